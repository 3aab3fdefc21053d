"""Converting a file's times to one continuous clock: day order, zones and clock changes."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from pytestbench.core.errors import InputError
from pytestbench.series.paging import paged, pagewise
from pytestbench.series.rows import Rows
from pytestbench.series.source import SeriesSource
from pytestbench.series.stamps import (
    DAY_FIRST,
    DAY_US,
    EITHER,
    HOUR_US,
    MINUTE_US,
    MONTH_FIRST,
    NO_OFFSET,
    SECOND_PASS,
    UNMARKED,
    IntArray,
    Stamps,
    days_since_1970,
)

_EPOCH = datetime(1970, 1, 1)
_MICROSECOND = timedelta(microseconds=1)
_QUARTER_US = 15 * MINUTE_US
# One zone for each rule of summer time. North American zones all change at 02:00 local time.
_USUAL_ZONES = (
    "Europe/Berlin",
    "Europe/Helsinki",
    "Europe/London",
    "America/New_York",
    "Australia/Sydney",
)


def _wall(time_us: int | np.integer) -> datetime:
    return _EPOCH + int(time_us) * _MICROSECOND


@dataclass(frozen=True)
class Clock:
    """Converts between the continuous times and the file's own dates and times."""

    zone: tzinfo = UTC
    stated: bool = False
    """Whether the file or the user gave the zone."""

    def moment(self, time_us: int) -> datetime:
        local = _wall(time_us).replace(tzinfo=UTC).astimezone(self.zone)
        return local if self.stated else local.replace(tzinfo=None)

    def time_us(self, moment: datetime) -> int:
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=self.zone)
        return (moment - _EPOCH.replace(tzinfo=UTC)) // _MICROSECOND


def settle_day_order(rows: Rows, order: NDArray[np.int8], day_first: bool | None) -> None:
    """Decide whether the day or the month comes first, and correct the rows' times to match."""
    proofs = {True: order == DAY_FIRST, False: order == MONTH_FIRST}
    either = order >= EITHER
    if day_first is None and (proofs[True].any() or proofs[False].any()):
        day_first = bool(proofs[True].sum() >= proofs[False].sum())
    if day_first is not None and proofs[not day_first].any():
        first, other = ("day", "month") if day_first else ("month", "day")
        raise InputError(
            f"{rows.at(proofs[not day_first].argmax())}: this date has the {other} first, but the "
            f"series is read with the {first} first. Correct it, or "
            f"set {rows.setting('day_first')}."
        )
    if day_first or not either.any():
        return
    swapped_us = _swap_day_and_month(rows.time_us, order)
    if day_first is None:
        # Dates that are consecutive days in one order are a month apart in the other.
        leaps = [np.diff(_periods(t, DAY_US)).max(initial=0) for t in (rows.time_us, swapped_us)]
        if min(leaps) != 1 or max(leaps) < 27:
            row = either.argmax()
            raise InputError(
                f"{rows.at(row)}: the date may be {_wall(rows.time_us[row]):%d %B %Y} or "
                f"{_wall(swapped_us[row]):%d %B %Y}. Set {rows.setting('day_first')} to true for "
                "the first, or to false for the second."
            )
        day_first = leaps[0] == 1
    if not day_first:
        rows.time_us = swapped_us


def _periods(time_us: IntArray, period_us: int) -> IntArray:
    """The distinct indices of the periods, counted from 1970, in which these times lie."""
    return np.unique(paged(lambda page: np.unique(page // period_us), time_us))


@pagewise
def _swap_day_and_month(time_us: IntArray, order: NDArray[np.int8]) -> IntArray:
    days = time_us // DAY_US - (order - EITHER)
    months = days.astype("M8[D]").astype("M8[M]")
    day = days - months.astype("M8[D]").astype(np.int64) + 1
    years, month = np.divmod(months.astype(np.int64), 12)
    swapped = days_since_1970(1970 + years, day, month + 1)
    return np.where(order >= EITHER, time_us + (swapped - days) * DAY_US, time_us)


def never_happened(rows: Rows, stamps: Stamps, source: SeriesSource) -> NDArray[np.bool_]:
    """The empty rows with which some publishers fill the hour that the spring change skips."""
    found = np.zeros(len(rows), bool)
    empty = np.isnan(rows.values) & (stamps.offset_min == NO_OFFSET)
    zones = [ZoneInfo(name) for name in ([source.timezone] if source.timezone else _USUAL_ZONES)]
    for start_us in _periods(rows.time_us[empty], HOUR_US) * HOUR_US:
        if any(_offset_us(zone, start_us, 0) < _offset_us(zone, start_us, 1) for zone in zones):
            within = (rows.time_us >= start_us) & (rows.time_us < start_us + HOUR_US)
            found |= within & empty[within].all()
    return found


def refuse_twelve_hour_clock(rows: Rows) -> None:
    """Refuse a 12-hour clock without AM and PM, whose afternoon would sort before its morning."""
    falls = np.flatnonzero(np.diff(rows.time_us) < -8 * HOUR_US)
    days, hours = np.divmod(rows.time_us[falls] // HOUR_US, 24)
    falls = falls[(hours == 12) & (rows.time_us[falls + 1] // DAY_US == days)]
    if len(falls) and (rows.time_us % DAY_US).max() < 13 * HOUR_US:
        raise InputError(
            f"{rows.at(falls[0] + 1)}: the time falls back from 12 o'clock, as on a 12-hour clock. "
            "Write AM or PM beside each time, or use a 24-hour clock."
        )


def steady_clock(rows: Rows, stamps: Stamps, source: SeriesSource, repairs: list[str]) -> Clock:
    """Convert the times to UTC if their zone is stated, or a clock change reveals it."""
    zone = ZoneInfo(source.timezone) if source.timezone else None
    local = stamps.offset_min == NO_OFFSET
    if not local.any():
        earliest = (rows.time_us == rows.time_us.min()).argmax()
        first_offset = timedelta(minutes=int(stamps.offset_min[earliest]))
        rows.time_us -= stamps.offset_min * np.int64(MINUTE_US)
        if abs(first_offset) >= timedelta(days=1):
            raise InputError(f"{rows.at(0)}: no zone is that far from UTC. Correct the times.")
        return Clock(zone or timezone(first_offset), stated=True)
    if zone is None and not local.all():
        raise InputError(
            f"{rows.at(local.argmax())}: this time states no zone, though others do. "
            f"Set {rows.setting('timezone')} to its zone, such as Europe/Berlin or UTC."
        )
    if zone is None and (change := _clock_change(rows.time_us, stamps.hour_mark)):
        zone, row = change
        repairs.append(f"Allowed for the clock change at {rows.briefly_at(row)}.")
    if zone is None:
        return Clock()
    offset_us = _zone_offsets_us(rows, zone, stamps.hour_mark, local)
    rows.time_us -= paged(np.where, local, offset_us, stamps.offset_min * np.int64(MINUTE_US))
    return Clock(zone, stated=source.timezone is not None)


def _offset_us(zone: tzinfo, wall_us: int | np.integer, fold: int) -> int:
    offset = zone.utcoffset(_wall(wall_us).replace(fold=fold))
    return (offset or timedelta()) // _MICROSECOND


def _clock_change(wall_us: IntArray, marks: NDArray[np.int8]) -> tuple[ZoneInfo, int] | None:
    """The common zone whose clock change explains a skipped or repeated hour, and that row."""
    steps_us = np.diff(wall_us)
    if len(steps_us) == 0:
        return None
    step_us = np.median(steps_us[:100_000])
    jumps = np.flatnonzero((steps_us < step_us - HOUR_US / 2) | (steps_us > step_us + HOUR_US / 2))
    jumps = jumps[np.abs(np.abs(steps_us[jumps] - step_us) - HOUR_US) <= MINUTE_US]
    marked = np.flatnonzero(marks == SECOND_PASS)[:1]
    for zone in map(ZoneInfo, _USUAL_ZONES if len(jumps) or len(marked) else ()):
        for row in marked:
            if _offset_us(zone, wall_us[row], 0) > _offset_us(zone, wall_us[row], 1):
                return zone, int(row)
        for row in jumps[:1000]:
            before, after = wall_us[row : row + 2]
            shift_us = _offset_us(zone, after, 1) - _offset_us(zone, before, 0)
            exist = all(_offset_us(zone, t, 0) >= _offset_us(zone, t, 1) for t in (before, after))
            if exist and abs(steps_us[row] - shift_us - step_us) <= MINUTE_US:
                return zone, int(row) + 1
    return None


def _zone_offsets_us(
    rows: Rows, zone: ZoneInfo, marks: NDArray[np.int8], local: NDArray[np.bool_]
) -> IntArray:
    quarters = _periods(rows.time_us, _QUARTER_US)  # rows in one of them share an offset
    index = paged(lambda page: np.searchsorted(quarters, page // _QUARTER_US), rows.time_us)
    early, late = (
        np.array([_offset_us(zone, quarter * _QUARTER_US, fold) for quarter in quarters])
        for fold in (0, 1)
    )
    if (skipped := paged((early < late).take, index) & local).any():
        row = skipped.argmax()
        raise InputError(
            f"{rows.at(row)}: clocks in {zone} skipped {_wall(rows.time_us[row])}. "
            f"Set {rows.setting('timezone')} to the zone of the file, such as UTC."
        )
    offset_us: IntArray = paged(early.take, index)
    repeated = np.flatnonzero(paged((early > late).take, index) & local)
    nights = rows.time_us[repeated] // DAY_US
    for night in (repeated[nights == day] for day in np.unique(nights)):
        second = _second_pass(rows.time_us[night], opens_series=night[0] == 0)
        second = np.where(marks[night] == UNMARKED, second, marks[night] == SECOND_PASS)
        offset_us[night[second]] = late[index[night[second]]]
    return offset_us


def _second_pass(wall_us: IntArray, opens_series: bool) -> NDArray[np.bool_]:
    """Which rows of the repeated hour come after the clocks went back."""
    back_us = -np.diff(wall_us, prepend=wall_us[0])
    if back_us.max() >= _QUARTER_US:
        return np.arange(len(wall_us)) >= back_us.argmax()
    repeats: NDArray[np.bool_] = np.append(False, back_us[1:] == 0)
    if repeats.mean() > 0.4:  # sorted, so that each time comes twice
        return repeats
    return np.full(len(wall_us), opens_series)
