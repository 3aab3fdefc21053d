"""The arguments with which several commands choose and change a scenario."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pytestbench.core.errors import InputError

if TYPE_CHECKING:
    from pytestbench.scenario.scenario import Scenario

ScenarioArgument = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO",
        help="A TOML file, or a shipped name: paper, penstock, fatigue, kaplan, nordic.",
    ),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a scenario key, as in battery.initial_soc=0.5. May be repeated.",
    ),
]
JobsOption = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Processes to use. By default, one per core.")
]
OutOption = Annotated[
    Path,
    typer.Option(
        metavar="DIR", help="The folder for the results.", callback=lambda path: path.expanduser()
    ),
]


def chosen_scenario(source: "str | Scenario", settings: list[str] | None) -> "Scenario":
    from pytestbench.scenario.scenario import load_changed

    pairs = (split_setting("--set", setting) for setting in settings or [])
    changes = {key: text if key == "name" else parse_value(text) for key, text in pairs}
    return load_changed(source, changes)


def split_setting(option: str, setting: str) -> tuple[str, str]:
    key, equals, text = setting.partition("=")
    if not (equals and key.strip() and text.strip()):
        raise InputError(f'{option}: "{setting}" should have the form KEY=VALUE.')
    return key.strip(), text.strip()


def parse_value(text: str) -> Any:
    """A TOML value if it is one, and otherwise the text itself, so that names need no quotes."""
    from pytestbench.core.settings import parse_toml

    try:
        value = parse_toml(f"value = {text}", f"{text[:20]}…")["value"]
    except InputError:
        raise
    except ValueError:
        return {"true": True, "false": False}.get(text.lower(), text)
    return value if isinstance(value, int | float | str | list | dict) else text
