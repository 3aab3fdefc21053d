"""`pytestbench assess`"""

from pathlib import Path
from typing import Annotated

import typer

from pytestbench.cli.printing import print_results, print_warnings
from pytestbench.cli.resumable import DaskOption, DayOption, numbers, resumable
from pytestbench.cli.scenario_options import (
    JobsOption,
    OutOption,
    ScenarioArgument,
    SetOption,
    chosen_scenario,
)


def command(
    scenario: ScenarioArgument,
    settings: SetOption = None,
    days: DayOption = None,
    power_kw: Annotated[
        str | None, typer.Option(metavar="A,B,C", help="The batteries' powers to try.")
    ] = None,
    energy_kwh: Annotated[
        str | None, typer.Option(metavar="A,B,C", help="The batteries' energies to try.")
    ] = None,
    out: OutOption = Path("assessment"),
    report: Annotated[bool, typer.Option(help="Write report.html.")] = True,
    jobs: JobsOption = None,
    dask: DaskOption = None,
) -> None:
    """Say whether to buy a battery, and which, from the scenario's reserve and prices.

    Writes table.csv, cash_flows.csv, assessment.json and report.html. The same command again, even
    with other prices, runs only the simulations that are missing.
    """
    chosen = chosen_scenario(scenario, settings)
    from pytestbench.studies.assessment.assess import assess

    with resumable(chosen.name) as progress:
        done = assess(
            chosen,
            days=days or (),
            powers_kw=numbers("--power-kw", power_kw),
            energies_kwh=numbers("--energy-kwh", energy_kwh),
            out=out,
            report=report,
            jobs=jobs,
            dask=dask,
            progress=progress,
        )
    print_warnings(done.summary["warnings"])
    print(done)
    print_results(out, report)
