"""The guide-vane MPC: the opening nearest the governor's that keeps every head in its band."""

from typing import NamedTuple

import numpy as np

from pytestbench.control.battery_room import DemandForecast
from pytestbench.control.estimator import Estimator, FilterGains, SensorNoise
from pytestbench.control.horizon import Horizon
from pytestbench.control.model import FREQUENCY, VANES, Linearisation, UnitModel
from pytestbench.control.move_problem import MOVE_UNIT, MoveProblem, Outlook
from pytestbench.control.prediction import Prediction
from pytestbench.control.protocol import Observation, VaneController
from pytestbench.control.trend import Trend
from pytestbench.core.arrays import FloatArray

# Linearisations lie on a grid of openings, clear of the end stops, where the vanes have no effect.
GRID_POINTS = 50
ROUNDING = 1e-9


class OperatingPoint(NamedTuple):
    linearisation: Linearisation
    gains: FilterGains
    prediction: Prediction


class Mpc:
    """A QP on the model linearised at the present opening.

    It follows `lead`'s command where one is given, and the governor's otherwise.

    A battery-aware one must soon give back whatever it holds back. So it looks at where y* is
    heading, lest it delay the start of a ramp and catch up at its steepest.
    """

    solve_above_share_of_band = 1.0

    def __init__(
        self,
        model: UnitModel,
        horizon: Horizon,
        band_m: float,
        rate_limit_per_s: float,
        *,
        lead: VaneController | None = None,
        battery_aware: bool = False,
        noise: SensorNoise | None = None,
    ) -> None:
        self.failed_solves = 0
        self._noise = noise or SensorNoise()
        self._model, self._horizon, self.band_m, self._lead = model, horizon, band_m, lead
        self._largest_move = rate_limit_per_s * horizon.step_s
        self._solve_above_m = band_m * self.solve_above_share_of_band
        self._points: dict[int, OperatingPoint] = {}
        self._estimator = Estimator(model, horizon)
        shape, slacks = self._point_at(0.7).prediction, horizon.steps if battery_aware else 1
        self._problem = MoveProblem(shape, band_m, self._largest_move, slacks)
        self._battery_aware, self._trend = battery_aware, Trend()
        self._last_command: float | None = None
        self._demand = DemandForecast(model.layout, horizon.moves)
        self._vanes, self._frequency = map(model.layout.input, (VANES, FREQUENCY))

    def command(self, seen: Observation) -> float:
        point = self._point_at(seen.vane_opening)
        if self._last_command is None:
            self._estimator.start(seen)
            self._last_command = seen.vane_reference
        else:
            self._estimator.update(point.gains, seen)
        if battery_aware := self._battery_aware:
            self._trend.update(seen.vane_reference)
            self._demand.advance(point.gains.transition, point.prediction, seen)
        target = self._lead.command(seen) if self._lead else seen.vane_reference
        move, z = target - seen.vane_reference, self._estimator.z
        z[self._vanes] = target
        z[self._frequency] = seen.frequency_hz

        # A target that can simply be held is the exact optimum, and needs no solve.
        if (
            abs(target - self._last_command) <= self._largest_move
            and not point.prediction.surge_exceeds(z, self._solve_above_m)
            and (not battery_aware or self._demand.has_room(point.prediction, seen, move))
        ):
            command = target
            if battery_aware:
                self._demand.follow(move)
        else:
            z[self._vanes] = seen.vane_reference
            outlook = self._outlook(point.prediction, seen, target, self._last_command)
            command = z[self._vanes] = self._optimum(point, outlook)
        self._last_command = command
        return command

    def _outlook(
        self, prediction: Prediction, seen: Observation, target: float, last_command: float
    ) -> Outlook:
        surge_m = prediction.surge_held.dot(self._estimator.z)
        openings = (seen.vane_reference, target, last_command)
        if not self._battery_aware:
            return Outlook(surge_m, 0.0, None, *openings)
        drift_m = prediction.surge_moved.dot(self._trend.per_step * np.arange(self._horizon.moves))
        return Outlook(surge_m, drift_m, self._demand.limits(prediction, seen), *openings)

    def _optimum(self, point: OperatingPoint, outlook: Outlook) -> float:
        if (solution := self._solve(point, outlook)) is not None:
            plan = solution[: self._horizon.moves] * MOVE_UNIT
        else:
            self.failed_solves += 1
            plan = self._safe_plan(point, outlook)
        self._demand.follow(plan)
        command = min(max(outlook.vane_reference + float(plan[0]), 0.0), 1.0)
        return outlook.target if abs(command - outlook.target) < ROUNDING else command

    def _solve(self, point: OperatingPoint, outlook: Outlook) -> FloatArray | None:
        return self._problem.solve(point.prediction, outlook)

    def _safe_plan(self, point: OperatingPoint, outlook: Outlook) -> FloatArray:
        """Moves that the battery can serve, or a ramp slow enough to keep the heads in band."""
        if outlook.demand:
            return outlook.demand.fallback
        slow_move = min(point.prediction.safe_move(self.band_m), self._largest_move)
        command = outlook.last_command + np.clip(
            outlook.target - outlook.last_command, -slow_move, slow_move
        )
        return np.full(self._horizon.moves, command - outlook.vane_reference)

    def _point_at(self, opening: float) -> OperatingPoint:
        index = min(max(round(opening * GRID_POINTS), 1), GRID_POINTS - 1)
        if index not in self._points:
            linearisation = self._model.linearise(index / GRID_POINTS)
            self._points[index] = OperatingPoint(
                linearisation,
                FilterGains(self._model, linearisation, self._horizon, self._noise),
                Prediction(linearisation, self._horizon),
            )
        return self._points[index]
