"""Stepping the vanes of a unit's FMU from rest, and recording its response."""

from dataclasses import dataclass
from math import ceil, copysign, inf

import numpy as np

from pytestbench.control.responses import StepResponse
from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import SimulationError
from pytestbench.fmi import Binding
from pytestbench.fmi.replay import Outputs, Replay, replay, replaying

MOVE, LARGE_MOVE, LARGE_MOVE_S = -0.01, 0.1, 2.0
REST_S, LONGEST_S, MOST_SAMPLES = 10.0, 640.0, 6000
RESTING_SHARE = 1e-4  # of the head: a hundredth of the dynamic head that the move may cause
DIED_OUT_SHARE = 0.005  # of that dynamic head
# A servo has a rate limit if a large move is this much slower than a small one, for its size.
LIMITED_SHARE = 0.8


@dataclass(frozen=True, kw_only=True)
class StepTest(StepResponse):
    discharge_m3s: FloatArray


def unrest(unit: Binding, opening: float, nominal_hz: float) -> tuple[float, float]:
    """How far the turbine's head moves from its start while the inputs are held; and that head."""
    held = np.full(ceil(REST_S / unit.step_s), opening)
    head_m = replay(unit, (opening, nominal_hz), held, nominal_hz)["turbineHead"]
    return float(np.abs(head_m - head_m[0]).max()), float(head_m[0])


def step_test(unit: Binding, opening: float, nominal_hz: float, least_s: float) -> StepTest:
    """Wait for rest, close the vanes a little until the waves die out, and then move them far."""
    with replaying(unit, (opening, nominal_hz)) as running:
        vanes = _Vanes(running, unit.step_s, nominal_hz)
        _come_to_rest(vanes, opening, unit)
        outputs = vanes.hold(opening + MOVE, least_s)
        while (samples := len(outputs["turbineHead"])) < min(LONGEST_S / unit.step_s, MOST_SAMPLES):
            head_m = outputs["turbineHead"]
            if np.ptp(head_m[samples // 2 :]) <= DIED_OUT_SHARE * np.ptp(head_m):
                break
            more = vanes.hold(opening + MOVE, min(samples, MOST_SAMPLES - samples) * unit.step_s)
            outputs = {name: np.concatenate([outputs[name], more[name][1:]]) for name in outputs}
        large = vanes.hold(opening + MOVE + copysign(LARGE_MOVE, 0.6 - opening), LARGE_MOVE_S)
    heads_m, turbine_m = outputs["head"], outputs["turbineHead"]
    if not np.array_equal(heads_m[:, -1], turbine_m):
        heads_m = np.column_stack([heads_m, turbine_m])
    return StepTest(
        opening=opening,
        move=MOVE,
        sample_s=unit.step_s,
        heads_m=heads_m,
        power_kw=outputs["electricalPower"] / 1000,
        vane_opening=outputs["vaneOpening"],
        discharge_m3s=outputs["discharge"],
        rate_limit_per_s=_rate_limit(outputs["vaneOpening"], large["vaneOpening"]) / unit.step_s,
    )


@dataclass(frozen=True)
class _Vanes:
    running: Replay
    step_s: float
    nominal_hz: float

    def hold(self, opening: float, seconds: float) -> Outputs:
        return self.running.play(np.full(ceil(seconds / self.step_s), opening), self.nominal_hz)


def _come_to_rest(vanes: _Vanes, opening: float, unit: Binding) -> None:
    """A unit that starts elsewhere must be still for longer, as a slow swing may be turning."""
    waited_s = 0.0
    while waited_s < 2 * LONGEST_S:
        seconds = max(REST_S, waited_s)
        head_m = vanes.hold(opening, seconds)["turbineHead"]
        if np.ptp(head_m) <= RESTING_SHARE * abs(head_m[-1]):
            return
        waited_s += seconds
    raise SimulationError(
        f"{unit.label} does not come to rest: after {waited_s / 2:g} s with constant inputs, its "
        f"head still moves by {np.ptp(head_m):.3g} m. Make it start in equilibrium."
    )


def _rate_limit(small: FloatArray, large: FloatArray) -> float:
    """The rate limit in stroke per sample, from the openings after a small and a large move."""
    small_rate, large_rate = (float(np.abs(np.diff(each)).max()) for each in (small, large))
    is_limited = large_rate / LARGE_MOVE < LIMITED_SHARE * small_rate / abs(MOVE)
    return large_rate if is_limited else inf
