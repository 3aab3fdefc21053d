"""One test as an ordinary run, whose checks and metrics say whether the plant is sound."""

from collections.abc import Mapping

from pytestbench.bench.stand import Stand
from pytestbench.core.errors import SimulationError
from pytestbench.fmi import ROLES
from pytestbench.parts.assembly import Assembly
from pytestbench.reserves.procedures.trial import Signal
from pytestbench.simulation.loop import Loop
from pytestbench.simulation.result import Result
from pytestbench.simulation.runner import run_loop


def full_run(stand: Stand, signal: Signal, opening: float) -> Result:
    step_s = signal.step_s(stand.scenario.step_s)
    time_s = signal.time_s(step_s)
    held = {
        f"{role}.inputs": {
            name: source.model_dump() | {"hold_last": True} for name, source in inputs.items()
        }
        for role in ROLES
        if (inputs := getattr(stand.scenario, role).inputs)
    }
    scenario = stand.at_step(step_s, held).with_changes({"duration_s": len(time_s) * step_s})
    series = stand.series(scenario, signal.call(time_s), opening)
    try:
        return run_loop(Loop(Assembly(scenario, series), tests_reserve=False), parallel=False)
    except SimulationError as error:
        raise SimulationError(f"{signal.test}: {error}") from error


def warnings_of(result: Result, test: str) -> list[str]:
    """The run's warnings, without those about the test's own input series."""
    found = result.summary["findings"]
    warnings = [each["text"] for each in found if each["key"] not in result.provenance["inputs"]]
    for key, finding in (
        ("violations.count", "the battery went beyond its limits; the excess is not counted"),
        ("controller.failed_solves", "some of the controller's solves failed"),
    ):
        if result.summary.get(key):
            warnings.append(f"In {test} {finding}.")
    return warnings


def doubts_of(result: Result) -> list[str]:
    return [each["text"] for each in result.summary["findings"] if doubts_the_plant(each)]


def doubts_the_plant(finding: Mapping[str, str]) -> bool:
    """A doubt about the battery's rating does not count: a battery of any size can be judged."""
    return finding["severity"] == "doubt" and finding["key"] != "battery.rated_power_kw"
