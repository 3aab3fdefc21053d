"""Traces in CSV, as simulators write them and spreadsheets save them.

Unlike a measured series, a trace is never repaired: a NaN or a repeated time is part of it.
"""

import csv
import io
import re
from itertools import pairwise, zip_longest
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from pytestbench.analysis.trace_names import SECONDS, time_column
from pytestbench.core.errors import InputError
from pytestbench.core.files import read_text
from pytestbench.series.delimited import plain
from pytestbench.series.numerals import parse_numbers, proven_mark

_SEPARATORS = ",;\t| "
_HEAD_LINES = 100
_NUMBER_START = re.compile(r"[+\-−]?[.,]?\d")
_COMMENT = re.compile(r"#(?![A-Z]{3})")  # not a spreadsheet's #REF! or #DIV/0!
_BOOLEANS = {"true": "1", "false": "0"}


def read_trace_csv(path: Path) -> list[tuple[str, np.ndarray]]:
    """Each column's heading and numbers. An FMI 3 array has a row of numbers a sample."""
    text = read_text(path)
    separator, headings, skipped = _header(text.split("\n", _HEAD_LINES)[:_HEAD_LINES], path)
    body = plain("".join(text.split("\n", skipped)[skipped:]))
    decimal = _decimal_mark(body, separator)
    table = _table(body, separator, decimal, len(headings), skipped, path)
    table = _without_notes(table, headings, path)

    columns = []
    for place, (heading, column) in enumerate(zip_longest(headings, table.columns, fillvalue="")):
        if heading:
            columns.append((heading, _numbers(table[column], decimal)))
        elif place > 0 and (line := table[column].first_valid_index()):  # 0: pandas' row numbers
            raise InputError(
                f"{path}: line {line!s}: has a value in column {place + 1}, which has no name. "
                "If decimals have commas, separate the columns with semicolons."
            )
    return columns


def _header(lines: list[str], path: Path) -> tuple[str, list[str], int]:
    """The separator, the headings with any units below them, and the lines before the numbers."""
    doubtful = []
    for separator in _SEPARATORS:
        rows = [(at, _cells(line, separator)) for at, line in enumerate(lines, start=1)]
        filled = [(at, row) for at, row in rows if any(row)]
        for (at, headings), (next_at, below) in pairwise([*filled, (0, [])]):
            place = time_column(headings)
            if place is None or len(headings) < 2:
                continue
            first_time = "".join(below[place : place + 1])
            if _NUMBER_START.match(first_time):
                return separator, headings, at
            if first_time.strip("[]()").lower() in (*SECONDS, "-"):
                return separator, _with_units(headings, below), next_at
            doubtful.append((separator, headings, at))  # perhaps a title with the word "time"
    if doubtful:
        return doubtful[0]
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
    pairs = zip_longest(headings, (unit.strip("[]()-") for unit in units), fillvalue="")
    return [f"{heading} [{unit}]" if heading and unit else heading for heading, unit in pairs]


def _decimal_mark(body: str, separator: str) -> str:
    lines = body.split("\n", _HEAD_LINES)[:_HEAD_LINES]
    proven = proven_mark(cell for line in lines for cell in _cells(line, separator))
    return proven or ("," if separator != "," and "." not in body else ".")


def _table(
    body: str, separator: str, decimal: str, columns: int, skipped: int, path: Path
) -> pd.DataFrame:
    """The cells, indexed by line, with a spare column for a separator that ends each line."""
    width = max(columns, len(_cells(body.partition("\n")[0], separator))) + 1
    try:
        table = pd.read_csv(
            io.BytesIO(("\n" * skipped + body).encode()),
            sep=separator,
            names=range(width),
            decimal=decimal,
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
        if cell and not _COMMENT.match(cell) and line < last_sample:
            raise InputError(f'{path}: line {line}: "{cell}" is not a time. Mend the line.')
    return table[timed]


def _numbers(column: "pd.Series[float]", decimal: str) -> np.ndarray:
    if column.dtype.kind in "biuf":
        return column.to_numpy(dtype=float)
    cells = column.astype("str").str.strip().str.lower().replace(_BOOLEANS)
    spaces = cells.dropna().str.count(" ")
    if decimal == "." and spaces.min() == spaces.max() > 0:  # FMPy puts an array in one cell
        parts = cells.str.split(" ", expand=True)
        return np.column_stack([_numbers(part, decimal) for _, part in parts.items()])
    return parse_numbers(pa.array(cells.tolist(), pa.string(), from_pandas=True), decimal)
