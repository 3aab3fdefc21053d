"""Modelica source as it was written. Equal text gives equal trees, wherever it stands."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from pytestbench.export.syntax import Literal

MODEL_KINDS = ("model", "block", "class")


class NamePart(NamedTuple):
    name: str
    subscripts: Subscripts = ()


@dataclass(frozen=True)
class Reference:
    parts: tuple[NamePart, ...]
    is_global: bool = False
    line: int = field(default=0, compare=False)

    def __str__(self) -> str:
        return ".".join(part.name for part in self.parts)


@dataclass(frozen=True)
class WrittenCall:
    function: Reference
    arguments: tuple[Expression, ...]
    named: tuple[tuple[str, Expression], ...] = ()


@dataclass(frozen=True)
class Operator:
    """An operator, or "if", the range ":", or one of the brackets "{}", "[,]" and "[;]"."""

    name: str
    operands: tuple[Expression, ...]


@dataclass(frozen=True)
class WrittenComprehension:
    element: Expression
    index: str
    values: Expression | None
    line: int = field(compare=False)


@dataclass(frozen=True)
class Results:
    """(a, , c), to the left of a function with several outputs."""

    targets: tuple[Expression | None, ...]


@dataclass(frozen=True)
class Unsupported:
    """Legal Modelica that is refused if the model turns out to use it."""

    construct: str
    cure: str
    line: int = field(compare=False)


Expression = (
    Literal | Reference | WrittenCall | Operator | WrittenComprehension | Results | Unsupported
)
Subscripts = tuple[Expression | None, ...]  # None is the colon


@dataclass(frozen=True)
class Equality:
    """An equation, or an assignment."""

    left: Expression
    right: Expression
    line: int = field(compare=False)


@dataclass(frozen=True)
class Invocation:
    call: WrittenCall
    line: int = field(compare=False)


@dataclass(frozen=True)
class If:
    condition: Expression
    then: tuple[Statement, ...]
    otherwise: tuple[Statement, ...]
    line: int = field(compare=False)


@dataclass(frozen=True)
class For:
    index: str
    values: Expression | None
    body: tuple[Statement, ...]
    line: int = field(compare=False)


Statement = Equality | Invocation | If | For | Unsupported


@dataclass(frozen=True)
class Modification:
    """name(arguments) = value. That of a declaration or an extends-clause has no name."""

    name: str = ""
    arguments: tuple[Modification, ...] = ()
    value: Expression | None = None
    prefixes: frozenset[str] = frozenset()  # each, final
    redeclared: ComponentDefinition | ClassDefinition | None = None
    line: int = field(default=0, compare=False)


@dataclass(frozen=True)
class Extends:
    """An extends- or constrainedby-clause. With no base, it extends the class being replaced."""

    base: Reference | None
    modification: Modification
    prefixes: frozenset[str] = frozenset()
    dimensions: Subscripts = ()


@dataclass(frozen=True)
class ComponentDefinition:
    name: str
    prefixes: frozenset[str]
    type: Reference
    dimensions: Subscripts
    modification: Modification
    condition: Expression | None
    constraint: Extends | None = None
    description: str = field(default="", compare=False)
    flags: frozenset[str] = field(default=frozenset(), compare=False)  # annotated as true
    line: int = field(default=0, compare=False)


@dataclass
class ClassDefinition:
    name: str
    kind: str
    prefixes: frozenset[str]
    file: Path = field(compare=False)
    line: int = field(compare=False)
    description: str = field(default="", compare=False)
    elements: list[ComponentDefinition | ClassDefinition | Extends] = field(default_factory=list)
    imports: list[tuple[str, Reference]] = field(default_factory=list)  # "*" imports all
    # By their headings, such as "initial equation". Each holds the sections of that kind.
    sections: dict[str, list[tuple[Statement, ...]]] = field(default_factory=dict)
    literals: tuple[str, ...] | None = None  # of an enumeration
    is_short: bool = False  # defined as another class, with `modification`
    modification: Modification = field(default_factory=Modification)
    constraint: Extends | None = None
    is_external: bool = False
    # The classes of a package that are stored beside it, which are read only if they are used.
    stored: dict[str, Path] = field(default_factory=dict, compare=False)


def calls(body: Sequence[Statement], name: str) -> bool:
    """Whether a call of that name stands alone anywhere in the statements."""
    for statement in body:
        match statement:
            case Invocation(call) if str(call.function) == name:
                return True
            case If(_, then, otherwise) if calls(then + otherwise, name):
                return True
            case For(body=inside) if calls(inside, name):
                return True
    return False
