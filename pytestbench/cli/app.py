"""The `pytestbench` command, and its exit statuses."""

import io
import sys

import typer

from pytestbench.cli.commands import (
    build,
    check,
    compare,
    init,
    inspect,
    qualify,
    run,
    schedule,
    study,
    sweep,
)
from pytestbench.core.drafts import NO_ROOM
from pytestbench.core.errors import InputError, SimulationError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


@app.callback()
def _testbench() -> None:
    """A co-simulation testbench for hybrid hydropower plants.

    Exit status: 0 done, 1 a verdict failed, 2 bad input, 3 the simulation failed.
    """


for _module in (run, init, inspect, sweep, schedule, study, qualify, check, compare, build):
    app.command(_module.__name__.rpartition(".")[2])(_module.command)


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
