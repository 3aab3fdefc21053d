import numpy as np
import pytest
from scipy.optimize import LinearConstraint, minimize

from pytestbench.control.horizon import Horizon
from pytestbench.control.model import VANES
from pytestbench.control.move_problem import MOVE_UNIT, MoveInputs, MoveProblem
from pytestbench.control.prediction import Prediction


@pytest.mark.parametrize(
    ("opening", "reference", "band_m"),
    [(0.7, 0.72, 1.5), (0.4, 0.25, 20.0), (0.7, 0.95, 500.0), (0.9, 1.0, 5.0)],
    ids=["narrow band", "wide band", "servo's rate", "end stop"],
)
def test_the_moves_are_those_of_another_solver(model, opening, reference, band_m):
    linearisation = model.linearise(opening)
    prediction, z = Prediction(linearisation, Horizon(1.0, 8.0)), linearisation.equilibrium.copy()
    z[model.layout.input(VANES)] = reference
    held_m = prediction.surge_held @ z
    problem = MoveProblem(prediction, band_m, largest_move=0.1, slacks=1)
    solution = problem.solve(
        prediction, MoveInputs(held_m, 0.0, None, reference, reference, opening)
    )

    first = np.eye(4)[0] * (opening - reference)
    expected = minimize(
        lambda moves: 1e3 * moves @ moves,
        np.full(4, opening - reference),
        jac=lambda moves: 2e3 * moves,
        method="SLSQP",
        bounds=[(-reference, 1 - reference)] * 4,
        constraints=[
            LinearConstraint(prediction.surge_moved, -band_m - held_m, band_m - held_m),
            LinearConstraint(np.eye(4) - np.eye(4, k=-1), first - 0.1, first + 0.1),
        ],
        tol=1e-10,
    )
    assert np.abs(expected.x).max() > 0.001
    assert solution[:4] * MOVE_UNIT == pytest.approx(expected.x, abs=1e-6)
