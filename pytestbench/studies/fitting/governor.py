"""Fitting the governor: its FMU gets frequency and setpoint, and must match the opening."""

from collections.abc import Mapping, Sequence
from math import exp, inf

import numpy as np
from scipy.signal import lfilter

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.core.estimation import Unknown, estimate
from pytestbench.engine.parameters import own_parameters
from pytestbench.fmi import bind
from pytestbench.fmi.replay import replay
from pytestbench.scenario.datasheet.unit import SERVO_TIME_S
from pytestbench.scenario.scenario import Scenario
from pytestbench.studies.fitting.findings import (
    Measured,
    MotionlessError,
    Overlay,
    PartFit,
    rounded,
    scalar,
)
from pytestbench.studies.fitting.stretch import (
    Stretch,
    moves,
    require_samples,
    split_time_s,
    stretch_of,
    travel,
)
from pytestbench.studies.fitting.unit_replay import FREQUENCY, OPENING
from pytestbench.traces.record import Record

SETPOINT, REFERENCE = "dispatch_setpoint", "vane_reference"
TOLERANCE = 0.01  # of the stroke
LEAST_SWING_HZ = 0.005
_STEP_TEST = "a step of the frequency, held until the opening settles"
# Each parameter's label, its unit, and the test that determines it.
PARAMETERS = {
    "droop": ("Droop", "", _STEP_TEST),
    "proportionalGain": ("Proportional gain", "", "a step of the frequency, ten times a second"),
    "integralGain": ("Integral gain", "1/s", _STEP_TEST),
    "deadBand": ("Dead band", "Hz", "a slow ramp of the frequency through its nominal value"),
}


def suits(record: Record) -> bool:
    signals = record.signals.keys()
    return {FREQUENCY, SETPOINT} <= signals and bool({OPENING, REFERENCE} & signals)


def fit_governor(
    scenario: Scenario, records: Sequence[Record], checks: Sequence[Record]
) -> PartFit:
    stretches = [_stretch(each, inf if checks else None) for each in records]
    if not any(moves(each.record.signals[FREQUENCY].values, LEAST_SWING_HZ) for each in stretches):
        raise MotionlessError(
            f"{records[0].place}: {FREQUENCY} shows no movement beyond its noise, so the governor "
            "cannot be fitted."
        )
    stretches += [_stretch(each, 0.0) for each in checks]
    measured = [each.measured(_output(each.record), 1.0, TOLERANCE) for each in stretches]
    require_samples(measured)
    own = own_parameters(bind("governor", scenario.governor, scenario.step_s))
    if not PARAMETERS.keys() <= own.keys():
        raise InputError(
            f"governor.fmu: only the shipped governor can be fitted. Leave {SETPOINT} out of the "
            "record to fit the unit alone."
        )
    unknowns = [
        Unknown(name="droop", start=own["droop"], spread=1.0, is_positive=True),
        *(
            Unknown(name=name, start=max(own[name], 0.01), spread=1.5, is_positive=True)
            for name in ("proportionalGain", "integralGain")
        ),
        Unknown(name="deadBand", start=own["deadBand"], spread=0.02, lowest=0),
        # Samples do not say when, within a step, the inputs changed.
        Unknown(name="delay_s", start=0, spread=stretches[0].step_s, is_auxiliary=True),
    ]

    def errors(values: Mapping[str, float]) -> list[FloatArray]:
        return [
            (_predicted(scenario, values, stretch, signal) - signal.values)[~signal.is_kept_back]
            for stretch, signal in zip(stretches[: len(records)], measured, strict=False)
        ]

    start = {name: own[name] for name in PARAMETERS}
    before = [_predicted(scenario, start, *pair) for pair in zip(stretches, measured, strict=True)]
    found = estimate(unknowns, errors)
    values = [
        scalar(
            found,
            name,
            label=label,
            unit=unit,
            before=rounded(own[name]),
            changes={f"governor.parameters.{name}": rounded(found.values[name])},
            test=f"Record {test}.",
        )
        for name, (label, unit, test) in PARAMETERS.items()
    ]
    overlays = [
        Overlay(signal, model, _predicted(scenario, found.values, stretch, signal))
        for stretch, signal, model in zip(stretches, measured, before, strict=True)
    ]
    doubts = []
    if "droop" not in found.standard_errors and "integralGain" not in found.standard_errors:
        doubts.append("The record shows no clear response of the governor to the frequency.")
    return PartFit("governor", values, overlays, found.has_settled, doubts)


def _output(record: Record) -> str:
    return REFERENCE if REFERENCE in record.signals else OPENING


def _stretch(record: Record, split_s: float | None) -> Stretch:
    record = record.shared([FREQUENCY, SETPOINT, _output(record)])
    time_s, frequency_hz = record.signals[FREQUENCY]
    opening = record.signals[_output(record)]
    correction = opening.at(time_s) - record.signals[SETPOINT].held_at(time_s)
    both_move = moves(frequency_hz, LEAST_SWING_HZ) and np.ptp(correction) > 0
    if both_move and np.corrcoef(frequency_hz, correction)[0, 1] > 0.7:
        raise InputError(
            f"{record.place}: the vanes open as {FREQUENCY} rises, so its sign is reversed. "
            f"Set {FREQUENCY}.scale to -1."
        )
    if split_s is None:
        split_s = split_time_s(time_s, np.full(len(time_s), True), travel(frequency_hz))
    return stretch_of(record, [FREQUENCY], split_s, [0.0])


def _predicted(
    scenario: Scenario, values: Mapping[str, float], stretch: Stretch, signal: Measured
) -> FloatArray:
    time_s, recorded = stretch.steps_s(), stretch.record.signals
    frequency_hz, setpoint = (recorded[name].held_at(time_s) for name in (FREQUENCY, SETPOINT))
    parameters = scenario.governor.parameters | {name: values[name] for name in PARAMETERS}
    keys = scenario.governor.model_copy(update={"parameters": parameters})
    binding = bind(
        "governor", keys, stretch.step_s, {"nominalFrequency": float(scenario.grid.nominal_hz)}
    )
    # Start at the measured opening, in equilibrium with the frequency that would hold it there.
    correction = signal.values[0] - setpoint[0]
    start_hz = scenario.grid.nominal_hz * (1 - values["droop"] * correction)
    start_hz -= np.sign(correction) * values["deadBand"]
    opening = replay(binding, (start_hz, setpoint[0]), frequency_hz[:-1], setpoint[:-1])[
        "vaneReference"
    ]
    if signal.name == OPENING:
        lag_s = float(scenario.unit.parameters.get("servo.timeConstant", SERVO_TIME_S))
        kept = exp(-stretch.step_s / lag_s)
        opening = opening[0] + lfilter([1 - kept], [1, -kept], opening - opening[0])
    return np.asarray(np.interp(signal.time_s - values.get("delay_s", 0.0), time_s, opening))
