"""A battery's capacity, open-circuit curve and resistance, from its current and voltage.

The circuit is v = v_oc(SOC) − R(SOC)·i, with SOC = SOC₀ − ∫i dt / C.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.core.estimation import Unknown, correlation_samples, estimate
from pytestbench.scheduling.curves import Curve

# Closer together at the ends, where cells bend most.
OCV_KNOTS = np.array([0, 0.01, 0.025, 0.05, *np.linspace(0.1, 0.9, 9).round(1), 0.95, 0.98, 1])
RESISTANCE_KNOTS = np.array([0, 0.1, 0.3, 0.6, 1])
# A test has reached empty, or full, if its voltage is that of a SOC this near the end.
END_SOC = 0.02
# The spreads of the priors: a share of the voltage, a SOC, and the logarithm of the resistance.
_OCV_SPREAD, _SOC_SPREAD, _RESISTANCE_SPREAD = 0.2, 0.1, 1.5
_HYSTERESIS_SPREAD = 0.01
_RESTING_RATE_PER_H = 0.01
# A reported SOC must move this much to give the capacity.
_LEAST_SOC_SWING = 0.02
_FEWEST_SAMPLES_A_KNOT = 3
_LEAST_KNOT_DISTANCE = 0.005


@dataclass(frozen=True, eq=False, kw_only=True)
class BatteryTest:
    """Samples of one unbroken test. Each current holds until the next."""

    time_s: FloatArray
    current_a: FloatArray
    """Positive when discharging."""
    voltage_v: FloatArray
    """NaN where it was not measured."""
    soc: FloatArray | None = None
    """As the battery reports it."""

    @cached_property
    def drawn_ah(self) -> FloatArray:
        return np.append(0.0, np.cumsum(self.current_a[:-1] * np.diff(self.time_s) / 3600))


class Circuit(NamedTuple):
    capacity_ah: float
    ocv_v: Curve
    resistance_ohm: Curve

    def resting_v(self, test: BatteryTest, soc: FloatArray | float = 0.5) -> FloatArray:
        """The measured voltage without the drop across the resistance."""
        return test.voltage_v + self.resistance_ohm(soc) * test.current_a

    def first_soc(self, test: BatteryTest) -> float:
        """The test's initial SOC: as reported, or else from its first voltage."""
        if test.soc is not None:
            return float(test.soc[0])
        first, soc = int(np.isfinite(test.voltage_v).argmax()), 0.5
        for _ in range(3):  # the resistance depends on the answer
            resting_v = self.resting_v(test, soc)[first]
            soc = float(np.interp(resting_v, self.ocv_v.values, self.ocv_v.soc))
        return soc + float(test.drawn_ah[first]) / self.capacity_ah

    def soc(self, test: BatteryTest, first_soc: float) -> FloatArray:
        return first_soc - test.drawn_ah / self.capacity_ah

    def voltage_v(self, test: BatteryTest, soc: FloatArray) -> FloatArray:
        return self.ocv_v(soc) - self.resistance_ohm(soc) * test.current_a


@dataclass(frozen=True, kw_only=True)
class IdentifiedCircuit:
    """Each error is a standard error, the largest along a curve; None if it is not determined."""

    circuit: Circuit
    first_socs: list[float]
    """The initial SOC of each test."""
    soc_range: tuple[float, float]
    """The SOC range that the tests cover. Beyond it, the curves have the shape of the guess."""
    capacity_error_ah: float | None
    ocv_error_v: float | None
    resistance_error_ohm: float | None
    has_settled: bool


def identify_circuit(tests: Sequence[BatteryTest], guess: Circuit) -> IdentifiedCircuit:
    """Fit the circuit to the tests. What they do not determine stays as in `guess`.

    The capacity needs a reported SOC, or tests that reach both ends of the guess's curve.
    """
    charge = _Charge(tests, guess)
    socs = np.concatenate(charge.placed({})[1])
    measured = np.isfinite(np.concatenate([test.voltage_v for test in tests]))
    ocv_knots = _ocv_knots(guess.ocv_v, socs[measured])
    resistance_knots = visited_knots(RESISTANCE_KNOTS, socs[measured])
    scale_v = float(guess.ocv_v(0.5))
    shifts = [Unknown(name=f"v{k}", start=0, spread=_OCV_SPREAD * scale_v) for k in ocv_knots]
    level = Unknown(name="level", start=1, spread=_RESISTANCE_SPREAD, is_positive=True)
    shape = [
        Unknown(name=f"r{k}", start=1, spread=0.5, is_positive=True, is_auxiliary=True)
        for k in resistance_knots
    ]
    # The shape is relative to the knot nearest the middle, which the level sets.
    middle = shape.pop(int(np.abs(resistance_knots - np.median(socs)).argmin()))

    # The circuit has no hysteresis. Taken for resistance, it would grow with the current.
    hysteresis = Unknown(
        name="hysteresis", start=0, spread=_HYSTERESIS_SPREAD, lowest=0, is_auxiliary=True
    )
    current_a = np.concatenate([test.current_a for test in tests])[measured]
    direction = np.sign(current_a) * (np.abs(current_a) > _RESTING_RATE_PER_H * guess.capacity_ah)

    def circuit(values: Mapping[str, float], capacity_ah: float) -> Circuit:
        factors = [values.get(f"r{k}", middle.start) * values["level"] for k in resistance_knots]
        soc = np.union1d(guess.resistance_ohm.soc, resistance_knots)
        resistance_ohm = guess.resistance_ohm(soc) * np.interp(soc, resistance_knots, factors)
        ocv_v = _shifted(guess.ocv_v, ocv_knots, [values[each.name] for each in shifts])
        return Circuit(capacity_ah, ocv_v, Curve(soc, resistance_ohm))

    def errors(values: Mapping[str, float]) -> list[FloatArray]:
        capacity_ah, socs = charge.placed(values)
        model = circuit(values, capacity_ah)
        pairs = zip(tests, socs, strict=True)
        errors_v = [model.voltage_v(test, soc) - test.voltage_v for test, soc in pairs]
        return [np.concatenate(errors_v)[measured] / scale_v - values["hysteresis"] * direction]

    found = estimate([*shifts, level, *shape, hysteresis, *charge.unknowns], errors)
    capacity_ah, socs_by_test = charge.placed(found.values)
    fitted, known = circuit(found.values, capacity_ah), found.standard_errors
    socs = np.concatenate(socs_by_test)
    middle_ohm = float(guess.resistance_ohm(np.median(socs)))
    return IdentifiedCircuit(
        circuit=fitted._replace(ocv_v=_never_falling(fitted.ocv_v)),
        first_socs=[float(soc[0]) for soc in socs_by_test],
        soc_range=(float(socs.min()), float(socs.max())),
        capacity_error_ah=charge.capacity_error_ah(known),
        ocv_error_v=max((known[each.name] for each in shifts if each.name in known), default=None),
        resistance_error_ohm=known["level"] * middle_ohm if "level" in known else None,
        has_settled=found.has_settled,
    )


def visited_knots(knots: FloatArray, positions: FloatArray) -> FloatArray:
    """The knots that are nearest to at least a few of the positions."""
    nearest = np.searchsorted((knots[1:] + knots[:-1]) / 2, positions)
    counts = np.bincount(nearest, minlength=len(knots))
    return np.asarray(knots[counts >= min(_FEWEST_SAMPLES_A_KNOT, counts.max())])


def _ocv_knots(guess: Curve, socs: FloatArray) -> FloatArray:
    """The knots over the range of these SOCs, with the corners of a short table among them."""
    corners = guess.soc if len(guess.soc) <= len(OCV_KNOTS) else OCV_KNOTS
    low, high = np.clip([socs.min(), socs.max()], 0, 1).round(3)
    knots = np.union1d(OCV_KNOTS, corners)
    inner = knots[(knots > low + _LEAST_KNOT_DISTANCE) & (knots < high - _LEAST_KNOT_DISTANCE)]
    return np.union1d(visited_knots(np.union1d(inner, [low, high]), socs), [low, high])


def _shifted(curve: Curve, knots: FloatArray, shifts_v: Sequence[float]) -> Curve:
    """Beyond the knots, the shift fades towards empty and full."""
    by_soc = {0.0: 0.0, 1.0: 0.0} | dict(zip(knots.tolist(), shifts_v, strict=True))
    soc = np.union1d(curve.soc, list(by_soc))
    return Curve(soc, curve(soc) + np.interp(soc, *np.transpose(sorted(by_soc.items()))))


def _never_falling(curve: Curve) -> Curve:
    from_below = np.maximum.accumulate(curve.values)
    from_above = np.minimum.accumulate(curve.values[::-1])[::-1]
    return Curve(curve.soc, (from_below + from_above) / 2)


class _Charge:
    """Where the tests lie between empty and full, and how much charge that span holds."""

    def __init__(self, tests: Sequence[BatteryTest], guess: Circuit) -> None:
        self._tests = tests
        self._capacity_ah = guess.capacity_ah
        self._reported_error_ah: float | None = None
        self._first_socs = [guess.first_soc(test) for test in tests]
        self.unknowns: list[Unknown] = []
        self._spans_all = False
        self._is_reported = all(test.soc is not None for test in tests)
        if self._is_reported:
            self._follow_reported_soc()
            return
        resting_v = np.concatenate([guess.resting_v(test) for test in tests])
        empty_v, full_v = guess.ocv_v([END_SOC, 1 - END_SOC])
        reaches_ends = np.nanmin(resting_v) <= empty_v and np.nanmax(resting_v) >= full_v
        exceeds_guess = max(np.ptp(test.drawn_ah) for test in tests) > guess.capacity_ah
        self._spans_all = bool(reaches_ends or exceeds_guess)
        self.unknowns = [
            Unknown(name=f"soc{index}", start=soc, spread=_SOC_SPREAD, is_auxiliary=True)
            for index, soc in enumerate(self._first_socs)
        ][1:]

    def placed(self, values: Mapping[str, float]) -> tuple[float, list[FloatArray]]:
        """The capacity, and the SOC throughout each test."""
        socs = [
            values.get(f"soc{index}", first) - test.drawn_ah / self._capacity_ah
            for index, (test, first) in enumerate(zip(self._tests, self._first_socs, strict=True))
        ]
        if self._is_reported:
            return self._capacity_ah, socs
        low, high = min(map(np.min, socs)), max(map(np.max, socs))
        if self._spans_all:
            return self._capacity_ah * (high - low), [(soc - low) / (high - low) for soc in socs]
        return self._capacity_ah, [soc - min(low, 0) - max(high - 1, 0) for soc in socs]

    def capacity_error_ah(self, known: Mapping[str, float]) -> float | None:
        if not self._spans_all:
            return self._reported_error_ah
        # Each end is known only to within END_SOC.
        shares = [END_SOC / 2, *(known[each.name] for each in self.unknowns)]
        return max(shares) * self.placed({})[0]

    def _follow_reported_soc(self) -> None:
        """A straight line through the SOC against the charge drawn, with one slope for all."""
        reported = [np.asarray(test.soc) for test in self._tests]
        drawn_ah = np.concatenate([test.drawn_ah - test.drawn_ah.mean() for test in self._tests])
        fall = np.concatenate([soc.mean() - soc for soc in reported])
        if np.ptp(fall) >= _LEAST_SOC_SWING and fall @ drawn_ah > 0:
            per_ah = float(fall @ drawn_ah / (drawn_ah @ drawn_ah))
            left = fall - per_ah * drawn_ah
            variance = np.mean(left**2) * correlation_samples(left) / (drawn_ah @ drawn_ah)
            self._capacity_ah = 1 / per_ah
            self._reported_error_ah = float(np.sqrt(variance)) / per_ah**2
        self._first_socs = [
            float(np.mean(soc + test.drawn_ah / self._capacity_ah))
            for soc, test in zip(reported, self._tests, strict=True)
        ]
