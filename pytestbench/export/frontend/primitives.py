"""The predefined types, and when one class can stand in for another."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, TypeAlias

from pytestbench.export.frontend.library import PREDEFINED

if TYPE_CHECKING:
    from pytestbench.export.frontend.instances import ClassInstance

# The name of a predefined type, or the literals of an enumeration.
Primitive: TypeAlias = str | tuple[str, ...]
# The path from a record to one of its members.
Fields: TypeAlias = tuple[str, ...]

REAL, INTEGER, BOOLEAN, STRING = "Real", "Integer", "Boolean", "String"
PRIMITIVES = {name: PREDEFINED[name] for name in (REAL, INTEGER, BOOLEAN, STRING)}


def attribute_names(of: Primitive) -> list[str]:
    names = ["quantity", "start", "fixed"]
    if of not in (BOOLEAN, STRING):
        names += ["min", "max"]
    if of == REAL:
        names += ["unit", "displayUnit", "nominal", "unbounded", "stateSelect"]
    return names


def field_paths(of: ClassInstance | None) -> Iterator[Fields]:
    """The path to each primitive member of a record. Anything else has only the empty path."""
    if of is None or of.primitive is not None:
        yield ()
        return
    for member in of.components():
        for rest in field_paths(member.prototype):
            yield (member.name, *rest)


def mismatch(given: ClassInstance, wanted: ClassInstance) -> str:
    """Why `given` cannot stand in for `wanted`. Empty if it can (specification, 6.4)."""
    name = given.of.definition.name
    if given.primitive != wanted.primitive and wanted.primitive != ():
        return f"{name} is not {wanted.of.definition.name}"
    own = {member.name: member for member in given.components()}
    for member in wanted.components():
        if wanted.is_protected(member.name):
            continue
        if member.name not in own or given.is_protected(member.name):
            return f'{name} has no public "{member.name}"'
        if len(own[member.name].dimensions) != len(member.dimensions):
            return f'"{member.name}" has another number of dimensions'
        if own[member.name].prototype.primitive != member.prototype.primitive:
            return f'"{member.name}" has another type'
    return ""
