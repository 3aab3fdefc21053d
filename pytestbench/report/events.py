"""The moments of a run that deserve a closer look."""

from dataclasses import dataclass

import numpy as np

from pytestbench.analysis.violations import TOLERANCE_A
from pytestbench.core.arrays import FloatArray
from pytestbench.metrics.battery import (
    NEGLIGIBLE_KW,
    Signals,
    asked_kw,
    current_limits_a,
)
from pytestbench.parts.battery.model import circuit_of
from pytestbench.scheduling import Battery
from pytestbench.simulation.result import Result
from pytestbench.simulation.wording import clock

_BLOCK_STEPS = 65_536  # bounds the memory that computing the limits takes


@dataclass(frozen=True)
class Event:
    step: int
    description: str


def excess_current_a(signal: Signals, battery: Battery) -> FloatArray:
    """How far the current is beyond its limits at each step; zero where it is within them."""
    columns = {name: signal(name) for name in ("soc", "battery_voltage_v", "battery_current_a")}
    excess_a = np.empty(len(columns["soc"]))
    for start in range(0, len(excess_a), _BLOCK_STEPS):
        rows = slice(start, start + _BLOCK_STEPS)
        block = {name: values[rows] for name, values in columns.items()}
        current_a = block["battery_current_a"]
        beyond_a = current_a - np.clip(current_a, *current_limits_a(block.__getitem__, battery))
        excess_a[rows] = np.where(np.abs(beyond_a) > TOLERANCE_A, beyond_a, 0)
    return excess_a


def worst_event(result: Result) -> Event:
    """The largest violation; or else the largest shortfall, demand or change, in that order."""

    def peak(values: FloatArray, sentence: str) -> Event:
        step = int(np.abs(values).argmax())
        time = clock(step * result.scenario.step_s)
        return Event(step, sentence.format(size=abs(values[step]), time=time))

    summary = result.summary
    if summary["violations.count"]:
        return peak(
            excess_current_a(result.signal, circuit_of(result.scenario)),
            "The largest violation: at {time} the current is {size:,.4g} A beyond its limit.",
        )
    if summary["tracking.max_kw"] >= NEGLIGIBLE_KW:
        return peak(
            asked_kw(result.signal) - result.signal("battery_power_kw"),
            "The largest shortfall: at {time} the battery is {size:,.0f} kW from what is asked.",
        )
    if max(-summary["demand.min_kw"], summary["demand.max_kw"]) >= NEGLIGIBLE_KW:
        return peak(
            result.signal("demand_kw"),
            "The largest demand: at {time} the battery is asked for {size:,.0f} kW, and gives it.",
        )
    if result.scenario.battery_only:
        return peak(
            result.signal("battery_power_kw"),
            "There is no demand. The battery's power is largest at {time}: {size:,.0f} kW.",
        )
    head_m = result.signal("turbine_head_m")
    return peak(
        np.diff(head_m, prepend=head_m[0]),
        "Nothing is asked of the battery. The turbine head changes fastest at {time}: "
        "{size:.3g} m in one step.",
    )
