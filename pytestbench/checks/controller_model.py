"""Whether the MPC's model behaves like the unit's FMU, and whether the FMU starts at rest."""

from collections.abc import Iterator

import numpy as np

from pytestbench.checks.unit import horizon_doubts
from pytestbench.control.responses import StepResponses
from pytestbench.core.findings import Finding, doubt, note
from pytestbench.engine.sources import extent
from pytestbench.parts.assembly import Assembly
from pytestbench.parts.hydro.model_choice import ModelChoice
from pytestbench.parts.hydro.step_test import REST_S, unrest
from pytestbench.parts.learning import Failure, tested

MOST_DRIFT = 1e-3  # of the head, as in the role's suite
REACH = 0.15  # of a step response, beyond the opening at which it was taken


def model_doubts(parts: Assembly) -> Iterator[Finding]:
    if not (parts.hydro and (choice := parts.hydro.model_choice)):
        return
    if not choice.has_equations:
        yield from _starts_at_rest(parts, choice)
    if choice.responses:
        yield from _learnt(parts, choice, choice.responses)
    elif choice.has_equations and not parts.scenario.controller.model_parameters:
        return
    else:
        yield from _described(choice)
    if parts.hydro.parameters.wave_period_s is None and not isinstance(choice.probe, Failure):
        # The head falls fastest when the wave returns, after half a period. Rounding down to a
        # step gives a period that is too short if anything, so it can only judge the horizon.
        falls_m = np.diff(choice.at_steps(choice.probe.heads_m[:, -1]))
        yield from horizon_doubts(parts, 2 * parts.scenario.step_s * int(falls_m.argmin()))


def _starts_at_rest(parts: Assembly, choice: ModelChoice) -> Iterator[Finding]:
    assert parts.hydro
    opening = float(parts.hydro.setpoint(0, 1)[0])
    found = tested(unrest, choice.unit, opening, parts.scenario.grid.nominal_hz)
    if not isinstance(found, Failure) and found[0] > MOST_DRIFT * abs(found[1]):
        yield doubt(
            "hydraulics.fmu" if parts.scenario.split_unit else "unit.fmu",
            f"{choice.unit.path.name} does not start at rest. With its vanes held at "
            f"{opening:.3g}, its head moves by {found[0]:.3g} m within {REST_S:g} s, which the run "
            "counts as fatigue. Initialise the model in steady state with its inputs.",
        )


def _described(choice: ModelChoice) -> Iterator[Finding]:
    key = "controller.model_parameters"
    if isinstance(choice.probe, Failure):
        yield doubt(key, f"could not be checked against the unit. {choice.probe.cause}")
    elif choice.mismatch:
        other_cure = (
            choice.why_unlearnt
            if choice.wants_responses
            else 'Or set controller.model = "response".'
        )
        yield doubt(
            key,
            f"the MPC predicts with another plant than {choice.unit.path.name}, and may do harm. "
            f"{choice.mismatch} Set the model's reservoir.level, turbine.rated…, penstock and "
            f"servo parameters to those of the unit. {other_cure}",
        )


def _learnt(parts: Assembly, choice: ModelChoice, responses: StepResponses) -> Iterator[Finding]:
    assert parts.hydro
    scenario, name = parts.scenario, choice.unit.path.name
    if scenario.controller.model == "auto":
        yield note(
            "controller.model",
            f"the MPC predicts with the step responses of {name}. {choice.why_no_equations}",
        )
    elif scenario.is_given(key := "controller.model_parameters") and (
        scenario.controller.model_parameters
    ):
        yield note(key, 'has no effect, because controller.model is "response".')
    if scenario.controller.kind == "nmpc":
        yield doubt(
            "controller.kind",
            f'"nmpc" needs equations that fit {name}, so "mpc" runs in its place. Choose that.',
        )
    if choice.failures:
        lowest, highest = extent(parts.hydro.setpoint, scenario.steps)
        first, *_, last = responses.openings
        finding = note if first - REACH <= lowest and highest <= last + REACH else doubt
        yield finding(
            "controller.model",
            f"the MPC knows {name} only at openings from {first:g} to {last:g}. "
            f"{choice.why_unlearnt}",
        )
