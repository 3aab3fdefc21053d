"""A user's turbine characteristics, as parameters of the unit's FMU."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from pytestbench.core.arrays import FloatArray, without_overrun
from pytestbench.core.errors import InputError
from pytestbench.series import TableSource, read_table

KEY = "turbine.table"
COLUMNS = ("opening", "discharge", "torque")
KNOTS = 11  # of the shipped FMUs; an FMI 2.0 array has a fixed size
LARGEST_PER_UNIT = 2.0


class TurbineTable:
    """`largest_error` estimates the per-unit error of keeping only as many rows as the FMU has."""

    def __init__(self, source: TableSource) -> None:
        rows = read_table(source, COLUMNS, KEY)
        rows = without_overrun(rows[rows[:, 0].argsort()])
        _check(rows, f"{KEY}: {source.file}")
        knots = _knots(rows)
        self.largest_error = _errors(rows, knots).max()
        self.parameters = {
            f"turbine.{name}Table": column.tolist()
            for name, column in zip(COLUMNS, knots.T, strict=True)
        }


def _check(rows: FloatArray, place: str) -> None:
    opening = rows[:, 0]
    if opening[0] != 0 or opening[-1] != 1:
        raise InputError(
            f"{place}: the openings run from {opening[0]:g} to {opening[-1]:g}, and should run "
            'from 0 to 1. For per cent, head the column "opening (%)".'
        )
    if (repeated := opening[1:][np.diff(opening) == 0]).size:
        raise InputError(f"{place}: the opening {repeated[0]:g} has two rows. Delete one.")
    if rows[:, 1].min() < 0 or np.abs(rows[:, 1:]).max() > LARGEST_PER_UNIT:
        raise InputError(
            f"{place}: discharge and torque should be fractions of their rated values, up to "
            f"{LARGEST_PER_UNIT:g}, and no discharge negative."
        )


def _knots(rows: FloatArray) -> FloatArray:
    """The rows that matter most; or all of them, with more in the widest gaps."""
    knots, curves = rows[[0, -1]], PchipInterpolator(rows[:, 0], rows)
    while len(knots) < KNOTS:
        if len(knots) < len(rows):
            is_new = ~np.isin(rows[:, 0], knots[:, 0])
            row = rows[is_new][_errors(rows[is_new], knots).argmax()]
        else:
            widest = np.diff(knots[:, 0]).argmax()
            row = curves(knots[widest : widest + 2, 0].mean())
        knots = np.insert(knots, np.searchsorted(knots[:, 0], row[0]), row, axis=0)
    return knots


def _errors(rows: FloatArray, knots: FloatArray) -> FloatArray:
    return np.asarray(np.abs(PchipInterpolator(knots[:, 0], knots)(rows[:, 0]) - rows).max(axis=1))
