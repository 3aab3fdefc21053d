"""A fixed-step integrator of the non-linear unit that CasADi can differentiate.

The turbine end is too stiff for an explicit method. Cox and Matthews's second-order exponential
method integrates a linearisation exactly and only the remainder explicitly.
"""

import casadi as ca
import numpy as np
from scipy.linalg import expm

from pytestbench.control.model import Linearisation, UnitModel
from pytestbench.core.arrays import FloatArray

# Two sub-steps to each sample of the heads follow a rate-limited servo within 2 %.
SUBSTEPS = 2


def exponential_weights(linearisation: Linearisation, sample_s: float) -> FloatArray:
    """The three matrices of the method, flattened as `sample_step` takes them."""
    step_s = sample_s / SUBSTEPS
    states = linearisation.layout.states
    jacobian = linearisation.dynamics[states, states]
    size = len(jacobian)
    chain = np.eye(3 * size, k=size)
    chain[:size, :size] = jacobian * step_s
    exponential, phi_1, phi_2 = np.hsplit(expm(chain)[:size], 3)
    weights = step_s * np.hstack([phi_1, phi_1 - phi_2 @ exponential, phi_2])
    return np.asarray(weights.ravel(order="F"))


def sample_step(model: UnitModel) -> ca.Function:
    """(state, inputs, weights) → the state one sample later."""
    size = model.state_nominals.size
    start, inputs = ca.MX.sym("x", size), ca.MX.sym("u", len(model.layout.input_names))
    weights = ca.MX.sym("weights", 3 * size * size)
    predict, at_start, at_end = ca.horzsplit(ca.reshape(weights, size, 3 * size), size)
    state = start
    for _ in range(SUBSTEPS):
        rate = model.derivatives(state, inputs)
        predicted = state + predict @ rate
        state = state + at_start @ rate + at_end @ model.derivatives(predicted, inputs)
    return ca.Function("sample_step", [start, inputs, weights], [state])
