"""The times of one sheet, from its one or two columns of time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.series.names import SECONDS_PER
from pytestbench.series.sheet import Block, Column, Sheet
from pytestbench.series.source import SeriesSource
from pytestbench.series.stamps import (
    DAY_US,
    HOUR_US,
    MINUTE_US,
    NO_OFFSET,
    NO_TIME,
    SECOND_US,
    ZONE_HOURS,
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
    assumptions: list[str] = field(default_factory=list)
    _stamps: list[Stamps] = field(default_factory=list)
    _numbers: list[FloatArray] = field(default_factory=list)

    def read(self, block: Block) -> NDArray[np.bool_]:
        """Gives the rows that have no readable time."""
        column = self.columns[-1]
        if column.kind == "number":
            self._numbers.append(self.sheet.numbers(block, column))
            if len(self.columns) == 2:
                self._stamps.append(self._dates(block, self.columns[0]))
            return np.isnan(self._numbers[-1])
        stamps = parse_stamps(block.cells(column.index), dated=column.kind != "clock")
        if len(self.columns) == 2:
            stamps = _on_dates(stamps, self._dates(block, self.columns[0]))
        if zones := self._zone_column():
            stated = pc.utf8_lower(block.cells(zones.index).cast(pa.string()))
            known = pc.index_in(stated, pa.array(list(ZONE_HOURS))).fill_null(-1).to_numpy()
            offsets_min = np.array([*(60 * hours for hours in ZONE_HOURS.values()), NO_OFFSET])
            np.copyto(stamps.offset_min, offsets_min[known], where=stamps.offset_min == NO_OFFSET)
        self._stamps.append(stamps)
        return np.asarray(stamps.wall_us == NO_TIME)

    def _zone_column(self) -> Column | None:
        """The column after the time, if it holds names such as CET."""
        after = self.sheet.columns[max(column.index for column in self.columns) + 1 :]
        if after and after[0].sample and after[0].sample[0].lower() in ZONE_HOURS:
            return after[0]
        return None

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
            self._from_times_of_day(stamps.wall_us)
        if self.dated and not self.source.timezone:
            stamps.offset_min[stamps.offset_min == NO_OFFSET] = _offset_min_in(
                self.columns[-1].name
            )
        if short := re.match(r"\d\d([-/])\d\d\1\d\d\b", next(iter(self.columns[0].sample), "")):
            self.assumptions.append(f"Dates such as {short[0]} are taken to end with the year.")
        return stamps

    def _from_times_of_day(self, time_us: IntArray) -> None:
        """Without a date, a long way back is the next day."""
        column, valid = self.columns[0], time_us != NO_TIME
        if all(cell.count(":") < 2 for cell in column.sample):
            unit = self.source.time_unit
            if unit == "s" or re.search(r"(?<!h:)\bmm:ss", column.name.lower()):
                time_us[valid] //= 60
                return
            if not unit and "hh:mm" not in column.name.lower():
                self.assumptions.append("The times are taken to be hours and minutes.")
        midnights = np.cumsum(np.diff(time_us[valid], prepend=0) <= -DAY_US // 2)
        time_us[valid] += DAY_US * midnights
        if midnights.any():
            self.assumptions.append("Where the time of day falls back, the next day begins.")

    def _from_numbers(self) -> Stamps:
        numbers = np.concatenate(self._numbers)
        finite = numbers[np.isfinite(numbers)][:10_000]
        middle = float(np.median(finite)) if len(finite) else 0.0
        unit = self.source.time_unit or self.columns[-1].unit
        for factor in (1e6, 1e2, 1):  # 20240914, 202409140700, 20240914070000
            if not unit and 1.99e13 < middle * factor < 2.1e13:
                return Stamps.of(_from_digits(numbers * factor))
        for tick in ("s", "ms", "us", "ns"):
            tick_s = SECONDS_PER[tick]
            if unit in ("", tick) and _UNIX_SECONDS[0] < middle * tick_s < _UNIX_SECONDS[1]:
                return Stamps.of(_microseconds(numbers, tick_s * SECOND_US), offset_min=0)
        if unit == "spreadsheet" or (not unit and self._are_spreadsheet_days(finite, middle)):
            return Stamps.of(_from_spreadsheet_days(numbers, finite))
        if len(self.columns) == 2 and unit not in SECONDS_PER:
            return _on_dates(self._from_clock_digits(numbers), joined(self._stamps))
        if unit not in SECONDS_PER:
            self.assumptions.append("The times are taken to be in seconds.")
        elapsed = Stamps.of(_microseconds(numbers, SECONDS_PER.get(unit, 1.0) * SECOND_US))
        # Beside a date, times that stay within a day count from its midnight.
        self.dated = len(self.columns) == 2 and int(elapsed.wall_us.max()) <= DAY_US + HOUR_US
        return _on_dates(elapsed, joined(self._stamps)) if self.dated else elapsed

    def _from_clock_digits(self, numbers: FloatArray) -> Stamps:
        """Times of day written as 070144 or 0701."""
        sample = [cell for cell in self.columns[-1].sample if cell.isdigit()]
        widths = set(map(len, sample))
        if widths not in ({4}, {6}):
            raise InputError(
                f"{self.sheet.at(self.sheet.first_line)}: column {self.columns[-1]} stands beside "
                f"a date, but states no unit. Set {self.sheet.setting('time_unit')} to s, min or h."
            )
        self.assumptions.append(f"Times such as {sample[-1]} are taken to be times of day.")
        return Stamps.of(_from_digits(19700101e6 + numbers * (100 if widths == {4} else 1)))

    def _are_spreadsheet_days(self, finite: FloatArray, middle: float) -> bool:
        if not _SPREADSHEET_DAYS[0] < finite.min(initial=middle) < _SPREADSHEET_DAYS[1]:
            return False
        if np.ptp(finite) < 1000 and np.abs(finite - finite.round(3)).max() > 1e-7:
            return True
        raise InputError(
            f"{self.sheet.at(self.sheet.first_line)}: the time {finite[0]:.10g} may be seconds or "
            f"a spreadsheet's date. Set {self.sheet.setting('time_unit')} to s or spreadsheet."
        )


def _on_dates(times_of_day: Stamps, dates: Stamps) -> Stamps:
    valid = (dates.wall_us != NO_TIME) & (times_of_day.wall_us != NO_TIME)
    wall_us = np.where(valid, dates.wall_us // DAY_US * DAY_US + times_of_day.wall_us, NO_TIME)
    return replace(times_of_day, wall_us=wall_us, date_order=dates.date_order)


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
    return np.where((days == NO_TIME) | (minute > 59) | (second > 60), NO_TIME, wall_us)


def _offset_min_in(name: str) -> int:
    """From a column name such as `Time (UTC+01:00)`; NO_OFFSET if it states none."""
    stated = re.search(r"(?:utc|gmt)(?: ?([-+])(\d\d?)(?::?(\d\d))?)?", name.lower())
    if stated is None:
        return NO_OFFSET
    sign, hours, minutes = stated.groups("0")
    return (60 * int(hours) + int(minutes)) * (-1 if sign == "-" else 1)
