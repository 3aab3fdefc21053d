"""The page of a sweep."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pytestbench.core.arrays import FloatArray
from pytestbench.core.wording import counted
from pytestbench.report.page import (
    Block,
    KeyFigure,
    Picture,
    Section,
    Table,
    Verdict,
    repeat_section,
    synthetic_labels,
    write_page,
)
from pytestbench.report.style import BLUE, PALETTE, literal, panels
from pytestbench.scenario.saving import given_toml
from pytestbench.scenario.scenario import Scenario
from pytestbench.studies.sweeps import words
from pytestbench.studies.sweeps.grid import settings_text, short_text
from pytestbench.studies.sweeps.table import COLUMNS

MOST_ROWS = 500
_MOST_MESSAGES = 20
_MOST_PICTURES = 6
_MOST_PANELS_ACROSS = 3
_MOST_TICKS = 12
_LONGEST_LABEL = 28
_CHARACTERS_ACROSS = 24  # of a panel
_CHARACTER_IN = 0.08
_HEIGHT_IN = 2.7
_LOGARITHMIC_FROM = 100  # the largest value over the smallest
_MARKERS = "osD^vPX"


def write_sweep_page(
    path: Path, scenario: Scenario, table: pd.DataFrame, summary: Mapping[str, Any]
) -> None:
    keys = words.varied_keys(summary)
    shown = words.headline_columns(table, summary)
    header, *rows = words.table_rows(table, summary, MOST_ROWS)
    caption = (
        f"{f'The first {MOST_ROWS} cases. ' if len(table) > MOST_ROWS else ''}A dash stands for a "
        "figure that is not defined. table.csv has every case, with all its keys and figures."
    )
    failures = [(words.case_numbers(n), error) for error, n in words.failures(table).items()]
    sections = [
        Section("Failed cases", [Table(("Cases", "Cause"), failures[:_MOST_MESSAGES])]),
        Section("What each key does", list(_pictures(table, summary["axes"], shown))),
        Section("The cases", [Table(header, rows, caption)]),
        repeat_section(summary["provenance"], words.recipe(summary["axes"]), given_toml(scenario)),
    ]
    doubts_first = dict.fromkeys([*summary["doubts"], *summary["warnings"]])
    notices = list(doubts_first)[:_MOST_MESSAGES]
    if len(summary["warnings"]) > _MOST_MESSAGES:
        notices.append("sweep.json has more warnings.")
    write_page(
        path,
        f"Sweep of {summary['name']}",
        _verdict(table, summary),
        [_key_figure(table, column) for column in shown],
        [section for section in sections[0 if failures else 1 :] if section.blocks],
        subtitle=f"{counted(len(table), 'case')} over {', '.join(keys)}",
        labels=synthetic_labels(summary),
        notices=notices,
    )


def _verdict(table: pd.DataFrame, summary: Mapping[str, Any]) -> Verdict:
    within = table[table["violations.count"].eq(0).fillna(False) & table["doubts"].isna()]
    sound = ", and not in doubt" if summary["in_doubt"] else ""
    detail = (
        f"Within the battery's current limits throughout{sound}: {counted(len(within), 'case')}."
    )
    if unknown := int((table["violations.count"].isna() & table["status"].eq("done")).sum()):
        detail = f"{detail} " if unknown < len(table) else ""
        detail += (
            f"Violations are unknown in {counted(unknown, 'case')}, whose battery FMU does not "
            "give both current and voltage."
        )
    damage = within["fatigue.relative_damage"]
    if damage.nunique() > 1:
        best = within.loc[[damage.idxmin()]].to_dict("records")[0]
        settings = settings_text({key: best[key] for key in words.varied_keys(summary)})
        error_kw = words.figure_text("tracking.rms_kw", best["tracking.rms_kw"])
        detail += (
            f" Of those within the limits, case {best['case']} ({settings}) leaves the least "
            f"damage, with a tracking error of {error_kw} kW RMS."
        )
    return Verdict("fail" if summary["failed"] else "note", words.outcome_text(summary), detail)


def _key_figure(table: pd.DataFrame, column: str) -> KeyFigure:
    title, unit = COLUMNS[column].entry.label, COLUMNS[column].entry.unit
    values = table[column].dropna()
    low, high = (words.figure_text(column, value) for value in (values.min(), values.max()))
    if low == high:
        return KeyFigure(title, f"{low} {unit}".strip(), f"in {counted(len(values), 'case')}")
    lowest = table["case"][values.index[values == values.min()]].tolist()
    note = f"lowest in {words.case_numbers(lowest)}"
    return KeyFigure(title, f"{low} to {high} {unit}".strip(), note)


def _pictures(
    table: pd.DataFrame, axes: Sequence[Mapping[str, Any]], columns: list[str]
) -> Iterator[Block]:
    """A picture for each axis, with a line for each point of the other axes."""
    moving = [axis for axis in axes if len(axis["points"]) > 1]
    shape = [len(axis["points"]) for axis in moving]
    for place, axis in enumerate(moving[:_MOST_PICTURES] if columns else []):
        lines = np.moveaxis(np.arange(len(table)).reshape(shape), place, -1)
        lines = lines.reshape(-1, shape[place])
        others = [other["keys"][0] for other in moving if other is not axis]
        yield _picture(table, axis["keys"][0], others, lines, columns)


def _picture(
    table: pd.DataFrame, key: str, others: list[str], lines: Any, columns: list[str]
) -> Picture:
    """`lines` holds row numbers: a row for each line, a column for each value of `key`."""
    rows = -(-len(columns) // _MOST_PANELS_ACROSS)
    figure, axes = panels(rows, -(-len(columns) // rows), row_height_in=_HEIGHT_IN, share_x=False)
    for spare in axes[len(columns) :]:
        spare.remove()
    labels = [
        ", ".join(_label(table[other].iloc[line[0]]) for other in others)
        for line in (lines if len(lines) <= len(PALETTE) else [])
    ]
    for panel, column in zip(axes, columns, strict=False):
        x, style = _place_values(panel, table[key].iloc[lines[0]])
        order = np.argsort(x)
        y = table[column].to_numpy(float, na_value=np.nan)
        y = 100 * y if COLUMNS[column].entry.unit == "%" else y
        _draw(panel, x[order], y[lines[:, order]], style)
        panel.set_ylabel(fill(words.figure_title(column), _CHARACTERS_ACROSS))
        lowest, highest = min(np.nanmin(y), 0.0), max(np.nanmax(y), 1.0)
        panel.set_ylim(lowest + np.array([-0.04, 1.06]) * (highest - lowest))
        panel.yaxis.set_major_locator(_ticks(integer=COLUMNS[column].dtype == "Int64"))
    figure.supxlabel(literal(key), fontsize="medium")
    if others and labels:
        figure.legend(
            axes[0].lines,
            labels,
            title=literal(fill(", ".join(others), 100)),
            loc="outside upper center",
            ncols=max(1, 90 // (max(map(len, labels)) + 6)),
            frameon=False,
        )
    caption = f"Against {key}." + (
        " Along each line, the other keys are constant." if others else ""
    )
    titles = "; ".join(COLUMNS[column].entry.label for column in columns)
    return Picture(figure, caption, f"{titles}, each against {key}.")


def _place_values(panel: Axes, values: "pd.Series[Any]") -> tuple[FloatArray, str]:
    """The x of each value and a line style: a numeric axis, or evenly spaced categories."""
    if values.dtype.kind in "iuf":
        x = values.to_numpy(float)
        if x.min() > 0 and x.max() >= _LOGARITHMIC_FROM * x.min():
            panel.set_xscale("log")
        else:
            panel.xaxis.set_major_locator(_ticks(integer=values.dtype.kind != "f"))
        return x, "-"
    x = np.arange(len(values), dtype=float)
    every = -(-len(values) // _MOST_TICKS)
    labels = [_label(value) for value in values.tolist()[::every]]
    longest = max(map(len, labels))
    is_crowded = longest * len(labels) > _CHARACTERS_ACROSS
    panel.set_xticks(x[::every], labels, rotation=90 if is_crowded else 0)
    if is_crowded and isinstance(panel.figure, Figure):
        rows = -(-len(panel.figure.axes) // _MOST_PANELS_ACROSS)
        panel.figure.set_figheight(rows * (_HEIGHT_IN + longest * _CHARACTER_IN) + 0.5)
    panel.set_xlim(-0.4, len(values) - 0.6)
    return x, ":"


def _ticks(integer: bool) -> MaxNLocator:
    return MaxNLocator(5, steps=[1, 2, 2.5, 5, 10], integer=integer)


def _draw(panel: Axes, x: FloatArray, lines: FloatArray, style: str) -> None:
    if len(lines) <= len(PALETTE):
        for y, marker in zip(lines, _MARKERS, strict=False):
            panel.plot(x, y, linestyle=style, marker=marker, markersize=5, fillstyle="none")
        return
    paths = [np.column_stack([x, y]) for y in lines]
    panel.add_collection(LineCollection(paths, colors=BLUE, linewidths=0.6, alpha=0.4))
    panel.plot(np.tile(x, len(lines)), lines.ravel(), ".", color=BLUE, markersize=3)


def _label(value: Any) -> str:
    """The end of a long text, since that is where paths differ."""
    text = short_text(value.item() if isinstance(value, np.generic) else value)
    return literal(text if len(text) <= _LONGEST_LABEL else f"…{text[1 - _LONGEST_LABEL :]}")
