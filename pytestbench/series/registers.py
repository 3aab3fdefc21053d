"""Numbers that have wrapped round the end of a logger's register, as −34 does to 65502."""

import math

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.series.paging import paged
from pytestbench.series.sheet import Column, SourceSheet
from pytestbench.series.stamps import IntArray

_BITS = (16, 32)
# Shares of the register's range: a jump this wide is suspect, and a spread this wide is certain.
_SUSPECT_LEAP = 0.75
_CERTAIN_SPREAD = 0.99
_MOST_VALUES_TESTED = 10_000


def unwrapped(sheet: SourceSheet, column: Column, numbers: FloatArray) -> FloatArray:
    """The numbers as signed ones: the upper half of the register's range is negative."""
    bits, span = _register(numbers)
    if not bits or np.fmin.reduce(numbers) < 0:
        raise InputError(
            f"{sheet.place}: column {column} does not look like a register that has lost its sign. "
            f"Leave out {sheet.setting('signed')}."
        )
    return paged(np.where, numbers >= span / 2, numbers - span, numbers)


def wrap_doubts(
    sheet: SourceSheet, column: Column, numbers: FloatArray, lines: IntArray
) -> list[str]:
    """A note on a jump across most of a register's range. One across all of it is refused."""
    bits, span = _register(numbers)
    if not bits:
        return []
    readable = np.isfinite(numbers)
    numbers, lines = numbers[readable], lines[readable]
    leaps = np.flatnonzero(np.abs(np.diff(numbers)) > _SUSPECT_LEAP * span)
    if len(leaps) == 0:
        return []
    row, low, high = leaps[0], numbers.min(), numbers.max()
    cure = f"If {high:.10g} stands for {high - span:.6g}, set {sheet.setting('signed')} to true."
    fault = (
        f"{column} leaps from {numbers[row]:.10g} to {numbers[row + 1]:.10g}, as a {bits}-bit "
        f"number does when it wraps round. {cure if low >= 0 else 'If it has, export it again.'} "
        f"If the values are real, set {sheet.setting('signed')} to false."
    )
    if high - low > _CERTAIN_SPREAD * span:
        raise InputError(f"{sheet.at(lines[row + 1])}: column {fault}")
    return [f"At {sheet.row_word} {lines[row + 1]}, column {fault}"]


def _register(numbers: FloatArray) -> tuple[int, float]:
    """The bits and the range of a register that the numbers fill; zeros if there is none.

    The register's value may be scaled by any power of ten.
    """
    low, high = float(np.fmin.reduce(numbers)), float(np.fmax.reduce(numbers))
    width = high if low >= 0 else 2 * max(high, -low)
    if not 1e-9 < width < 1e15:
        return 0, 0.0
    largest = numbers[np.abs(numbers) > max(high, -low) / 2][:_MOST_VALUES_TESTED]
    for bits in _BITS:
        tick = 10.0 ** math.ceil(math.log10(width / 2**bits))
        span = tick * 2**bits
        ticks = np.abs(np.asarray(largest)) / tick
        whole = np.rint(ticks)
        # Round numbers are no evidence of a register, and nor are placeholders such as 65535.
        is_odd = (whole % 10 != 0) & ((whole + 2) % 2 ** (bits - 1) > 2)
        if width > span / 2 and np.abs(ticks - whole).max() < 1e-3 and is_odd.any():
            return bits, span
    return 0, 0.0
