"""A scenario: everything that decides a run."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, Self

from pydantic import ValidationError

from pytestbench.core.errors import InputError, did_you_mean
from pytestbench.core.files import write_text
from pytestbench.core.settings import describe_problems, read_toml, validated
from pytestbench.core.tables import dotted
from pytestbench.fmi.settings import Port
from pytestbench.simulation.keys import ScenarioKeys
from pytestbench.simulation.scenario_file import commented_toml

SHIPPED = {path.stem: path for path in sorted(Path(__file__).with_name("scenarios").glob("*.toml"))}

# Tables whose keys are an FMU's own names, in which a dot is part of the name.
_NAME_TABLES = ("parameters", "model_parameters")
# Keys whose bare path is short for a table with the key `file`.
_FILE_KEYS = ("frequency", "setpoint", "power", "table")


class Scenario(ScenarioKeys):
    """Immutable, and valid once made. Tables are given as dictionaries:

    >>> Scenario(duration_s=3600, battery={"initial_soc": 0.5})
    """

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise InputError(describe_problems(ScenarioKeys, error)) from None

    @classmethod
    def load(cls, source: Self | str | Path = "paper") -> Self:
        """Read a TOML file, or the shipped scenario of that name. A scenario is given back."""
        if not isinstance(source, str | PathLike):
            return source
        path = SHIPPED.get(source, Path(source)) if isinstance(source, str) else Path(source)
        if not path.exists():
            raise InputError(
                f"{source}: no such file, and not a shipped scenario "
                f"({', '.join(SHIPPED)}).{did_you_mean(str(source), SHIPPED)}"
            )
        keys = {"name": path.stem, **read_toml(path)}
        return cls(**dict(validated(ScenarioKeys, keys, str(source), path.absolute().parent)))

    def with_changes(self, changes: Mapping[str, Any]) -> Self:
        """A copy with some dotted keys changed. None puts a key back to its default."""
        keys = self.model_dump(exclude_unset=True)
        for dotted_key, value in changes.items():
            _assign(keys, dotted_key, value)
        return type(self)(**keys)

    def save(self, path: str | Path) -> None:
        """Write every key, with its description, as TOML."""
        write_text(Path(path), commented_toml(self))


def _assign(table: dict[str, Any], dotted_key: str, value: Any) -> None:
    key, dot, rest = dotted_key.partition(".")
    if not dot:
        _set(table, key, value)
        return
    inner = table.get(key, {})
    if isinstance(inner, str | Path | list | tuple) and key in _FILE_KEYS:
        inner = {"file": inner}
    if not isinstance(inner, Mapping):
        raise InputError(f'{dotted_key}: "{key}" is a value, so it has no keys.')
    if key in _NAME_TABLES:
        table[key] = dotted(inner)
        _set(table[key], rest.strip("\"'"), value)
    elif key == "ports" and rest.rpartition(".")[2] not in Port.model_fields:
        table[key] = dict(inner)
        _set(table[key], rest, value)
    else:
        table[key] = dict(inner)
        _assign(table[key], rest, value)


def _set(table: dict[str, Any], key: str, value: Any) -> None:
    if value is None:
        table.pop(key, None)
    else:
        table[key] = value
