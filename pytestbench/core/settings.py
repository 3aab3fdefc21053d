"""Typed settings from TOML, with errors that name the key."""

import logging
import os
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Annotated, Any, ClassVar, TypeGuard, TypeVar, get_args, get_origin

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)
from pydantic_core import ErrorDetails

from pytestbench.core.errors import InputError
from pytestbench.core.files import decode_text, is_legacy, read_bytes
from pytestbench.core.key_hints import hint_for_key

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
    # Dotted names of FMU parameters that users look for among the keys. Hints offer them too.
    _keys_of_fmus: ClassVar[tuple[str, ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _in_any_letter_case(cls, keys: Any) -> Any:
        return with_choices_spelt(cls, keys)


SettingsT = TypeVar("SettingsT", bound=Settings)


# A factor or an offset in a unit of the user's own.
Coefficient = Annotated[float, Field(ge=-1e15, le=1e15)]


def with_choices_spelt(model: type[BaseModel], keys: Any) -> Any:
    """The keys and their tables, with each choice in the letter case of its `Literal`."""
    if not isinstance(keys, dict):
        return keys
    spelt = dict(keys)
    for name in keys.keys() & model.model_fields.keys():
        choices, tables = _choices_and_tables(model, name)
        if isinstance(keys[name], str):
            spelt[name] = choices.get(keys[name].lower(), keys[name])
        for table in tables:
            spelt[name] = with_choices_spelt(table, spelt[name])
    return spelt


@cache
def _choices_and_tables(
    model: type[BaseModel], name: str
) -> tuple[dict[str, str], list[type[BaseModel]]]:
    forms = list(_forms(model.model_fields[name].annotation))
    choices = {form.lower(): form for form in forms if isinstance(form, str)}
    return choices, [form for form in forms if _is_table(form)]


class CommandLineText(str):
    """A value from the command line. As a path, it is relative to the working directory."""


def _anchored(given: Any, as_path: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Path:
    of_file = not isinstance(given, CommandLineText) and (info.context or {}).get("folder")
    folder = of_file or Path.cwd()
    portable = Path(str(as_path(given)).replace("\\", "/")).expanduser()
    return Path(os.path.abspath(folder / portable))  # noqa: PTH100 (keeps links unresolved)


# Absolute once validated: relative to the settings file, or else to the working directory.
UserPath = Annotated[Path, WrapValidator(_anchored)]


def read_toml(path: Path) -> dict[str, Any]:
    """The keys in a TOML file. If its encoding had to be guessed, a warning is logged."""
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


def check_each_key(model: type[Settings], keys: Mapping[str, Any]) -> None:
    """Raise InputError for unknown keys, and for values of a wrong type or beyond their bounds.

    Missing keys and contradictions pass, so it can run before the other keys are derived.
    """
    try:
        model.model_validate(keys)
    except ValidationError as error:
        if own := [
            each for each in error.errors() if each["type"] not in ("value_error", "missing")
        ]:
            raise InputError(_lines(model, own)) from None


def describe_problems(
    model: type[Settings], error: ValidationError, place: str = "", within: str = ""
) -> str:
    """A line for each problem. `within` is the key of `model`'s table in a larger one."""
    return _lines(model, error.errors(), f"{place}: " if place else "", within)


def _lines(
    model: type[Settings], problems: Iterable[ErrorDetails], lead: str = "", within: str = ""
) -> str:
    lines = (line for item in problems for line in _describe(model, item, within).split("\n"))
    return "\n".join(dict.fromkeys(lead + line for line in lines))


def _describe(model: type[Settings], problem: ErrorDetails, within: str) -> str:
    key = ".".join(str(part) for part in (within, *problem["loc"]) if part != "")
    if problem["type"] == "extra_forbidden":
        value = problem["input"]
        if isinstance(value, dict) and value:  # a misspelt table: its key says more than its name
            key += f".{next(iter(value))}"
        known = (
            f"{within}.{each}".lstrip(".") for each in (*_dotted_keys(model), *model._keys_of_fmus)
        )
        return f"{key}: unknown key.{hint_for_key(key, known)}"
    if problem["type"] == "missing":
        return f"{key}: this key is required."
    if problem["type"] == "value_error":
        cause = problem["msg"].removeprefix("Value error, ")
        return f"{key}: {cause}" if key else cause
    if problem["type"] == "model_type":
        return f"{key}: should be a table of keys, not {problem['input']!r}."
    return f"{key}: {problem['msg'].removeprefix('Input ')}, not {problem['input']!r}."


def _dotted_keys(model: type[BaseModel]) -> Iterator[str]:
    for name, field in model.model_fields.items():
        yield name
        for table in filter(_is_table, _forms(field.annotation)):
            yield from (f"{name}.{key}" for key in _dotted_keys(table))


def _forms(annotation: Any) -> Iterator[Any]:
    """The types and the literal values in an annotation."""
    if get_origin(annotation) is None:
        yield annotation
    for argument in get_args(annotation):
        yield from _forms(argument)


def _is_table(form: Any) -> TypeGuard[type[BaseModel]]:
    return isinstance(form, type) and issubclass(form, BaseModel)
