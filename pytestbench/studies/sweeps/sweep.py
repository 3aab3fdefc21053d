"""Many runs over a grid of scenario keys, and one table."""

import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from pytestbench.core.drafts import Output
from pytestbench.core.pool import Pool
from pytestbench.scenario.saving import given_toml
from pytestbench.scenario.scenario import Scenario
from pytestbench.simulation.folder import REPORT_NAME, SCENARIO_NAME, TABLE_NAME
from pytestbench.studies.sweeps.cases import Case, Outcome, checked_cases
from pytestbench.studies.sweeps.grid import Vary, axes_of, grid
from pytestbench.studies.sweeps.own_metrics import OwnMetrics, check_metrics, with_own_metrics
from pytestbench.studies.sweeps.running import HydroSides, simulated
from pytestbench.studies.sweeps.stored import StoredCases
from pytestbench.studies.sweeps.table import FIXED_COLUMNS, sweep_table
from pytestbench.studies.sweeps.words import case_numbers
from pytestbench.traces.trace_file import TRACE_NAME, write_csv

SUMMARY_NAME = "sweep.json"
SWEEP = Output(
    "sweep", (SUMMARY_NAME, TABLE_NAME, SCENARIO_NAME, REPORT_NAME), "axes", foreign=(TRACE_NAME,)
)
PAGE_BYTES = 500_000


@dataclass(frozen=True, eq=False)
class Sweep:
    """What `sweep` found."""

    scenario: Scenario
    """The scenario that every case starts from."""
    table: pd.DataFrame
    """One row a case, in the grid's order: the varied keys, `status`, figures and messages."""
    summary: dict[str, Any]
    """The grid; the counts of `cases`, `failed`, `in_doubt` and `reused`; the warnings, the doubts
    and the provenance."""


def sweep(
    scenario: Scenario | str | Path,
    vary: Vary,
    *,
    metrics: OwnMetrics | None = None,
    out: str | Path | None = None,
    report: bool = True,
    jobs: int | None = None,
    dask: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Sweep:
    """Simulate a scenario with every combination of the values in `vary`.

    All cases are checked before any runs. One that then fails is recorded in the table.

    Args:
        scenario: A `Scenario`, the path of a TOML file, or the name of a shipped scenario.
        vary: The values of each dotted key, in that key's unit. A tuple of keys takes tuples of
            values that go together.
        metrics: Columns of your own: for each name, a function from a case's `Result` to a number.
            They need the traces, which are not stored, so every case runs again.
        out: A folder in which each case is stored as it ends. A later sweep there runs only what
            is missing or has changed.
        report: Whether that folder gets a page.
        jobs: The number of processes; one per core by default.
        dask: The address of a Dask scheduler, whose cluster then does the runs.
        progress: Is called with the share that is done.
    """
    scenario = Scenario.load(scenario)
    pool = Pool(jobs, dask)
    axes = axes_of(vary)
    cases = checked_cases(scenario, grid(axes))
    metrics = {} if metrics is None else metrics
    check_metrics(metrics, {*FIXED_COLUMNS, *cases[0].changes})
    folder = None if out is None else Path(out).absolute()
    if folder:
        SWEEP.check(folder, PAGE_BYTES if report else 0)
    stored = StoredCases(folder) if folder else None
    outcomes, reused, warnings = outcomes_of(
        cases, pool, stored, progress or (lambda share: None), metrics=metrics
    )
    summary = {
        "format_version": SWEEP.format.version,
        "name": scenario.name,
        "axes": [{"keys": list(keys), "points": list(map(list, points))} for keys, points in axes],
        **about_cases(cases, outcomes, reused, warnings),
    }
    done = Sweep(scenario, sweep_table(cases, outcomes, list(metrics)), summary)
    if folder:
        with SWEEP.drafting(folder) as draft:
            _write(done, draft, report)
    return done


def outcomes_of(
    cases: list[Case],
    pool: Pool,
    stored: StoredCases | None,
    progress: Callable[[float], None],
    hydro_sides: HydroSides | None = None,
    metrics: OwnMetrics | None = None,
) -> tuple[list[Outcome], int, list[str]]:
    """Each case's outcome, how many were reused, and warnings about the stored ones.

    Equal cases run once. A failure is not stored, so it is tried again. For `hydro_sides`, see
    `simulated`.
    """
    distinct = {case.fingerprint: case for case in cases}
    known = {
        fingerprint: Outcome(summary)
        for fingerprint, case in distinct.items()
        if stored and not metrics and (summary := stored.summary(case))
    }
    reused = sum(case.fingerprint in known for case in cases)
    missing = [case for fingerprint, case in distinct.items() if fingerprint not in known]
    warnings = stored.why_not_reused(missing) if stored and not metrics else []
    progress(len(known) / len(distinct))
    with closing(simulated(missing, pool, hydro_sides, keep_results=bool(metrics))) as finished:
        for case, outcome in finished:
            known[case.fingerprint] = with_own_metrics(outcome, metrics or {})
            if stored and outcome.summary:
                stored.store(case, outcome.summary)
            progress(len(known) / len(distinct))
    return [known[case.fingerprint] for case in cases], reused, warnings


def write_cases(
    summary_path: Path, scenario: Scenario, table: pd.DataFrame, summary: dict[str, Any]
) -> None:
    """The summary, and beside it the scenario and the table."""
    summary_path.write_text(json.dumps(summary, indent=2, default=str) + "\n", encoding="utf-8")
    summary_path.with_name(SCENARIO_NAME).write_text(given_toml(scenario), encoding="utf-8")
    write_csv(table, summary_path.with_name(TABLE_NAME))


def _write(done: Sweep, folder: Path, report: bool) -> None:
    write_cases(folder / SUMMARY_NAME, done.scenario, done.table, done.summary)
    if report:
        from pytestbench.studies.sweeps.page import write_sweep_page  # Matplotlib is slow to import

        write_sweep_page(folder / REPORT_NAME, done.scenario, done.table, done.summary)


def about_cases(
    cases: list[Case], outcomes: list[Outcome], reused: int, warnings: list[str]
) -> dict[str, Any]:
    """The summary's entries on what was run, how it ended, and its warnings."""
    summaries = [outcome.summary for outcome in outcomes if outcome.summary]
    inputs: dict[str, list[dict[str, str]]] = {}
    for key, name, sha256 in sorted({file for case in cases for file in case.files}):
        inputs.setdefault(key, []).append({"file": name, "sha256": sha256})
    return {
        "cases": len(cases),
        "failed": len(cases) - len(summaries),
        "in_doubt": sum(bool(run["doubts"]) for run in summaries),
        "reused": reused,
        "synthetic_inputs": sorted({key for run in summaries for key in run["synthetic_inputs"]}),
        "warnings": [*warnings, *_each_once(map(_warnings, cases, outcomes))],
        "doubts": list(
            _each_once((outcome.summary or {}).get("doubts", []) for outcome in outcomes)
        ),
        "provenance": {"inputs": inputs, "versions": cases[0].versions},
    }


def _warnings(case: Case, outcome: Outcome) -> Iterator[str]:
    if outcome.summary:
        yield from outcome.summary["warnings"]
        yield from filter(None, [outcome.error])  # of a metric of the user's
        for package, version in outcome.summary["provenance"]["versions"].items():
            if version != case.versions.get(package):
                yield f"The worker had {package} {version}, not {case.versions.get(package)}."


def _each_once(by_case: Iterable[Iterable[str]]) -> Iterator[str]:
    """Each message with the cases that gave it, unless all did."""
    numbers: dict[str, list[int]] = {}
    for number, messages in enumerate(by_case, start=1):
        for message in dict.fromkeys(messages):
            numbers.setdefault(message, []).append(number)
    for message, among in numbers.items():
        yield message if len(among) == number else f"In {case_numbers(among)}: {message}"
