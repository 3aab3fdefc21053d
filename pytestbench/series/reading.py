"""Reading a time series: files → rows → one clock → window → repairs."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pytestbench.core.errors import InputError
from pytestbench.core.wording import counted, name_of, seconds
from pytestbench.series import repair
from pytestbench.series.clock import (
    Clock,
    never_happened,
    refuse_twelve_hour_clock,
    settle_day_order,
    steady_clock,
)
from pytestbench.series.containers import read_sheets
from pytestbench.series.paging import paged
from pytestbench.series.repair import Pace
from pytestbench.series.rows import RowReader, Rows, SheetRows
from pytestbench.series.series import Series
from pytestbench.series.source import FRACTIONS, Quantity, SeriesSource
from pytestbench.series.spikes import frequency_spikes
from pytestbench.series.stamps import NO_TIME, SECOND_US, IntArray, Stamps
from pytestbench.series.structured import pandas_sheet

if TYPE_CHECKING:
    import pandas as pd


def series_from(
    given: "SeriesSource | pd.Series[Any]",
    quantity: Quantity,
    nominal_hz: float | None,
    key: str,
    *,
    keeps_gaps: bool = False,
) -> Series:
    """Read and repair a series. With `keeps_gaps`, no gap is filled or refused."""
    if isinstance(given, SeriesSource):
        source, place = given, name_of(given.file)
        reader = RowReader(source, quantity, nominal_hz)
        parts = read_sheets(source.file, source, key, reader)
    else:
        sheet, source = pandas_sheet(given, quantity, key or "the series")
        place, key = sheet.place, sheet.key
        reader = RowReader(source, quantity, nominal_hz)
        parts = [reader(sheet)]
    _require_alike(parts)
    if keeps_gaps:
        source = source.model_copy(update={"max_gap_s": math.inf})
    quantity, dated = parts[0].quantity, parts[0].dated
    unit, plausible = parts[0].unit, parts[0].plausible
    column, time_columns = parts[0].column.label, tuple(c.label for c in parts[0].time_columns)
    flaggers = " or ".join(dict.fromkeys(name for part in parts for name in part.flaggers))
    assumed = [text for part in parts for text in part.assumptions]

    repairs: list[str] = []
    untimed = next((p.sheet.at(p.untimed_line) for p in parts if p.untimed_line), "")
    rows, clock = _timed_rows(*reader.rows(parts), parts[0], source, repairs)
    repair.sort_by_time(rows, repairs)
    repair.drop_duplicates(rows, repairs)
    pace = Pace.of(rows.time_us, quantity, dated)
    if parts[0].marks_ends:
        rows.time_us = pace.starts_us(rows)
    # A hand-written setpoint stands until it is changed.
    is_typed = not (pace.recorded or dated or keeps_gaps)
    is_typed_plan = quantity == "opening" and is_typed and source.end is None
    hold_last = source.hold_last or is_typed_plan
    sparse = len(rows) == 1 or pace.step_us > source.max_gap_s * SECOND_US
    if quantity == "price" and (len(rows) == 1 or not dated):
        raise InputError(f"{place}: a file of prices needs two rows or more, each with its date.")
    if len(rows) == 1 and not (hold_last or untimed):
        raise InputError(
            f"{rows.at(0)}: this is the only time in the series. "
            f"Add rows, or set {rows.setting('hold_last')} to keep its value throughout."
        )
    if quantity == "price":
        from pytestbench.series import prices  # which loads SciPy

        unit, last_length_us = prices.to_hourly(rows, unit, source, assumed)
        start_us, end_us = _cut_to_window(rows, last_length_us, clock, source, place)
        assumed += [*prices.missing(rows, start_us, end_us), *repair.lone_peak(rows, unit)]
        time_us, values = rows.time_us, rows.values
    else:
        start_us, end_us = _cut_to_window(
            rows, pace.step_us, clock if dated else None, source, place
        )
        if is_typed_plan or (sparse and not pace.recorded):
            _refuse_lost_commands(rows, untimed)
        _report_unreadable(rows, flaggers, repairs)
        repair.drop_implausible(rows, quantity, plausible, unit, source, repairs)
        if quantity == "frequency" and pace.recorded and not sparse:
            assumed += frequency_spikes(rows, pace.step_us, source, repairs)
        start_us, end_us = _trim_unreadable_ends(rows, start_us, end_us, source)
        assumed += [] if keeps_gaps else pace.doubts(rows)
        if quantity not in ("frequency", *FRACTIONS):
            assumed += repair.lone_peak(rows, unit)
        if keeps_gaps:
            rows.keep(np.isfinite(rows.values))
            time_us, values, start_us = rows.time_us, rows.values, int(rows.time_us[0])
        else:
            time_us, values = repair.bridge_gaps(rows, pace, end_us, source.max_gap_s, repairs)
    first = np.searchsorted(time_us, start_us, side="right") - 1
    if is_typed_plan:
        assumed.append("The last value holds to the end of the run.")
    if not dated and start_us and source.start is None and not keeps_gaps:
        # A plan was probably written in the run's time, so shifting it counts as a repair.
        notes = assumed if pace.recorded else repairs
        notes.append(f"The first time, {seconds(start_us / SECOND_US)}, counts as 0 s.")
    time_us -= start_us
    time_us[first] = 0
    return Series(
        values=np.asarray(values[first:]),
        time_s=np.asarray(time_us[first:] / SECOND_US),
        start=clock.moment(start_us) if dated else None,
        origin_s=start_us / SECOND_US,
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
        _hold_last=hold_last,
        _key=key,
        _zone=clock.zone,
        _place=place,
    )


def _require_alike(parts: Sequence[SheetRows]) -> None:
    first = parts[0]
    for part in parts[1:]:
        if (part.dated, part.marks_ends, part.unit) != (first.dated, first.marks_ends, first.unit):
            raise InputError(
                f"{part.sheet.place}: differs from {first.sheet.place} in its unit or its kind of "
                f"time. Give files of one series, or pick one from a zip with "
                f"{part.sheet.setting('sheet')}."
            )


def _timed_rows(
    rows: Rows, stamps: Stamps, part: SheetRows, source: SeriesSource, repairs: list[str]
) -> tuple[Rows, Clock]:
    """The rows that have a readable time, on a clock without daylight-saving jumps."""
    timeless = rows.time_us == NO_TIME
    _report_skipped(rows, timeless, "with no readable time", repairs)
    if timeless.any():
        stamps = _keep(rows, stamps, ~timeless)
    if part.dated:
        day_first = part.day_first if source.day_first is None else source.day_first
        settle_day_order(rows, stamps.date_order, day_first)
        if (skipped := never_happened(rows, stamps, source)).any() and not skipped.all():
            _report_skipped(rows, skipped, "in the hour that the clocks skipped", repairs)
            stamps = _keep(rows, stamps, ~skipped)
    steps_us = np.diff(rows.time_us[:100_000])
    if np.sum(steps_us < 0) > 0.9 * len(steps_us):
        repairs.append("Reversed the rows, which ran from newest to oldest.")
        stamps = _keep(rows, stamps, slice(None, None, -1))
    if not part.dated:
        return rows, Clock()
    refuse_twelve_hour_clock(rows)
    return rows, steady_clock(rows, stamps, source, repairs)


def _keep(rows: Rows, stamps: Stamps, which: NDArray[np.bool_] | slice) -> Stamps:
    rows.keep(which)
    return Stamps(rows.time_us, *(column[which] for column in stamps.columns[1:]))


def _report_skipped(rows: Rows, which: NDArray[np.bool_], why: str, repairs: list[str]) -> None:
    found: IntArray = np.flatnonzero(which)
    if len(found):
        count = counted(len(found), "row")
        repairs.append(f"Skipped {count} {why} ({rows.first_at(found)}).")


def _report_unreadable(rows: Rows, flaggers: str, repairs: list[str]) -> None:
    missing = np.isnan(rows.values)
    flagged = missing & paged(lambda places: np.isin(places, rows.flagged_places), rows.places)
    _report_skipped(rows, flagged, f"marked as bad in column {flaggers}", repairs)
    _report_skipped(rows, missing & ~flagged, "with no readable value", repairs)


def _refuse_lost_commands(rows: Rows, untimed: str) -> None:
    """Refuse an unreadable row in a plan, where skipping it would lose a whole command."""
    if untimed:
        raise InputError(
            f"{untimed}: this row has no readable time, or too many cells. Correct or delete it."
        )
    if (unreadable := np.isnan(rows.values)).any():
        row = unreadable.argmax()
        fault = (
            "is marked as bad"
            if rows.places[row] in rows.flagged_places
            else "has no readable value"
        )
        raise InputError(f"{rows.at(row)}: this row {fault}. Correct or delete it.")


def _cut_to_window(
    rows: Rows, step_us: int, clock: Clock | None, source: SeriesSource, place: str
) -> tuple[int, int]:
    """Keep the rows that apply between `start` and `end`, and return those two times."""
    first_us, last_us = int(rows.time_us[0]), int(rows.time_us[-1]) + step_us

    def time_us(name: str, moment: float | datetime | None, default_us: int) -> int:
        if moment is None:
            return default_us
        if not isinstance(moment, datetime):
            return first_us + round(min(moment, 1e12) * SECOND_US)
        if clock is None or (moment.tzinfo and not clock.stated):
            lack, cure = ("dates", "in seconds") if clock is None else ("zone", "without a zone")
            raise InputError(f"{place}: states no {lack}. Give {rows.setting(name)} {cure}.")
        return clock.time_us(moment)

    start_us = time_us("start", source.start, first_us)
    end_us = min(time_us("end", source.end, last_us), last_us)
    if start_us <= first_us - step_us or max(start_us, first_us) >= end_us:
        span = f"lasts {seconds((last_us - first_us) / SECOND_US)}"
        if clock:
            span = f"runs from {clock.moment(first_us)} to {clock.moment(last_us)}"
        raise InputError(
            f"{place}: {span}. Set {rows.setting('start')} within that, "
            f"and {rows.setting('end')} after it."
        )
    start_us = max(start_us, first_us)
    after_start = int(np.searchsorted(rows.time_us, start_us, side="right"))
    rows.keep(slice(after_start - 1, int(np.searchsorted(rows.time_us, end_us))))
    return start_us, end_us


def _trim_unreadable_ends(
    rows: Rows, start_us: int, end_us: int, source: SeriesSource
) -> tuple[int, int]:
    """Drop the unreadable rows at both ends, and return the new start and end."""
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
