"""Whether the MPC predicts with equations, or with the step responses of the unit's FMU."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from math import ceil

import numpy as np

from pytestbench.control.horizon import Horizon
from pytestbench.control.model import MEASURED, VANES, UnitModel
from pytestbench.control.responses import StepResponses
from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.core.memory import remembered
from pytestbench.fmi import Binding
from pytestbench.parts.hydro.controllers import ControllerSetup, unit_equations, unit_model
from pytestbench.parts.hydro.step_test import MOVE, StepTest, step_test
from pytestbench.parts.learning import Failure, identity, tested
from pytestbench.scenario.scenario import Scenario

# Closer together where the dynamic head changes most with the opening.
OPENINGS = (0.1, 0.2, 0.35, 0.5, 0.7, 0.95)
PROBED_OPENING, LEAST_TEST_S = 0.7, 20.0
# With the shipped unit, a model whose wave is a fifth too slow errs by 30 %, and does harm.
LARGEST_ERROR = 0.2


class ModelChoice:
    """`unit_at` binds the unit for steps of a given length."""

    def __init__(
        self, scenario: Scenario, unit: Binding, unit_at: Callable[[float], Binding]
    ) -> None:
        self._scenario, self._keys, self._unit_at = scenario, scenario.controller, unit_at
        self._horizon = Horizon(scenario.step_s, self._keys.horizon_s, self._keys.surge_horizon_s)
        self._run_unit = unit
        self.has_equations = unit_equations(unit) is not None

    @cached_property
    def unit(self) -> Binding:
        """The unit, bound at a step as near to the MPC's sample time as the FMU allows."""
        step_s, wanted = self._scenario.step_s, self._horizon.samples_per_step
        for samples in (*range(wanted, 2 * wanted + 1), *range(wanted - 1, 1, -1)):
            with suppress(InputError):
                return self._unit_at(step_s / samples)
        return self._unit_at(step_s)

    @property
    def probe(self) -> StepTest | Failure:
        return self._test(PROBED_OPENING)

    @cached_property
    def idle_states(self) -> list[str]:
        """The states of the equations that no small move reaches, as behind a backlash."""
        keys = (self._scenario.grid.nominal_hz, self._keys.model_parameters)
        stand_in = ControllerSetup.of(self._scenario).stand_in.fmu
        key = identity(self._run_unit, "idle states", keys, stand_in)
        return remembered(key, lambda: self._model.idle_states(PROBED_OPENING))

    @cached_property
    def _model(self) -> UnitModel:
        return unit_model(ControllerSetup.of(self._scenario), self._run_unit)

    @cached_property
    def mismatch(self) -> str:
        """How the equations differ from the unit, in words, if that is known to matter."""
        is_exact = self.has_equations and not self._keys.model_parameters
        if is_exact or isinstance(probe := self.probe, Failure):
            return ""
        return _mismatch(
            self.at_steps(probe.heads_m[:, -1]), probe, self._model, self._scenario.step_s
        )

    def at_steps(self, samples: FloatArray) -> FloatArray:
        """A test's samples at the ends of steps, for as long as the equations are judged."""
        step_s = self._scenario.step_s
        steps = ceil(max(LEAST_TEST_S, self._keys.horizon_s) / step_s)
        return samples[:: round(step_s / self.unit.step_s)][: steps + 1]

    @cached_property
    def failures(self) -> dict[float, str]:
        """Why there is no step response at an opening."""
        tests = {opening: self._response(opening) for opening in OPENINGS}
        return {opening: test.cause for opening, test in tests.items() if isinstance(test, Failure)}

    @property
    def wants_responses(self) -> bool:
        """With a unit's own equations, a mismatch of parameters is deliberate, so it is kept."""
        if self._keys.model == "auto":
            return bool(self.idle_states or (not self.has_equations and self.mismatch))
        return self._keys.model == "response"

    @cached_property
    def responses(self) -> StepResponses | None:
        """None if the MPC predicts with equations."""
        if self._keys.model == "equations" and self.idle_states:
            raise InputError(f'controller.model: {self.why_no_equations} Set it to "response".')
        if not self.wants_responses:
            return None
        found = [test for test in map(self._response, OPENINGS) if isinstance(test, StepTest)]
        if len(found) > 1:
            return StepResponses(found)
        if self._keys.model == "response" or self.idle_states:
            raise InputError(
                f"controller.model: {self.why_unlearnt} Mend that, or choose a controller that "
                "needs no model."
            )
        return None

    @property
    def why_no_equations(self) -> str:
        if self.idle_states:
            return (
                f"The equations have no linear form: no small move reaches {self.idle_states[0]}, "
                "as behind a backlash."
            )
        return f"The shipped equations describe another plant. {self.mismatch}"

    @property
    def why_unlearnt(self) -> str:
        opening = min(self.failures, key=lambda each: abs(each - PROBED_OPENING))
        cause = self.failures[opening].rstrip(".")
        return f"The unit cannot be learnt at an opening of {opening:g}. {cause}."

    def _test(self, opening: float) -> StepTest | Failure:
        horizon = self._horizon
        least_s = max(LEAST_TEST_S, 2 * (horizon.length_s + horizon.tail_s), 4 * horizon.step_s)
        return tested(step_test, self.unit, opening, self._scenario.grid.nominal_hz, least_s)

    def _response(self, opening: float) -> StepTest | Failure:
        if isinstance(probe := self.probe, Failure):  # avoids waiting for a hang at every opening
            return probe
        if isinstance(test := self._test(opening), Failure):
            return test
        if not 0.5 < (share := (test.vane_opening[-1] - test.vane_opening[0]) / MOVE) < 1.5:
            return Failure(
                f"Its vanes make {share:z.0%} of a move of {-MOVE:.0%} of their stroke. Check the "
                "ports vaneCommand and vaneOpening, and any backlash or end stop."
            )
        if test.heads_m[:, -1].max() <= test.heads_m[0, -1]:
            return Failure("Closing its vanes does not raise its head. Check the port turbineHead.")
        return test


def _mismatch(head_m: FloatArray, real: StepTest, model: UnitModel, step_s: float) -> str:
    predicted = _of_model(model, step_s, len(head_m))
    predicted_m = predicted["turbineHead"]
    for what, unit, measured, modelled in (
        ("head", "m", head_m[0], predicted_m[0]),
        ("discharge", "m³/s", real.discharge_m3s[0], predicted["discharge"][0]),
    ):
        if not np.isclose(modelled, measured, rtol=LARGEST_ERROR):
            return (
                f"At an opening of {real.opening:g}, the {what} is {measured:.4g} {unit} in the "
                f"unit and {modelled:.4g} {unit} in the model."
            )
    surge_m = head_m - head_m[0]
    error_m = np.abs(predicted_m - predicted_m[0] - surge_m).max()
    if error_m <= LARGEST_ERROR * np.abs(surge_m).max():
        return ""
    return (
        f"Closing the vanes by {-100 * MOVE:g} % moves the unit's head by up to "
        f"{np.abs(surge_m).max():.3g} m, and the model is wrong by up to {error_m:.3g} m."
    )


def _of_model(model: UnitModel, sample_s: float, samples: int) -> dict[str, FloatArray]:
    linearisation = model.linearise(PROBED_OPENING)
    z, one_sample = linearisation.equilibrium.copy(), linearisation.transition(sample_s)
    rows = [linearisation.outputs @ z]
    z[model.layout.input(VANES)] += MOVE
    for _ in range(samples - 1):
        z = one_sample @ z
        rows.append(linearisation.outputs @ z)
    return dict(zip(MEASURED, np.transpose(rows), strict=False))
