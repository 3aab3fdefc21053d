"""The QP of the guide-vane MPC.

    minimise    Σ (y†_k − target)² + penalty(slack)
    subject to  |surge| ≤ band + slack              every element, every sample
                demand_min ≤ P* − P† ≤ demand_max   every control instant
                0 ≤ y†_k ≤ 1,  |y†_k − y†_k−1| ≤ largest move

Only the band has a slack, so it gives way to the battery, and only as far as it must.
"""

from typing import NamedTuple

import casadi as ca
import numpy as np

from pytestbench.control.battery_room import DemandLimits
from pytestbench.control.prediction import Prediction
from pytestbench.core.arrays import FloatArray
from pytestbench.core.buffered import BufferedFunction

# The variables are the moves y† − y* and then the slack. These units make all rows of order one.
MOVE_UNIT = 0.01
SURGE_UNIT_M = 2.5
POWER_UNIT_KW = 2500.0
SLACK_WEIGHT = 1e4


class Outlook(NamedTuple):
    """What happens if y* is held, and the limits that it must be brought within."""

    surge_m: FloatArray
    demand: DemandLimits | None
    vane_reference: float
    target: float
    last_command: float


class MoveProblem:
    """Rows: surge from above, surge from below, demand, vane speed."""

    def __init__(self, shape: Prediction, band_m: float, largest_move: float) -> None:
        self._band_m, self._largest_move = band_m, largest_move
        (samples, self.moves), instants = shape.surge_moved.shape, len(shape.power_moved)
        sizes = (samples, samples, instants, self.moves)
        self.surge_rows = slice(0, 2 * samples)
        self._ends = np.cumsum(sizes)[:-1]
        variables = self.moves + 1
        structure = {
            "h": ca.Sparsity.diag(variables),
            "a": ca.Sparsity.dense(sum(sizes), variables),
        }
        self._solver = BufferedFunction(
            ca.conic("moves", "daqp", structure, {"error_on_fail": False})
        )
        self.data = self._solver.inputs
        self.rows = self.data["a"].reshape(variables, -1).T
        self.data["h"][:] = 1.0
        self.data["h"][-1] = self.data["g"][-1] = SLACK_WEIGHT
        self.data["lba"][:], self.data["uba"][:], self.data["ubx"][:] = -np.inf, np.inf, np.inf
        self._lower = np.split(self.data["lba"], self._ends)
        self._upper = np.split(self.data["uba"], self._ends)
        self._loaded: Prediction | None = None

    def solve(self, prediction: Prediction, outlook: Outlook) -> FloatArray | None:
        """The optimal variables, or None if the solver fails."""
        if prediction is not self._loaded:
            self._load_rows(prediction)
        self._load_bounds(outlook)
        try:
            self._solver()
        except RuntimeError:  # CasADi refuses bounds that are crossed or not numbers
            return None
        solution = self._solver.outputs["x"]
        return solution if self._solver.stats()["success"] and np.isfinite(solution).all() else None

    def _load_rows(self, prediction: Prediction) -> None:
        above, below, demand, speed = np.split(self.rows, self._ends)
        above[:, :-1] = below[:, :-1] = prediction.surge_moved * (MOVE_UNIT / SURGE_UNIT_M)
        above[:, -1], below[:, -1] = -1, 1
        demand[:, :-1] = -prediction.power_moved * (MOVE_UNIT / POWER_UNIT_KW)
        speed[:, :-1] = np.eye(self.moves) - np.eye(self.moves, k=-1)
        self._loaded = prediction

    def _load_bounds(self, outlook: Outlook) -> None:
        above, _, demand_above, speed_above = self._upper
        _, below, demand_below, speed_below = self._lower
        above[:] = (self._band_m - outlook.surge_m) / SURGE_UNIT_M
        below[:] = (-self._band_m - outlook.surge_m) / SURGE_UNIT_M
        speed_above[:] = self._largest_move / MOVE_UNIT
        speed_below[:] = -self._largest_move / MOVE_UNIT
        behind = (outlook.last_command - outlook.vane_reference) / MOVE_UNIT
        speed_above[0] += behind
        speed_below[0] += behind
        lowest, highest = self.data["lbx"][:-1], self.data["ubx"][:-1]
        lowest[:] = -outlook.vane_reference / MOVE_UNIT
        highest[:] = (1 - outlook.vane_reference) / MOVE_UNIT
        self.data["g"][:-1] = (outlook.vane_reference - outlook.target) / MOVE_UNIT

        if demand := outlook.demand:
            demand_above[:] = demand.most_added_kw / POWER_UNIT_KW
            demand_below[:] = demand.least_added_kw / POWER_UNIT_KW
            # The fallback must stay feasible. If it is too fast, the servo itself will slow it.
            fallback = demand.fallback / MOVE_UNIT
            speed = np.diff(fallback, prepend=0.0)
            for lower, value, upper in (
                (speed_below, speed, speed_above),
                (lowest, fallback, highest),
            ):
                np.minimum(lower, value, out=lower)
                np.maximum(upper, value, out=upper)
