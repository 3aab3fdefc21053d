"""The MPC's interface to a model of the unit, and the predictor that uses its equations."""

from typing import NamedTuple, Protocol

import numpy as np

from pytestbench.control.estimator import Estimator, FilterGains, SensorNoise
from pytestbench.control.horizon import Horizon
from pytestbench.control.model import FREQUENCY, VANES, Linearisation, UnitModel
from pytestbench.control.prediction import MoveEffects, Prediction
from pytestbench.control.protocol import Observation
from pytestbench.core.arrays import FloatArray

# Linear models lie on a grid of openings, clear of the end stops, where the vanes have no effect.
GRID_POINTS = 50


def grid_index(opening: float) -> int:
    return min(max(round(opening * GRID_POINTS), 1), GRID_POINTS - 1)


class Predictor(Protocol):
    """At each step the MPC calls `observe`, then any of the predictions, and then `follow`."""

    @property
    def effects(self) -> MoveEffects:
        """The effects of moves at the present opening."""
        ...

    def observe(self, seen: Observation) -> None: ...

    def surge_m(self, command: float) -> FloatArray:
        """The dynamic heads if this command is held, in the order of the effects' rows."""
        ...

    def surge_exceeds(self, command: float, band_m: float) -> bool: ...

    def demand_kw(self, seen: Observation) -> FloatArray:
        """P* − P† at the coming instants if both units hold y*, anchored to the measured demand.

        It follows the difference between the two units, which the moves alone drive. A
        battery-aware controller asks for it once in every step.
        """
        ...

    def follow(self, command: float, move: float) -> None:
        """Record the command y† that is given, and the move y† − y*."""
        ...


class OperatingPoint(NamedTuple):
    linearisation: Linearisation
    gains: FilterGains
    prediction: Prediction


class EquationPredictor:
    """A Kalman filter on the equations, which are linearised at the present opening."""

    def __init__(self, model: UnitModel, horizon: Horizon, noise: SensorNoise) -> None:
        self.model, self._horizon, self._noise = model, horizon, noise
        self._points: dict[int, OperatingPoint] = {}
        self._estimator, self._has_started = Estimator(model, horizon), False
        self._vanes, self._frequency = map(model.layout.input, (VANES, FREQUENCY))
        self._difference = np.zeros(model.layout.size)
        self.z, self.point = self._estimator.z, self._point_at(0.7)

    @property
    def effects(self) -> MoveEffects:
        return self.point.prediction

    def observe(self, seen: Observation) -> None:
        self.point = self._point_at(seen.vane_opening)
        if self._has_started:
            self._estimator.update(self.point.gains, seen)
        else:
            self._estimator.start(seen)
            self._has_started = True
        self.z[self._frequency] = seen.frequency_hz

    def surge_m(self, command: float) -> FloatArray:
        self.z[self._vanes] = command
        return np.asarray(self.point.prediction.surge_held.dot(self.z))

    def surge_exceeds(self, command: float, band_m: float) -> bool:
        self.z[self._vanes] = command
        return self.point.prediction.surge_exceeds(self.z, band_m)

    def demand_kw(self, seen: Observation) -> FloatArray:
        _, gains, prediction = self.point
        difference = self._difference = gains.transition.dot(self._difference)
        unexplained_kw = seen.demand_kw - prediction.power_now.dot(difference)
        difference[self._vanes] = 0.0
        return np.asarray(prediction.power_held.dot(difference) + unexplained_kw)

    def follow(self, command: float, move: float) -> None:
        self.z[self._vanes], self._difference[self._vanes] = command, -move

    def _point_at(self, opening: float) -> OperatingPoint:
        index = grid_index(opening)
        if index not in self._points:
            linearisation = self.model.linearise(index / GRID_POINTS)
            self._points[index] = OperatingPoint(
                linearisation,
                FilterGains(self.model, linearisation, self._horizon, self._noise),
                Prediction(linearisation, self._horizon),
            )
        return self._points[index]
