"""The demand on the battery, as the bursts that it comes in."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pytestbench.report.study_words import ACTIVE_ABOVE_KW

QUIET_BETWEEN_BURSTS_S = 30.0


class Bursts(NamedTuple):
    larger_side_kw: float
    """Of the 5–95 % interval of the active samples."""
    number: int
    beyond_forecast: int


def bursts(trace: pd.DataFrame, forecast_kw: tuple[float, float]) -> Bursts:
    active = trace[trace["demand_kw"].abs() > ACTIVE_ABOVE_KW]
    burst = np.cumsum(np.diff(active["time_s"], prepend=-np.inf) > QUIET_BETWEEN_BURSTS_S)
    beyond = ~active["demand_kw"].between(*forecast_kw).to_numpy()
    larger_side_kw = float(active["demand_kw"].quantile([0.05, 0.95]).abs().max())
    return Bursts(larger_side_kw, len(set(burst)), len(set(burst[beyond])))
