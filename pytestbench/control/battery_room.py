"""How far the vanes may depart from the governor while the battery can make up the power."""

from typing import NamedTuple

import numpy as np

from pytestbench.control.prediction import MoveEffects
from pytestbench.control.protocol import Observation
from pytestbench.core.arrays import FloatArray

# Keeps the feasible set from shrinking to a point, which rounding would then lose.
_LEEWAY_KW = 0.1


class DemandLimits(NamedTuple):
    """Bounds on the demand that the moves add at each instant, and moves that satisfy them."""

    least_added_kw: FloatArray
    most_added_kw: FloatArray
    fallback: FloatArray


class DemandForecast:
    """The demand over the horizon, and the moves that were last planned."""

    def __init__(self, moves: int) -> None:
        self._plan = np.zeros(moves)
        self.held_kw: FloatArray = np.zeros(0)
        """The demand at the coming instants, if the unit and the unit alone both hold y*."""

    def has_room(self, effects: MoveEffects, seen: Observation, move: float) -> bool:
        """Whether the battery can serve the demand if this move is held over the horizon."""
        demand_kw = self.held_kw - effects.power_stepped * move if move else self.held_kw
        ahead_kw = demand_kw.tolist()
        return bool(seen.demand_min_kw <= min(ahead_kw) and max(ahead_kw) <= seen.demand_max_kw)

    def limits(self, effects: MoveEffects, seen: Observation) -> DemandLimits:
        """The battery's limits, widened where both the last plan and y* itself would break them.

        The power first responds to the vanes in the wrong direction. Cancelling an excess that is
        already under way would therefore take ever larger moves, so it is left to the limiter.
        """
        least_kw, most_kw = seen.demand_min_kw - self.held_kw, seen.demand_max_kw - self.held_kw
        plans = np.array([np.zeros_like(self._plan), [*self._plan[1:], self._plan[-1]]])
        added_kw = -plans @ effects.power_moved.T
        best = np.maximum(least_kw - added_kw, added_kw - most_kw).clip(min=0).sum(axis=1).argmin()
        return DemandLimits(
            np.minimum(least_kw, added_kw[best] - _LEEWAY_KW),
            np.maximum(most_kw, added_kw[best] + _LEEWAY_KW),
            fallback=plans[best],
        )

    def follow(self, plan: FloatArray | float) -> None:
        """Note the moves y† − y* that are planned; the first is being made."""
        self._plan[:] = plan
