"""Checking a value against the variable that it is meant for."""

import math
from typing import Any, NamedTuple

import numpy as np

from pytestbench.core.errors import InputError, did_you_mean
from pytestbench.fmi.variables import Variable, Variables, as_number


class Assignment(NamedTuple):
    variable: Variable
    values: list[Any]
    """Row by row, in the variable's own type."""

    @property
    def value(self) -> Any:
        """A single value, or nested lists."""
        return np.array(self.values, dtype=object).reshape(self.variable.shape).tolist()

    def merged_into(self, earlier: "list[Assignment]") -> "list[Assignment]":
        """The earlier assignments, with this one in the place of whatever it overwrites."""
        variable = self.variable
        for index, (array, values) in enumerate(earlier):
            if not variable.shape and array.shape and array.overlaps(variable):
                element = variable.element
                position = element[0] if element else array.references.index(*variable.references)
                patched = [*values[:position], *self.values, *values[position + 1 :]]
                return [*earlier[:index], Assignment(array, patched), *earlier[index + 1 :]]
        return [*(each for each in earlier if not each.variable.overlaps(variable)), self]


def find(variables: Variables, name: str, file: str) -> Variable:
    variable = variables.find(name)
    if variable is None:
        # A parameter is often known by its last name alone.
        names = [each.name for each in variables]
        likely = [each for each in names if each.endswith(f".{name}")] or names
        raise InputError(f'{file} has no variable "{name}".{did_you_mean(name, likely)}')
    if variable.type in ("Binary", "Clock"):
        raise InputError(f'{file}: "{name}" is of type {variable.type}, which is not supported.')
    return variable


def assignment(variable: Variable, value: object, file: str) -> Assignment:
    """A value for a variable that can be set, or an InputError that says why not."""
    place = f'{file}: "{variable.name}"'
    if not variable.settable_at_start:
        why = "a constant" if variable.variability == "constant" else "computed by the FMU"
        raise InputError(f"{place} cannot be set: it is {why}.")
    given = np.asarray(value, dtype=object)
    if given.shape != variable.shape:
        raise InputError(f"{place} takes {_count(variable.shape)}, not {_count(given.shape)}.")
    return Assignment(variable, [_typed(variable, item, place) for item in given.flat])


def _count(shape: tuple[int, ...]) -> str:
    return f"a list of {' × '.join(map(str, shape))}" if shape else "a single value"


def _typed(variable: Variable, value: object, place: str) -> object:
    if isinstance(value, np.generic):
        value = value.item()
    if variable.type == "String":
        if not isinstance(value, str):
            raise InputError(f"{place} takes a string, not {value!r}.")
        return value
    if variable.type == "Boolean":
        if value not in (0, 1):
            raise InputError(f"{place} takes true or false, not {value!r}.")
        return bool(value)
    if (number := as_number(value)) is None:
        raise InputError(f"{place} takes a finite number, not {value!r}.")
    if not variable.is_real and number != int(number):
        raise InputError(f"{place} takes a whole number, not {value!r}.")
    low, high = _limits(variable)
    if not low <= number <= high:
        bound = f"at least {low:.10g}" if number < low else f"at most {high:.10g}"
        unit = "" if variable.unit_name in ("", "1") else f" {variable.unit_name}"
        raise InputError(f"{place} should be {bound}{unit}, not {number:.10g}.")
    return float(number) if variable.is_real else int(number)


def _limits(variable: Variable) -> tuple[float, float]:
    if variable.is_real:
        return variable.minimum, variable.maximum
    storage = np.iinfo("int32" if variable.type == "Integer" else variable.type.lower())
    return max(variable.minimum, storage.min), min(variable.maximum, storage.max)


def reads_back(wanted: Assignment, found: list[Any]) -> bool:
    if not wanted.variable.is_real:
        return wanted.values == found
    # Some exporters keep a Real in single precision.
    pairs = zip(wanted.values, found, strict=True)
    return all(math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-37) for a, b in pairs)
