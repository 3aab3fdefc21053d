"""A sweep's values, cases and recipe as text, for its page, its table and its messages."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from pytestbench.core.tables import toml_value
from pytestbench.series.wording import counted
from pytestbench.simulation.folder import SCENARIO_NAME
from pytestbench.studies.sweeps.grid import short_text

# By column: its title, its unit, the factor to that unit, and its format.
HEADLINE_FIGURES = {
    "violations.count": ("Violations", "", 1, ",.0f"),
    "fatigue.relative_damage": ("Damage left", "%", 100, ".1f"),
    "tracking.rms_kw": ("RMS tracking error", "kW", 1, ",.1f"),
}
_NUMBERS_SHOWN = 8


def case_numbers(numbers: Sequence[int]) -> str:
    shown = ", ".join(map(str, numbers[:_NUMBERS_SHOWN]))
    more = f" and {len(numbers) - _NUMBERS_SHOWN:,} more" if len(numbers) > _NUMBERS_SHOWN else ""
    return f"case{'s' if len(numbers) > 1 else ''} {shown}{more}"


def outcome_text(summary: Mapping[str, Any]) -> str:
    cases, failed = summary["cases"], summary["failed"]
    if failed:
        return f"{failed:,} of {counted(cases, 'case')} failed."
    return f"All {cases:,} cases ran to their end." if cases > 1 else "The case ran to its end."


def failures(table: pd.DataFrame) -> dict[str, list[int]]:
    """The numbers of the failed cases, by their error."""
    return {str(error): rows.tolist() for error, rows in table.groupby("error", sort=False)["case"]}


def varied_keys(summary: Mapping[str, Any]) -> list[str]:
    """Of keys that move together, the first stands for all."""
    return [axis["keys"][0] for axis in summary["axes"]]


def figure_title(column: str) -> str:
    title, unit, _, _ = HEADLINE_FIGURES[column]
    return f"{title} ({unit})" if unit else title


def figure_text(column: str, value: Any) -> str:
    _, _, factor, form = HEADLINE_FIGURES[column]
    return "–" if pd.isna(value) else format(factor * value, form)


def table_rows(table: pd.DataFrame, keys: Sequence[str]) -> Iterator[list[str]]:
    """A header, then the varied keys and the headline figures of each case."""
    yield ["Case", *keys, *map(figure_title, HEADLINE_FIGURES), "Status"]
    for row in table.to_dict("records"):
        figures = (figure_text(column, row[column]) for column in HEADLINE_FIGURES)
        yield [str(row["case"]), *(short_text(row[key]) for key in keys), *figures, row["status"]]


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
