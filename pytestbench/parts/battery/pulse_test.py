"""Driving a battery's FMU through pulses and rests, from where it starts to either end."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from math import ceil, inf

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import SimulationError
from pytestbench.fmi import Binding
from pytestbench.fmi.replay import Outputs, Replay, replaying

# Where the pulses end: closer together where cells bend most.
SOCS = np.array([2, 3.5, 5, 7.5, *range(10, 91, 5), 92.5, 95, 96.5, 98]) / 100
PULSE_S, LONGEST_S, GENTLE_SOC = 360.0, 7200.0, 0.004
REST_S, LONGEST_REST_S = 60.0, 1800.0
RESTED_SHARE = 0.01  # of the voltage's recovery so far, in the last REST_S
MOST_SAG = 0.05  # of the voltage
# The size is found by ever stronger pulses, until they have moved the SOC this far.
FIRST_POWER_W, MOST_POWER_W, SIZING_S, SIZING_SOC = 100.0, 1e10, 120.0, 0.02


@dataclass(frozen=True)
class Pulse:
    """A pulse and the rest after it, each with a first row from before it."""

    loaded: Outputs
    rested: Outputs

    def samples(self, name: str) -> FloatArray:
        return np.append(self.loaded[name][1:], self.rested[name][1:])


def pulses_to_one_end(battery: Binding, sign: int) -> list[Pulse]:
    """A sign of 1 discharges. If the model fails on the way, the test ends there."""
    pulses: list[Pulse] = []
    with replaying(battery, (0.0,)) as running:
        fmu = _Tester(running, battery)
        fmu.find_size()
        with suppress(SimulationError):
            for pulse in fmu.pulses(sign):
                pulses.append(pulse)
    return pulses


class _Tester:
    def __init__(self, running: Replay, battery: Binding) -> None:
        self._running, self._step_s, self._label = running, battery.step_s, battery.label
        self._energy_j, self._most_w = 0.0, inf
        self._soc = 0.0
        self._first_v = self._hold(0.0, self._step_s).get("voltage", [0.0])[-1]
        if not 0 <= self._soc <= 1:
            raise SimulationError(
                f"{self._label} starts at a SOC of {self._soc:.4g}. If that is in percent, give "
                'the port soc the unit "%".'
            )

    def find_size(self) -> None:
        """Estimate its energy, and the largest power that it gives without a deep voltage sag."""
        first_soc, sign = self._soc, 1 if self._soc > 0.5 else -1
        power_w, given_j = FIRST_POWER_W, 0.0
        for _ in range(ceil(LONGEST_S / SIZING_S)):
            pulse = self._hold(sign * power_w, SIZING_S)
            given_j += abs(pulse["power"][1:].sum()) * self._step_s
            given_w = abs(pulse["power"][-1])
            self._most_w = given_w if 0 < given_w < 0.8 * power_w else inf
            if self._first_v and (sag := abs(pulse["voltage"][-1] / self._first_v - 1)):
                self._most_w = min(self._most_w, power_w * MOST_SAG / sag)
            if abs(fall := first_soc - self._soc) >= SIZING_SOC:
                break
            wanted = SIZING_SOC / max(np.ptp(pulse["soc"]), SIZING_SOC / 8)
            power_w = min(power_w * max(wanted, 1), max(self._most_w, power_w), MOST_POWER_W)
        else:
            raise SimulationError(
                f"{self._label} hardly moves its SOC in {LONGEST_S:g} s at up to "
                f"{power_w / 1e3:.3g} kW. Check the ports powerSetpoint and soc."
            )
        flows = {port: pulse[port][-1] for port in ("power", "current") if port in pulse}
        for port, flow in ({"powerSetpoint": sign} | flows).items():
            if flow * fall <= 0:
                raise SimulationError(
                    f"{self._label}: its {port} should be positive while its SOC falls. Give that "
                    "port gain = -1."
                )
        self._energy_j = given_j / abs(fall)
        self._rest(pulse)

    def pulses(self, sign: int) -> Iterator[Pulse]:
        """The first is gentle, to show whether the voltage drop is proportional to the current."""
        gentle_w = min(self._energy_j * GENTLE_SOC / PULSE_S, self._most_w / 5)
        if SOCS[0] < self._soc - sign * GENTLE_SOC < SOCS[-1]:
            loaded = self._hold(sign * gentle_w, PULSE_S)
            yield Pulse(loaded, self._rest(loaded))
        for soc in SOCS[::-sign].tolist():
            if (stride := sign * (self._soc - soc)) < 0.01:
                continue
            power_w = min(self._energy_j * stride / PULSE_S, self._most_w)
            seconds = min(self._energy_j * stride / power_w, LONGEST_S)
            loaded = self._hold(sign * power_w, seconds)
            if sign * loaded["power"][-1] < 0.1 * power_w:  # its own protection has ended the test
                return
            yield Pulse(loaded, self._rest(loaded))

    def _rest(self, loaded: Outputs) -> Outputs:
        rest = self._hold(0.0, REST_S)
        while "voltage" in rest and len(rest["soc"]) * self._step_s < LONGEST_REST_S:
            more = self._hold(0.0, REST_S)
            rest = {name: np.append(rest[name], more[name][1:]) for name in rest}
            recovery_v = more["voltage"][-1] - loaded["voltage"][-1]
            if abs(more["voltage"][-1] - more["voltage"][0]) <= RESTED_SHARE * abs(recovery_v):
                break
        return rest

    def _hold(self, power_w: float, seconds: float) -> Outputs:
        outputs = self._running.play(np.full(ceil(seconds / self._step_s), power_w))
        self._soc = float(outputs["soc"][-1])
        return outputs
