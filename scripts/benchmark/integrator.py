"""The FMUs' own integrator, beside FMPy's CVode on the same FMU at no smaller an error."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import c_double, c_size_t, c_uint, c_void_p
from functools import partial
from typing import Any

import fmpy
import numpy as np
from fmpy.simulation import Input
from fmpy.sundials import CVodeSolver
from timing import Measurement, best_seconds

from pytestbench.core.arrays import FloatArray
from pytestbench.core.bundled import FMU_FOLDER

DAY_S = 86_400
COMPARED_S = 200
UNIT_INPUTS = ["vaneCommand", "gridFrequency"]


def wandering(seconds: int, means: list[float], jumps: list[float]) -> FloatArray:
    """Inputs that jump every second by about `jumps`, and drift back within a minute."""
    offsets = np.random.default_rng(0).normal(size=(seconds, len(means))) * jumps
    for second in range(1, seconds):
        offsets[second] += 0.98 * offsets[second - 1]
    return offsets + np.array(means)


def unit_inputs(seconds: int, opening: float) -> FloatArray:
    return wandering(seconds, [opening, 50.0], [0.001, 0.001])


class Bench:
    """One shipped FMU, unpacked, with inputs that change once a second."""

    def __init__(self, folder: str, name: str, inputs: list[str], output: str) -> None:
        self._folder = fmpy.extract(FMU_FOLDER / f"{name}.fmu", f"{folder}/{name}")
        self._description = fmpy.read_model_description(self._folder)
        self._reference = {v.name: v.valueReference for v in self._description.modelVariables}
        self._inputs = [self._reference[name] for name in inputs]
        self._output = [self._reference[output]]

    @contextmanager
    def started(self, interface: str, first_inputs: FloatArray) -> Iterator[Any]:
        fmu = fmpy.instantiate_fmu(self._folder, self._description, interface)
        fmu.setupExperiment()
        fmu.setReal(self._inputs, first_inputs)
        fmu.enterInitializationMode()
        fmu.exitInitializationMode()
        yield fmu
        fmu.freeInstance()

    def own(
        self, inputs: FloatArray, steps_per_s: int = 1, step_s: float | None = None
    ) -> FloatArray:
        """The output after each second, by bare calls into the library, so that it is timed."""
        count = len(self._inputs)
        references, values = (c_uint * count)(*self._inputs), (c_double * count)()
        output, value = (c_uint * 1)(*self._output), (c_double * 1)()
        span_s = 1 / steps_per_s if step_s is None else step_s
        outputs = []
        with self.started("CoSimulation", inputs[0]) as fmu:
            set_real, do_step, get_real = (
                fmu.dll[name] for name in ("fmi2SetReal", "fmi2DoStep", "fmi2GetReal")
            )
            instance, time_s, span = c_void_p(fmu.component), c_double(), c_double(span_s)
            input_count, one = c_size_t(count), c_size_t(1)
            for values[:] in inputs.tolist():
                set_real(instance, references, input_count, values)
                for _ in range(steps_per_s):
                    if do_step(instance, time_s, span, 1):
                        raise RuntimeError(f"The FMU failed at {time_s.value} s.")
                    time_s.value += span_s
                get_real(instance, output, one, value)
                outputs.append(value[0])
        return np.array(outputs)

    def cvode(self, inputs: FloatArray, tolerance: float) -> FloatArray:
        """The same under CVode, restarted at each jump, without simulate_fmu's recording."""
        outputs = []
        with self.started("ModelExchange", inputs[0]) as fmu:
            fmu.newDiscreteStates()
            fmu.enterContinuousTimeMode()
            solver = CVodeSolver(
                nx=self._description.numberOfContinuousStates,
                nz=0,
                get_x=fmu.getContinuousStates,
                set_x=fmu.setContinuousStates,
                get_dx=fmu.getDerivatives,
                get_z=fmu.getEventIndicators,
                get_nominals=fmu.getNominalsOfContinuousStates,
                set_time=fmu.setTime,
                input=Input(fmu, self._description, None),
                startTime=0.0,
                relativeTolerance=tolerance,
                maxNumSteps=100_000,
            )
            for second, row in enumerate(inputs):
                fmu.setReal(self._inputs, row)
                solver.reset(second)
                solver.step(second, second + 1)
                outputs += fmu.getReal(self._output)
        return np.array(outputs)


def _against_cvode(unit: Bench, opening: float) -> Iterator[Measurement]:
    inputs, label = unit_inputs(COMPARED_S, opening), f"{opening:.0%} opening"
    reference_m = unit.cvode(inputs, 1e-10)

    def error_m(run: Callable[[], FloatArray]) -> float:
        return float(np.abs(run() - reference_m).max())

    own = partial(unit.own, inputs)
    own_error_m = error_m(own)
    yield Measurement(f"HydroUnit, largest head error at {label}", own_error_m, "m", at_most=0.01)
    # The tightest tolerance at which CVode is still the less exact, which favours CVode.
    for tolerance in np.logspace(-8, -3, 11):
        cvode = partial(unit.cvode, inputs, tolerance)
        if (cvode_error_m := error_m(cvode)) >= own_error_m:
            break
    yield Measurement(
        f"HydroUnit, CVode's time over its own integrator's at {label}",
        best_seconds(cvode) / best_seconds(own),
        "×",
        at_least=5,
        detail=f"over {COMPARED_S} s; CVode at {tolerance:.0e}, in error by {cvode_error_m:.2g} m",
    )


def _step_cost(name: str, bench: Bench, inputs: FloatArray) -> Measurement:
    """Less the time of steps of no length, which cost only the calls."""
    stepping_s = best_seconds(partial(bench.own, inputs))
    calling_s = best_seconds(partial(bench.own, np.tile(inputs[0], (len(inputs), 1)), step_s=0))
    return Measurement(
        f"{name}, a step of 1 s",
        1e6 * (stepping_s - calling_s) / len(inputs),
        "µs",
        detail=f"beyond {1e6 * calling_s / len(inputs):.1f} µs for the calls from Python",
    )


def measure() -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as folder:
        unit = Bench(folder, "HydroUnit", UNIT_INPUTS, "turbineHead")
        for opening in (0.1, 0.8):
            yield from _against_cvode(unit, opening)
            for steps_per_s in (1, 4):
                day = partial(unit.own, unit_inputs(DAY_S, opening), steps_per_s)
                yield Measurement(
                    f"HydroUnit, a day at {opening:.0%} opening in steps of {1 / steps_per_s:g} s",
                    best_seconds(day, repeats=2),
                    "s",
                )
        governor = Bench(folder, "Governor", ["setpoint", "gridFrequency"], "vaneReference")
        yield _step_cost("Governor", governor, wandering(DAY_S, [0.7, 50.0], [0.0, 0.003]))
        battery = Bench(folder, "Battery", ["powerSetpoint"], "soc")
        yield _step_cost("Battery", battery, wandering(DAY_S, [0.0], [10e3]))
