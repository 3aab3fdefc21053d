"""`pytestbench qualify`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from pytestbench.cli.progress import progress_bar
from pytestbench.cli.scenario_options import OutOption, SetOption, chosen_scenario


def command(
    scenario: Annotated[
        str | None,
        typer.Argument(
            metavar="[SCENARIO]",
            help="A TOML file or a shipped name. By default paper, made battery-aware.",
        ),
    ] = None,
    settings: SetOption = None,
    out: OutOption = Path("out"),
    fcr_mw: Annotated[
        float | None,
        typer.Option(metavar="MW", help="The FCR to qualify. By default, what the droop promises."),
    ] = None,
    afrr_step: Annotated[
        float, typer.Option(metavar="FRACTION", help="The aFRR test's step of the opening.")
    ] = 0.1,
) -> None:
    """Put the unit, alone and as a hybrid, through the FCR and aFRR tests.

    Writes qualification.html, qualification.png and qualification.json. Exits 1 if either fails.
    """
    from pytestbench.studies.qualification.page import PAGE_NAME
    from pytestbench.studies.qualification.qualify import DEFAULT_SCENARIO, RUNS, qualify

    chosen = chosen_scenario(scenario or DEFAULT_SCENARIO, settings)
    with progress_bar(chosen.name, RUNS) as progress:
        qualification = qualify(chosen, fcr_mw=fcr_mw, afrr_step=afrr_step, progress=progress)
    for warning in qualification.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    print(qualification)
    qualification.save(out)
    print(f"Results: {out} (open {out / PAGE_NAME})")
    if not qualification.passed:
        raise typer.Exit(1)
