"""Stairs of frequency that find a governor's dead band."""

from math import inf

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.reserves.procedures.trial import Criterion, Plant, Response, Signal
from pytestbench.reserves.products import PRODUCTS

FCR = PRODUCTS["fcr"]
DEAD_BAND_MHZ = 1000 * FCR.largest_band_hz
# Each stair stands a little above a whole mHz, so that a dead band of just that size is passed.
STAIRS, STAIR_S, STAIR_EXCESS_MHZ = 21, 30.0, 0.2
_STILL = 1e-6  # an opening that changes by less has not moved


def dead_band_signal(sign: int) -> Signal:
    def stairs_hz(time_s: FloatArray) -> FloatArray:
        return sign * (np.minimum(time_s // STAIR_S, STAIRS - 1) + STAIR_EXCESS_MHZ) / 1000

    return Signal(
        test=f"Stairs to {'−' if sign > 0 else '+'}{STAIRS - 1} mHz",
        title="Dead band",
        sign=sign,
        duration_s=STAIRS * STAIR_S,
        longest_step_s=5.0,
        call_after_start=stairs_hz,
    )


def dead_band_criterion(response: Response, fcr: Response) -> Criterion:
    """The first stair from which on the vanes stay moved, by half the droop's move for its excess.

    The vanes are judged, because a turbine's power follows its speed inside the dead band too.
    """
    opening_per_mhz = fcr.signal.sign * fcr.settled(fcr.opening["unit"]) / (1000 * FCR.full_call)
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
