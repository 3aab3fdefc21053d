"""Many runs over a grid of scenario keys, and one table."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import cpu_count

from pytestbench.core.errors import InputError
from pytestbench.report.sweep_words import case_numbers, keys_toml
from pytestbench.simulation.folder import REPORT_NAME
from pytestbench.simulation.scenario import Scenario
from pytestbench.studies.sweeps.cases import Case, checked_cases
from pytestbench.studies.sweeps.folder import FORMAT_VERSION, SweepFolder
from pytestbench.studies.sweeps.grid import Axis, Vary, axes_of, grid
from pytestbench.studies.sweeps.table import sweep_table
from pytestbench.studies.sweeps.workers import Outcome, Outcomes, on_this_machine

Runner = Callable[[Sequence[Case]], Outcomes]


@dataclass(frozen=True, eq=False)
class Sweep:
    scenario: Scenario
    table: pd.DataFrame
    """One row a case, in the grid's order: the varied keys, `status`, the figures and `error`."""
    summary: dict[str, Any]
    """The grid, the counts of `cases`, `failed` and `reused`, the warnings and the provenance."""


def sweep(
    scenario: Scenario | str | Path,
    vary: Vary,
    *,
    out: str | Path | None = None,
    report: bool = True,
    jobs: int | None = None,
    dask: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Sweep:
    """Simulate a scenario with every combination of the values in `vary`.

    `vary` maps a dotted key to its values, or a tuple of keys to tuples of values that go
    together. All cases are checked before any runs. One that then fails is recorded in the table.

    With `out` each case is stored as it ends, and a later sweep there runs only what is missing or
    has changed. The cases run in `jobs` processes, one a core by default, or on the cluster whose
    scheduler has the address `dask`. `progress` is told the share that is done.
    """
    scenario = Scenario.load(scenario)
    runner = _runner(jobs, dask)
    axes = axes_of(vary)
    cases = checked_cases(scenario, grid(axes))
    folder = None if out is None else SweepFolder(Path(out))

    known = dict(_stored(cases, folder)) if folder else {}
    reused = sum(case.fingerprint in known for case in cases)
    _complete(known, cases, runner, folder, progress or (lambda share: None))
    outcomes = [known[case.fingerprint] for case in cases]

    summary = _summary(scenario, axes, cases, outcomes, reused)
    done = Sweep(scenario, sweep_table(cases, outcomes), summary)
    if folder:
        folder.write(done.table, summary, keys_toml(scenario))
    if folder and report:
        from pytestbench.report.sweep_page import write_sweep_page  # Matplotlib is slow to import

        write_sweep_page(folder.path / REPORT_NAME, scenario, done.table, summary)
    return done


def _runner(jobs: int | None, dask: str | None) -> Runner:
    if dask is None:
        if jobs is not None and not (isinstance(jobs, int) and jobs >= 1):
            raise InputError(f"jobs should be a whole number, 1 or more, not {jobs!r}.")
        return partial(on_this_machine, jobs=jobs or cpu_count())
    if jobs is not None:
        raise InputError("Give jobs or dask, not both: a cluster runs a case on each thread.")
    if not (isinstance(dask, str) and dask.strip()):
        raise InputError(f"dask should be an address, such as tcp://HOST:8786, not {dask!r}.")
    if not find_spec("distributed"):
        raise InputError('Dask is not installed. Run: pip install "pytestbench[cluster]"')
    from pytestbench.studies.sweeps.cluster import on_cluster

    return partial(on_cluster, address=dask.strip())


def _stored(cases: list[Case], folder: SweepFolder) -> Iterator[tuple[str, Outcome]]:
    for case in cases:
        if summary := folder.stored(case.fingerprint):
            yield case.fingerprint, Outcome(case.fingerprint, summary)


def _complete(
    known: dict[str, Outcome],
    cases: list[Case],
    runner: Runner,
    folder: SweepFolder | None,
    progress: Callable[[float], None],
) -> None:
    """Add the outcomes that `known` lacks. A failure is not stored, so it is tried again."""
    distinct = {case.fingerprint: case for case in cases}
    missing = [case for fingerprint, case in distinct.items() if fingerprint not in known]
    progress(len(known) / len(distinct))
    if not missing:
        return
    with closing(runner(missing)) as outcomes:
        for outcome in outcomes:
            if folder and outcome.summary:
                folder.store(outcome.fingerprint, outcome.summary)
            known[outcome.fingerprint] = outcome
            progress(len(known) / len(distinct))


def _summary(
    scenario: Scenario, axes: list[Axis], cases: list[Case], outcomes: list[Outcome], reused: int
) -> dict[str, Any]:
    summaries = [outcome.summary for outcome in outcomes if outcome.summary]
    inputs: dict[str, list[dict[str, str]]] = {}
    for key, name, sha256 in sorted({file for case in cases for file in case.files}):
        inputs.setdefault(key, []).append({"file": name, "sha256": sha256})
    return {
        "format_version": FORMAT_VERSION,
        "name": scenario.name,
        "axes": [{"keys": list(keys), "points": list(map(list, points))} for keys, points in axes],
        "cases": len(cases),
        "failed": len(cases) - len(summaries),
        "reused": reused,
        "synthetic_inputs": sorted({key for run in summaries for key in run["synthetic_inputs"]}),
        "warnings": list(_warnings(cases, outcomes)),
        "provenance": {"inputs": inputs, "versions": cases[0].versions},
    }


def _warnings(cases: list[Case], outcomes: list[Outcome]) -> Iterator[str]:
    """Each warning once, with the cases that gave it."""
    numbers: dict[str, list[int]] = {}
    for number, (case, outcome) in enumerate(zip(cases, outcomes, strict=True), start=1):
        if outcome.summary:
            other_versions = [
                f"The worker had {package} {version}, not {case.versions.get(package)}."
                for package, version in outcome.summary["provenance"]["versions"].items()
                if version != case.versions.get(package)
            ]
            for warning in dict.fromkeys([*outcome.summary["warnings"], *other_versions]):
                numbers.setdefault(warning, []).append(number)
    for warning, among in numbers.items():
        yield warning if len(among) == len(cases) else f"In {case_numbers(among)}: {warning}"
