"""The guide-vane MPC: the opening nearest the governor's that keeps every head in its band."""

import numpy as np

from pytestbench.control.battery_room import DemandForecast
from pytestbench.control.estimator import SensorNoise
from pytestbench.control.horizon import Horizon
from pytestbench.control.model import UnitModel
from pytestbench.control.move_problem import MOVE_UNIT, MoveInputs, MoveProblem
from pytestbench.control.predictor import EquationPredictor, Predictor
from pytestbench.control.protocol import Observation, VaneController
from pytestbench.control.response_predictor import ResponsePredictor
from pytestbench.control.responses import StepResponses
from pytestbench.control.trend import Trend
from pytestbench.core.arrays import FloatArray

ROUNDING = 1e-9
SLACKS = 8  # a quarter of the wave's period each, in the usual horizon


class Mpc:
    """A QP on a linear model of the unit at the present opening.

    It follows `lead`'s command where one is given, and the governor's otherwise.

    A battery-aware MPC cannot lag y* for long, so it extrapolates the trend of y*. Otherwise it
    would delay the start of a ramp, and have to catch up where the ramp is steepest.
    """

    solve_above_share_of_band = 1.0

    def __init__(
        self,
        model: UnitModel | StepResponses,
        horizon: Horizon,
        band_m: float,
        rate_limit_per_s: float,
        *,
        lead: VaneController | None = None,
        battery_aware: bool = False,
        noise: SensorNoise | None = None,
    ) -> None:
        self.failed_solves = 0
        self._horizon, self.band_m, self._lead = horizon, band_m, lead
        self._largest_move = rate_limit_per_s * horizon.step_s
        self._solve_above_m = band_m * self.solve_above_share_of_band
        self._unit: Predictor = (
            EquationPredictor(model, horizon, noise or SensorNoise())
            if isinstance(model, UnitModel)
            else ResponsePredictor(model, horizon, noise or SensorNoise())
        )
        slacks = horizon.steps if battery_aware else min(horizon.steps, SLACKS)
        self._problem = MoveProblem(self._unit.effects, band_m, self._largest_move, slacks)
        self._battery_aware, self._trend = battery_aware, Trend()
        self._last_command: float | None = None
        self._demand = DemandForecast(horizon.moves)

    def command(self, seen: Observation) -> float:
        unit = self._unit
        unit.observe(seen)
        if self._last_command is None:
            self._last_command = seen.vane_reference
        if battery_aware := self._battery_aware:
            self._trend.update(seen.vane_reference)
            self._demand.held_kw = unit.demand_kw(seen)
        target = self._lead.command(seen) if self._lead else seen.vane_reference
        move = target - seen.vane_reference

        # A target that can simply be held is the exact optimum, and needs no solve.
        if (
            abs(target - self._last_command) <= self._largest_move
            and not unit.surge_exceeds(target, self._solve_above_m)
            and (not battery_aware or self._demand.has_room(unit.effects, seen, move))
        ):
            command = target
            if battery_aware:
                self._demand.follow(move)
        else:
            plan = self._plan(self._move_inputs(seen, target, self._last_command))
            self._demand.follow(plan)
            move = float(plan[0])
            command = min(max(seen.vane_reference + move, 0.0), 1.0)
            command = target if abs(command - target) < ROUNDING else command
        unit.follow(command, move)
        self._last_command = command
        return command

    def _move_inputs(self, seen: Observation, target: float, last_command: float) -> MoveInputs:
        surge_m, effects = self._unit.surge_m(seen.vane_reference), self._unit.effects
        openings = (seen.vane_reference, target, last_command)
        if not self._battery_aware:
            return MoveInputs(surge_m, 0.0, None, *openings)
        drift_m = effects.surge_moved.dot(self._trend.per_step * np.arange(self._horizon.moves))
        return MoveInputs(surge_m, drift_m, self._demand.limits(effects, seen), *openings)

    def _plan(self, given: MoveInputs) -> FloatArray:
        if (solution := self._solve(given)) is not None:
            return solution[: self._horizon.moves] * MOVE_UNIT
        self.failed_solves += 1
        return self._safe_plan(given)

    def _solve(self, given: MoveInputs) -> FloatArray | None:
        return self._problem.solve(self._unit.effects, given)

    def _safe_plan(self, given: MoveInputs) -> FloatArray:
        """Moves that the battery can serve, or a ramp slow enough to keep the heads in band."""
        if given.demand:
            return given.demand.fallback
        slow_move = min(self._unit.effects.safe_move(self.band_m), self._largest_move)
        command = given.last_command + np.clip(
            given.target - given.last_command, -slow_move, slow_move
        )
        return np.full(self._horizon.moves, command - given.vane_reference)
