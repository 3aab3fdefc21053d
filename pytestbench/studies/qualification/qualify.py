"""Whether a plant qualifies for a frequency reserve."""

from collections.abc import Callable
from math import inf
from pathlib import Path

from pytestbench.core.errors import InputError
from pytestbench.scenario.scenario import Scenario
from pytestbench.studies.qualification.droop_tests import droop_qualification
from pytestbench.studies.qualification.qualification import Qualification
from pytestbench.studies.qualification.reserve_tests import reserve_qualification

STAGES = 6
DEFAULT_AFRR_STEP = 0.1

# The paper's own controller would hold back forty times what its battery can give.
DEFAULT_SCENARIO = Scenario(name="paper, battery-aware", controller={"battery_aware": True})


def qualify(
    scenario: Scenario | str | Path = DEFAULT_SCENARIO,
    *,
    fcr_mw: float | None = None,
    afrr_step: float = DEFAULT_AFRR_STEP,
    offers: bool = True,
    progress: Callable[[int], None] | None = None,
    jobs: int | None = None,
) -> Qualification:
    """Put a scenario's plant through the tests of its `[reserve]`, or else those of FCR and aFRR.

    Args:
        scenario: A `Scenario`, the path of a TOML file, or the name of a shipped scenario.
        fcr_mw: The reserve to qualify, in MW. By default it is `reserve.power_mw`, or else what
            the droop promises at 200 mHz.
        afrr_step: The change of the opening setpoint in the aFRR test, as a fraction.
        offers: Whether to search for the most that can be offered, which takes most of the time.
        progress: Is called with the number of stages done so far, out of six.
        jobs: The processes that search for the largest offers; one per core by default.
    """
    scenario, report = Scenario.load(scenario), progress or (lambda done: None)
    if fcr_mw is not None and not 0 < fcr_mw < inf:
        raise InputError(f"--fcr-mw: should be a power above zero, not {fcr_mw:g}.")
    if not scenario.reserve:
        return droop_qualification(scenario, fcr_mw, afrr_step, report)
    if afrr_step != DEFAULT_AFRR_STEP:
        raise InputError("--afrr-step: a scenario with [reserve] is not tested for aFRR.")
    if fcr_mw is not None:
        scenario = scenario.with_changes({"reserve.power_mw": fcr_mw})
    found = reserve_qualification(scenario, offers, jobs, report)
    report(STAGES)
    return found
