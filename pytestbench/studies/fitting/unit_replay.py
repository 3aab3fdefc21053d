"""One record of the unit, and its FMU driven with the opening that was measured there."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import ceil, exp, inf

import numpy as np
from numpy.typing import NDArray

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.fmi import bind
from pytestbench.fmi.replay import replay
from pytestbench.scenario.scenario import Scenario
from pytestbench.studies.fitting.findings import Measured
from pytestbench.studies.fitting.stretch import denoised, split_time_s, stretch_of, travel
from pytestbench.studies.fitting.turbine import TurbineCurves
from pytestbench.traces.record import SIGNALS, Record, Samples

OPENING, POWER, DISCHARGE = "vane_opening", "hydro_power_kw", "discharge_m3s"
HEAD, INLET, OUTLET = "turbine_head_m", "inlet_head_m", "outlet_head_m"
FREQUENCY = "frequency_hz"
# Each signal's port in the FMU, and the factor from the port's unit to the signal's.
PORTS = {
    POWER: ("electricalPower", 1e-3),
    DISCHARGE: ("discharge", 1.0),
    HEAD: ("turbineHead", 1.0),
    INLET: ("turbineHead", 1.0),
}
# RMS errors above which a fit is poor, as shares of the rated values.
TOLERANCES = {POWER: 0.02, DISCHARGE: 0.02, HEAD: 0.01, INLET: 0.01}
LEAST_TRAVEL = 0.005
# A unit is on load above the first opening, or above the second if it gives that share of power.
ON_LOAD_OPENING, IDLE_OPENING, ON_LOAD_POWER = 0.15, 0.05, 0.01
_FREE_RATE_PER_S = 100.0


class UnitReplay:
    """The samples from `split_s` on are kept back: by default, the last third."""

    def __init__(self, scenario: Scenario, record: Record, split_s: float | None) -> None:
        nominal = {"nominalFrequency": float(scenario.grid.nominal_hz)}
        self._defaults = {**TurbineCurves.tables(scenario), **nominal}
        self._scales = rated_values(scenario)
        time_s, opening = record.signals[OPENING]
        if split_s is None:
            split_s = split_time_s(time_s, opening > ON_LOAD_OPENING, travel(opening))
        self.opening = denoised(record.signals[OPENING])
        record = replace(record, signals=record.signals | {OPENING: self.opening})
        self.stretch = stretch_of(record, [OPENING], split_s, [2 * LEAST_TRAVEL])
        # All samples count here, since a wrong sign or unit would look like no load.
        everything = list(self._measured(only_on_load=False))
        for signal, model in zip(everything, self._at(everything, scenario), strict=True):
            _refuse_other_signal(signal, model)
        self.signals = list(self._measured(only_on_load=True))

    def predicted(self, model: Scenario, lead: FloatArray, end_s: float = inf) -> list[FloatArray]:
        """The model at the times of `signals`, up to `end_s`. `lead` moves the vanes first."""
        return self._at(self.signals, model, lead, end_s)

    def lead_in(self, period_s: float, sine: float, cosine: float) -> FloatArray:
        """A move before the record, for a surge that is under way when it begins."""
        phase = np.linspace(0, 2 * np.pi, ceil(period_s / self.stretch.step_s), endpoint=False)
        return np.asarray(np.sin(phase / 2) ** 2 * (sine * np.sin(phase) + cosine * np.cos(phase)))

    def _measured(self, only_on_load: bool) -> Iterator[Measured]:
        for name, samples in _outputs(self.stretch.record).items():
            counts_always = name in (HEAD, INLET) or not only_on_load
            usable = self._is_on_load(samples.time_s) | counts_always
            yield self.stretch.measured(name, self._scales[name], TOLERANCES[name], samples, usable)

    def _is_on_load(self, time_s: FloatArray) -> NDArray[np.bool_]:
        """Off the grid the unit's speed is free, which the model does not cover."""
        opening, power = self.opening.at(time_s), self.stretch.record.signals.get(POWER)
        has_power = power is not None and power.at(time_s) > ON_LOAD_POWER * self._scales[POWER]
        return (opening > ON_LOAD_OPENING) | ((opening > IDLE_OPENING) & has_power)

    def _at(
        self,
        signals: Sequence[Measured],
        model: Scenario,
        lead: Sequence[float] | FloatArray = (),
        end_s: float = inf,
    ) -> list[FloatArray]:
        step_s = self.stretch.step_s
        time_s = np.r_[np.arange(-len(lead), 0) * step_s, self.stretch.steps_s(end_s)]
        opening = self.opening.at(time_s)
        opening[: len(lead)] += lead
        frequency_hz = np.full(len(time_s), float(model.grid.nominal_hz))
        if frequency := self.stretch.record.signals.get(FREQUENCY):
            frequency_hz = frequency.held_at(time_s)
        # The command with which the servo's lag arrives at each measured opening on time.
        lag_s = max(float(model.unit.parameters["servo.timeConstant"]), step_s)
        command = opening[:-1] + np.diff(opening) / (1 - exp(-step_s / lag_s))
        servo = {"servo.timeConstant": lag_s, "servo.rateLimit": _FREE_RATE_PER_S}
        keys = model.unit.model_copy(update={"parameters": model.unit.parameters | servo})
        binding = bind("unit", keys, step_s, self._defaults)
        outputs = replay(binding, (opening[0], frequency_hz[0]), command, frequency_hz[:-1])
        ports = (PORTS[signal.name] for signal in signals)
        return [
            factor * np.interp(signal.time_s, time_s, outputs[port])
            for signal, (port, factor) in zip(signals, ports, strict=True)
        ]


def rated_values(scenario: Scenario) -> dict[str, float]:
    plant = scenario.plant
    if plant is None or "turbine.ratedHead" not in scenario.unit.parameters:
        raise InputError(
            "plant: a unit is fitted in the keys of its data sheet, so the scenario needs "
            "[plant] and a shipped FMU. Write one with `pytestbench init`."
        )
    return {
        POWER: plant.units * 1000 * float(plant.rated_power_mw or 0),
        DISCHARGE: plant.units * float(plant.rated_discharge_m3s or 0),
        **dict.fromkeys((HEAD, INLET), float(plant.rated_head_m or 0)),
    }


def _outputs(record: Record) -> dict[str, Samples]:
    """The measured outputs. Two pressures give the net head; one gives it up to a constant."""
    signals = dict(record.signals)
    if HEAD not in signals and {INLET, OUTLET} <= signals.keys():
        time_s, inlet_m = signals[INLET]
        signals[HEAD] = Samples(time_s, inlet_m - signals[OUTLET].at(time_s))
    if HEAD in signals:
        signals.pop(INLET, None)
    return {name: signals[name] for name in PORTS if name in signals}


def _refuse_other_signal(signal: Measured, model: FloatArray) -> None:
    """Refuse a signal that is so far from the model that its unit or its sign must be wrong."""
    place, name, unit = signal.place, signal.name, SIGNALS[signal.name].unit
    measured, expected = signal.values / signal.scale, model / signal.scale
    if len(measured) < 2:
        return
    is_head = name in (HEAD, INLET)
    varies = np.std(expected) > LEAST_TRAVEL / 2 and np.ptp(measured) > 0
    if measured.mean() < -abs(expected.mean()) / 2 or (measured.mean() < 0 and is_head):
        raise InputError(
            f"{place}: {name} is negative, so its sign is reversed. Set {name}.scale to -1."
        )
    size, expected_size = (np.quantile(np.abs(each), 0.9) for each in (measured, expected))
    if not 0.5 <= (size + 0.1) / (expected_size + 0.1) <= 2:
        raise InputError(
            f"{place}: {name} is about {size * signal.scale:.4g} {unit}, and the data sheet gives "
            f"{expected_size * signal.scale:.4g} {unit} at that opening. Check its unit, and that "
            f"of {OPENING}: set {name}.unit if the heading is wrong."
        )
    if np.ptp(measured) == 0 and np.std(expected) > LEAST_TRAVEL / 2:
        raise InputError(
            f"{place}: {name} shows no movement, though the opening does. Leave it out."
        )
    if varies and not is_head and np.corrcoef(measured, expected)[0, 1] < -0.7:
        raise InputError(
            f"{place}: {name} falls as {OPENING} rises, so the sign of one is reversed. For a "
            f"servo that reads 100 % when closed, set {OPENING}.scale to -1 and its offset to 1."
        )
