"""The paper's study: three schedulers, each from several states of charge."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from pytestbench.analysis.trace_file import TRACE_NAME
from pytestbench.core.drafts import Output
from pytestbench.core.errors import InputError
from pytestbench.core.pool import Pool
from pytestbench.scheduling import Constraints
from pytestbench.simulation.folder import REPORT_NAME, SCENARIO_NAME, TABLE_NAME
from pytestbench.simulation.result import Result
from pytestbench.simulation.runner import run
from pytestbench.simulation.scenario import Scenario
from pytestbench.studies.paper.case import simulate_case
from pytestbench.studies.paper.table import beside_published, reductions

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


@dataclass(frozen=True, eq=False)
class Study:
    scenario: Scenario
    table: pd.DataFrame
    """One row a case, with the published figures beside ours."""
    summary: dict[str, Any]
    """The reductions in violations, the warnings and the provenance."""
    traces: dict[str, pd.DataFrame]
    """By scheduler, from the initial SOC that is nearest to the scenario's own."""


def study(
    scenario: Scenario | str | Path = "paper",
    *,
    out: str | Path | None = None,
    initial_socs: Sequence[float] = INITIAL_SOCS,
    report: bool = True,
    jobs: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Study:
    """Simulate a scenario under each scheduler, from each of `initial_socs`.

    The hydro side is simulated once, unless its controller is battery-aware. With `out` the study
    is written to that folder. `jobs` limits the processes, and changes no result. `progress` is
    told the share that is done.
    """
    scenario = Scenario.load(scenario)
    if len(initial_socs) == 0 or not all(0 <= soc <= 1 for soc in initial_socs):
        raise InputError(f"initial_socs should be fractions from 0 to 1, not {initial_socs}.")
    pool = Pool(jobs)
    socs = sorted({round(float(soc), 12) for soc in initial_socs})
    folder = None if out is None else Path(out).absolute()
    if folder:
        STUDY.check(folder, PAGE_BYTES if report else 0)
    done = _simulate(scenario, socs, pool, jobs, progress or (lambda share: None))
    if folder:
        with STUDY.drafting(folder) as draft:
            _write(done, draft, report)
    return done


def _simulate(
    scenario: Scenario,
    socs: list[float],
    pool: Pool,
    jobs: int | None,
    progress: Callable[[float], None],
) -> Study:
    coupled = scenario.controller.battery_aware and not scenario.battery_only
    first_share = 0.04 if coupled else 0.3  # of the time, roughly
    first = run(
        scenario,
        parallel=jobs != 1,
        progress=lambda steps: progress(first_share * steps / scenario.steps),
    )
    cases = [
        first.scenario.with_changes({"scheduler.constraints": kind, "battery.initial_soc": soc})
        for soc in socs
        for kind in get_args(Constraints)
    ]
    if jobs is None:
        is_short = len(cases) * scenario.steps * (10 if coupled else 1) < _STEPS_WORTH_A_PROCESS
        jobs = 1 if is_short else None
    demand_kw = None if coupled else first.signal("demand_kw")
    shown_soc = min(socs, key=lambda soc: abs(soc - scenario.battery.initial_soc))

    tasks = [(case, demand_kw, case.battery.initial_soc == shown_soc) for case in cases]
    rows, traces = [], {}
    for row, trace in (map if jobs == 1 else pool.map)(simulate_case, tasks):
        rows.append(row)
        if trace is not None:
            traces[row["constraints"]] = first.trace.assign(**trace)
        progress(first_share + (1 - first_share) * len(rows) / len(cases))
    table = beside_published(pd.DataFrame(rows))
    return Study(first.scenario, table, _summary(first, table, shown_soc), traces)


def _summary(first: Result, table: pd.DataFrame, shown_soc: float) -> dict[str, Any]:
    warnings = list(first.summary["warnings"])
    if first.scenario.scheduler.constraints != "dynamic":
        warnings.append("scheduler.constraints: has no effect, because the study tries all three.")
    return {
        "format_version": STUDY.format.version,
        **{key: first.summary[key] for key in ("name", "simulated_s", "synthetic_inputs")},
        "reductions": reductions(table),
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
