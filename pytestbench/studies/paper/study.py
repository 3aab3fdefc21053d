"""The paper's study: three schedulers, each from several states of charge."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from pytestbench.core.drafts import Output
from pytestbench.core.errors import InputError
from pytestbench.core.pool import Pool
from pytestbench.scenario.scenario import Scenario
from pytestbench.scheduling import Constraints
from pytestbench.simulation.folder import REPORT_NAME, SCENARIO_NAME, TABLE_NAME
from pytestbench.simulation.result import Result
from pytestbench.studies.paper.case import SharedHydroSide, cases_of, simulate_case
from pytestbench.studies.paper.days import Day, described, further_days, simulate_day, totals
from pytestbench.studies.paper.table import beside_published, reductions
from pytestbench.traces.trace_file import TRACE_NAME

SUMMARY_NAME = "study.json"
FIGURE_NAMES = {
    figure: f"study-{figure}.png"
    for figure in ("example", "ocv", "envelope", "inputs", "histograms", "offsets", "currents")
}
STUDY = Output(
    "study",
    (SUMMARY_NAME, TABLE_NAME, SCENARIO_NAME, REPORT_NAME, *FIGURE_NAMES.values()),
    "reductions",
    foreign=(TRACE_NAME,),
)
PAGE_BYTES = 2_000_000  # with its figures
INITIAL_SOCS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)

# Further processes take about as long to start as this many steps of a battery.
_STEPS_WORTH_A_PROCESS = 400_000
_SHARE_OF_FIRST_RUN = 0.2  # of the time, roughly


@dataclass(frozen=True, eq=False)
class Study:
    """What `study` found."""

    scenario: Scenario
    """The scenario that was studied."""
    table: pd.DataFrame
    """One row a case, with the published figures beside ours."""
    summary: dict[str, Any]
    """The `reductions` in violations, those of all `days`, their `totals`, and the warnings."""
    traces: dict[str, pd.DataFrame]
    """By scheduler, from the initial SOC that is nearest to the scenario's own."""


def study(
    scenario: Scenario | str | Path = "paper",
    *,
    out: str | Path | None = None,
    initial_socs: Sequence[float] = INITIAL_SOCS,
    seeds: int = 1,
    days: Sequence[str | Path] = (),
    report: bool = True,
    jobs: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Study:
    """Count a scenario's violations under each scheduler, from several states of charge.

    Args:
        scenario: A `Scenario`, the path of a TOML file, or the name of a shipped scenario.
        out: A folder for the results.
        initial_socs: The states of charge to start from, as fractions.
        seeds: On how many seeds to compare `static` with `dynamic`, from the scenario's own on.
        days: Files of measured grid frequency on which to compare them too.
        report: Whether that folder gets a page and its figures.
        jobs: The number of processes; one per core by default. It changes no result.
        progress: Is called with the share that is done.
    """
    scenario = Scenario.load(scenario)
    if len(initial_socs) == 0 or not all(0 <= soc <= 1 for soc in initial_socs):
        raise InputError(f"initial_socs should be fractions from 0 to 1, not {initial_socs}.")
    pool, further = Pool(jobs), further_days(scenario, seeds, days)
    socs = sorted({round(float(soc), 12) for soc in initial_socs})
    folder = None if out is None else Path(out).absolute()
    if folder:
        STUDY.check(folder, PAGE_BYTES if report else 0)
    tell, day_count = progress or (lambda share: None), 1 + len(further)
    first, table, traces = _simulate(scenario, socs, pool, jobs, lambda x: tell(x / day_count))
    found = [Day.of(first, table)]
    for day in (map if jobs == 1 else pool.map)(partial(simulate_day, socs), further):
        found.append(day)
        tell(len(found) / day_count)
    done = Study(first.scenario, table, _summary(first, found, _shown(scenario, socs)), traces)
    if folder:
        with STUDY.drafting(folder) as draft:
            _write(done, draft, report)
    return done


def _shown(scenario: Scenario, socs: list[float]) -> float:
    return min(socs, key=lambda soc: abs(soc - scenario.battery.initial_soc))


def _simulate(
    scenario: Scenario,
    socs: list[float],
    pool: Pool,
    jobs: int | None,
    progress: Callable[[float], None],
) -> tuple[Result, pd.DataFrame, dict[str, pd.DataFrame]]:
    """The scenario's own run, the table of its cases, and the traces that are shown."""
    shared = SharedHydroSide.of(scenario)
    first = shared.run(scenario)
    progress(_SHARE_OF_FIRST_RUN)
    cases = cases_of(first, socs, get_args(Constraints))
    if jobs is None and len(cases) * scenario.steps < _STEPS_WORTH_A_PROCESS:
        jobs = 1

    shown_soc = _shown(scenario, socs)
    tasks = [(case, shared, case.battery.initial_soc == shown_soc) for case in cases]
    rows, traces = [], {}
    for row, trace in (map if jobs == 1 else pool.map)(simulate_case, tasks):
        rows.append(row)
        if trace is not None:
            traces[row["constraints"]] = trace
        progress(_SHARE_OF_FIRST_RUN + (1 - _SHARE_OF_FIRST_RUN) * len(rows) / len(cases))
    return first, beside_published(pd.DataFrame(rows)), traces


def _summary(first: Result, days: list[Day], shown_soc: float) -> dict[str, Any]:
    own = first.summary["warnings"]
    others = (f"{day.name}: {each}" for day in days for each in day.warnings if each not in own)
    warnings = [*own, *others]
    if first.scenario.scheduler.constraints != "dynamic":
        warnings.append("scheduler.constraints: has no effect, because the study tries all three.")
    if first.scenario.scheduler.learns_forecast:
        warnings.append(
            "scheduler.forecast: is learnt, so it has no one interval, and nothing is counted as "
            "inside or beyond it."
        )
    return {
        "format_version": STUDY.format.version,
        **{key: first.summary[key] for key in ("name", "simulated_s", "synthetic_inputs")},
        "reductions": reductions(days[0].table),
        "days": [described(day.name, [day]) for day in days],
        "totals": totals(days),
        "traces_initial_soc": shown_soc,
        "warnings": warnings,
        "provenance": first.provenance,
    }


def _write(done: Study, folder: Path, report: bool) -> None:
    done.table.to_csv(folder / TABLE_NAME, index=False, float_format="%.6g", lineterminator="\n")
    done.scenario.save(folder / SCENARIO_NAME)
    text = json.dumps(done.summary, indent=2, allow_nan=False)
    (folder / SUMMARY_NAME).write_text(text + "\n", encoding="utf-8")
    if report:
        # Matplotlib is slow to import.
        from pytestbench.report.style import save_figure
        from pytestbench.studies.paper.figures import study_figures
        from pytestbench.studies.paper.page import write_study_page

        figures = study_figures(done.scenario, done.traces)
        for name, figure in figures.items():
            save_figure(figure, folder / FIGURE_NAMES[name])
        write_study_page(folder / REPORT_NAME, done.scenario, done.table, done.summary, figures)
