"""The Continental test signals, and what each response must meet.

Sizes and deadlines are those of Regulation (EU) 2017/1485 for Continental Europe.
"""

from math import inf

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.studies.qualification.trial import Criterion, Plant, Response, Signal

FCR_STEP_HZ = 0.2
FCR_HALF_S, FCR_FULL_S, FCR_HOLD_S = 15.0, 30.0, 900.0
AFRR_FULL_S = 300.0
DEAD_BAND_MHZ = 10

# Assumed: a response that settles exponentially never reaches all of its final value.
FULL_PERCENT = 95.0

# Each stair stands a little above a whole mHz, so that a dead band of just that size is passed.
STAIRS, STAIR_S, STAIR_EXCESS_MHZ = 21, 30.0, 0.2
_STILL = 1e-6  # an opening that changes by less has not moved

_ROUNDING_S = 1e-9


def fcr_signal(sign: int) -> Signal:
    test = f"FCR {_signed(-sign * 1000 * FCR_STEP_HZ)} mHz"
    return Signal(test, sign, FCR_FULL_S + FCR_HOLD_S, lambda _: -sign * FCR_STEP_HZ)


def afrr_signal(sign: int, opening_step: float) -> Signal:
    test = f"aFRR {'up' if sign > 0 else 'down'}"
    return Signal(test, sign, 2 * AFRR_FULL_S, setpoint_change=sign * opening_step)


def dead_band_signal(sign: int) -> Signal:
    def stairs_hz(time_s: FloatArray) -> FloatArray:
        return -sign * (np.minimum(time_s // STAIR_S, STAIRS - 1) + STAIR_EXCESS_MHZ) / 1000

    test = f"Stairs to {_signed(-sign * (STAIRS - 1))} mHz"
    return Signal(test, sign, STAIRS * STAIR_S, stairs_hz)


def fcr_criteria(response: Response, reserve_mw: float) -> list[Criterion]:
    windows = (
        (f"response at {FCR_HALF_S:g} s", 50.0, FCR_HALF_S, FCR_HALF_S),
        (f"response at {FCR_FULL_S:g} s", FULL_PERCENT, FCR_FULL_S, FCR_FULL_S),
        (f"least over the next {FCR_HOLD_S / 60:g} min", FULL_PERCENT, FCR_FULL_S, inf),
    )
    return [_least_share(response, reserve_mw, *window) for window in windows]


def afrr_criterion(response: Response, full_mw: float) -> Criterion:
    quantity = f"least from {AFRR_FULL_S / 60:g} min on"
    return _least_share(response, full_mw, quantity, FULL_PERCENT, AFRR_FULL_S, inf)


def dead_band_criterion(response: Response, fcr: Response) -> Criterion:
    """The first stair from which the vanes stay moved, by half of what its excess is worth.

    Vanes and not power, because a turbine's power follows its speed inside the dead band too.
    """
    opening_per_mhz = fcr.signal.sign * fcr.settled(fcr.opening["unit"]) / (1000 * FCR_STEP_HZ)
    threshold = max(opening_per_mhz * STAIR_EXCESS_MHZ / 2, _STILL)

    def dead_band_mhz(plant: Plant) -> float:
        moved = response.signal.sign * stair_openings(response, plant) > threshold
        return float(np.flatnonzero(~moved).max(initial=-1) + 1) if moved[-1] else inf

    measured = {plant: dead_band_mhz(plant) for plant in response.opening}
    return Criterion(response.signal.test, "dead band", "mHz", measured, most=DEAD_BAND_MHZ)


def stair_openings(response: Response, plant: Plant) -> FloatArray:
    """The mean change of opening over the last third of each stair."""
    stair, into_s = np.divmod(response.time_s, STAIR_S)
    late = into_s >= STAIR_S * 2 / 3
    return np.array([response.opening[plant][late & (stair == n)].mean() for n in range(STAIRS)])


def _least_share(
    response: Response, full_mw: float, quantity: str, limit: float, start_s: float, end_s: float
) -> Criterion:
    """A deadline between two samples is judged at the earlier one."""
    first, last = np.searchsorted(response.time_s, np.add([start_s, end_s], _ROUNDING_S)) - 1
    percent = response.each(
        lambda power_mw: 100 * float(power_mw[first : last + 1].min()) / full_mw
    )
    shares = {plant: value / limit for plant, value in percent.items()}
    return Criterion(response.signal.test, quantity, "%", percent, limit, allowed_share=shares)


def _signed(number: float) -> str:
    return f"{number:+g}".replace("-", "−")
