"""The Nordic sine tests: stability, performance and linearity (requirements 8 to 10).

The source is that of `nordic.py`. F is the response of power to a shortfall of frequency, scaled so
that an ideal plant has F = 1. G is the grid that results if plants like it carry all of a reserve.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pytestbench.core.arrays import FloatArray
from pytestbench.reserves.procedures.nordic import FINE_STEP_S
from pytestbench.reserves.procedures.trial import Criterion, Plant, Signal

ComplexArray = NDArray[np.complex128]

AMPLITUDE_HZ = 0.1
MARGIN = 0.95
LEAST_DISTANCE = MARGIN * 0.43
DISTURBANCE_TIME_S = 70.0


class Sine(NamedTuple):
    period_s: float
    cycles: int
    fitted_cycles: int
    """The last cycles, in which the response is stationary."""


# Table 6.
_D_SINES = (
    *(Sine(10, 20, 5), Sine(15, 15, 5), Sine(25, 10, 5)),
    *(Sine(period_s, 7, 5) for period_s in (40, 50, 60, 70)),
)
_N_SINES = (*_D_SINES, Sine(90, 7, 5), Sine(150, 4, 3), Sine(300, 3, 2))
# Not in the table. A very fast governor passes to the left of −1 at periods under 10 s.
_SHORT_SINES = (Sine(2, 15, 5), Sine(3, 10, 5), Sine(5, 8, 5), Sine(7, 8, 5))


class Grid(NamedTuple):
    """Table 7."""

    rated_mw: float
    kinetic_energy_mws: float
    reserve_mw_per_hz: float

    def gain(self, period_s: FloatArray) -> ComplexArray:
        """G(s) = (ΔP/Δf)·f0 / (2·Ekin·s + Kf·f0·Sn), with Kf = 0.01 /Hz."""
        s = 2j * np.pi / period_s
        swing_mw = 2 * self.kinetic_energy_mws * s + 0.01 * 50 * self.rated_mw
        return np.asarray(self.reserve_mw_per_hz * 50 / swing_mw, dtype=complex)


@dataclass(frozen=True)
class SineTest:
    sines: tuple[Sine, ...]
    reserve_mw_per_hz: float

    @property
    def periods_s(self) -> FloatArray:
        return np.array([sine.period_s for sine in self.sines], dtype=float)

    @property
    def required(self) -> NDArray[np.bool_]:
        """Which of the periods the rules ask for."""
        return self.periods_s >= _D_SINES[0].period_s

    @property
    def weak_grid(self) -> Grid:
        return Grid(23_000, 120_000, self.reserve_mw_per_hz)

    @property
    def average_grid(self) -> Grid:
        return Grid(42_000, 190_000, self.reserve_mw_per_hz)

    def shortened(self) -> "SineTest":
        """A version for searches: a third as long, and within about 2 % of the full test."""
        sines = tuple(
            Sine(sine.period_s, 2 + int(20 // sine.period_s), 1 + (sine.period_s < 40))
            for sine in self.sines
            if sine.period_s <= 150
        )
        return SineTest(sines, self.reserve_mw_per_hz)

    def one_by_one(self) -> list["SineTest"]:
        return [SineTest((sine,), self.reserve_mw_per_hz) for sine in self.sines]

    def signal(self, centre_hz: float) -> Signal:
        """One sine after the other, about this shortfall."""
        ends_s = [0.0, *(end_s for _, end_s in self.ends_s())]
        cycles = np.cumsum([0, *(sine.cycles for sine in self.sines)])

        def shortfall_hz(time_s: FloatArray) -> FloatArray:
            angle = 2 * np.pi * np.interp(time_s, ends_s, cycles)
            return np.asarray(centre_hz + AMPLITUDE_HZ * np.sin(angle))

        return Signal(
            test="Sines",
            title="Sines",
            sign=1,
            duration_s=ends_s[-1],
            longest_step_s=FINE_STEP_S,
            call_after_start=shortfall_hz,
            call_at_rest=centre_hz,
        )

    def ends_s(self) -> Iterator[tuple[Sine, float]]:
        end_s = 0.0
        for sine in self.sines:
            end_s += sine.cycles * sine.period_s
            yield sine, end_s


FCR_N = SineTest((*_SHORT_SINES, *_N_SINES), 600 / 0.1)
FCR_D = SineTest((*_SHORT_SINES, *_D_SINES), 1450 / 0.4)


@dataclass(frozen=True, eq=False)
class FrequencyResponse:
    test: SineTest
    gain: ComplexArray
    """F at each period of the test."""
    residual: FloatArray
    """The RMS of what each fitted sine leaves unexplained, over that sine's own RMS."""

    @classmethod
    def fitted(
        cls, test: SineTest, time_s: FloatArray, power_mw: FloatArray, reserve_mw_per_hz: float
    ) -> "FrequencyResponse":
        """Fit each sine by least squares, with a straight baseline for any slow transient."""
        gains, residuals = [], []
        for sine, end_s in test.ends_s():
            fitted = (time_s >= end_s - sine.fitted_cycles * sine.period_s) & (time_s < end_s)
            angle = 2 * np.pi * (time_s[fitted] - end_s) / sine.period_s
            terms = np.column_stack([np.sin(angle), np.cos(angle), np.ones_like(angle), angle])
            weights = np.linalg.lstsq(terms, power_mw[fitted], rcond=None)[0]
            sine_rms_mw = max(float(np.hypot(*weights[:2])) / np.sqrt(2), 1e-12)
            gains.append(complex(*weights[:2]) / (AMPLITUDE_HZ * reserve_mw_per_hz))
            residuals.append(np.std(power_mw[fitted] - terms @ weights) / sine_rms_mw)
        return cls(test, np.array(gains), np.array(residuals))

    @classmethod
    def joined(
        cls, test: SineTest, parts: Sequence["FrequencyResponse"], measuring_lag_s: float
    ) -> "FrequencyResponse":
        """Join the parts, and add the meter's lag, which a test signal bypasses (section 3.2)."""
        meter = 1 / (1 + measuring_lag_s * 2j * np.pi / test.periods_s)
        gain = np.concatenate([each.gain for each in parts]) * meter
        return cls(test, gain, np.concatenate([each.residual for each in parts]))

    @property
    def nyquist(self) -> ComplexArray:
        """F·G at each period."""
        return self.gain * self.test.weak_grid.gain(self.test.periods_s)

    @property
    def encircles(self) -> bool:
        """Whether the curve, drawn on to the origin, passes to the left of −1."""
        around = np.append(1 + self.nyquist[::-1], 1)
        start = np.angle(1j * around[0]) - np.pi / 2  # a lag of up to 270°, and not a lead
        return bool(abs(start + np.angle(around[1:] / around[:-1]).sum()) > np.pi)

    @property
    def stability_margin(self) -> float:
        """The distance from −1 to the lines between the required periods; negative if unstable."""
        around = 1 + self.nyquist[self.test.required]
        starts, spans = around[:-1], np.diff(around)
        along = -(starts * spans.conj()).real / np.maximum(abs(spans) ** 2, 1e-300)
        distance = float(abs(starts + along.clip(0, 1) * spans).min())
        return -distance if self.encircles else distance

    def performance(self, share: float = 1.0) -> FloatArray:
        """0.95·|G / (1 + F·G)| / |70·s + 1| at each required period, if `share` is offered."""
        periods_s, gain = self.test.periods_s[self.test.required], self.gain[self.test.required]
        grid = self.test.average_grid.gain(periods_s)
        disturbance = DISTURBANCE_TIME_S * 2j * np.pi / periods_s + 1
        return np.asarray(MARGIN * abs(grid / (1 + gain / share * grid) / disturbance), dtype=float)

    @property
    def performing_share(self) -> float:
        """The largest share of the reserve, up to twice it, that performs well enough.

        With L = F·G and r = 0.95·|G / (70·s + 1)|, a share k needs |1 + L/k| > r.
        """
        periods_s, gain = self.test.periods_s[self.test.required], self.gain[self.test.required]
        loop = gain * self.test.average_grid.gain(periods_s)
        radius = self.performance() * abs(1 + loop)
        discriminant = loop.real**2 + abs(loop) ** 2 * (radius**2 - 1)
        missed = discriminant > 0
        least_inverse = (np.sqrt(discriminant[missed]) - loop.real[missed]) / abs(loop[missed]) ** 2
        return 1 / float(least_inverse.max(initial=0.5))


def stability_criterion(curves: dict[Plant, FrequencyResponse], least: float) -> Criterion:
    margins = {plant: curve.stability_margin for plant, curve in curves.items()}
    return Criterion("Sines", "stability margin", "", margins, least)


def sine_criteria(curves: dict[Plant, FrequencyResponse]) -> list[Criterion]:
    performance = {plant: float(curve.performance().max()) for plant, curve in curves.items()}
    shares = {plant: curve.performing_share for plant, curve in curves.items()}
    residuals = {
        plant: float(curve.residual[curve.test.required].max()) for plant, curve in curves.items()
    }
    return [
        stability_criterion(curves, LEAST_DISTANCE),
        Criterion("Sines", "performance", "", performance, most=1.0, allowed_share=shares),
        Criterion("Sines", "nonlinearity", "", residuals, most=1.0),
    ]
