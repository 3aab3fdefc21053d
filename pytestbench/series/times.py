"""The times of one sheet, from its columns of time."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.series.names import SECONDS_PER, calendar_part, marks_end, words
from pytestbench.series.paging import Pages, paged, pagewise
from pytestbench.series.sheet import Column, RowBlock, SourceSheet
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
    carrying_days,
    days_since_1970,
    is_suffix,
    parse_stamps,
)

_SPREADSHEET_1970 = 25569
_SPREADSHEET_DAYS = (32874, 73051)  # 1990 to 2100
_UNIX_SECONDS = (6e8, 4.2e9)  # 1989 to 2103


@dataclass
class TimeReader:
    """Reads the times of one sheet. Call `read` on each block, and then `stamps`."""

    sheet: SourceSheet
    columns: Sequence[Column]
    source: SeriesSource
    first_row: int
    """How many rows of the series came before this sheet."""
    assumptions: list[str] = field(default_factory=list)
    _stamps: Pages = field(default_factory=Pages)
    _suffixed: Pages = field(default_factory=Pages)
    _numbers: Pages = field(default_factory=Pages)

    def __post_init__(self) -> None:
        self.dated = bool(self.columns or self.source.first_time)
        headings = " ".join(column.name for column in self.columns)
        intervals = any(" - " in cell for column in self.columns for cell in column.sample[:1])
        says_end = any(marks_end(column.name) for column in self.columns) and not intervals
        self.marks_ends = (self.source.time_marks or ("end" if says_end else "")) == "end"
        self.day_first = _day_first_in(headings)
        """Whether the heading puts the day first; None if it does not say."""
        # AM or PM, or a zone: whatever could be written after a time of day.
        self.suffixes = [
            column
            for column in self.sheet.columns
            if column.kind == "text" and is_suffix(Counter(column.sample).most_common(1)[0][0])
        ]

    def read(self, block: RowBlock) -> NDArray[np.bool_]:
        """Read the times of a block. Returns which rows have no readable time."""
        if self.source.step_s:
            rows = self.first_row + self._stamps.rows + np.arange(len(block.lines))
            elapsed_us = np.rint(rows * (self.source.step_s * SECOND_US)).astype(np.int64)
            self._stamps.append(*_counted_from(self.source.first_time, elapsed_us).columns)
            return np.zeros(len(rows), bool)
        column = self.columns[-1]
        if self.suffixes:
            cells = [block.cells(suffix.index).cast(pa.string()) for suffix in self.suffixes]
            suffixed = pc.binary_join_element_wise("24:00", *cells, " ")
            self._suffixed.append(*parse_stamps(suffixed, dated=False).columns)
        if len(self.columns) > 2:
            stamps = self._from_calendar(block)
        elif column.kind == "number":
            self._numbers.append(numbers := self.sheet.numbers(block, column))
            if len(self.columns) == 2:
                self._stamps.append(*self._dates(block, self.columns[0]).columns)
            return np.isnan(numbers)
        else:
            stamps = parse_stamps(block.cells(column.index), dated=column.kind != "clock")
            if len(self.columns) == 2:
                stamps = _on_dates(stamps, self._dates(block, self.columns[0]))
        self._stamps.append(*stamps.columns)
        return np.asarray(stamps.wall_us == NO_TIME)

    def _from_calendar(self, block: RowBlock) -> Stamps:
        parts = {
            calendar_part(column.name): self.sheet.numbers(block, column)
            for column in self.columns
            if column.kind == "number"
        }
        if "year" in parts:
            year = parts["year"] + 2000 * (parts["year"] < 100)
            digits = 1e10 * year + 1e8 * parts["month"] + 1e6 * parts["day"]
            dates = Stamps.of(_from_digits(digits))
        else:
            dates = self._dates(block, self.columns[0])
        if self.columns[-1].kind == "clock":
            return _on_dates(parse_stamps(block.cells(self.columns[-1].index), dated=False), dates)
        clock_s = np.zeros(len(block.lines))
        for part, unit_s in (("hour", 3600), ("minute", 60), ("second", 1)):
            clock_s += unit_s * parts.get(part, 0)
        clock_s[(clock_s < 0) | (clock_s > 25 * 3600)] = np.nan
        return _on_dates(Stamps.of(_microseconds(clock_s, SECOND_US)), dates)

    def _dates(self, block: RowBlock, column: Column) -> Stamps:
        if column.kind != "number":
            return parse_stamps(block.cells(column.index))
        numbers = self.sheet.numbers(block, column)
        serial_us = _microseconds(numbers - _SPREADSHEET_1970, DAY_US)
        return Stamps.of(np.where(numbers < 1e6, serial_us, _from_digits(numbers * 1e6)))

    def stamps(self) -> Stamps:
        stamps = self._from_numbers() if self._numbers.rows else Stamps(*self._stamps.whole())
        if not self.columns:
            return stamps
        if self._suffixed.rows:
            _apply_suffixes(stamps, Stamps(*self._suffixed.whole()))
        if [column.kind for column in self.columns] == ["clock"]:
            self.dated = False
            self._from_times_of_day(stamps.wall_us)
        self._note_ends()
        if self.dated:
            stamps.offset_min[stamps.offset_min == NO_OFFSET] = _offset_min_in(
                self.columns[-1].name
            )
        if short := re.match(r"\d\d([-/])\d\d\1\d\d\b", next(iter(self.columns[0].sample), "")):
            if re.search(r"\byy[-/]mm", self.columns[0].name.lower()):
                raise InputError(
                    f"{self.sheet.at(self.sheet.first_line)}: dates such as {short[0]} cannot be "
                    "read with the year first. Write it with four digits."
                )
            self.assumptions.append(f"Dates such as {short[0]} are taken to end with the year.")
        return stamps

    def _note_ends(self) -> None:
        if self.source.time_marks:
            return
        column, setting = self.columns[-1], self.sheet.setting("time_marks")
        hours = {re.sub(r"^.*[ T](?=\d+:)|:00|^0", "", cell) for cell in column.sample}
        if self.marks_ends:
            self.assumptions.append(
                f"By its name, column {column} holds the end of each interval, so each value "
                f"begins one step earlier. If it does not, set {setting} to start."
            )
        elif self.dated and {"23", "24"} <= hours and not hours & {"", "0", "26"}:
            self.assumptions.append(
                "Each time is taken as the start of its interval, though the days run to hour 24 "
                f"and have no hour 0. If they are ends, set {setting} to end."
            )

    def _from_times_of_day(self, time_us: IntArray) -> None:
        """Make times without a date continuous: a long step back begins the next day or hour."""
        column, valid = self.columns[0], time_us != NO_TIME
        period, period_us = "day", DAY_US
        if any(re.fullmatch(r"\d+:\d+[.,]\d+", cell) for cell in column.sample):
            period, period_us = "hour", HOUR_US
        elif all(cell.count(":") < 2 for cell in column.sample):
            unit = self.source.time_unit
            if unit == "s" or re.search(r"(?<!h:)\bmm:ss", column.name.lower()):
                time_us[valid] //= 60
                return
            if not unit and "hh:mm" not in column.name.lower():
                self.assumptions.append("The times are taken to be hours and minutes.")
        self._carry_over(time_us, period, period_us)

    def _carry_over(self, time_us: IntArray, period: str, period_us: int) -> None:
        valid = time_us != NO_TIME
        midnights = np.cumsum(np.diff(time_us[valid], prepend=0) <= -period_us // 2)
        time_us[valid] += period_us * midnights
        if midnights.any():
            self.assumptions.append(f"Where the time falls back, the next {period} begins.")

    def _from_numbers(self) -> Stamps:
        (numbers,) = self._numbers.whole()
        finite = numbers[np.isfinite(numbers)][:10_000]
        middle = float(np.median(finite)) if len(finite) else 0.0
        unit = self.source.time_unit or self.columns[-1].unit
        if digits := self._clock_digits(finite):
            stamps = Stamps.of(_from_clock_digits(numbers, digits))
            if len(self.columns) == 2:
                return _on_dates(stamps, Stamps(*self._stamps.whole()))
            self.dated = False
            self._carry_over(stamps.wall_us, "day", DAY_US)
            return stamps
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
            return _on_dates(self._times_beside_dates(numbers), Stamps(*self._stamps.whole()))
        if unit not in SECONDS_PER:
            self.assumptions.append("The times are taken to be in seconds.")
        elapsed = Stamps.of(_microseconds(numbers, SECONDS_PER.get(unit, 1.0) * SECOND_US))
        # Beside a date, times that stay within a day count from its midnight.
        self.dated = len(self.columns) == 2 and int(elapsed.wall_us.max()) <= DAY_US + HOUR_US
        return _on_dates(elapsed, Stamps(*self._stamps.whole())) if self.dated else elapsed

    def _clock_digits(self, finite: FloatArray) -> str:
        """The format, such as "hhmm", if the heading or `time_unit` says that these are digits."""
        column, unit = self.columns[-1], self.source.time_unit
        if unit:
            return unit if unit.startswith("hhmm") else ""
        stated = re.search(r"(?<![a-z])(h?h[.:]?mm(:?ss)?|mm:?ss)(?![a-z])", column.name.lower())
        if stated and finite.max(initial=0) < 1e6:
            return stated[0].replace(":", "")
        is_padded = any(re.fullmatch(r"0\d{3,}", cell) for cell in column.sample)
        if len(self.columns) == 1 and not column.unit and (is_padded or len(finite) >= 20):
            as_clock = np.diff(finite // 100 * 60 + finite % 100) % 1440
            skips_to_hundreds = (np.diff(finite) == as_clock + 40).any()
            if skips_to_hundreds and (finite % 100 < 60).all() and np.ptp(as_clock) == 0:
                raise InputError(
                    f"{self.sheet.at(self.sheet.first_line)}: column {column} counts to 60 and "
                    f"then carries, as a clock does. Set {self.sheet.setting('time_unit')} to hhmm "
                    "or hhmmss, or to s if the numbers are seconds."
                )
        return ""

    def _times_beside_dates(self, numbers: FloatArray) -> Stamps:
        """Times of day written as 070144 or 0701, or as whole hours."""
        sample = [cell for cell in self.columns[-1].sample if cell.isdigit()]
        widths = set(map(len, sample))
        if {"hour", "he", "hourending"} & {*words(self.columns[-1].name)} and widths <= {1, 2}:
            return Stamps.of(_microseconds(numbers, HOUR_US))
        if widths not in ({4}, {6}):
            raise InputError(
                f"{self.sheet.at(self.sheet.first_line)}: column {self.columns[-1]} stands beside "
                f"a date, but states no unit. Set {self.sheet.setting('time_unit')} to s, min, h, "
                "hhmm or hhmmss."
            )
        self.assumptions.append(f"Times such as {sample[-1]} are taken to be times of day.")
        return Stamps.of(_from_clock_digits(numbers, "hhmm" if widths == {4} else "hhmmss"))

    def _are_spreadsheet_days(self, finite: FloatArray, middle: float) -> bool:
        if not _SPREADSHEET_DAYS[0] < finite.min(initial=middle) < _SPREADSHEET_DAYS[1]:
            return False
        if np.ptp(finite) < 1000 and np.abs(finite - finite.round(3)).max() > 1e-7:
            return True
        raise InputError(
            f"{self.sheet.at(self.sheet.first_line)}: the time {finite[0]:.10g} may be seconds or "
            f"a spreadsheet's date. Set {self.sheet.setting('time_unit')} to s or spreadsheet."
        )


def _apply_suffixes(stamps: Stamps, suffixed: Stamps) -> None:
    """`suffixed` is 24:00 with each row's suffixes, which AM turns into 0 h and PM into 12 h."""
    unstated = stamps.offset_min == NO_OFFSET
    stamps.offset_min = paged(np.where, unstated, suffixed.offset_min, stamps.offset_min)
    halved = (suffixed.wall_us == 0) | (suffixed.wall_us == DAY_US // 2)
    if halved.any():
        on_dial_us = stamps.wall_us // DAY_US * DAY_US + stamps.wall_us % (DAY_US // 2)
        valid = halved & (stamps.wall_us != NO_TIME)
        stamps.wall_us = paged(np.where, valid, on_dial_us + suffixed.wall_us, NO_TIME)


def _on_dates(times_of_day: Stamps, dates: Stamps) -> Stamps:
    valid = (dates.wall_us != NO_TIME) & (times_of_day.wall_us != NO_TIME)
    midnights_us = dates.wall_us // DAY_US * DAY_US
    wall_us = paged(np.where, valid, midnights_us + times_of_day.wall_us, NO_TIME)
    order = paged(carrying_days, dates.date_order, times_of_day.wall_us)
    return replace(times_of_day, wall_us=wall_us, date_order=order)


def _counted_from(first: datetime | None, elapsed_us: IntArray) -> Stamps:
    if first is None:
        return Stamps.of(elapsed_us)
    wall_us = elapsed_us + np.datetime64(first.replace(tzinfo=None), "us").astype(np.int64)
    offset = first.utcoffset()
    return Stamps.of(wall_us, NO_OFFSET if offset is None else offset // timedelta(minutes=1))


def _day_first_in(heading: str) -> bool | None:
    stated = re.search(r"\b(dd?|tt|jj|mm?)[-/.](mm?|dd?)[-/.][yja]{2}", heading.lower())
    return not stated[1].startswith("m") if stated else None


@pagewise
def _from_clock_digits(numbers: FloatArray, digits: str) -> IntArray:
    """Times of day such as 0701, 7.01 or 070144, in the form that `digits` spells."""
    hhmmss = numbers * (1 if digits.endswith("ss") else 10_000 if "." in digits else 100)
    is_whole = (np.abs(hhmmss - np.rint(hhmmss)) < 1e-6) & (hhmmss >= 0) & (hhmmss < 1e6)
    return _from_digits(np.where(is_whole, 19700101e6 + np.rint(hhmmss), np.nan))


@pagewise
def _microseconds(numbers: FloatArray, unit_us: float) -> IntArray:
    valid = np.abs(numbers) < 1e17 / unit_us
    return np.where(valid, np.rint(np.where(valid, numbers, 0) * unit_us).astype(np.int64), NO_TIME)


def _from_spreadsheet_days(days: FloatArray, finite: FloatArray) -> IntArray:
    """Times from a spreadsheet's inexact days, rounded to the second where the step allows."""
    coarse = len(finite) < 2 or np.median(np.abs(np.diff(finite))) * 86400 > 0.8
    tick_us = SECOND_US if coarse else 1000
    return _microseconds(np.rint((days - _SPREADSHEET_1970) * (DAY_US / tick_us)), tick_us)


@pagewise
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
