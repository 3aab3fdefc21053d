"""A time series, `read_series` and `read_table`. The readers are imported on first use."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.core.settings import validated
from pytestbench.core.wording import seconds
from pytestbench.series.paging import release
from pytestbench.series.source import Quantity, SeriesSource, TableSource, setting

if TYPE_CHECKING:
    import pandas as pd
    from typing_extensions import TypeIs

# Times are whole microseconds; half of one absorbs rounding in k·step_s.
_ROUNDING_S = 5e-7


@dataclass(frozen=True, eq=False)
class Series:
    """Each value holds from its time until the next."""

    values: FloatArray
    """The samples, in `unit`. Only a price can be NaN, where it is missing."""
    time_s: FloatArray
    """The time of each, since the first."""
    start: datetime | None
    """The date and time of the first sample, if the file has dates."""
    origin_s: float
    """The first sample's time in the file, or its Unix time if the file has dates."""
    step_s: float
    """The usual time between samples."""
    duration_s: float
    """The time up to the end of the last sample's step."""
    quantity: Quantity
    """What it was read as."""
    unit: str
    """The unit of the values."""
    files: tuple[Path, ...]
    """The files that were read; none for a series from memory."""
    form: str
    """The format of the first file, in words."""
    column: str
    """The column that the values came from."""
    time_columns: tuple[str, ...]
    """The columns that the times came from."""
    repairs: list[str]
    """What was changed, a sentence each."""
    assumptions: list[str]
    """What the file left unsaid and was inferred, a sentence each."""
    _hold_last: bool = field(default=False, repr=False)
    _key: str = field(default="", repr=False)
    _place: str = field(default="", repr=False)
    _zone: tzinfo = field(default=UTC, repr=False)

    @property
    def lengths_s(self) -> FloatArray:
        """The time for which each value holds."""
        return np.diff(self.time_s, append=self.duration_s)

    def to_pandas(self) -> "pd.Series[float]":
        """The values by their dates and times on the file's clock, or by seconds if it has none."""
        import pandas as pd

        if self.start is None:
            return pd.Series(self.values, pd.Index(self.time_s, name="time_s"), name=self.column)
        start = self.start.replace(tzinfo=self.start.tzinfo or self._zone)
        times = pd.Timestamp(start) + pd.to_timedelta(np.rint(self.time_s * 1e6), "us")
        index = times if self.start.tzinfo else times.tz_localize(None)
        return pd.Series(self.values, index.rename("time"), name=self.column)

    def hold(self, step_s: float, steps: int, first: int = 0) -> FloatArray:
        """The series on a regular grid of steps.

        A power is its mean over the step, so that the energy is kept. Any other quantity is its
        latest value at the start of the step.

        Args:
            step_s: The length of a step, in s.
            steps: The number of values to give.
            first: The number of the first step, counted from 0.
        """
        end_s = (first + steps) * step_s
        slack_s = min(step_s, self.step_s) / 2  # for times that jitter
        if end_s > self.duration_s + slack_s and not self._hold_last:
            raise InputError(
                f"{self._place}: lasts {seconds(self.duration_s)}, which is shorter than "
                f"the run of {seconds(end_s)}. Shorten duration_s, give more data, or set "
                f"{setting(self._key, 'hold_last')} to keep the last value to the end."
            )
        edges_s = np.arange(first, first + steps + 1) * step_s
        latest = np.searchsorted(self.time_s, edges_s + _ROUNDING_S, side="right") - 1
        held = self.values[latest[:-1]]
        if self.quantity == "power":
            # Each change within a step counts for the rest of that step.
            step = np.repeat(np.arange(steps), np.diff(latest))
            rest_s = edges_s[step + 1] - self.time_s[latest[0] + 1 : latest[-1] + 1]
            changes = np.diff(self.values[latest[0] : latest[-1] + 1])
            held += np.bincount(step, changes * rest_s * (rest_s > _ROUNDING_S), steps) / step_s
        release(self.time_s, self.values)
        return held

    def notes(self, step_s: float) -> list[str]:
        """The assumptions, the repairs, and what is lost by holding the series for `step_s`."""
        notes = [*self.assumptions, *self.repairs]
        if self.step_s < 0.75 * step_s and len(self.values) > 1:
            outcome = "Only the value at the start of each step is used."
            if self.quantity == "power":
                outcome = "It is averaged over each step, which keeps its energy but not its peaks."
            notes.append(f"The series is finer than the step of {seconds(step_s)}. {outcome}")
        return notes


def read_series(
    source: "SeriesSource | Path | str | pd.Series[Any]",
    quantity: Quantity = "any",
    nominal_hz: float | None = None,
    key: str = "",
) -> Series:
    """Read a time series, in the unit of its quantity.

    Args:
        source: A file, with or without settings. Or a pandas Series that is in those units already,
            indexed by seconds, timedeltas or times.
        quantity: "frequency" (Hz), "opening" (0 to 1), "power" (kW), "signal" (−1 to 1), "head"
            (m), "discharge" (m³/s), "speed" (rpm) or "price" (of a megawatt for an hour). With
            "other", values stay as written. So they do with "any", unless they are a frequency.
        nominal_hz: The grid's nominal frequency in Hz, for a file that holds deviations from it.
        key: The scenario key of `source`, by which messages name the setting that would help.
    """
    from pytestbench.series.reading import series_from

    if not isinstance(source, SeriesSource) and not _is_pandas(source):
        source = validated(SeriesSource, {"file": source})
    return series_from(source, quantity, nominal_hz, key)


def _is_pandas(source: object) -> "TypeIs[pd.Series[Any]]":
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(source, pandas.Series)


def read_table(
    source: TableSource | Path | str, columns: int | Sequence[str] | None = None, key: str = ""
) -> FloatArray:
    """The numbers of a table, row by row. %, mV, kV and mΩ become fractions, V and Ω.

    `columns` is how many are needed, or a word for each: where the header has those words, they
    give the order. Otherwise the order is the file's, with a state of charge first.
    """
    from pytestbench.series.tables import table_from

    if not isinstance(source, TableSource):
        source = validated(TableSource, {"file": source})
    return table_from(source, columns, key)
