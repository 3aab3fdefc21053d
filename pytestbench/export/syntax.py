"""A flattened Modelica model, in the subset of the language that the exporter translates.

Places are left out of every `repr`, which therefore changes only when the model does.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, is_dataclass
from pathlib import Path
from typing import NoReturn

from pytestbench.core.errors import InputError


class ModelError(Exception):
    """A fault of the model, before its place is known."""


class UnsupportedError(ModelError):
    """A construct that cannot be translated, and perhaps what to write instead."""

    def __init__(self, construct: str, cure: str = "") -> None:
        super().__init__(f"cannot translate {construct}. {cure}".strip())


class RefusalError(InputError):
    """An unsupported construct with its place. It does no harm where it is not in use."""


class FaultError(InputError):
    """What the language forbids."""

    file = Path()
    """Where it lies. For the place "a.mo:3: in b.mo:7", that is b.mo."""


@contextmanager
def at(place: str) -> Iterator[None]:
    """Report a fault of the model as bad input at `place`, which is file:line."""
    try:
        yield
    except UnsupportedError as error:
        raise RefusalError(f"{place}: {error}") from None
    except ModelError as error:
        fail(place, str(error))


def fail(place: str, message: str) -> NoReturn:
    error = FaultError(f"{place}: {message}")
    error.file = Path(place.rpartition(": in ")[2].rpartition(":")[0])
    raise error from None


def refuse(place: str, construct: str, cure: str = "") -> NoReturn:
    with at(place):
        raise UnsupportedError(construct, cure)


@dataclass(frozen=True)
class Literal:
    value: float | str


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Index:
    base: Expression
    subscripts: tuple[Expression | None, ...]  # None is the colon


@dataclass(frozen=True)
class Member:
    base: Expression
    name: str


@dataclass(frozen=True)
class Operation:
    """An operator or a built-in function, by its Modelica spelling."""

    name: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True)
class Call:
    function: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True)
class Conditional:
    condition: Expression
    then: Expression
    otherwise: Expression


@dataclass(frozen=True)
class Comprehension:
    element: Expression
    index: str
    values: Expression


@dataclass(frozen=True)
class Refusal:
    """In place of what cannot be translated. It is an error only if it is evaluated."""

    message: str = field(repr=False)


Expression = (
    Literal | Name | Index | Member | Operation | Call | Conditional | Comprehension | Refusal
)


@dataclass(frozen=True)
class AssignmentStatement:
    name: str
    subscripts: tuple[Expression | None, ...]
    value: Expression


@dataclass(frozen=True)
class ForLoop:
    index: str
    values: Expression
    body: tuple[Statement, ...]


@dataclass(frozen=True)
class IfStatement:
    condition: Expression
    then: tuple[Statement, ...]
    otherwise: tuple[Statement, ...]


@dataclass(frozen=True)
class Assertion:
    condition: Expression
    message: str
    level: Expression | None
    place: str = field(repr=False)


Statement = AssignmentStatement | ForLoop | IfStatement | Assertion


@dataclass(frozen=True)
class Local:
    """A variable of a function."""

    name: str
    shape: tuple[Expression | None, ...]
    default: Expression | None


@dataclass(frozen=True)
class Function:
    inputs: tuple[Local, ...]
    outputs: tuple[Local, ...]
    protected: tuple[Local, ...]
    body: tuple[Statement, ...]
    place: str = field(repr=False)


@dataclass(frozen=True)
class Equation:
    """0 = residual, with the values of the indices of any for-loops around it."""

    residual: Expression
    indices: dict[str, int]
    place: str = field(repr=False)


@dataclass(frozen=True)
class Declaration:
    name: str
    type: str  # Real, Integer (enumerations too) or Boolean
    prefix: str  # constant, parameter, input, output, or empty
    shape: tuple[int, ...]
    binding: Expression | None
    attributes: dict[str, Expression]  # start, min, max and nominal, where given
    fixed: tuple[bool, ...]  # one flag for all elements, or one for each
    place: str = field(repr=False)
    binding_place: str = field(repr=False)
    final: bool = False  # final or protected
    evaluate: bool = False
    unit: str = ""
    display_unit: str = ""
    description: str = ""


@dataclass(frozen=True)
class FlatModel:
    name: str
    description: str
    declarations: dict[str, Declaration]
    equations: tuple[Equation, ...]
    initial_equations: tuple[Equation, ...]
    assertions: tuple[Assertion, ...]
    initial_assertions: tuple[Assertion, ...]
    functions: dict[str, Function]
    structural: tuple[Equation, ...]  # parameters whose values have shaped the model
    place: str = field(repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)


def parts_of(node: object) -> Iterable[object]:
    return vars(node).values() if is_dataclass(node) else node if isinstance(node, tuple) else ()


def walk(node: object) -> Iterator[object]:
    """A piece of syntax, and all that it is made of."""
    yield node
    for part in parts_of(node):
        yield from walk(part)


def names_in(node: object) -> set[str]:
    """Every name that a piece of syntax takes the value of, rather than only the size."""
    if isinstance(node, Operation) and node.name == "size":
        return names_in(node.arguments[1:])
    if isinstance(node, Name):
        return {node.name}
    return set().union(*map(names_in, parts_of(node)))
