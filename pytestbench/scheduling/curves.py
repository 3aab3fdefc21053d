"""Quantities that vary with the state of charge, given in the settings or in a file."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from pytestbench.core.arrays import FloatArray, without_overrun
from pytestbench.series import TableSource, read_table

_Number = Annotated[float, Field(ge=-1e9, le=1e9)]
CurveRows = tuple[tuple[_Number, _Number], ...]

MOST_ROWS = 20_000
VALUE_RANGE = (1e-12, 1e7)  # volts, ohms


def one_complaint(expected: str) -> WrapValidator:
    """Give one error that says what a key takes, in place of one for each of its forms."""

    def validate(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(value)
        except ValidationError:
            if isinstance(value, dict) and "file" in value:  # its own complaints say more
                TableSource.model_validate(value)
            raise ValueError(f"should be {expected}, not {value!r:.80}.") from None

    return WrapValidator(validate)


VoltageSource = Annotated[
    CurveRows | TableSource, one_complaint("rows of [SOC, volts] or the name of a file")
]
ResistanceSource = Annotated[
    _Number | CurveRows | TableSource,
    one_complaint("a number, rows of [SOC, ohms] or the name of a file"),
]


@dataclass(frozen=True, eq=False)
class Curve:
    """Linear between its knots, and level beyond the first and the last."""

    soc: FloatArray
    values: FloatArray

    def __call__(self, soc: ArrayLike) -> FloatArray:
        values: FloatArray = np.interp(np.asarray(soc, dtype=float), self.soc, self.values)
        return values

    def times(self, factor: float) -> "Curve":
        return Curve(self.soc, self.values * factor)

    def rows(self) -> CurveRows:
        return tuple(zip(self.soc.tolist(), self.values.tolist(), strict=True))


def load_curve(key: str, source: float | CurveRows | TableSource) -> Curve:
    """The positive curve that the setting `key` gives. Its rows may come in any order."""
    if isinstance(source, float | int):
        source = ((0.0, source), (1.0, source))
    if isinstance(source, tuple):
        return _listed_curve(key, source)
    return _curve(key, _read_rows(key, source))


@lru_cache(maxsize=32)  # each change of a scenario asks for the same ones again
def _listed_curve(key: str, rows: CurveRows) -> Curve:
    return _curve(key, np.array(rows, dtype=float))


def _curve(key: str, rows: FloatArray) -> Curve:
    if len(rows) < 2:
        raise ValueError(f"{key} needs at least two rows.")
    if len(rows) > MOST_ROWS:
        raise ValueError(f"{key} has {len(rows):,} rows, and the limit is {MOST_ROWS:,}. Thin it.")
    soc, values = without_overrun(np.unique(rows, axis=0)).T
    if soc[0] < 0 or soc[-1] > 1:
        raise ValueError(
            f"{key} has SOC from {soc[0]:g} to {soc[-1]:g}. "
            "Give SOC first in each row, as a fraction from 0 to 1."
        )
    if (repeated := soc[1:][np.diff(soc) == 0]).size:
        raise ValueError(f"{key} has two values at SOC {repeated[0]:g}. Keep one.")
    if values.min() <= 0:
        raise ValueError(f"{key} must be above zero, not {values.min():g}.")
    if values.min() < VALUE_RANGE[0] or values.max() > VALUE_RANGE[1]:
        raise ValueError(
            f"{key} has values from {values.min():g} to {values.max():g}, which is beyond any "
            "battery. Check its unit."
        )
    return Curve(soc, values)


def _read_rows(key: str, source: TableSource) -> FloatArray:
    rows = read_table(source, columns=2, key=key)
    if 50 < rows[:, 0].max() <= 110:  # only per cent can give such a SOC
        rows[:, 0] /= 100
    return rows
