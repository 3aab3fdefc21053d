"""Reading and changing nested tables by dotted keys, such as "plant.penstock.0.wall_m"."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pytestbench.core.errors import InputError
from pytestbench.core.tables import dotted

# Tables whose keys are an FMU's own names, in which a dot is part of the name.
_NAME_TABLES = ("parameters", "model_parameters")
# Keys whose bare path is short for a table with the key `file`.
_FILE_KEYS = (
    "frequency",
    "setpoint",
    "power",
    "table",
    "imbalance",
    "history",
    "signal",
    "test_frequency",
    "ocv_v",
    "resistance_ohm",
    "reserve_price",
    "energy_price",
)
# Keys that hold a list of tables, which are numbered from 0.
_LIST_KEYS = ("penstock",)
_PORT_KEYS = ("name", "unit", "gain", "offset")


def look_up(table: Any, dotted_key: str) -> Any:
    """The value of a key, or None if it is absent."""
    key, dot, rest = dotted_key.partition(".")
    if isinstance(table, list | tuple):
        table = {str(index): item for index, item in enumerate(table)}
    inner = table.get(key) if isinstance(table, Mapping) else None
    if dot and key in _NAME_TABLES and isinstance(inner, Mapping):
        return dotted(inner).get(rest)
    return look_up(inner, rest) if dot else inner


def assign(table: dict[str, Any], dotted_key: str, value: Any, within: str = "") -> None:
    """Set a key, or delete it if `value` is None. Inner tables are copied, not changed."""
    key, dot, rest = dotted_key.partition(".")
    if not dot:
        _set(table, key, value)
        return
    inner = table.get(key)
    if inner is None:
        if value is None:
            return
        inner = {}
    if isinstance(inner, str | Path | list | tuple) and (key in _FILE_KEYS or ".inputs." in within):
        inner = {"file": inner}
    if isinstance(inner, list | tuple) and key in _LIST_KEYS:
        table[key] = _with_item_changed(inner, rest, value, within + key)
    elif not isinstance(inner, Mapping):
        raise InputError(f'{within}{dotted_key}: "{key}" is a value, so it has no keys.')
    elif key in _NAME_TABLES:
        table[key] = dotted(inner)
        _set(table[key], rest.strip("\"'"), value)
    elif key == "ports" and rest.rpartition(".")[2] not in _PORT_KEYS:
        table[key] = dict(inner)
        _set(table[key], rest, value)
    else:
        table[key] = dict(inner)
        assign(table[key], rest, value, f"{within}{key}.")


def _with_item_changed(
    items: list[Any] | tuple[Any, ...], rest: str, value: Any, key: str
) -> list[Any]:
    numbered = {str(index): item for index, item in enumerate(items)}
    if rest.partition(".")[0] not in numbered:
        raise InputError(
            f"{key}.{rest}: {key} is a list of {len(items)}, numbered from 0. "
            f"Name one, as in {key}.0.{rest.rpartition('.')[2]}."
        )
    assign(numbered, rest, value, f"{key}.")
    return list(numbered.values())


def _set(table: dict[str, Any], key: str, value: Any) -> None:
    if value is None:
        table.pop(key, None)
    else:
        table[key] = value
