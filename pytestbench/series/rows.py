"""The rows of a series as its files give them, before any repair."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.series import choice, registers
from pytestbench.series.labels import Labels, selected
from pytestbench.series.layout import SECOND_TABLE, heads_table
from pytestbench.series.names import is_value_unit, unit_spelt, words
from pytestbench.series.paging import Array, Pages, chained
from pytestbench.series.sheet import (
    Column,
    RowBlock,
    SourceSheet,
    are_remarks,
    check_size,
    matching,
)
from pytestbench.series.source import Quantity, SeriesSource
from pytestbench.series.stamps import NO_TIME, IntArray, Stamps
from pytestbench.series.times import TimeReader
from pytestbench.series.units import Conversion, looks_like_frequency

_MOST_HEADERS = 50  # rows of text that are examined in each block


@dataclass(eq=False)
class SheetRows:
    """What was read from one sheet."""

    sheet: SourceSheet
    time_columns: Sequence[Column]
    column: Column
    quantity: Quantity
    unit: str
    plausible: tuple[float, float]
    dated: bool
    marks_ends: bool
    """Whether each time is the end of its value's interval."""
    day_first: bool | None
    """Whether the headings put the day first; None if they do not say."""
    first_us: int
    span: slice
    """Its rows among those of all the sheets."""
    first_place: int
    assumptions: list[str]
    untimed_line: int | None
    """The first row that is data, but has no readable time."""
    flagged_places: IntArray
    flaggers: Sequence[str]
    """The columns that mark those rows as bad."""


@dataclass
class Rows:
    """A time, a value (NaN if unreadable) and a place for each row."""

    time_us: IntArray
    values: FloatArray
    places: IntArray
    sheets: Sequence[SourceSheet]
    first_places: Sequence[int]
    """The place of line 0 of each sheet. Places number the lines of all sheets in one sequence."""
    flagged_places: IntArray

    def __len__(self) -> int:
        return len(self.time_us)

    def keep(self, which: NDArray[np.bool_] | IntArray | slice) -> None:
        self.time_us = self.time_us[which]
        self.values = self.values[which]
        self.places = self.places[which]

    def at(self, row: int | np.integer) -> str:
        sheet = bisect_right(self.first_places, self.places[row]) - 1
        return self.sheets[sheet].at(self.places[row] - self.first_places[sheet])

    def first_at(self, rows: IntArray) -> str:
        place = self.briefly_at(rows[0])
        return f"first at {place}" if len(rows) > 1 else place

    def briefly_at(self, row: int | np.integer) -> str:
        """The file is named only if there are several."""
        place = self.at(row)
        return place if len(self.sheets) > 1 else place.removeprefix(f"{self.sheets[0].place}, ")

    def setting(self, name: str) -> str:
        return self.sheets[0].setting(name)


class RowReader:
    """Reads the sheets of a series. Call it with each sheet, and then ask for the `rows`."""

    def __init__(self, source: SeriesSource, quantity: Quantity, nominal_hz: float | None) -> None:
        self._source = source
        self._quantity = quantity
        self._nominal_hz = nominal_hz
        self._read = Pages()
        self._next_place = 0

    def rows(self, parts: Sequence[SheetRows]) -> tuple[Rows, Stamps]:
        """The rows of all the sheets, with the sheets in the order of their first times."""
        columns = self._read.whole()
        by_time = sorted(parts, key=lambda part: part.first_us)
        if by_time != parts:
            columns = [chained(column[part.span] for part in by_time) for column in columns]
        values, places, *times = columns
        stamps = Stamps(*times)
        rows = Rows(
            stamps.wall_us,
            values,
            places,
            [part.sheet for part in parts],
            [part.first_place for part in parts],
            np.concatenate([part.flagged_places for part in parts]),
        )
        return rows, stamps

    def __call__(self, sheet: SourceSheet) -> SheetRows:
        source, quantity = self._source, self._quantity
        sheet = selected(sheet, source.where or {})
        time_columns = choice.time_columns(sheet, source)
        column = choice.value_column(sheet, source, quantity, time_columns)
        times = TimeReader(sheet, time_columns, source, self._read.rows)
        labels = Labels(sheet, column, [*time_columns, *times.suffixes], source)
        column = labels.column
        text_rows = _TextRows(sheet, column)
        lines, numbers, damaged, flagged = self._read_blocks(sheet, labels, times, text_rows)
        if flagged.any() and np.isnan(numbers).all():
            raise InputError(
                f"{sheet.place}: column {' or '.join(labels.flaggers)} marks every row as bad. "
                f"To use them nevertheless, name their label in {sheet.setting('where')}."
            )
        stamps = times.stamps()
        timed = stamps.wall_us != NO_TIME
        _require_readable(sheet, time_columns[-1:], timed, "time_column")
        _require_readable(sheet, [column], np.isfinite(numbers), "column")
        doubts = [*labels.assumptions(int(np.isfinite(numbers).sum())), *text_rows.assumptions]
        _refuse_overlapping_tables(sheet, lines, stamps.wall_us)
        _refuse_widespread_damage(sheet, lines, damaged)
        if not source.column:
            doubts += choice.passed_over(sheet, time_columns, column, numbers)
        is_from_rte = "FREQUENCE_RETENUE" in column.name.upper()  # which puts the day first
        if source.signed:
            numbers = registers.unwrapped(sheet, column, numbers)
        conversion = Conversion(sheet, column, source, self._nominal_hz)
        if quantity == "any" and looks_like_frequency(
            numbers, column, conversion.unit, times.dated
        ):
            quantity = "frequency"
        if source.signed is None and quantity not in ("frequency", "price"):
            doubts += registers.wrap_doubts(sheet, column, numbers, lines)
        with np.errstate(over="ignore"):  # an overflow is refused as implausible
            values = conversion.to(quantity, numbers)
        assumptions = [*filter(None, [values.assumption]), *times.assumptions, *doubts]
        if source.step_s and (np.diff(lines) > 1).any():
            assumptions.append("Blank rows are not counted as samples.")
        untimed = _untimed(timed, numbers, damaged)
        part = SheetRows(
            sheet,
            time_columns,
            column,
            quantity,
            values.unit,
            values.plausible,
            times.dated,
            marks_ends=times.marks_ends,
            day_first=is_from_rte or times.day_first,
            first_us=int(stamps.wall_us[timed.argmax()]),
            span=slice(self._read.rows, self._read.rows + len(lines)),
            first_place=self._next_place,
            assumptions=assumptions,
            untimed_line=int(lines[untimed.argmax()]) if untimed.any() else None,
            flagged_places=lines[flagged] + self._next_place,
            flaggers=list(labels.flaggers),
        )
        self._read.append(values.values, lines + self._next_place, *stamps.columns)
        self._next_place += int(lines[-1]) + 1
        return part

    def _read_blocks(
        self, sheet: SourceSheet, labels: Labels, times: TimeReader, text_rows: "_TextRows"
    ) -> list[Array]:
        """For each row: its line, its number, whether it is damaged, and whether marked bad."""
        column, read = labels.column, Pages()
        for block in sheet.blocks:
            if not len(block.lines):
                continue
            check_size(sheet.place, rows=self._read.rows + read.rows + len(block.lines))
            numbers, timeless = sheet.numbers(block, column), times.read(block)
            damaged = np.isnan(numbers) & ~timeless
            if damaged.any():
                damaged &= matching(block.cells(column.index), r"\d")
            if timeless.any():
                damaged |= timeless & ~are_remarks(block.cells(times.columns[0].index))
            wordy = np.isnan(numbers) & (timeless | (not times.columns))
            text_rows.look_at(block, wordy)
            flagged = labels.apply(block, numbers, ~timeless)
            read.append(block.lines.astype(np.uint32), numbers, damaged, flagged)
        return read.whole()


@dataclass
class _TextRows:
    """Checks rows of text among the numbers, which may begin a second table."""

    sheet: SourceSheet
    column: Column
    assumptions: list[str] = field(default_factory=list)

    def look_at(self, block: RowBlock, wordy: NDArray[np.bool_]) -> None:
        places = np.flatnonzero(wordy)[:_MOST_HEADERS]
        rows = {place: block.row(place, len(self.sheet.names)) for place in places}
        for place, row in rows.items():
            line = block.lines[place]
            if wordy[place + 1 :].all() or self._repeats_header(row):
                continue
            unit = row[self.column.index].strip("[]()")
            if heads_table(row) or (is_value_unit(unit) and unit_spelt(unit) != self.column.unit):
                raise InputError(f"{self.sheet.at(line)}: {SECOND_TABLE}")
            after_blank = place > 0 and block.lines[place - 1] < line - 1
            is_title = after_blank or (place + 1 in rows and self._repeats_header(rows[place + 1]))
            if is_title and not self.assumptions:
                title = " ".join(filter(None, row))[:60]
                self.assumptions.append(
                    f'The rows below "{title}" ({self.sheet.row_word} {line}) are taken to '
                    "continue the series, though they may be a second table."
                )

    def _repeats_header(self, row: Sequence[str]) -> bool:
        """Whether the row repeats the header, as it does where two files were joined."""
        return all(
            words(cell) == words(name) or name.startswith(f"{cell} (")
            for cell, name in zip(row, self.sheet.names, strict=True)
        )


def _refuse_overlapping_tables(sheet: SourceSheet, lines: IntArray, wall_us: IntArray) -> None:
    """Refuse a sheet whose time, below a title or a header, falls back among earlier times."""
    timed = wall_us != NO_TIME
    last_before = np.flatnonzero(timed[:-1] & ~timed[1:])
    first_after = np.flatnonzero(timed[1:] & ~timed[:-1])[int(not timed[0]) :] + 1
    falls_back = wall_us[first_after] < wall_us[last_before[: len(first_after)]]
    for row in first_after[falls_back][:_MOST_HEADERS]:
        earlier_us = wall_us[:row][timed[:row]]
        if earlier_us.min() < wall_us[row] and not (earlier_us == wall_us[row]).any():
            raise InputError(f"{sheet.at(lines[row])}: {SECOND_TABLE}")


def _untimed(
    timed: NDArray[np.bool_], numbers: FloatArray, damaged: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """The rows of data without a time. Totals below the table are not data."""
    in_body = np.logical_or.accumulate(timed[::-1])[::-1]
    untimed: NDArray[np.bool_] = ~timed & (damaged | (in_body & np.isfinite(numbers)))
    return untimed


def _refuse_widespread_damage(
    sheet: SourceSheet, lines: IntArray, damaged: NDArray[np.bool_]
) -> None:
    """Refuse a sheet with many unreadable rows.

    They point to a notation that is not understood, such as 600 CR for −600.
    """
    count = int(damaged.sum())
    if count > max(3, len(lines) / 10):
        raise InputError(
            f"{sheet.at(lines[damaged.argmax()])}: this row has digits that cannot be read, as "
            f"have {count - 1:,} more. Spell the times and the numbers alike in every row, and set "
            f"{sheet.setting('decimal')} if the decimal mark is in doubt."
        )


def _require_readable(
    sheet: SourceSheet, columns: Sequence[Column], readable: NDArray[np.bool_], setting: str
) -> None:
    if not readable.any():
        what = "number" if setting == "column" else "time"
        example = next(filter(None, columns[0].sample), "")
        raise InputError(
            f'{sheet.at(sheet.first_line)}: "{example}" is not a {what}, nor is any other cell of '
            f"column {columns[0]}. Check the file, or choose another with {sheet.setting(setting)}."
        )
