"""The rows of a series as its files give them, before any repair."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.series import choice, limits
from pytestbench.series.sheet import Column, Sheet, are_remarks, matching
from pytestbench.series.source import Quantity, SeriesSource
from pytestbench.series.stamps import DAY_FIRST, EITHER, NO_TIME, SECOND_US, IntArray, Stamps
from pytestbench.series.times import TimeReader
from pytestbench.series.units import Conversion, Converted, looks_like_frequency

_LINES_PER_SHEET = 1 << 32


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


@dataclass
class Rows:
    """A time, a value (NaN if unreadable) and a place for each row."""

    time_us: IntArray
    values: FloatArray
    places: IntArray
    sheets: Sequence[Sheet]

    @classmethod
    def of(cls, parts: Sequence[Part], time_us: IntArray) -> "Rows":
        return cls(
            time_us,
            np.concatenate([part.converted.values for part in parts]),
            np.concatenate([p.lines + n * _LINES_PER_SHEET for n, p in enumerate(parts)]),
            [part.sheet for part in parts],
        )

    def __len__(self) -> int:
        return len(self.time_us)

    def keep(self, which: NDArray[np.bool_] | IntArray | slice) -> None:
        self.time_us = self.time_us[which]
        self.values = self.values[which]
        self.places = self.places[which]

    def at(self, row: int | np.integer) -> str:
        sheet, line = divmod(int(self.places[row]), _LINES_PER_SHEET)
        return self.sheets[sheet].at(line)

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
        time_columns = choice.time_columns(sheet, source)
        column = choice.value_column(sheet, source, quantity, time_columns)
        times = TimeReader(sheet, time_columns, source, dated=bool(time_columns))
        first_row = self._rows_read
        lines, numbers, damaged = self._read_blocks(sheet, column, times)
        if source.step_s:
            elapsed_us = np.arange(first_row, self._rows_read) * (source.step_s * SECOND_US)
            stamps = Stamps.of(np.rint(elapsed_us).astype(np.int64))
        else:
            stamps = times.stamps()
        _require_readable(sheet, time_columns[-1:], stamps.wall_us != NO_TIME, "time_column")
        _require_readable(sheet, [column], np.isfinite(numbers), "column")
        _refuse_widespread_damage(sheet, lines, damaged)
        if "FREQUENCE_RETENUE" in column.name.upper():  # RTE, which puts the day first
            stamps.date_order[stamps.date_order == EITHER] = DAY_FIRST
        conversion = Conversion(sheet, column, source, self._nominal_hz)
        if quantity == "any" and looks_like_frequency(
            numbers, column, conversion.unit, times.dated
        ):
            quantity = "frequency"
        with np.errstate(over="ignore"):  # an overflow is refused as implausible
            values = conversion.to(quantity, numbers)
        assumptions = [*filter(None, [values.assumption]), *times.assumptions]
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
        )

    def _read_blocks(
        self, sheet: Sheet, column: Column, times: TimeReader
    ) -> tuple[IntArray, FloatArray, NDArray[np.bool_]]:
        """The line and the number of each row, and whether it is data that could not be read."""
        lines, numbers, damaged = [], [], []
        for block in sheet.blocks:
            self._rows_read += len(block.lines)
            limits.check_rows(self._rows_read, sheet.place)
            lines.append(block.lines)
            numbers.append(sheet.numbers(block, column))
            timeless = times.read(block) if times.columns else np.zeros(len(block.lines), bool)
            garbled = np.isnan(numbers[-1]) & ~timeless
            if garbled.any():
                garbled &= matching(block.cells(column.index), r"\d")
            if timeless.any():
                garbled |= timeless & ~are_remarks(block.cells(times.columns[0].index))
            damaged.append(garbled)
        return np.concatenate(lines), np.concatenate(numbers), np.concatenate(damaged)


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
