"""Columns that say what the value beside them means: its signal, its quality or its unit.

Each such column is applied, refused, or named in an assumption. None is silently ignored.
"""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.series.names import is_about, is_only_about, is_value_unit, unit_spelt, words
from pytestbench.series.sheet import Column, RowBlock, SourceSheet, among, as_text, listed
from pytestbench.series.source import FLAGS, SeriesSource

_BAD = re.compile(
    r"(bad|invalid|uncertain|questionable|suspect|doubtful|missing|error|fault|fail(ed|ure)|stale"
    r"|comm\W?fail|no\W?data"
    r"|n(ot)?\W?ok|not\W?valid|ungültig|schlecht|gestört|mauvais)([\W_].*)?"
)
_GOOD = re.compile(r"|(good|ok|valid|normal|measured|gut|gültig|bon)([\W_].*)?")
_YES, _NO = ("1", "1.0", "true", "yes", "y", "ja"), ("0", "0.0", "false", "no", "n", "nein")
_MOST_LABELS = 20


def _listed(labels: Sequence[str]) -> str:
    return listed([json.dumps(label, ensure_ascii=False) for label in labels], most=8)


def selected(sheet: SourceSheet, where: Mapping[str, Sequence[str]]) -> SourceSheet:
    """The sheet with only the rows that have a wanted label in each of the `where` columns."""
    wanted = {sheet.column(name, "where").index: labels for name, labels in where.items()}

    def blocks() -> Iterator[RowBlock]:
        found = False
        for block in sheet.blocks:
            kept = np.ones(len(block.lines), bool)
            for index, labels in wanted.items():
                kept &= among(block.cells(index), labels)
            found |= bool(kept.any())
            yield block.only(kept)
        if not found:
            held = [
                f"{c} holds {_listed([*dict.fromkeys(c.sample)])}"
                for c in sheet.columns
                if c.index in wanted
            ]
            raise InputError(
                f"{sheet.place}: no row matches {sheet.setting('where')}. Column {'; '.join(held)}."
            )

    return replace(sheet, blocks=blocks()) if where else sheet


def is_label(column: Column) -> bool:
    """Whether a column of numbers holds codes, judged by its name and by repeated integers."""
    name = column.name
    named = is_about(name, "quality") or is_only_about(name, "tag") or is_only_about(name, "status")
    named = named or words(name)[-1:] == ["id"]
    codes = [cell.removesuffix(".0") for cell in column.sample if cell]
    return named and not column.unit and all(map(str.isdigit, codes)) and len({*codes}) < len(codes)


def _holds_units(column: Column) -> bool:
    labels = set(column.sample) - {""}
    return sum(map(is_value_unit, labels)) > len(labels) / 2


@dataclass
class _LabelCounts:
    column: Column
    labels: dict[str, None] = field(default_factory=dict)
    rows: int = 0
    changes: int = 0


class Labels:
    """The label columns of one sheet. Call `apply` on each block, and then `assumptions`."""

    def __init__(
        self, sheet: SourceSheet, column: Column, used: Sequence[Column], source: SeriesSource
    ) -> None:
        self._sheet, self.column, self._given_unit = sheet, column, source.unit
        used = [column, *used, *(sheet.column(name, "where") for name in source.where or ())]
        others = [c for c in sheet.columns if c not in used]
        texts = [c for c in others if c.sample and c.kind in ("text", "missing")]
        units = [c for c in texts if _holds_units(c)]
        self._units = next((c for c in units if self._is_ours(c, shared=False)), None)
        if self._units:
            stated = unit_spelt(next(filter(is_value_unit, self._units.sample)))
            self.column = replace(column, listed_unit=stated)
        names = [c.name for c in sheet.columns]
        self._seen = [
            _LabelCounts(c)
            for c in others
            if (c in texts and c not in units) or is_label(c)
            if not is_about(c.name, "quality") or self._is_ours(c, shared=names.count(c.name) == 1)
        ]
        self.flaggers: dict[str, None] = {}
        """The columns that marked a row as bad."""

    def _is_ours(self, label: Column, shared: bool) -> bool:
        """Whether a label column describes the chosen values, and not another column's.

        It does if it repeats their name. If it names no column, it does if it stands after them, or
        if it is `shared` by all columns.
        """
        values = [c for c in self._sheet.columns if c.kind == "number" and not is_label(c)]
        if named := [c for c in values if c.name and {*words(c.name)} <= {*words(label.name)}]:
            return max(named, key=lambda c: len(c.name)).index == self.column.index
        before = [c for c in values if c.index < label.index] or [self.column]
        return shared or before[-1].index == self.column.index

    def apply(
        self, block: RowBlock, numbers: FloatArray, timed: NDArray[np.bool_]
    ) -> NDArray[np.bool_]:
        """Convert the numbers to one unit and blank the bad rows, in place. Returns those rows."""
        data = timed & np.isfinite(numbers)
        bad = np.zeros(len(numbers), bool)
        if self._units:
            units = block.cells(self._units.index).filter(data)
            numbers[data] *= self._sheet.factors(block.lines[data], units, self.column)
        for seen in self._seen:
            encoded = pc.dictionary_encode(as_text(block.cells(seen.column.index).filter(data)))
            labels, codes = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
            verdicts = [_is_good(seen.column.name, label) for label in labels]
            marked = np.array([verdict is False for verdict in verdicts], bool)[codes]
            bad[data] |= marked
            if marked.any():
                self.flaggers[str(seen.column)] = None
            remarks = is_about(seen.column.name, "remark")
            unknown = np.array([verdict is None for verdict in verdicts], bool)
            if len(seen.labels) <= _MOST_LABELS:
                shown = [
                    label
                    for label, good in zip(labels, verdicts, strict=True)
                    if label and (good is None if remarks else good is not False)
                ]
                seen.labels |= dict.fromkeys(shown[: _MOST_LABELS + 1])
            seen.rows += int(unknown[codes].sum())
            seen.changes += int(np.count_nonzero(np.diff(codes[unknown[codes]])))
        numbers[bad] = np.nan
        return bad

    def assumptions(self, rows: int) -> Iterator[str]:
        """Notes on the labels. A mix of signals, or of unknown quality codes, is refused."""
        unit = self._given_unit or self.column.unit
        if self._units and unit != self.column.listed_unit:
            taken = unit if self._given_unit else f"the units of that column, not in {unit}"
            yield (
                f"Column {self._units} states {self.column.listed_unit}. "
                f"The values are taken to be in {taken}."
            )
        for seen in self._seen:
            column, labels = seen.column, list(seen.labels)
            flag = is_about(column.name, "quality")
            constant = len(labels) == 1 and seen.rows >= rows
            if not seen.rows or (constant and not (flag or is_about(column.name, "unit"))):
                continue
            if len(labels) > 1 and (flag or self._tells_signals_apart(seen)):
                sheet = self._sheet
                example = f'{sheet.setting("where")} = {{ "{column.label}" = "LABEL" }}'
                if sheet.key == FLAGS:
                    example = f'--where "{column.label}=LABEL"'
                raise InputError(
                    f"{sheet.place}: column {column} marks its rows as {_listed(labels)}, so they "
                    f"may differ in their {'quality' if flag else 'signal'}. Choose the rows to "
                    f"use, with one label or several: {example}."
                )
            yield f"Column {column} holds {_listed(labels)}, which is not taken into account."

    def _tells_signals_apart(self, seen: _LabelCounts) -> bool:
        name, labels = seen.column.name, seen.labels
        weekdays = all(is_about(label, "weekday") for label in labels)  # "Tag" is German for day
        if weekdays or is_about(name, "remark"):
            return False
        recurring = len(labels) <= min(_MOST_LABELS, seen.rows / 2)
        unnamed = not self.column.name or is_only_about(self.column.name, "value")
        return is_only_about(name, "tag") or (
            recurring and (unnamed or seen.changes > seen.rows / 2)
        )


def _is_good(name: str, label: str) -> bool | None:
    """Whether the label marks its row as good or as bad; None if it does neither."""
    label = re.sub(r"^(Bad|Good|Uncertain)(?=[A-Z])", r"\1_", label).lower()  # as OPC UA has them
    if is_about(name, "remark"):  # free text skips no row, but a word of warning is passed on
        return None if any(map(_BAD.fullmatch, words(label))) else True
    if label in _YES + _NO and is_about(name, "validity"):
        return (label in _YES) != is_about(name, "invalidity")
    if _BAD.fullmatch(label) and not is_only_about(name, "tag"):
        return False
    return True if _GOOD.fullmatch(label) else None
