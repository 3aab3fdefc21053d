"""The QP of the guide-vane MPC.

    minimise    Σ (y†_k − target)² + penalties on two slacks
    subject to  |surge| ≤ band + slack           every element, every sample
                room_min − slack ≤ P* − P† ≤ room_max + slack
                0 ≤ y†_k ≤ 1,  |y†_k − y†_k−1| ≤ largest move

The slacks keep it feasible. The battery's costs far more than the band's, so the band gives way
first, and only as far as it must.
"""

from typing import NamedTuple

import casadi as ca
import numpy as np

from pytestbench.control.prediction import Prediction
from pytestbench.core.arrays import FloatArray
from pytestbench.core.buffered import BufferedFunction

# The variables are moves in per cent of opening, then the two slacks, in these units.
MOVE_UNIT = 0.01
SURGE_UNIT_M = 2.5
POWER_UNIT_KW = 2500.0
SLACK_WEIGHTS = (1e4, 1e7)


class Outlook(NamedTuple):
    """What happens if y* is held, and the limits that it must be brought within."""

    surge_m: FloatArray
    demand_kw: FloatArray
    demand_min_kw: float
    demand_max_kw: float
    vane_reference: float
    target: float
    last_command: float


class MoveProblem:
    """Rows: surge from above, surge from below, demand from above and below, vane speed."""

    def __init__(self, shape: Prediction, band_m: float, largest_move: float) -> None:
        self._band_m, self._largest_move = band_m, largest_move
        (samples, self.moves), instants = shape.surge_moved.shape, len(shape.power_moved)
        sizes = (samples, samples, instants, instants, self.moves)
        self.surge_rows = slice(0, 2 * samples)
        self._ends = np.cumsum(sizes)[:-1]
        variables = self.moves + len(SLACK_WEIGHTS)
        structure = {
            "h": ca.Sparsity.diag(variables),
            "a": ca.Sparsity.dense(sum(sizes), variables),
        }
        self._solver = BufferedFunction(
            ca.conic("moves", "daqp", structure, {"error_on_fail": False})
        )
        self.data = self._solver.inputs
        self.rows = self.data["a"].reshape(variables, -1).T
        self.data["h"][:] = (*np.ones(self.moves), *SLACK_WEIGHTS)
        self.data["g"][self.moves :] = SLACK_WEIGHTS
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
        above, below, demand_above, demand_below, speed = np.split(self.rows, self._ends)
        moves, surge_slack, power_slack = slice(0, self.moves), -2, -1
        above[:, moves] = below[:, moves] = prediction.surge_moved * (MOVE_UNIT / SURGE_UNIT_M)
        above[:, surge_slack], below[:, surge_slack] = -1, 1
        demand = -prediction.power_moved * (MOVE_UNIT / POWER_UNIT_KW)
        demand_above[:, moves] = demand_below[:, moves] = demand
        demand_above[:, power_slack], demand_below[:, power_slack] = -1, 1
        speed[:, moves] = np.eye(self.moves) - np.eye(self.moves, k=-1)
        self._loaded = prediction

    def _load_bounds(self, outlook: Outlook) -> None:
        above, _, demand_above, _, speed_above = self._upper
        _, below, _, demand_below, speed_below = self._lower
        above[:] = (self._band_m - outlook.surge_m) / SURGE_UNIT_M
        below[:] = (-self._band_m - outlook.surge_m) / SURGE_UNIT_M
        demand_above[:] = (outlook.demand_max_kw - outlook.demand_kw) / POWER_UNIT_KW
        demand_below[:] = (outlook.demand_min_kw - outlook.demand_kw) / POWER_UNIT_KW
        speed_above[:] = self._largest_move / MOVE_UNIT
        speed_below[:] = -self._largest_move / MOVE_UNIT
        behind = (outlook.last_command - outlook.vane_reference) / MOVE_UNIT
        speed_above[0] += behind
        speed_below[0] += behind
        self.data["lbx"][: self.moves] = -outlook.vane_reference / MOVE_UNIT
        self.data["ubx"][: self.moves] = (1 - outlook.vane_reference) / MOVE_UNIT
        self.data["g"][: self.moves] = (outlook.vane_reference - outlook.target) / MOVE_UNIT
