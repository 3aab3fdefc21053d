"""What a service is expected to ask of the battery, step by step."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError

MOST_STEPS = 10_000
STEP_RANGE_S = (0.001, 7 * 86400.0)


@dataclass(frozen=True, eq=False)
class Forecast:
    """For each step, bounds on the power at any instant and on the energy of the whole step.

    Both are positive when the battery discharges. Build one with `point` or `intervals`.
    """

    step_s: float
    """The length of a step."""
    power_low_kw: FloatArray
    """The least power at any instant of each step."""
    power_high_kw: FloatArray
    """The greatest power."""
    energy_low_kwh: FloatArray
    """The least energy of each step."""
    energy_high_kwh: FloatArray
    """The greatest energy."""

    def __post_init__(self) -> None:
        check_step(self.step_s)
        _check_interval("power", self.power_low_kw, self.power_high_kw, "kW")
        _check_interval("energy", self.energy_low_kwh, self.energy_high_kwh, "kWh")

    @classmethod
    def point(cls, power_kw: ArrayLike, *, step_s: float) -> "Forecast":
        """A demand that is known, and constant within each step.

        Args:
            power_kw: The demand in kW, with one value for each step.
            step_s: The length of a step, in s.
        """
        power = np.asarray(power_kw, dtype=float)
        energy = power * step_s / 3600
        return cls.intervals(power_kw=(power, power), energy_kwh=(energy, energy), step_s=step_s)

    @classmethod
    def intervals(
        cls,
        *,
        power_kw: tuple[ArrayLike, ArrayLike],
        energy_kwh: tuple[ArrayLike, ArrayLike],
        step_s: float,
        steps: int | None = None,
    ) -> "Forecast":
        """A demand that is known to lie within intervals.

        Each bound is a number, or has one value for each step.

        Args:
            power_kw: The low and the high bound of the power at any instant, in kW.
            energy_kwh: The low and the high bound of the energy of a step, in kWh.
            step_s: The length of a step, in s.
            steps: The number of steps. By default, the length of the longest bound.
        """
        bounds = [np.asarray(bound, dtype=float) for bound in (*power_kw, *energy_kwh)]
        steps = max(bound.size for bound in bounds) if steps is None else steps
        return cls(step_s, *(_per_step(bound, steps) for bound in bounds))

    def plus(
        self,
        plan_kw: ArrayLike,
        *,
        lowest_kw: ArrayLike | None = None,
        highest_kw: ArrayLike | None = None,
    ) -> "Forecast":
        """This forecast with a known plan added to both intervals.

        Args:
            plan_kw: The plan's mean in each step, in kW.
            lowest_kw: Its lowest value in each step, in kW, if it varies within a step.
            highest_kw: Its highest value, likewise.
        """
        mean_kw = _per_step(plan_kw, self.steps)
        energy_kwh = mean_kw * self.step_s / 3600
        return Forecast(
            self.step_s,
            self.power_low_kw
            + (mean_kw if lowest_kw is None else _per_step(lowest_kw, self.steps)),
            self.power_high_kw
            + (mean_kw if highest_kw is None else _per_step(highest_kw, self.steps)),
            self.energy_low_kwh + energy_kwh,
            self.energy_high_kwh + energy_kwh,
        )

    @property
    def steps(self) -> int:
        return len(self.power_low_kw)

    @property
    def mean_low_kw(self) -> FloatArray:
        """The lower energy bound as a mean power over its step."""
        return self.energy_low_kwh * (3600 / self.step_s)

    @property
    def mean_high_kw(self) -> FloatArray:
        """The upper energy bound as a mean power over its step."""
        return self.energy_high_kwh * (3600 / self.step_s)

    @property
    def expected_kw(self) -> FloatArray:
        """The middle of the energy interval as a mean power over its step."""
        return (self.energy_low_kwh + self.energy_high_kwh) * (1800 / self.step_s)


def check_step(step_s: float) -> None:
    if not 0 < step_s < np.inf:
        raise InputError(f"step_s must be above zero, not {step_s:g}.")
    if not STEP_RANGE_S[0] <= step_s <= STEP_RANGE_S[1]:
        raise InputError(f"step_s must be from a millisecond to a week, not {step_s:g} s.")


def check_steps(steps: int) -> None:
    if not 1 <= steps <= MOST_STEPS:
        raise InputError(f"the horizon must have 1 to {MOST_STEPS} steps, not {steps}.")


def _per_step(values: ArrayLike, steps: int) -> FloatArray:
    array = np.asarray(values, dtype=float)
    if steps < 1 or array.size == 0:
        raise InputError("the forecast needs at least one step.")
    check_steps(steps)
    if array.shape not in ((), (steps,)):
        raise InputError(
            f"the forecast has {steps} steps, but one of its lists has {array.size} values. "
            "Give one value for each step, or a single number."
        )
    return np.full(steps, array)


def _check_interval(name: str, low: FloatArray, high: FloatArray, unit: str) -> None:
    width = high - low if np.isfinite(low).all() else low
    if not (finite := np.isfinite(width)).all():
        raise InputError(f"the {name} forecast is not finite in step {finite.argmin() + 1}.")
    if width.min() < 0:
        step = int((width < 0).argmax())
        raise InputError(
            f"the {name} interval is crossed in step {step + 1}: its low bound "
            f"({low[step]:g} {unit}) is above its high bound ({high[step]:g} {unit}). "
            "Discharging is positive, so the charging bound is the low one."
        )
