"""`pytestbench qualify`"""

from pathlib import Path
from typing import Annotated

import typer

from pytestbench.cli.printing import print_warnings
from pytestbench.cli.progress import progress_bar
from pytestbench.cli.scenario_options import JobsOption, OutOption, SetOption, chosen_scenario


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
        typer.Option(
            metavar="MW",
            help="The FCR to qualify. By default, reserve.power_mw or what the droop promises.",
        ),
    ] = None,
    afrr_step: Annotated[
        float, typer.Option(metavar="FRACTION", help="The aFRR test's step of the opening.")
    ] = 0.1,
    offers: Annotated[bool, typer.Option(help="Search for the most that can be offered.")] = True,
    jobs: JobsOption = None,
) -> None:
    """Put the unit, alone and as a hybrid, through the tests of a frequency reserve.

    With a reserve in the scenario, it tests that product, says how much can be offered with and
    without the battery, and exits 1 if the hybrid fails. Otherwise it tests Continental FCR and
    aFRR, and exits 1 if either fails. Writes qualification.html, .png and .json.
    """
    from pytestbench.studies.qualification.folder import PAGE_NAME, QUALIFICATION
    from pytestbench.studies.qualification.qualify import DEFAULT_SCENARIO, STAGES, qualify

    chosen = chosen_scenario(scenario or DEFAULT_SCENARIO, settings)
    QUALIFICATION.check(out)
    with progress_bar(chosen.name, STAGES) as progress:
        qualification = qualify(
            chosen, fcr_mw=fcr_mw, afrr_step=afrr_step, offers=offers, progress=progress, jobs=jobs
        )
    print_warnings(qualification.warnings)
    print(qualification)
    qualification.save(out)
    print(f"Results: {out} (open {out / PAGE_NAME})")
    if not qualification.passed:
        raise typer.Exit(1)
