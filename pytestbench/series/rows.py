"""The rows of a series as its files give them, before any repair."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.series import choice
from pytestbench.series.labels import Labels, selected
from pytestbench.series.layout import SECOND_TABLE, heads_table
from pytestbench.series.names import words
from pytestbench.series.sheet import Block, Column, Sheet, are_remarks, check_size, matching
from pytestbench.series.source import Quantity, SeriesSource
from pytestbench.series.stamps import DAY_FIRST, EITHER, NO_TIME, SECOND_US, IntArray, Stamps
from pytestbench.series.times import TimeReader, chained
from pytestbench.series.units import Conversion, Converted, looks_like_frequency

_MOST_HEADERS = 50  # rows of words that are looked at closely, at a time


@dataclass
class Part:
    """What one sheet gave."""

    sheet: Sheet
    time_columns: Sequence[Column]
    column: Column
    quantity: Quantity
    lines: IntArray
    stamps: Stamps
    dated: bool
    converted: Converted
    assumptions: list[str]
    untimed_line: int | None
    """The first row that is data, but has no readable time."""
    flagged_lines: IntArray
    flaggers: Sequence[str]
    """The columns that mark those lines as bad."""


@dataclass
class Rows:
    """A time, a value (NaN if unreadable) and a place for each row."""

    time_us: IntArray
    values: FloatArray
    places: IntArray
    sheets: Sequence[Sheet]
    first_places: Sequence[int]
    """Of line 0 of each sheet."""
    flagged_places: IntArray

    @classmethod
    def of(cls, parts: Sequence[Part], time_us: IntArray) -> "Rows":
        firsts = list(accumulate((int(part.lines[-1]) + 1 for part in parts[:-1]), initial=0))
        return cls(
            time_us,
            chained([part.converted.values for part in parts]),
            chained([p.lines + first for first, p in zip(firsts, parts, strict=True)]),
            [part.sheet for part in parts],
            firsts,
            chained([p.flagged_lines + first for first, p in zip(firsts, parts, strict=True)]),
        )

    def __len__(self) -> int:
        return len(self.time_us)

    def keep(self, which: NDArray[np.bool_] | IntArray | slice) -> None:
        self.time_us = self.time_us[which]
        self.values = self.values[which]
        self.places = self.places[which]

    def at(self, row: int | np.integer) -> str:
        sheet = bisect_right(self.first_places, self.places[row]) - 1
        return self.sheets[sheet].at(self.places[row] - self.first_places[sheet])

    def first_at(self, rows: IntArray) -> str:
        place = self.briefly_at(rows[0])
        return f"first at {place}" if len(rows) > 1 else place

    def briefly_at(self, row: int | np.integer) -> str:
        """The file is named only if there are several."""
        place = self.at(row)
        return place if len(self.sheets) > 1 else place.removeprefix(f"{self.sheets[0].place}, ")

    def setting(self, name: str) -> str:
        return self.sheets[0].setting(name)


class PartReader:
    def __init__(self, source: SeriesSource, quantity: Quantity, nominal_hz: float | None) -> None:
        self._source = source
        self._quantity = quantity
        self._nominal_hz = nominal_hz
        self._rows_read = 0

    def __call__(self, sheet: Sheet) -> Part:
        source, quantity = self._source, self._quantity
        sheet = selected(sheet, source.where or {})
        time_columns = choice.time_columns(sheet, source)
        column = choice.value_column(sheet, source, quantity, time_columns)
        times = TimeReader(sheet, time_columns, source, dated=bool(time_columns))
        labels = Labels(sheet, column, [*time_columns, *times.suffixes], source.where or {})
        column, first_row = labels.column, self._rows_read
        lines, numbers, damaged, flagged = self._read_blocks(sheet, labels, times)
        if flagged.any() and np.isnan(numbers).all():
            raise InputError(
                f"{sheet.place}: column {' or '.join(labels.flaggers)} marks every row as bad. "
                f"To use them nevertheless, name their label in {sheet.setting('where')}."
            )
        if source.step_s:
            elapsed_us = np.arange(first_row, self._rows_read) * (source.step_s * SECOND_US)
            stamps = Stamps.of(np.rint(elapsed_us).astype(np.int64))
        else:
            stamps = times.stamps()
        _require_readable(sheet, time_columns[-1:], stamps.wall_us != NO_TIME, "time_column")
        _require_readable(sheet, [column], np.isfinite(numbers), "column")
        doubts = list(labels.assumptions(int(np.isfinite(numbers).sum())))
        _refuse_overlapping_tables(sheet, lines, stamps.wall_us)
        _refuse_widespread_damage(sheet, lines, damaged)
        if not source.column:
            doubts += choice.passed_over(sheet, time_columns, column, numbers)
        if "FREQUENCE_RETENUE" in column.name.upper():  # RTE, which puts the day first
            stamps.date_order[stamps.date_order == EITHER] = DAY_FIRST
        conversion = Conversion(sheet, column, source, self._nominal_hz)
        if quantity == "any" and looks_like_frequency(
            numbers, column, conversion.unit, times.dated
        ):
            quantity = "frequency"
        with np.errstate(over="ignore"):  # an overflow is refused as implausible
            values = conversion.to(quantity, numbers)
        assumptions = [*filter(None, [values.assumption]), *times.assumptions, *doubts]
        if source.step_s and (np.diff(lines) > 1).any():
            assumptions.append("Blank rows are not counted as samples.")
        untimed = _untimed(stamps.wall_us != NO_TIME, numbers, damaged)
        return Part(
            sheet,
            time_columns,
            column,
            quantity,
            lines,
            stamps,
            times.dated,
            values,
            assumptions,
            int(lines[untimed.argmax()]) if untimed.any() else None,
            lines[flagged],
            list(labels.flaggers),
        )

    def _read_blocks(
        self, sheet: Sheet, labels: Labels, times: TimeReader
    ) -> tuple[IntArray, FloatArray, NDArray[np.bool_], NDArray[np.bool_]]:
        """The line and the number of each row, whether it is damaged, and whether marked bad."""
        column = labels.column
        lines, numbers, damaged, flagged = [], [], [], []
        for block in sheet.blocks:
            self._rows_read += len(block.lines)
            check_size(sheet.place, rows=self._rows_read)
            lines.append(block.lines.astype(np.uint32))
            numbers.append(sheet.numbers(block, column))
            timeless = times.read(block) if times.columns else np.zeros(len(block.lines), bool)
            garbled = np.isnan(numbers[-1]) & ~timeless
            if garbled.any():
                garbled &= matching(block.cells(column.index), r"\d")
            if timeless.any():
                garbled |= timeless & ~are_remarks(block.cells(times.columns[0].index))
            damaged.append(garbled)
            _refuse_second_header(
                sheet, block, np.isnan(numbers[-1]) & (timeless | (not times.columns))
            )
            flagged.append(labels.apply(block, numbers[-1], ~timeless))
        return (
            chained(lines),
            chained(numbers),
            chained(damaged),
            chained(flagged),
        )


def _refuse_second_header(sheet: Sheet, block: Block, wordy: NDArray[np.bool_]) -> None:
    """The same header again is only what joining two files leaves behind."""
    for place in np.flatnonzero(wordy)[:_MOST_HEADERS]:
        row = block.row(place, len(sheet.names))
        repeated = all(
            words(cell) == words(name) or name.startswith(f"{cell} (")  # a row of units may follow
            for cell, name in zip(row, sheet.names, strict=True)
        )
        follows = place + 1 < len(wordy) and not wordy[place + 1 :].all()
        if heads_table(row) and not repeated and follows:
            raise InputError(f"{sheet.at(block.lines[place])}: {SECOND_TABLE}")


def _refuse_overlapping_tables(sheet: Sheet, lines: IntArray, wall_us: IntArray) -> None:
    """Below a title or a header, the time begins again between times that have been."""
    timed = wall_us != NO_TIME
    for row in np.flatnonzero(timed[1:] & ~timed[:-1])[:_MOST_HEADERS] + 1:
        earlier_us = wall_us[:row][timed[:row]]
        within = len(earlier_us) and earlier_us.min() < wall_us[row] < earlier_us[-1]
        if within and wall_us[row] not in earlier_us:
            raise InputError(f"{sheet.at(lines[row])}: {SECOND_TABLE}")


def _untimed(
    timed: NDArray[np.bool_], numbers: FloatArray, damaged: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """The rows of data without a time. Totals below the table are not data."""
    in_body = np.logical_or.accumulate(timed[::-1])[::-1]
    untimed: NDArray[np.bool_] = ~timed & (damaged | (in_body & np.isfinite(numbers)))
    return untimed


def _refuse_widespread_damage(sheet: Sheet, lines: IntArray, damaged: NDArray[np.bool_]) -> None:
    """So many rows are not junk but a spelling that is not understood, such as 600 CR for −600."""
    count = int(damaged.sum())
    if count > max(3, len(lines) / 10):
        raise InputError(
            f"{sheet.at(lines[damaged.argmax()])}: this row has digits that cannot be read, as "
            f"have {count - 1:,} more. Spell the times and the numbers alike in every row, and set "
            f"{sheet.setting('decimal')} if the decimal mark is in doubt."
        )


def _require_readable(
    sheet: Sheet, columns: Sequence[Column], readable: NDArray[np.bool_], setting: str
) -> None:
    if not readable.any():
        what = "number" if setting == "column" else "time"
        example = next(filter(None, columns[0].sample), "")
        raise InputError(
            f'{sheet.at(sheet.first_line)}: "{example}" is not a {what}, nor is any other cell of '
            f"column {columns[0]}. Check the file, or choose another with {sheet.setting(setting)}."
        )
