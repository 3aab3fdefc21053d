"""A scenario's closed loop on a test stand: no dispatch, no extra service, and a steady grid."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import SimulationError
from pytestbench.engine.sources import Source, constant, listed
from pytestbench.engine.stored_stage import StoredStage
from pytestbench.parts.assembly import Assembly
from pytestbench.parts.loop import closed_loop
from pytestbench.reserves.procedures.trial import Signal
from pytestbench.scenario.scenario import Scenario

_REPLACED_TABLES = ("grid.", "dispatch.", "service.", "reserve.")


class Stand:
    """`given` holds a run's in-memory series. An FMU's other inputs keep their first values."""

    def __init__(self, scenario: Scenario, given: Mapping[str, pd.Series]) -> None:
        changes = {
            "duration_s": scenario.step_s,
            "grid": {"nominal_hz": scenario.grid.nominal_hz},
            "dispatch": None,
            "service": {"plan": "none"},
            "record": None,
            "reserve.test_frequency": None,
            "reserve.signal": None,
        }
        self.scenario = scenario.with_changes(changes)
        self.given = {k: each for k, each in given.items() if not k.startswith(_REPLACED_TABLES)}

    def at_step(self, step_s: float, changes: Mapping[str, Any]) -> Scenario:
        period_s = step_s * max(round(self.scenario.scheduler.period_s / step_s), 1)
        steps = {"step_s": step_s, "duration_s": step_s, "scheduler.period_s": period_s}
        return self.scenario.with_changes({**changes, **steps})

    def parts(
        self, step_s: float, changes: Mapping[str, Any], opening: float | None = None
    ) -> Assembly:
        """The parts for a test. No fatigue is counted, so the heads are sampled once a step."""
        scenario = self.at_step(step_s, {"head_interval_s": step_s, **changes})
        steady = self.series(scenario, np.zeros(2), opening)
        return Assembly(scenario, self.given | steady)

    @staticmethod
    def series(scenario: Scenario, call: FloatArray, opening: float | None) -> dict[str, pd.Series]:
        """A test's inputs. The call goes to the reserve alone, or without one to the grid."""
        nominal_hz = np.full(len(call), float(scenario.grid.nominal_hz))
        values = {}
        if opening is not None and not scenario.battery_only:
            values["dispatch.setpoint"] = np.full(len(call), opening)
        if not scenario.reserve:
            values["grid.frequency"] = nominal_hz - call
        elif scenario.reserve.definition.follows == "signal":
            values |= {"grid.frequency": nominal_hz, "reserve.signal": call}
        else:
            values |= {"grid.frequency": nominal_hz, "reserve.test_frequency": nominal_hz - call}
        time_s = np.arange(len(call)) * scenario.step_s
        return {key: pd.Series(each, time_s) for key, each in values.items()}


def played(
    parts: Assembly,
    signal: Signal,
    given: Mapping[str, FloatArray],
    wanted: Iterable[str],
    with_battery: bool = True,
) -> dict[str, FloatArray]:
    """Run a test and return the `wanted` signals. Those `given` replace the scenario's."""
    steps, wanted = len(signal.time_s(parts.scenario.step_s)), list(wanted)
    sources: dict[str, Source] = {name: listed(values) for name, values in given.items()}
    if not with_battery:
        sources |= parts.battery.absent() | {"offset_kw": constant(0.0)}
    system = closed_loop(parts, with_opponent=False).reduced_to(wanted, sources)
    try:
        signals = StoredStage.of(system, steps).outputs.signals
    except SimulationError as error:
        raise SimulationError(f"{signal.test}: {error}") from error
    return {
        name: signals[name] if name in signals else system.sources[name](0, steps)
        for name in wanted
    }


def usable_battery_kw(parts: Assembly, signals: Mapping[str, FloatArray]) -> FloatArray:
    """The battery's power within its voltage and current limits, which the FMU can exceed."""
    lower_kw, upper_kw = parts.battery.circuit.power_limits_kw(signals["soc"])
    return np.clip(signals["battery_power_kw"], np.minimum(lower_kw, 0), np.maximum(upper_kw, 0))
