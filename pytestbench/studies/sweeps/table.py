"""The table of a sweep: one row a case, one column a key or a number of the run's summary."""

from collections.abc import Sequence
from math import nan
from types import UnionType
from typing import Any, NamedTuple, get_args

import pandas as pd

from pytestbench.metrics import ENTRIES, Entry
from pytestbench.simulation.result import Summary
from pytestbench.studies.sweeps.cases import Case, Outcome
from pytestbench.studies.sweeps.grid import value_text

# These tables of the summary come first, and have their columns even if no case has a value.
_ALWAYS = (
    *("violations", "fatigue", "tracking", "demand"),
    *("battery", "scheduler", "controller", "vanes"),
)
# These entries are named like scenario keys that mean something else, and may be varied.
_RENAMED = {"battery.soc_min": "battery.lowest_soc", "battery.soc_max": "battery.highest_soc"}


class TableColumn(NamedTuple):
    key: str
    """The dotted key in a run's summary."""
    entry: Entry
    dtype: str

    @property
    def table(self) -> str:
        return self.key.partition(".")[0]


def _columns() -> dict[str, TableColumn]:
    found = [
        TableColumn(key, entry, dtype)
        for key, entry in ENTRIES.items()
        for kind, dtype in ((int, "Int64"), (float, "float64"))
        if kind in (get_args(entry.type) if isinstance(entry.type, UnionType) else [entry.type])
    ]
    found.sort(key=lambda column: (*_ALWAYS, column.table).index(column.table))
    return {_RENAMED.get(column.key, column.key): column for column in found}


COLUMNS = _columns()
FIXED_COLUMNS = ("case", "status", *COLUMNS, "doubts", "error")


def sweep_table(
    cases: Sequence[Case], outcomes: Sequence[Outcome], own: Sequence[str] = ()
) -> pd.DataFrame:
    """A number that only repeats a varied key, as `reserve.power_mw` does, is left out."""
    summaries = [Summary(outcome.summary or {}) for outcome in outcomes]
    tables = {*_ALWAYS, *(table for summary in summaries for table in summary)}
    varied = {key for case in cases for key in case.changes}
    columns = {
        name: column
        for name, column in COLUMNS.items()
        if column.table in tables and name not in varied
    }
    rows = [
        {
            "case": place + 1,
            **{key: _cell(value) for key, value in case.changes.items()},
            "status": "done" if summary else "failed",
            **{name: outcomes[place].own.get(name, nan) for name in own},
            **{name: summary.get(column.key) for name, column in columns.items()},
            "doubts": " ".join(summary.get("doubts", [])) or None,
            "error": outcomes[place].error,
        }
        for place, (case, summary) in enumerate(zip(cases, summaries, strict=True))
    ]
    dtypes = {name: column.dtype for name, column in columns.items()}
    return pd.DataFrame(rows).astype(dtypes | {"doubts": "str", "error": "str"})


def _cell(value: Any) -> Any:
    return value if isinstance(value, int | float) else value_text(value)
