"""The demand on the battery, as the bursts that it comes in."""

from typing import NamedTuple

import numpy as np
import pandas as pd

ACTIVE_ABOVE_KW = 1.0  # a smaller demand counts as rest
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
