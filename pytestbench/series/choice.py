"""Which columns hold the time and the values."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.series.labels import is_label
from pytestbench.series.names import (
    SECONDS_PER,
    UNITS,
    calendar_part,
    factor_between,
    is_about,
    is_time_name,
    record_unit_in,
)
from pytestbench.series.numerals import parse_numbers, proven_mark
from pytestbench.series.sheet import Column, SourceSheet, listed
from pytestbench.series.source import Quantity, SeriesSource
from pytestbench.series.stamps import NO_TIME, parse_stamps
from pytestbench.series.units import mains_near

# Units that suit a quantity whatever the column is called, beside those that `UNITS` assigns.
_ALSO_SUITED = {("signal", "pu"), ("soc", "pu"), ("soc", "%")}


def time_columns(sheet: SourceSheet, source: SeriesSource) -> list[Column]:
    """The time column, or a date and a time of day. Empty if `step_s` gives the times."""
    if source.first_time and not source.step_s:
        raise InputError(
            f"{sheet.place}: {sheet.setting('first_time')} is for files without times. "
            f"Set {sheet.setting('step_s')} too, or leave it out."
        )
    if not source.time_column and (parts := _calendar_columns(sheet)):
        return [] if source.step_s else parts
    if source.time_column:
        columns = _with_partner(sheet, sheet.column(source.time_column, "time_column"))
    else:
        columns = _likely_time_columns(sheet, source)
    if columns and source.step_s:
        stamps = list(zip(*(column.sample for column in columns), strict=True))
        if len(set(stamps)) <= len(stamps) / 2:  # as when a spreadsheet has cut off the seconds
            return []
        raise InputError(
            f"{sheet.place}: has times in column {listed(columns)}. "
            f"Leave out {sheet.setting('step_s')}, which is for files without times."
        )
    if not columns and not source.step_s:
        other_cure = f", or {sheet.setting('time_column')} to the column that holds the time"
        raise InputError(
            f"{sheet.at(sheet.first_line)}: no time is recognised in {_first_row(sheet)}. "
            f"Set {sheet.setting('step_s')} to the seconds between rows (and "
            f"{sheet.setting('first_time')} to the date and time of the first, if it has one)"
            f"{other_cure if len(sheet.columns) > 1 else ''}."
        )
    return columns


def _calendar_columns(sheet: SourceSheet) -> list[Column]:
    """The columns of a time that is split into year, month and day, or date, hour and minute."""
    if any(column.kind == "stamp" for column in sheet.columns):
        return []
    parts = {calendar_part(c.name): c for c in reversed(sheet.columns) if c.kind == "number"}
    clock = [c for c in sheet.columns if c.kind == "clock"][:1]
    clock = clock or [parts[part] for part in ("hour", "minute", "second") if part in parts]
    if {"year", "month", "day"} <= set(parts):
        return [parts["year"], parts["month"], parts["day"], *clock]
    dates = list(filter(_is_date, sheet.columns))
    return [dates[0], *clock] if dates and len(clock) > 1 else []


def _varies(column: Column) -> bool:
    return len(set(column.sample)) > 1


def _best_time(sheet: SourceSheet, found: Sequence[Column]) -> Column:
    """Choose among time columns that advance together, such as a start and an end."""

    def rank(column: Column) -> tuple[bool, bool, bool]:
        return not _varies(column), is_about(column.name, "end"), not is_about(column.name, "utc")

    best = min(found, key=rank)
    rivals = [column for column in found if rank(column) == rank(best)]
    walls_us = np.array(
        [parse_stamps(pa.array(c.sample), c.kind != "clock").wall_us for c in rivals]
    )
    steps_us = np.diff(walls_us[:, (walls_us != NO_TIME).all(axis=0)])
    if (steps_us != steps_us[0]).any():
        raise InputError(
            f"{sheet.place}: columns {listed(rivals)} hold different times, as when two tables "
            f"stand side by side. Set {sheet.setting('time_column')} to the time of your values."
        )
    return best


def _likely_time_columns(sheet: SourceSheet, source: SeriesSource) -> list[Column]:
    elapsed = any(_is_named_time(column) and _varies(column) for column in sheet.columns)
    for kind in ("stamp", "clock", "date"):
        if found := [column for column in sheet.columns if column.kind == kind]:
            best = _best_time(sheet, found)
            if kind == "date" and any(map(_is_named_time, sheet.columns)):
                break
            if not elapsed or _varies(best):
                return _with_partner(sheet, best)
    named = list(filter(_is_named_time, sheet.columns))
    named = [column for column in named if not _is_date(column)] or named
    if len(named) > 1 and source.step_s:
        return []
    if len(named) > 1:
        raise InputError(
            f"{sheet.place}: columns {listed(named)} could each be the time. Set "
            f"{sheet.setting('time_column')} to one, or {sheet.setting('step_s')} to the seconds "
            "between rows."
        )
    if named:
        return _with_partner(sheet, named[0])
    if sheet.has_header or source.step_s or len(sheet.columns) < 2:
        return []
    first = sheet.columns[0]
    steps = np.diff(_sample_numbers(first))
    return [first] if len(steps) and max(np.mean(steps > 0), np.mean(steps < 0)) >= 0.5 else []


def _is_named_time(column: Column) -> bool:
    if column.kind != "number" or column.unit not in ("", *SECONDS_PER):
        return False
    if is_about(column.name, "price"):  # as in EUR per MW and hour
        return False
    return is_time_name(column.name) or column.unit in ("s", "ms")


def _is_date(column: Column) -> bool:
    as_digits = is_about(column.name, "date") and re.fullmatch(r"20\d{6}", _first_cell(column))
    return column.kind == "date" or bool(as_digits)


def _first_cell(column: Column) -> str:
    return column.sample[0] if column.sample else ""


def _first_row(sheet: SourceSheet) -> str:
    return ", ".join(f'"{_first_cell(column)}"' for column in sheet.columns[:8])


def _with_partner(sheet: SourceSheet, column: Column) -> list[Column]:
    """A time of day goes with the nearest date, and a date with the nearest time of day."""
    nearest_first = sorted(sheet.columns, key=lambda other: abs(other.index - column.index))
    if column.kind == "stamp" and len(set(column.sample)) > len(column.sample) / 2:
        return [column]
    if column.kind == "clock":
        dates = [c for c in nearest_first if c.kind == "date" or is_about(c.name, "date")]
        return [*[c for c in dates if c is not column][:1], column]
    if column.kind in ("date", "stamp"):
        return [column, *[c for c in nearest_first if c.kind == "clock"][:1]]
    return [*[c for c in nearest_first if _is_date(c) and c is not column][:1], column]


def value_column(
    sheet: SourceSheet, source: SeriesSource, quantity: Quantity, times: Sequence[Column]
) -> Column:
    if source.column:
        chosen = sheet.column(source.column, "column")
        if chosen in times or chosen.kind in ("date", "clock", "stamp"):
            raise InputError(
                f"{sheet.place}: column {chosen} holds times. "
                f"Set {sheet.setting('column')} to the column of values."
            )
        return chosen
    others = [c for c in sheet.columns if c not in times and not _is_named_time(c)]
    numeric = [c for c in others if c.kind == "number" and not _counts_rows(c, sheet)]
    numeric = [c for c in numeric if not is_label(c)] or numeric
    topic = "frequency" if quantity == "any" else quantity
    # A column that is named for the quantity is chosen even if its first cells are empty.
    named = [c for c in others if topic != "other" and _suits(c, topic)]
    named = [c for c in named if c in numeric or c.kind == "missing"]
    likely = [c for c in named if c in numeric] or named
    if not likely and topic == "frequency":
        likely = [c for c in numeric if not c.unit and _is_measured_frequency(c)]
    candidates = likely or numeric or [c for c in others if c.name and c.kind == "missing"]
    if sheet.has_header and not likely:
        candidates = [c for c in candidates if not _is_constant_code(c)] or candidates
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        raise InputError(
            f"{sheet.at(sheet.first_line)}: there is no column of numbers beside the time in "
            f"{_first_row(sheet)}. Check the file, or set {sheet.setting('column')}."
        )
    cut = sheet.separator == "," and not sheet.has_header and candidates[-1].sample[0].isdigit()
    raise InputError(
        f"{sheet.at(sheet.first_line)}: several columns could be meant. "
        f"Set {sheet.setting('column')} to one of {listed(candidates)}."
        + (" If the numbers have decimal commas, put semicolons between the cells." if cut else "")
    )


def passed_over(
    sheet: SourceSheet, times: Sequence[Column], chosen: Column, numbers: FloatArray
) -> list[str]:
    """A note on the other columns that could have been meant.

    A constant column is refused if another in a comparable unit varies.
    """
    others = [
        c
        for c in sheet.columns
        if c.kind == "number" and c.index != chosen.index and c not in times
        if not (_is_named_time(c) or is_label(c) or _counts_rows(c, sheet))
    ]
    rivals = [
        c for c in others if not (c.unit and chosen.unit) or factor_between(c.unit, chosen.unit)
    ]
    if others and np.fmin.reduce(numbers) == np.fmax.reduce(numbers):
        if live := [c for c in rivals if _varies(c) and not is_about(c.name, "soc")]:
            raise InputError(
                f"{sheet.place}: column {chosen} never changes, so it may be a setting and not the "
                f"series. Set {sheet.setting('column')} to one of {listed([chosen, *live])}."
            )
        rivals = others
    return [f"The values are taken from column {chosen}, not {listed(rivals)}."] if rivals else []


def _is_constant_code(column: Column) -> bool:
    """Whether the column repeats one whole number, like an id. Zeros may be a plant at rest."""
    is_whole = re.fullmatch(r"0*[1-9]\d*", _first_cell(column))
    numbers = _sample_numbers(column)
    return bool(is_whole and not column.unit and len(numbers) > 1 and np.ptp(numbers) == 0)


def _is_measured_frequency(column: Column) -> bool:
    """Whether the numbers lie near 50 or 60 and have decimals.

    Whole numbers would be a nominal value, or the part before a decimal comma.
    """
    numbers = _sample_numbers(column)
    return bool(mains_near(numbers) and np.any(numbers % 1))


def _suits(column: Column, quantity: str) -> bool:
    if quantity == "frequency" and is_about(column.name, "nominal"):
        return False
    if column.unit in UNITS and UNITS[column.unit].quantity == quantity:
        return True
    if record_unit_in(column.name, quantity) or (quantity, column.unit) in _ALSO_SUITED:
        return True
    return is_about(column.name, quantity) and (
        quantity == "price" or column.unit in ("", "pu", "%")
    )


def _counts_rows(column: Column, sheet: SourceSheet) -> bool:
    unnamed = sheet.has_header and (not column.name or is_about(column.name, "index"))
    return unnamed and bool(np.all(np.diff(_sample_numbers(column)) == 1))


def _sample_numbers(column: Column) -> FloatArray:
    mark = proven_mark(column.sample) or ("," if "," in "".join(column.sample) else ".")
    numbers = parse_numbers(pa.array(column.sample, pa.string()), mark, column.typed_unit)
    return numbers[np.isfinite(numbers)]
