"""Repairs that are safe, each reported in a sentence, and refusal of those that are not."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.core.wording import counted, seconds
from pytestbench.series.paging import chained, paged, pagewise, sorting_order
from pytestbench.series.rows import Rows
from pytestbench.series.sheet import check_size
from pytestbench.series.source import Quantity, SeriesSource
from pytestbench.series.stamps import DAY_US, SECOND_US, IntArray
from pytestbench.series.units import OPENING_SLACK

# A few rows, or rows at uneven times, are a plan and not a recording.
_FEWEST_RECORDED_ROWS = 20
_FEWEST_RECORDED_ROWS_AT_1_S = 8
_PACE_SAMPLE = 1_000_000
_FEWEST_LOGGED_ROWS = 8
# A plan that leaps by a month has a wrong date in it.
_LONGEST_PLANNED_STEP_US = 27 * DAY_US


def sort_by_time(rows: Rows, repairs: list[str]) -> None:
    early = np.flatnonzero(rows.time_us[1:] < rows.time_us[:-1]) + 1
    if len(early):
        repairs.append(
            f"Sorted {counted(len(early), 'row')} out of order ({rows.first_at(early)})."
        )
        rows.keep(sorting_order(rows.time_us))


def drop_duplicates(rows: Rows, repairs: list[str]) -> None:
    """Of the rows that share a time, keep the last readable one."""
    repeats = np.flatnonzero(rows.time_us[1:] == rows.time_us[:-1])
    if len(repeats) == 0:
        return
    values = rows.values
    for row in repeats[np.isnan(values[repeats + 1])]:
        values[row + 1] = values[row]
    # Two rows at one time may also draw a step, and then the first has the value of the row before.
    draws_step = (repeats > 0) & (values[repeats] == values[repeats - 1])
    conflicts = repeats[(np.abs(values[repeats] - values[repeats + 1]) > 0) & ~draws_step]
    densest = np.searchsorted(conflicts, conflicts + 200) - np.arange(len(conflicts))
    if len(conflicts) > max(2, len(rows) / 10) or densest.max(initial=0) > 50:
        raise InputError(
            f"{rows.at(conflicts[0] + 1)}: repeats an earlier time with another value, as do "
            f"{len(conflicts) - 1:,} more rows. For a clock change, set "
            f"{rows.setting('timezone')}; for the wrong times, {rows.setting('time_column')}. "
            f"If they lack their seconds, {rows.setting('step_s')} stands in for them. Otherwise "
            "export one signal alone."
        )
    outcome = (
        f"; where values differ ({len(conflicts):,}) the later stays" if len(conflicts) else ""
    )
    repairs.append(
        f"Dropped {counted(len(repeats), 'duplicate')} ({rows.first_at(repeats + 1)}){outcome}."
    )
    rows.keep(np.append(rows.time_us[1:] != rows.time_us[:-1], True))


@dataclass(frozen=True)
class Pace:
    step_us: int
    even: bool
    """Whether nearly every row follows the last by one step."""
    recorded: bool
    """Whether a missing row is a gap. In a plan, it means that nothing changes."""
    logged: bool = False
    """Whether a logger wrote the rows, though not at one step."""
    longest_us: int = _LONGEST_PLANNED_STEP_US
    """The longest step that is not suspected of being a gap."""

    @classmethod
    def of(cls, time_us: IntArray, quantity: Quantity, dated: bool) -> "Pace":
        # For a long series, a sample of the steps is enough.
        taken = np.arange(0, len(time_us) - 1, len(time_us) // _PACE_SAMPLE + 1)
        steps_us = time_us[taken + 1] - time_us[taken]
        if len(steps_us) == 0:
            return cls(SECOND_US, even=False, recorded=False)
        step_us = int(np.quantile(steps_us, 0.5, method="lower"))
        on_step = np.abs(steps_us - step_us) <= step_us // 4
        even = bool(np.mean(on_step) >= 0.75)
        if even and abs(step_us - (mean_us := float(np.mean(steps_us, where=on_step)))) > 1:
            step_us = round(float(f"{mean_us:.3g}"))  # the times jitter
        fewest = _FEWEST_RECORDED_ROWS if step_us > SECOND_US else _FEWEST_RECORDED_ROWS_AT_1_S
        many = len(time_us) >= fewest
        if (even or many or dated) if quantity == "frequency" else (even and many):
            return cls(step_us, even, recorded=True)
        if len(time_us) < _FEWEST_LOGGED_ROWS:
            return cls(step_us, even, recorded=False)
        # Logged rows have times that nobody would type, or keep a roughly even step.
        roundest_us = 5 * SECOND_US if dated or many else SECOND_US // 10
        untyped = np.mean(steps_us % roundest_us > 0) > 0.5
        paced = np.mean((steps_us >= step_us / 2) & (steps_us <= 2 * step_us)) >= 0.8
        # If rows come at random times, about one step in 100,000 is longer than this.
        short_us, long_us = np.quantile(steps_us, [0.25, 0.75])
        longest_us = min(int(2 * long_us + 8 * (long_us - short_us)), _LONGEST_PLANNED_STEP_US)
        return cls(step_us, even, False, bool(untyped or (paced and dated and many)), longest_us)

    def starts_us(self, rows: Rows) -> IntArray:
        """Where each interval begins, if the rows' times are their ends."""
        if not self.even:
            raise InputError(
                f"{rows.at(0)}: the times mark the ends of intervals, but keep no step, so it is "
                "not known where each begins. Give the starts instead; if these are the starts, "
                f"set {rows.setting('time_marks')} to start."
            )
        earlier_us = chained([rows.time_us[:1] - self.step_us, rows.time_us[:-1]])
        after_gap = rows.time_us - earlier_us > 1.5 * self.step_us
        return paged(np.where, after_gap, rows.time_us - self.step_us, earlier_us)

    def doubts(self, rows: Rows) -> list[str]:
        """A note that the values of an uneven series are held, and on any likely gap."""
        steps_us = np.diff(rows.time_us if not self.recorded else rows.time_us[:1])
        longest_us = steps_us.max(initial=0)
        if longest_us <= 1.5 * self.step_us:
            return []
        doubt = "The times are uneven: each value holds until the next, however long."
        if longest_us > self.longest_us and not self.logged:
            place = rows.briefly_at((steps_us == longest_us).argmax())
            doubt += f" The {seconds(longest_us / SECOND_US)} after {place} may be a gap."
        return [doubt]


def drop_implausible(
    rows: Rows,
    quantity: Quantity,
    plausible: tuple[float, float],
    unit: str,
    source: SeriesSource,
    repairs: list[str],
) -> None:
    low, high = plausible

    def beyond(slack: float) -> NDArray[np.bool_]:
        return (rows.values < low - slack) | (rows.values > high + slack)

    implausible = beyond(1e-9 + OPENING_SLACK * (unit == "pu"))
    outside = np.flatnonzero(implausible)
    if len(outside) and not source.skip_implausible:
        cure = _implausible_cure(rows, quantity, rows.values[outside[0]])
        suffix = "" if unit == "pu" else f" {unit}"
        raise InputError(
            f"{rows.at(outside[0])}: {rows.values[outside[0]]:g}{suffix} is implausible, being "
            f"outside {low:g} to {high:g}{suffix} ({counted(len(outside), 'such row')}). {cure}"
        )
    if len(outside):
        count = counted(len(outside), "implausible value")
        repairs.append(f"Skipped {count} ({rows.first_at(outside)}).")
        rows.values = paged(np.where, implausible, np.nan, rows.values)
    if len(clipped := np.flatnonzero(beyond(1e-9))):
        count = counted(len(clipped), "value")
        repairs.append(
            f"Clipped {count} just outside {low:g} to {high:g} ({rows.first_at(clipped)})."
        )
    np.clip(rows.values, low, high, out=rows.values)


def _implausible_cure(rows: Rows, quantity: Quantity, value: float) -> str:
    skip = f"it, or set {rows.setting('skip_implausible')} to skip such rows."
    per_cent = f"If the values are percentages, set {rows.setting('unit')} to %"
    powers = f"{per_cent}; if they are powers, set {rows.setting('scale')} to"
    match quantity:
        case "signal":
            hint = f"{powers} one over the largest that can be called."
        case "opening" if value < 0:
            hint = (
                "If the values are changes about an operating point, set "
                f"{rows.setting('offset')} to that opening."
            )
        case "opening":
            hint = f"{powers} one over the power at full opening."
        case "soc" if value > 0:
            hint = f"{per_cent}."
        case "frequency":
            return f"Correct {skip}"
        case _:
            return f"It may be a logger's placeholder for a missing value. Correct {skip}"
    return f"{hint} Otherwise correct {skip}"


def lone_peak(rows: Rows, unit: str) -> list[str]:
    """A note on a value over ten times any other, which may be a logger's placeholder."""
    sizes = np.abs(rows.values)
    peak = np.fmax.reduce(sizes)
    others = sizes[sizes < peak]
    if len(np.unique(others[:100_000])) < _FEWEST_LOGGED_ROWS or peak <= 10 * others.max():
        return []
    row = (sizes == peak).argmax()
    value = f"{rows.values[row]:,.10g} {unit}".strip()
    return [
        f"{value} ({rows.briefly_at(row)}) is taken as real, though it is over ten times any other "
        "value, and may be a placeholder."
    ]


def bridge_gaps(
    rows: Rows, pace: Pace, end_us: int, max_gap_s: float, repairs: list[str]
) -> tuple[IntArray, FloatArray]:
    """The times and values with every gap held at the value before it.

    The first row must be readable. Gaps are looked for up to `end_us`.
    """
    readable = np.isfinite(rows.values)
    if not pace.recorded:
        steps_us = np.diff(rows.time_us)
        longest_us = pace.longest_us if pace.logged else _LONGEST_PLANNED_STEP_US
        leaps = np.flatnonzero(steps_us > longest_us)
        _hold_over(rows, leaps + 1, steps_us[leaps] - pace.step_us, max_gap_s, leaps, repairs)
        turns = np.flatnonzero(readable[1:] != readable[:-1]) + 1  # to unreadable, and back
        gaps = turns[::2]
        resumed_us = np.append(rows.time_us[turns[1::2]], end_us)[: len(gaps)]
        _hold_over(rows, gaps, resumed_us - rows.time_us[gaps], max_gap_s, None, repairs)
        return rows.time_us[readable], rows.values[readable]
    rows.keep(readable if not readable.all() else slice(None))
    lost_us = chained([rows.time_us[1:], np.array([end_us])]) - rows.time_us
    lost_us -= pace.step_us
    is_gap = lost_us > pace.step_us // 2
    gaps = np.flatnonzero(is_gap)
    _hold_over(rows, np.minimum(gaps + 1, len(rows) - 1), lost_us[gaps], max_gap_s, gaps, repairs)
    if not pace.even or len(gaps) == 0:
        return rows.time_us, rows.values
    copies = paged(lambda lost: 1 + np.rint(lost / pace.step_us).astype(np.int64), lost_us * is_gap)
    check_size(rows.sheets[0].place, rows=int(copies.sum()))
    return _stepped_us(rows.time_us, copies, pace.step_us), paged(np.repeat, rows.values, copies)


@pagewise
def _stepped_us(time_us: IntArray, copies: IntArray, step_us: int) -> IntArray:
    """Each time with as many as `copies` says, one step apart."""
    earlier = np.cumsum(copies) - copies
    return np.repeat(time_us - earlier * step_us, copies) + np.arange(int(copies.sum())) * step_us


def _hold_over(
    rows: Rows,
    blamed: IntArray,
    lost_us: IntArray,
    max_gap_s: float,
    before: IntArray | None,
    repairs: list[str],
) -> None:
    """Report the gaps, or refuse a long one.

    `before` holds the row that precedes each gap, if rows are missing rather than unreadable.
    """
    lost_s = lost_us / SECOND_US
    long = np.flatnonzero(lost_s > max_gap_s)
    if len(long) == 0:
        if len(lost_s):
            repairs.append(
                f"Held the last value over {counted(len(lost_s), 'gap')} "
                f"({rows.first_at(blamed)}): {seconds(lost_s.sum())} in all, "
                f"{seconds(lost_s.max())} at most."
            )
        return
    gap_s = lost_s[long[0]]
    cause = "because this row has no readable value"
    if before is not None:
        cause = f"after {rows.briefly_at(before[long[0]])}"
    if gap_s * SECOND_US >= _LONGEST_PLANNED_STEP_US:  # holding a value so long would be no cure
        raise InputError(
            f"{rows.at(blamed[long[0]])}: there is a gap of {gap_s / 86400:,.0f} days {cause}. "
            f"Check the dates and {rows.setting('day_first')}, or choose one side of the gap with "
            f"{rows.setting('start')} and {rows.setting('end')}."
        )
    hour = f" For a clock change, set {rows.setting('timezone')}." if abs(gap_s - 3600) < 61 else ""
    raise InputError(
        f"{rows.at(blamed[long[0]])}: there is a gap of {seconds(gap_s)} {cause}. Correct the "
        f"file, set {rows.setting('max_gap_s')} to {np.ceil(lost_s.max()):.0f} to hold the last "
        f"value over every gap, or avoid it with {rows.setting('start')} and "
        f"{rows.setting('end')}.{hour}"
    )
