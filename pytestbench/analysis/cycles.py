"""Rainflow counting of a series that arrives in pieces."""

import numpy as np
import rainflow  # type: ignore[import-untyped]

from pytestbench.core.arrays import FloatArray

_STRETCH = 32  # samples that are tested for quietness together


def turning_points(series: FloatArray) -> FloatArray:
    """The first value, each peak and valley, and the last value."""
    distinct: FloatArray = series[np.diff(series, prepend=np.nan) != 0]
    rising = np.diff(distinct) > 0
    turns = np.ones(len(distinct), dtype=bool)
    turns[1:-1] = rising[1:] != rising[:-1]
    return distinct[turns]


def count_cycles(series: FloatArray, gate: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Count after ASTM E1049, leaving out cycles whose range is below `gate`.

    Returns the ranges and counts (1 or 0.5) of the cycles that no later sample can change, and
    the residue: the turning points to put in front of the next piece. Where the series ends,
    each step of the residue is a half cycle.
    """
    points = turning_points(_without_quiet_stretches(series, gate))
    if len(points) < 3:
        return np.empty(0), np.empty(0), points
    ranges, _, counts, starts, _ = np.array(list(rainflow.extract_cycles(points.tolist()))).T

    # Half cycles widen up to the largest, then narrow. Only the narrowing ones can still close.
    halves = np.flatnonzero(counts == 0.5)
    largest = np.flatnonzero(ranges[halves] == ranges[halves].max())[-1]
    still_open = halves[largest:]
    residue = np.append(points[starts[still_open].astype(int)], points[-1])

    settled = ranges >= gate
    settled[still_open] = False
    return ranges[settled], counts[settled], residue


def _without_quiet_stretches(series: FloatArray, gate: float) -> FloatArray:
    """Replace each stretch that spans less than `gate` by its lowest and highest value.

    This is exact: a cycle as large as the gate can turn only once inside such a stretch, and
    then at one of those two values. It spares the rainflow library, a Python loop, the noise.
    """
    while len(series) >= _STRETCH:
        whole = len(series) - len(series) % _STRETCH
        starts = np.arange(0, whole, _STRETCH)
        lowest = np.minimum.reduceat(series[:whole], starts)
        highest = np.maximum.reduceat(series[:whole], starts)
        quiet = highest - lowest < gate

        kept = np.ones(len(series), dtype=bool)
        kept[:whole].reshape(-1, _STRETCH)[quiet, 2:] = False
        thinned = series[kept]
        lengths = np.where(quiet, 2, _STRETCH)
        places = (np.cumsum(lengths) - lengths)[quiet]
        thinned[places], thinned[places + 1] = lowest[quiet], highest[quiet]

        if len(thinned) > len(series) / 2:
            return thinned
        series = thinned
    return series
