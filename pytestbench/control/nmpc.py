"""The guide-vane MPC with heads predicted by the non-linear model: an NLP, by single shooting.

It has the QP's cost and constraints, and starts from the QP's solution. The power that a
battery-aware controller constrains stays linear, and so does the horizon's tail.
"""

from functools import cached_property

import casadi as ca
import numpy as np

from pytestbench.control.horizon import Horizon
from pytestbench.control.integrator import sample_step
from pytestbench.control.model import VANES, UnitModel
from pytestbench.control.move_problem import MOVE_UNIT, SURGE_UNIT_M, MoveInputs, MoveProblem
from pytestbench.control.mpc import Mpc
from pytestbench.control.predictor import EquationPredictor
from pytestbench.core.arrays import FloatArray
from pytestbench.core.buffered import BufferedFunction

# With a few variables and thousands of constraints, an active-set SQP is far quicker than IPOPT.
_SQP_OPTIONS = {
    "qpsol": "daqp",
    "qpsol_options": {"error_on_fail": False},
    "max_iter": 12,
    "max_iter_ls": 0,
    "tol_pr": 1e-3,
    "tol_du": 1e-3,
    "min_step_size": 1e-3,
    "calc_lam_p": False,
    "error_on_fail": False,
    "show_eval_warnings": False,
    "print_header": False,
    "print_iteration": False,
    "print_status": False,
    "print_time": False,
}
# A step of under a hundred-thousandth of the stroke is convergence too.
_CONVERGED = ("Solve_Succeeded", "Search_Direction_Becomes_Too_Small")


class Nmpc(Mpc):
    """Falls back on the QP's solution, and counts it, where the NLP fails."""

    # The linear model decides when to solve, and may understate a dynamic head.
    solve_above_share_of_band = 0.7
    _unit: EquationPredictor

    def _solve(self, given: MoveInputs) -> FloatArray | None:
        problem, point = self._problem, self._unit.point
        linear_optimum = problem.solve(point.prediction, given)
        if linear_optimum is None:
            return None
        solver, qp = self._solver, problem.data
        solver.inputs["p"][:] = np.concatenate(
            [
                self._unit.z,
                point.gains.weights,
                *point.linearisation.steady_heads,
                given.surge_m,
                qp["g"],
                problem.rows[problem.surge_rows.stop :].ravel(order="F"),
                problem.rows[problem.tail_rows, : problem.moves].ravel(order="F"),
            ]
        )
        for ours, theirs in (("lbx", "lbx"), ("ubx", "ubx"), ("lbg", "lba"), ("ubg", "uba")):
            solver.inputs[ours][:] = qp[theirs]
        solver.inputs["x0"][:] = linear_optimum
        try:
            solver()
            converged = solver.stats()["return_status"] in _CONVERGED
        except RuntimeError:  # the model gave no number on the way
            converged = False
        if converged and np.isfinite(solver.outputs["g"]).all():
            return solver.outputs["x"]
        self.failed_solves += 1
        return linear_optimum

    @cached_property
    def _solver(self) -> BufferedFunction:
        return BufferedFunction(_program(self._unit.model, self._horizon, self._problem))


def predicted_surge(model: UnitModel, horizon: Horizon) -> ca.Function:
    """(moves, z, weights, offset, slope) → dynamic heads in m, in the order of the QP's rows."""
    step = sample_step(model)
    layout, samples = model.layout, horizon.samples
    moves, z = ca.MX.sym("moves", horizon.moves), ca.MX.sym("z", layout.size)
    weights = ca.MX.sym("weights", step.nnz_in(2))
    offset_m, slope_m = (ca.MX.sym(name, len(layout.head_names)) for name in ("offset", "slope"))

    move_of_sample = np.minimum(np.arange(samples) // horizon.samples_per_step, horizon.moves - 1)
    inputs, vanes = ca.repmat(z[layout.inputs], 1, samples), layout.input_names.index(VANES)
    inputs[vanes, :] += MOVE_UNIT * ca.vec(moves[move_of_sample.tolist()]).T
    state, states = z[layout.states], []
    for sample in range(samples):
        state = step(state, inputs[:, sample], weights)
        states.append(state)
    outputs = model.outputs.map(samples)(ca.horzcat(*states), inputs)
    opening = outputs[layout.output("vaneOpening"), :]
    surge_m = outputs[layout.heads, :] - offset_m - slope_m @ opening
    return ca.Function("surge", [moves, z, weights, offset_m, slope_m], [ca.vec(surge_m)])


def _program(model: UnitModel, horizon: Horizon, qp: MoveProblem) -> ca.Function:
    surge = predicted_surge(model, horizon)
    rows, variables = qp.rows.shape
    x = ca.MX.sym("x", variables)
    plant = [ca.MX.sym(f"plant_{index}", surge.nnz_in(index)) for index in range(1, surge.n_in())]
    held_m, gradient = ca.MX.sym("held", qp.tail_rows.stop), ca.MX.sym("gradient", variables)
    linear_rows = ca.MX.sym("rows", rows - qp.surge_rows.stop, variables)
    tail = ca.MX.sym("tail", horizon.tail_samples, qp.moves)
    p = ca.vertcat(*plant, held_m, gradient, ca.vec(linear_rows), ca.vec(tail))

    # The QP's bounds are relative to the dynamic heads with y* held.
    near = (surge(x[: qp.moves], *plant) - held_m[: qp.tail_rows.start]) / SURGE_UNIT_M
    moved = ca.vertcat(near, tail @ x[: qp.moves])
    slack = ca.sparsify(ca.DM(qp.slack_in_force)) @ x[qp.moves :]
    constraints = ca.vertcat(moved - slack, moved + slack, linear_rows @ x)
    hessian = ca.diag(ca.DM(qp.data["h"]))
    cost = ca.bilin(hessian, x, x) / 2 + ca.dot(gradient, x)

    # The cost's own Hessian keeps every step convex, and needs no second derivatives of the model.
    multipliers = [ca.MX.sym("of_cost"), ca.MX.sym("of_constraints", rows)]
    curvature = ca.Function("curvature", [x, p, *multipliers], [multipliers[0] * hessian])
    problem = {"x": x, "p": p, "f": cost, "g": constraints}
    return ca.nlpsol("moves", "sqpmethod", problem, _SQP_OPTIONS | {"hess_lag": curvature})
