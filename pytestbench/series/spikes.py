"""Spikes in a recorded frequency: a few samples that jump away and straight back."""

import numpy as np
from numpy.typing import NDArray

from pytestbench.core.arrays import FloatArray
from pytestbench.core.wording import counted
from pytestbench.series.paging import paged
from pytestbench.series.rows import Rows
from pytestbench.series.source import SeriesSource
from pytestbench.series.stamps import SECOND_US

_FEWEST_SAMPLES = 8
# No grid jumps this far in one sample and back in another, unless it does so all the time.
_SMALLEST_SPIKE_HZ = 0.05
_SPIKE_OVER_USUAL_CHANGE = 10
# A longer excursion may be a real event, or a test signal.
_LONGEST_SPIKE_US = 4 * SECOND_US
_MOST_SPIKE_SAMPLES = 4
_NOISY_SHARE = 0.25  # of the samples, that differ from the one before


def frequency_spikes(
    rows: Rows, step_us: int, source: SeriesSource, repairs: list[str]
) -> list[str]:
    """A note that names the spikes. With `skip_implausible`, they are blanked instead."""
    readable = np.isfinite(rows.values)
    hz = rows.values if readable.all() else rows.values[readable]
    most_samples = min(max(_LONGEST_SPIKE_US // step_us, 1), _MOST_SPIKE_SAMPLES)
    if len(hz) < _FEWEST_SAMPLES or not len(found := _find(hz, most_samples)):
        return []
    # From places among the readable samples to places among all the rows.
    unreadable = np.flatnonzero(~readable)
    places = found + np.searchsorted(unreadable - np.arange(len(unreadable)), found, side="right")

    spikes = np.split(found, np.flatnonzero(np.diff(found) > 1) + 1)
    first, longest = spikes[0], max(map(len, spikes))
    around = [f"{hz[place]:g}" for place in (first[0] - 1, first[-1] + 1) if 0 <= place < len(hz)]
    where = f"{'between' if len(around) == 2 else 'beside'} {' and '.join(around)} Hz"
    length = "one sample" if longest == 1 else f"up to {longest} samples"
    example = f"{rows.first_at(places[: len(spikes)])}: {hz[first[0]]:g} Hz {where}"
    named = f"{counted(len(spikes), 'spike')} of {length} ({example})"
    if source.skip_implausible:
        rows.values[places] = np.nan
        repairs.append(f"Skipped {named}.")
        return []
    return [
        f"Kept {named}. No grid moves so fast, and a reserve would respond to it. "
        f"Set {rows.setting('skip_implausible')} to skip such samples."
    ]


def _find(hz: FloatArray, most_samples: int) -> NDArray[np.intp]:
    """The places of all the samples that belong to a spike, in order."""
    changes_hz = np.abs(np.diff(hz[:100_000]))
    smallest_hz = max(_SMALLEST_SPIKE_HZ, _SPIKE_OVER_USUAL_CHANGE * float(np.median(changes_hz)))

    def is_spike(before: FloatArray, after: FloatArray, *inner: FloatArray) -> NDArray[np.bool_]:
        height = np.minimum(np.abs(inner - before), np.abs(inner - after)).min(axis=0)
        return np.asarray((height > smallest_hz) & (np.abs(after - before) < height / 2))

    found: set[int] = set()
    # An end has its neighbours on one side. A made-up step may lie there, but it has no noise.
    if np.mean(changes_hz > 0) > _NOISY_SHARE:
        ends = np.array([0, len(hz) - 1])
        found.update(ends[is_spike(hz[[1, -2]], hz[[2, -3]], hz[ends])].tolist())
    is_jump = paged(lambda before, after: np.abs(after - before) > smallest_hz, hz[:-1], hz[1:])
    jumps = np.flatnonzero(is_jump) + 1
    for samples in range(1, most_samples + 1):
        starts = jumps[jumps + samples < len(hz)]
        before, *inner, after = (np.asarray(hz[starts + k]) for k in range(-1, samples + 1))
        for start in starts[is_spike(before, after, *inner)].tolist():
            # The good samples between two spikes also differ from both their neighbours.
            if found.isdisjoint((start - 1, start + samples)):
                found.update(range(start, start + samples))
    return np.array(sorted(found), np.intp)
