"""The `pytestbench` command, and its exit statuses."""

import io
import sys
from itertools import chain
from types import ModuleType
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from pytestbench import __version__
from pytestbench.cli.commands import (
    assess,
    build,
    check,
    compare,
    fit,
    init,
    inspect,
    qualify,
    run,
    schedule,
    size,
    study,
    sweep,
)
from pytestbench.core.drafts import NO_ROOM
from pytestbench.core.errors import InputError, SimulationError
from pytestbench.engine.interrupts import prompt_interrupts

_TASKS = {
    "Study a plant": (init, fit, run, sweep, size, qualify, assess),
    "Use the paper's method": (schedule, study),
    "Work with FMUs": (check, build),
    "Work with files": (inspect, compare),
}


def _name(module: ModuleType) -> str:
    return module.__name__.rpartition(".")[2]


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        """SIGTERM and SIGHUP end every command as Ctrl-C does, with clean-up and a message."""
        try:
            with prompt_interrupts(deliberate=typer.Exit):
                return super().invoke(ctx)
        except KeyboardInterrupt:
            print("Interrupted.", file=sys.stderr)
            raise typer.Exit(130) from None

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for task, modules in _TASKS.items():
            with formatter.section(task):
                formatter.write_dl(
                    [
                        (_name(each).ljust(width), each.command.__doc__.partition("\n")[0])
                        for each in modules
                    ]
                )


app = typer.Typer(
    cls=_Commands,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"pytestbench {__version__}")
        raise typer.Exit


@app.callback()
def _testbench(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_show_version, is_eager=True, help="Show the version and exit."
        ),
    ] = False,
) -> None:
    """A co-simulation testbench for hydropower plants with a battery.

    To begin, write a data sheet with `init`, fill it in, and `run` it.

    Exit status: 0 done, 1 a verdict failed, 2 bad input, 3 the simulation failed.
    """


for _module in chain(*_TASKS.values()):
    app.command(_name(_module))(_module.command)


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a narrow code page has no ± or −
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="pytestbench")
    except (InputError, SimulationError) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 3)
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        place = error.filename or "The disk"
        print(f"{place}: {error.strerror}. Free some space.", file=sys.stderr)
        sys.exit(2)
