"""The tests of a run's reserve at the run's own dispatch, which are played before it starts."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from pytestbench.bench.reserve_bench import ReserveBench, side_by_side
from pytestbench.bench.stand import Stand
from pytestbench.core.findings import Finding, note
from pytestbench.core.memory import remembered_by_content
from pytestbench.parts.assembly import Assembly
from pytestbench.parts.duty.reserve import HybridReserve
from pytestbench.parts.learning import identity
from pytestbench.reserves.procedures import wording
from pytestbench.reserves.procedures.deadlines import step_test
from pytestbench.reserves.procedures.procedure import Load, Trial, offered_share
from pytestbench.reserves.procedures.trial import Plant
from pytestbench.scenario.scenario import Scenario

# The short sines err by up to 2 %, so a result this close to a limit is tested with the full ones.
_CLOSE_TO_A_LIMIT = 0.04
_SAME_LOAD = 0.02  # of the unit's power

SCHEDULER_ADVICE = (
    "The scheduler's offset counts against the reserve, unless the rules allow it as a shift of "
    'the baseline. With scheduler.constraints = "none" there is no offset.'
)


class OwnTest(NamedTuple):
    """A failure is the first criterion that is missed, in words, or else empty."""

    failure: str
    baseline_failure: str | None
    """The failure of the unit alone. None if there is no unit."""
    missing_mw: float
    missing_mwh: float
    unit_response_s: float | None
    """The time at which the unit alone reaches the share of the last deadline, if it does."""

    def findings(self, scenario: Scenario) -> Iterator[Finding]:
        if self.failure:
            text = f"the plant fails the tests of this reserve: {self.failure}."
            if self.missing_mw or self.missing_mwh:
                text += f" {self.missing_mw:.3g} MW and {self.missing_mwh:.3g} MWh are missing."
            if scenario.battery_only and scenario.has_scheduler:
                text += f" {SCHEDULER_ADVICE}"
            cure = "enlarge the battery" if scenario.has_battery else "add a battery"
            yield note(
                "reserve.power_mw",
                f"{text} Sell less or {cure}. `pytestbench qualify` finds what can be offered.",
            )
        if self.baseline_failure:
            yield note(
                "governor.parameters",
                "the unit alone fails the duty: "
                f"{self.baseline_failure}. So wear and fatigue are compared with a unit that does "
                "less than the reserve asks.",
            )


def own_test(parts: Assembly) -> OwnTest:
    """A user's own controller or scheduler cannot be replayed, so it is left out of the test."""
    scenario = parts.scenario
    assert scenario.reserve
    changes: dict[str, object] = {"name": "test", "seed": 0, "controller.yardsticks": None}
    if parts.hydro and parts.hydro.own_controller is not None:
        changes["controller.kind"] = "none"
    if parts.scheduler.own is not None:
        changes["scheduler.constraints"] = "none"
    dispatch_mw = None
    if isinstance(parts.duty, HybridReserve):
        ends_mw = (*parts.duty.dispatch_range_mw, *(scenario.reserve.dispatch_range_mw or ()))
        dispatch_mw = (min(ends_mw), max(ends_mw))
    stand = Stand(scenario.with_changes(changes), parts.inputs.given)
    return _tested(stand.scenario, stand.given, dispatch_mw, list(map(identity, parts.bindings)))


@remembered_by_content
def _tested(
    scenario: Scenario,
    given: Mapping[str, pd.Series],
    dispatch_mw: tuple[float, float] | None,
    content_of_files: object,
) -> OwnTest:
    bench = ReserveBench(scenario, given)
    reserve_mw, loads = bench.keys.power_mw, _loads(bench, dispatch_mw)
    play = bench.in_the_loop("hybrid", reserve_mw, {})
    if dispatch_mw:
        play = side_by_side(play, bench.alone("unit", reserve_mw, {}))
    trials = [
        *bench.trials(play, reserve_mw, loads, "short"),
        *bench.beyond_the_unit(reserve_mw, loads),
    ]
    for load in loads[1:]:
        trials += bench.procedure.timed(play, reserve_mw, load, endurance=True)
    for place, trial in enumerate(trials):
        if trial.curves and _is_close(trial):
            trials[place] = bench.procedure.sines(play, reserve_mw, trial.load, short=False)
    missing_mw, missing_mwh = np.max([(0.0, 0.0), *_missing(trials, reserve_mw)], axis=0).tolist()
    return OwnTest(
        failure=_failure(trials, "hybrid"),
        baseline_failure=_failure(trials, "unit") if dispatch_mw else None,
        missing_mw=missing_mw,
        missing_mwh=missing_mwh,
        unit_response_s=_response_s(bench, loads[0]) if scenario.uses_wear_controller else None,
    )


def _loads(bench: ReserveBench, dispatch_mw: tuple[float, float] | None) -> list[Load]:
    if dispatch_mw is None:
        return [Load("", 0.0)]
    lowest_mw, highest_mw = dispatch_mw
    is_one = highest_mw - lowest_mw < _SAME_LOAD * bench.hydro.reserve_range_mw[1]
    loads_mw = [highest_mw] if is_one else [highest_mw, lowest_mw]
    return [Load(f"at {mw:.4g} MW", mw) for mw in loads_mw]


def _is_close(trial: Trial) -> bool:
    return any(
        abs(each.margin("hybrid")) < _CLOSE_TO_A_LIMIT * each.limit for each in trial.criteria
    )


def _failure(trials: list[Trial], plant: Plant) -> str:
    _, criterion = offered_share(trials, plant, least_share=1)
    return wording.missed(criterion, plant) if criterion else ""


def _missing(trials: list[Trial], reserve_mw: float) -> Iterator[tuple[float, float]]:
    """The MW and the MWh by which the plant falls short, for each criterion that it misses."""
    for trial in trials:
        for each in (each for each in trial.criteria if each.fails("hybrid")):
            percent = max(each.least - each.measured["hybrid"], 0.0) if each.unit == "%" else 0.0
            energy_mwh = trial.response.missing_mwh("hybrid", reserve_mw) if trial.response else 0.0
            yield trial.missing or (percent / 100 * reserve_mw, energy_mwh)


def _response_s(bench: ReserveBench, load: Load) -> float | None:
    product, reserve_mw = bench.product, bench.keys.power_mw
    play, late_s = bench.alone("unit", reserve_mw, {}), 0.0
    for sign in product.directions:
        response = play(step_test(product, sign, 9 * product.deadline_s).signal, load)
        late = sign * response.power_mw["unit"] < product.share_at_deadline * reserve_mw
        if late[-1]:
            return None
        late_s = max(late_s, float(response.time_s[np.flatnonzero(late)[-1] + 1]))
    return late_s
