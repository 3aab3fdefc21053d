"""The battery in the loop: its FMU, its setpoint and its extra service."""

from collections.abc import Iterator
from functools import partial
from math import inf

from pytestbench.core.findings import Finding, note
from pytestbench.engine.fmu_components import FmuInLoop
from pytestbench.engine.sources import Source, constant, held, mapped, times_s
from pytestbench.engine.system import Component, Formula
from pytestbench.parts.battery.foreign import ForeignBattery
from pytestbench.parts.battery.limiter import BatteryLimiter
from pytestbench.parts.battery.model import battery_model
from pytestbench.parts.fmus import bind_role
from pytestbench.parts.inputs import Inputs
from pytestbench.parts.part import Part, Wiring
from pytestbench.scenario import paper
from pytestbench.scenario.scenario import Scenario
from pytestbench.scheduling import Battery


class BatteryPart(Part):
    def __init__(self, scenario: Scenario, inputs: Inputs, foreign: ForeignBattery | None) -> None:
        self._scenario, self.foreign = scenario, foreign
        self.circuit, parameters = battery_model(scenario)
        """The battery as the controllers and the metrics know it."""
        if foreign:
            self.fmu = foreign.bind(parameters, inputs)
        else:
            self.fmu = bind_role("battery", scenario, inputs, parameters)
        self.bindings = (self.fmu,)
        self.service_kw = _service_kw(scenario, inputs)

    def wiring(self, limited: bool) -> Wiring:
        """If it is `limited`, its setpoint is kept within its power limits."""
        if not self._scenario.has_battery:
            return Wiring(sources={"service_kw": constant(0.0), **self.absent()})
        battery = FmuInLoop("battery", self.fmu, starts_with={"powerSetpoint": 0.0})
        sources = {"service_kw": self.service_kw}
        setpoint: Component = Formula(battery_setpoint_kw)
        if limited:
            setpoint = BatteryLimiter(self._kept_limits(), self._scenario.step_s)
        else:
            sources |= {"demand_min_kw": constant(-inf), "demand_max_kw": constant(inf)}
            if self.foreign and self.foreign.lacks_its_rating:
                setpoint = _within_rating(self.circuit.rated_power_kw)
        wiring = Wiring(
            sources=sources,
            measure=[battery.read(soc="soc")],
            decide=[setpoint],
            advance=[
                battery.step(powerSetpoint="battery_setpoint_kw"),
                battery.read(
                    power="battery_power_kw",
                    current="battery_current_a",
                    voltage="battery_voltage_v",
                ),
            ],
        )
        battery.record()
        return wiring

    def absent(self) -> dict[str, Source]:
        """The battery's signals in a plant without one. They leave a controller no room."""
        soc = self._scenario.battery.initial_soc
        zeros = ("demand_min_kw", "demand_max_kw", "battery_power_kw", "battery_current_a")
        return dict.fromkeys(zeros, constant(0.0)) | {
            "soc": constant(soc),
            "battery_voltage_v": constant(float(self.circuit.open_circuit_voltage_v(soc))),
        }

    def findings(self) -> Iterator[Finding]:
        if not self._scenario.has_battery:
            return
        yield from super().findings()
        if "initialSoc" in self.fmu.unset_defaults:
            yield note(
                "battery.initial_soc",
                "the FMU has no parameter initialSoc, so it starts at its own state of charge. "
                "Map the name under [battery.ports].",
            )

    def _kept_limits(self) -> Battery:
        """The wear controller keeps only the limits that `scheduler.constraints` names."""
        battery, constraints = self.circuit, self._scenario.scheduler.constraints
        if not self._scenario.uses_wear_controller or constraints in ("dynamic", "none"):
            return battery
        lifted = {
            "voltage_min_v": battery.voltage_min_v / 2,
            "voltage_max_v": battery.voltage_max_v * 2,
        }
        if constraints == "static":
            lifted["current_max_a"] = 2000 * battery.rated_power_kw / battery.voltage_min_v
        return battery.model_copy(update=lifted)


def battery_setpoint_kw(demand_kw: float, service_kw: float, offset_kw: float) -> float:
    return demand_kw + service_kw + offset_kw


def _within_rating(rated_kw: float) -> Component:
    """Clip the setpoint to the rating, as the library's batteries do themselves."""

    def clipped_kw(demand_kw: float, service_kw: float, offset_kw: float) -> float:
        return min(max(demand_kw + service_kw + offset_kw, -rated_kw), rated_kw)

    return Formula(clipped_kw, "battery_setpoint_kw")


def _service_kw(scenario: Scenario, inputs: Inputs) -> Source:
    """The plan, which the scheduler also reads beyond the end of the run."""
    plan, step_s = scenario.service.plan, scenario.step_s
    if series := inputs.read("service.power"):
        return held(series, step_s, max(scenario.steps, int(series.duration_s / step_s)))
    if plan == "paper" or (plan == "auto" and not (scenario.battery_only or scenario.reserve)):
        plan_kw = partial(paper.service_kw, initial_soc=scenario.battery.initial_soc)
        return mapped(plan_kw, times_s(step_s))
    return constant(0.0)
