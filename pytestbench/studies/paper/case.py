"""One case of the paper's study: one scheduler, from one state of charge."""

from collections.abc import Iterable
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from pytestbench.core.errors import InputError, SimulationError
from pytestbench.engine.stored_stage import StoredStage
from pytestbench.metrics.battery import current_violations
from pytestbench.parts.assembly import Assembly
from pytestbench.parts.battery.model import circuit_of
from pytestbench.scenario.scenario import Scenario
from pytestbench.simulation.loop import Loop
from pytestbench.simulation.placement import hydro_side_key, stored_hydro_side
from pytestbench.simulation.result import Result
from pytestbench.simulation.runner import run_loop


class Row(NamedTuple):
    figures: dict[str, Any]
    trace: pd.DataFrame | None


class SharedHydroSide(NamedTuple):
    """The stored part of a run that the battery cannot influence, if there is such a part."""

    key: str | None
    stage: StoredStage | None

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        parts = Assembly(scenario)
        key = hydro_side_key(parts)
        return cls(key, stored_hydro_side(parts) if key else None)

    def run(self, scenario: Scenario) -> Result:
        parts = Assembly(scenario)
        stage = self.stage if hydro_side_key(parts) == self.key else None
        return run_loop(Loop(parts), parallel=False, hydro_side=stage)


def cases_of(first: Result, socs: Iterable[float], kinds: Iterable[str]) -> list[Scenario]:
    """The scenario of this run under each kind of constraints, from each state of charge."""
    return [
        first.scenario.with_changes({"scheduler.constraints": kind, "battery.initial_soc": soc})
        for soc in socs
        for kind in kinds
    ]


def simulate_case(task: tuple[Scenario, SharedHydroSide, bool]) -> Row:
    scenario, shared, keep_trace = task
    try:
        result = shared.run(scenario)
    except SimulationError as error:
        case = f"{scenario.scheduler.constraints} from {scenario.battery.initial_soc:.0%} SOC"
        raise SimulationError(f"The case {case} failed: {error}") from None
    return Row(_row(result), result.trace if keep_trace else None)


def _row(result: Result) -> dict[str, Any]:
    scenario, summary = result.scenario, result.summary
    if summary["violations.count"] is None:
        raise InputError(
            "battery.fmu: the study counts violations, which takes an FMU that gives both current "
            "and voltage. If it has them by other names, map them under [battery.ports]."
        )
    row = {
        "constraints": scenario.scheduler.constraints,
        "initial_soc": scenario.battery.initial_soc,
        "violations": summary["violations.count"],
        "violations_inside_forecast": _violations_inside_forecast(result),
    }
    for side in ("upper", "lower"):
        row[f"{side}_violations"] = summary[f"violations.{side}.count"]
        for name in ("mean_a", "variance_a2"):
            value = summary[f"violations.{side}.{name}"]
            row[f"{side}_{name}"] = np.nan if value is None else value
    return row | {
        "offset_energy_kwh": np.abs(result.signal("offset_kw")).sum() * scenario.step_s / 3600,
        "tracking_rms_kw": summary["tracking.rms_kw"],
        "infeasible_schedules": summary["scheduler.infeasible"],
        "final_soc": summary["battery.soc_final"],
    }


def _violations_inside_forecast(result: Result) -> float:
    """The violations during which the demand stayed inside the scheduler's power interval."""
    if result.scenario.scheduler.learns_forecast:
        return np.nan
    low_kw, high_kw = result.scenario.scheduler.power_kw
    demand_kw = result.signal("demand_kw")
    outside_s = result.signal("time_s")[(demand_kw < low_kw) | (demand_kw > high_kw)]
    return sum(
        not ((violation.start_s <= outside_s) & (outside_s <= violation.end_s)).any()
        for violation in current_violations(result.signal, circuit_of(result.scenario))
    )
