"""How far the vanes may leave the governor before the battery cannot make up the power."""

from typing import NamedTuple

import numpy as np

from pytestbench.control.model import VANES, Layout
from pytestbench.control.prediction import Prediction
from pytestbench.control.protocol import Observation
from pytestbench.core.arrays import FloatArray

# Keeps the feasible set from shrinking to a point, which rounding would then lose.
_LEEWAY_KW = 0.1


class DemandLimits(NamedTuple):
    """Bounds on the demand that the moves add at each instant, and moves that keep them."""

    least_added_kw: FloatArray
    most_added_kw: FloatArray
    fallback: FloatArray


class DemandForecast:
    """Predicts P* − P† from the difference between the two units, which the moves alone drive."""

    def __init__(self, layout: Layout, moves: int) -> None:
        self._vanes = layout.input(VANES)
        self._difference = np.zeros(layout.size)
        self._plan = np.zeros(moves)
        self._held_kw = np.zeros(0)

    def advance(self, transition: FloatArray, prediction: Prediction, seen: Observation) -> None:
        """Predict the coming instants if both units hold y*, anchored to the measured demand."""
        difference = self._difference = transition.dot(self._difference)
        unexplained_kw = seen.demand_kw - prediction.power_now.dot(difference)
        difference[self._vanes] = 0.0
        self._held_kw = prediction.power_held.dot(difference) + unexplained_kw

    def has_room(self, prediction: Prediction, seen: Observation, move: float) -> bool:
        """Whether the battery can serve the demand that holding one move brings."""
        demand_kw = (
            self._held_kw - prediction.power_held[:, self._vanes] * move if move else self._held_kw
        )
        ahead_kw = demand_kw.tolist()
        return bool(seen.demand_min_kw <= min(ahead_kw) and max(ahead_kw) <= seen.demand_max_kw)

    def limits(self, prediction: Prediction, seen: Observation) -> DemandLimits:
        """The battery's room, widened wherever neither the last plan nor y* itself keeps it.

        The power answers the vanes inversely at first. Chasing an excess that is already on its
        way would therefore take ever larger moves, so that one is left to the limiter.
        """
        least_kw, most_kw = seen.demand_min_kw - self._held_kw, seen.demand_max_kw - self._held_kw
        plans = np.array([np.zeros_like(self._plan), [*self._plan[1:], self._plan[-1]]])
        added_kw = -plans @ prediction.power_moved.T
        best = np.maximum(least_kw - added_kw, added_kw - most_kw).clip(min=0).sum(axis=1).argmin()
        return DemandLimits(
            np.minimum(least_kw, added_kw[best] - _LEEWAY_KW),
            np.maximum(most_kw, added_kw[best] + _LEEWAY_KW),
            fallback=plans[best],
        )

    def follow(self, plan: FloatArray | float) -> None:
        """Note the moves y† − y* that are planned; the first is being made."""
        self._plan[:] = plan
        self._difference[self._vanes] = -self._plan[0]
