"""The guide-vane MPC: the opening nearest the governor's that keeps every head in its band."""

from math import inf
from typing import NamedTuple

import numpy as np

from pytestbench.control.estimator import Estimator, FilterGains
from pytestbench.control.model import COMMAND, FREQUENCY, Linearisation, UnitModel
from pytestbench.control.move_problem import MOVE_UNIT, MoveProblem, Outlook
from pytestbench.control.prediction import Horizon, Prediction
from pytestbench.control.protocol import Observation, VaneController
from pytestbench.core.arrays import FloatArray

# Linearisations lie on a grid of openings, clear of the end stops, where the vanes have no effect.
GRID_POINTS = 50


class OperatingPoint(NamedTuple):
    linearisation: Linearisation
    gains: FilterGains
    prediction: Prediction


class Mpc:
    """A QP on the model linearised at the present opening.

    It follows `lead`'s command where one is given, and the governor's otherwise.
    """

    def __init__(
        self,
        model: UnitModel,
        horizon: Horizon,
        band_m: float,
        rate_limit_per_s: float,
        lead: VaneController | None = None,
    ) -> None:
        self.failed_solves = 0
        self._model, self._horizon, self.band_m, self._lead = model, horizon, band_m, lead
        self._largest_move = rate_limit_per_s * horizon.step_s
        self._solve_above_m = band_m
        self._points: dict[int, OperatingPoint] = {}
        self._estimator = Estimator(model, horizon)
        self._problem = MoveProblem(self._point_at(0.7).prediction, band_m, self._largest_move)
        self._last_command: float | None = None
        # The state of the unit without the controller, less that of the unit with it.
        self._difference = np.zeros_like(self._estimator.z)

    def command(self, seen: Observation) -> float:
        point = self._point_at(seen.vane_opening)
        if self._last_command is None:
            self._estimator.start(seen)
            self._last_command = seen.vane_reference
        else:
            self._estimator.update(point.gains, seen)
        z = self._estimator.z
        z[COMMAND], z[FREQUENCY] = seen.vane_reference, seen.frequency_hz

        command = self._choose(point, seen, self._last_command)
        self._last_command = z[COMMAND] = command
        self._difference[COMMAND] = seen.vane_reference - command
        return command

    def _choose(self, point: OperatingPoint, seen: Observation, last_command: float) -> float:
        target = self._lead.command(seen) if self._lead else seen.vane_reference
        prediction, z = point.prediction, self._estimator.z
        battery_aware = seen.demand_max_kw < inf
        demand_kw = self._demand_ahead_kw(point, seen) if battery_aware else None

        # A target that can simply be held is the exact optimum, and needs no solve.
        z[COMMAND] = target
        can_hold = (
            abs(target - last_command) <= self._largest_move
            and not prediction.surge_exceeds(z, self._solve_above_m)
            and (demand_kw is None or _has_room(prediction, seen, demand_kw, target))
        )
        z[COMMAND] = seen.vane_reference
        if can_hold:
            return target

        outlook = Outlook(
            surge_m=prediction.surge_held.dot(z),
            demand_kw=np.zeros(self._horizon.steps) if demand_kw is None else demand_kw,
            demand_min_kw=seen.demand_min_kw,
            demand_max_kw=seen.demand_max_kw,
            vane_reference=seen.vane_reference,
            target=target,
            last_command=last_command,
        )
        solution = self._solve(point, outlook)
        if solution is None:
            self.failed_solves += 1
            creep = min(prediction.safe_move(self.band_m), self._largest_move)
            return min(max(target, last_command - creep), last_command + creep)
        return min(max(seen.vane_reference + float(solution[0]) * MOVE_UNIT, 0.0), 1.0)

    def _solve(self, point: OperatingPoint, outlook: Outlook) -> FloatArray | None:
        return self._problem.solve(point.prediction, outlook)

    def _demand_ahead_kw(self, point: OperatingPoint, seen: Observation) -> FloatArray:
        """P* − P† at the coming instants if both units hold y*, anchored to the measured value."""
        difference = self._difference = point.gains.transition.dot(self._difference)
        unexplained_kw = seen.demand_kw - point.prediction.power_now.dot(difference)
        difference[COMMAND] = 0.0
        return np.asarray(point.prediction.power_held.dot(difference) + unexplained_kw)

    def _point_at(self, opening: float) -> OperatingPoint:
        index = min(max(round(opening * GRID_POINTS), 1), GRID_POINTS - 1)
        if index not in self._points:
            linearisation = self._model.linearise(index / GRID_POINTS)
            self._points[index] = OperatingPoint(
                linearisation,
                FilterGains(self._model, linearisation, self._horizon),
                Prediction(linearisation, self._horizon),
            )
        return self._points[index]


def _has_room(
    prediction: Prediction, seen: Observation, demand_kw: FloatArray, target: float
) -> bool:
    """Whether the battery can serve the demand that holding the target brings."""
    if target != seen.vane_reference:
        demand_kw = demand_kw + prediction.power_held[:, COMMAND] * (seen.vane_reference - target)
    ahead_kw = demand_kw.tolist()
    return bool(seen.demand_min_kw <= min(ahead_kw) and max(ahead_kw) <= seen.demand_max_kw)
