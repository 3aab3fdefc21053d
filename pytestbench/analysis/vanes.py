"""What wears the bearings of guide vanes and runner blades: how far and how often they move."""

import numpy as np
from numpy.typing import ArrayLike

from pytestbench.analysis.cycles import turning_points
from pytestbench.core.arrays import FloatArray

# A hundredth of a percent of the stroke: far above a solver's noise, far below a real move.
HYSTERESIS = 1e-4
# A mechanism that would need more than a day for one stroke is at rest.
RESTING_SPEED_PER_S = 1e-5


def travel(opening: ArrayLike) -> float:
    """Distance moved, in full strokes."""
    return float(np.abs(np.diff(np.asarray(opening, dtype=float))).sum())


def reversals(opening: ArrayLike, hysteresis: float = HYSTERESIS) -> int:
    """How often the vanes turn round and then move back by more than `hysteresis`."""
    odometer = Odometer(1.0, hysteresis)
    odometer.add(np.asarray(opening, dtype=float))
    return odometer.reversals


def behind_backlash(drive: FloatArray, backlash: float) -> FloatArray:
    """The positions of a mechanism at the turning points of the servomotor that drives it."""
    position, positions = drive[0], []
    for point in turning_points(drive).tolist():
        position = min(max(position, point - backlash / 2), point + backlash / 2)
        positions.append(position)
    return np.array(positions)


class Odometer:
    """Counts the wear of one mechanism from its opening, which may arrive in blocks.

    A movement goes one way by more than `hysteresis`, and ends when the mechanism stops or turns.
    A reversal is a turn after which it moves back by more than `hysteresis`, with or without stops.
    """

    def __init__(self, step_s: float, hysteresis: float = HYSTERESIS) -> None:
        self.travel = 0.0
        self._resting_step = RESTING_SPEED_PER_S * step_s
        self._hysteresis = hysteresis
        self._last = np.empty(0)
        self._ended_movements = 0
        self._under_way = 0.0  # the signed length of the movement that has not ended
        self._legs = self._direction = 0
        self._lowest, self._highest = np.inf, -np.inf  # since the present leg began

    @property
    def movements(self) -> int:
        return self._ended_movements + (abs(self._under_way) > self._hysteresis)

    @property
    def reversals(self) -> int:
        return max(self._legs - 1, 0)

    def add(self, opening: FloatArray) -> None:
        """Take the next samples of the opening, as fractions of the stroke."""
        opening = np.concatenate([self._last, opening])
        self._last = opening[-1:]
        self.travel += travel(opening)
        self._count_movements(np.diff(opening))
        self._count_legs(turning_points(opening))

    def _count_movements(self, steps: FloatArray) -> None:
        steps = np.append(self._under_way, np.where(np.abs(steps) > self._resting_step, steps, 0))
        starts = np.flatnonzero(np.diff(np.sign(steps), prepend=np.nan))
        lengths = np.add.reduceat(steps, starts)
        self._ended_movements += int(np.count_nonzero(np.abs(lengths[:-1]) > self._hysteresis))
        self._under_way = float(lengths[-1])

    def _count_legs(self, points: FloatArray) -> None:
        lowest, highest = self._lowest, self._highest
        for point in points.tolist():
            lowest, highest = min(lowest, point), max(highest, point)
            if self._direction <= 0 and point - lowest > self._hysteresis:
                self._legs, self._direction, highest = self._legs + 1, 1, point
            elif self._direction >= 0 and highest - point > self._hysteresis:
                self._legs, self._direction, lowest = self._legs + 1, -1, point
        self._lowest, self._highest = lowest, highest
