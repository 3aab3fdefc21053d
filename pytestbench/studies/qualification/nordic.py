"""The Nordic step and ramp tests.

Requirements are numbered as in "Technical Requirements for Frequency Containment Reserve Provision
in the Nordic Synchronous Area", version 1.1 (Energinet, Fingrid, Statnett, Svenska kraftnät, 2025).
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.studies.qualification.trial import Criterion, Response, Signal

SETTLED_PERCENT = (95.0, 120.0)

# Table 3: the start of each step in s, and the deviation from 50 Hz.
_STEPS = {0: 0.0, 30: -0.05, 60: 0.0, 360: -0.1, 660: 0.1, 960: 0.0}
_STEPS_END_S = 1260.0

# Table 4: the start of each ramp in s, the deviation at its end, and its speed in Hz/s.
_RAMPS = (
    (30, 0.55, 0.14),
    (34.9, 0.1, 0.09),
    (90, 0.5, 0.24),
    (390, 0.1, 0.24),
    (690, 1.0, 0.24),
)
_IDLE_HZ = 0.1
FAST_RAMP_S = 690.0
_RAMPS_END_S = 750.0  # where ramp 6 would start; no requirement concerns it

DEADLINE_S, POWER_PERCENT, ENERGY_S = 7.5, 86.0, 3.2
_NADIR_S, _DEACTIVATION_S, _OVERSHOOT_S = 34.4, 40.0, 2.5
# Assumed: the rules accept "small oscillations" of the waterway, and give no figure.
_FALL_BACK_PERCENT = 5.0


def step_signal() -> Signal:
    starts_s, levels_hz = np.array(list(_STEPS)), np.array(list(_STEPS.values()))
    return Signal(
        "Steps",
        1,
        _STEPS_END_S,
        lambda time_s: levels_hz[np.searchsorted(starts_s, time_s, side="right") - 1],
    )


def ramp_signal(sign: int) -> Signal:
    """For FCR-D up, whose `sign` is 1, or for FCR-D down."""
    corners_s, corners_hz = [0.0], [_IDLE_HZ]
    for start_s, end_hz, speed_hz_per_s in _RAMPS:
        corners_s += [start_s, start_s + abs(end_hz - corners_hz[-1]) / speed_hz_per_s]
        corners_hz += [corners_hz[-1], end_hz]
    return Signal(
        "Ramps",
        sign,
        _RAMPS_END_S,
        lambda time_s: -sign * np.interp(time_s, corners_s, corners_hz),
        rest_change_hz=-sign * _IDLE_HZ,
    )


def step_criteria(response: Response, reserve_mw: float) -> list[Criterion]:
    """Requirement 1: each settled response, from the mean of the two settled powers at 50 Hz."""

    def percent(end_s: float, sign: int, power_mw: FloatArray) -> float:
        idle_mw = (response.settled(power_mw, 360) + response.settled(power_mw, _STEPS_END_S)) / 2
        return 100 * sign * (response.settled(power_mw, end_s) - idle_mw) / reserve_mw

    return [
        _share(response, "settled at 49.9 Hz", "%", partial(percent, 660, 1), *SETTLED_PERCENT),
        _share(response, "settled at 50.1 Hz", "%", partial(percent, 960, -1), *SETTLED_PERCENT),
    ]


def ramp_criteria(response: Response, reserve_mw: float) -> list[Criterion]:
    """Requirements 1 to 4."""
    time_s, deadline_s = response.time_s, FAST_RAMP_S + DEADLINE_S

    def share_since(start_s: float, power_mw: FloatArray) -> FloatArray:
        """From the last sample that a ramp starting at `start_s` has not yet touched."""
        return np.asarray((power_mw - power_mw[time_s <= start_s][-1]) / reserve_mw)

    def settled_percent(power_mw: FloatArray) -> float:
        full_mw = response.settled(power_mw, 390) - response.settled(power_mw, FAST_RAMP_S)
        return 100 * full_mw / reserve_mw

    def power_percent(power_mw: FloatArray) -> float:
        return 100 * float(np.interp(deadline_s, time_s, share_since(FAST_RAMP_S, power_mw)))

    def energy_s(power_mw: FloatArray) -> float:
        share = share_since(FAST_RAMP_S, power_mw)
        return float(_running_integral(time_s, share, FAST_RAMP_S, DEADLINE_S)[-1])

    def fall_back_percent(power_mw: FloatArray) -> float:
        least = share_since(FAST_RAMP_S, power_mw)[time_s >= deadline_s].min()
        return max(power_percent(power_mw) - 100 * float(least), 0.0)

    def overshoot_s(power_mw: FloatArray) -> float:
        share = share_since(_RAMPS[0][0], power_mw)
        excess = share - min(abs(float(np.interp(_NADIR_S, time_s, share))), 0.5)
        return float(_running_integral(time_s, excess, _NADIR_S, _DEACTIVATION_S).max())

    test, fall_backs = response.signal.test, response.each(fall_back_percent)
    return [
        _share(response, "settled response", "%", settled_percent, *SETTLED_PERCENT),
        _share(response, f"power at {DEADLINE_S:g} s", "%", power_percent, POWER_PERCENT),
        _share(response, f"energy by {DEADLINE_S:g} s", "s", energy_s, ENERGY_S),
        Criterion(test, "later fall of power", "%", fall_backs, most=_FALL_BACK_PERCENT),
        Criterion(
            test, "energy after the nadir", "s", response.each(overshoot_s), most=_OVERSHOOT_S
        ),
    ]


def _share(
    response: Response,
    quantity: str,
    unit: str,
    measure: Callable[[FloatArray], float],
    least: float,
    most: float = np.inf,
) -> Criterion:
    """A criterion in proportion to the reserve, which a plant can meet by offering less."""
    measured = response.each(measure)
    allowed = {plant: value / least if value <= most else 0.0 for plant, value in measured.items()}
    return Criterion(response.signal.test, quantity, unit, measured, least, most, allowed)


def _running_integral(
    time_s: FloatArray, values: FloatArray, start_s: float, duration_s: float
) -> FloatArray:
    """Of straight lines between the samples, from `start_s` on."""
    inside = time_s[(time_s > start_s) & (time_s < start_s + duration_s)]
    knots_s = np.array([start_s, *inside, start_s + duration_s])
    heights = np.interp(knots_s, time_s, values)
    return np.cumsum([0.0, *(np.diff(knots_s) * (heights[1:] + heights[:-1]) / 2)])
