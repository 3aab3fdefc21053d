"""An active step of the vane controllers in closed loop, and beside do-mpc on the same QP."""

import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import casadi as ca
import numpy as np
from timing import Measurement

from pytestbench import Scenario, run
from pytestbench.control import Observation, VaneController
from pytestbench.control.horizon import Horizon
from pytestbench.control.model import VANES, Linearisation
from pytestbench.control.mpc import Mpc
from pytestbench.control.prediction import Prediction
from pytestbench.core.threads import one_thread
from pytestbench.fmi import FmuSettings, bind
from pytestbench.parts.hydro.controllers import ControllerSetup, build_controller, unit_model

OPENING, BAND_M, LARGEST_MOVE = 0.7, 10.0, 0.1
HORIZON = Horizon(step_s=1.0, length_s=8.0)


class Timed:
    """Keeps the time of each step at which a controller departs from the governor."""

    def __init__(self, controller: VaneController) -> None:
        self._controller = controller
        self.active_ms: list[float] = []

    def command(self, seen: Observation) -> float:
        start_s = time.perf_counter()
        command = self._controller.command(seen)
        if command != seen.vane_reference:
            self.active_ms.append(1e3 * (time.perf_counter() - start_s))
        return command


def _in_closed_loop(name: str, keys: dict[str, Any], at_most: float | None) -> Measurement:
    scenario = Scenario.load("fatigue").with_changes({"duration_s": 14400, **keys})
    timed = Timed(build_controller(ControllerSetup.of(scenario), bind("unit", FmuSettings(), 1.0)))
    run(scenario, controller=timed)
    detail = f"of {len(timed.active_ms)} in `fatigue`; the worst took {max(timed.active_ms):.0f} ms"
    median_ms = float(np.median(timed.active_ms))
    return Measurement(f"An active {name} step, median", median_ms, "ms", at_most, detail=detail)


def _do_mpc(linearisation: Linearisation) -> Callable[[float], float]:
    """Gives the first command from rest, for a reference.

    It gets our condensed QP as one stage, with the reference as its only state. That is its
    quickest form by far.
    """
    import do_mpc

    prediction = Prediction(linearisation, HORIZON)
    model = do_mpc.model.Model("discrete")
    jump = model.set_variable("_x", "jump")
    moves = model.set_variable("_u", "moves", (HORIZON.moves, 1))
    surge_m = (
        ca.DM(prediction.surge_held[:, linearisation.layout.input(VANES)]) * jump
        + ca.DM(prediction.surge_moved) @ moves
    )
    speed = ca.diff(ca.vertcat(-jump, moves))
    model.set_expression("limited", ca.vertcat(surge_m / BAND_M, speed / LARGEST_MOVE))
    model.set_rhs("jump", jump)
    model.setup()

    mpc = do_mpc.controller.MPC(model)
    mpc.settings.n_horizon, mpc.settings.t_step = 1, HORIZON.length_s
    mpc.settings.supress_ipopt_output()
    mpc.set_objective(mterm=ca.DM(0), lterm=1e4 * ca.sumsqr(model.u["moves"]))
    mpc.set_rterm(moves=0.0)
    mpc.set_nl_cons("above", model.aux["limited"], ub=1)
    mpc.set_nl_cons("below", -model.aux["limited"], ub=1)
    mpc.setup()
    mpc.set_initial_guess()
    return lambda reference: reference + float(mpc.make_step(np.array([reference - OPENING]))[0, 0])


def _beside_do_mpc() -> Measurement:
    model = unit_model(ControllerSetup.of(Scenario()), bind("unit", FmuSettings(), 1.0))
    linearisation = model.linearise(OPENING)
    at_rest = (linearisation.outputs @ linearisation.equilibrium)[model.layout.measured]
    theirs, ours_ms, theirs_ms = _do_mpc(linearisation), [], []
    for reference in OPENING + np.linspace(0.05, 0.15, 9) * np.resize([1, -1], 9):
        ours = Timed(Mpc(model, HORIZON, BAND_M, LARGEST_MOVE))
        ours.command(Observation(0, OPENING, 50, *at_rest))
        command = ours.command(Observation(1, reference, 50, *at_rest))
        start_s = time.perf_counter()
        other = theirs(reference)
        theirs_ms.append(1e3 * (time.perf_counter() - start_s))
        ours_ms += ours.active_ms
        if abs(command - other) > 1e-5:
            raise RuntimeError(f"The two controllers disagree: {command} against {other}.")
    ours_median, theirs_median = np.median([ours_ms, theirs_ms], axis=1)
    detail = f"{ours_median:.2f} ms against {theirs_median:.0f} ms, for the same move"
    name = "An active `mpc` step, speed-up over do-mpc"
    return Measurement(name, theirs_median / ours_median, "×", at_least=10, detail=detail)


def measure() -> Iterator[Measurement]:
    yield _in_closed_loop("`mpc`", {}, at_most=1)
    yield _in_closed_loop("battery-aware `mpc`", {"controller.battery_aware": True}, at_most=None)
    yield _in_closed_loop("`nmpc`", {"controller.kind": "nmpc"}, at_most=100)
    with one_thread(), warnings.catch_warnings(action="ignore"):  # do-mpc's own
        row = _beside_do_mpc()
    yield row
