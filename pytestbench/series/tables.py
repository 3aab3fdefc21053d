"""Tables of numbers without time: open-circuit voltage, turbine characteristics."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.series.containers import read_sheets
from pytestbench.series.names import is_about, words
from pytestbench.series.sheet import (
    Column,
    RowBlock,
    SourceSheet,
    are_remarks,
    check_size,
    listed,
    matching,
)
from pytestbench.series.source import TableSource, setting
from pytestbench.series.units import may_be_fractions

_DIVISORS = {"%": 100.0, "mV": 1e3, "kV": 1e-3, "mohm": 1e3}


def table_from(table: TableSource, needed: int | Sequence[str] | None, key: str) -> FloatArray:
    def read(sheet: SourceSheet) -> FloatArray:
        chosen = _needed(sheet, table, needed)
        numbers, lines = _numbers(sheet, chosen)
        if len(unreadable := np.argwhere(np.isnan(numbers))):
            row, index = unreadable[0]
            raise InputError(
                f"{sheet.at(lines[row])}: column {chosen[index]} holds no readable number. "
                "Correct or delete the row."
            )
        for column, values in zip(chosen, numbers.T, strict=True):
            if may_be_fractions(column, values):
                raise InputError(
                    f"{sheet.at(sheet.first_line)}: column {column} is in per cent, but its values "
                    "look like fractions. If they are, take the % out of its name."
                )
        return numbers / [_DIVISORS.get(column.unit, 1.0) for column in chosen]

    first, *others = read_sheets([table.file], table, key, read)
    if others:
        raise InputError(
            f"{table.file}: holds several files. Set {setting(key, 'sheet')} to the name of one."
        )
    return first


def _numeric(sheet: SourceSheet) -> list[Column]:
    """The columns of numbers, without the unnamed first one in which pandas numbers the rows."""
    found = [c for c in sheet.columns if c.kind == "number" or (c.name and c.kind == "missing")]
    if not found:
        raise InputError(f"{sheet.place}: holds no column of numbers.")
    counts_rows = list(found[0].sample) == [str(n) for n in range(len(found[0].sample))]
    return found[1:] if sheet.has_header and not found[0].name and counts_rows else found


def _needed(
    sheet: SourceSheet, table: TableSource, needed: int | Sequence[str] | None
) -> list[Column]:
    found = [sheet.column(name, "columns") for name in table.columns or ()]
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


def _in_order(sheet: SourceSheet, found: list[Column], needed: Sequence[str]) -> list[Column]:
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


def _numbers(sheet: SourceSheet, columns: Sequence[Column]) -> tuple[FloatArray, list[int]]:
    """The numbers and the line of each row, down to the notes below the table."""
    lines: list[int] = []
    blocks, end = [], 0
    for block in sheet.blocks:
        numbers = np.column_stack([sheet.numbers(block, column) for column in columns])
        data = np.flatnonzero(~_are_notes(block, numbers))
        end = len(lines) + int(data[-1]) + 1 if len(data) else end
        blocks.append(numbers)
        lines += block.lines.tolist()
        check_size(sheet.place, rows=len(lines))
    if end == 0:
        raise InputError(f"{sheet.place}: holds no rows of numbers in {listed(columns)}.")
    return np.concatenate(blocks)[:end], lines[:end]


def _are_notes(block: RowBlock, numbers: FloatArray) -> NDArray[np.bool_]:
    """Which rows are remarks or totals, as opposed to data with a damaged cell."""
    first, unread = block.cells(0), np.isnan(numbers)
    labelled = matching(first, ".") | unread.all(axis=1)
    notes: NDArray[np.bool_] = unread.any(axis=1) & labelled & are_remarks(first)
    return notes
