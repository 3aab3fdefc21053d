"""What the commands share that run many cases and can resume."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pytestbench.cli.printing import print_warnings
from pytestbench.cli.progress import share_bar
from pytestbench.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

DaskOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's cluster.")
]
DayOption = Annotated[
    list[Path] | None,
    typer.Option(
        "--day",
        metavar="FILE",
        help="A day of frequency or signal; give several. A long file is cut into days.",
    ),
]


def numbers(option: str, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(item) for item in text.split(",")]
    except ValueError:
        raise InputError(f'{option}: "{text}" should be numbers with commas between.') from None


@contextmanager
def resumable(label: str) -> Iterator[Callable[[float], None]]:
    """A progress bar. After Ctrl-C, it says how to go on and exits."""
    try:
        with share_bar(label) as progress:
            yield progress
    except KeyboardInterrupt:
        print("Interrupted. The cases that ended are kept: run it again to go on.", file=sys.stderr)
        raise typer.Exit(130) from None


def print_problems(table: "pd.DataFrame", summary: Mapping[str, Any]) -> None:
    from pytestbench.studies.sweeps.words import case_numbers, failures

    print_warnings(summary["warnings"])
    for error, numbers in failures(table).items():
        print(f"Failed, {case_numbers(numbers)}: {error}", file=sys.stderr)
