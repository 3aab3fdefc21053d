"""A closed-loop day, beside a plain FMPy loop over the same FMUs with no controller."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack

from plain_fmpy import started
from timing import Measurement, Rounds, best_seconds

from pytestbench import Scenario, run
from pytestbench.core.bundled import FMU_FOLDER
from pytestbench.simulation.inputs import Inputs

UNIT_OUTPUTS = ("electricalPower", "turbineHead", "discharge", "vaneOpening")


def plain_day(frequency_hz: list[float], setpoint: list[float]) -> None:
    with ExitStack() as resources:
        grid = {"gridFrequency": frequency_hz[0]}
        governor, governor_in, governor_out = started(
            FMU_FOLDER / "Governor.fmu",
            grid | {"setpoint": setpoint[0]},
            ["vaneReference"],
            resources,
        )
        start = {"vaneCommand": governor.getReal(governor_out)[0]} | grid
        units = [
            started(FMU_FOLDER / "HydroUnit.fmu", start, UNIT_OUTPUTS, resources) for _ in range(2)
        ]
        battery, battery_in, battery_out = started(
            FMU_FOLDER / "Battery.fmu", {"powerSetpoint": 0.0}, ["current", "soc"], resources
        )
        for time_s, inputs in enumerate(zip(frequency_hz, setpoint, strict=True)):
            governor.setReal(governor_in, inputs)
            governor.doStep(time_s, 1.0)
            (opening,) = governor.getReal(governor_out)
            powers_w = []
            for unit, unit_in, unit_out in units:
                unit.setReal(unit_in, [opening, inputs[0]])
                unit.doStep(time_s, 1.0)
                powers_w.append(unit.getReal(unit_out)[0])
            battery.setReal(battery_in, [powers_w[0] - powers_w[1]])
            battery.doStep(time_s, 1.0)
            battery.getReal(battery_out)


def measure() -> Iterator[Measurement]:
    scenario = Scenario()
    inputs = Inputs(scenario)
    works = (
        lambda: plain_day(inputs.frequency_hz.tolist(), inputs.setpoint.tolist()),
        lambda: run(scenario),
        lambda: run(scenario, parallel=False),
    )
    rounds = Rounds(works, 5)
    for work, name, at_most in (
        (1, "A closed-loop day of `paper`", 1),
        (2, "The same on one core", None),
    ):
        ratio, spread = rounds.ratio(work, to=0)
        times = f"{rounds.seconds(work):.1f} s against {rounds.seconds(0):.1f} s"
        detail = f"{times} for a plain FMPy loop with no controller; {spread}"
        yield Measurement(name, ratio, "×", at_most=at_most, detail=detail)

    command = [sys.executable, "-m", "pytestbench", "--help"]
    help_s = best_seconds(lambda: subprocess.run(command, check=True, capture_output=True), 5)
    yield Measurement("`pytestbench --help`", help_s, "s", at_most=0.3)
