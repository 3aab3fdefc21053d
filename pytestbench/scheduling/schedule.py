"""An offset profile, and what it does to the battery under the true SOC equation."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.scheduling.battery import Battery
from pytestbench.scheduling.forecast import Forecast
from pytestbench.scheduling.power_envelope import Envelope

EnforceAt = Literal["start", "end", "both"]

# Which of a trajectory's steps + 1 instants the power of each step is checked against.
INSTANTS = {
    "start": (slice(None, -1),),
    "end": (slice(1, None),),
    "both": (slice(None, -1), slice(1, None)),
}
_SOC_TOLERANCE = 1e-6
_POWER_TOLERANCE = 1e-6  # of the envelope's width


@dataclass(frozen=True, eq=False)
class Schedule:
    """Powers have one value a step. SOC has one more: it starts with the initial SOC."""

    step_s: float
    """The length of a step."""
    offset_kw: FloatArray
    """What the battery gives on top of the demand."""
    power_kw: FloatArray
    """The expected demand plus the offset."""
    power_low_kw: FloatArray
    """The forecast's least power plus the offset."""
    power_high_kw: FloatArray
    """The forecast's greatest power plus the offset."""
    soc: FloatArray
    """The state of charge under the expected demand."""
    soc_low: FloatArray
    """The lowest state of charge that the forecast allows."""
    soc_high: FloatArray
    """The highest."""
    feasible: bool
    """Whether the whole forecast stays within the envelope and the SOC bounds."""
    violation_kw: float
    """The furthest that the power interval reaches beyond the envelope."""
    violation_soc: float
    """The furthest that the SOC interval reaches beyond its bounds, after the first instant."""

    @property
    def has_intervals(self) -> bool:
        """False for the schedule of a point forecast."""
        return bool(
            (self.power_low_kw != self.power_high_kw).any() or (self.soc_low != self.soc_high).any()
        )


def soc_trajectory(battery: Battery, soc: float, power_kw: FloatArray, step_s: float) -> FloatArray:
    """The SOC at the start of every step and at the end of the last, along the last axis."""
    trajectory = np.full((*power_kw.shape[:-1], power_kw.shape[-1] + 1), soc, dtype=float)
    trajectory[..., 1:] += battery.soc_change(power_kw, step_s).cumsum(axis=-1)
    return trajectory


def replay(
    envelope: Envelope, enforce_at: EnforceAt, soc: float, forecast: Forecast, offset_kw: FloatArray
) -> Schedule:
    """The schedule that an offset gives, checked against the limits without any solver."""
    battery = envelope.battery
    mean_kw = offset_kw + np.array(
        [forecast.mean_high_kw, forecast.mean_low_kw, forecast.expected_kw]
    )
    trajectories = soc_trajectory(battery, soc, mean_kw, forecast.step_s)
    soc_low, soc_high, soc_expected = trajectories
    low_kw, high_kw = forecast.power_low_kw + offset_kw, forecast.power_high_kw + offset_kw
    lower_kw, upper_kw = envelope.limits_kw(trajectories[:2])
    if not battery.soc_min <= soc <= battery.soc_max:  # where the lines may promise too much
        exact_lower_kw, exact_upper_kw = envelope.exact_limits_kw(soc)
        lower_kw[:, 0] = np.maximum(lower_kw[:, 0], exact_lower_kw)
        upper_kw[:, 0] = np.minimum(upper_kw[:, 0], exact_upper_kw)
    violation_kw = max(
        np.maximum(high_kw - upper_kw[:, instants], lower_kw[:, instants] - low_kw).max()
        for instants in INSTANTS[enforce_at]
    )
    violation_soc = max(battery.soc_min - soc_low[1:].min(), soc_high[1:].max() - battery.soc_max)
    power_holds = violation_kw <= _POWER_TOLERANCE * abs(upper_kw[0, 0] - lower_kw[0, 0])
    soc_holds = violation_soc <= _SOC_TOLERANCE
    return Schedule(
        step_s=forecast.step_s,
        offset_kw=offset_kw,
        power_kw=mean_kw[2],
        power_low_kw=low_kw,
        power_high_kw=high_kw,
        soc=soc_expected,
        soc_low=soc_low,
        soc_high=soc_high,
        feasible=bool(power_holds and soc_holds),
        violation_kw=0.0 if power_holds else float(violation_kw),
        violation_soc=0.0 if soc_holds else float(violation_soc),
    )
