"""The controllers' predictions, held to the FMU and its own integrator."""

import casadi as ca
import numpy as np
import pytest

from pytestbench.control.horizon import Horizon
from pytestbench.control.integrator import exponential_weights
from pytestbench.control.model import VANES, UnitModel
from pytestbench.control.move_problem import MOVE_UNIT
from pytestbench.control.nmpc import predicted_surge
from pytestbench.control.prediction import Prediction
from pytestbench.export.equations import Equations
from scripts.validation.head_band import replay

HORIZON = Horizon(step_s=1.0, length_s=8.0)


def commands(opening, moves):
    return opening + np.pad(moves, (0, HORIZON.steps - len(moves)), mode="edge")


@pytest.mark.parametrize("opening", [0.3, 0.6, 0.9])
def test_small_moves_are_predicted_within_3_per_cent(model, opening):
    moves = np.array([0.004, -0.002, 0.003, 0.001])
    linearisation = model.linearise(opening)
    prediction, z = Prediction(linearisation, HORIZON), linearisation.equilibrium
    true = replay(commands(opening, moves), opening)

    true_m = true.surge_m().ravel()
    predicted_m = prediction.surge_held @ z + prediction.surge_moved @ moves
    assert predicted_m == pytest.approx(true_m, abs=0.03 * np.abs(true_m).max())
    true_kw = true.power_kw[7::8]
    predicted_kw = prediction.power_held @ z + prediction.power_moved @ moves
    assert predicted_kw == pytest.approx(true_kw, abs=0.03 * np.ptp(true_kw))


def test_the_non_linear_prediction_follows_a_move_that_saturates_the_servo(model):
    moves = np.array([-0.2, -0.2, -0.1, -0.1])
    linearisation = model.linearise(0.7)
    true_m = replay(commands(0.7, moves), 0.7).surge_m().ravel()
    weights = exponential_weights(linearisation, HORIZON.sample_s)
    non_linear_m = predicted_surge(model, HORIZON)(
        moves / MOVE_UNIT, linearisation.equilibrium, weights, *linearisation.steady_heads
    )
    linear_m = Prediction(linearisation, HORIZON).surge_moved @ moves
    assert np.abs(non_linear_m.full().ravel() - true_m).max() < 0.03 * true_m.max()
    assert np.abs(linear_m - true_m).max() > 0.3 * true_m.max()


def test_the_quick_test_of_the_band_agrees_with_the_full_product(model):
    linearisation = model.linearise(0.7)
    prediction, one_step = Prediction(linearisation, HORIZON), linearisation.transition(1.0)
    z, verdicts = linearisation.equilibrium.copy(), []
    for move in np.random.default_rng(0).normal(0, 0.004, 2000):
        z[model.layout.input(VANES)] = 0.7 + move
        verdicts.append(np.abs(prediction.surge_held @ z).max() > 1.5)
        assert prediction.surge_exceeds(z, 1.5) == verdicts[-1]
        z = one_step @ z
    assert 0.1 < np.mean(verdicts) < 0.9


def test_a_second_actuator_is_predicted_by_its_name():
    """Vanes and blades are lags of 2 s and 5 s, worth 3 kW and 7 kW for a full stroke."""
    x, u, p = ca.SX.sym("x", 2), ca.SX.sym("u", 3), ca.SX.sym("p", 0)
    rates = (ca.vertcat(u[2], u[0]) - x) / ca.DM([2, 5])
    outputs = ca.vertcat(x[0], x[0], x[0], 3000 * x[0] + 7000 * x[1], x[0])
    equations = Equations(
        states=("vanes", "blades"),
        inputs=("bladeCommand", "gridFrequency", "vaneCommand"),
        outputs=("turbineHead", "discharge", "vaneOpening", "electricalPower", "head[1]"),
        parameters={},
        state_nominals=np.ones(2),
        derivatives=ca.Function("derivatives", [x, u, p], [rates]),
        output_values=ca.Function("outputs", [x, u, p], [outputs]),
        initial_residual=ca.Function("residual", [x, u, p], [rates]),
        initial_guess=ca.Function("guess", [u, p], [ca.SX.zeros(2)]),
    )
    linearisation = UnitModel(equations, {}, 50.0, others={"bladeCommand": 0.5}).linearise(0.6)
    prediction = Prediction(linearisation, HORIZON, actuators=(VANES, "bladeCommand"))
    moves = np.repeat([0.1, -0.2], HORIZON.moves)
    power_kw = prediction.power_held @ linearisation.equilibrium + prediction.power_moved @ moves

    time_s = np.arange(1, 9)
    vanes, blades = 0.7 - 0.1 * np.exp(-time_s / 2), 0.3 + 0.2 * np.exp(-time_s / 5)
    assert power_kw == pytest.approx(3 * vanes + 7 * blades)
