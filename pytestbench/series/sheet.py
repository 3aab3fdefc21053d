"""One table of cells, whatever the format of its file."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError, did_you_mean
from pytestbench.series import numerals
from pytestbench.series.layout import HEAD_ROWS, column_kind
from pytestbench.series.names import (
    factor_between,
    is_called,
    is_value_unit,
    unit_in,
    unit_spelt,
    words,
)
from pytestbench.series.source import FileSource, SeriesSource, setting
from pytestbench.series.stamps import IntArray

# A year at 1 s is 32 million rows and about 1 GB.
MAX_ROWS = 100_000_000
MAX_BYTES = 4_000_000_000
SPLIT_CURE = "Split the data, and give only the period that you need."


def check_size(place: str, rows: int = 0, size: int = 0) -> None:
    if rows > MAX_ROWS or size > MAX_BYTES:
        limit = f"{MAX_ROWS:,} rows" if rows > MAX_ROWS else f"{MAX_BYTES / 1e9:g} GB"
        raise InputError(f"{place}: goes past the limit of {limit}. {SPLIT_CURE}")


@dataclass(frozen=True)
class RowBlock:
    """Some consecutive rows, blank ones left out."""

    lines: IntArray
    cells: Callable[[int], pa.Array]
    """The cells of a column. In a row with too many cells, "…" makes each unreadable."""

    @classmethod
    def of_rows(cls, lines: IntArray, rows: pa.ListArray, width: int) -> "RowBlock":
        cells = pc.utf8_trim(rows.values, ' \t"')
        offsets = rows.offsets.to_numpy()
        filled = np.concatenate([[0], np.cumsum(pc.binary_length(cells).to_numpy() > 0)])
        kept = filled[offsets[1:]] > filled[offsets[:-1]]
        starts, ends = offsets[:-1][kept], offsets[1:][kept]
        too_wide = filled[ends] > filled[np.minimum(starts + width, ends)]

        def column(index: int) -> pa.Array:
            taken = cells.take(pa.array(starts + index, mask=starts + index >= ends))
            if not too_wide.any():
                return taken
            return pc.if_else(too_wide, pc.binary_join_element_wise(taken, "…", ""), taken)

        return cls(lines[kept], column)

    def only(self, kept: NDArray[np.bool_]) -> "RowBlock":
        return RowBlock(self.lines[kept], lambda index: self.cells(index).filter(kept))

    def row(self, place: int, width: int) -> list[str]:
        return [(_texts(self.cells(index)[place : place + 1]) or [""])[0] for index in range(width)]


def as_text(cells: pa.Array) -> pa.Array:
    return cells.cast(pa.string()).fill_null("")


def matching(cells: pa.Array, pattern: str) -> NDArray[np.bool_]:
    found = pc.match_substring_regex(as_text(cells), pattern)
    return np.asarray(found.to_numpy(zero_copy_only=False))


def among(cells: pa.Array, texts: Sequence[str]) -> NDArray[np.bool_]:
    found = pc.is_in(as_text(cells), pa.array(texts, pa.string()))
    return np.asarray(found.to_numpy(zero_copy_only=False))


def are_remarks(cells: pa.Array) -> NDArray[np.bool_]:
    """Which cells are words, ruled lines or empty, and not damaged numbers such as 18OO."""
    return matching(cells, r"^[^\pL\pN]*$|^\W*(\d\W* )?\pL{3}|\pL{3} \pL{2}")


@dataclass(frozen=True)
class Column:
    index: int
    name: str
    sample: Sequence[str]
    """Its first cells."""
    listed_unit: str = ""
    """The first unit in a column of units beside it."""

    @cached_property
    def kind(self) -> str:
        return column_kind(self.sample)

    @cached_property
    def typed_unit(self) -> str:
        return numerals.unit_beside(self.sample)

    @property
    def unit(self) -> str:
        return unit_spelt(self.typed_unit) or unit_in(self.name) or self.listed_unit

    @property
    def label(self) -> str:
        return self.name or str(self.index + 1)

    def __str__(self) -> str:
        return f'"{self.name}"' if self.name else self.label


def listed(items: Sequence[object], most: int = 20) -> str:
    return ", ".join(map(str, items[:most])) + (", …" if len(items) > most else "")


@dataclass
class SourceSheet:
    """A table in a file, with its columns. Its blocks can be read only once."""

    place: str
    form: str
    """The format, in words."""
    names: Sequence[str]
    blocks: Iterator[RowBlock]
    source: FileSource
    key: str
    separator: str = ""
    row_word: str = "row"
    _decimal_marks: dict[int, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        first = next((block for block in self.blocks if len(block.lines)), None)
        if first is None:
            raise InputError(f"{self.place}: holds no rows of numbers.")
        self.blocks = chain([first], self.blocks)
        self.first_line = int(first.lines[0])
        self.columns = [
            Column(index, name, _texts(first.cells(index)[:HEAD_ROWS]))
            for index, name in enumerate(self.names)
        ]

    @property
    def has_header(self) -> bool:
        return any(self.names)

    def at(self, line: int) -> str:
        return f"{self.place}, {self.row_word} {line}"

    def setting(self, name: str) -> str:
        return setting(self.key, name)

    def column(self, wanted: str, setting_name: str) -> Column:
        """The column of this name, or else of this number."""
        found = (
            [column for column in self.columns if column.name == wanted]
            or [c for c in self.columns if c.name and words(c.name) == words(wanted)]
            or [column for column in self.columns if is_called(column.name, wanted)]
            or [column for column in self.columns if str(column.index + 1) == wanted]
        )
        if len(found) == 1:
            return found[0]
        if found:
            numbers = " or ".join(str(column.index + 1) for column in found)
            raise InputError(
                f'{self.place}: several columns are called "{wanted}". '
                f"Set {self.setting(setting_name)} to the number of one: {numbers}."
            )
        raise InputError(
            f'{self.place}: has no column "{wanted}".{did_you_mean(wanted, self.names)} '
            f"Set {self.setting(setting_name)} to one of {listed(self.columns)}."
        )

    def numbers(self, block: RowBlock, column: Column) -> FloatArray:
        """The numbers of a column in this block, in the column's unit; NaN where there is none."""
        cells = block.cells(column.index)
        if column.typed_unit and unit_in(column.name) != column.unit:
            self._refuse_bare_numbers(block, column)
        if pa.types.is_float32(cells.type):  # 50.012 was meant, not 50.01200103759766
            return numerals.parse_numbers(cells.cast(pa.string()), ".")
        mark = self.source.decimal or self._decimal_marks.get(column.index)
        if not mark and pa.types.is_string(cells.type):
            mark = self._decimal_marks[column.index] = self._decimal_mark(block, column)
        numbers = numerals.parse_numbers(cells, mark or ".", column.typed_unit)
        unread = np.flatnonzero(np.isnan(numbers))
        if len(unread) and pa.types.is_string(cells.type):  # some may be in another unit
            found = pc.extract_regex(cells.take(unread), r"^(?P<number>.*\d) ?(?P<unit>[\pL%]+)$")
            digits, units = found.flatten()
            known = [
                u
                for u in _texts(pc.unique(units))
                if factor_between(unit_spelt(u), column.unit) or is_value_unit(u)
            ]
            others = numerals.parse_numbers(digits, mark or ".")
            typed = np.isfinite(others) & among(units, known)
            factors = self.factors(block.lines[unread[typed]], units.filter(typed), column)
            numbers[unread[typed]] = others[typed] * factors
        return numbers

    def factors(self, lines: IntArray, units: pa.Array, column: Column) -> FloatArray:
        """The factor from the unit of each of these rows to that of the column."""
        encoded = pc.dictionary_encode(as_text(units))
        codes, factors = encoded.indices.to_numpy(), []
        overridden, cure = False, ""
        if isinstance(self.source, SeriesSource):
            overridden = self.source.unit not in (None, column.unit)
            cure = f", or choose the rows of one signal with {self.setting('where')}"
        for code, text in enumerate(encoded.dictionary.to_pylist()):
            unit = unit_spelt(text)
            factors.append(1.0 if unit == column.unit else factor_between(unit, column.unit))
            if not factors[-1] or (overridden and factors[-1] != 1):
                raise InputError(
                    f"{self.at(lines[np.argmax(codes == code)])}: this value is in "
                    f"{text or 'no unit'}, while column {column} is in {column.unit or 'no unit'}. "
                    f"Give all the same unit{cure}."
                )
        return np.asarray(np.array(factors)[codes])

    def _refuse_bare_numbers(self, block: RowBlock, column: Column) -> None:
        bare = matching(block.cells(column.index), r"^[-+\d.,]*[1-9][\d.,]*$")
        if bare.any():
            raise InputError(
                f"{self.at(block.lines[bare.argmax()])}: this number has no unit, while others in "
                f"column {column} are in {column.unit}. Write the unit beside all or none."
            )

    def _decimal_mark(self, block: RowBlock, column: Column) -> str:
        """The column's decimal mark, or an empty string if no number in this block has one."""
        cells = block.cells(column.index)
        marked = pc.match_substring_regex(cells, "[.,]").fill_null(False)
        examples = [c for c in _texts(cells.filter(marked)[:2000]) if numerals.marks_that_fit(c)]
        if not examples:
            return ""
        neighbours = (cell for c in self.columns if c.kind == "number" for cell in c.sample)
        if proven := numerals.proven_mark(examples) or numerals.proven_mark(neighbours):
            return proven
        # All are like 1,234 or 1.234.
        mark = "." if "." in examples[0] else ","
        near_mains = sum(c[:3].rstrip(".,") in ("49", "50", "59", "60") for c in examples)
        beside_whole_numbers = any(cell.lstrip("-").isdigit() for cell in column.sample)
        if (
            near_mains > 0.9 * len(examples)
            or (mark == "." and self.separator in ("", ","))
            or (mark == ("," if self.separator == ";" else ".") and not beside_whole_numbers)
        ):
            return mark
        line = block.lines[pc.index(cells, examples[0]).as_py()]
        raise InputError(
            f'{self.at(line)}: the "{mark}" in {examples[0]} may mark decimals or thousands. '
            f'Set {self.setting("decimal")} to the decimal mark, "." or ",".'
        )


def _texts(cells: pa.Array) -> list[str]:
    if pa.types.is_timestamp(cells.type):
        cells = cells.cast(pa.timestamp(cells.type.unit))
    try:
        return list(as_text(cells).to_pylist())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # lists, structures, binary
        return []
