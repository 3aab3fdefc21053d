"""Typed settings from TOML, with errors that name the key."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args, get_origin

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, ValidationInfo
from pydantic_core import ErrorDetails

from pytestbench.core.errors import InputError, did_you_mean
from pytestbench.core.files import read_text


class Settings(BaseModel):
    """A table of settings: frozen, finite, and with no unknown keys."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


SettingsT = TypeVar("SettingsT", bound=Settings)


def _anchored(path: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder") or Path.cwd()
    portable = Path(str(path).replace("\\", "/")).expanduser()
    return Path(os.path.abspath(folder / portable))  # noqa: PTH100 (keeps links unresolved)


# Absolute once validated: relative to the settings file, or else to the working directory.
UserPath = Annotated[Path, AfterValidator(_anchored)]


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    if not text.strip():
        raise InputError(f"{path}: is empty.")
    with suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(text)
    try:
        return tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))  # as copied from a web page
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}.{_toml_cure(text, error)}") from None


def _toml_cure(text: str, error: tomllib.TOMLDecodeError) -> str:
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    if line.startswith("```"):
        return " Delete the lines of backticks."
    if "\\" in line:
        return " Write a Windows path in 'single quotes', or with forward slashes."
    if re.search("[“”‘’]", line):
        return " Replace the curly quotes with straight ones."
    if re.search(r"=\s*-?\d+,\d+", line):
        return " Write decimals with a point."
    return ""


def validated(
    model: type[SettingsT], data: Mapping[str, Any], place: str = "", folder: Path | None = None
) -> SettingsT:
    """Validate `data`, or raise one InputError with a line for each problem, led by `place`."""
    try:
        return model.model_validate(data, context={"folder": folder})
    except ValidationError as error:
        raise InputError(describe_problems(model, error, place)) from None


def load_settings(model: type[SettingsT], path: Path) -> SettingsT:
    return validated(model, read_toml(path), str(path), path.absolute().parent)


def describe_problems(model: type[BaseModel], error: ValidationError, place: str = "") -> str:
    lead = f"{place}: " if place else ""
    return "\n".join(dict.fromkeys(lead + _describe(model, item) for item in error.errors()))


def _describe(model: type[BaseModel], problem: ErrorDetails) -> str:
    key = ".".join(str(part) for part in problem["loc"])
    if problem["type"] == "extra_forbidden":
        value = problem["input"]
        if isinstance(value, dict) and value:  # a misspelt table: its key says more than its name
            key += f".{next(iter(value))}"
        return f"{key}: unknown key.{did_you_mean(key, _likely_keys(model, key))}"
    if problem["type"] == "missing":
        return f"{key}: this key is required."
    if problem["type"] == "value_error":
        cause = problem["msg"].removeprefix("Value error, ")
        return f"{key}: {cause}" if key else cause
    if problem["type"] == "model_type":
        return f"{key}: should be a table of keys, not {problem['input']!r}."
    return f"{key}: {problem['msg'].removeprefix('Input ')}, not {problem['input']!r}."


def _likely_keys(model: type[BaseModel], key: str) -> list[str]:
    """The same name in another table if there is one, otherwise every key."""
    keys = list(_dotted_keys(model))
    name = key.rpartition(".")[2]
    return [known for known in keys if known.rpartition(".")[2] == name] or keys


def _dotted_keys(model: type[BaseModel]) -> Iterator[str]:
    for name, field in model.model_fields.items():
        yield name
        for table in _tables_in(field.annotation):
            yield from (f"{name}.{key}" for key in _dotted_keys(table))


def _tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if get_origin(annotation) is not None:
        for argument in get_args(annotation):
            yield from _tables_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
