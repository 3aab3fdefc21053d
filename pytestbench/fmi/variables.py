"""An FMU's variables by name, with `head[1]`, `head[2]`, ... also as the array `head`."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import product
from numbers import Integral, Real
from typing import NamedTuple

import numpy as np

from pytestbench.core.errors import InputError
from pytestbench.core.units import Scaling, Unit

_MOST_VALUES = 10**7
_INDEXED = re.compile(r"(.+)\[(\d+(?:, ?\d+)*)\]([^\[\]]*)")


@dataclass(frozen=True, slots=True)
class Variable:
    name: str
    references: tuple[int, ...]
    type: str
    """As in the name of the FMI function that reads it: Real, Float64, Int32, Boolean, ..."""
    causality: str
    variability: str
    initial: str
    """"exact", "approx" for a start value that is only a guess, or "calculated"."""
    description: str = ""
    unit_name: str = ""
    unit: Unit | None = None
    minimum: float = -math.inf
    maximum: float = math.inf
    start: float | None = None
    """The start value that the FMU declares, if it is one number."""
    shape: tuple[int, ...] = ()
    sized_by: tuple[str | None, ...] = ()
    """For each dimension, the structural parameter that sets it, if any."""
    element: tuple[int, int] | None = None
    """The position and the array's size, if this is one element of an FMI 3 array."""

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def is_real(self) -> bool:
        return self.type in ("Real", "Float64", "Float32")

    @property
    def is_numeric(self) -> bool:
        return self.type not in ("String", "Binary", "Clock")

    @property
    def settable_at_start(self) -> bool:
        given = self.causality in ("input", "parameter", "structuralParameter")
        return self.variability != "constant" and (given or self.initial in ("exact", "approx"))

    @property
    def holds_its_start(self) -> bool:
        return self.settable_at_start and self.initial != "approx"

    @property
    def settable_later(self) -> bool:
        tunable = self.causality == "parameter" and self.variability == "tunable"
        return self.causality == "input" or tunable

    @property
    def array(self) -> "Variable":
        """The FMI 3 array, flattened, of which this is an element."""
        return replace(self, shape=self.element[1:], element=None) if self.element else self

    @property
    def slots(self) -> list[tuple[str, int, int]]:
        """Where the FMU keeps each value: the type, the value reference and the position."""
        if self.element:
            return [(self.type, self.references[0], self.element[0])]
        positions = range(self.size // len(self.references))
        return [(self.type, *place) for place in product(self.references, positions)]

    def overlaps(self, other: "Variable") -> bool:
        """Whether the two names reach the same storage: aliases, or an array and its element."""
        if self.element and other.element and self.element != other.element:
            return False
        return self.type == other.type and not set(self.references).isdisjoint(other.references)

    def nearest(self, value: float) -> float:
        """The nearest number that the variable's type can hold."""
        if self.is_real:
            return value
        return value >= 0.5 if self.type == "Boolean" else round(value)


class Connection(NamedTuple):
    variable: Variable
    scaling: Scaling
    """From the FMU's number to the role's."""


class Variables:
    def __init__(self, declared: Iterable[Variable]) -> None:
        self._declared = {variable.name: variable for variable in declared}
        for each in self._declared.values():
            if each.shape and each.size > _MOST_VALUES:
                raise InputError(
                    f'the array "{each.name}" would have more than {_MOST_VALUES:,} values'
                )
        arrays = dict(_gather_arrays(self._declared.values()))
        self._by_name = {array.name: array for array in arrays} | self._declared
        self._members = {name for members in arrays.values() for name in members}

    def __iter__(self) -> Iterator[Variable]:
        """Each variable once: arrays stand for their elements."""
        return (each for name, each in self._by_name.items() if name not in self._members)

    def find(self, name: str) -> Variable | None:
        """By its own name, as `head`, `head[i]` or `pipe[i].head`, or as an element `head[2]`."""
        array_name = name.replace("[:]", "[i]").removesuffix("[i]")
        return self._by_name.get(name) or self._by_name.get(array_name) or self._element(name)

    def elements(self, array: Variable) -> list[Variable]:
        """The scalars of an array."""
        if array.name not in self._declared:
            stem = array.name.replace("[i]", "")
            return [
                each
                for name, each in self._declared.items()
                if name in self._members and _INDEXED.sub(r"\1\3", name) == stem
            ]
        indices = (",".join(str(i + 1) for i in index) for index in np.ndindex(array.shape))
        return [each for index in indices if (each := self._element(f"{array.name}[{index}]"))]

    def name_of(self, type_letter: str, reference: int) -> str | None:
        """The first FMI 2 variable with this value reference, whose type starts with the letter."""
        for each in self._declared.values():
            if each.references == (reference,) and each.type[0].lower() == type_letter:
                return each.name
        return None

    def resized(self, values: Mapping[str, object], file: str) -> "Variables":
        """With the array sizes that these values of structural parameters give."""
        numbers = {name: as_number(value) for name, value in values.items()}
        sizes = {
            name: int(size) for name, size in numbers.items() if size is not None and size >= 0
        }
        if not any(name in sizes for each in self._declared.values() for name in each.sized_by):
            return self

        def shape(variable: Variable) -> tuple[int, ...]:
            dimensions = zip(variable.sized_by, variable.shape, strict=True)
            return tuple(sizes.get(name or "", size) for name, size in dimensions)

        try:
            return Variables(replace(each, shape=shape(each)) for each in self._declared.values())
        except InputError as error:
            raise InputError(f"{file}: {error}. Choose a smaller size.") from None

    def _element(self, name: str) -> Variable | None:
        match = _INDEXED.fullmatch(name)
        array = self._declared.get(match[1]) if match and not match[3] else None
        if match is None or array is None or not array.shape:
            return None
        try:
            position = np.ravel_multi_index([i - 1 for i in _indices(match)], array.shape)
        except (ValueError, TypeError):
            return None
        return replace(array, name=name, shape=(), sized_by=(), element=(int(position), array.size))


def as_number(value: object) -> float | None:
    """A finite number of any type as an int or a float; None for anything else."""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        return None
    number = int(value) if isinstance(value, Integral) else float(value)
    return number if abs(number) < 1e308 else None


def _indices(match: re.Match[str]) -> tuple[int, ...]:
    return tuple(map(int, match[2].split(",")))


def _gather_arrays(scalars: Iterable[Variable]) -> Iterator[tuple[Variable, list[str]]]:
    groups: dict[str, dict[tuple[int, ...], Variable]] = defaultdict(dict)
    for scalar in scalars:
        if not scalar.shape and (match := _INDEXED.fullmatch(scalar.name)):
            groups[f"{match[1]}[i]{match[3]}".removesuffix("[i]")][_indices(match)] = scalar
    for name, group in groups.items():
        if len({(len(index), each.type, each.unit_name) for index, each in group.items()}) > 1:
            continue
        axes = [range(min(axis), max(axis) + 1) for axis in zip(*group, strict=True)]
        if math.prod(map(len, axes)) == len(group):
            members = [group[index] for index in product(*axes)]
            # An array can be set only if all of it can.
            weakest = min(members, key=lambda each: (each.settable_at_start, each.settable_later))
            array = replace(
                weakest,
                name=name,
                references=tuple(each.references[0] for each in members),
                shape=tuple(map(len, axes)),
                minimum=min(each.minimum for each in members),
                maximum=max(each.maximum for each in members),
            )
            yield array, [each.name for each in members]
