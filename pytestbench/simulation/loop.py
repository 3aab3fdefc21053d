"""The closed loop, as its block diagram.

A row of the trace holds what is measured at its time, the commands given then, and the battery's
answer to its command. Commands hold until the next row.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from pytestbench.simulation.fmu_part import FmuPart
from pytestbench.simulation.system import Component, Formula


@dataclass(frozen=True)
class Hydro:
    governor: FmuPart
    reference: FmuPart
    """The same unit without the controller."""
    reference_penstock: Component
    controller: Component
    unit: FmuPart
    penstock: Component


def closed_loop(
    grid: FmuPart | None,
    hydro: Hydro | None,
    scheduler: Component,
    limiter: Component | None,
    battery: FmuPart,
) -> Iterator[Component]:
    if grid:
        yield grid.read(gridFrequency="frequency_hz")
    if hydro:
        yield hydro.governor.step(gridFrequency="frequency_hz", setpoint="dispatch_setpoint")
        yield hydro.governor.read(vaneReference="vane_reference")
        yield hydro.reference.read(
            electricalPower="reference_power_kw",
            turbineHead="reference_head_m",
            vaneOpening="reference_opening",
        )
        yield hydro.reference.step(vaneCommand="vane_reference", gridFrequency="frequency_hz")
        yield hydro.reference_penstock
        yield hydro.unit.read(
            electricalPower="hydro_power_kw",
            turbineHead="turbine_head_m",
            discharge="discharge_m3s",
            vaneOpening="vane_opening",
            surgeLevel="surge_level_m",
        )
        yield Formula(demand_kw)
    yield battery.read(soc="soc")
    yield scheduler
    yield limiter or Formula(battery_setpoint_kw)
    if hydro:
        yield hydro.controller
        yield hydro.unit.step(vaneCommand="vane_command", gridFrequency="frequency_hz")
        yield hydro.penstock
    yield battery.step(powerSetpoint="battery_setpoint_kw")
    yield battery.read(
        power="battery_power_kw", current="battery_current_a", voltage="battery_voltage_v"
    )
    if grid:
        yield AddedPower("battery_power_kw", *(["hydro_power_kw"] if hydro else []))
        yield grid.step(addedPower="added_power_kw", imbalance="imbalance_kw")


def demand_kw(reference_power_kw: float, hydro_power_kw: float) -> float:
    """P* − P†: the power that the controller holds back."""
    return reference_power_kw - hydro_power_kw


def battery_setpoint_kw(demand_kw: float, service_kw: float, offset_kw: float) -> float:
    return demand_kw + service_kw + offset_kw


class AddedPower(Component):
    """The plant's total power, less that at the start, when the grid was in balance."""

    part = "grid"
    outputs = ("added_power_kw",)

    def __init__(self, *powers: str) -> None:
        self._powers = powers

    @property
    def inputs(self) -> tuple[str, ...]:
        return self._powers

    def start(self, initial: Mapping[str, float]) -> Mapping[str, float]:
        self._balanced_kw = sum(initial[name] for name in self._powers)
        return {}

    def step(self, *powers_kw: float) -> float:
        return sum(powers_kw) - self._balanced_kw


# The signals that go into the trace, in the order of its columns. A run has those that exist in it.
TRACE_COLUMNS = (
    "time_s",
    "frequency_hz",
    "dispatch_setpoint",
    "vane_reference",
    "vane_command",
    "vane_opening",
    "discharge_m3s",
    "turbine_head_m",
    "surge_level_m",
    "hydro_power_kw",
    "reference_opening",
    "reference_head_m",
    "reference_power_kw",
    "demand_kw",
    "service_kw",
    "offset_kw",
    "battery_power_kw",
    "battery_current_a",
    "battery_voltage_v",
    "soc",
    "imbalance_kw",
    "added_power_kw",
)
