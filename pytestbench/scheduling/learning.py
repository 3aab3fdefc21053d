"""A forecast that is learnt from the periods that have already passed."""

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.scheduling.forecast import Forecast

REMEMBERED_PERIODS = 1000


class LearntForecast:
    """Intervals that held in most past periods. Before the first, it expects no demand.

    The power interval comes from each period's extremes, and not from all its samples: a demand
    of rare bursts would give percentiles of zero. It is cut to `rating_kw`, since a demand beyond
    the converter's rating is not served, and making room for it would only drain the battery.
    """

    def __init__(
        self,
        *,
        step_s: float,
        steps: int,
        percentiles: tuple[float, float],
        rating_kw: float,
        periods: int = REMEMBERED_PERIODS,
    ) -> None:
        self._step_s, self._steps = step_s, steps
        self._shares = np.array(percentiles) / 100
        self._rating_kw = rating_kw
        self._past_kw = np.zeros((3, periods))  # the lowest, highest and mean power of each
        self._seen = 0

    def observe(self, lowest_kw: float, highest_kw: float, mean_kw: float) -> None:
        """Add the period that has just ended, in place of the oldest."""
        self._past_kw[:, self._seen % self._past_kw.shape[1]] = lowest_kw, highest_kw, mean_kw
        self._seen += 1

    def forecast(self) -> Forecast:
        ranked_kw: FloatArray = np.sort(self._past_kw[:, : max(self._seen, 1)], axis=1)
        low, high = self._shares * (ranked_kw.shape[1] - 1)
        ends_kw = ranked_kw[:, [int(np.floor(low)), int(np.ceil(high))]]
        lowest_kw, highest_kw, mean_kw = ends_kw.clip(-self._rating_kw, self._rating_kw).tolist()
        hours = self._step_s / 3600
        return Forecast.intervals(
            power_kw=(lowest_kw[0], highest_kw[1]),
            energy_kwh=(mean_kw[0] * hours, mean_kw[1] * hours),
            step_s=self._step_s,
            steps=self._steps,
        )
