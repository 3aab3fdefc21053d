"""A battery's life, if it repeated a SOC history until it had lost a given share of capacity."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pytestbench.analysis.ageing_models import AgeingModel
from pytestbench.analysis.cycles import count_cycles
from pytestbench.core.arrays import FloatArray

DAYS_A_YEAR = 365.25
_BINS = 1000
_SHALLOWEST_CYCLE = 1 / _BINS
_BISECTIONS = 60
_TEMPERATURE_TOLERANCE_K = 5.0
_RATE_TOLERANCE = 0.05
_MUCH_OF_THE_CHARGE = 0.2


class _Histogram:
    """Weights by a value from 0 to 1. Each bin keeps its own mean, so one value stays exact."""

    def __init__(self) -> None:
        self._weights, self._moments = np.zeros(_BINS + 1), np.zeros(_BINS + 1)

    def add(self, values: FloatArray, weights: FloatArray) -> None:
        bins = (values * _BINS).astype(int)
        self._weights += np.bincount(bins, weights, _BINS + 1)
        self._moments += np.bincount(bins, weights * values, _BINS + 1)

    def means_and_weights(self) -> tuple[FloatArray, FloatArray]:
        used = self._weights > 0
        return self._moments[used] / self._weights[used], self._weights[used]


class SocHistory:
    """The statistics of a SOC history that the ageing models need, in constant memory."""

    def __init__(self, step_s: float) -> None:
        self._step_s = step_s
        self._days_by_soc, self._cycles_by_depth = _Histogram(), _Histogram()
        self._residue: FloatArray = np.empty(0)
        self._travel, self._travel_squared = np.zeros(2), np.zeros(2)  # upwards, downwards
        self._travel_by_rate = _Histogram(), _Histogram()  # likewise, by rate/(1 + rate)
        self.days = 0.0

    def add(self, soc: FloatArray) -> None:
        """Count the next block of samples. A step lies between each two, so n steps need n + 1."""
        soc = soc.clip(0, 1)
        ends = np.concatenate([self._residue[-1:], soc])
        moves = np.outer([1, -1], np.diff(ends)).clip(min=0)
        self._travel += moves.sum(axis=1)
        self._travel_squared += np.square(moves).sum(axis=1)
        for histogram, travel in zip(self._travel_by_rate, moves, strict=True):
            histogram.add(travel / (travel + self._step_s / 3600), travel)
        middles = (ends[:-1] + ends[1:]) / 2
        self._days_by_soc.add(middles, np.full(len(middles), self._step_s / 86400))
        self.days += len(middles) * self._step_s / 86400
        series = np.concatenate([self._residue, soc])
        depths, counts, self._residue = count_cycles(series, _SHALLOWEST_CYCLE)
        self._cycles_by_depth.add(depths, depths * counts)

    @property
    def full_cycles(self) -> float:
        return float(self._travel.sum()) / 2

    @property
    def rate_per_h(self) -> float:
        """The mean C-rate, weighted by the charge that passed."""
        return self._rate_per_h(self._travel_squared.sum(), self._travel.sum())

    @property
    def rates_per_h(self) -> list[float]:
        """The mean C-rates when charging and when discharging."""
        return list(map(self._rate_per_h, self._travel_squared, self._travel))

    def share_above(self, direction: int, rate_per_h: float) -> float:
        """The share of the charging (0) or the discharging (1) that was faster than this C-rate."""
        rates, travel = self._travel_by_rate[direction].means_and_weights()
        return float(travel[rates > rate_per_h / (1 + rate_per_h)].sum() / (travel.sum() or 1.0))

    def _rate_per_h(self, travel_squared: float, travel: float) -> float:
        return float(travel and travel_squared / travel * 3600 / self._step_s)

    def days_by_soc(self) -> tuple[FloatArray, FloatArray]:
        return self._days_by_soc.means_and_weights()

    def full_cycles_by_depth(self) -> tuple[FloatArray, FloatArray]:
        """Depths and their full cycles. Open cycles count as halves, and ripple has depth 0."""
        depths, cycles = self._cycles_by_depth.means_and_weights()
        halves = np.abs(np.diff(self._residue))
        ripple = max(self.full_cycles - cycles.sum() - halves.sum() / 2, 0.0)
        return np.concatenate([depths, halves, [0]]), np.concatenate([cycles, halves / 2, [ripple]])


@dataclass(frozen=True)
class Life:
    years: float
    calendar_share: float
    """The share of the lost capacity that calendar ageing took."""


def capacity_loss(
    model: AgeingModel, duty: SocHistory, temperature_c: float, years: float
) -> tuple[float, float]:
    """The shares of capacity that time and that cycling have taken after `years` of this duty.

    Under a changing stress, a loss k·xᵖ continues from its present value, so k^(1/p)·x adds up.
    """
    temperature_k = temperature_c + 273.15
    soc, days = duty.days_by_soc()
    depths, cycles = duty.full_cycles_by_depth()
    repeats = years * DAYS_A_YEAR / duty.days
    by_time = model.calendar(soc, temperature_k)
    by_cycle = model.cycle(depths, duty.rate_per_h, float(soc @ days) / duty.days, temperature_k)
    calendar, cycle = (
        float((repeats * stress ** (1 / exponent) @ amounts) ** exponent)
        for stress, amounts, exponent in (
            (by_time, days, model.calendar_exponent),
            (by_cycle, cycles, model.cycle_exponent),
        )
    )
    return calendar, cycle


def life(model: AgeingModel, duty: SocHistory, temperature_c: float, final_capacity: float) -> Life:
    """The time until the capacity has fallen to the share `final_capacity` of the new one."""
    calendar, cycle = capacity_loss(model, duty, temperature_c, years=1)
    shortest, longest = 1e-6, 1e12
    for _ in range(_BISECTIONS):
        years = (shortest * longest) ** 0.5
        by_time = calendar * years**model.calendar_exponent
        loss = by_time + cycle * years**model.cycle_exponent
        shortest, longest = (years, longest) if loss < 1 - final_capacity else (shortest, years)
    return Life(years, by_time / loss)


def data_sheet_cycles(model: AgeingModel, final_capacity: float = 0.8) -> float:
    """The cycle life as makers state it: 80 % deep, at 1 C and 25 °C."""
    stress = float(model.cycle(np.array([0.8]), 1.0, 0.5, 298.15)[0])
    return float(((1 - final_capacity) / stress) ** (1 / model.cycle_exponent) / 0.8)


def warranted(model: AgeingModel, cycles: float, final_capacity: float) -> AgeingModel:
    """The model, with its cycle term scaled so that it lasts the maker's cycles."""
    factor = (data_sheet_cycles(model, final_capacity) / cycles) ** model.cycle_exponent
    return replace(model, cycle=lambda *conditions: factor * model.cycle(*conditions))


def beyond_the_fit(model: AgeingModel, duty: SocHistory, temperature_c: float) -> Iterator[str]:
    """Each way in which this duty lies outside the tests that the model was fitted to."""
    for direction, verb in enumerate(("charges", "discharges")):
        fitted_per_h, rate_per_h = model.fitted_rates_per_h[direction], duty.rates_per_h[direction]
        highest_per_h = fitted_per_h * (1 + _RATE_TOLERANCE)
        if rate_per_h > highest_per_h:
            yield f"it {verb} at {rate_per_h:.2f} C on average, and the tests at {fitted_per_h:g} C"
        elif (share := duty.share_above(direction, highest_per_h)) > _MUCH_OF_THE_CHARGE:
            yield f"{100 * share:.0f} % of what it {verb} is above the tests' {fitted_per_h:g} C"
    coldest_c, hottest_c = model.fitted_temperature_c
    if max(coldest_c - temperature_c, temperature_c - hottest_c) > _TEMPERATURE_TOLERANCE_K:
        yield f"it is at {temperature_c:g} °C, and the tests at {coldest_c:g} to {hottest_c:g} °C"
