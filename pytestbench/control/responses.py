"""The unit as its step responses describe it, for an FMU whose equations are unknown."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from pytestbench.core.arrays import FloatArray

# A cubic follows the friction loss, which goes with the square of a slightly curved discharge.
_STEADY_DEGREE = 3
_FADING_SHARE = 0.1


@dataclass(frozen=True, kw_only=True)
class StepResponse:
    """The response to a step of the command by `move`, from rest. Row 0 is before the step."""

    opening: float
    move: float
    sample_s: float
    heads_m: FloatArray
    """A column for each element. The last is the turbine's."""
    power_kw: FloatArray
    vane_opening: FloatArray
    rate_limit_per_s: float
    """Infinite if a larger move showed no rate limit."""

    @property
    def time_s(self) -> FloatArray:
        return np.arange(len(self.power_kw), dtype=float) * self.sample_s


class StepResponses:
    """Responses at two or more openings, in rising order, which are interpolated in between."""

    def __init__(self, responses: Sequence[StepResponse]) -> None:
        self._responses = tuple(responses)
        self.openings = [each.opening for each in responses]
        self.length_s = max(float(each.time_s[-1]) for each in responses)
        self.rate_limit_per_s = min(each.rate_limit_per_s for each in responses)
        self._steady = polynomial.polyfit(
            [each.vane_opening[0] for each in responses],
            [each.heads_m[0] for each in responses],
            min(_STEADY_DEGREE, len(responses) - 1),
        )

    def steady_heads_m(self, opening: FloatArray | float) -> FloatArray:
        """A row for each element."""
        return np.asarray(polynomial.polyval(opening, self._steady))

    def at(self, opening: float, time_s: FloatArray) -> FloatArray:
        """For a unit step: a row for each time, of each dynamic head and then the power."""
        weights = [np.interp(opening, self.openings, one) for one in np.eye(len(self.openings))]
        parts = zip(weights, self._responses, strict=True)
        return np.asarray(
            sum(share * self._sampled(each, time_s) for share, each in parts if share)
        )

    def _sampled(self, response: StepResponse, time_s: FloatArray) -> FloatArray:
        surge_m = response.heads_m - self.steady_heads_m(response.vane_opening).T
        # The end of the response fades out, or the prediction would jump when a move leaves it.
        left = 1 - response.time_s / response.time_s[-1]
        surge_m = (surge_m - surge_m[0]) * np.minimum(left / _FADING_SHARE, 1)[:, None]
        columns = (*surge_m.T, response.power_kw - response.power_kw[0])
        sampled = [np.interp(time_s, response.time_s, column) for column in columns]
        return np.asarray(np.transpose(sampled) / response.move)
