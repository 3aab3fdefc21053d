"""Fatigue analysis of a day, beside the rainflow library on the raw samples."""

from collections.abc import Iterator

import numpy as np
import rainflow  # type: ignore[import-untyped]
from timing import Measurement, best_seconds

from pytestbench.analysis.fatigue import FatigueCounter, FatigueSettings
from pytestbench.core.arrays import FloatArray

ELEMENTS = 20
TIME_S = np.arange(0, 86_400, 0.25)
RINGING = np.sin(2 * np.pi * TIME_S / 4.03)


def _heads_m(amplitude_m: FloatArray | float) -> FloatArray:
    """The penstock's first mode, with noise."""
    mode = np.sin(np.linspace(0.1, np.pi / 2, ELEMENTS))
    noise_m = np.random.default_rng(0).normal(0, 0.1, (len(TIME_S), ELEMENTS))
    return 315 + np.outer(amplitude_m * RINGING, mode) + noise_m


def _count(heads_m: FloatArray) -> FloatArray:
    counter = FatigueCounter(FatigueSettings(), ELEMENTS)
    for hour_m in np.array_split(heads_m, 24):
        counter.add(hour_m)
    return counter.damage()


def measure() -> Iterator[Measurement]:
    day_m = _heads_m(0.5 + 50 * np.exp(-(TIME_S % 900) / 20))
    day_s = best_seconds(lambda: _count(day_m))
    detail = "20 elements at 4 Hz, a 50 m transient every 15 min"
    yield Measurement("Fatigue analysis of a day", day_s, "s", at_most=2, detail=detail)

    raw_s = best_seconds(lambda: [rainflow.count_cycles(m.tolist()) for m in day_m.T], repeats=1)
    yield Measurement("Fatigue analysis, speed-up over plain rainflow", raw_s / day_s, "×")

    ringing_m = _heads_m(50.0)
    ringing_s = best_seconds(lambda: _count(ringing_m), repeats=1)
    yield Measurement("Fatigue analysis of a day of unbroken 50 m ringing", ringing_s, "s")
