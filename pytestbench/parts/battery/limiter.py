"""The power that a battery can give at this instant, as a table that is quick to read."""

from contextlib import ExitStack

import numpy as np

from pytestbench.core.memory import cached_by_content
from pytestbench.engine.system import Component
from pytestbench.scheduling import Battery

CELLS = 20_000
# The limits fade to zero at the SOC bounds over this time, so that the vanes can follow.
FADE_S = 20.0


class Limiter:
    """Each cell holds the tightest limits over every SOC that one step can reach from it."""

    def __init__(self, battery: Battery, step_s: float) -> None:
        soc = np.linspace(0, 1, CELLS + 1)
        lower_kw, upper_kw = battery.power_limits_kw(soc)
        step_s += 2 * battery.delay_s  # a setpoint goes on acting for about that much longer
        fade_kw = battery.energy_kwh * 3600 / max(FADE_S, 4 * step_s)
        to_full_kw = battery.to_grid_kw(fade_kw * np.minimum(soc - battery.soc_max, 0))
        to_empty_kw = battery.to_grid_kw(fade_kw * np.maximum(soc - battery.soc_min, 0))
        lower_kw, upper_kw = np.maximum(lower_kw, to_full_kw), np.minimum(upper_kw, to_empty_kw)

        # Charge is counted in amperes, and the lowest voltage gives the most for each kilowatt.
        most_kw = float(battery.to_terminals_kw(battery.rated_power_kw))
        most_a = min(battery.current_max_a, 1000 * most_kw / battery.voltage_min_v)
        capacity_as = 3.6e6 * battery.energy_kwh / battery.open_circuit_voltage_v(soc).max()
        reach = min(int(CELLS * most_a * step_s / capacity_as) + 1, CELLS)
        circuit_lower_kw, circuit_upper_kw = battery.power_limits_kw(soc)
        for shift in range(1, reach + 2):
            lower_kw[:-shift] = np.maximum(lower_kw[:-shift], circuit_lower_kw[shift:])
            upper_kw[shift:] = np.minimum(upper_kw[shift:], circuit_upper_kw[:-shift])
        upper_kw[:-1] = np.minimum(upper_kw[:-1], upper_kw[1:])
        lower_kw[:-1] = np.maximum(lower_kw[:-1], lower_kw[1:])
        self._limits_kw = list(zip(lower_kw.tolist(), upper_kw.tolist(), strict=True))

    def limits_kw(self, soc: float) -> tuple[float, float]:
        return self._limits_kw[0 if soc < 0 else CELLS if soc > 1 else int(soc * CELLS)]


_limiter = cached_by_content(most_kept=4)(Limiter)  # a reserve's tests ask for the same one


class BatteryLimiter(Component):
    """Clips the battery's setpoint, and tells the controller what demand there is room for."""

    part = "battery"
    outputs = ("battery_setpoint_kw", "demand_min_kw", "demand_max_kw")

    def __init__(self, battery: Battery, step_s: float) -> None:
        self._battery, self._step_s = battery, step_s

    def prepare(self, resources: ExitStack, in_worker: bool) -> None:
        self._limits_kw = _limiter(self._battery, self._step_s).limits_kw

    def step(
        self, soc: float, demand_kw: float, service_kw: float, offset_kw: float
    ) -> tuple[float, float, float]:
        lower_kw, upper_kw = self._limits_kw(soc)
        setpoint_kw = demand_kw + service_kw + offset_kw
        if not lower_kw <= setpoint_kw <= upper_kw:
            setpoint_kw = min(max(setpoint_kw, lower_kw), upper_kw)
        planned_kw = service_kw + offset_kw
        # Following the governor stays allowed, so that no plan can force the vanes to move.
        return setpoint_kw, min(lower_kw - planned_kw, 0.0), max(upper_kw - planned_kw, 0.0)
