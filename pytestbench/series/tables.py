"""Tables of numbers without time: open-circuit voltage, turbine characteristics, traces."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np
import pyarrow as pa

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.core.settings import validated
from pytestbench.series import limits
from pytestbench.series.containers import read_sheets
from pytestbench.series.layout import cell_kind
from pytestbench.series.names import is_about, words
from pytestbench.series.sheet import Block, Column, Sheet, listed
from pytestbench.series.source import TableSource, setting

T = TypeVar("T")

_DIVISORS = {"%": 100.0, "mV": 1000.0}


def read_table(
    source: TableSource | Path | str, columns: int | Sequence[str] | None = None, key: str = ""
) -> FloatArray:
    """The numbers of a table, one row for each of its rows. % and mV become fractions and V.

    `columns` is how many are needed, or a word for each: where the header has those words, they
    give the order. Otherwise the order is the file's, with a state of charge first.
    """

    def read(sheet: Sheet) -> FloatArray:
        chosen = _needed(sheet, table, columns)
        numbers, lines = _numbers(sheet, chosen)
        for row, column in np.argwhere(np.isnan(numbers))[:1]:
            raise InputError(
                f"{sheet.at(lines[row])}: column {chosen[column]} holds no readable number. "
                "Correct or delete the row."
            )
        return numbers / [_DIVISORS.get(column.unit, 1.0) for column in chosen]

    table = _as_source(source)
    return _only(read_sheets([table.file], table, key, read), table, key)


def read_columns(source: TableSource | Path | str, key: str = "") -> dict[str, FloatArray]:
    """Every column of numbers as written, by name (or number from 1); NaN where unreadable."""

    def read(sheet: Sheet) -> dict[str, FloatArray]:
        chosen = _named(sheet, table) or _numeric(sheet)
        labels = [column.label for column in chosen]
        for label in labels:
            if labels.count(label) > 1:
                raise InputError(
                    f'{sheet.place}: several columns are called "{label}". Rename one.'
                )
        return dict(zip(labels, _numbers(sheet, chosen)[0].T, strict=True))

    table = _as_source(source)
    return _only(read_sheets([table.file], table, key, read), table, key)


def _as_source(source: TableSource | Path | str) -> TableSource:
    return source if isinstance(source, TableSource) else validated(TableSource, {"file": source})


def _only(results: list[T], table: TableSource, key: str) -> T:
    if len(results) > 1:
        raise InputError(
            f"{table.file}: holds several files. Set {setting(key, 'sheet')} to the name of one."
        )
    return results[0]


def _named(sheet: Sheet, table: TableSource) -> list[Column]:
    return [sheet.column(name, "columns") for name in table.columns or ()]


def _numeric(sheet: Sheet) -> list[Column]:
    """Without the unnamed first column in which pandas numbers the rows."""
    found = [c for c in sheet.columns if c.kind == "number" or (c.name and c.kind == "missing")]
    if not found:
        raise InputError(f"{sheet.place}: holds no column of numbers.")
    counts_rows = list(found[0].sample) == [str(n) for n in range(len(found[0].sample))]
    return found[1:] if sheet.has_header and not found[0].name and counts_rows else found


def _needed(sheet: Sheet, table: TableSource, needed: int | Sequence[str] | None) -> list[Column]:
    found = _named(sheet, table)
    if not found:
        found = sorted(_numeric(sheet), key=lambda column: not is_about(column.name, "soc"))
        if isinstance(needed, Sequence):
            found = _in_order(sheet, found, needed)
    count = len(needed) if isinstance(needed, Sequence) else needed
    if count is not None and len(found) != count:
        cure = f"List them in order in {sheet.setting('columns')}."
        raise InputError(
            f"{sheet.place}: {count} columns of numbers are needed, not {len(found)} "
            f"({listed(found)}). {cure if len(found) > count else 'Add what is missing.'}"
        )
    return found


def _in_order(sheet: Sheet, found: list[Column], needed: Sequence[str]) -> list[Column]:
    matches = [[column for column in found if word in words(column.name)] for word in needed]
    if all(len(match) == 1 for match in matches):
        return [match[0] for match in matches]
    for word, match, column in zip(needed, matches, found, strict=False):
        if match and column not in match:
            raise InputError(
                f"{sheet.place}: the columns should be {', '.join(needed)}, but {word} is "
                f"elsewhere. List them in that order in {sheet.setting('columns')}."
            )
    return found


def _numbers(sheet: Sheet, columns: Sequence[Column]) -> tuple[FloatArray, list[int]]:
    """The numbers and the line of each row, down to the notes below the table."""
    lines: list[int] = []
    blocks, end = [], 0
    for block in sheet.blocks:
        numbers = np.column_stack([sheet.numbers(block, column) for column in columns])
        rows = len(numbers)
        while rows and _is_note(block, rows - 1, numbers[rows - 1]):
            rows -= 1
        end = len(lines) + rows if rows else end
        blocks.append(numbers)
        lines += block.lines.tolist()
        limits.check_rows(len(lines), sheet.place)
    if end == 0:
        raise InputError(f"{sheet.place}: holds no rows of numbers in {listed(columns)}.")
    return np.concatenate(blocks)[:end], lines[:end]


def _is_note(block: Block, row: int, numbers: FloatArray) -> bool:
    """A remark or a total, as opposed to a last row with a damaged cell."""
    if not np.isnan(numbers).any():
        return False
    first = block.cells(0)[row : row + 1].cast(pa.string()).fill_null("")[0].as_py()
    if cell_kind(first) != "text":
        return not first and bool(np.isnan(numbers).all())
    return bool(np.isnan(numbers).all() or not re.search(r"\d", first))
