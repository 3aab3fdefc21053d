"""What a coarse result says about the times between its samples."""

import numpy as np
from numpy.typing import NDArray

from pytestbench.core.arrays import FloatArray

# A parabola through three samples of a sine, at 7 a period, falls short by up to this factor.
_BULGE_MARGIN = 1.5
_LARGEST_BULGE_OF_RANGE = 0.05
# The residual, as a share of the bulge, up to which a cubic counts as fitting an interval.
_ROUGHNESS = 0.05
# A bend this many times sharper than those on the interval's other side is a corner.
_CORNER = 4
# The share of an interval's change that the reference must make at once, to count as a step.
_STEP_SHARE = 0.9
_GAP_STEPS = 10

Indices = NDArray[np.intp]


def gaps(result_s: FloatArray, reference_s: FloatArray) -> NDArray[np.bool_]:
    """Which of the result's intervals skip over ten samples of the reference, and are long.

    Long is ten times the result's usual step, or a tenth of its duration. Over half its duration,
    one skipped sample is enough.
    """
    steps_s = np.diff(result_s)
    if not steps_s.any():
        return np.zeros(len(steps_s), bool)
    usual_s = min(np.median(steps_s[steps_s > 0]), steps_s.sum() / _GAP_STEPS**2)
    long: NDArray[np.bool_] = steps_s > 1.001 * _GAP_STEPS * usual_s
    starts = np.flatnonzero(long)
    after = np.searchsorted(reference_s, result_s[starts], "right")
    skipped = np.searchsorted(reference_s, result_s[starts + 1]) - after
    long[starts] = skipped > np.where(steps_s[starts] > steps_s.sum() / 2, 0, _GAP_STEPS)
    return long


def credited(
    result: tuple[FloatArray, FloatArray],
    reference: tuple[FloatArray, FloatArray],
    rounding_s: float,
    tolerance: FloatArray,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Times, and the least and the greatest value that the result is taken to reach at each.

    Between two samples that is the straight line. Where the reference is smooth, to within the
    `tolerance` at each of its samples, the line is widened by the bulge that the neighbouring
    samples suggest. Where the reference crosses in one step, the result may do so too. In a gap,
    the line is all.
    """
    (knots_s, values), (time_s, wanted) = result, reference
    if len(knots_s) < 2 or np.array_equal(knots_s, time_s):
        return knots_s, values, values
    # Of two samples at one time, the second belongs to the interval that follows.
    repeated = np.diff(time_s, prepend=-np.inf) <= rounding_s
    nudged_s = np.maximum.accumulate(time_s + np.where(repeated, rounding_s, -rounding_s))
    interval = np.clip(np.searchsorted(knots_s, nudged_s) - 1, 0, len(knots_s) - 2)
    start_s, end_s = knots_s[interval], knots_s[interval + 1]
    time_s = np.clip(time_s, start_s, end_s)
    share = (time_s - start_s) / np.maximum(end_s - start_s, np.finfo(float).tiny)
    change = np.diff(values)[interval]
    line = values[interval] + share * change

    largest = _LARGEST_BULGE_OF_RANGE * np.ptp(wanted)
    first, last = (
        np.interp(at_s, *reference) for at_s in (start_s + rounding_s, end_s - rounding_s)
    )
    smooth = _is_smooth(wanted - first - share * (last - first), share, interval, tolerance)
    parabola = _BULGE_MARGIN * (time_s - start_s) * (time_s - end_s) / 2 * smooth
    offsets = [np.clip(bend[interval] * parabola, -largest, largest) for bend in _bends(*result)]
    leaves = (end_s - time_s <= rounding_s) & ~np.append(repeated[1:], False)
    step, passed = _steps(wanted, interval, change, leaves)
    offsets += [step * (passed - share), 0 * line]
    outside_gaps = ~gaps(knots_s, reference[0])[interval]
    return (
        np.insert(knots_s, interval + 1, time_s),
        np.insert(values, interval + 1, line + np.minimum.reduce(offsets) * outside_gaps),
        np.insert(values, interval + 1, line + np.maximum.reduce(offsets) * outside_gaps),
    )


def _is_smooth(
    bulge: FloatArray, share: FloatArray, interval: Indices, tolerance: FloatArray
) -> NDArray[np.bool_]:
    """For each sample, whether a cubic fits its interval. Otherwise a bulge could hide a pulse.

    `bulge` is the reference's height above its own chord, `share` of the way along the interval.
    """
    shapes = share * (1 - share) * np.stack([np.ones_like(share), 2 * share - 1])
    normal = np.array([[np.bincount(interval, a * b) for a in shapes] for b in shapes]).T
    moments = np.array([np.bincount(interval, shape * bulge) for shape in shapes]).T
    # The small ridge settles the intervals that hold fewer than two samples.
    weights = np.linalg.solve(normal + 1e-12 * np.eye(2), moments[..., None])[interval, :, 0].T
    left = np.abs(bulge - (weights * shapes).sum(axis=0))
    rough = left > tolerance + _ROUGHNESS * np.abs(weights).sum(axis=0) / 4
    return np.asarray(np.bincount(interval, rough)[interval] == 0)


def _bends(time_s: FloatArray, values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The second derivative at the start and at the end of each interval; 0 where unknown."""
    steps_s = np.diff(time_s)
    steps_s[steps_s == 0] = np.nan  # no curve runs across an event
    bend = 2 * np.diff(np.diff(values) / steps_s) / (steps_s[:-1] + steps_s[1:])
    if not len(bend):
        return np.zeros(1), np.zeros(1)
    bend = np.pad(bend, 2, "reflect", reflect_type="odd")
    before, start, end, after = bend[:-3], bend[1:-2], bend[2:-1], bend[3:]

    def smooth(own: FloatArray, other: FloatArray, beyond: FloatArray) -> FloatArray:
        limit = _CORNER * np.maximum(np.abs(other), np.abs(beyond))
        return np.asarray(np.nan_to_num(np.sign(own) * np.fmin(np.abs(own), limit)))

    return smooth(start, end, after), smooth(end, start, before)


def _steps(
    wanted: FloatArray, interval: Indices, change: FloatArray, leaves: NDArray[np.bool_]
) -> tuple[FloatArray, NDArray[np.bool_]]:
    """For each sample of the reference, the step in its interval, or 0, and whether it is past.

    `leaves` marks the samples from which the reference goes on into the next interval.
    """
    direction = np.sign(change)
    arriving = direction * np.diff(wanted, prepend=wanted[0])
    departing = direction * np.diff(wanted, append=wanted[-1]) * ~leaves
    opens = np.diff(interval, prepend=-1) > 0
    firsts, group = np.flatnonzero(opens), np.cumsum(opens) - 1
    jump = np.maximum.reduceat(np.maximum(arriving, departing), firsts)[group]
    jumps_so_far = np.cumsum(arriving == jump)
    passed = jumps_so_far > np.append(0, jumps_so_far)[firsts][group]
    is_step = jump >= _STEP_SHARE * np.abs(change)
    return direction * np.minimum(jump, np.abs(change)) * is_step, passed
