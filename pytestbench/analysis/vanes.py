"""What wears the guide vanes' bearings: distance moved, and changes of direction."""

import numpy as np
from numpy.typing import ArrayLike

from pytestbench.analysis.cycles import turning_points

# A hundredth of a percent of the stroke: far above a solver's noise, far below a real move.
HYSTERESIS = 1e-4


def travel(opening: ArrayLike) -> float:
    """Distance moved, in full strokes."""
    return float(np.abs(np.diff(np.asarray(opening, dtype=float))).sum())


def reversals(opening: ArrayLike, hysteresis: float = HYSTERESIS) -> int:
    """How often the vanes turn round and then move back by more than `hysteresis`."""
    moves, direction = 0, 0
    lowest, highest = np.inf, -np.inf  # since the present move began
    for point in turning_points(np.asarray(opening, dtype=float)).tolist():
        lowest, highest = min(lowest, point), max(highest, point)
        if direction <= 0 and point - lowest > hysteresis:
            moves, direction, highest = moves + 1, 1, point
        elif direction >= 0 and highest - point > hysteresis:
            moves, direction, lowest = moves + 1, -1, point
    return max(moves - 1, 0)
