"""Traces in CSV, as simulators write them and spreadsheets save them.

Unlike a measured series, a trace is never repaired: a NaN or a repeated time is part of it.
"""

import io
import re
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from pytestbench.core.errors import InputError
from pytestbench.core.files import read_text
from pytestbench.series.delimited import plain
from pytestbench.series.layout import TextLayout, filled_width, head_lines, sniff, split_line
from pytestbench.series.numerals import parse_numbers, proven_mark
from pytestbench.traces.trace_names import time_column

_NUMBER_START = re.compile(r"[+\-−]?[.,]?\d")
_COMMENT = re.compile(r"#(?![A-Z]{3})")  # not a spreadsheet's #REF! or #DIV/0!
_BOOLEANS = {"true": "1", "false": "0"}


class NoTraceError(InputError):
    """The file has no column of elapsed time, so it may be a measured record."""


def read_trace_csv(path: Path) -> list[tuple[str, np.ndarray]]:
    """Each column's heading and numbers. An FMI 3 array has a row of numbers a sample."""
    text = read_text(path)
    separator, headings, skipped = _header(head_lines(text), path)
    body = plain("".join(text.split("\n", skipped)[skipped:]))
    decimal = _decimal_mark(body, separator)
    table = _table(body, separator, decimal, len(headings), skipped, path)
    table = _without_notes(table, headings, path)
    short = table.index.isin(_short_rows(table, text, separator, filled_width(headings)))

    columns = []
    for place, (heading, column) in enumerate(zip_longest(headings, table.columns, fillvalue="")):
        if heading:
            numbers = _numbers(table[column], decimal)
            if short.any() and place != time_column(headings):
                numbers = np.where(short, np.nan, numbers.T).T
            columns.append((heading, numbers))
        elif place > 0 and (line := table[column].first_valid_index()):  # 0: pandas' row numbers
            raise InputError(
                f"{path}: line {line!s}: has a value in column {place + 1}, which has no name. "
                "If decimals have commas, separate the columns with semicolons."
            )
    return columns


def _header(lines: list[str], path: Path) -> tuple[str, list[str], int]:
    """The separator, the headings with any units below them, and the lines before the numbers."""
    separator, layout = sniff(lines, str(path))
    if layout is None and time_column(names := split_line(lines[0], ",")) is not None:
        layout, separator = TextLayout(tuple(names), 1), ","  # a header alone
    if layout is None or time_column(layout.names) is None:
        raise NoTraceError(
            f'{path}: is not a trace. A CSV trace has a header with a column named "time" or '
            '"time_s", and numbers below it.'
        )
    # An apostrophe is how a formula was kept as text.
    return separator, [re.sub(r"^'(?=[=+\-@])", "", n) for n in layout.names], layout.first_row


def _short_rows(table: pd.DataFrame, text: str, separator: str, width: int) -> list[int]:
    """The lines with fewer cells than names. It is unknown which of its values such a row lacks."""
    doubtful = table.index[table[width - 1].isna()].tolist()
    lines = text.split("\n") if doubtful else []
    return [n for n in doubtful if len(split_line(lines[n - 1], separator)) < width]


def _decimal_mark(body: str, separator: str) -> str:
    proven = proven_mark(cell for line in head_lines(body) for cell in split_line(line, separator))
    return proven or ("," if separator != "," and "." not in body else ".")


def _table(
    body: str, separator: str, decimal: str, columns: int, skipped: int, path: Path
) -> pd.DataFrame:
    """The cells, indexed by line, with a spare column for a separator that ends each line."""
    width = max(columns, len(split_line(body.partition("\n")[0], separator))) + 1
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
        array = np.column_stack([_numbers(part, decimal) for _, part in parts.items()])
        if np.isfinite(array).any(axis=0).all():  # and not a number with a word beside it
            return array
    return parse_numbers(pa.array(cells.tolist(), pa.string(), from_pandas=True), decimal)
