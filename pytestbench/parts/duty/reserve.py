"""A reserve as the plant's duty: the target is the dispatch plus the activated reserve."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial

from pytestbench.control.sharing import Follower, ShareRule
from pytestbench.control.wear import StandStill
from pytestbench.core.errors import InputError
from pytestbench.core.findings import Finding, note
from pytestbench.engine.sources import Source, constant, extent, mapped
from pytestbench.engine.system import Component, Formula, Recurrence
from pytestbench.parts.duty.duty import Duty, DutyWiring
from pytestbench.parts.duty.opponent import Opponent, best_opponent
from pytestbench.parts.duty.share import Share
from pytestbench.parts.hydro.part import HydroPart
from pytestbench.parts.inputs import Inputs
from pytestbench.reserves.activation import Activation
from pytestbench.reserves.reservoir import EnergyManagement
from pytestbench.scenario.scenario import Scenario
from pytestbench.scheduling import Battery

# Recharging takes at most this share of the battery's rating, and leaves the rest for the reserve.
LARGEST_RECHARGE = 0.1
# A battery that gives a reserve one way rests this far from the middle of its range of SOC.
RESTING_SHIFT = 0.25


class Reserve(Duty):
    limits_battery = True
    soc_range: tuple[float, float]
    """The lowest and the highest state of charge at which a call may find the battery."""
    resting_soc: float | None = None
    """The state of charge that the unit brings the battery back to, if it does."""

    def __init__(self, scenario: Scenario, inputs: Inputs, battery: Battery) -> None:
        assert scenario.reserve
        self._scenario, self._inputs, self._battery = scenario, inputs, battery
        self.keys, self.product = scenario.reserve, scenario.reserve.definition
        self.reserve_kw = 1000 * self.keys.power_mw
        self._sources: dict[str, Source] = {}
        self.called_by = "frequency_hz"
        """The signal from which the call follows."""
        for key, signal in (("test_frequency", "test_frequency_hz"), ("signal", "reserve_signal")):
            if source := inputs.held(f"reserve.{key}"):
                self.called_by, self._sources[signal] = signal, source
        if self.product.follows == "signal" and not self.keys.signal:
            raise InputError(
                f"reserve.signal: {self.product.label} follows the operator's signal. Name a file "
                "with values from −1 to 1."
            )

    def findings(self) -> Iterator[Finding]:
        is_synthetic = (
            self.called_by == "frequency_hz" and "grid.frequency" in self._inputs.synthetic
        )
        is_continental = self._scenario.grid.synthetic != "nordic"
        if is_synthetic and is_continental and self.product.tests == "nordic":
            yield note(
                "grid.synthetic",
                f"the synthetic frequency is Continental, which activates {self.product.label} far "
                'less than the Nordic one would. Set it to "nordic".',
            )

    def activation(self) -> Activation:
        return Activation(self.product, self.keys.dead_band_hz, self.keys.insensitivity_hz)

    def _calling(self) -> list[Component]:
        """These give `call` and `drive`."""
        if self.product.follows == "signal":
            call = Formula(signal_as_call, "call")
        else:
            shortfall = partial(shortfall_hz, float(self._scenario.grid.nominal_hz))
            call = Formula(shortfall, "call", frequency_hz=self.called_by)
        return [call, Formula(self.activation().drive)]

    def _target(self) -> Component:
        return Formula(partial(target_power_kw, self.reserve_kw), "target_power_kw")


class BatteryReserve(Reserve):
    """A battery gives the reserve alone."""

    def __init__(self, scenario: Scenario, inputs: Inputs, battery: Battery) -> None:
        super().__init__(scenario, inputs, battery)
        self.soc_range = (scenario.battery.initial_soc,) * 2

    def wiring(self) -> DutyWiring:
        scenario = self._scenario
        management = EnergyManagement(self.product, self.reserve_kw, self._battery, scenario.step_s)
        return DutyWiring(
            sources=self._sources | {"dispatch_kw": constant(0.0)},
            govern=self._calling(),
            schedule=[Recurrence(management.offset_kw)] if scenario.manages_energy_by_rules else [],
            demand=[self._target(), Formula(demand_without_unit_kw, "demand_kw")],
        )


class HybridReserve(Reserve):
    """The unit takes a share of the target, and the battery gives the rest."""

    def __init__(
        self, scenario: Scenario, inputs: Inputs, battery: Battery, hydro: HydroPart
    ) -> None:
        super().__init__(scenario, inputs, battery)
        self._hydro = hydro
        self._dispatch_kw = mapped(hydro.steady_curve.power_kw, hydro.setpoint)
        self.droop = hydro.alone.droop(self.product, self.reserve_kw)
        if scenario.uses_wear_controller:  # it leaves the battery wherever the last call took it
            self.soc_range = (battery.soc_min, battery.soc_max)
            return
        along = 0.5 + RESTING_SHIFT * sum(self.product.directions)
        usual_soc = battery.soc_min + along * (battery.soc_max - battery.soc_min)
        self.resting_soc = usual_soc if self.keys.resting_soc is None else self.keys.resting_soc
        both = (self.resting_soc, scenario.battery.initial_soc)
        self.soc_range = (min(both), max(both))

    @cached_property
    def dispatch_range_mw(self) -> tuple[float, float]:
        """The lowest and the highest dispatch in this run."""
        lowest_kw, highest_kw = extent(self._dispatch_kw, self._scenario.steps)
        return lowest_kw / 1000, highest_kw / 1000

    @cached_property
    def best_without_battery(self) -> Opponent | None:
        if not self._scenario.uses_wear_controller:
            return None
        return best_opponent(self._hydro, self.keys, self.droop, self.dispatch_range_mw[1])

    def opponent(self) -> Sequence[Component]:
        best = self.best_without_battery
        return best.components(self.product, self.droop) if best else ()

    def wiring(self) -> DutyWiring:
        return DutyWiring(
            sources=self._sources | {"dispatch_kw": self._dispatch_kw},
            govern=[
                *self._calling(),
                Formula(self.droop.governor_input_hz),
                *self._hydro.governing("governor_input_hz", "governor_opening"),
                Formula(self.droop.limited, "vane_reference", opening="governor_opening"),
            ],
            demand=[self._target(), Formula(demand_beside_unit_kw, "demand_kw")],
            share=[Share(self._share_rule(), self._hydro.steady_curve)],
        )

    def _share_rule(self) -> ShareRule:
        scenario, battery = self._scenario, self._battery
        if self.resting_soc is None:
            return StandStill(battery, scenario.controller.battery_share, scenario.step_s)
        return Follower(
            self.keys.follow_time_s,
            scenario.step_s,
            battery.energy_kwh,
            self.resting_soc,
            LARGEST_RECHARGE * battery.rated_power_kw * scenario.has_battery,
        )


def shortfall_hz(nominal_hz: float, frequency_hz: float) -> float:
    return nominal_hz - frequency_hz


def signal_as_call(reserve_signal: float) -> float:
    return reserve_signal


def target_power_kw(reserve_kw: float, dispatch_kw: float, drive: float) -> float:
    return dispatch_kw + reserve_kw * min(max(drive, -1.0), 1.0)


def demand_beside_unit_kw(target_power_kw: float, hydro_power_kw: float, offset_kw: float) -> float:
    """The offset is subtracted, so that it flows between battery and unit, and not to the grid."""
    return target_power_kw - hydro_power_kw - offset_kw


def demand_without_unit_kw(target_power_kw: float) -> float:
    return target_power_kw
