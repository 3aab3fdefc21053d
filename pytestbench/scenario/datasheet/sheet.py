"""A scenario's keys while rules fill in those that the user left out."""

from collections.abc import Mapping
from math import inf
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from pytestbench.core.errors import InputError
from pytestbench.core.key_paths import assign, look_up
from pytestbench.core.settings import SettingsT, describe_problems

LARGEST = 1e12  # in any unit; beyond it and its inverse the rules overflow


class SheetLine(NamedTuple):
    """One line of a data sheet, as the report shows it."""

    key: str | None
    """The key that sets it, or None for a figure that only follows from others."""
    label: str
    value: Any
    unit: str
    rule: str | None
    """How it was derived, or None if it was given."""

    def as_dict(self) -> dict[str, Any]:
        return self._asdict() | {"given": self.rule is None}


class Sheet:
    """Keys are dotted, as in `with_changes`. A key that has a value is never set again.

    The keys are not validated yet, because a given key may make sense only beside derived ones.
    So a rule that computes with a given value reads it through `table` or `derive_positive`.
    """

    def __init__(self, given: Mapping[str, Any]) -> None:
        self._given = given
        self.keys = dict(given)
        self.filled: list[str] = []
        self.entries: list[SheetLine] = []

    def given(self, key: str) -> Any:
        """What the user wrote, or None."""
        return look_up(self._given, key)

    def get(self, key: str) -> Any:
        """What the user wrote or an earlier rule derived, or None."""
        return look_up(self.keys, key)

    def table(self, key: str, model: type[SettingsT]) -> SettingsT:
        """The table at `key` as it now stands, validated."""
        try:
            return model.model_validate({} if (table := self.get(key)) is None else table)
        except ValidationError as error:
            raise InputError(describe_problems(model, error, within=key)) from None

    def fill(self, key: str, value: Any) -> Any:
        """Set a key that has no value, without listing it. Returns the value in force."""
        if (present := self.get(key)) is not None:
            return present
        assign(self.keys, key, value)
        self.filled.append(key)
        return value

    def derive(self, key: str, value: Any, label: str, unit: str, rule: str) -> Any:
        """Fill a key, and list it as given or as derived by `rule`. Returns the value in force."""
        value = self.fill(key, value)
        if all(entry.key != key for entry in self.entries):
            why = rule if key in self.filled else None
            self.entries.append(SheetLine(key, label, _plain(value), unit, why))
        return value

    def derive_positive(self, key: str, value: float, label: str, unit: str, rule: str) -> float:
        """`derive`, for a number that later rules compute with."""
        return positive(key, self.derive(key, value, label, unit, rule))

    def show(self, key: str, label: str, unit: str) -> None:
        """List a key that has no rule, if it was given."""
        if (value := self.given(key)) is not None:
            self.derive(key, value, label, unit, "")

    def note(self, value: Any, label: str, unit: str, rule: str) -> None:
        """List a figure that is no key, such as the water starting time."""
        self.entries.append(SheetLine(None, label, _plain(value), unit, rule))


def names_shipped_fmu(fmu: object, name: str) -> bool:
    """Whether a role's `fmu` key is this name, with or without its suffix."""
    return str(fmu).removesuffix(".fmu") == name


def positive(key: str, value: Any) -> float:
    """The value of a key that has not been validated yet, if it is a positive number."""
    if isinstance(value, bool) or not isinstance(value, int | float | np.number):
        raise InputError(f"{key}: should be a number, not {value!r}.")
    if not 0 < value < inf:
        raise InputError(f"{key}: should be a finite number greater than 0, not {value}.")
    if not 1 / LARGEST <= value <= LARGEST:
        raise InputError(f"{key}: {value!s:.20} is beyond any plant. Check its unit.")
    return float(value)


def _plain(value: Any) -> Any:
    """The value in JSON's types, so that a stored sheet compares equal to the original."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    return value if isinstance(value, int | float | str) else str(value)
