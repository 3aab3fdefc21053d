"""The times of one sheet, from its one or two columns of time."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.series.names import SECONDS_PER, is_about
from pytestbench.series.sheet import Block, Column, Sheet
from pytestbench.series.source import SeriesSource
from pytestbench.series.stamps import (
    DAY_US,
    HOUR_US,
    MINUTE_US,
    NO_OFFSET,
    NO_TIME,
    SECOND_US,
    IntArray,
    Stamps,
    days_since_1970,
    parse_stamps,
)

_SPREADSHEET_1970 = 25569
_SPREADSHEET_DAYS = (32874, 73051)  # 1990 to 2100
_UNIX_SECONDS = (6e8, 4.2e9)  # 1989 to 2103


def joined(pieces: Sequence[Stamps]) -> Stamps:
    if len(pieces) == 1:
        return pieces[0]
    return Stamps(*(np.concatenate([getattr(p, f.name) for p in pieces]) for f in fields(Stamps)))


@dataclass
class TimeReader:
    """Give it every block in turn, then ask for the stamps."""

    sheet: Sheet
    columns: Sequence[Column]
    source: SeriesSource
    dated: bool = True
    assumption: str = ""
    _stamps: list[Stamps] = field(default_factory=list)
    _numbers: list[FloatArray] = field(default_factory=list)

    def read(self, block: Block) -> None:
        column = self.columns[-1]
        if column.kind == "number":
            self._numbers.append(self.sheet.numbers(block, column))
            return
        stamps = parse_stamps(block.cells(column.index), dated=column.kind != "clock")
        if len(self.columns) == 2:
            dates = self._dates(block, self.columns[0])
            valid = (dates.wall_us != NO_TIME) & (stamps.wall_us != NO_TIME)
            midnight_us = dates.wall_us // DAY_US * DAY_US
            stamps.wall_us = np.where(valid, midnight_us + stamps.wall_us, NO_TIME)
            stamps.date_order = dates.date_order
        self._stamps.append(stamps)

    def _dates(self, block: Block, column: Column) -> Stamps:
        if column.kind != "number":
            return parse_stamps(block.cells(column.index))
        numbers = self.sheet.numbers(block, column)
        serial_us = _microseconds(numbers - _SPREADSHEET_1970, DAY_US)
        return Stamps.of(np.where(numbers < 1e6, serial_us, _from_digits(numbers * 1e6)))

    def stamps(self) -> Stamps:
        stamps = self._from_numbers() if self._numbers else joined(self._stamps)
        self._stamps, self._numbers = [], []
        if [column.kind for column in self.columns] == ["clock"]:
            self.dated = False
            _count_midnights(stamps.wall_us)
        if self.dated and not self.source.timezone and is_about(self.columns[-1].name, "utc"):
            stamps.offset_min[stamps.offset_min == NO_OFFSET] = 0
        return stamps

    def _from_numbers(self) -> Stamps:
        numbers = np.concatenate(self._numbers)
        finite = numbers[np.isfinite(numbers)][:10_000]
        middle = float(np.median(finite)) if len(finite) else 0.0
        unit = self.source.time_unit or self.columns[0].unit
        for factor in (1e6, 1e2, 1):  # 20240914, 202409140700, 20240914070000
            if not unit and 1.99e13 < middle * factor < 2.1e13:
                return Stamps.of(_from_digits(numbers * factor))
        for per_second in (1, 1e3, 1e6, 1e9):
            if _UNIX_SECONDS[0] < middle / per_second < _UNIX_SECONDS[1]:
                return Stamps.of(_microseconds(numbers, SECOND_US / per_second), offset_min=0)
        if unit == "spreadsheet" or (not unit and self._are_spreadsheet_days(finite, middle)):
            return Stamps.of(_from_spreadsheet_days(numbers, finite))
        self.dated = False
        if unit not in SECONDS_PER:
            self.assumption = "The times are taken to be in seconds."
        return Stamps.of(_microseconds(numbers, SECONDS_PER.get(unit, 1.0) * SECOND_US))

    def _are_spreadsheet_days(self, finite: FloatArray, middle: float) -> bool:
        if not _SPREADSHEET_DAYS[0] < finite.min(initial=middle) < _SPREADSHEET_DAYS[1]:
            return False
        if np.ptp(finite) < 1000 and np.abs(finite - finite.round(3)).max() > 1e-7:
            return True
        raise InputError(
            f"{self.sheet.at(self.sheet.first_line)}: the time {finite[0]:.10g} may be seconds or "
            f"a spreadsheet's date. Set {self.sheet.setting('time_unit')} to s or spreadsheet."
        )


def _microseconds(numbers: FloatArray, unit_us: float) -> IntArray:
    valid = np.abs(numbers) < 1e17 / unit_us
    return np.where(valid, np.rint(np.where(valid, numbers, 0) * unit_us).astype(np.int64), NO_TIME)


def _from_spreadsheet_days(days: FloatArray, finite: FloatArray) -> IntArray:
    """Rounded to the second where the step allows: a fraction of a day is never exact."""
    coarse = len(finite) < 2 or np.median(np.abs(np.diff(finite))) * 86400 > 0.8
    tick_us = SECOND_US if coarse else 1000
    return _microseconds(np.rint((days - _SPREADSHEET_1970) * (DAY_US / tick_us)), tick_us)


def _from_digits(numbers: FloatArray) -> IntArray:
    """Times written as 20240914070000."""
    digits = np.where(np.abs(numbers) < 1e15, numbers, 0).astype(np.int64)
    month, day, hour, minute, second = (digits // 100**n % 100 for n in (4, 3, 2, 1, 0))
    days = days_since_1970(digits // 100**5, month, day)
    wall_us = days * DAY_US + hour * HOUR_US + minute * MINUTE_US + second * SECOND_US
    return np.where(days == NO_TIME, NO_TIME, wall_us)


def _count_midnights(time_us: IntArray) -> None:
    """Times of day without a date: a long way back is the next day."""
    valid = time_us != NO_TIME
    time_us[valid] += DAY_US * np.cumsum(np.diff(time_us[valid], prepend=0) < -DAY_US // 2)
