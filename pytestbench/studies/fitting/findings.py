"""What fitting one part of the plant gives."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.core.estimation import Estimate

# An uncertainty is this many standard errors, which covers 95 % of cases.
COVERAGE_FACTOR = 2.0


class MotionlessError(InputError):
    """The record says nothing of this part, though it may of another."""


@dataclass(frozen=True, kw_only=True)
class FittedValue:
    """One quantity of the data sheet. A curve has a list of values."""

    name: str
    label: str
    unit: str
    before: Any
    after: Any
    standard_error: float | None
    """For a curve, the largest along it. None if the record does not determine the value."""
    changes: dict[str, Any]
    """The scenario's keys that hold it."""
    carried: dict[str, Any] = field(default_factory=dict)
    """Other keys that must be set with those, though they are not fitted."""
    test: str
    """The measurement that would determine the value."""

    @property
    def uncertainty(self) -> float | None:
        return None if self.standard_error is None else COVERAGE_FACTOR * self.standard_error


@dataclass(frozen=True, kw_only=True)
class Measured:
    """The samples of one signal that the model must match."""

    name: str
    place: str
    time_s: FloatArray
    values: FloatArray
    is_kept_back: NDArray[np.bool_]
    scale: float
    """The rated value."""
    tolerance: float
    """The RMS error, as a share of `scale`, above which the fit is poor."""


@dataclass(frozen=True)
class Overlay:
    """A measured signal, and the model at its times."""

    measured: Measured
    before: FloatArray
    after: FloatArray


@dataclass(frozen=True)
class PartFit:
    part: str
    values: list[FittedValue]
    overlays: list[Overlay]
    has_settled: bool
    doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def changes(self) -> dict[str, Any]:
        return changes_of(self.values)


def changes_of(values: list[FittedValue]) -> dict[str, Any]:
    """The keys of the determined values. The others keep the data sheet's."""
    determined = [value for value in values if value.standard_error is not None]
    tables = [each.carried for each in determined] + [each.changes for each in determined]
    return {key: new for table in tables for key, new in table.items()}


def scalar(found: Estimate, name: str, **described: Any) -> FittedValue:
    error = found.standard_errors.get(name)
    return FittedValue(
        name=name, after=rounded(found.values[name]), standard_error=error, **described
    )


def rounded(value: Any) -> Any:
    """Round to five digits, which is finer than any record determines."""
    if np.ndim(value):
        return [rounded(each) for each in value]
    return float(f"{value:.5g}")


def rms(values: FloatArray) -> float:
    return float(np.sqrt(np.mean(values**2)))
