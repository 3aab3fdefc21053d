"""Correcting a schedule for the SOC that the battery's circuit gives.

The optimiser plans with one efficiency. The circuit's SOC follows its current, which for the same
power depends on the SOC, and on how the demand is spread over a step. So each planned offset is
checked against the worst demand inside the forecast, and moved as little as makes it safe.

A delayed battery's SOC is an average of that which its setpoints would give at once. A margin on
the SOC covers the difference.
"""

from collections.abc import Callable
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.scheduling.forecast import Forecast
from pytestbench.scheduling.power_envelope import Envelope
from pytestbench.scheduling.schedule import EnforceAt, Schedule

_CELLS = 2000
_LONGEST_STRIDE_SOC = 0.02
_MOST_STRIDES = 100
_SOC_MARGIN = 1e-4  # covers the error of those strides, and of the FMU's integrator
_TOLERANCE = 1e-7  # of the rated power
_MOST_TRIALS = 60
_LOW, _HIGH, _EXPECTED = -1, 1, 0


class _StepForecast(NamedTuple):
    """The forecast of one step, in kW."""

    low: float
    high: float
    mean_low: float
    mean_high: float


class _StepOutcome(NamedTuple):
    """The SOC interval at the end of a step, and by how much each limit is exceeded in it."""

    soc_low: float
    soc_high: float
    above_kw: float
    below_kw: float
    empty_soc: float
    full_soc: float


class _SocLookup:
    """A function of SOC that is quick to read one number at a time."""

    def __init__(self, values: FloatArray) -> None:
        self._values: list[float] = values.tolist()
        self._rises: list[float] = np.diff(values, append=values[-1]).tolist()

    def __call__(self, soc: float) -> float:
        position = 0.0 if soc < 0 else _CELLS if soc > 1 else soc * _CELLS
        cell = int(position)
        return self._values[cell] + self._rises[cell] * (position - cell)


class CircuitGuard:
    """Turns planned offsets into a schedule whose SOC is the circuit's."""

    def __init__(self, envelope: Envelope, enforce_at: EnforceAt, step_s: float) -> None:
        self._battery = battery = envelope.battery
        self._enforce_at, self._step_s = enforce_at, step_s
        # Twice: for the setpoints still pending at the start, and for the lag of the SOC after it.
        self._delay_margin = 2 * battery.delayed_soc
        self._capacity_as = 3600 * battery.capacity_ah
        self._kw_per_soc = battery.energy_kwh * 3600 / step_s
        self._tolerance_kw = _TOLERANCE * battery.rated_power_kw
        soc = np.linspace(0, 1, _CELLS + 1)
        lowest_v, highest_v = battery.source_voltages_v(soc)
        self._source_v = {
            _LOW: _SocLookup(lowest_v),
            _HIGH: _SocLookup(highest_v),
            _EXPECTED: _SocLookup(battery.open_circuit_voltage_v(soc)),
        }
        self._resistance_ohm = _SocLookup(battery.series_resistance_ohm(soc))
        lower_kw, upper_kw = envelope.limits_kw(soc)
        exact_lower_kw, exact_upper_kw = envelope.exact_limits_kw(soc)
        self._lower_kw = _SocLookup(np.clip(lower_kw, exact_lower_kw, 0))
        self._upper_kw = _SocLookup(np.clip(upper_kw, 0, exact_upper_kw))

    def hold(self, soc: float, forecast: Forecast, planned_kw: FloatArray) -> Schedule:
        """The schedule with each planned offset moved as little as keeps the limits.

        Where no offset covers a step's whole forecast, the expected power is still deliverable.
        """
        bounds_kw = (forecast.power_low_kw, forecast.power_high_kw)
        demands = np.column_stack([*bounds_kw, forecast.mean_low_kw, forecast.mean_high_kw])
        offsets_kw, path = [], [(soc, soc, soc)]
        violation_kw = violation_soc = 0.0
        for row, offset_kw in zip(demands.tolist(), planned_kw.tolist(), strict=True):
            low, expected, high = path[-1]
            demand = _StepForecast(*row)
            mean_kw = (demand.mean_low + demand.mean_high) / 2
            safe_kw, outcome = self._nearest_safe(low, high, demand, offset_kw, recover=True)
            if max(self._excess_kw(outcome)) > self._tolerance_kw:
                point = _StepForecast(mean_kw, mean_kw, mean_kw, mean_kw)
                safe_kw, _ = self._nearest_safe(expected, expected, point, offset_kw, recover=False)
                outcome = self._outcome(low, high, demand, safe_kw, recover=True)
                violation_kw = max(violation_kw, outcome.above_kw, outcome.below_kw)
                violation_soc = max(violation_soc, outcome.empty_soc, outcome.full_soc)
            converted_kw = mean_kw + safe_kw + self._battery.auxiliary_kw
            expected = self._soc_after(expected, converted_kw, self._step_s, _EXPECTED)
            offsets_kw.append(safe_kw)
            path.append((outcome.soc_low, expected, outcome.soc_high))

        offset = np.array(offsets_kw)
        soc_low, soc_expected, soc_high = np.array(path).T
        if violation_kw <= self._tolerance_kw:
            violation_kw = 0.0
        if violation_soc * self._kw_per_soc <= self._tolerance_kw:
            violation_soc = 0.0
        return Schedule(
            step_s=self._step_s,
            offset_kw=offset,
            power_kw=forecast.expected_kw + offset,
            power_low_kw=forecast.power_low_kw + offset,
            power_high_kw=forecast.power_high_kw + offset,
            soc=soc_expected,
            soc_low=soc_low,
            soc_high=soc_high,
            feasible=not (violation_kw or violation_soc),
            violation_kw=violation_kw,
            violation_soc=violation_soc,
        )

    def _nearest_safe(
        self, low: float, high: float, demand: _StepForecast, offset_kw: float, *, recover: bool
    ) -> tuple[float, _StepOutcome]:
        """The offset, moved until it keeps the limit that it exceeds. It may exceed the other."""
        outcome = self._outcome(low, high, demand, offset_kw, recover)
        excess_kw = self._excess_kw(outcome)
        if max(excess_kw) <= self._tolerance_kw or min(excess_kw) > self._tolerance_kw:
            return offset_kw, outcome
        side, direction = (0, -1) if excess_kw[0] > excess_kw[1] else (1, 1)

        def moved(move_kw: float) -> _StepOutcome:
            return self._outcome(low, high, demand, offset_kw + direction * move_kw, recover)

        move_kw = _first_root(
            lambda move_kw: self._excess_kw(moved(move_kw))[side],
            excess_kw[side],
            self._tolerance_kw,
        )
        return offset_kw + direction * move_kw, moved(move_kw)

    def _excess_kw(self, outcome: _StepOutcome) -> tuple[float, float]:
        """By how much the offset is too high, and by how much too low."""
        return (
            max(outcome.above_kw, outcome.empty_soc * self._kw_per_soc),
            max(outcome.below_kw, outcome.full_soc * self._kw_per_soc),
        )

    def _outcome(
        self, low: float, high: float, demand: _StepForecast, offset_kw: float, recover: bool
    ) -> _StepOutcome:
        """With `recover`, a step that starts beyond a SOC bound must end within it."""
        added_kw = offset_kw + self._battery.auxiliary_kw
        converted = _StepForecast(*(power_kw + added_kw for power_kw in demand))
        deepest, low_end = self._lowest_path(low, converted)
        peak, high_end = self._highest_path(high, converted)
        if self._enforce_at == "both":
            first, last = min(deepest, low), max(peak, high)
        else:
            first, last = (low, high) if self._enforce_at == "start" else (low_end, high_end)
        first, last = first - self._delay_margin, last + self._delay_margin
        soc_min, soc_max = self._battery.soc_min, self._battery.soc_max
        margin = _SOC_MARGIN + self._delay_margin
        empty_soc = min(soc_min + margin, low) - deepest
        full_soc = peak - max(soc_max - margin, high)
        if recover and low < soc_min:
            empty_soc = soc_min + margin - low_end
        if recover and high > soc_max:
            full_soc = high_end - soc_max + margin
        return _StepOutcome(
            low_end,
            high_end,
            demand.high + offset_kw - min(self._upper_kw(first), self._upper_kw(last)),
            max(self._lower_kw(first), self._lower_kw(last)) - (demand.low + offset_kw),
            empty_soc,
            full_soc,
        )

    def _lowest_path(self, soc: float, demand: _StepForecast) -> tuple[float, float]:
        """The lowest SOC within a step and at its end: a demand at its extremes loses the most."""
        low_kw, high_kw = min(demand.low, demand.mean_high), max(demand.high, demand.mean_high)
        if low_kw == high_kw:
            end = self._soc_after(soc, high_kw, self._step_s, _LOW)
            return end, end
        high_s = self._step_s * (demand.mean_high - low_kw) / (high_kw - low_kw)
        phases = [(high_kw, high_s), (low_kw, self._step_s - high_s)]
        if low_kw > 0:  # the larger current then meets the lower voltage
            phases.reverse()
        turn = self._soc_after(soc, *phases[0], _LOW)
        end = self._soc_after(turn, *phases[1], _LOW)
        return min(turn, end), end

    def _highest_path(self, soc: float, demand: _StepForecast) -> tuple[float, float]:
        """The highest SOC within a step and at its end: a level demand loses the least."""
        end = self._soc_after(soc, demand.mean_low, self._step_s, _HIGH)
        low_kw = min(demand.low, demand.mean_low)
        if not low_kw < 0 < demand.high or demand.mean_low >= demand.high:
            return end, end
        charging = (demand.high - demand.mean_low) / (demand.high - low_kw)
        return self._soc_after(soc, charging * low_kw, self._step_s, _HIGH), end

    def _soc_after(self, soc: float, power_kw: float, duration_s: float, path: int) -> float:
        """dSOC/dt = −i/Q with p = (v − R·i)·i, by the midpoint rule.

        `power_kw` is the converter's on the grid's side, so it includes the auxiliaries.
        """
        efficiency = self._battery.converter_efficiency
        power_kw = power_kw / efficiency if power_kw > 0 else power_kw * efficiency
        source_v = self._source_v[path if power_kw > 0 else -path]
        resistance_ohm, power_w = self._resistance_ohm, 1000 * power_kw

        def change(at: float) -> float:
            voltage_v = source_v(at)
            square_v2 = voltage_v * voltage_v - 4 * resistance_ohm(at) * power_w
            current_a = 2 * power_w / (voltage_v + (sqrt(square_v2) if square_v2 > 0 else 0.0))
            return -current_a * duration_s / self._capacity_as

        whole = change(soc)
        strides = min(ceil(abs(whole) / _LONGEST_STRIDE_SOC), _MOST_STRIDES)
        for _ in range(strides):
            whole = change(soc + whole / strides / 2)
            soc += whole / strides
        return soc


def _first_root(falling: Callable[[float], float], at_zero: float, tolerance: float) -> float:
    """The x > 0 at which a function with a slope near −1 comes within the tolerance of zero."""
    short, long = 0.0, np.inf
    previous, previous_value, x = 0.0, at_zero, at_zero
    for _ in range(_MOST_TRIALS):
        value = falling(x)
        if abs(value) <= tolerance:
            return x
        short, long = (x, long) if value > 0 else (short, x)
        slope = (value - previous_value) / (x - previous) if x != previous else 0.0
        secant = x - value / slope if slope < 0 else np.nan
        previous, previous_value = x, value
        x = secant if short < secant < long else min(2 * x, (short + long) / 2)
    return min(x, long)
