"""A test signal, the response to it, and a criterion that judges the response."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import ceil, floor, inf, isfinite
from typing import Literal, NamedTuple

import numpy as np

from pytestbench.core.arrays import FloatArray

# The unit as it is; with its governor tuned; under the hybrid's vane controller but with no
# battery; and with the battery.
Plant = Literal["unit", "tuned", "controller", "hybrid"]

SETTLED_S = 60.0
_SHORTEST_STEP_S = 0.1  # the Nordic rules log no faster
_LEAD_STEPS = 5  # at rest, since each FMU starts in equilibrium with its first input


def bench_step_s(step_s: float, longest_s: float) -> float:
    """The step of a test: the scenario's step, divided or multiplied by a whole number."""
    step_s *= max(floor(round(min(_SHORTEST_STEP_S, longest_s) / step_s, 9)), 1)
    return step_s / ceil(round(step_s / longest_s, 9))


class Due(NamedTuple):
    """The share of the reserve that is due in a span of time. It is negative for less power."""

    start_s: float
    end_s: float
    share: float


@dataclass(frozen=True, kw_only=True)
class Signal:
    """A call that begins at time zero. `sign` is the direction of the expected response."""

    test: str
    title: str
    """Signals with one title share a picture."""
    sign: int
    duration_s: float
    longest_step_s: float
    call_after_start: Callable[[FloatArray], FloatArray | float] = lambda _: 0.0
    """The shortfall of frequency in Hz, or the operator's signal."""
    call_at_rest: float = 0.0
    setpoint_change: float = 0.0
    due: tuple[Due, ...] = ()
    close_up_s: tuple[float, float] | None = None
    """The span of time that deserves a picture of its own."""
    shows_shift: bool = False
    """Whether the response includes a shift of the baseline that the rules allow."""

    def step_s(self, scenario_step_s: float) -> float:
        return bench_step_s(scenario_step_s, self.longest_step_s)

    def time_s(self, step_s: float) -> FloatArray:
        steps = np.ceil(round(self.duration_s / step_s, 6))
        return np.arange(-_LEAD_STEPS, steps + 1, dtype=float) * step_s

    def call(self, time_s: FloatArray) -> FloatArray:
        return np.where(time_s >= 0, self.call_after_start(time_s), self.call_at_rest)


@dataclass(frozen=True, eq=False)
class Response:
    """Changes from the state at rest, for each plant that the signal was played to."""

    signal: Signal
    time_s: FloatArray
    power_mw: dict[Plant, FloatArray]
    opening: dict[Plant, FloatArray] = field(default_factory=dict)

    def each(self, measure: Callable[[FloatArray], float]) -> dict[Plant, float]:
        """A measure of each plant's power, taken positive in the direction that is asked for."""
        return {plant: measure(self.signal.sign * mw) for plant, mw in self.power_mw.items()}

    def settled(self, values: FloatArray, end_s: float = inf) -> float:
        """The mean over the minute before `end_s`, or over the last one."""
        first_s = min(end_s, self.time_s[-1]) - SETTLED_S
        return float(values[(self.time_s >= first_s) & (self.time_s < end_s)].mean())

    def missing_mwh(self, plant: Plant, reserve_mw: float) -> float:
        """The energy by which it falls short of what is due."""
        missing_mw = 0.0
        for start_s, end_s, share in self.signal.due:
            power_mw = self.power_mw[plant][(self.time_s >= start_s) & (self.time_s < end_s)]
            missing_mw += (abs(share) * reserve_mw - np.sign(share) * power_mw).clip(min=0).sum()
        return float(missing_mw * (self.time_s[1] - self.time_s[0]) / 3600)


@dataclass(frozen=True)
class Criterion:
    """What was measured of each plant must lie between `least` and `most`."""

    test: str
    quantity: str
    unit: str
    measured: dict[Plant, float]
    least: float = -inf
    most: float = inf
    allowed_share: dict[Plant, float] | None = None
    """Where a plant that misses may offer less: the share of the reserve that it could offer."""
    assumed: bool = False
    """Its limit is not confirmed by the rules, so it is shown and decides nothing."""

    @property
    def limit(self) -> float:
        return self.least if isfinite(self.least) else self.most

    @property
    def binding(self) -> bool:
        """A figure without a limit is given as information."""
        return isfinite(self.limit) and not self.assumed

    def margin(self, plant: Plant) -> float:
        """The distance to the nearer limit, in `unit`. It is negative for a miss."""
        value = round(self.measured[plant], 9)
        return min(
            value - self.least if isfinite(self.least) else inf,
            self.most - value if isfinite(self.most) else inf,
        )

    def met_by(self, plant: Plant) -> bool:
        """Whether the plant meets the criterion, or is not bound by it."""
        return not (self.binding and plant in self.measured) or self.margin(plant) >= 0

    def fails(self, plant: Plant) -> bool:
        return not self.met_by(plant)


def proportional(
    response: Response,
    quantity: str,
    unit: str,
    measure: Callable[[FloatArray], float],
    least: float,
    most: float = inf,
) -> Criterion:
    """A criterion in proportion to the reserve, which a plant can meet by offering less."""
    measured = response.each(measure)
    allowed = {plant: value / least if value <= most else 0.0 for plant, value in measured.items()}
    return Criterion(response.signal.test, quantity, unit, measured, least, most, allowed)


class TimedTest(NamedTuple):
    signal: Signal
    criteria: Callable[[Response, float], list[Criterion]]
    """Gives the criteria, from the response and the reserve in MW."""
