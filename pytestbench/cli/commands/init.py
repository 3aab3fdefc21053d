"""`pytestbench init`"""

from pathlib import Path
from typing import Annotated

import typer

from pytestbench.core.errors import InputError


def command(
    name: Annotated[str, typer.Argument(help="The file to write; .toml is added.")] = "scenario",
) -> None:
    """Write a commented scenario to start from.

    It holds the shipped scenario of that name if there is one, and otherwise paper.
    """
    from pytestbench.core.files import write_text
    from pytestbench.simulation.battery_model import CIRCUIT_KEYS
    from pytestbench.simulation.scenario import SHIPPED, Scenario
    from pytestbench.simulation.scenario_file import commented_toml

    if not name.strip():
        raise InputError("init: the name is empty.")
    path = Path(name if name.lower().endswith(".toml") else f"{name}.toml")
    if path.exists():
        raise InputError(f"{path}: already exists. Choose another name, or remove it.")
    start = Scenario.load(path.stem if path.stem in SHIPPED else "paper")
    text = commented_toml(start.with_changes({"name": path.stem}), dormant=CIRCUIT_KEYS)
    write_text(path, text)
    print(f"Wrote {path}. Edit it, then: pytestbench run {path}")
