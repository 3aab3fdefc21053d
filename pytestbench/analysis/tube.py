"""The band of values that agree with a reference signal, and where a signal leaves it."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field

from pytestbench.core.arrays import FloatArray
from pytestbench.core.settings import Settings

# The default tube: a thousandth of the signal's range, and a floor for one that is constant.
_DEFAULT_OF_RANGE = 1e-3
_DEFAULT_OF_SIZE = 1e-6
_DEFAULT_FLOOR = 1e-9
# Shares of the largest value and of the duration that are rounding, whatever the tolerance.
_VALUE_ROUNDING = 1e-13
_TIME_ROUNDING = 1e-10


class Tolerance(Settings):
    """How far a signal may be from its reference. With neither `abs` nor `rel`, a default."""

    abs: float | None = Field(default=None, ge=0)
    """In the signal's unit."""
    rel: float | None = Field(default=None, ge=0, lt=1)
    """A fraction of the reference's value at that moment, added to `abs`."""
    time: float | None = Field(default=None, ge=0)
    """Seconds early or late."""


class Curve(NamedTuple):
    """Finite samples joined by straight lines. A repeated time is a step."""

    time_s: FloatArray
    values: FloatArray


@dataclass(frozen=True)
class Departure:
    """Where one signal's samples leave the other. The excess and values are of the worst one."""

    first_time_s: float
    worst_time_s: float
    excess: float
    value: float
    other_value: float
    samples: int
    of_samples: int


@dataclass(frozen=True)
class Tube:
    """Every point within `time_s`, and within `abs` + `rel`·|r|, of a point r of the reference."""

    reference: Curve
    abs: float
    rel: float
    time_s: float

    @classmethod
    def around(cls, reference: Curve, tolerance: Tolerance) -> Self:
        width = tolerance.abs or 0.0
        if tolerance.abs is None and tolerance.rel is None:
            span, size = np.ptp(reference.values), np.abs(reference.values).max()
            width = max(_DEFAULT_OF_RANGE * span, _DEFAULT_OF_SIZE * size, _DEFAULT_FLOOR)
        return cls(reference, float(width), tolerance.rel or 0.0, tolerance.time or 0.0)

    def bounds(self, time_s: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The floor and the ceiling at the given times."""
        early_s, late_s = self._window(time_s)
        knots_s, values = self.reference
        lowest, highest = _extremes(
            values, np.searchsorted(knots_s, early_s), np.searchsorted(knots_s, late_s, "right")
        )
        for edge_s in (early_s, late_s):
            at_edge = np.interp(edge_s, knots_s, values)
            lowest, highest = np.minimum(lowest, at_edge), np.maximum(highest, at_edge)
        return lowest - self._width(lowest), highest + self._width(highest)

    def escape(self, result: Curve) -> Departure | None:
        """Where the result's samples lie outside the tube."""
        floor, ceiling = self.bounds(result.time_s)
        excess = np.maximum(floor - result.values, result.values - ceiling)
        return _departure(result, self.reference, excess)

    def omission(self, result: Curve) -> Departure | None:
        """Where the reference goes and the result does not follow.

        A result can stay inside the tube and still lack a peak: one narrower than the time
        tolerance, or one that falls between its samples.
        """
        time_s, values = self.reference
        early_s, late_s = self._window(time_s)
        knots_s, last = result.time_s, len(result.time_s) - 1
        # Out to the samples on either side, because the result is not known between them.
        before = np.maximum(np.searchsorted(knots_s, early_s) - 1, 0)
        after = np.minimum(np.searchsorted(knots_s, late_s, "right"), last)
        lowest, highest = _extremes(result.values, before, after + 1)
        width = self._width(values) + _unseen_overshoot(result, time_s, self._rounding_s)
        excess = np.maximum(lowest - values, values - highest) - width
        return _departure(self.reference, result, excess)

    @property
    def _rounding_s(self) -> float:
        start_s, end_s = self.reference.time_s[[0, -1]]
        return float(_TIME_ROUNDING * (end_s - start_s) + 2 * np.spacing(abs(end_s)))

    def _window(self, time_s: FloatArray) -> tuple[FloatArray, FloatArray]:
        reach_s = self.time_s + self._rounding_s
        return time_s - reach_s, time_s + reach_s

    def _width(self, values: FloatArray) -> FloatArray:
        rounding = _VALUE_ROUNDING * float(np.abs(self.reference.values).max())
        return self.abs + rounding + self.rel * np.abs(values)


def _departure(checked: Curve, other: Curve, excess: FloatArray) -> Departure | None:
    outside = np.flatnonzero(excess > 0)
    if not len(outside):
        return None
    worst = np.argmax(excess)
    return Departure(
        first_time_s=float(checked.time_s[outside[0]]),
        worst_time_s=float(checked.time_s[worst]),
        excess=float(excess[worst]),
        value=float(checked.values[worst]),
        other_value=float(np.interp(checked.time_s[worst], *other)),
        samples=len(outside),
        of_samples=len(excess),
    )


def _unseen_overshoot(curve: Curve, time_s: FloatArray, rounding_s: float) -> FloatArray:
    """How far a smooth peak may rise between two samples: by the lesser step next to them."""
    if len(curve.values) < 3:
        return np.zeros_like(time_s)
    steps = np.pad(np.abs(np.diff(curve.values)), 1, mode="reflect")
    interval = np.clip(np.searchsorted(curve.time_s, time_s) - 1, 0, len(curve.values) - 2)
    gap_s = np.minimum(time_s - curve.time_s[interval], curve.time_s[interval + 1] - time_s)
    return np.where(gap_s > rounding_s, np.minimum(steps[interval], steps[interval + 2]), 0.0)


def _extremes(
    values: FloatArray, starts: np.ndarray, stops: np.ndarray
) -> tuple[FloatArray, FloatArray]:
    """The least and the greatest of each slice of `values`; ±∞ for an empty one.

    Two overlapping runs of 2ᵏ samples cover any slice, and the runs' extremes come from those
    of half their length. So a wide time tolerance costs only its logarithm.
    """
    lengths = stops - starts
    lowest, highest = np.full(len(starts), np.inf), np.full(len(starts), -np.inf)
    lows = highs = values
    run = 1
    while run <= lengths.max(initial=0):
        fitting = np.flatnonzero((lengths >= run) & (lengths < 2 * run))
        left, right = starts[fitting], stops[fitting] - run
        lowest[fitting] = np.minimum(lows[left], lows[right])
        highest[fitting] = np.maximum(highs[left], highs[right])
        lows, highs = np.minimum(lows[:-run], lows[run:]), np.maximum(highs[:-run], highs[run:])
        run *= 2
    return lowest, highest
