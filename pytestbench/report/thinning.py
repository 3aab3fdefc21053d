"""Fewer samples to draw, with every peak kept."""

import numpy as np
from numpy.typing import NDArray

from pytestbench.core.arrays import FloatArray

BUCKETS = 1500  # more than a panel has pixels


def thinned(
    time_s: FloatArray, values: FloatArray, buckets: int = BUCKETS
) -> tuple[FloatArray, FloatArray]:
    """The samples of `peak_indices`, as copies, so that the long arrays can be freed."""
    kept = peak_indices(values, buckets)
    return time_s[kept], values[kept]


def peak_indices(values: FloatArray, buckets: int = BUCKETS) -> NDArray[np.intp]:
    """Both ends, and each bucket's lowest and highest sample or its first NaN, in order."""
    count = len(values)
    size = -(-count // buckets)
    if size < 3:
        return np.arange(count)
    whole = count - count % size
    kept = [np.array([0, count - 1])]
    for first, rows in ((0, values[:whole].reshape(-1, size)), (whole, values[None, whole:])):
        if rows.size:
            starts = first + size * np.arange(len(rows))
            kept += [starts + rows.argmin(axis=1), starts + rows.argmax(axis=1)]
    return np.unique(np.concatenate(kept))


def distinct_points(x: FloatArray, y: FloatArray, cells: int = 400) -> NDArray[np.intp]:
    """One point of a scatter from each occupied cell of a square grid, and the four outermost."""
    taken = np.full((cells, cells), -1, dtype=np.intp)
    taken[_cell(x, cells), _cell(y, cells)] = np.arange(len(x))
    return np.union1d(taken[taken >= 0], [x.argmin(), x.argmax(), y.argmin(), y.argmax()])


def _cell(values: FloatArray, cells: int) -> NDArray[np.int32]:
    share = (values - values.min()) / (np.ptp(values) or 1)
    return np.asarray(share * (cells - 1), dtype=np.int32)
