"""`pytestbench study`"""

from pathlib import Path
from typing import Annotated

import typer

from pytestbench.cli.printing import print_results, print_warnings
from pytestbench.cli.progress import share_bar
from pytestbench.cli.scenario_options import (
    JobsOption,
    OutOption,
    ScenarioArgument,
    SetOption,
    chosen_scenario,
)

_HEADER = ("SOC", "scheduler", "violations", "upper mean A", "lower mean A")


def command(
    scenario: ScenarioArgument = "paper",
    settings: SetOption = None,
    out: OutOption = Path("study"),
    seeds: Annotated[
        int | None,
        typer.Option(metavar="N", help="Synthetic days: 10 of paper as it is shipped, or else 1."),
    ] = None,
    day: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Also study this measured frequency. May be repeated."),
    ] = None,
    report: Annotated[bool, typer.Option(help="Write report.html and the figures.")] = True,
    jobs: JobsOption = None,
) -> None:
    """Repeat the paper's study: three schedulers, each from 10 to 90 % SOC.

    Writes table.csv, study.json, scenario.toml, the figures and report.html. The figures show the
    start that is nearest to battery.initial_soc.
    """
    chosen = chosen_scenario(scenario, settings)
    from pytestbench.core.wording import aligned
    from pytestbench.studies.paper.study import study
    from pytestbench.studies.paper.words import day_rows, reduction_lines, table_rows

    if seeds is None:
        seeds = 10 if scenario == "paper" and not settings else 1
    with share_bar(chosen.name) as progress:
        done = study(
            chosen,
            out=out,
            seeds=seeds,
            days=day or (),
            report=report,
            jobs=jobs,
            progress=progress,
        )
    print_warnings(done.summary["warnings"])
    rows = (
        (soc, name, count, upper, lower)
        for soc, name, count, upper, _, lower, _ in table_rows(done.table)
    )
    for row in (_HEADER, *rows):
        print("{:>4}  {:<9} {:>12} {:>14} {:>14}".format(*row))
    print("In brackets: the figures published for the paper's own day.\n")
    print(*reduction_lines(done.summary), sep="\n")
    if len(done.summary["days"]) > 1:
        print("", *aligned(list(day_rows(done.summary))), sep="\n")
    print_results(out, report)
