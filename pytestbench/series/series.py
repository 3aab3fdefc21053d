"""A time series, read and repaired."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.series.source import Quantity, setting
from pytestbench.series.wording import name_of, seconds


@dataclass(frozen=True, eq=False)
class Series:
    """Each value holds from its time until the next."""

    values: FloatArray
    time_s: FloatArray
    """Since the first sample."""
    start: datetime | None
    """None if the file has no dates; without a zone if none is known."""
    step_s: float
    """The usual time between samples."""
    duration_s: float
    """Up to the end of the last sample's step."""
    quantity: Quantity
    unit: str
    files: tuple[Path, ...]
    form: str
    """The format of the first file, in words."""
    column: str
    time_columns: tuple[str, ...]
    repairs: list[str]
    """What was changed, a sentence each."""
    assumptions: list[str]
    """What the file left unsaid and was inferred, a sentence each."""
    _hold_last: bool = field(default=False, repr=False)
    _key: str = field(default="", repr=False)

    def hold(self, step_s: float, steps: int) -> FloatArray:
        """The latest value at each time k·step_s, for k below `steps`."""
        slack_s = min(step_s, self.step_s) / 2  # for times that jitter
        if steps * step_s > self.duration_s + slack_s and not self._hold_last:
            raise InputError(
                f"{name_of(self.files)}: lasts {seconds(self.duration_s)}, which is shorter than "
                f"the run of {seconds(steps * step_s)}. Shorten duration_s, give more data, or set "
                f"{setting(self._key, 'hold_last')} to keep the last value to the end."
            )
        # Times are whole microseconds; half of one absorbs rounding in k·step_s.
        latest = np.searchsorted(self.time_s, np.arange(steps) * step_s + 5e-7, side="right") - 1
        return self.values[latest]
