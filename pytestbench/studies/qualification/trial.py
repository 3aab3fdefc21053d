"""A test signal, the response to it, and a criterion that judges the response."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf, isfinite
from typing import Literal

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.simulation.result import Result

Plant = Literal["unit", "tuned", "hybrid"]

SETTLED_S = 60.0
_LEAD_STEPS = 5  # at rest, since each FMU starts in equilibrium with its first input


@dataclass(frozen=True)
class Signal:
    """Changes of frequency and setpoint that begin at time zero. `sign` is that of the answer."""

    test: str
    sign: int
    duration_s: float
    frequency_change_hz: Callable[[FloatArray], FloatArray | float] = lambda _: 0.0
    setpoint_change: float = 0.0
    rest_change_hz: float = 0.0
    """The deviation from nominal frequency at which the plant rests before time zero."""

    def time_s(self, step_s: float) -> FloatArray:
        steps = np.ceil(round(self.duration_s / step_s, 6))
        return np.arange(-_LEAD_STEPS, steps + 1, dtype=float) * step_s

    def deviation_hz(self, time_s: FloatArray) -> FloatArray:
        return np.where(time_s >= 0, self.frequency_change_hz(time_s), self.rest_change_hz)


@dataclass(frozen=True, eq=False)
class Response:
    """Changes from the state at rest, for each plant that the signal was played to."""

    signal: Signal
    time_s: FloatArray
    power_mw: dict[Plant, FloatArray]
    opening: dict[Plant, FloatArray] = field(default_factory=dict)
    result: Result | None = None

    def each(self, measure: Callable[[FloatArray], float]) -> dict[Plant, float]:
        """A measure of each plant's power, taken positive in the direction that is asked for."""
        return {plant: measure(self.signal.sign * mw) for plant, mw in self.power_mw.items()}

    def settled(self, values: FloatArray, end_s: float = inf) -> float:
        """The mean over the minute before `end_s`, or over the last one."""
        first_s = min(end_s, self.time_s[-1]) - SETTLED_S
        return float(values[(self.time_s >= first_s) & (self.time_s < end_s)].mean())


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

    @property
    def limit(self) -> float:
        return self.least if isfinite(self.least) else self.most

    @property
    def binding(self) -> bool:
        """A figure without a limit is given as information."""
        return isfinite(self.limit)

    def margin(self, plant: Plant) -> float:
        """The distance to the nearer limit, in `unit`. It is negative for a miss."""
        value = self.measured[plant]
        return min(
            value - self.least if isfinite(self.least) else inf,
            self.most - value if isfinite(self.most) else inf,
        )

    def met_by(self, plant: Plant) -> bool:
        return self.margin(plant) >= 0
