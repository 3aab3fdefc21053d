"""What stepping costs beyond the FMUs' own work, beside a plain FMPy loop."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import count
from pathlib import Path

from plain_fmpy import started
from timing import Measurement, best_seconds

from pytestbench.export import build_fmu
from pytestbench.fmi import FmuSettings, bind

STEPS, ROUNDS = 2000, 25

# Has the governor's ports, and next to nothing to compute.
_TRIVIAL = """
package Trivial
  model Droop
    input Real gridFrequency(start=50);
    input Real setpoint(start=0.5);
    output Real vaneReference;
  equation
    vaneReference = setpoint + (50 - gridFrequency);
  end Droop;
end Trivial;
"""

Loop = Callable[[], float]
"""Steps two FMUs in a chain STEPS times, and gives the last output."""


def _build(folder: Path) -> Path:
    (folder / "Trivial").mkdir()
    (folder / "Trivial" / "package.mo").write_text(_TRIVIAL)
    build_fmu("Trivial.Droop", folder / "Trivial", folder / "Droop.fmu")
    return folder / "Droop.fmu"


def _plain_loop(path: Path, resources: ExitStack) -> Loop:
    ports = ({"gridFrequency": 50.0, "setpoint": 0.5}, ["vaneReference"])
    (first, inputs, outputs), (second, _, _) = (started(path, *ports, resources) for _ in range(2))
    starts_s = count(0, STEPS)

    def loop() -> float:
        start_s = next(starts_s)
        for time_s in range(start_s, start_s + STEPS):
            first.setReal(inputs, [49.9, 0.5])
            first.doStep(time_s, 1.0)
            (opening,) = first.getReal(outputs)
            second.setReal(inputs, [49.9, opening])
            second.doStep(time_s, 1.0)
            (opening,) = second.getReal(outputs)
        return float(opening)

    return loop


def _our_loop(path: Path, resources: ExitStack, *, isolated: bool) -> Loop:
    binding = bind("governor", FmuSettings(fmu=path, isolated=isolated), 1.0)
    first, second = (resources.enter_context(binding.start([50, 0.5])) for _ in range(2))

    def loop() -> float:
        for _ in range(STEPS):
            (opening,) = first.step(49.9, 0.5)
            (opening,) = second.step(49.9, opening)
        return opening

    return loop


def measure() -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as folder, ExitStack() as resources:
        path = _build(Path(folder))
        plain = _plain_loop(path, resources)
        ours, isolated = (_our_loop(path, resources, isolated=each) for each in (False, True))
        if not plain() == ours() == isolated():
            raise RuntimeError("The loops that are compared do not give the same output.")
        # In turns, so that a change in the machine's load meets both.
        rounds = [(best_seconds(plain, 1), best_seconds(ours, 1)) for _ in range(ROUNDS)]
        plain_us, ours_us = (1e6 * min(times_s) / STEPS for times_s in zip(*rounds, strict=True))
        isolated_us = 1e6 * best_seconds(isolated) / STEPS
    for name, step_us, at_most in (
        ("Master overhead on two trivial FMUs", ours_us, 0.6),
        ("The same with each FMU in its own process", isolated_us, None),
    ):
        detail = f"{step_us:.1f} µs a step against {plain_us:.1f} µs in a plain FMPy loop"
        yield Measurement(name, step_us / plain_us, "×", at_most=at_most, detail=detail)
