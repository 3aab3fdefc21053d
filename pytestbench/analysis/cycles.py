"""Rainflow counting of a series that arrives in pieces."""

import numpy as np
import rainflow  # type: ignore[import-untyped]

from pytestbench.core.arrays import FloatArray

# A vectorised pass pays only if it removes this many points, plus this share of them all.
_PASS_POINTS, _PASS_SHARE = 10, 0.01


def turning_points(series: FloatArray) -> FloatArray:
    """The first value, each peak and valley, and the last value."""
    moves = series[1:] != series[:-1]
    distinct = series if moves.all() else series.compress(np.append(True, moves))
    rising = distinct[1:] > distinct[:-1]
    turns = np.ones(len(distinct), dtype=bool)
    turns[1:-1] = rising[1:] != rising[:-1]
    return distinct.compress(turns)


def count_cycles(series: FloatArray, gate: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Count after ASTM E1049, leaving out cycles whose range is below `gate`.

    Returns the ranges and counts (1 or 0.5) of the cycles that no later sample can change, and
    the residue: the turning points to put in front of the next piece. Where the series ends,
    each step of the residue is a half cycle.
    """
    inner, points = _without_inner_cycles(turning_points(series))
    inner = inner[inner >= gate]
    if len(points) < 3:
        return inner, np.ones(len(inner)), points
    ranges, _, counts, starts, _ = np.array(list(rainflow.extract_cycles(points.tolist()))).T

    # Half cycles widen up to the largest, then narrow. Only the narrowing ones can still close.
    halves = np.flatnonzero(counts == 0.5)
    largest = np.flatnonzero(ranges[halves] == ranges[halves].max())[-1]
    still_open = halves[largest:]
    residue = np.append(points[starts[still_open].astype(int)], points[-1])

    settled = ranges >= gate
    settled[still_open] = False
    return (
        np.concatenate([inner, ranges[settled]]),
        np.concatenate([np.ones(len(inner)), counts[settled]]),
        residue,
    )


def _without_inner_cycles(points: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The ranges of the full cycles that lie between two larger ranges, and the other points.

    Rainflow counting closes such a cycle whatever comes before or after it. Taking them out in
    whole arrays spares the rainflow library, a Python loop, nearly all of its work.
    """
    found = [np.empty(0)]
    while len(points) > 3:
        ranges = np.abs(points[1:] - points[:-1])
        narrows = ranges[1:] < ranges[:-1]
        first = np.flatnonzero(narrows[:-1] > narrows[1:]) + 1
        if 2 * len(first) < _PASS_POINTS + _PASS_SHARE * len(points):
            break
        found.append(ranges[first])
        kept = np.ones(len(points), dtype=bool)
        kept[first] = kept[first + 1] = False
        points = points.compress(kept)
    return np.concatenate(found), points
