"""`pytestbench fit`"""

from pathlib import Path
from typing import Annotated

import typer

from pytestbench.cli.printing import print_warnings
from pytestbench.cli.progress import share_bar
from pytestbench.cli.scenario_options import OutOption, SetOption, chosen_scenario


def command(
    scenario: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="A data sheet in TOML, or a shipped name.")
    ],
    record: Annotated[
        list[Path],
        typer.Option(
            metavar="FILE",
            help="Measured signals, or a TOML file that says where they are. May be repeated.",
        ),
    ],
    check: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Judge the fit on this, not on the record's last third."),
    ] = None,
    settings: SetOption = None,
    out: OutOption = Path("fit"),
    report: Annotated[bool, typer.Option(help="Write report.html.")] = True,
) -> None:
    """Fit the unit, the governor and the battery to measured records.

    Writes scenario.toml, fit.json and report.html. Exits 1 if the fit is poor.
    """
    chosen = chosen_scenario(scenario, settings)
    from pytestbench.simulation.folder import REPORT_NAME, SCENARIO_NAME
    from pytestbench.studies.fitting.fit import FIT, fit

    FIT.check(out, inputs=[path for path in [Path(scenario)] if path.is_file()])
    with share_bar(chosen.name) as progress:
        done = fit(chosen, record, check=check or (), out=out, report=report, progress=progress)
    print_warnings(done.summary["warnings"])
    print(done)
    print(f"\nResults: {out / SCENARIO_NAME}" + (f" (open {out / REPORT_NAME})" if report else ""))
    if done.summary["verdict"] == "poor":
        raise typer.Exit(1)
