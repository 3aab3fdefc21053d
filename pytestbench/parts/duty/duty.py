"""A duty is what the plant owes. It gives the target, and the demand on the battery."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pytestbench.control.wear import StandStill
from pytestbench.engine.sources import Source
from pytestbench.engine.system import Component, Formula
from pytestbench.parts.duty.share import Share
from pytestbench.parts.hydro.part import HydroPart
from pytestbench.parts.part import Part
from pytestbench.scenario.scenario import Scenario
from pytestbench.scheduling import Battery


@dataclass(frozen=True, kw_only=True)
class DutyWiring:
    sources: Mapping[str, Source] = field(default_factory=dict)
    govern: Sequence[Component] = ()
    """These give `vane_reference`, the opening with which the unit would do the duty alone."""
    schedule: Sequence[Component] = ()
    """These give `offset_kw` in place of the scheduler, where the rules prescribe it."""
    demand: Sequence[Component] = ()
    """These give `demand_kw`, and `target_power_kw` if there is one."""
    share: Sequence[Component] = ()
    """These give `share_opening`, which the controller then follows in place of the governor."""


class Duty(Part, ABC):
    limits_battery: bool
    """Whether the battery's setpoint is kept within its power limits."""

    def opponent(self) -> Sequence[Component]:
        """The best option without a battery, where wear is compared with one."""
        return ()

    @abstractmethod
    def wiring(self) -> DutyWiring:
        """New components at each call, because they can be run only once."""


class GivenDemand(Duty):
    """A battery alone follows a series of power."""

    def __init__(self, scenario: Scenario, demand_kw: Source) -> None:
        self.limits_battery = scenario.controller.battery_aware
        self._demand_kw = demand_kw

    def wiring(self) -> DutyWiring:
        return DutyWiring(sources={"demand_kw": self._demand_kw})


class UncontrolledPower(Duty):
    """The plant owes the power that its unit would give without the controller, as in the paper."""

    def __init__(self, scenario: Scenario, hydro: HydroPart, battery: Battery) -> None:
        self._scenario, self._hydro, self._battery = scenario, hydro, battery
        self.limits_battery = scenario.controller.battery_aware or scenario.uses_wear_controller

    def wiring(self) -> DutyWiring:
        scenario = self._scenario
        govern = self._hydro.governing("frequency_hz", "vane_reference")
        if not scenario.uses_wear_controller:
            return DutyWiring(govern=govern, demand=[Formula(demand_kw)])
        battery_share = scenario.controller.battery_share
        rule = StandStill(self._battery, battery_share, scenario.step_s, follows_governor=True)
        return DutyWiring(
            govern=govern,
            demand=[Formula(target_power_kw), Formula(demand_kw)],
            share=[Share(rule, self._hydro.steady_curve)],
        )


def target_power_kw(reference_power_kw: float) -> float:
    return reference_power_kw


def demand_kw(reference_power_kw: float, hydro_power_kw: float) -> float:
    """P* − P†: the power that the controller holds back."""
    return reference_power_kw - hydro_power_kw
