"""Finding the steps in which the high SOC trajectory charges: the one non-convex choice."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.scheduling.program import Solution

_MOST_ROUNDS = 20
_SETTLED = 1e-5  # of the cost: a smaller gain is not worth another solve
_WORTH_A_TRIAL = 1e-3  # the same, for a gain that is only possible


def drain_slopes(efficiency: float, power_kw: FloatArray) -> FloatArray:
    """η when charging, and otherwise 1/η: from rest, a high SOC is cured by discharging."""
    return np.where(power_kw < -1e-6, efficiency, 1 / efficiency)


@dataclass(frozen=True, eq=False)
class SignSearch:
    """The convex–concave procedure. Any slopes give a safe schedule, and the best are sought."""

    solve: Callable[[FloatArray], Solution | None]
    efficiency: float
    demand_kw: FloatArray
    """The mean demand along the high trajectory."""
    weights: FloatArray

    def descend(self, slopes: FloatArray) -> tuple[FloatArray, Solution] | None:
        """Solve, take the slopes at the solution's own signs, and repeat while that pays."""
        solution = self.solve(slopes)
        if solution is None:
            return None
        for _ in range(_MOST_ROUNDS):
            own = drain_slopes(self.efficiency, self.demand_kw + solution.offset_kw)
            gain_kw2 = self._possible_gain_kw2(slopes, solution)[own != slopes].sum()
            if gain_kw2 <= _SETTLED * solution.cost_kw2:
                break
            following = self.solve(own)
            if following is None or following.cost_kw2 >= solution.cost_kw2:
                break
            settled = following.cost_kw2 > (1 - _SETTLED) * solution.cost_kw2
            slopes, solution = own, following
            if settled:
                break
        return slopes, solution

    def escape(self, slopes: FloatArray, solution: Solution) -> Solution:
        """Leave a local optimum, by trying the other sign in each step where that might pay."""
        untried = np.ones(len(slopes))
        while True:
            gain_kw2 = self._possible_gain_kw2(slopes, solution) * untried
            if gain_kw2.sum() <= _WORTH_A_TRIAL * solution.cost_kw2:
                return solution
            step = gain_kw2.argmax()
            untried[step] = 0
            flipped = slopes.copy()
            flipped[step] = self.efficiency if slopes[step] > 1 else 1 / self.efficiency
            trial = self.descend(flipped)
            if trial and trial[1].cost_kw2 < solution.cost_kw2:
                slopes, solution = trial

    def _possible_gain_kw2(self, slopes: FloatArray, solution: Solution) -> FloatArray:
        """The most that the other slope could save in each step, by weak duality.

        With μ = drain value × change of slope, it is μ·p + μ²/4c.
        """
        pull_kw = solution.drain_value_kw * (1 / slopes - slopes)
        power_kw = self.demand_kw + solution.offset_kw
        return np.maximum(pull_kw * power_kw + pull_kw**2 / (4 * self.weights), 0)
