"""Typed settings from TOML, with errors that name the key."""

import logging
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
from pytestbench.core.files import decode_text, is_legacy, read_bytes

_LARGEST_TOML = 10_000_000  # bytes
_DEEPEST_TOML = 32
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_LONG_KEY = re.compile(
    rf"(?:^|[\[{{,])[ \t]*+(?:{_KEY_PART}[ \t]*+\.[ \t]*+){{{_DEEPEST_TOML}}}", re.MULTILINE
)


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
    """The keys in a file. A doubt about its letters is logged as a warning."""
    content = read_bytes(path, _LARGEST_TOML)
    text = decode_text(content)
    if not text.strip():
        raise InputError(f"{path}: is empty.")
    try:
        try:
            keys = parse_toml(text, str(path))
        except tomllib.TOMLDecodeError:  # no-break spaces come with text copied from a web page
            keys = parse_toml(text.replace("\N{NO-BREAK SPACE}", " "), str(path))
    except InputError:
        raise
    except ValueError as error:  # tomllib's own, or Python's for a number of 5,000 digits
        cure = _toml_cure(text, error) + (" Save the file as UTF-8." if is_legacy(content) else "")
        raise InputError(f"{path}: not valid TOML: {error}.{cure}") from None
    guessed = [v for _, v in _leaves(keys) if isinstance(v, str) and not v.isascii()]
    if guessed and is_legacy(content):
        logging.getLogger("pytestbench").warning(
            f"Warning: {path.name} is not in UTF-8, so its code page was taken to be Western "
            f'European, and "{guessed[0]}" may be misread. If it is, save the file as UTF-8.'
        )
    return keys


def parse_toml(text: str, place: str) -> dict[str, Any]:
    """As `tomllib.loads`, with a limit on nesting."""
    with suppress(RecursionError):
        # A dotted key nests too, and takes tomllib time and memory by the square of its length.
        if not _LONG_KEY.search(text):
            keys = tomllib.loads(text)
            if max((depth for depth, _ in _leaves(keys)), default=0) <= _DEEPEST_TOML:
                return keys
    raise InputError(
        f"{place}: is nested more than {_DEEPEST_TOML} deep. Check its brackets and dotted keys."
    )


def _leaves(node: Any, depth: int = 0) -> Iterator[tuple[int, Any]]:
    if isinstance(node, dict | list) and node:
        for child in node.values() if isinstance(node, dict) else node:
            yield from _leaves(child, depth + 1)
    else:
        yield depth, node


def _toml_cure(text: str, error: ValueError) -> str:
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


def describe_problems(
    model: type[BaseModel], error: ValidationError, place: str = "", within: str = ""
) -> str:
    """`within` is the key of `model`'s table, if that is part of a larger one."""
    lead = f"{place}: " if place else ""
    lines = (line for item in error.errors() for line in _describe(model, item, within).split("\n"))
    return "\n".join(dict.fromkeys(lead + line for line in lines))


def _describe(model: type[BaseModel], problem: ErrorDetails, within: str) -> str:
    key = ".".join(str(part) for part in (within, *problem["loc"]) if part != "")
    if problem["type"] == "extra_forbidden":
        value = problem["input"]
        if isinstance(value, dict) and value:  # a misspelt table: its key says more than its name
            key += f".{next(iter(value))}"
        return f"{key}: unknown key.{did_you_mean(key, _likely_keys(model, key, within))}"
    if problem["type"] == "missing":
        return f"{key}: this key is required."
    if problem["type"] == "value_error":
        cause = problem["msg"].removeprefix("Value error, ")
        return f"{key}: {cause}" if key else cause
    if problem["type"] == "model_type":
        return f"{key}: should be a table of keys, not {problem['input']!r}."
    return f"{key}: {problem['msg'].removeprefix('Input ')}, not {problem['input']!r}."


def _likely_keys(model: type[BaseModel], key: str, within: str) -> list[str]:
    """The same name in another table if there is one, otherwise every key."""
    keys = [f"{within}.{known}".lstrip(".") for known in _dotted_keys(model)]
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
