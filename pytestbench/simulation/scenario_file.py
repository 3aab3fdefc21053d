"""Settings as TOML in which every key has its description."""

from collections.abc import Collection, Iterator
from textwrap import wrap
from typing import Any

from pydantic import BaseModel

from pytestbench.core.tables import toml_pair


def commented_toml(settings: BaseModel, dormant: Collection[str] = ()) -> str:
    """The `dormant` keys, dotted, show their values but are commented out."""
    values = settings.model_dump(mode="json", exclude_none=True)
    tables = {name: table for name, table in settings if isinstance(table, BaseModel)}
    described: set[str] = set()
    lines = list(_entries(settings, values, described, skip=set(tables)))
    for name, table in tables.items():
        lines += ["", f"[{name}]"]
        for line in _entries(table, values[name], described, skip=set()):
            lines.append(f"# {line}" if f"{name}.{line.partition(' =')[0]}" in dormant else line)
    return "\n".join(lines) + "\n"


def _entries(
    table: BaseModel, values: dict[str, Any], described: set[str], skip: set[str]
) -> Iterator[str]:
    for key, field in type(table).model_fields.items():
        if key in skip:
            continue
        description = " ".join((field.description or "").split())
        if description not in described:  # the roles share their keys
            described.add(description)
            yield from wrap(description, 100, initial_indent="# ", subsequent_indent="# ")
        yield toml_pair(key, values[key]) if values.get(key, {}) != {} else f"# {key} ="
