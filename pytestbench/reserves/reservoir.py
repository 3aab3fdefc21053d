"""A battery that gives a reserve alone: how long it lasts, and how it may recharge."""

from collections import deque
from math import ceil

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.reserves.products import Product, Reservoir
from pytestbench.scheduling import Battery

# Each change of the baseline is a mean over this time (Nordic requirements, equations 15 and 18).
AVERAGED_S = 300.0


def energy_left_kwh(battery: Battery, soc: float, sign: int) -> float:
    """The energy at the grid connection, from this SOC to the bound in the call's direction."""
    room = soc - battery.soc_min if sign > 0 else battery.soc_max - soc
    return max(room, 0.0) * battery.energy_kwh * battery.overall_efficiency**sign


def power_left_kw(battery: Battery, soc: float, sign: int) -> float:
    return max(sign * float(battery.power_limits_kw(soc)[sign > 0]), 0.0)


class AllowedShift:
    """The part of an offset that the rules accept as a baseline shift, block by block."""

    def __init__(self, rules: Reservoir, reserve_kw: float, step_s: float) -> None:
        self._most_kw, self._band_hz = rules.shift * reserve_kw, rules.normal_band_hz or np.inf
        self._window = ceil(AVERAGED_S / step_s)
        self._was_normal: FloatArray | None = None

    def of(self, offset_kw: FloatArray, call: FloatArray) -> FloatArray:
        is_normal = (np.abs(call) < self._band_hz).astype(float)
        before = (
            np.full(self._window, is_normal[0]) if self._was_normal is None else self._was_normal
        )
        history = np.concatenate([before, is_normal])
        self._was_normal, sums = history[-self._window :], np.cumsum(history)
        most_kw = self._most_kw * (sums[self._window :] - sums[: -self._window]) / self._window
        return np.asarray(np.clip(offset_kw, -most_kw, most_kw))


class EnergyManagement:
    """The Nordic management of the normal and the alert state (section 3.5), as an offset."""

    def __init__(
        self, product: Product, reserve_kw: float, battery: Battery, step_s: float
    ) -> None:
        self._product, self._reserve_kw, self._battery = product, reserve_kw, battery
        self._recharging: set[int] = set()
        self._alert: set[int] = set()
        self._demand, self._withheld = (_MovingAverage(ceil(AVERAGED_S / step_s)) for _ in range(2))

    def offset_kw(self, call: float, drive: float, soc: float) -> float:
        activation = min(max(drive, -1.0), 1.0)
        product, rules = self._product, self._product.reservoir
        assert rules.management and rules.normal_band_hz  # noqa: PT018
        limits = rules.management
        for sign in product.directions:
            left_s = 3600 * energy_left_kwh(self._battery, soc, sign) / self._reserve_kw
            _switch(
                self._recharging, sign, left_s, limits.recharge_below_s, limits.recharge_until_s
            )
            _switch(self._alert, sign, left_s, limits.alert_below_s, limits.alert_until_s)
        demand = self._demand.after(-sum(self._recharging) * (abs(call) < rules.normal_band_hz))
        withheld = self._withheld.after(activation if self._alert else 0.0)
        total = activation - withheld + rules.shift * demand
        # Equations 24 to 26.
        highest, lowest = (rules.shift + (sign in product.directions) for sign in (1, -1))
        return self._reserve_kw * (min(max(total, -lowest), highest) - activation)


def _switch(active: set[int], sign: int, left_s: float, on_below_s: float, off_at_s: float) -> None:
    if left_s < on_below_s:
        active.add(sign)
    elif left_s >= off_at_s:
        active.discard(sign)


class _MovingAverage:
    """A moving average, whose window starts filled with zeros."""

    def __init__(self, count: int) -> None:
        self._values, self._sum = deque([0.0] * count), 0.0

    def after(self, value: float) -> float:
        self._sum += value - self._values.popleft()
        self._values.append(value)
        return round(self._sum / len(self._values), 12)
