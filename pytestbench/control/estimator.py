"""The unit's state from turbine head, discharge and opening alone: a Kalman filter.

Two slowly drifting biases, on head and on discharge, absorb the steady mismatch between the
model and the plant.
"""

from typing import NamedTuple

import casadi as ca
import numpy as np
from scipy.linalg import block_diag, solve_discrete_are

from pytestbench.control.horizon import Horizon
from pytestbench.control.integrator import exponential_weights, sample_step
from pytestbench.control.model import FREQUENCY, MEASURED, VANES, Linearisation, UnitModel
from pytestbench.control.protocol import Observation
from pytestbench.core.buffered import BufferedFunction
from pytestbench.core.memory import cached_by_content


class SensorNoise(NamedTuple):
    """The standard deviations that the filter expects of its measurements."""

    head_m: float = 0.5
    discharge_m3s: float = 0.5
    opening: float = 0.002


# The standard deviations of the process noise, over one second.
BIAS_DRIFT = (0.1, 0.2)  # times the sensor noise on head, and on discharge
COMMAND_NOISE = 0.002
STATE_NOISE = 1e-4  # of each state's nominal value

# A larger move nears the servo's rate limit, and its waves are too high for a linearisation.
LARGE_MOVE = 0.015

_BIAS_IN_MEASUREMENT = np.eye(len(MEASURED), len(BIAS_DRIFT))
_riccati_solution = cached_by_content(most_kept=100)(solve_discrete_are)


class FilterGains:
    """The steady-state filter at one operating point, over (z, biases)."""

    def __init__(
        self, model: UnitModel, linearisation: Linearisation, horizon: Horizon, noise: SensorNoise
    ) -> None:
        self.transition = linearisation.transition(horizon.step_s)
        self.weights = exponential_weights(linearisation, horizon.sample_s)
        advance = block_diag(self.transition, np.eye(len(BIAS_DRIFT)))
        measure = np.hstack([linearisation.outputs[model.layout.measured], _BIAS_IN_MEASUREMENT])

        # The inputs and the constant in z are known, so only states and biases are estimated.
        size = model.state_nominals.size
        unknown = np.r_[:size, -len(BIAS_DRIFT) : 0]
        scale = np.append(model.state_nominals, np.ones(len(BIAS_DRIFT)))
        dynamics = advance[np.ix_(unknown, unknown)] * scale / scale[:, None]
        sensitivity = measure[:, unknown] * scale
        by_command = advance[unknown, model.layout.input(VANES)] / scale * COMMAND_NOISE
        drift = np.multiply(BIAS_DRIFT, (noise.head_m, noise.discharge_m3s))
        by_itself = np.append(np.full(size, STATE_NOISE), drift)
        process = (np.outer(by_command, by_command) + np.diag(by_itself**2)) * horizon.step_s
        sensors = np.diag(np.square(noise))
        covariance = _riccati_solution(dynamics.T, sensitivity.T, process, sensors)
        innovation = sensitivity @ covariance @ sensitivity.T + sensors

        self.gain = np.zeros(measure.T.shape)
        self.gain[unknown] = (
            scale[:, None] * np.linalg.solve(innovation, sensitivity @ covariance).T
        )
        # Prediction and correction in one product, with (z, biases, measurements).
        self.update = np.hstack([advance - self.gain @ measure @ advance, self.gain])


class Estimator:
    """Keeps `z` current. Its owner writes the inputs that it holds into `z`."""

    def __init__(self, model: UnitModel, horizon: Horizon) -> None:
        self._model = model
        self._settling_steps = horizon.steps
        self._non_linear_steps_left = 0
        self._vanes = model.layout.input(VANES)
        size = model.layout.size
        self._all = np.zeros(size + len(BIAS_DRIFT) + len(MEASURED))
        self._estimate, self._measured = np.split(self._all, [size + len(BIAS_DRIFT)])
        self.z, self._biases = np.split(self._estimate, [size])
        self._opening = 0.0
        self._simulate = BufferedFunction(_one_step(model, horizon))

    def start(self, seen: Observation) -> None:
        inputs = {VANES: seen.vane_reference, FREQUENCY: seen.frequency_hz}
        self.z[:] = self._model.equilibrium(inputs)
        expected = self._model.outputs_at(self.z)[: len(BIAS_DRIFT)]
        self._biases[:] = (seen.turbine_head_m, seen.discharge_m3s) - expected
        self._opening = seen.vane_opening

    def update(self, gains: FilterGains, seen: Observation) -> None:
        self._measured[:] = (seen.turbine_head_m, seen.discharge_m3s, seen.vane_opening)
        if abs(self.z[self._vanes] - self._opening) > LARGE_MOVE:
            self._non_linear_steps_left = self._settling_steps
        self._opening = seen.vane_opening
        if self._non_linear_steps_left:
            self._non_linear_steps_left -= 1
            self._update_non_linear(gains)
        else:
            self._estimate[:] = gains.update.dot(self._all)

    def _update_non_linear(self, gains: FilterGains) -> None:
        self._simulate.inputs["z"][:] = self.z
        self._simulate.inputs["weights"][:] = gains.weights
        self._simulate()
        expected = self._simulate.outputs["measured"] + _BIAS_IN_MEASUREMENT @ self._biases
        if not np.isfinite(expected).all():  # the method diverges far from its linearisation
            self._estimate[:] = gains.update.dot(self._all)
            return
        self.z[self._model.layout.states] = self._simulate.outputs["state"]
        self._estimate += gains.gain @ (self._measured - expected)


def _one_step(model: UnitModel, horizon: Horizon) -> ca.Function:
    step = sample_step(model)
    layout = model.layout
    z, weights = ca.MX.sym("z", layout.size), ca.MX.sym("weights", step.nnz_in(2))
    state, inputs = z[layout.states], z[layout.inputs]
    for _ in range(horizon.samples_per_step):
        state = step(state, inputs, weights)
    measured = model.outputs(state, inputs)[layout.measured]
    return ca.Function(
        "one_step", [z, weights], [state, measured], ["z", "weights"], ["state", "measured"]
    )
