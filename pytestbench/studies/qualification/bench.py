"""Test signals, played to a scenario's plant through the ordinary closed loop."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

import numpy as np
import pandas as pd

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import SimulationError
from pytestbench.simulation.result import Result
from pytestbench.simulation.runner import run
from pytestbench.simulation.scenario import Scenario

Plant = Literal["unit", "hybrid"]
PLANTS: dict[Plant, str] = {"unit": "Unit alone", "hybrid": "Hybrid"}

_LEAD_STEPS = 5  # at rest, since each FMU starts in equilibrium with its first input


@dataclass(frozen=True)
class Signal:
    """Changes of frequency and setpoint that begin at time zero. `sign` is that of the answer."""

    test: str
    sign: int
    duration_s: float
    frequency_change_hz: Callable[[FloatArray], FloatArray | float] = lambda _: 0.0
    setpoint_change: float = 0.0


@dataclass(frozen=True, eq=False)
class Response:
    """Changes from the state at rest, for the unit alone and for the hybrid."""

    signal: Signal
    time_s: FloatArray
    power_mw: dict[Plant, FloatArray]
    opening: dict[Plant, FloatArray]
    result: Result


def respond(scenario: Scenario, signal: Signal) -> Response:
    """One run gives both plants: the loop's reference is the unit without its controller."""
    step_s = scenario.step_s
    time_s = np.arange(-_LEAD_STEPS, ceil(signal.duration_s / step_s) + 1, dtype=float) * step_s
    begun = time_s >= 0
    inputs = {
        "time_s": time_s - time_s[0],
        "frequency_hz": scenario.grid.nominal_hz + begun * signal.frequency_change_hz(time_s),
        "setpoint": scenario.dispatch.mean_opening + begun * signal.setpoint_change,
    }
    try:
        result = _run(scenario, pd.DataFrame(inputs))
    except SimulationError as error:
        raise SimulationError(f"{signal.test}: {error}") from error

    column, rest = result.signal, _LEAD_STEPS - 1
    # The offset is the plant's own schedule, which a response is measured from.
    hybrid_kw = column("hydro_power_kw") + _usable_battery_kw(result) - column("offset_kw")
    rest_kw, rest_opening = column("reference_power_kw")[rest], column("reference_opening")[rest]
    return Response(
        signal,
        time_s,
        {
            "unit": (column("reference_power_kw") - rest_kw) / 1000,
            "hybrid": (hybrid_kw - rest_kw) / 1000,
        },
        {
            "unit": column("reference_opening") - rest_opening,
            "hybrid": column("vane_opening") - rest_opening,
        },
        result,
    )


def _run(scenario: Scenario, inputs: pd.DataFrame) -> Result:
    with TemporaryDirectory(prefix="pytestbench-") as folder:
        file = Path(folder) / "test-signal.csv"
        inputs.to_csv(file, index=False, float_format="%.12g")
        source = {"file": file, "time_column": "time_s", "time_unit": "s"}
        changes = {
            "duration_s": len(inputs) * scenario.step_s,
            "grid.frequency": source | {"column": "frequency_hz", "unit": "Hz"},
            "dispatch.power": None,
            "dispatch.setpoint": source | {"column": "setpoint", "unit": "pu"},
            "service": {"plan": "none"},
        }
        return run(scenario.with_changes(changes), parallel=False)


def _usable_battery_kw(result: Result) -> FloatArray:
    """The FMU gives power beyond its voltage and current limits; a real battery would not."""
    limits_kw = result.scenario.battery.power_limits_kw(result.signal("soc"))
    return np.clip(result.signal("battery_power_kw"), *limits_kw)
