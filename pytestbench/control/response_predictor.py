"""Predicting by superposed step responses, as dynamic matrix control does.

The state is the free response: the heads to come if the command is held. Each change of the
command adds the step response at the present opening.
"""

from math import ceil
from typing import NamedTuple

import numpy as np
from scipy.linalg import toeplitz

from pytestbench.control.estimator import BIAS_DRIFT, COMMAND_NOISE, SensorNoise
from pytestbench.control.horizon import Horizon
from pytestbench.control.prediction import MoveEffects
from pytestbench.control.predictor import GRID_POINTS, grid_index
from pytestbench.control.protocol import Observation
from pytestbench.control.responses import StepResponses
from pytestbench.core.arrays import FloatArray

# The filter's gain is computed for this many measurements, by which time it has settled.
_FILTER_STEPS = 200


class _Point(NamedTuple):
    """The model at one opening. Each array has a row for now and for every later sample."""

    surge_m: FloatArray
    power_kw: FloatArray
    surge_gain: FloatArray
    bias_gain: float
    effects: MoveEffects


class ResponsePredictor:
    """A Kalman filter on the turbine's head corrects the free response and a drifting bias."""

    def __init__(self, responses: StepResponses, horizon: Horizon, noise: SensorNoise) -> None:
        self._responses, self._horizon, self._noise = responses, horizon, noise
        tail_s = np.linspace(0, horizon.tail_s, horizon.tail_samples + 1)[1:]
        self._tail = horizon.samples + np.rint(tail_s / horizon.sample_s).astype(int)
        samples = max(ceil(responses.length_s / horizon.sample_s), horizon.samples, *self._tail)
        self._time_s = np.arange(samples + horizon.samples_per_step + 1) * horizon.sample_s
        self._near = slice(1, horizon.samples + 1)
        self._points: dict[int, _Point] = {}
        self._point = self._point_at(0.7)
        self._surge_m = np.zeros_like(self._point.surge_m)
        self._demand_kw = np.zeros_like(self._point.power_kw)
        self._bias_m: float | None = None
        self._command = self._move = 0.0

    @property
    def effects(self) -> MoveEffects:
        return self._point.effects

    def observe(self, seen: Observation) -> None:
        point = self._point = self._point_at(seen.vane_opening)
        steady_m = float(self._responses.steady_heads_m(seen.vane_opening)[-1])
        if self._bias_m is None:
            self._bias_m, self._command = seen.turbine_head_m - steady_m, seen.vane_reference
            return
        self._advance(self._surge_m)
        self._advance(self._demand_kw)
        innovation_m = seen.turbine_head_m - steady_m - self._bias_m - self._surge_m[0, -1]
        self._surge_m += point.surge_gain * innovation_m
        self._bias_m += point.bias_gain * innovation_m

    def surge_m(self, command: float) -> FloatArray:
        change, stepped_m = command - self._command, self._point.surge_m
        near_m = self._surge_m[self._near] + change * stepped_m[self._near]
        tail_m = self._surge_m[self._tail, -1] + change * stepped_m[self._tail, -1]
        return np.append(near_m, tail_m)

    def surge_exceeds(self, command: float, band_m: float) -> bool:
        return bool(np.abs(self.surge_m(command)).max() > band_m)

    def demand_kw(self, seen: Observation) -> FloatArray:
        coming_kw = self._demand_kw[self._near][self._horizon.instants] - self._demand_kw[0]
        return np.asarray(seen.demand_kw + coming_kw + self._move * self.effects.power_stepped)

    def follow(self, command: float, move: float) -> None:
        self._surge_m += (command - self._command) * self._point.surge_m
        self._demand_kw -= (move - self._move) * self._point.power_kw
        self._command, self._move = command, move

    def _advance(self, future: FloatArray) -> None:
        """Shift it by one step. The last rows stay, since every response has ended there."""
        samples = self._horizon.samples_per_step
        future[:-samples] = future[samples:]

    def _point_at(self, opening: float) -> _Point:
        index = grid_index(opening)
        if index not in self._points:
            steps = self._responses.at(index / GRID_POINTS, self._time_s)
            surge_m = np.ascontiguousarray(steps[:, :-1])
            tail_m = surge_m[self._tail, -1:]
            self._points[index] = _Point(
                surge_m,
                steps[:, -1].copy(),
                *_filter_gains(surge_m, self._horizon, self._noise),
                MoveEffects(steps[self._near, :, None], tail_m, self._horizon),
            )
        return self._points[index]


def _filter_gains(
    stepped_m: FloatArray, horizon: Horizon, noise: SensorNoise
) -> tuple[FloatArray, float]:
    """What a metre of innovation adds to the future dynamic heads, and to the bias.

    As in the filter on the equations, the commands carry white noise w and the bias drifts by d.
    The measurements, newest first, are y = H·w + D·d + v. With C their covariance, the newest
    one's innovation has the weights a = C⁻¹·e₁, and adds var(w)·Hᵀ·a to the estimate of w.
    """
    per_step, samples = horizon.samples_per_step, len(stepped_m)
    padded_m = np.pad(stepped_m, ((0, _FILTER_STEPS * per_step), (0, 0)))
    pulsed_m = padded_m[per_step:] - padded_m[:-per_step]  # from the end of a pulse of one step
    by_noise = np.triu(toeplitz(pulsed_m[::per_step, -1][:_FILTER_STEPS]))
    by_drift = np.triu(np.ones_like(by_noise))
    noise_variance = COMMAND_NOISE**2 * horizon.step_s
    drift_variance = (BIAS_DRIFT[0] * noise.head_m) ** 2 * horizon.step_s
    covariance = (
        noise_variance * by_noise @ by_noise.T
        + drift_variance * by_drift @ by_drift.T
        + noise.head_m**2 * np.eye(_FILTER_STEPS)
    )
    weights = np.linalg.solve(covariance, np.eye(_FILTER_STEPS)[0])
    surge_gain = np.zeros_like(stepped_m)
    for age, pulse in enumerate(noise_variance * by_noise.T @ weights):
        surge_gain += pulse * pulsed_m[age * per_step :][:samples]
    return surge_gain, float(drift_variance * (by_drift.T @ weights).sum())
