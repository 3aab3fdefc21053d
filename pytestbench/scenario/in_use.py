"""Checks of the keys that apply only if a run uses a certain part.

A scenario cannot tell by itself: `run` may be given a demand, a controller or a scheduler.
"""

from pytestbench.control.horizon import Horizon
from pytestbench.core.errors import InputError
from pytestbench.scenario import sizes
from pytestbench.scenario.keys import ScenarioKeys


def check_parts_in_use(
    scenario: ScenarioKeys, *, own_controller: bool, own_scheduler: bool
) -> None:
    if own_scheduler or scenario.has_scheduler:
        sizes.require_whole_steps(
            "scheduler.period_s", scenario.scheduler.period_s, scenario.step_s
        )
    if scenario.has_scheduler and not own_scheduler:
        _check_schedule(scenario)
    if not scenario.battery_only:
        _check_unit(scenario)
        if scenario.controller.uses_a_model and not own_controller:
            _check_mpc(scenario)
    elif not (scenario.demand.power or scenario.reserve):
        raise InputError(
            'plant.turbine: with "none" the battery has no duty. Add [reserve], or give '
            "demand.power."
        )


def _check_schedule(scenario: ScenarioKeys) -> None:
    planned = scenario.scheduler.horizon_steps * scenario.steps_per_period
    most, cure = sizes.MOST_STEPS_IN_A_SCHEDULE, "Shorten it, or scheduler.period_s."
    sizes.require_at_most("scheduler.horizon_steps", planned, most, "steps of the run", cure)


def _check_unit(scenario: ScenarioKeys) -> None:
    dispatch = scenario.dispatch
    if not (dispatch.setpoint or dispatch.power):
        moves, most = scenario.duration_s / dispatch.interval_s, sizes.MOST_DISPATCH_MOVES
        sizes.require_at_most("dispatch.interval_s", moves, most, "moves", "Lengthen it.")
    samples, most = scenario.step_s / scenario.head_interval_s, sizes.MOST_HEAD_SAMPLES_PER_STEP
    sizes.require_at_most("head_interval_s", samples, most, "samples a step", "Lengthen it.")


def _check_mpc(scenario: ScenarioKeys) -> None:
    horizon = Horizon(scenario.step_s, scenario.controller.horizon_s)
    key, samples = "controller.horizon_s", horizon.steps * horizon.samples_per_step
    sizes.require_at_most(key, samples, sizes.MOST_MPC_SAMPLES, "samples", "Shorten it.")
    entries, cure = samples * horizon.moves, "Shorten it, or lengthen step_s."
    sizes.require_at_most(key, entries, sizes.MOST_MPC_ENTRIES, "samples × moves", cure)
