"""The table of a sweep: one row a case, one column a key or a figure."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from pytestbench.simulation.result import Summary
from pytestbench.studies.sweeps.cases import Case, Outcome
from pytestbench.studies.sweeps.grid import value_text

# The columns have the names that the figures have in a run's summary.
_FIGURES = {
    "violations.count": "Int64",
    "fatigue.relative_damage": "float64",
    "tracking.rms_kw": "float64",
    "tracking.max_kw": "float64",
    "violations.upper.count": "Int64",
    "violations.lower.count": "Int64",
    "fatigue.damage": "float64",
    "fatigue.reference_damage": "float64",
    "fatigue.largest_range_mpa": "float64",
    "demand.min_kw": "float64",
    "demand.max_kw": "float64",
    "battery.min_kw": "float64",
    "battery.max_kw": "float64",
    "battery.throughput_kwh": "float64",
    "battery.lowest_soc": "float64",
    "battery.highest_soc": "float64",
    "battery.soc_final": "float64",
    "scheduler.infeasible": "Int64",
    "controller.active_steps": "Int64",
    "controller.failed_solves": "Int64",
    "vanes.travel": "float64",
    "vanes.reversals": "Int64",
}
# These two have another, since theirs is also that of a scenario key, which may be varied.
_IN_SUMMARY = {"battery.lowest_soc": "battery.soc_min", "battery.highest_soc": "battery.soc_max"}


def sweep_table(cases: Sequence[Case], outcomes: Sequence[Outcome]) -> pd.DataFrame:
    rows = [
        {
            "case": number,
            **{key: _cell(value) for key, value in case.changes.items()},
            "status": "done" if outcome.summary else "failed",
            **{name: _figure(outcome, name) for name in _FIGURES},
            "error": outcome.error,
        }
        for number, (case, outcome) in enumerate(zip(cases, outcomes, strict=True), start=1)
    ]
    return pd.DataFrame(rows).astype(_FIGURES | {"error": "str"})


def _cell(value: Any) -> Any:
    return value if isinstance(value, int | float) else value_text(value)


def _figure(outcome: Outcome, name: str) -> Any:
    try:
        return Summary(outcome.summary or {})[_IN_SUMMARY.get(name, name)]
    except KeyError:  # the case failed, or has no hydro unit
        return None
