"""Dates and times of day from cells.

A cell's shape is its text with every digit set to 0. A file has few shapes, so each is matched
once, and the digits of all its cells are then picked out by position.
"""

import re
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pytestbench.series.paging import Array, paged

IntArray = NDArray[np.int64]

SECOND_US = 1_000_000
MINUTE_US = 60 * SECOND_US
HOUR_US = 60 * MINUTE_US
DAY_US = 24 * HOUR_US
NO_TIME = np.iinfo(np.int64).min
NO_OFFSET = np.iinfo(np.int16).min

# How a date with its year last can be read. EITHER + n marks a time that lies n days after its
# date, as 24:00 does, so that the day and the month can still be swapped.
SETTLED, DAY_FIRST, MONTH_FIRST, EITHER = range(4)
# The mark on a time in the hour that the autumn clock change repeats.
UNMARKED, FIRST_PASS, SECOND_PASS = range(3)

_MONTHS = (
    "jan january januar janv janvier jän jänner",
    "feb february februar fév févr février",
    "mar march mär märz mrz mars",
    "apr april avr avril",
    "may mai",
    "jun june juni juin",
    "jul july juli juil juillet",
    "aug august août",
    "sep sept september septembre",
    "oct october okt oktober octobre",
    "nov november novembre",
    "dec december dez dezember déc décembre",
)
_MONTH_NUMBERS = {name: n for n, names in enumerate(_MONTHS, 1) for name in names.split()}
_ZONES_BY_HOURS = {
    0: "z utc gmt wet", 1: "cet mez bst west", 2: "cest mesz eet", 3: "eest",
    9: "jst", 10: "aest", 11: "aedt", 12: "nzst", 13: "nzdt",
    -4: "edt", -5: "est cdt", -6: "cst mdt", -7: "mst pdt", -8: "pst",
}  # fmt: skip
_ZONE_HOURS = {name: hours for hours, names in _ZONES_BY_HOURS.items() for name in names.split()}

_NAME = r"(?P<name>[^\W\d_]{3,9})\.?"
_YEAR = r"(?P<year>0000|00)"
_DATES = (
    r"(?P<year>0000)[-/.](?P<month>00?)[-/.](?P<day>00?)",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)(?=[t _]0)",
    rf"(?P<day>00?)(?P<mark>[-/.]) ?(?P<month>00?)(?P=mark) ?{_YEAR}",
    rf"(?P<day>00?)(?:st|nd|rd|th)?[-/. ]*{_NAME}[-/, ]*{_YEAR}",
    rf"{_NAME}[-/ ](?P<day>00?)(?:st|nd|rd|th)?[-/, ]+{_YEAR}",
    rf"(?P<year>0000)[-/ ]{_NAME}[-/ ](?P<day>00?)",
)
# Between colons, some loggers leave off a leading zero.
_CLOCK = (
    r"(?P<hour>0{1,4}?)(?P<early>[ab])?(?P<colon>[:.h]?)(?P<minute>00|(?<=:)0(?=:))"
    r"(?:(?P=colon)(?P<second>00|(?<=:)0)(?:(?:[.,]|:(?=000))(?P<fraction>0{1,6})0*)?)?"
    r" ?(?P<half>[ap]\.?m\.?)?(?P<late>[ab](?![a-z]))?"
    rf" ?(?P<zone>{'|'.join(_ZONE_HOURS)})?"
    r" ?(?:(?P<sign>[-+])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?)?"
    r"(?(sign)(?:\[[\w/]+\])?)"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_UNTIL = r"(?: - 0.*)?"  # an interval counts from its start
_STAMPS = [
    *(re.compile(rf"{_WEEKDAY}{date}(?:[t ;,_]+{_CLOCK})?{_UNTIL}") for date in _DATES),
    re.compile(rf"{_WEEKDAY}{_NAME} +(?P<day>00?) {_CLOCK} (?P<year>0000)"),
    re.compile(r"(?P<minute>00?):(?P<second>00)[.,](?P<fraction>0{1,6})"),  # Excel's mm:ss.0
    re.compile(rf"(?:(?P<days>0{{1,4}}) days?,? )?(?=0+[ab]?:){_CLOCK}{_UNTIL}"),
]
_ZEROED = bytes.maketrans(b"123456789", b"0" * 9)


@dataclass
class Stamps:
    """Times as the file spells them, one for each row."""

    wall_us: IntArray
    """Since 1970 on the file's own clock, day first where that is possible; or NO_TIME."""
    date_order: NDArray[np.int8]
    offset_min: NDArray[np.int16]
    """The minutes ahead of UTC, or NO_OFFSET."""
    hour_mark: NDArray[np.int8]

    @classmethod
    def of(cls, wall_us: IntArray, offset_min: int = NO_OFFSET) -> "Stamps":
        offsets = paged(lambda page: np.full(len(page), offset_min, np.int16), wall_us)
        orders, marks = (paged(partial(np.zeros_like, dtype=np.int8), wall_us) for _ in range(2))
        return cls(wall_us, orders, offsets, marks)

    @property
    def columns(self) -> tuple[Array, ...]:
        return self.wall_us, self.date_order, self.offset_min, self.hour_mark


@lru_cache(maxsize=4096)
def _match(shape: str) -> re.Match[str] | None:
    for pattern in _STAMPS:
        match = pattern.fullmatch(shape.lower())
        if match and match.groupdict().get("name", "may") in _MONTH_NUMBERS:
            return match
    return None


def stamp_kind(cell: str) -> str:
    """One of "date", "clock", "stamp" (both), or an empty string."""
    match = _match(cell.encode().translate(_ZEROED).decode())
    if match is None:
        return ""
    if "year" not in match.groupdict():
        return "clock"
    return "stamp" if match["hour"] else "date"


def is_suffix(cell: str) -> bool:
    """Whether this is AM, PM or a zone."""
    match = _match(f"00:00 {cell}".encode().translate(_ZEROED).decode())
    return match is not None and any(map(match.groupdict().get, ("half", "zone", "sign")))


def parse_stamps(cells: pa.Array, dated: bool = True) -> Stamps:
    """Read dates with or without a time of day; or, if not `dated`, times of day alone."""
    if pa.types.is_timestamp(cells.type):
        wall_us = cells.cast(pa.timestamp("us", cells.type.tz), safe=False).cast(pa.int64())
        return Stamps.of(
            wall_us.fill_null(NO_TIME).to_numpy().copy(), 0 if cells.type.tz else NO_OFFSET
        )
    cells = pa.concat_arrays([cells.cast(pa.string()).fill_null("")])
    _, offsets, content = cells.buffers()
    text = content.to_pybytes()
    zeroed = pa.StringArray.from_buffers(len(cells), offsets, pa.py_buffer(text.translate(_ZEROED)))
    shapes = pc.dictionary_encode(zeroed)
    shape_of_row = shapes.indices.to_numpy()
    starts = np.frombuffer(offsets, np.int32)
    stamps = Stamps.of(np.full(len(cells), NO_TIME))
    for index, shape in enumerate(shapes.dictionary.to_pylist()):
        match = _match(shape)
        if match and dated == ("year" in match.groupdict()):
            rows = np.flatnonzero(shape_of_row == index)
            _fill(stamps, rows, _Fields(match, np.frombuffer(text, np.uint8), starts[rows]))
    return stamps


@dataclass
class _Fields:
    """The cells of one shape."""

    match: re.Match[str]
    content: NDArray[np.uint8]
    starts: NDArray[np.int32]

    def text(self, field: str) -> str:
        return self.match.groupdict().get(field) or ""

    def number(self, field: str) -> IntArray:
        value = np.zeros(len(self.starts), np.int64)
        if digits := len(self.text(field)):
            first = len(self.match.string[: self.match.start(field)].encode())
            for position in range(first, first + digits):
                value = 10 * value + (self.content[position:][self.starts] - ord("0"))
        return value


def _fill(stamps: Stamps, rows: IntArray, fields: _Fields) -> None:
    wall_us, valid = _time_of_day_us(fields)
    if fields.text("year"):
        days, stamps.date_order[rows] = _days(fields)
        valid &= (days != NO_TIME) & (wall_us <= DAY_US)
        stamps.date_order[rows] = carrying_days(stamps.date_order[rows], wall_us)
        wall_us += days * DAY_US
    stamps.wall_us[rows] = np.where(valid, wall_us, NO_TIME)
    if fields.text("sign"):
        ahead_min = 60 * fields.number("zone_hour") + fields.number("zone_minute")
        stamps.offset_min[rows] = ahead_min if fields.text("sign") == "+" else -ahead_min
    elif fields.text("zone"):
        stamps.offset_min[rows] = 60 * _ZONE_HOURS[fields.text("zone")]
    if mark := fields.text("early") or fields.text("late"):
        stamps.hour_mark[rows] = FIRST_PASS if mark == "a" else SECOND_PASS


def carrying_days(order: NDArray[np.int8], time_of_day_us: IntArray) -> NDArray[np.int8]:
    days = np.clip(time_of_day_us // DAY_US, 0, 100)
    return np.asarray(order + days * (order == EITHER), np.int8)


def _time_of_day_us(fields: _Fields) -> tuple[IntArray, NDArray[np.bool_]]:
    hour, minute, second = map(fields.number, ("hour", "minute", "second"))
    if half := fields.text("half"):
        hour = hour % 12 + (12 if half.startswith("p") else 0)
    hour += 24 * fields.number("days")
    fraction_us = fields.number("fraction") * 10 ** (6 - len(fields.text("fraction")))
    time_us = hour * HOUR_US + minute * MINUTE_US + second * SECOND_US + fraction_us
    return time_us, (minute < 60) & (second <= 60)


def _days(fields: _Fields) -> tuple[IntArray, IntArray | int]:
    year, month, day = map(fields.number, ("year", "month", "day"))
    if len(fields.text("year")) == 2:
        year += np.where(year < 70, 2000, 1900)
    if name := fields.text("name"):
        month += _MONTH_NUMBERS[name]
    days = days_since_1970(year, month, day)
    if fields.text("mark") in ("", "."):  # nobody puts the month first between dots
        return days, SETTLED
    swapped = days_since_1970(year, day, month)
    order = DAY_FIRST * (days != NO_TIME) + MONTH_FIRST * (swapped != NO_TIME)
    return np.where(days == NO_TIME, swapped, days), np.where(day == month, SETTLED, order)


_MONTH_STARTS = np.arange("1900-01", "2200-02", dtype="M8[M]").astype("M8[D]").astype(np.int64)


def days_since_1970(year: IntArray, month: IntArray, day: IntArray) -> IntArray:
    """The days from 1970 to each date; NO_TIME where there is no such date."""
    valid = (year >= 1900) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, 12 * (year - 1900) + month - 1, 0)
    days = _MONTH_STARTS[months] + day - 1
    return np.where(valid & (days < _MONTH_STARTS[months + 1]), days, NO_TIME)
