"""`pytestbench size`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from pytestbench.cli.printing import print_results
from pytestbench.cli.resumable import DaskOption, DayOption, numbers, print_problems, resumable
from pytestbench.cli.scenario_options import (
    JobsOption,
    OutOption,
    ScenarioArgument,
    SetOption,
    chosen_scenario,
)

if TYPE_CHECKING:
    from pytestbench.studies.sizing.sizing import Sizing


def command(
    scenario: ScenarioArgument,
    settings: SetOption = None,
    days: DayOption = None,
    purpose: Annotated[
        Literal["wear", "reserve", "demand", "fatigue"] | None,
        typer.Option(
            help="What the battery is for. By default, the first that applies.",
            case_sensitive=False,
        ),
    ] = None,
    target: Annotated[
        float | None,
        typer.Option(
            help="The share to reach: 0.9 of wear or damage, 0.95 of a demand, 1 of a reserve."
        ),
    ] = None,
    power_kw: Annotated[
        str | None, typer.Option(metavar="A,B,C", help="Try these powers, in place of a search.")
    ] = None,
    energy_kwh: Annotated[
        str | None, typer.Option(metavar="A,B,C", help="Try these energies, in place of a search.")
    ] = None,
    max_c_rate: Annotated[
        float | None, typer.Option(help="The most kW for each kWh in the answer.")
    ] = None,
    min_life_years: Annotated[
        float, typer.Option(help="The shortest life that the answer may have.")
    ] = 5.0,
    price_per_kw: Annotated[float | None, typer.Option(help="Your price of power.")] = None,
    price_per_kwh: Annotated[float | None, typer.Option(help="Your price of energy.")] = None,
    years: Annotated[
        float, typer.Option(help="The longest time over which a price is spread.")
    ] = 20.0,
    end_of_life: Annotated[
        bool, typer.Option("--end-of-life/--new", help="The age at which a battery is judged.")
    ] = True,
    out: OutOption = Path("sizing"),
    report: Annotated[bool, typer.Option(help="Write report.html and sizing.png.")] = True,
    jobs: JobsOption = None,
    dask: DaskOption = None,
) -> None:
    """Find the smallest battery that is enough for a scenario's wear, reserve, demand or fatigue.

    Writes table.csv, size.json, scenario.toml and report.html. The exit status is 1 if no battery
    is enough. The same command again runs only the sizes that are missing.
    """
    chosen = chosen_scenario(scenario, settings)
    from pytestbench.studies.sizing.sizing import size

    with resumable(chosen.name) as progress:
        done = size(
            chosen,
            days=days or (),
            purpose=purpose,
            target=target,
            powers_kw=numbers("--power-kw", power_kw),
            energies_kwh=numbers("--energy-kwh", energy_kwh),
            max_c_rate=max_c_rate,
            min_life_years=min_life_years,
            price_per_kw=price_per_kw,
            price_per_kwh=price_per_kwh,
            years=years,
            end_of_life=end_of_life,
            out=out,
            report=report,
            jobs=jobs,
            dask=dask,
            progress=progress,
        )
    _print(done)
    print_results(out, report)
    if done.summary["failed"]:
        raise typer.Exit(3)
    if done.recommended is None:
        raise typer.Exit(1)


def _print(done: "Sizing") -> None:
    from pytestbench.core.wording import aligned
    from pytestbench.studies.sizing import words

    print_problems(done.table, done.summary)
    print(*aligned(list(words.table_rows(done.table, done.summary))), sep="\n")
    for say in (words.answer, words.detail, words.misgiving):
        if sentences := say(done.summary):
            print(sentences)
