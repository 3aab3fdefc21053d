"""A sweep's values, cases and recipe as text, for its page, its table and its messages."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from pytestbench.core.tables import toml_value
from pytestbench.core.wording import counted
from pytestbench.simulation.folder import SCENARIO_NAME
from pytestbench.studies.sweeps.grid import short_text
from pytestbench.studies.sweeps.table import COLUMNS

_NUMBERS_SHOWN = 8


def case_numbers(numbers: Sequence[int]) -> str:
    shown = ", ".join(map(str, numbers[:_NUMBERS_SHOWN]))
    more = f" and {len(numbers) - _NUMBERS_SHOWN:,} more" if len(numbers) > _NUMBERS_SHOWN else ""
    return f"case{'s' if len(numbers) > 1 else ''} {shown}{more}"


def outcome_text(summary: Mapping[str, Any]) -> str:
    cases, failed, in_doubt = summary["cases"], summary["failed"], summary["in_doubt"]
    text = f"All {cases:,} cases ran to their end." if cases > 1 else "The case ran to its end."
    if failed:
        text = f"{failed:,} of {counted(cases, 'case')} failed."
    return f"{text} The results of {counted(in_doubt, 'case')} are in doubt." if in_doubt else text


def failures(table: pd.DataFrame) -> dict[str, list[int]]:
    """The numbers of the failed cases, by their error."""
    return {str(error): rows.tolist() for error, rows in table.groupby("error", sort=False)["case"]}


def varied_keys(summary: Mapping[str, Any]) -> list[str]:
    """One key for each axis. Of keys that vary together, the first stands for all."""
    return [axis["keys"][0] for axis in summary["axes"]]


def headline_columns(table: pd.DataFrame, summary: Mapping[str, Any]) -> list[str]:
    """The columns that are key figures of a run's report, and that some case has."""
    varied = {key for axis in summary["axes"] for key in axis["keys"]}
    return [
        column
        for column in table.columns
        if column in COLUMNS and column not in varied
        if COLUMNS[column].entry.featured and table[column].notna().any()
    ]


def figure_title(column: str) -> str:
    entry = COLUMNS[column].entry
    return f"{entry.label} ({entry.unit})" if entry.unit else entry.label


def figure_text(column: str, value: Any) -> str:
    """The number alone, in the unit of `figure_title`."""
    entry = COLUMNS[column].entry
    return "–" if pd.isna(value) else entry.text(value).removesuffix(f" {entry.unit}")


def table_rows(table: pd.DataFrame, summary: Mapping[str, Any], most: int) -> Iterator[list[str]]:
    """A header, then the varied keys and the headline figures of the first `most` cases."""
    keys, columns = varied_keys(summary), headline_columns(table, summary)
    yield ["Case", *keys, *map(figure_title, columns), "Status"]
    for row in table.head(most).to_dict("records"):
        figures = (figure_text(column, row[column]) for column in columns)
        status = row["status"] if pd.isna(row["doubts"]) else "in doubt"
        yield [str(row["case"]), *(short_text(row[key]) for key in keys), *figures, status]


def recipe(axes: Sequence[Mapping[str, Any]]) -> str:
    """The command that repeats a sweep, or the Python for a grid that no command can give."""
    if all(len(axis["keys"]) == 1 and [None] not in axis["points"] for axis in axes):
        options = (
            f"{axis['keys'][0]}={','.join(toml_value(value) for (value,) in axis['points'])}"
            for axis in axes
        )
        varied = " ".join(f"--vary {shlex.quote(option)}" for option in options)
        return f"pytestbench sweep {SCENARIO_NAME} {varied}"
    entries = "".join(f"    {tuple(axis['keys'])!r}: {axis['points']!r},\n" for axis in axes)
    return f'pytestbench.sweep("{SCENARIO_NAME}", {{\n{entries}}})'
