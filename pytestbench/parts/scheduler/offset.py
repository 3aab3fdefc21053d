"""The scheduler in the loop: the offset that it adds to the battery's power for a period."""

from collections.abc import Sequence
from functools import cached_property
from math import isfinite
from numbers import Real
from statistics import fmean
from typing import Any, NamedTuple, Protocol

import numpy as np

from pytestbench.core.errors import SimulationError
from pytestbench.engine.sources import Source
from pytestbench.engine.system import Component
from pytestbench.scenario.scenario import Scenario
from pytestbench.scheduling import Battery, Forecast, Scheduler
from pytestbench.scheduling.learning import LearntForecast


class BatteryState(NamedTuple):
    """What a scheduler sees at the start of a period."""

    time_s: float
    """The time since the start of the run."""
    soc: float
    """The state of charge, from 0 to 1."""
    service_kw: float
    """The power of the extra service now."""

    @property
    def signals(self) -> dict[str, float]:
        """Every signal that is known at this point of the step, by name, such as "frequency_hz"."""
        return self._asdict()


class OffsetScheduler(Protocol):
    """Called once a period, in order, from time zero."""

    def offset_kw(self, seen: BatteryState) -> float:
        """The power in kW to add to the battery's until the next period. Positive discharges it.

        Args:
            seen: The battery now.
        """
        ...


class _FullBatteryState(BatteryState):
    @cached_property
    def signals(self) -> dict[str, float]:
        return {}


class Offset(Component):
    part = "scheduler"
    inputs: tuple[str, ...] = BatteryState._fields
    outputs = ("offset_kw",)

    def __init__(self, scheduler: OffsetScheduler | None, period_steps: int) -> None:
        self.period_steps = period_steps
        self.portable = scheduler is None or isinstance(scheduler, RecedingHorizon)
        self._scheduler = scheduler

    def connect(self, known: Sequence[str]) -> None:
        if not self.portable:  # the user's own scheduler sees every signal
            self.inputs = tuple(dict.fromkeys((*self.inputs, *known)))

    def step(self, *signals: float) -> float:
        time_s, soc, _ = seen = _FullBatteryState(*signals[: len(BatteryState._fields)])
        seen.signals.update(zip(self.inputs, signals, strict=True))
        if not -0.5 <= soc <= 1.5:
            raise SimulationError(
                f"battery: reports a state of charge of {soc:g}, which is no fraction. "
                'If it is in per cent, declare unit = "%" under [battery.ports.soc].'
            )
        if self._scheduler is None:
            return 0.0
        offset_kw = self._scheduler.offset_kw(seen)
        if not (isinstance(offset_kw, Real) and isfinite(offset_kw)):
            raise SimulationError(
                f"scheduler: gave an offset of {offset_kw!r} at {time_s:.10g} s, "
                "not a finite number of kilowatts."
            )
        return float(offset_kw)

    def tallies(self) -> dict[str, Any]:
        return {"infeasible_schedules": getattr(self._scheduler, "infeasible_schedules", 0)}


class RecedingHorizon:
    """Schedules the whole horizon, and applies the first offset."""

    def __init__(
        self, scenario: Scenario, battery: Battery, demand: Forecast, service_kw: Source
    ) -> None:
        keys = scenario.scheduler
        assert keys.constraints != "none"
        self.infeasible_schedules = 0
        self._scheduler = Scheduler(
            battery,
            step_s=keys.period_s,
            steps=keys.horizon_steps,
            constraints=keys.constraints,
            enforce_at=keys.enforce_at,
            converter_limit=keys.converter_limit,
            soc_model=keys.soc_model,
        )
        self._service_kw = service_kw
        self._step_s = scenario.step_s
        self._horizon_steps = keys.horizon_steps * scenario.steps_per_period
        self.expect(demand)

    def expect(self, demand: Forecast) -> None:
        """Plan for this demand from now on."""
        self._demand = self._forecast = demand
        self._plan_kw = np.empty(0)

    def offset_kw(self, seen: BatteryState) -> float:
        plan_kw = self._service_kw(round(seen.time_s / self._step_s), self._horizon_steps)
        if not np.array_equal(plan_kw, self._plan_kw):  # a plan stays constant for hours
            self._plan_kw = plan_kw
            periods_kw = plan_kw.reshape(self._demand.steps, -1)
            self._forecast = self._demand.plus(
                periods_kw.mean(axis=1),
                lowest_kw=periods_kw.min(axis=1),
                highest_kw=periods_kw.max(axis=1),
            )
        schedule = self._scheduler.solve(seen.soc, self._forecast)
        self.infeasible_schedules += not schedule.feasible
        return float(schedule.offset_kw[0])


class Learner(Component):
    """Watches the demand at every step, and renews the planner's forecast as each period ends."""

    part = "scheduler"

    def __init__(self, planner: RecedingHorizon, learnt: LearntForecast, period_steps: int) -> None:
        self._planner, self._learnt, self._steps = planner, learnt, period_steps
        self._period_kw: list[float] = []

    def step(self, demand_kw: float) -> None:
        period_kw = self._period_kw
        period_kw.append(demand_kw)
        if len(period_kw) == self._steps:
            self._learnt.observe(min(period_kw), max(period_kw), fmean(period_kw))
            self._planner.expect(self._learnt.forecast())
            period_kw.clear()
