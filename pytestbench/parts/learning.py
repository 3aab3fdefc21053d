"""Testing an FMU once, however many runs of a sweep or a qualification need the result."""

import hashlib
import os
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pytestbench.core.errors import SimulationError
from pytestbench.core.files import sha256
from pytestbench.core.memory import remembered
from pytestbench.fmi import Binding
from pytestbench.fmi.description import Interface

R = TypeVar("R")


class Failure(NamedTuple):
    cause: str


def tested(test: Callable[..., R], fmu: Binding, *arguments: float) -> R | Failure:
    """`test(fmu, *arguments)`, or the message of the SimulationError that it raised."""

    def attempt() -> R | Failure:
        try:
            return test(fmu, *arguments)
        except SimulationError as error:
            return Failure(str(error))

    return remembered(identity(fmu, test.__qualname__, arguments), attempt)


def identity(fmu: Binding, *others: object) -> str:
    """Equal only for the same FMU with the same ports, parameters and steps."""
    named = [value for value in fmu.parameters.values() if isinstance(value, str)]
    files = [sha256(Path(name)) for name in named if os.path.isfile(name)]  # noqa: PTH113 (never raises)
    return hashlib.sha256(repr((_fields(fmu), files, others)).encode()).hexdigest()


def _fields(value: Any) -> Any:
    """Every field of a binding except the paths of its files, whose hashes are fields too."""
    if isinstance(value, Interface):
        return replace(value, path=Path())
    if isinstance(value, Binding):
        return [_fields(getattr(value, field.name)) for field in fields(value)]
    if isinstance(value, dict):
        return {key: _fields(each) for key, each in value.items()}
    return value
