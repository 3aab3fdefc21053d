"""A few lines whose minimum stays under a given polyline, and close to it."""

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import SimulationError
from pytestbench.core.memory import cached_by_content

_MOST_LINES = 8
_CLOSE_ENOUGH = 0.001  # of the polyline's peak


def lines_under(x: FloatArray, y: FloatArray) -> FloatArray:
    """Rows of (intercept, slope), whose minimum is nowhere above the polyline through x, y."""
    scale = float(y.max()) or 1.0
    concave = _largest_concave_under(x, y / scale) * scale
    corners = _main_corners(x, concave, _CLOSE_ENOUGH * scale)
    corner_x, corner_y = x[corners], concave[corners]
    slopes = np.diff(corner_y) / np.diff(corner_x)
    solver_tolerance = max(0.0, (np.interp(x, corner_x, corner_y) - y).max())
    return np.column_stack([corner_y[:-1] - slopes * corner_x[:-1] - solver_tolerance, slopes])


@cached_by_content(most_kept=64)
def _largest_concave_under(x: FloatArray, y: FloatArray) -> FloatArray:
    """The concave g ≤ y of largest area: a linear programme in the values and the slopes of g.

    g stays above half the lowest y, so that the fit cannot gain area by dropping one end to zero.
    """
    from scipy import sparse  # slow to import, and a linear battery needs neither
    from scipy.optimize import linprog

    widths = np.diff(x)
    cells = len(widths)
    rise = sparse.eye(cells, cells + 1, k=1) - sparse.eye(cells, cells + 1)
    bend = sparse.eye(cells - 1, cells, k=1) - sparse.eye(cells - 1, cells)
    result = linprog(
        np.concatenate([-np.convolve(widths, [0.5, 0.5]), np.zeros(cells)]),
        A_ub=sparse.hstack([sparse.csr_matrix((cells - 1, cells + 1)), bend]),
        b_ub=np.zeros(cells - 1),
        A_eq=sparse.hstack([rise, -sparse.diags(widths)]),
        b_eq=np.zeros(cells),
        bounds=[(min(y.min() / 2, top), top) for top in y] + [(None, None)] * cells,
    )
    if not result.success:
        raise SimulationError(f"The battery's power envelope could not be fitted: {result.message}")
    return np.asarray(result.x[: cells + 1])


def _main_corners(x: FloatArray, concave: FloatArray, tolerance: float) -> list[int]:
    """Indices of the corners that matter most. A chord of a concave curve lies under it."""
    corners = [0, len(x) - 1]
    while len(corners) <= _MOST_LINES:
        loss = concave - np.interp(x, x[corners], concave[corners])
        if loss.max() <= tolerance:
            break
        corners = sorted([*corners, int(loss.argmax())])
    return corners
