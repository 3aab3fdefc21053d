"""Traces in CSV, as simulators write them and spreadsheets save them.

Unlike a measured series, a trace is never repaired: a NaN or a repeated time is part of it.
"""

import csv
import io
import re
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd

from pytestbench.analysis.trace_names import SECONDS, time_column
from pytestbench.core.errors import InputError
from pytestbench.core.files import read_text

_SEPARATORS = ",;\t| "
_HEAD_LINES = 100
_NUMBER_START = re.compile(r"[+\-−]?[.,]?\d")
_BOOLEANS = {"true": "1", "false": "0"}


def read_trace_csv(path: Path) -> list[tuple[str, np.ndarray]]:
    """Each column's heading and numbers. An FMI 3 array has a row of numbers a sample."""
    text = read_text(path)
    separator, headings, skipped = _header(text.split("\n", _HEAD_LINES)[:_HEAD_LINES], path)
    body = "".join(text.split("\n", skipped)[skipped:]).replace("−", "-")
    table = _table(body, separator, len(headings), skipped, path)
    table = _without_notes(table, headings, path)

    columns = []
    for place, (heading, column) in enumerate(zip_longest(headings, table.columns, fillvalue="")):
        if heading:
            columns.append((heading, _numbers(table[column], heading, path)))
        elif place > 0 and (line := table[column].first_valid_index()):  # 0: pandas' row numbers
            raise InputError(
                f"{path}: line {line!s}: has a value in column {place + 1}, which has no name. "
                "If decimals have commas, separate the columns with semicolons."
            )
    return columns


def _header(lines: list[str], path: Path) -> tuple[str, list[str], int]:
    """The separator, the headings with any units below them, and the lines before the numbers."""
    for separator in _SEPARATORS:
        rows = [_cells(line, separator) for line in lines]
        for index, headings in enumerate(rows):
            place = time_column(headings)
            if place is None or len(headings) < 2:
                continue
            below = [at for at in range(index + 1, len(rows)) if any(rows[at])]
            times = ["".join(rows[at][place : place + 1]) for at in below]
            if times and times[0].strip("[]()").lower() in SECONDS:
                return separator, _with_units(headings, rows[below[0]]), below[0] + 1
            if not times or any(map(_NUMBER_START.match, times)):
                return separator, headings, index + 1
    raise InputError(
        f'{path}: is not a trace. A CSV trace has a header with a column named "time" or '
        '"time_s", and numbers below it.'
    )


def _cells(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:  # binary content
        return []
    # Some tools leave "a[1,2]" unquoted. An apostrophe is how a formula was kept as text.
    joined: list[str] = []
    for cell in cells:
        if joined and joined[-1].count("[") > joined[-1].count("]"):
            joined[-1] += separator + cell
        else:
            joined.append(cell)
    return [re.sub(r"^'(?=[=+\-@])", "", cell.strip()) for cell in joined]


def _with_units(headings: list[str], units: list[str]) -> list[str]:
    pairs = zip_longest(headings, (unit.strip("[]()") for unit in units), fillvalue="")
    return [f"{heading} [{unit}]" if heading and unit else heading for heading, unit in pairs]


def _table(body: str, separator: str, columns: int, skipped: int, path: Path) -> pd.DataFrame:
    """The cells, indexed by line, with a spare column for a separator that ends each line."""
    width = max(columns, len(_cells(body.partition("\n")[0], separator))) + 1
    try:
        table = pd.read_csv(
            io.BytesIO(("\n" * skipped + body).encode()),
            sep=separator,
            names=range(width),
            decimal="," if separator != "," and "," in body and "." not in body else ".",
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
        )
    except pd.errors.ParserError as error:
        line = re.search(r"in line (\d+)", str(error))
        cause = f"line {line[1]}: has more values than names" if line else "a quote is not closed"
        raise InputError(f"{path}: {cause}.") from None
    return table.set_axis(range(1, len(table) + 1)).dropna(how="all")


def _without_notes(table: pd.DataFrame, headings: list[str], path: Path) -> pd.DataFrame:
    """Drop comments, and notes below the last sample. Other text in place of a time is refused."""
    times = table[time_column(headings)]
    if times.dtype.kind in "iuf":
        return table
    cells = times.astype("str").str.strip()
    timed = cells.str.match(_NUMBER_START.pattern) | cells.isna()
    last_sample = table.index[timed].max() if timed.any() else 0
    for line, cell in zip(table.index[~timed], cells[~timed], strict=True):
        if cell and not cell.startswith("#") and line < last_sample:
            raise InputError(f'{path}: line {line}: "{cell}" is not a time. Remove the line.')
    return table[timed]


def _numbers(column: "pd.Series[float]", heading: str, path: Path) -> np.ndarray:
    if column.dtype.kind in "biuf":
        return column.to_numpy(dtype=float)
    cells = column.astype("str").str.strip().str.lower().replace(_BOOLEANS)
    commas = cells.str.fullmatch(r"[+-]?[\d.]*,[\d,.]+(e[+-]?\d+)?")
    if commas.any() and cells.str.contains(".", regex=False).any():
        raise InputError(
            f'{path}: line {commas.idxmax()}: "{cells[commas].iloc[0]}" in {heading}: the column '
            "mixes commas and points. Save it with one decimal mark and no thousands separators."
        )
    cells = cells.str.replace(",", ".")
    lengths = cells.dropna().str.count(" ")
    if len(lengths) and lengths.min() == lengths.max() > 0:  # FMPy puts an array in one cell
        parts = cells.str.split(" ", expand=True)
        return np.asarray(parts.apply(pd.to_numeric, errors="coerce"), dtype=float)
    return pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float)
