"""The QP of the guide-vane MPC.

    minimise    Σ (y†_k − target)² + penalty(slacks)
    subject to  |dynamic head| ≤ band + slack       every element, every sample
                demand_min ≤ P* − P† ≤ demand_max   every control instant
                0 ≤ y†_k ≤ 1,  |y†_k − y†_k−1| ≤ largest move

Only the band has slack, so the battery's limits come first. It widens no more than it must.
"""

from typing import NamedTuple

import casadi as ca
import numpy as np

from pytestbench.control.battery_room import DemandLimits
from pytestbench.control.prediction import MoveEffects
from pytestbench.core.arrays import FloatArray
from pytestbench.core.buffered import BufferedFunction

# The variables are the moves y† − y* and then the slacks. These units make all rows of order one.
MOVE_UNIT = 0.01
SURGE_UNIT_M = 2.5
POWER_UNIT_KW = 2500.0
SLACK_WEIGHT = 1e4


class MoveInputs(NamedTuple):
    """The dynamic heads if y* is held, and the limits and the target of the moves."""

    surge_m: FloatArray
    drift_m: FloatArray | float
    """The dynamic head that is added if y* keeps to its trend."""
    demand: DemandLimits | None
    vane_reference: float
    target: float
    last_command: float


class MoveProblem:
    """Rows: upper and lower bound of the dynamic head, demand, vane speed.

    The slacks share the horizon equally. With a single one, noise that puts the next sample out
    of the band would raise every sample to its level, and the vanes could chatter without end.
    A tail has one more slack, which widens the band of every sample: holding a head against a
    surge tank's swing would feed that swing.
    """

    def __init__(self, shape: MoveEffects, band_m: float, largest_move: float, slacks: int) -> None:
        self._band_m, self._largest_move = band_m, largest_move
        (samples, self.moves), instants = shape.surge_moved.shape, len(shape.power_moved)
        sizes = (samples, samples, instants, self.moves)
        self.surge_rows = slice(0, 2 * samples)
        self._ends = np.cumsum(sizes)[:-1]
        self.tail_rows = slice(samples - shape.tail_samples, samples)
        near = self.tail_rows.start
        self.slack_in_force = np.zeros((samples, slacks + bool(shape.tail_samples)))
        self.slack_in_force[np.arange(near), np.arange(near) * slacks // near] = 1.0
        self.slack_in_force[:, slacks:] = 1.0
        variables = self.moves + self.slack_in_force.shape[1]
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
        self.data["h"][self.moves :] = self.data["g"][self.moves :] = SLACK_WEIGHT
        self.data["g"][self.moves + slacks :] *= slacks  # or the tail's slack would be cheapest
        in_force = self.slack_in_force
        self.rows[self.surge_rows, self.moves :] = np.vstack([-in_force, in_force])
        self.data["lba"][:], self.data["uba"][:], self.data["ubx"][:] = -np.inf, np.inf, np.inf
        self._lower = np.split(self.data["lba"], self._ends)
        self._upper = np.split(self.data["uba"], self._ends)
        self._loaded: MoveEffects | None = None

    def solve(self, effects: MoveEffects, given: MoveInputs) -> FloatArray | None:
        """The optimal variables, or None if the solver fails."""
        if effects is not self._loaded:
            self._load_rows(effects)
        self._load_bounds(given)
        try:
            self._solver()
        except RuntimeError:  # CasADi refuses bounds that are crossed or not numbers
            return None
        solution = self._solver.outputs["x"]
        return solution if self._solver.stats()["success"] and np.isfinite(solution).all() else None

    def _load_rows(self, effects: MoveEffects) -> None:
        above, below, demand, speed = np.split(self.rows[:, : self.moves], self._ends)
        above[:] = below[:] = effects.surge_moved * (MOVE_UNIT / SURGE_UNIT_M)
        demand[:] = -effects.power_moved * (MOVE_UNIT / POWER_UNIT_KW)
        speed[:] = np.eye(self.moves) - np.eye(self.moves, k=-1)
        self._loaded = effects

    def _load_bounds(self, given: MoveInputs) -> None:
        above, _, demand_above, speed_above = self._upper
        _, below, demand_below, speed_below = self._lower
        surge_m = given.surge_m + given.drift_m
        above[:] = (self._band_m - surge_m) / SURGE_UNIT_M
        below[:] = (-self._band_m - surge_m) / SURGE_UNIT_M
        speed_above[:] = self._largest_move / MOVE_UNIT
        speed_below[:] = -self._largest_move / MOVE_UNIT
        behind = (given.last_command - given.vane_reference) / MOVE_UNIT
        speed_above[0] += behind
        speed_below[0] += behind
        lowest, highest = self.data["lbx"][: self.moves], self.data["ubx"][: self.moves]
        lowest[:] = -given.vane_reference / MOVE_UNIT
        highest[:] = (1 - given.vane_reference) / MOVE_UNIT
        self.data["g"][: self.moves] = (given.vane_reference - given.target) / MOVE_UNIT

        if demand := given.demand:
            demand_above[:] = demand.most_added_kw / POWER_UNIT_KW
            demand_below[:] = demand.least_added_kw / POWER_UNIT_KW
            # The fallback must stay feasible. If it is too fast, the servo itself will slow it.
            fallback = demand.fallback / MOVE_UNIT
            speed = np.diff(fallback, prepend=0.0)
            np.minimum(lowest, fallback, out=lowest)
            np.maximum(highest, fallback, out=highest)
            np.minimum(speed_below, speed, out=speed_below)
            np.maximum(speed_above, speed, out=speed_above)
