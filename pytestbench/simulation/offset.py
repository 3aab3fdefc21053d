"""The scheduler in the loop: the offset that it adds to the battery's power for a period."""

from contextlib import ExitStack
from math import isfinite
from numbers import Real
from typing import Any, NamedTuple, Protocol

import numpy as np

from pytestbench.core.errors import SimulationError
from pytestbench.scheduling import Forecast, Scheduler
from pytestbench.simulation.battery_model import tabulated
from pytestbench.simulation.scenario import Scenario
from pytestbench.simulation.system import Component, Source


class BatteryState(NamedTuple):
    """What a scheduler sees at the start of a period."""

    time_s: float
    soc: float
    service_kw: float
    """The power of the extra service now."""


class OffsetScheduler(Protocol):
    """Called once a period, in order, from time zero."""

    def offset_kw(self, seen: BatteryState) -> float:
        """The power to add to the battery's until the next period; positive discharges it."""
        ...


class Offset(Component):
    """Asks the user's scheduler if there is one, and otherwise the scenario's."""

    part = "scheduler"
    outputs = ("offset_kw",)

    def __init__(self, scenario: Scenario, service_kw: Source, own: OffsetScheduler | None) -> None:
        self.period_steps = scenario.steps_per_period
        self.portable = own is None
        self._scenario, self._service_kw, self._scheduler = scenario, service_kw, own

    def prepare(self, resources: ExitStack, sheltered: bool) -> None:
        if self._scheduler is None and self._scenario.scheduler.constraints != "none":
            self._scheduler = RecedingHorizon(self._scenario, self._service_kw)

    def step(self, time_s: float, soc: float, service_kw: float) -> float:
        if not -0.5 <= soc <= 1.5:
            raise SimulationError(
                f"battery: reports a state of charge of {soc:g}, which is no fraction. "
                'If it is in per cent, declare unit = "%" under [battery.ports.soc].'
            )
        if self._scheduler is None:
            return 0.0
        offset_kw = self._scheduler.offset_kw(BatteryState(time_s, soc, service_kw))
        if not (isinstance(offset_kw, Real) and isfinite(offset_kw)):
            raise SimulationError(
                f"scheduler: gave an offset of {offset_kw!r} at {time_s:.10g} s, "
                "not a finite number of kilowatts."
            )
        return float(offset_kw)

    def findings(self) -> dict[str, Any]:
        return {"infeasible_schedules": getattr(self._scheduler, "infeasible_schedules", 0)}


class RecedingHorizon:
    """Schedules the whole horizon, and applies the first offset."""

    def __init__(self, scenario: Scenario, service_kw: Source) -> None:
        keys = scenario.scheduler
        assert keys.constraints != "none"
        self.infeasible_schedules = 0
        self._scheduler = Scheduler(
            tabulated(scenario.battery),
            step_s=keys.period_s,
            steps=keys.horizon_steps,
            constraints=keys.constraints,
            enforce_at=keys.enforce_at,
            converter_limit=keys.converter_limit,
        )
        self._demand = Forecast.intervals(
            power_kw=keys.power_kw,
            energy_kwh=scenario.energy_interval_kwh,
            step_s=keys.period_s,
            steps=keys.horizon_steps,
        )
        self._service_kw = service_kw
        self._step_s = scenario.step_s
        self._horizon_steps = keys.horizon_steps * scenario.steps_per_period
        self._plan_kw = np.empty(0)
        self._forecast = self._demand

    def offset_kw(self, seen: BatteryState) -> float:
        plan_kw = self._service_kw(round(seen.time_s / self._step_s), self._horizon_steps)
        if not np.array_equal(plan_kw, self._plan_kw):  # a plan is level for hours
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
