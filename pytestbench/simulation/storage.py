"""The battery with its scheduler: demand in, power out."""

from math import inf

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import SimulationError
from pytestbench.fmi import Block
from pytestbench.scheduling import Forecast, Scheduler
from pytestbench.simulation.battery_model import tabulated
from pytestbench.simulation.limiter import Limiter
from pytestbench.simulation.scenario import Scenario

STORAGE_COLUMNS = (
    *("demand_kw", "service_kw", "offset_kw"),
    *("battery_power_kw", "battery_current_a", "battery_voltage_v", "soc"),
)
_UNLIMITED_KW = (-inf, inf)


class Storage:
    """Each step, call `schedule` and then `serve`."""

    def __init__(self, scenario: Scenario, battery: Block, service_kw: FloatArray) -> None:
        keys, circuit = scenario.scheduler, tabulated(scenario.battery)
        self.schedules = self.infeasible_schedules = 0
        self._battery = battery
        self._scheduler = Scheduler(
            circuit,
            step_s=keys.period_s,
            steps=keys.horizon_steps,
            constraints=keys.constraints,
            enforce_at=keys.enforce_at,
            converter_limit=keys.converter_limit,
        )
        self._forecast = Forecast.intervals(
            power_kw=keys.power_kw,
            energy_kwh=scenario.energy_interval_kwh,
            step_s=keys.period_s,
            steps=keys.horizon_steps,
        )
        self._period_steps = scenario.steps_per_period
        self._plan_kw = service_kw.reshape(-1, self._period_steps)
        self._ahead_kw, self._with_plan = self._plan_kw[:0], self._forecast
        aware = scenario.controller.battery_aware
        self._limiter = Limiter(circuit, scenario.step_s) if aware else None
        self._limits_kw = _UNLIMITED_KW
        self._period_plan_kw: list[float] = []
        self._service_kw = self._offset_kw = self._soc = 0.0

    def schedule(self, step: int) -> tuple[float, float]:
        """Renew the offset if it is due. Gives the demand that the battery has room for."""
        self._soc = self._battery.outputs[3]
        period, step_in_period = divmod(step, self._period_steps)
        if not step_in_period:
            self._plan(period)
        self._service_kw = self._period_plan_kw[step_in_period]
        if not self._limiter:
            return _UNLIMITED_KW
        lower_kw, upper_kw = self._limits_kw = self._limiter.limits_kw(self._soc)
        planned_kw = self._service_kw + self._offset_kw
        # Following the governor stays allowed, so that no plan can force the vanes to move.
        return min(lower_kw - planned_kw, 0.0), max(upper_kw - planned_kw, 0.0)

    def serve(self, demand_kw: float) -> tuple[float, ...]:
        """Step the battery, and give the values of STORAGE_COLUMNS."""
        setpoint_kw = demand_kw + self._service_kw + self._offset_kw
        if self._limiter:
            setpoint_kw = min(max(setpoint_kw, self._limits_kw[0]), self._limits_kw[1])
        power_w, current_a, voltage_v, _ = self._battery.step(setpoint_kw * 1000)
        asked_kw = (demand_kw, self._service_kw, self._offset_kw)
        return (*asked_kw, power_w / 1000, current_a, voltage_v, self._soc)

    def _plan(self, period: int) -> None:
        if not -0.5 <= self._soc <= 1.5:
            raise SimulationError(
                f"battery: reports a state of charge of {self._soc:g}, which is no fraction. "
                'If it is in per cent, declare unit = "%" under [battery.ports.soc].'
            )
        ahead_kw = self._plan_kw[period : period + self._forecast.steps]
        if not np.array_equal(ahead_kw, self._ahead_kw):  # a plan is level for hours
            self._ahead_kw = ahead_kw
            self._with_plan = self._forecast.plus(
                ahead_kw.mean(axis=1),
                lowest_kw=ahead_kw.min(axis=1),
                highest_kw=ahead_kw.max(axis=1),
            )
        schedule = self._scheduler.solve(self._soc, self._with_plan)
        self._offset_kw = float(schedule.offset_kw[0])
        self._period_plan_kw = ahead_kw[0].tolist()
        self.schedules += 1
        self.infeasible_schedules += not schedule.feasible
