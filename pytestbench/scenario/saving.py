"""Settings as TOML."""

from collections.abc import Collection, Iterator
from textwrap import wrap
from typing import Any

from pydantic import BaseModel

from pytestbench.core.tables import toml_pair
from pytestbench.series.source import FileSource


def commented_toml(settings: BaseModel, dormant: Collection[str] = ()) -> str:
    """Every key with its description. The `dormant` keys, dotted, are commented out.

    For a data sheet, only the given keys are written, so that the others stay derived.
    """
    if getattr(settings, "data_sheet", None):
        return given_toml(settings)
    values = settings.model_dump(mode="json", exclude_none=True)
    lines: list[str] = []
    described: set[str] = set()
    for header, prefix, table, entries in _sections(settings, values):
        lines += header
        for key, value in entries.items():
            description = " ".join((type(table).model_fields[key].description or "").split())
            if description not in described:  # the roles share their keys
                described.add(description)
                lines += wrap(description, 100, initial_indent="# ", subsequent_indent="# ")
            line = f"# {key} =" if value in (None, {}) else toml_pair(key, value)
            lines.append(f"# {line}" if prefix + key in dormant else line)
    return "\n".join(lines) + "\n"


def given_toml(settings: BaseModel) -> str:
    """Only the keys that were set, since a varied key may change the defaults of the others."""
    values = settings.model_dump(mode="json", include={"format_version", "name"})
    values |= settings.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    lines: list[str] = []
    for header, _, _, entries in _sections(settings, values):
        lines += header
        lines += [toml_pair(key, value) for key, value in entries.items() if value is not None]
    return "\n".join(lines) + "\n"


def _sections(
    table: BaseModel, values: dict[str, Any], prefix: str = "", header: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], str, BaseModel, dict[str, Any]]]:
    """Each table's header, dotted prefix, settings and plain values; then the tables inside it."""
    inner = {key: value for key, value in table if _is_table(value) or _is_array(value)}
    plain = {key: values.get(key) for key in type(table).model_fields if key not in inner}
    yield header, prefix, table, plain
    for key, value in inner.items():
        name = prefix + key
        if key in values and _is_table(value):
            yield from _sections(value, values[key], f"{name}.", ("", f"[{name}]"))
        elif key in values:
            for item, its_values in zip(value, values[key], strict=True):
                yield from _sections(item, its_values, f"{name}.", ("", f"[[{name}]]"))


def _is_table(value: Any) -> bool:
    """Whether a value gets a TOML table of its own. A file with its options stays inline."""
    return isinstance(value, BaseModel) and not isinstance(value, FileSource)


def _is_array(value: Any) -> bool:
    return isinstance(value, list | tuple) and bool(value) and all(map(_is_table, value))
