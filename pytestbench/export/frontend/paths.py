"""Flat names, such as cell[2].port.v, and their paths without subscripts, cell.port.v."""

import re
from collections.abc import Iterable, Iterator, Mapping

from pytestbench.export import syntax

_STEP = re.compile(r"('(?:[^'\\]|\\.)+'|[^.\[]+)(?:\[([\d, ]*)\])?")


def steps(name: str) -> list[tuple[str, tuple[int, ...]]]:
    """Each component along a flat name, with its subscripts."""
    return [
        (step, tuple(map(int, subscripts.split(","))) if subscripts else ())
        for step, subscripts in _STEP.findall(name)
    ]


def indexed(name: str, subscripts: tuple[int, ...]) -> str:
    return f"{name}[{','.join(map(str, subscripts))}]" if subscripts else name


def path_of(name: str) -> str:
    return ".".join(step for step, _ in steps(name))


def beside(name: str, path: str) -> str:
    """The flat name of a path, in the same elements of the arrays as `name` is."""
    result, known = [], steps(name)
    for step, _ in steps(path):
        known = known if known and known[0][0] == step else []
        result.append(indexed(*known.pop(0)) if known else step)
    return ".".join(result)


def through(path: str, inners: Mapping[str, str]) -> str:
    """The path by way of the inner component, if it leads through an outer one."""
    for outer, inner in inners.items():
        if f"{path}.".startswith(f"{outer}."):
            return through(inner + path.removeprefix(outer), inners)
    return path


def named_in(node: object) -> Iterator[str]:
    """The paths whose values an expression takes."""
    match node:
        case syntax.Operation("size", (_, *dimension)):
            yield from named_in(tuple(dimension))
        case syntax.Name() | syntax.Member() | syntax.Index():
            members: list[str] = []
            while isinstance(node, syntax.Member | syntax.Index):
                if isinstance(node, syntax.Member):
                    members.insert(0, node.name)
                else:
                    yield from named_in(node.subscripts)
                node = node.base
            if isinstance(node, syntax.Name):
                yield ".".join([path_of(node.name), *members])
            else:
                yield from named_in(node)
        case _:
            for part in syntax.parts_of(node):
                yield from named_in(part)


def array_of(element: list[tuple[str, tuple[int, ...]]]) -> str:
    """The flat name of the array that has this element."""
    return ".".join([*(indexed(*step) for step in element[:-1]), element[-1][0]])


def shapes_of_components(variables: Iterable[str]) -> dict[str, tuple[int, ...]]:
    """The shape of each component that holds any of these variables, by its flat name."""
    shapes: dict[str, tuple[int, ...]] = {}
    for along in map(steps, variables):
        for depth in range(1, len(along)):
            array = array_of(along[:depth])
            shapes[array] = max(shapes.get(array, ()), along[depth - 1][1])
    return shapes
