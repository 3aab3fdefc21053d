"""Forecast intervals from the power that a service has asked for in the past."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import ArrayLike

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.scheduling.forecast import Forecast, check_step
from pytestbench.series import Series

MOST_HISTORY_SAMPLES = 50_000_000


@dataclass(frozen=True)
class FittedIntervals:
    """Intervals as (low, high), and the share of held-out data that fell within each.

    A coverage counts the same kind of data as the fit: all, or only the active. It is None
    when nothing of that kind was held out.
    """

    step_s: float
    """The length of a step."""
    power_kw: tuple[float, float]
    """The interval of the power at any instant."""
    energy_kwh: tuple[float, float]
    """The interval of the energy of a step."""
    power_coverage: float | None
    """The share of the held-out samples that fell within the power interval."""
    energy_coverage: float | None
    """The share of the held-out steps that fell within the energy interval."""

    def forecast(self, steps: int) -> Forecast:
        """A forecast with these intervals in every step.

        Args:
            steps: The number of steps.
        """
        return Forecast.intervals(
            power_kw=self.power_kw, energy_kwh=self.energy_kwh, step_s=self.step_s, steps=steps
        )


def forecast_from_history(
    power_kw: ArrayLike,
    sample_s: float,
    step_s: float,
    percentiles: tuple[float, float] = (5, 95),
    *,
    active_only: bool = False,
    active_above_kw: float = 1.0,
    held_out: float = 0.25,
) -> FittedIntervals:
    """Intervals from percentiles of past power, and of the energy of each whole step.

    Args:
        power_kw: The past demand in kW, at even intervals.
        sample_s: The time between its samples, in s.
        step_s: The length of a step of the forecast, in s.
        percentiles: The percentiles, from 0 to 100, at which the intervals begin and end.
        active_only: Whether to count only the active samples, and the steps that hold one.
        active_above_kw: The size in kW above which a sample is active.
        held_out: The last share of the history, which is kept out of the fit and gives the
            coverage. Neighbouring samples are alike, so a random split would overstate it.
    """
    low, high = percentiles
    if not 0 <= low < high <= 100:
        raise InputError(f"percentiles must rise within 0 to 100, not go {low:g} to {high:g}.")
    if not 0 <= held_out < 1:
        raise InputError(f"held_out should be a fraction below 1, not {held_out:g}.")
    power, energy = in_steps(np.asarray(power_kw, dtype=float), sample_s, step_s)
    fitted = np.arange(len(energy)) < max(1, round(len(energy) * (1 - held_out)))
    counted = np.abs(power) > active_above_kw if active_only else np.full(power.shape, True)
    counted_steps = counted.any(axis=1)
    if not counted[fitted].any():
        raise InputError(
            f"the part of the history that is fitted has no sample above {active_above_kw:g} kW. "
            "Lower active_above_kw, or take percentiles over all samples."
        )
    power_interval, power_coverage = _fit(
        power[fitted][counted[fitted]], power[~fitted][counted[~fitted]], percentiles
    )
    energy_interval, energy_coverage = _fit(
        energy[fitted & counted_steps], energy[~fitted & counted_steps], percentiles
    )
    return FittedIntervals(step_s, power_interval, energy_interval, power_coverage, energy_coverage)


def samples_of(history: Series, step_s: float) -> tuple[FloatArray, float]:
    """The power in kW, and its interval in s: the longest that divides a step and skips no row."""
    sample_s = step_s / max(1, ceil(step_s / history.step_s - 1e-9))
    samples = int(history.duration_s / sample_s + 1e-9)
    if samples > MOST_HISTORY_SAMPLES:
        raise InputError(
            f"the history has {samples:,} samples of {sample_s:g} s, and the limit is "
            f"{MOST_HISTORY_SAMPLES:,}. Give a shorter one, or a longer step."
        )
    return history.hold(sample_s, samples), sample_s


def in_steps(power_kw: FloatArray, sample_s: float, step_s: float) -> tuple[FloatArray, FloatArray]:
    """The samples with one row for each whole step, and the energy of each row in kWh."""
    check_step(step_s)
    per_step = round(step_s / sample_s) if sample_s > 0 else 0
    if per_step < 1 or not np.isclose(per_step * sample_s, step_s):
        raise InputError(
            f"step_s ({step_s:g} s) must be a whole number of the history's samples "
            f"({sample_s:g} s)."
        )
    if power_kw.ndim != 1 or len(power_kw) < 2 * per_step:
        raise InputError(f"the history must be one series of at least two steps of {step_s:g} s.")
    if not (finite := np.isfinite(power_kw)).all():
        raise InputError(f"sample {finite.argmin() + 1} of the history is not a finite number.")
    rows = power_kw[: len(power_kw) // per_step * per_step].reshape(-1, per_step)
    return rows, rows.sum(axis=1) * sample_s / 3600


def _fit(
    fitted: FloatArray, held_out: FloatArray, percentiles: tuple[float, float]
) -> tuple[tuple[float, float], float | None]:
    low, high = np.percentile(fitted, percentiles).tolist()
    inside = (low <= held_out) & (held_out <= high)
    return (low, high), float(inside.mean()) if inside.size else None
