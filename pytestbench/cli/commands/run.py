"""`pytestbench run`"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pytestbench.cli.printing import print_results, print_warnings
from pytestbench.cli.progress import progress_bar
from pytestbench.cli.scenario_options import OutOption, ScenarioArgument, SetOption, chosen_scenario
from pytestbench.core.errors import SimulationError

if TYPE_CHECKING:
    from pytestbench.simulation.result import Result


def command(
    scenario: ScenarioArgument = "paper",
    settings: SetOption = None,
    out: OutOption = Path("out"),
    report: Annotated[bool, typer.Option(help="Write report.html.")] = True,
    csv: Annotated[bool, typer.Option("--csv", help="Also write the trace as trace.csv.")] = False,
) -> None:
    """Simulate one scenario in closed loop.

    Writes trace.parquet, summary.json, scenario.toml and report.html. A run that fails or is
    interrupted keeps its trace so far, marked incomplete.
    """
    chosen = chosen_scenario(scenario, settings)
    from pytestbench.parts.assembly import Assembly
    from pytestbench.simulation.loop import Loop
    from pytestbench.simulation.runner import run_loop

    loop = Loop(Assembly(chosen))
    printed = list(dict.fromkeys(finding.text for finding in loop.findings))
    print_warnings(printed)
    try:
        with progress_bar(chosen.name, chosen.steps) as progress:
            result = run_loop(loop, out=out, progress=progress)
    except (SimulationError, KeyboardInterrupt) as error:
        if partial := getattr(error, "result", None):
            stop = partial.summary["stop"]
            print(f"The run stopped at {stop['time_s']:.10g} s. {stop['cause']}", file=sys.stderr)
            _finish(partial, printed, out, report, csv)
            raise typer.Exit(3 if isinstance(error, SimulationError) else 130) from None
        raise
    _finish(result, printed, out, report, csv)


def _finish(result: "Result", printed: list[str], out: Path, report: bool, csv: bool) -> None:
    from pytestbench.simulation.folder import CSV_NAME, REPORT_NAME
    from pytestbench.simulation.wording import as_text

    print_warnings(
        each for each in dict.fromkeys(result.summary["warnings"]) if each not in printed
    )
    print(as_text(result.summary))
    if csv:
        result.export_csv(out / CSV_NAME)
    if report:
        from pytestbench.report.run_page import write_report

        write_report(result, out / REPORT_NAME)
    print_results(out, report)
