"""The scheduler: the least offset that keeps a battery able to meet a forecast."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError, SimulationError
from pytestbench.scheduling.battery import Battery
from pytestbench.scheduling.forecast import Forecast, check_step, check_steps
from pytestbench.scheduling.guard import CircuitGuard
from pytestbench.scheduling.power_envelope import Constraints, envelope
from pytestbench.scheduling.program import LEAST_SOFT_WEIGHT, Program, ScheduleHorizon
from pytestbench.scheduling.schedule import INSTANTS, EnforceAt, Schedule, replay
from pytestbench.scheduling.search import SignSearch, drain_slopes

SocModel = Literal["efficiency", "circuit"]

_LEAST_WEIGHT = 1e-6  # of the largest; a free offset would not be unique
_NEGLIGIBLE_CUT = 1e-4  # of the rated power
_SCALE_CURE = "Check that the forecast and the battery are of comparable size."


class Scheduler:
    """Minimises Σ c_t·F_t² over the offsets F, within the power limits and the SOC bounds.

    Build it once and call `solve` at every step. A solve does not depend on earlier ones, but it
    reuses their buffers, so each thread needs a scheduler of its own.

    Args:
        battery: The battery.
        step_s: The length of a step, in s.
        steps: The number of steps in the horizon.
        constraints: "static", "current" or "dynamic", as for `envelope`.
        enforce_at: Whether the limits of a step are taken at the SOC of its "start", its "end" or
            "both".
        converter_limit: Whether the converter's rating is kept beside the other limits.
        weights: The weight c_t of each step. By default they are all 1.
        soc_model: With "efficiency" the SOC follows the battery's one efficiency. With "circuit",
            the default for a battery with a `cell`, it follows the current.
    """

    def __init__(
        self,
        battery: Battery,
        *,
        step_s: float,
        steps: int,
        constraints: Constraints = "dynamic",
        enforce_at: EnforceAt = "both",
        converter_limit: bool = True,
        weights: ArrayLike | None = None,
        soc_model: SocModel | None = None,
    ) -> None:
        check_step(step_s)
        check_steps(steps)
        soc_model = soc_model or ("circuit" if battery.cell else "efficiency")
        if soc_model not in get_args(SocModel):
            raise InputError(f"soc_model should be efficiency or circuit, not {soc_model!r}.")
        if enforce_at not in INSTANTS:
            raise InputError(f"enforce_at should be start, end or both, not {enforce_at!r}.")
        self.battery = battery
        self.envelope = envelope(battery, constraints, converter_limit)
        self.step_s = step_s
        self.steps = steps
        self._horizon = ScheduleHorizon(
            self.envelope, enforce_at, step_s, _scaled_weights(weights, steps)
        )
        self._guard = (
            CircuitGuard(self.envelope, enforce_at, step_s) if soc_model == "circuit" else None
        )

    def solve(self, soc: float, forecast: Forecast) -> Schedule:
        """The least offset that keeps the limits.

        If none does, the schedule has the least violation and is not `feasible`.

        Args:
            soc: The state of charge now, from 0 to 1.
            forecast: The demand, with the scheduler's number and length of steps.
        """
        self._check(soc, forecast)
        planned = self._plan(soc, forecast)
        return self._guard.hold(soc, forecast, planned.offset_kw) if self._guard else planned

    def _plan(self, soc: float, forecast: Forecast) -> Schedule:
        outcome = partial(replay, self.envelope, self._horizon.enforce_at, soc, forecast)
        if (idle := outcome(np.zeros(self.steps))).feasible:
            return idle
        forecast = self._with_margin(soc, forecast)
        first_slopes = self._first_slopes(soc, forecast)
        if optimum := self._hard_optimum(soc, forecast, first_slopes, outcome):
            return optimum
        softened = outcome(self._least_violation_kw(soc, forecast, first_slopes))
        schedule = outcome(self._deliverable_kw(softened) - forecast.expected_kw)
        # The limits may have been out of reach only because the first slopes were wrong.
        slopes = self._slopes(forecast, schedule.offset_kw)
        if (slopes != first_slopes).any() and (
            optimum := self._hard_optimum(soc, forecast, slopes, outcome)
        ):
            return optimum
        if schedule.feasible:
            self._check_optimal(softened, schedule)
        return schedule

    def _check_optimal(self, softened: Schedule, schedule: Schedule) -> None:
        """Raise if the hard problem had a solution that its solver missed, and this is not it.

        A feasible schedule shows that there was one. The soft optimum equals it, unless it had
        other weights or had to be cut back.
        """
        cut_kw = np.abs(schedule.offset_kw - softened.offset_kw).max()
        if self._horizon.weights.min() < LEAST_SOFT_WEIGHT:
            cure = "Bring the largest and the smallest of the weights closer together."
        elif cut_kw > _NEGLIGIBLE_CUT * self.battery.rated_power_kw:
            cure = _SCALE_CURE
        else:
            return
        raise SimulationError(
            f"The scheduler's solver could not reach the optimum at SOC {schedule.soc[0]:g}. {cure}"
        )

    def _with_margin(self, soc: float, forecast: Forecast) -> Forecast:
        """The first power interval, widened by what the lines overstate beyond the SOC bounds."""
        if self.battery.soc_min <= soc <= self.battery.soc_max or self._horizon.enforce_at == "end":
            return forecast
        excess_kw = np.subtract(self.envelope.limits_kw(soc), self.envelope.exact_limits_kw(soc))
        first = np.arange(self.steps) == 0
        return forecast.plus(
            0, lowest_kw=first * min(excess_kw[0], 0), highest_kw=first * max(excess_kw[1], 0)
        )

    def _check(self, soc: float, forecast: Forecast) -> None:
        if not -0.5 <= soc <= 1.5:  # a simulated battery may be driven a little past its ends
            raise InputError(f"the SOC should be a fraction from 0 to 1, not {soc:g}.")
        if (forecast.steps, forecast.step_s) != (self.steps, self.step_s):
            raise InputError(
                f"the forecast has {forecast.steps} steps of {forecast.step_s:g} s, "
                f"but the scheduler was built for {self.steps} of {self.step_s:g} s."
            )

    def _first_slopes(self, soc: float, forecast: Forecast) -> FloatArray:
        """The drain slopes at the offset that fits each power interval into the present limits."""
        lower_kw, upper_kw = self.envelope.limits_kw(soc)
        offset_kw = np.maximum(lower_kw - forecast.power_low_kw, 0) + np.minimum(
            upper_kw - forecast.power_high_kw, 0
        )
        return self._slopes(forecast, offset_kw)

    def _slopes(self, forecast: Forecast, offset_kw: FloatArray) -> FloatArray:
        converted_kw = forecast.mean_low_kw + offset_kw + self.battery.auxiliary_kw
        return drain_slopes(self.battery.overall_efficiency, converted_kw)

    def _hard_optimum(
        self,
        soc: float,
        forecast: Forecast,
        slopes: FloatArray,
        outcome: Callable[[FloatArray], Schedule],
    ) -> Schedule | None:
        search = self._search(self._hard, soc, forecast)
        if (found := search.descend(slopes)) is None:
            return None
        # Over a long horizon one sign matters little, and each trial is slow.
        solution = found[1] if self._hard.sparse else search.escape(*found)
        schedule = outcome(solution.offset_kw)
        return schedule if schedule.feasible else None

    def _least_violation_kw(self, soc: float, forecast: Forecast, slopes: FloatArray) -> FloatArray:
        found = self._search(self._soft, soc, forecast).descend(slopes)
        found = found or self._search(self._damped_soft, soc, forecast).descend(slopes)
        if found is None:  # this problem always has a solution
            raise SimulationError(
                f"The scheduler's solver failed at SOC {soc:g} ({self._soft.status}). {_SCALE_CURE}"
            )
        return found[1].offset_kw

    def _deliverable_kw(self, schedule: Schedule) -> FloatArray:
        """The expected power, cut back wherever the battery could not give it.

        The QP ensures this, with two exceptions: its efficiency along the expected trajectory is
        approximate, and its lines may overstate the limits beyond the SOC bounds.
        """
        power_kw = schedule.power_kw
        if np.allclose(self._cut_kw(schedule.soc[:-1], power_kw), power_kw, rtol=0, atol=1e-4):
            return power_kw
        power_kw, soc = power_kw.copy(), schedule.soc[:1].copy()
        for step in range(self.steps):
            held_kw = power_kw[step : step + 1]
            while abs((cut_kw := self._cut_kw(soc, held_kw)) - held_kw) > 1e-4:
                held_kw[:] = cut_kw
            soc += self.battery.soc_change(held_kw, self.step_s)
        return power_kw

    def _cut_kw(self, soc: FloatArray, power_kw: FloatArray) -> FloatArray:
        """Each power moved toward rest, into the limits of a step that starts at that SOC."""
        battery = self.battery
        ends = np.array([soc, soc + battery.soc_change(power_kw, self.step_s)])
        ends = np.concatenate([ends[instants] for instants in INSTANTS[self._horizon.enforce_at]])
        lower_kw, upper_kw = np.concatenate(
            [self.envelope.limits_kw(ends), self.envelope.exact_limits_kw(ends)], axis=1
        )
        kw_per_soc, resting_kw = battery.energy_kwh * 3600 / self.step_s, -battery.auxiliary_kw
        to_full_kw = resting_kw + (soc - battery.soc_max) * kw_per_soc / battery.overall_efficiency
        to_empty_kw = resting_kw + (soc - battery.soc_min) * kw_per_soc * battery.overall_efficiency
        return np.clip(
            power_kw,
            np.maximum(lower_kw.max(axis=0), to_full_kw).clip(max=resting_kw),
            np.minimum(upper_kw.min(axis=0), to_empty_kw).clip(min=resting_kw),
        )

    def _search(self, program: Program, soc: float, forecast: Forecast) -> SignSearch:
        return SignSearch(
            partial(program.solve, soc, forecast),
            self.battery.overall_efficiency,
            forecast.mean_low_kw + self.battery.auxiliary_kw,
            self._horizon.weights,
        )

    @cached_property
    def _hard(self) -> Program:
        return Program(self._horizon, soft=False)

    @cached_property
    def _soft(self) -> Program:
        return Program(self._horizon, soft=True)

    @cached_property
    def _damped_soft(self) -> Program:
        return Program(self._horizon, soft=True, damped=True)


def _scaled_weights(weights: ArrayLike | None, steps: int) -> FloatArray:
    values: FloatArray = np.ones(steps) if weights is None else np.asarray(weights, dtype=float)
    if values.shape != (steps,):
        raise InputError(f"weights has {values.size} values, but the horizon has {steps} steps.")
    if not (np.isfinite(values).all() and values.min() >= 0 and values.max() > 0):
        raise InputError("weights must be zero or more, and at least one must be above zero.")
    return (values / float(values.max())).clip(min=_LEAST_WEIGHT)
