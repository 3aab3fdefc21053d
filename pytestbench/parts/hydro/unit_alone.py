"""The governor and the unit on a test stand: no battery, no controller, and a steady grid."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import ceil

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.core.memory import remembered_by_content
from pytestbench.fmi import Binding
from pytestbench.fmi.replay import replay, replaying
from pytestbench.parts.hydro.steady_curve import SteadyCurve
from pytestbench.reserves.activation import Activation
from pytestbench.reserves.droop import Droop, Lookup
from pytestbench.reserves.products import Product

# The droop is measured between two underfrequencies, beyond any dead band and within the stroke.
_PROBES_HZ = (0.06, 0.1)
_PROBE_SETPOINT = 0.2
_SETTLED_FOR_S, _LONGEST_SETTLING_S = 60.0, 7200.0
_SETTLED_SHARE = 1e-4


def governed_power_kw(
    governor: Binding,
    unit: Binding,
    nominal_hz: float,
    governor_input_hz: FloatArray,
    setpoint: float,
    limited: Callable[[float], float] = float,
) -> FloatArray:
    """The power at each step, from rest, while only the governor sees these frequencies."""
    governing = replay(governor, (governor_input_hz[0], setpoint), governor_input_hz[:-1], setpoint)
    start, *openings = map(limited, governing["vaneReference"].tolist())
    return replay(unit, (start, nominal_hz), openings, nominal_hz)["electricalPower"] / 1000


@dataclass(frozen=True)
class UnitAlone:
    governor: Binding
    unit: Binding
    curve: SteadyCurve
    nominal_hz: float
    free_governor: Binding
    """The governor without the plant's operating limits, which would hide its droop."""

    def response_mw(
        self, droop: Droop, activation: Activation, call: FloatArray, dispatch_mw: float
    ) -> FloatArray:
        """The change of power at each step, while the unit sells a reserve."""
        dispatch_kw, drives = 1000 * dispatch_mw, map(activation.drive, call.tolist())
        inputs_hz = np.array([droop.governor_input_hz(drive, dispatch_kw) for drive in drives])
        power_kw = governed_power_kw(
            self.governor,
            self.unit,
            self.nominal_hz,
            inputs_hz,
            setpoint=droop.opening_for(dispatch_kw),
            limited=partial(droop.limited, dispatch_kw=dispatch_kw),
        )
        return np.asarray((power_kw - power_kw[0]) / 1000)

    def droop(self, product: Product, reserve_kw: float) -> Droop:
        hz_per_opening, dead_band_hz = _droop_line(self.free_governor, self.nominal_hz)
        return Droop(
            direction=sum(product.directions),
            reserve_kw=reserve_kw,
            opening_for=Lookup(self.curve.powers_kw, self.curve.openings),
            nominal_hz=self.nominal_hz,
            hz_per_opening=hz_per_opening,
            dead_band_hz=dead_band_hz,
        )


@remembered_by_content
def _droop_line(governor: Binding, nominal_hz: float) -> tuple[float, float]:
    """Hertz per opening, and the dead band. They are measured, so that any FMU has them."""
    near, far = (_settled_move(governor, nominal_hz - shortfall) for shortfall in _PROBES_HZ)
    if not (0 < near < far < 1 - _PROBE_SETPOINT):
        raise InputError(
            f"{governor.label}: settles at moves of {near:.3g} and {far:.3g} of the stroke for "
            f"{_PROBES_HZ[0]:g} and {_PROBES_HZ[1]:g} Hz below nominal. [reserve] needs a droop "
            f"of 0.3 % or more, and a dead band under {_PROBES_HZ[0]:g} Hz."
        )
    hz_per_opening = (_PROBES_HZ[1] - _PROBES_HZ[0]) / (far - near)
    return hz_per_opening, max(round(_PROBES_HZ[0] - near * hz_per_opening, 5), 0.0)


def _settled_move(governor: Binding, frequency_hz: float) -> float:
    inputs = (frequency_hz, _PROBE_SETPOINT)
    steps = ceil(_SETTLED_FOR_S / governor.step_s)
    with replaying(governor, inputs) as running:
        for _ in range(round(_LONGEST_SETTLING_S / _SETTLED_FOR_S)):
            outputs = running.play(np.full(steps, inputs[0]), _PROBE_SETPOINT)
            moves = outputs["vaneReference"][1:] - _PROBE_SETPOINT
            if np.ptp(moves) <= _SETTLED_SHARE * abs(moves[-1]):
                return float(moves[-1])
    raise InputError(
        f"{governor.label}: does not settle within {_LONGEST_SETTLING_S:g} s at a steady "
        "frequency. [reserve] needs a governor with a permanent droop."
    )
