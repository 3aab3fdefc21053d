"""Straight-line C that factorises and solves with the matrix shift·I − J, for one pattern of J.

Pivots stay on the diagonal, in an order fixed here. The integrator looks at each pivot and
shortens the step, which raises the shift, until all are safely positive.
"""

from collections.abc import Sequence
from typing import NamedTuple

Entry = tuple[int, int]

# The fill-in that is accepted to shorten the chain of dependent operations by one level.
# Eliminating a chain from one end gives no fill-in, but then every operation waits for the one
# before.
_DEPTH_COST = 1.0


class Pivot(NamedTuple):
    position: int
    below: list[int]  # rows still to eliminate that have an entry in its column
    right: list[int]  # columns still to eliminate that have an entry in its row


class SparseLu:
    """The factors are stored as the reciprocals of the pivots, then the other entries."""

    def __init__(self, size: int, entries: Sequence[Entry]) -> None:
        self._entries = {entry: position for position, entry in enumerate(entries)}
        self._pivots = _markowitz_order(size, entries)
        self._slots = {(i, i): i for i in range(size)}
        for index, below, right in self._pivots:
            for entry in [(row, index) for row in below] + [(index, col) for col in right]:
                self._slots[entry] = len(self._slots)

    @property
    def storage(self) -> int:
        return len(self._slots)

    def factorisation(self) -> list[str]:
        lines, values = [], {}

        def value(entry: Entry) -> str:
            if entry not in values:
                start = "shift" if entry[0] == entry[1] else "0.0"
                position = self._entries.get(entry)
                start += "" if position is None else f" - jacobian[{position}]"
                values[entry] = f"w{self._slots[entry]}"
                lines.append(f"double {values[entry]} = {start};")
            return values[entry]

        for index, below, right in self._pivots:
            pivot = value((index, index))
            lines.append(f"lu[{index}] = {pivot} = 1.0 / {pivot};")
            for col in right:
                entry = value((index, col))
                lines.append(f"lu[{self._slots[index, col]}] = {entry} *= {pivot};")
            for row in below:
                entry = value((row, index))
                lines.append(f"lu[{self._slots[row, index]}] = {entry};")
                for col in right:
                    target = value((row, col))
                    lines.append(f"{target} -= {entry} * {values[index, col]};")
        return lines

    def substitution(self) -> list[str]:
        lines = []
        earlier: dict[int, list[int]] = {pivot.position: [] for pivot in self._pivots}
        for index, below, _ in self._pivots:
            terms = self._terms(index, earlier[index])
            lines.append(f"double y{index} = (b[{index}]{terms}) * lu[{index}];")
            for row in below:
                earlier[row].append(index)
        for index, _, right in reversed(self._pivots):
            lines.append(f"b[{index}] = y{index} = y{index}{self._terms(index, right)};")
        return lines

    def _terms(self, row: int, columns: Sequence[int]) -> str:
        return "".join(f" - lu[{self._slots[row, col]}] * y{col}" for col in columns)


def _markowitz_order(size: int, entries: Sequence[Entry]) -> list[Pivot]:
    below: dict[int, set[int]] = {i: set() for i in range(size)}
    right: dict[int, set[int]] = {i: set() for i in range(size)}
    for row, col in entries:
        if row != col:
            below[col].add(row)
            right[row].add(col)
    depth = [0] * size
    pivots = []
    while below:
        index = min(below, key=lambda i: len(below[i]) * len(right[i]) + _DEPTH_COST * depth[i])
        rows, columns = below.pop(index), right.pop(index)
        for row in rows:
            right[row] = (right[row] | columns) - {row, index}
        for col in columns:
            below[col] = (below[col] | rows) - {col, index}
        for neighbour in rows | columns:
            depth[neighbour] = max(depth[neighbour], depth[index] + 1)
        pivots.append(Pivot(index, sorted(rows), sorted(columns)))
    return pivots
