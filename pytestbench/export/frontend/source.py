"""The plain Modelica text that rumoca is given, with a map back to the user's lines."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from pytestbench.export import syntax
from pytestbench.export.frontend.library import PREDEFINED
from pytestbench.export.frontend.primitives import Primitive

_SUFFIX = r"__\d+\b"
# "[,]" is always a row of "[;]", and "=" is a named argument.
_BRACKETS = {
    "{}": ("{", ", ", "}"),
    "[;]": ("[", "; ", "]"),
    "[,]": ("", ", ", ""),
    "=": ("", "=", ""),
}


@dataclass(frozen=True)
class VariablePath(syntax.Name):
    """A variable of the model, by its path from the top without subscripts."""


class SourceLine(NamedTuple):
    text: str
    place: str = ""
    # Lines of one group can be left out together, to find what rumoca objects to.
    group: int | None = None


@dataclass
class Source:
    model: str = ""
    lines: list[SourceLine] = field(default_factory=list)
    messages: list[str] = field(default_factory=list)  # an assert gives the number of its own
    refusals: dict[str, syntax.Refusal] = field(default_factory=dict)  # by their stand-ins
    ordinals: dict[str, int] = field(default_factory=dict)  # of the enumerations' literals
    _types: dict[Primitive, str] = field(default_factory=dict)
    _count: int = 0

    def number(self) -> int:
        self._count += 1
        return self._count

    def unique(self, name: str) -> str:
        """A name that hides nothing, and that `as_written` turns back."""
        return f"{re.sub('[^A-Za-z0-9]', '_', name)}__{self.number()}"

    def type_name(self, of: Primitive) -> str:
        if isinstance(of, str):
            return of
        if of not in self._types:
            # rumoca knows the type in a literal by its capital letter.
            is_level = of == PREDEFINED["AssertionLevel"].literals
            name = self._types[of] = "AssertionLevel" if is_level else self.unique("Enumeration")
            self.ordinals |= {f"{name}.{literal}": i for i, literal in enumerate(of, 1)}
            if not is_level:
                self.lines.append(SourceLine(f"type {name} = enumeration({', '.join(of)});"))
        return self._types[of]

    def stand_in(self, refusal: str) -> str:
        """An equation in place of one that is refused, if it turns out to be in use."""
        name = self.unique("refused")
        self.refusals[name] = syntax.Refusal(refusal)
        body = "input Real u; output Real y; algorithm y := u;"
        self.lines.append(SourceLine(f"function {name} {body} end {name};"))
        return f"0 = {name}(time);"


def as_written(text: str) -> str:
    return re.sub(_SUFFIX, "", text)


def grouped(lines: Iterable[SourceLine], group: int) -> list[SourceLine]:
    return [line._replace(group=group) for line in lines]


def bracketed(subscripts: Sequence[syntax.Expression | None], within: str = "") -> str:
    items = [printed(item, within) if item else ":" for item in subscripts]
    return f"[{', '.join(items)}]" if items else ""


def printed(expression: syntax.Expression, within: str = "") -> str:
    """As it is written in the class of the component whose path is `within`."""

    def text(item: syntax.Expression) -> str:
        return printed(item, within)

    def operand(item: syntax.Expression) -> str:
        is_loose = isinstance(item, syntax.Conditional) or _is_operator(item)
        return f"({text(item)})" if is_loose else text(item)

    match expression:
        case syntax.Literal(bool(truth)):
            return str(truth).lower()
        case syntax.Literal(str(words)):
            return '"' + re.sub(r"[^ !#-\[\]-~]", "?", words) + '"'
        case syntax.Literal(number):
            return repr(number)
        case VariablePath(path) if within:
            if not path.startswith(f"{within}."):
                raise syntax.UnsupportedError(
                    f'the use of "{path}" inside "{within}"', "Pass it on by a modification."
                )
            return path.removeprefix(f"{within}.")
        case syntax.Name(name):
            return name
        case syntax.Member(base, name):
            return f"{text(base)}.{name}"
        case syntax.Index(syntax.Name() | syntax.Member() as base, subscripts):
            return text(base) + bracketed(subscripts, within)
        case syntax.Index(base, subscripts):
            return f"({text(base)}){bracketed(subscripts, within)}"
        case syntax.Conditional(condition, then, otherwise):
            return f"if {text(condition)} then {text(then)} else {text(otherwise)}"
        case syntax.Comprehension(element, index, values):
            return f"{{{text(element)} for {index} in {text(values)}}}"
        case syntax.Call(name, arguments):
            return f"{name}({', '.join(map(text, arguments))})"
        case syntax.Operation(":", (start, syntax.Literal(1), stop)):
            return f"{operand(start)}:{operand(stop)}"
        case syntax.Operation(name, (single,)) if _is_operator(expression):
            return f"{name.removeprefix('unary ')} {operand(single)}"
        case syntax.Operation(name, arguments) if _is_operator(expression):
            return f" {name} ".join(map(operand, arguments))
        case syntax.Operation(name, arguments):
            opening, separator, closing = _BRACKETS.get(name, (f"{name}(", ", ", ")"))
            return opening + separator.join(map(text, arguments)) + closing
    raise AssertionError(expression)


def _is_operator(item: syntax.Expression) -> bool:
    if not isinstance(item, syntax.Operation) or item.name in _BRACKETS:
        return False
    return item.name in ("and", "or", "not") or not item.name.isidentifier()
