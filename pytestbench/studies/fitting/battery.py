"""Fitting the battery or one cell: the circuit gets the current, and must match the voltage."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pytestbench.core.errors import InputError
from pytestbench.core.wording import seconds
from pytestbench.scenario.battery_keys import BatteryKeys
from pytestbench.scenario.scenario import Scenario
from pytestbench.scheduling.cells import mean_voltage_v
from pytestbench.scheduling.curves import Curve
from pytestbench.scheduling.identification import (
    BatteryTest,
    Circuit,
    IdentifiedCircuit,
    identify_circuit,
)
from pytestbench.studies.fitting.findings import (
    FittedValue,
    Measured,
    MotionlessError,
    Overlay,
    PartFit,
    changes_of,
    rounded,
)
from pytestbench.studies.fitting.stretch import moves, require_samples, split_time_s
from pytestbench.traces.record import Record

CURRENT, VOLTAGE, SOC = "battery_current_a", "battery_voltage_v", "soc"
TOLERANCE = 0.01  # of the mean voltage
# Below it, a cell's voltage relaxes for hours, which one resistance cannot follow.
LOWEST_SOC_JUDGED = 0.1
CELL_VOLTAGE_V = (1.0, 5.0)
LEAST_RATE_PER_H = 0.001
LONGEST_HELD_S = 300.0
CLEAR_SOC_SWING = 0.05  # beyond the resolution and the corrections of any battery's own count
# How far the data sheet may be off, as a factor, before a unit is taken to be wrong.
_VOLTAGE_FACTOR, _CAPACITY_FACTOR, _RESISTANCE_FACTOR = 1.3, 2.5, 30.0
_CHECK_SIZE = f"Check the unit of {CURRENT} and of the time, and battery.energy_kwh."


def suits(record: Record) -> bool:
    return {CURRENT, VOLTAGE} <= record.signals.keys()


def fit_battery(scenario: Scenario, records: Sequence[Record], checks: Sequence[Record]) -> PartFit:
    keys = scenario.battery
    if keys.fmu is not None and keys.fmu.stem != "Battery":
        raise InputError(
            f"battery.fmu: only the shipped battery can be fitted, not {keys.fmu.name}."
        )
    places = [each.place for each in (*records, *checks)]
    tests = [_test(each) for each in (*records, *checks)]
    is_cell = CELL_VOLTAGE_V[0] < np.nanmedian(tests[0].voltage_v) < CELL_VOLTAGE_V[1]
    in_series = keys.cells_in_series if is_cell else 1
    guess = _circuit(keys)
    if in_series > 1:
        guess = _of_cell(guess, in_series, max(float(np.ptp(each.drawn_ah)) for each in tests))
    if not any(_is_used(each, guess) for each in tests[: len(records)]):
        raise MotionlessError(
            f"{places[0]}: {CURRENT} shows no movement beyond a thousandth of the battery's "
            "capacity an hour, so the battery cannot be fitted. Check its unit."
        )
    for place, test in zip(places, tests, strict=True):
        _refuse_other_signal(place, test, guess)
        _refuse_other_soc(place, test, guess)

    splits_s = [np.inf if checks else _split_s(test) for test in tests[: len(records)]]
    fitted = [_until(test, split_s) for test, split_s in zip(tests, splits_s, strict=False)]
    found = identify_circuit(fitted, guess)
    _refuse_other_size(places[0], found, guess, in_series)
    values = list(_values(scenario, found, guess, in_series))
    try:
        fitted_keys = scenario.with_changes(changes_of(values)).battery
    except InputError as error:
        raise InputError(
            f"{places[0]}: gives a circuit that the scenario refuses. {error}"
        ) from None
    result = _circuit(fitted_keys)
    if in_series > 1:
        result = _of_cell(result, in_series, found.circuit.capacity_ah)

    first_socs = [*found.first_socs, *map(result.first_soc, tests[len(records) :])]
    splits_s += [0.0] * len(checks)
    each_test = zip(places, tests, first_socs, splits_s, strict=True)
    overlays = [_overlay(*each, guess, result) for each in each_test]
    require_samples([each.measured for each in overlays])
    doubts = [doubt for pair in zip(places, tests, strict=True) for doubt in _gap(*pair, guess)]
    notes = [
        f"battery.{key} is now {getattr(fitted_keys, key):g} V, "
        "since the fitted curve passes the assumed limit. Set it to the maker's."
        for key in ("voltage_min_v", "voltage_max_v")
        if not np.isclose(getattr(fitted_keys, key), getattr(keys, key), rtol=1e-4)
    ]
    if in_series > 1:
        notes.append(f"The record is taken to be of one cell, of {in_series} in series.")
    return PartFit("battery", values, overlays, found.has_settled, doubts, notes)


def _test(record: Record) -> BatteryTest:
    signals = record.shared([CURRENT, VOLTAGE, SOC]).signals
    time_s = np.union1d(signals[CURRENT].time_s, signals[VOLTAGE].time_s)
    voltage_v = np.full(len(time_s), np.nan)
    voltage_v[np.searchsorted(time_s, signals[VOLTAGE].time_s)] = signals[VOLTAGE].values
    return BatteryTest(
        time_s=time_s,
        current_a=signals[CURRENT].held_at(time_s),
        voltage_v=voltage_v,
        soc=signals[SOC].at(time_s) if SOC in signals else None,
    )


def _circuit(keys: BatteryKeys) -> Circuit:
    soc = np.union1d(keys.breakpoints(), [0.0, 1.0])
    resistance_ohm = keys.series_resistance_ohm(soc)
    ends = [0, -1] if np.ptp(resistance_ohm) == 0 else slice(None)
    ocv_v = Curve(soc, keys.open_circuit_voltage_v(soc))
    return Circuit(keys.capacity_ah, ocv_v, Curve(soc[ends], resistance_ohm[ends]))


def _of_cell(pack: Circuit, in_series: int, capacity_ah: float) -> Circuit:
    in_parallel = pack.capacity_ah / max(capacity_ah, 1e-9)
    resistance_ohm = pack.resistance_ohm.times(in_parallel / in_series)
    return Circuit(capacity_ah, pack.ocv_v.times(1 / in_series), resistance_ohm)


def _is_used(test: BatteryTest, guess: Circuit) -> bool:
    least_a = LEAST_RATE_PER_H * guess.capacity_ah
    return bool(
        abs(test.current_a.mean()) > least_a or (least_a and moves(test.current_a, least_a))
    )


def _split_s(test: BatteryTest) -> float:
    moved_ah = np.abs(np.diff(test.drawn_ah, prepend=0))
    return split_time_s(test.time_s, np.full(len(moved_ah), True), moved_ah)


def _until(test: BatteryTest, end_s: float) -> BatteryTest:
    kept = slice(max(int(np.searchsorted(test.time_s, end_s)), 2))
    return replace(
        test,
        time_s=test.time_s[kept],
        current_a=test.current_a[kept],
        voltage_v=test.voltage_v[kept],
        soc=None if test.soc is None else test.soc[kept],
    )


def _refuse_other_signal(place: str, test: BatteryTest, guess: Circuit) -> None:
    voltage_v = float(np.nanmedian(test.voltage_v))
    low_v, high_v = guess.ocv_v([0.0, 1.0])
    if not low_v / _VOLTAGE_FACTOR <= voltage_v <= high_v * _VOLTAGE_FACTOR:
        raise InputError(
            f"{place}: {VOLTAGE} is about {voltage_v:.4g} V, and the scenario's battery has "
            f"{low_v:.4g} to {high_v:.4g} V. Check its unit and sign, battery.cell and "
            "battery.cells_in_series."
        )
    # Discharging lowers the voltage in two ways: at once, and as the charge goes.
    known = np.isfinite(test.voltage_v)
    causes = np.c_[test.current_a, test.drawn_ah][known]
    causes -= causes.mean(axis=0)
    slopes = np.linalg.lstsq(causes, test.voltage_v[known] - test.voltage_v[known].mean())[0]
    if slopes @ causes.std(axis=0) > np.std(test.voltage_v[known]) / 2:
        raise InputError(
            f"{place}: the voltage rises with {CURRENT}, so its sign is reversed: it should be "
            f"positive when discharging. Set {CURRENT}.scale to -1."
        )
    resistance_ohm, expected_ohm = -slopes[0], float(guess.resistance_ohm(0.5))
    is_clear = resistance_ohm * np.std(test.current_a) > TOLERANCE * voltage_v / 2
    if is_clear and resistance_ohm > _RESISTANCE_FACTOR * expected_ohm:
        raise InputError(
            f"{place}: gives about {resistance_ohm:.2g} Ω, and the scenario's battery has "
            f"{expected_ohm:.2g} Ω. {_CHECK_SIZE}"
        )


def _refuse_other_soc(place: str, test: BatteryTest, guess: Circuit) -> None:
    swing_ah = float(np.ptp(test.drawn_ah))
    if test.soc is None or swing_ah < CLEAR_SOC_SWING * guess.capacity_ah:
        return
    if np.ptp(test.soc) == 0:
        raise InputError(
            f"{place}: {SOC} shows no movement, though {swing_ah:.3g} Ah flow. Leave it out."
        )
    if np.corrcoef(test.soc, test.drawn_ah)[0, 1] > 0.7:
        raise InputError(
            f"{place}: {SOC} rises as the battery discharges. For a depth of discharge, set "
            f"{SOC}.scale to -1 and its offset to 1."
        )


def _refuse_other_size(
    place: str, found: IdentifiedCircuit, guess: Circuit, in_series: int
) -> None:
    if in_series > 1 and found.capacity_error_ah is None:
        raise InputError(
            f"{place}: is of one cell but does not give its capacity, so it cannot be scaled to "
            f"the pack. Record from full to empty or add {SOC}, and check battery.cell."
        )
    ratio = found.circuit.capacity_ah / guess.capacity_ah
    if in_series == 1 and not 1 / _CAPACITY_FACTOR < ratio < _CAPACITY_FACTOR:
        raise InputError(
            f"{place}: gives {found.circuit.capacity_ah:.4g} Ah, and the scenario's battery has "
            f"{guess.capacity_ah:.4g} Ah. {_CHECK_SIZE}"
        )


def _voltage_limits(scenario: Scenario, ocv_v: Curve) -> dict[str, float]:
    """The voltage limits. An assumed one is widened if the fitted curve passes it."""
    keys, low, high = scenario.battery, "battery.voltage_min_v", "battery.voltage_max_v"
    limits = {low: keys.voltage_min_v, high: keys.voltage_max_v}
    if ocv_v(keys.soc_min) < limits[low] and not scenario.is_given(low):
        limits[low] = rounded(ocv_v(0.0))
    if ocv_v(keys.soc_max) > limits[high] and not scenario.is_given(high):
        limits[high] = rounded(ocv_v(1.0))
    return limits


def _values(
    scenario: Scenario, found: IdentifiedCircuit, guess: Circuit, in_series: int
) -> Iterator[FittedValue]:
    """The fitted values, of the cell or the pack as measured. Their keys describe the pack."""
    keys, circuit = scenario.battery, found.circuit
    in_parallel = keys.capacity_ah / circuit.capacity_ah if in_series > 1 else 1.0
    energy_kwh = circuit.capacity_ah * mean_voltage_v(circuit.ocv_v) / 1000
    # A new OCV curve needs a new energy too, or the capacity in Ah would change.
    energy: dict[str, Any] = {} if in_series > 1 else {"battery.energy_kwh": rounded(energy_kwh)}
    ratings = {
        f"battery.{key}": getattr(keys, key) for key in ("cells_in_series", "rated_power_kw")
    }
    per_cell = circuit.ocv_v.times(in_series / keys.cells_in_series)
    resistance_ohm = circuit.resistance_ohm.times(in_series / in_parallel)
    low, high = (round(100 * soc) for soc in found.soc_range)
    yield FittedValue(
        name="capacity_ah",
        label="Capacity",
        unit="Ah",
        before=None if in_series > 1 else rounded(guess.capacity_ah),
        after=rounded(circuit.capacity_ah),
        standard_error=found.capacity_error_ah,
        changes=energy,
        test=f"Record from full to empty, or add the battery's own {SOC} to the record.",
    )
    yield FittedValue(
        name="ocv_v",
        label=f"Open-circuit voltage, SOC {low} to {high} %",
        unit="V",
        before=rounded(guess.ocv_v.values),
        after=rounded(circuit.ocv_v.values),
        standard_error=found.ocv_error_v,
        changes={"battery.ocv_v": rounded(per_cell.rows())},
        carried=energy | ratings | _voltage_limits(scenario, circuit.ocv_v.times(in_series)),
        test="Record a slow discharge and charge.",
    )
    yield FittedValue(
        name="resistance_ohm",
        label="Resistance, along the SOC",
        unit="Ω",
        before=rounded(guess.resistance_ohm.values),
        after=rounded(circuit.resistance_ohm.values),
        standard_error=found.resistance_error_ohm,
        changes={"battery.resistance_ohm": rounded(resistance_ohm.rows())},
        test="Record two different currents at the same state of charge.",
    )


def _overlay(
    place: str, test: BatteryTest, first_soc: float, split_s: float, guess: Circuit, result: Circuit
) -> Overlay:
    soc = result.soc(test, first_soc)
    judged = np.isfinite(test.voltage_v) & (soc > LOWEST_SOC_JUDGED)
    measured = Measured(
        name=VOLTAGE,
        place=place,
        time_s=test.time_s[judged],
        values=test.voltage_v[judged],
        is_kept_back=test.time_s[judged] >= split_s,
        scale=mean_voltage_v(result.ocv_v),
        tolerance=TOLERANCE,
    )
    before_v = guess.voltage_v(test, guess.soc(test, guess.first_soc(test)))
    return Overlay(measured, before_v[judged], result.voltage_v(test, soc)[judged])


def _gap(place: str, test: BatteryTest, guess: Circuit) -> Iterator[str]:
    steps_s = np.diff(test.time_s)
    flows = np.abs(test.current_a) > LEAST_RATE_PER_H * guess.capacity_ah
    held_s = steps_s * (flows[:-1] & flows[1:])
    if held_s.max() > max(LONGEST_HELD_S, 10 * float(np.median(steps_s))):
        yield (
            f"{place}: the current is held over a gap of {seconds(held_s.max())}, so the charge "
            "may be miscounted. Give the two sides as records of their own."
        )
