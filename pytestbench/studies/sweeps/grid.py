"""The grid of a sweep: which keys take which values."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations, islice, product
from math import prod
from os import PathLike, fspath
from typing import Any, NamedTuple

import numpy as np

from pytestbench.core.errors import InputError
from pytestbench.core.tables import toml_value

MOST_CASES = 10_000

# The keys are dotted names, or tuples of them. Any, because a Mapping's keys are invariant.
Vary = Mapping[Any, Iterable[Any]]


class Axis(NamedTuple):
    """Keys that move together; each point has one value for each key."""

    keys: tuple[str, ...]
    points: list[tuple[Any, ...]]


def axes_of(vary: Vary) -> list[Axis]:
    if not isinstance(vary, Mapping) or not vary:
        raise InputError("A sweep needs a key to vary, with its values: --vary KEY=A,B,C.")
    axes = [_axis(keys, values) for keys, values in vary.items()]
    keys = sorted(key for axis in axes for key in axis.keys)
    for outer, inner in combinations(keys, 2):
        if f"{inner}.".startswith(f"{outer}."):
            raise InputError(f"{inner}: is varied twice, because {outer} is varied too.")
    if (count := prod(len(axis.points) for axis in axes)) > MOST_CASES:
        raise InputError(f"The grid has {count:,} cases; the limit is {MOST_CASES:,}.")
    return axes


def grid(axes: list[Axis]) -> Iterator[dict[str, Any]]:
    """The changes of each case. The last axis moves fastest."""
    for points in product(*(axis.points for axis in axes)):
        yield {
            key: value
            for axis, point in zip(axes, points, strict=True)
            for key, value in zip(axis.keys, point, strict=True)
        }


def value_text(value: Any) -> str:
    if value is None:
        return "default"
    return value if isinstance(value, str) else toml_value(value)


def short_text(value: Any) -> str:
    return f"{value:.8g}" if isinstance(value, float) else value_text(value)


def settings_text(changes: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={short_text(value)}" for key, value in changes.items())


def _axis(keys: str | tuple[str, ...], values: Iterable[Any]) -> Axis:
    names = keys if isinstance(keys, tuple) else (keys,)
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"{keys!r}: should be a dotted key, or a tuple of them.")
    place = ", ".join(names)
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{place}: should have a list of values, not {values!r}.")
    listed = list(islice(values, MOST_CASES + 1))  # it may be endless
    if len(listed) > MOST_CASES:
        raise InputError(f"{place}: has too many values. The limit is {MOST_CASES:,} cases.")
    points = [_plain(value if isinstance(keys, tuple) else [value]) for value in listed]
    if not points:
        raise InputError(f"{place}: has no values.")
    for point in points:
        if not isinstance(point, list) or len(point) != len(names):
            raise InputError(f"{place}: each point needs {len(names)} values, not {point!r}.")
    return Axis(names, [tuple(point) for point in points])


def _plain(value: Any) -> Any:
    """The value as TOML would give it: no NumPy types, tuples or paths."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return fspath(value) if isinstance(value, PathLike) else value
