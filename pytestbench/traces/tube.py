"""The band of values that agree with a reference signal, and where a signal leaves it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field

from pytestbench.core.arrays import FloatArray
from pytestbench.core.settings import Settings
from pytestbench.traces.between_samples import credited

# The default tube: a thousandth of the signal's range, and a floor for one that is constant.
_DEFAULT_OF_RANGE = 1e-3
_DEFAULT_OF_SIZE = 1e-6
_DEFAULT_FLOOR = 1e-9
# Shares of the largest value and of the duration that are rounding, whatever the tolerance.
_VALUE_ROUNDING = 1e-13
_TIME_ROUNDING = 1e-10

_PIECE = 8192  # samples


class Tolerance(Settings):
    """How far a signal may be from its reference. With neither `abs` nor `rel`, a default."""

    abs: float | None = Field(default=None, ge=0)
    """In the signal's unit."""
    rel: float | None = Field(default=None, ge=0, lt=1)
    """A fraction of the reference's value at that moment, added to `abs`."""
    time: float | None = Field(default=None, ge=0)
    """Seconds early or late."""


class Polyline(NamedTuple):
    """Finite samples joined by straight lines. A repeated time is a step."""

    time_s: FloatArray
    values: FloatArray

    def part(self, start_s: float, end_s: float) -> "Polyline":
        """The samples between two times, and the one on either side."""
        start = np.searchsorted(self.time_s, start_s)
        stop = np.searchsorted(self.time_s, end_s, "right")
        window = slice(max(start - 1, 0), stop + 1)
        return Polyline(self.time_s[window], self.values[window])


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

    reference: Polyline
    abs: float
    rel: float
    time_s: float
    time_precision: float = 0.0
    """The share of a time that was lost when it was stored."""

    @classmethod
    def around(cls, reference: Polyline, tolerance: Tolerance, time_precision: float = 0.0) -> Self:
        width = tolerance.abs or 0.0
        if tolerance.abs is None and tolerance.rel is None:
            span, size = np.ptp(reference.values), np.abs(reference.values).max()
            width = max(_DEFAULT_OF_RANGE * span, _DEFAULT_OF_SIZE * size, _DEFAULT_FLOOR)
        return cls(
            reference, float(width), tolerance.rel or 0.0, tolerance.time or 0.0, time_precision
        )

    def bounds(self, time_s: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The floor and the ceiling at the given times, which must be in order."""
        lowest, highest = _reach(self.reference, *self._window(time_s))
        return lowest - self._width(lowest), highest + self._width(highest)

    def escape(self, result: Polyline) -> Departure | None:
        """Where the result's samples lie outside the tube."""
        excess = [self._beyond(piece) for piece in self._pieces(result)]
        return _departure(result, self.reference, np.concatenate(excess))

    def omission(self, result: Polyline) -> Departure | None:
        """Where the reference goes and the result does not follow.

        A result can stay inside the tube and still lack a peak: one narrower than the time
        tolerance, or one that falls between its samples.
        """
        widths = self._width(self.reference.values)
        time_s, lowest, highest = credited(result, self.reference, self._rounding_s, widths)
        low, high = Polyline(time_s, lowest), Polyline(time_s, highest)
        excess = [self._unreached(piece, low, high) for piece in self._pieces(self.reference)]
        return _departure(self.reference, result, np.concatenate(excess))

    def _pieces(self, curve: Polyline) -> Iterator[Polyline]:
        """The curve in pieces that fit the processor's cache, but span the time tolerance."""
        size = max(_PIECE, int(np.searchsorted(curve.time_s, curve.time_s[0] + self.time_s)))
        for start in range(0, len(curve.time_s), size):
            yield Polyline(curve.time_s[start : start + size], curve.values[start : start + size])

    def _beyond(self, samples: Polyline) -> FloatArray:
        floor, ceiling = self.bounds(samples.time_s)
        return np.maximum(floor - samples.values, samples.values - ceiling)

    def _unreached(self, samples: Polyline, low: Polyline, high: Polyline) -> FloatArray:
        time_s, values = samples
        lowest, highest = _reach(low, *self._window(time_s))
        if high.values is not low.values:
            _, highest = _reach(high, *self._window(time_s))
        return np.maximum(lowest - values, values - highest) - self._width(values)

    @cached_property
    def _value_rounding(self) -> float:
        return _VALUE_ROUNDING * float(np.abs(self.reference.values).max())

    @property
    def _rounding_s(self) -> float:
        start_s, end_s = self.reference.time_s[[0, -1]]
        stored_s = max(2 * np.spacing(abs(end_s)), self.time_precision * abs(end_s))
        return float(_TIME_ROUNDING * (end_s - start_s) + stored_s)

    def _window(self, time_s: FloatArray) -> tuple[FloatArray, FloatArray]:
        reach_s = self.time_s + self._rounding_s
        return time_s - reach_s, time_s + reach_s

    def _width(self, values: FloatArray) -> FloatArray:
        return self.abs + self._value_rounding + self.rel * np.abs(values)


def _departure(checked: Polyline, other: Polyline, excess: FloatArray) -> Departure | None:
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


def _reach(
    curve: Polyline, early_s: FloatArray, late_s: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The least and the greatest value of a curve in each window. The windows are in order."""
    knots_s, values = curve.part(early_s[0], late_s[-1])
    lowest, highest = _extremes(
        values, np.searchsorted(knots_s, early_s), np.searchsorted(knots_s, late_s, "right")
    )
    for edge_s in (early_s, late_s):
        at_edge = np.interp(edge_s, knots_s, values)
        lowest, highest = np.minimum(lowest, at_edge), np.maximum(highest, at_edge)
    return lowest, highest


def _extremes(
    values: FloatArray, starts: np.ndarray, stops: np.ndarray
) -> tuple[FloatArray, FloatArray]:
    """The least and the greatest of each slice of `values`; ±∞ for an empty one.

    Two overlapping runs of 2ᵏ samples cover any slice, and the runs' extremes come from those
    of half their length. So a wide time tolerance costs only its logarithm.
    """
    lengths = stops - starts
    lowest, highest = np.full(len(starts), np.inf), np.full(len(starts), -np.inf)
    first = starts.min()
    lows = highs = values[first : stops.max()]
    run = 1
    while run <= lengths.max(initial=0):
        fitting = np.flatnonzero((lengths >= run) & (lengths < 2 * run))
        left, right = starts[fitting] - first, stops[fitting] - first - run
        lowest[fitting] = np.minimum(lows[left], lows[right])
        highest[fitting] = np.maximum(highs[left], highs[right])
        lows, highs = np.minimum(lows[:-run], lows[run:]), np.maximum(highs[:-run], highs[run:])
        run *= 2
    return lowest, highest
