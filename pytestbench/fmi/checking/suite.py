"""Running a role's physical suite on an FMU."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from pytestbench.fmi.binding import SingleBinding
from pytestbench.fmi.checking import battery, grid, hydro
from pytestbench.fmi.checking.verdicts import (
    Phase,
    StartingInputs,
    SuiteFinding,
    SuiteResult,
    SuiteTrace,
    judged,
)
from pytestbench.fmi.log import Message
from pytestbench.fmi.matching import bind
from pytestbench.fmi.replay import replaying
from pytestbench.fmi.settings import FmuSettings

_SUITES = {
    "unit": hydro.UNIT,
    "hydraulics": hydro.HYDRAULICS,
    "generator": hydro.GENERATOR,
    "governor": hydro.GOVERNOR,
    "battery": battery.BATTERY,
    "grid": grid.GRID,
}
_SHIPPED_SPEED_RAD_S, _SHIPPED_TORQUE_NM = 375 * math.pi / 30, 4.1e6
_MOST_DRIFT = 1e-3
_MOST_STEP_EFFECT = 0.05
_REFINEMENT = 4


def bind_for_suite(role: str, settings: FmuSettings) -> SingleBinding:
    return bind(role, settings, 1.0, {"initialSoc": 0.5} if role == "battery" else {})


def run_suite(
    binding: SingleBinding, hear: Callable[[list[Message]], None] = lambda log: None
) -> Iterator[SuiteResult]:
    """The verdict of each test. `hear` is called with the FMU's log of the manoeuvre."""
    suite = _SUITES[binding.role.name]
    phases = suite.phases(_operating_point(binding))
    interface = binding.interfaces[binding.role.name]
    longest_s = min(suite.communication_step_s, interface.longest_step_s)
    substeps = binding.substeps or math.ceil(round(1 / longest_s, 6))
    trace, log = _record(replace(binding, substeps=substeps), phases)
    hear(log)

    yield judged("steady start", _steady_start(trace, phases[0].end_s))
    signs = judged("signs", suite.signs(trace))
    yield signs
    for name, test in suite.physics.items():
        if signs.outcome == "passed":
            yield judged(name, test(trace))
        else:
            yield SuiteResult(name, "skipped", "The signs must be right first.")

    finer = _REFINEMENT * substeps
    if not interface.step_may_vary or (interface.internal_step_s or 0) > 1 / finer:
        yield SuiteResult("step", "skipped", "The FMU fixes its own step.")
    else:
        fine, _ = _record(replace(binding, substeps=finer), phases)
        yield judged("step", _step_effect(trace, fine, 1 / substeps))


def _operating_point(binding: SingleBinding) -> StartingInputs:
    """The start values of the FMU's inputs, or the shipped plant's where it declares none."""
    start = {
        signal.name: abs(scaling.gain * variable.start + scaling.offset)
        for signal, (variable, scaling) in zip(binding.role.inputs, binding.inputs, strict=True)
        if variable.start
    }
    frequency_hz = binding.parameters.get("nominalFrequency", start.get("gridFrequency", 50))
    return StartingInputs(
        60.0 if 59 < frequency_hz < 61 else 50.0,
        start.get("speed", _SHIPPED_SPEED_RAD_S),
        start.get("torque", _SHIPPED_TORQUE_NM),
    )


def _record(binding: SingleBinding, phases: list[Phase]) -> tuple[SuiteTrace, list[Message]]:
    role, start = binding.role, phases[0].inputs
    seconds = np.diff([0, *(phase.end_s for phase in phases)])
    held = np.repeat([phase.inputs for phase in phases], seconds, axis=0)
    with replaying(binding, start) as fmu:
        outputs = fmu.play(*held.T)
        log = fmu.block.logs()[role.name]
    inputs = dict(zip(role.input_names, np.vstack([start, held]).T, strict=True))
    return inputs | outputs, log


def _worst(shares: dict[str, float]) -> tuple[str, float]:
    return max(shares.items(), key=lambda pair: pair[1])


def _steady_start(trace: SuiteTrace, rested_s: int) -> SuiteFinding:
    name, drift = _worst(
        {
            name: np.abs(values[: rested_s + 1] - values[0]).max() / (np.abs(values).max() or 1)
            for name, values in trace.items()
        }
    )
    mover = f"{name} moves by {drift:.2%}" if drift >= 5e-5 else "nothing moves"
    fault = "It should start in equilibrium with the inputs that it has during initialisation."
    return f"In {rested_s} s of constant inputs {mover}", {fault: drift > _MOST_DRIFT}


def _step_effect(coarse: SuiteTrace, fine: SuiteTrace, step_s: float) -> SuiteFinding:
    """The effect of a finer step, as a share of each signal's swing or of 0.1 % of its size."""
    name, effect = _worst(
        {
            name: np.abs(values - coarse[name]).max()
            / (max(np.ptp(values, axis=0).max(), 1e-3 * np.abs(values).max()) or 1)
            for name, values in fine.items()
        }
    )
    change = f"{name} by {effect:.1%} of its swing" if effect >= 5e-4 else "nothing"
    fault = f"The limit is {_MOST_STEP_EFFECT:.0%}. Set a shorter communication_step_s."
    measured = f"A step of {step_s / _REFINEMENT:g} s instead of {step_s:g} s changes {change}"
    return measured, {fault: effect > _MOST_STEP_EFFECT}
