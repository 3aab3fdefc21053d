"""Converting prices to a price per megawatt and hour. A missing price stays missing."""

import numpy as np
from scipy.ndimage import median_filter

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.core.wording import counted
from pytestbench.series.price_units import PriceUnit, price_unit
from pytestbench.series.rows import Rows
from pytestbench.series.source import SeriesSource
from pytestbench.series.stamps import HOUR_US, IntArray

# The usual step is judged locally, since markets have gone from hours to quarter-hours.
_ROWS_THAT_SET_THE_STEP = 25
# A clock change stretches a block of 4 h to 5 h. A missing row doubles it.
_LONGEST_STRETCH = 1.5
_BLOCK_US = 4 * HOUR_US


def to_hourly(rows: Rows, stated: str, source: SeriesSource, assumed: list[str]) -> tuple[str, int]:
    """Convert the rows in place, and add an empty one for each gap.

    Returns the unit, and the length of the last row in microseconds.
    """
    unit = price_unit(stated) or PriceUnit()
    lengths_us = _lengths_us(rows.time_us)
    hours: float | FloatArray = unit.hours or lengths_us / HOUR_US
    if not unit.hours:
        _refuse_unclear_period(rows, unit, lengths_us)
        if not unit.per_block:
            assumed.append("The prices are taken to be for a megawatt and an hour.")
    rows.values = rows.values / hours * source.scale + source.offset

    ends_us = rows.time_us + lengths_us
    gaps = np.flatnonzero(ends_us[:-1] < rows.time_us[1:])
    rows.time_us = np.insert(rows.time_us, gaps + 1, ends_us[gaps])
    rows.values = np.insert(rows.values, gaps + 1, np.nan)
    rows.places = np.insert(rows.places, gaps + 1, rows.places[gaps + 1])
    return f"{unit.currency}/MWh", int(lengths_us[-1])


def missing(rows: Rows, start_us: int, end_us: int) -> list[str]:
    """One sentence on all the time that has no price."""
    empty = np.flatnonzero(np.isnan(rows.values))
    if len(empty) == 0:
        return []
    if len(empty) == len(rows):
        raise InputError(f"{rows.at(0)}: there is no price from here to the end of the period.")
    hours = np.diff(np.append(np.maximum(rows.time_us, start_us), end_us)) / HOUR_US
    return [
        f"There is no price for {hours[empty].sum():,g} h in {counted(len(empty), 'place')} "
        f"({rows.first_at(empty)})."
    ]


def _lengths_us(time_us: IntArray) -> IntArray:
    """Each row lasts until the next, or for the usual step if rows are missing after it."""
    steps_us = np.diff(time_us)
    usual_us = np.full_like(steps_us, np.quantile(steps_us, 0.5, method="lower"))
    if len(steps_us) > _ROWS_THAT_SET_THE_STEP:
        usual_us = median_filter(steps_us, _ROWS_THAT_SET_THE_STEP, mode="mirror")
    lengths_us = np.where(steps_us > _LONGEST_STRETCH * usual_us, usual_us, steps_us)
    return np.append(lengths_us, usual_us[-1])


def _refuse_unclear_period(rows: Rows, unit: PriceUnit, lengths_us: IntArray) -> None:
    changes = np.flatnonzero(np.abs(np.diff(rows.values)) > 0) + 1
    stands_us = np.diff(rows.time_us[changes])
    changes_by_block = np.sum(stands_us == _BLOCK_US) > len(stands_us) / 2
    other_lengths_us = lengths_us[lengths_us != HOUR_US]
    if changes_by_block and lengths_us.max() <= HOUR_US:
        length_h, block = _BLOCK_US / HOUR_US, "4h"
    elif len(other_lengths_us) > len(lengths_us) / 100 and not unit.per_block:
        length_h, block = float(np.median(other_lengths_us)) / HOUR_US, "block"
    else:
        return
    currency = unit.currency
    raise InputError(
        f"{rows.sheets[0].place}: each price stands for {length_h:g} h, and the file does not say "
        f"whether it pays for one hour or for that whole block. Set {rows.setting('unit')} to "
        f'"{currency}/MW/h" or "{currency}/MW/{block}", or to "{currency}/MWh" for energy.'
    )
