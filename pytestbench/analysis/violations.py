"""Excursions of the battery's current beyond its limits, counted as Cassano and Sossan do."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError

# A current held at its limit differs from it by rounding. A milliampere is no violation.
TOLERANCE_A = 1e-3

LimitSide = Literal["upper", "lower"]


@dataclass(frozen=True)
class Violation:
    """One unbroken excursion, from its first to its last sample beyond the limit."""

    side: LimitSide
    start_s: float
    end_s: float
    peak_time_s: float
    peak_excess_a: float
    """Current minus limit: positive above the upper limit, negative below the lower one."""


@dataclass(frozen=True)
class SideStatistics:
    """Statistics of the peak excess. A mean needs one violation, and a sample variance two."""

    count: int
    mean_a: float | None
    variance_a2: float | None


@dataclass(frozen=True)
class ViolationStatistics:
    count: int
    upper: SideStatistics
    lower: SideStatistics


def find_violations(
    time_s: ArrayLike, current_a: ArrayLike, lower_a: ArrayLike, upper_a: ArrayLike
) -> list[Violation]:
    """Every excursion in order of time. Each limit is one number, or one per sample."""
    times_s, currents_a = np.asarray(time_s, dtype=float), np.asarray(current_a, dtype=float)
    if times_s.shape != currents_a.shape:
        raise InputError(f"current_a: has {currents_a.size} samples for {times_s.size} times.")
    found = [
        *_excursions("upper", times_s, currents_a - np.asarray(upper_a)),
        *_excursions("lower", times_s, currents_a - np.asarray(lower_a)),
    ]
    return sorted(found, key=lambda violation: violation.start_s)


def joined(violations: Iterable[Violation], step_s: float) -> list[Violation]:
    """Join the violations that were split where one block of samples ended."""
    whole: list[Violation] = []
    for each in violations:
        last = whole[-1] if whole else None
        if last and last.side == each.side and each.start_s - last.end_s < 1.5 * step_s:
            worse = max(last, each, key=lambda part: abs(part.peak_excess_a))
            whole[-1] = replace(worse, start_s=last.start_s, end_s=each.end_s)
        else:
            whole.append(each)
    return whole


def _excursions(side: LimitSide, time_s: FloatArray, excess_a: FloatArray) -> Iterator[Violation]:
    if (unknown := np.isnan(excess_a)).any():
        raise InputError(f"The current or its {side} limit is NaN at {time_s[unknown][0]:g} s.")
    beyond_a = excess_a if side == "upper" else -excess_a
    edges = np.flatnonzero(np.diff(beyond_a > TOLERANCE_A, prepend=False, append=False))
    for start, stop in edges.reshape(-1, 2):
        peak = start + np.argmax(beyond_a[start:stop])
        start_s, end_s, peak_time_s = time_s[[start, stop - 1, peak]].tolist()
        yield Violation(side, start_s, end_s, peak_time_s, float(excess_a[peak]))


def violation_statistics(violations: Sequence[Violation]) -> ViolationStatistics:
    """One row of the paper's table. The violations may come from several runs."""
    return ViolationStatistics(
        len(violations), _of_side("upper", violations), _of_side("lower", violations)
    )


def _of_side(side: LimitSide, violations: Sequence[Violation]) -> SideStatistics:
    peaks_a = [violation.peak_excess_a for violation in violations if violation.side == side]
    return SideStatistics(
        count=len(peaks_a),
        mean_a=float(np.mean(peaks_a)) if peaks_a else None,
        variance_a2=float(np.var(peaks_a, ddof=1)) if len(peaks_a) > 1 else None,
    )
