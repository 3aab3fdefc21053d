"""Reading a time series: files → rows → one clock → window → repairs."""

from collections.abc import Sequence
from dataclasses import fields
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pytestbench.core.errors import InputError
from pytestbench.core.settings import validated
from pytestbench.series import repair
from pytestbench.series.clock import Clock, settle_day_order, steady_clock
from pytestbench.series.containers import name_of, read_sheets
from pytestbench.series.repair import Pace, counted, seconds
from pytestbench.series.rows import Part, PartReader, Rows
from pytestbench.series.series import Series
from pytestbench.series.source import Quantity, SeriesSource
from pytestbench.series.stamps import NO_TIME, SECOND_US, IntArray, Stamps
from pytestbench.series.times import joined


def read_series(
    source: SeriesSource | Path | str,
    quantity: Quantity = "any",
    nominal_hz: float | None = None,
    key: str = "",
) -> Series:
    """Read frequency in Hz, an opening as a fraction, or power in kW.

    With "any", frequency is recognised and converted, and other values stay as they are written.
    `key` is the scenario key of `source`, which messages use to name the setting that helps.
    """
    if not isinstance(source, SeriesSource):
        source = validated(SeriesSource, {"file": source})
    parts = read_sheets(source.file, source, key, PartReader(source, quantity, nominal_hz))
    _require_alike(parts)
    quantity, dated = parts[0].quantity, parts[0].dated
    unit, plausible = parts[0].converted.unit, parts[0].converted.plausible
    column, time_columns = parts[0].column.label, tuple(c.label for c in parts[0].time_columns)
    assumed = [text for p in parts for text in (p.converted.assumption, p.time_assumption) if text]

    repairs: list[str] = []
    rows, clock, untimed = _timed_rows(parts, source, repairs)
    repair.sort_by_time(rows, repairs)
    repair.drop_duplicates(rows, repairs)
    pace = Pace.of(rows.time_us, always_recorded=quantity == "frequency")
    _check_pace(rows, pace, untimed, source)
    start_us, end_us = _cut_to_window(rows, pace, clock if dated else None, source)
    _report_unreadable(rows, np.isnan(rows.values), "value", repairs)
    repair.drop_implausible(rows, plausible, unit, source, repairs)
    start_us, end_us = _trim_unreadable_ends(rows, start_us, end_us, source)
    time_us, values = repair.bridge_gaps(rows, pace, end_us, source.max_gap_s, repairs)
    first = np.searchsorted(time_us, start_us, side="right") - 1
    if not dated and start_us and source.start is None:
        assumed.append(f"The first time, {seconds(start_us / SECOND_US)}, counts as 0 s.")
    return Series(
        values=values[first:],
        time_s=np.maximum(time_us[first:] - start_us, 0) / SECOND_US,
        start=clock.moment(start_us) if dated else None,
        step_s=pace.step_us / SECOND_US,
        duration_s=(end_us - start_us) / SECOND_US,
        quantity=quantity,
        unit=unit,
        files=source.file,
        form=rows.sheets[0].form,
        column=column,
        time_columns=time_columns,
        repairs=repairs,
        assumptions=list(dict.fromkeys(assumed)),
        _hold_last=source.hold_last,
        _key=key,
    )


def _require_alike(parts: Sequence[Part]) -> None:
    first = parts[0]
    for part in parts[1:]:
        if (part.dated, part.converted.unit) != (first.dated, first.converted.unit):
            raise InputError(
                f"{part.sheet.place}: differs from {first.sheet.place} in its unit or its kind of "
                f"time. Give files of one series, or pick one from a zip with "
                f"{part.sheet.setting('sheet')}."
            )


def _timed_rows(
    parts: list[Part], source: SeriesSource, repairs: list[str]
) -> tuple[Rows, Clock, str]:
    """The rows that have a time, on a steady clock; and the place of a value that has none.

    Empties `parts`, to free their memory.
    """
    dated = parts[0].dated
    parts.sort(key=lambda part: part.stamps.wall_us[(part.stamps.wall_us != NO_TIME).argmax()])
    stamps = joined([part.stamps for part in parts])
    rows = Rows.of(parts, stamps.wall_us)
    untimed = next(filter(None, map(_untimed_value, parts)), "")
    parts.clear()
    timeless = rows.time_us == NO_TIME
    _report_unreadable(rows, timeless, "time", repairs)
    if timeless.any():
        stamps = _keep(rows, stamps, ~timeless)
    if dated:
        settle_day_order(rows, stamps.date_order, source.day_first)
    steps_us = np.diff(rows.time_us[:100_000])
    if np.sum(steps_us < 0) > 0.9 * len(steps_us):
        repairs.append("Reversed the rows, which ran from newest to oldest.")
        stamps = _keep(rows, stamps, slice(None, None, -1))
    return rows, steady_clock(rows, stamps, source, repairs) if dated else Clock(), untimed


def _keep(rows: Rows, stamps: Stamps, which: NDArray[np.bool_] | slice) -> Stamps:
    rows.keep(which)
    return Stamps(rows.time_us, *(getattr(stamps, f.name)[which] for f in fields(Stamps)[1:]))


def _untimed_value(part: Part) -> str:
    """The place of the first value without a time, other than totals below the table."""
    timed = part.stamps.wall_us != NO_TIME
    body = len(timed) - timed[::-1].argmax()
    lost = np.flatnonzero(~timed[:body] & np.isfinite(part.converted.values[:body]))
    return part.sheet.at(part.lines[lost[0]]) if len(lost) else ""


def _report_unreadable(rows: Rows, which: NDArray[np.bool_], what: str, repairs: list[str]) -> None:
    found: IntArray = np.flatnonzero(which)
    if len(found):
        count = counted(len(found), "row")
        repairs.append(f"Skipped {count} with no readable {what} ({rows.first_at(found)}).")


def _check_pace(rows: Rows, pace: Pace, untimed: str, source: SeriesSource) -> None:
    if len(rows) == 1 and not source.hold_last:
        raise InputError(
            f"{rows.at(0)}: this is the only time in the series. "
            f"Add rows, or set {rows.setting('hold_last')} to keep its value throughout."
        )
    if untimed and not pace.recorded and pace.step_us > source.max_gap_s * SECOND_US:
        raise InputError(f"{untimed}: this value has no readable time. Correct or delete the row.")


def _cut_to_window(
    rows: Rows, pace: Pace, clock: Clock | None, source: SeriesSource
) -> tuple[int, int]:
    """Keep the rows that are in force from start to end, and give those two times."""
    first_us, last_us = int(rows.time_us[0]), int(rows.time_us[-1]) + pace.step_us

    def time_us(name: str, moment: float | datetime | None, default_us: int) -> int:
        if moment is None:
            return default_us
        if not isinstance(moment, datetime):
            return first_us + round(min(moment, 1e12) * SECOND_US)
        if clock is None or (moment.tzinfo and not clock.stated):
            lack, cure = ("dates", "in seconds") if clock is None else ("zone", "without a zone")
            raise InputError(
                f"{name_of(source.file)}: states no {lack}. Give {rows.setting(name)} {cure}."
            )
        return clock.time_us(moment)

    start_us = time_us("start", source.start, first_us)
    end_us = min(time_us("end", source.end, last_us), last_us)
    if start_us <= first_us - pace.step_us or max(start_us, first_us) >= end_us:
        span = f"lasts {seconds((last_us - first_us) / SECOND_US)}"
        if clock:
            span = f"runs from {clock.moment(first_us)} to {clock.moment(last_us)}"
        raise InputError(
            f"{name_of(source.file)}: {span}. Set {rows.setting('start')} within that, "
            f"and {rows.setting('end')} after it."
        )
    start_us = max(start_us, first_us)
    after_start = int(np.searchsorted(rows.time_us, start_us, side="right"))
    rows.keep(slice(after_start - 1, int(np.searchsorted(rows.time_us, end_us))))
    return start_us, end_us


def _trim_unreadable_ends(
    rows: Rows, start_us: int, end_us: int, source: SeriesSource
) -> tuple[int, int]:
    """No earlier value can stand in for the first ones, and the last ones are not made up."""
    readable = np.isfinite(rows.values)
    first, stop = int(readable.argmax()), len(rows) - int(readable[::-1].argmax())
    late_s = max(rows.time_us[first] - start_us, 0) / SECOND_US
    if not readable.any() or late_s > source.max_gap_s:
        raise InputError(
            f"{rows.at(0)}: the series begins without a usable value. "
            f"Correct the row, or begin later with {rows.setting('start')}."
        )
    if stop < len(rows):
        end_us = int(rows.time_us[stop])
    rows.keep(slice(first, stop))
    return max(start_us, int(rows.time_us[0])), end_us
