"""The scheduling problem as a convex QP, for one guess of where the battery charges.

The store drains at d(p) = max(p/η, η·p), which is convex. Every limit wants the low SOC
trajectory higher or the high one lower, so each is replaced by a bound on its safe side:

- Low trajectory: its power is split into p = u − v with u, v ≥ 0, and drains at u/η − η·v ≥ d(p).
  The cost gains 2·u·v. That is zero at the optimum, where u or v is, and it makes the Hessian
  diagonal and positive definite.
- High trajectory: it drains at g·p ≤ d(p), with a given slope g of η or 1/η in each step.

Power is in units of the envelope's peak, and energy in that power times one step.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.core.buffered import BufferedFunction
from pytestbench.scheduling.forecast import Forecast
from pytestbench.scheduling.power_envelope import Envelope
from pytestbench.scheduling.schedule import INSTANTS, EnforceAt

# Prices per unit of violation. They are linear, and dwarf the offset's cost of at most 1 per unit².
_POWER_PRICE = 1e3
_ENERGY_PRICE = 2e3  # higher, so that a SOC out of bounds is brought back first
LEAST_SOFT_WEIGHT = 1e-2  # weights only break ties there, and small ones stall the solver

_MOST_DENSE_STEPS = 24
_DENSE = ("daqp", {"daqp": {"primal_tol": 1e-9}})
_PIQP = {
    "kkt_solver": "sparse_ldlt",
    "max_iter": 250,
    "preconditioner_scale_cost": True,
    # Without it, up to 1 % of a curved battery's soft problems stall or are called infeasible.
    "iterative_refinement_always_enabled": True,
}
_SPARSE = ("piqp", {"piqp": _PIQP})
_DAMPED = ("piqp", {"piqp": _PIQP | {"reg_lower_limit": 1e-8}})


@dataclass(frozen=True, eq=False)
class ScheduleHorizon:
    """What stays the same from one solve to the next."""

    envelope: Envelope
    enforce_at: EnforceAt
    step_s: float
    weights: FloatArray
    """One weight for each step. The largest is 1."""


class Solution(NamedTuple):
    offset_kw: FloatArray
    cost_kw2: float
    drain_value_kw: FloatArray
    """By how much the cost would fall for each further kW drained from the high trajectory."""


class Program:
    """A QP and its solver. `soft` prices the limits, where otherwise they are hard.

    The sparse form keeps the stored energy of each step as a variable, so that the work grows
    with the horizon and not with its cube. It also suits the soft problem, which is nearly linear.
    `damped` solves that form with more regularisation, as a second attempt.
    """

    def __init__(self, horizon: ScheduleHorizon, *, soft: bool, damped: bool = False) -> None:
        self.sparse = sparse = soft or len(horizon.weights) > _MOST_DENSE_STEPS
        model = _Model(horizon, soft=soft, sparse=sparse)
        self._unit_kw = model.unit_kw
        variables = ca.vertcat(*model.variables)
        rows = ca.vertcat(*model.equalities, *model.inequalities)
        name, options = _DAMPED if damped else _SPARSE if sparse else _DENSE
        qp = {"x": variables, "p": model.parameters, "f": model.cost, "g": model.plain(rows)}
        self._solver = BufferedFunction(
            ca.qpsol("schedule", name, qp, options | {"error_on_fail": False})
        )
        bounds = self._solver.inputs
        bounds["lbx"][:] = np.concatenate(model.floors)
        bounds["ubx"][:] = np.inf
        bounds["lbg"][sum(row.numel() for row in model.equalities) :] = -np.inf
        multipliers = ca.SX.sym("multipliers", rows.numel())
        drain_value = -ca.gradient(ca.dot(multipliers, rows), model.extra_drain)
        self._report = BufferedFunction(
            ca.Function(
                "report",
                [variables, model.parameters, multipliers],
                [ca.vertcat(model.cost, model.offset, ca.densify(drain_value))],
                ["x", "p", "lam_g"],
                ["solution"],
            )
        )

    @property
    def status(self) -> str:
        """The return status of the last solve."""
        return str(self._solver.stats()["return_status"])

    def solve(self, soc: float, forecast: Forecast, slopes: FloatArray) -> Solution | None:
        """The optimum for these drain slopes; None if there is none, or the solver failed."""
        solver, report = self._solver, self._report
        demand_kw = np.concatenate(
            [
                forecast.power_low_kw,
                forecast.power_high_kw,
                forecast.mean_low_kw,
                forecast.mean_high_kw,
            ]
        )
        np.concatenate([[soc], slopes, demand_kw / self._unit_kw], out=solver.inputs["p"])
        solver()
        if not solver.stats()["success"]:
            return None
        report.inputs["p"][:] = solver.inputs["p"]
        for name in ("x", "lam_g"):
            report.inputs[name][:] = solver.outputs[name]
        report()
        if not np.isfinite(solution := report.outputs["solution"]).all():
            return None
        offset_kw, drain_value_kw = solution[1:].reshape(2, -1) * self._unit_kw
        return Solution(offset_kw, solution[0] * self._unit_kw**2, drain_value_kw)


class _Model:
    """The variables, the cost and the rows (= 0 or ≤ 0), as CasADi expressions."""

    def __init__(self, horizon: ScheduleHorizon, *, soft: bool, sparse: bool) -> None:
        self._horizon, self._soft, self._sparse = horizon, soft, sparse
        self._battery = battery = horizon.envelope.battery
        self._steps = steps = len(horizon.weights)
        limits_kw = horizon.envelope.limits_kw(np.linspace(battery.soc_min, battery.soc_max, 21))
        self.unit_kw = float(np.abs(limits_kw).max())
        self._unit_soc = self.unit_kw * horizon.step_s / 3600 / battery.energy_kwh
        self.variables: list[Any] = []
        self.floors: list[FloatArray] = []
        self.equalities: list[Any] = []
        self.inequalities: list[Any] = []

        self._soc = ca.SX.sym("soc")
        inputs = ca.SX.sym("inputs", steps, 5)
        self.parameters = ca.vertcat(self._soc, ca.vec(inputs))
        slopes, power_low, power_high, mean_low, mean_high = ca.horzsplit(inputs)
        # The means decide the SOC, so they count the auxiliaries too.
        auxiliary, efficiency = battery.auxiliary_kw / self.unit_kw, battery.overall_efficiency
        mean_low, mean_high = mean_low + auxiliary, mean_high + auxiliary
        self.extra_drain = ca.SX.sym("extra_drain", steps)  # zero; only used to differentiate by

        discharge, charge = self._variable(floor=0), self._variable(floor=0)
        self.offset = offset = discharge - charge - mean_high
        weights = horizon.weights.clip(min=LEAST_SOFT_WEIGHT) if soft else horizon.weights
        self.cost = ca.dot(ca.DM(weights), offset**2 + 2 * discharge * charge)
        soc_low = self._trajectory(discharge / efficiency - charge * efficiency)
        soc_high = self._trajectory(slopes * (mean_low + offset) + self.extra_drain)
        self._keep_soc(soc_low, soc_high)
        self._keep_power(power_low + offset, power_high + offset, soc_low, soc_high)
        if soft:
            expected = (mean_low + mean_high) / 2 + offset
            self._keep_expected(expected - auxiliary, self._trajectory(slopes * expected))

    def plain(self, expression: Any) -> Any:
        return ca.substitute(expression, self.extra_drain, ca.SX.zeros(self._steps))

    def _variable(self, floor: float) -> Any:
        self.variables.append(ca.SX.sym(f"x{len(self.variables)}", self._steps))
        self.floors.append(np.full(self._steps, floor))
        return self.variables[-1]

    def _slack(self, price: float) -> Any:
        if not self._soft:
            return 0
        slack = self._variable(floor=0)
        self.cost += price * ca.sum1(slack)
        return slack

    def _trajectory(self, drain: Any) -> Any:
        """SOC_t = SOC_0 − Σ drain·Δt/E, at steps + 1 instants."""
        if self._sparse:
            drained = ca.vertcat(0, self._variable(floor=-np.inf))
            self.equalities.append(ca.diff(drained) - drain)
        else:
            drained = ca.vertcat(0, ca.cumsum(drain))
        return self._soc - self._unit_soc * drained

    def _keep_soc(self, soc_low: Any, soc_high: Any) -> None:
        """soc_min ≤ SOC↓ and SOC↑ ≤ soc_max, at the end of every step."""
        for beyond in (self._battery.soc_min - soc_low[1:], soc_high[1:] - self._battery.soc_max):
            self.inequalities.append(beyond / self._unit_soc - self._slack(_ENERGY_PRICE))

    def _keep_power(self, power_low: Any, power_high: Any, soc_low: Any, soc_high: Any) -> None:
        """P↓ + F ≥ a_j + b_j·SOC and P↑ + F ≤ a_k + b_k·SOC."""
        # One slack for both sides centres an interval that is wider than the envelope. The sum of
        # two would be the same for any offset, and leave it against a limit.
        slack = self._slack(_POWER_PRICE)
        for sign, power in ((-1, power_low), (1, power_high)):
            for limit, _ in self._limits(sign, soc_low, soc_high):
                self.inequalities.append(sign * power - limit - slack)

    def _keep_expected(self, power: Any, soc: Any) -> None:
        """The expected power breaks no limit, or none by more than resting would."""
        for sign in (-1, 1):
            for limit, limit_now in self._limits(sign, soc, soc):
                self.inequalities.append(sign * power - limit + ca.fmin(limit_now, 0))
        for beyond in (
            ca.fmin(self._battery.soc_min, self._soc) - soc[1:],
            soc[1:] - ca.fmax(self._battery.soc_max, self._soc),
        ):
            self.inequalities.append(beyond / self._unit_soc)

    def _limits(self, sign: int, soc_low: Any, soc_high: Any) -> Iterator[tuple[Any, Any]]:
        """Each bound on sign·power: along the trajectory that is worse for it, and at SOC_0."""
        envelope = self._horizon.envelope
        lines = np.array(envelope.upper if sign > 0 else envelope.lower) * sign / self.unit_kw
        for intercept, slope in _that_can_bind(lines).tolist():
            limit = intercept + slope * (soc_low if slope > 0 else soc_high)
            for instants in INSTANTS[self._horizon.enforce_at if slope else "end"]:
                yield limit[instants], intercept + slope * self._soc


def _that_can_bind(lines: FloatArray) -> FloatArray:
    """The lines, without those that lie above another at both SOC 0 and SOC 1."""
    ends = lines.cumsum(axis=1)
    return np.delete(lines, np.any(np.all(ends[:, np.newaxis] > ends, axis=2), axis=1), axis=0)
