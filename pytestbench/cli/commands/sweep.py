"""`pytestbench sweep`"""

import re
from itertools import zip_longest
from pathlib import Path
from textwrap import wrap
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pytestbench.cli.printing import print_results
from pytestbench.cli.resumable import DaskOption, print_problems, resumable
from pytestbench.cli.scenario_options import (
    JobsOption,
    OutOption,
    ScenarioArgument,
    SetOption,
    chosen_scenario,
    parse_value,
    split_setting,
)
from pytestbench.core.errors import InputError

if TYPE_CHECKING:
    from pytestbench.studies.sweeps.sweep import Sweep

_MOST_ROWS = 60
_TITLE_WIDTH = 11
# Quoted text, or one character. An apostrophe inside a word opens no quote.
_TOKEN = re.compile(r"""(?<!\w)(?:"(?:\\.|[^"\\])*"|'[^']*')|.""", re.DOTALL)


def command(
    scenario: ScenarioArgument = "paper",
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=A,B,C",
            help="A key and its values, as in battery.initial_soc=0.1,0.5. Repeat it for a grid.",
        ),
    ] = None,
    settings: SetOption = None,
    out: OutOption = Path("sweep"),
    report: Annotated[bool, typer.Option(help="Write report.html.")] = True,
    jobs: JobsOption = None,
    dask: DaskOption = None,
) -> None:
    """Simulate a scenario with every combination of some keys' values.

    Writes table.csv, sweep.json, scenario.toml and report.html. A case that fails is recorded, the
    rest go on, and the exit status is 3. The same command again runs only the cases that are
    missing, failed or have changed.
    """
    varied = _varied(vary or [])
    chosen = chosen_scenario(scenario, settings)
    from pytestbench.studies.sweeps.sweep import sweep

    with resumable(chosen.name) as progress:
        done = sweep(
            chosen,
            varied,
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


def _varied(options: list[str]) -> dict[str, list[Any]]:
    varied: dict[str, list[Any]] = {}
    for option in options:
        key, text = split_setting("--vary", option)
        if key in varied:
            raise InputError(f"--vary: {key} is given twice. List its values in one option.")
        items = _items(text)
        if "" in items:
            raise InputError(f'--vary: "{option}" has an empty value. Remove the spare comma.')
        varied[key] = [_name(item) if key == "name" else parse_value(item) for item in items]
    return varied


def _name(text: str) -> str:
    return value if isinstance(value := parse_value(text), str) else text


def _items(text: str) -> list[str]:
    """Split at the commas that are outside brackets and quotes."""
    items, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth += (token in "[{") - (token in "]}")
        if token == "," and depth <= 0:
            items.append("")
        else:
            items[-1] += token
    return [item.strip() for item in items]


def _print_table(header: list[str], *rows: list[str]) -> None:
    from pytestbench.core.wording import aligned

    titles = [wrap(title, _TITLE_WIDTH, break_long_words=False)[::-1] for title in header]
    lines = [*reversed(list(zip_longest(*titles, fillvalue=""))), *rows]
    print(*map(str.rstrip, aligned(lines)), sep="\n")


def _print(done: "Sweep") -> None:
    from pytestbench.studies.sweeps import words

    print_problems(done.table, done.summary)
    _print_table(*words.table_rows(done.table, done.summary, _MOST_ROWS))
    if len(done.table) > _MOST_ROWS:
        print("The other cases are in table.csv.")
    reused = done.summary["reused"]
    print(words.outcome_text(done.summary) + (f" Reused: {reused:,}." if reused else ""))
