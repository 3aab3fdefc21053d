"""The FMI functions, called through FMPy alone, on x = A·cos(ωt) with A = 0.5 m, ω = 2 rad/s."""

import math
import shutil
import subprocess
from importlib.resources import files

import fmpy
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException

from pytestbench.export.equations import load_equations


class Driver:
    def __init__(self, folder):
        self.description = fmpy.read_model_description(folder)
        self.variables = {item.name: item for item in self.description.modelVariables}
        self.fmu = fmpy.instantiate_fmu(folder, self.description, "CoSimulation")

    def references(self, *names):
        return [self.variables[name].valueReference for name in names]

    def set(self, **values):
        self.fmu.setReal(self.references(*values), list(values.values()))

    def get(self, *names):
        return self.fmu.getReal(self.references(*names))

    def start(self, **values):
        self.fmu.setupExperiment()
        self.set(**values)
        self.fmu.enterInitializationMode()
        self.fmu.exitInitializationMode()


@pytest.fixture
def folder(oscillator, tmp_path):
    return fmpy.extract(oscillator, tmp_path / "unpacked")


@pytest.fixture
def driver(folder):
    driver = Driver(folder)
    yield driver
    driver.fmu.freeInstance()


def test_description_carries_units_bounds_and_words(driver):
    mass, period = driver.variables["mass"], driver.variables["period"]
    assert (mass.unit, mass.min, mass.description) == ("kg", "0.1", "The moving mass")
    assert (mass.causality, period.causality) == ("parameter", "calculatedParameter")
    assert driver.description.description == "A mass on a spring"
    base = {unit.name: unit.baseUnit for unit in driver.description.unitDefinitions}["kN"]
    assert (base.kg, base.m, base.s, base.factor) == (1, 1, -2, 1000)


def test_dependent_parameters_and_the_start_follow_those_that_are_set(driver):
    driver.start(mass=4, stiffness=36, amplitude=0.1)
    assert driver.get("frequency", "period", "x") == pytest.approx([3, 2 * math.pi / 3, 0.1])
    driver.fmu.doStep(0, 1)
    assert driver.get("x") == pytest.approx([0.1 * math.cos(3)], abs=1e-5)


def test_parameter_set_during_initialisation_is_heeded(driver):
    driver.fmu.enterInitializationMode()
    assert driver.get("energy") == [1]
    driver.set(amplitude=1)
    assert driver.get("energy") == [4]


@pytest.mark.parametrize("values", [{"mass": 0}, {"mass": math.nan}, {"period": 1}, {"x": 1}])
def test_impossible_value_is_an_error(driver, values):
    with pytest.raises(FMICallException):
        driver.set(**values)
    assert driver.get("mass") == [2]


def test_parameter_cannot_change_while_running(driver):
    driver.start()
    with pytest.raises(FMICallException):
        driver.set(mass=3)


@pytest.mark.parametrize("tolerance", [1e-4, 1e-7, 1e-10])
def test_error_of_one_long_step_follows_the_tolerance(driver, tolerance):
    driver.start(integratorTolerance=tolerance)
    driver.fmu.doStep(0, 5)
    assert driver.get("x", "v") == pytest.approx(
        [0.5 * math.cos(10), -math.sin(10)], abs=10 * tolerance
    )


@pytest.mark.parametrize("through_bytes", [False, True])
def test_restored_state_repeats_the_future_exactly(driver, through_bytes):
    driver.start()
    driver.fmu.doStep(0, 1)
    state = driver.fmu.getFMUstate()
    if through_bytes:
        state = driver.fmu.deSerializeFMUstate(driver.fmu.serializeFMUstate(state))
    driver.fmu.doStep(1, 1)
    first = driver.get("x", "v", "force")
    driver.set(force=0.01)
    driver.fmu.doStep(2, 1)
    driver.fmu.setFMUstate(state)
    assert driver.get("x") == pytest.approx([0.5 * math.cos(2)], abs=1e-4)
    driver.fmu.doStep(1, 1)
    assert driver.get("x", "v", "force") == first


def test_directional_derivatives_are_those_of_the_equations(driver):
    driver.start()
    unknowns = driver.references("der(x)", "der(v)", "energy")
    knowns = driver.references("x", "v", "force")
    columns = [driver.fmu.getDirectionalDerivative(unknowns, knowns, seed) for seed in np.eye(3)]
    assert np.transpose(columns).tolist() == [[0, 1, 0], [-4, 0, 500], [8 * 0.5, 0, 0]]


def test_directional_derivatives_during_initialisation_follow_the_initial_equations(driver):
    driver.fmu.enterInitializationMode()
    unknowns = driver.references("x", "der(v)", "energy", "frequency")
    knowns = driver.references("amplitude", "stiffness", "force")
    columns = [driver.fmu.getDirectionalDerivative(unknowns, knowns, seed) for seed in np.eye(3)]
    # x = A, v' = (1000·F − k·A)/m, E = k·A²/2 and ω = √(k/m), at A = 0.5, k = 8, m = 2.
    expected = [[1, 0, 0], [-4, -0.25, 500], [4, 0.125, 0], [0, 0.125, 0]]
    assert np.transpose(columns) == pytest.approx(np.array(expected), rel=1e-8)
    assert driver.get("x", "frequency") == [0.5, 2]


def test_step_past_the_stop_time_is_refused(driver, capfd):
    driver.fmu.setupExperiment(stopTime=0.3)
    driver.fmu.enterInitializationMode()
    driver.fmu.exitInitializationMode()
    for step in range(3):
        driver.fmu.doStep(step * 0.1, 0.1)  # the last ends at 0.30000000000000004
    with pytest.raises(FMICallException):
        driver.fmu.doStep(0.3, 1e-3)
    assert "past the stop time, 0.3 s" in capfd.readouterr().out


@pytest.mark.skipif(not shutil.which("cc"), reason="needs cc")
def test_sources_name_their_prefix_before_they_include_the_standards_header(folder, tmp_path):
    (tmp_path / "fmi2Functions.h").write_text("prefix_is FMI2_FUNCTION_PREFIX\n")
    command = ["cc", "-E", f"-I{tmp_path}", f"{folder}/sources/fmu.c"]
    assert "prefix_is Oscillator_\n" in subprocess.check_output(command, text=True)


def test_failed_assertion_stops_the_step_at_its_time(driver):
    driver.start(amplitude=0, force=0.08)  # x = 10·(1 − cos 2t)
    with pytest.raises(FMICallException):
        driver.fmu.doStep(0, 3)
    assert driver.fmu.getRealStatus(fmpy.fmi2.fmi2LastSuccessfulTime) == pytest.approx(
        math.pi / 4, abs=0.1
    )


def test_warning_is_logged_once_and_the_step_goes_on(driver, capfd):
    driver.start(amplitude=3)
    assert driver.get("x") == [3]
    driver.fmu.doStep(0, 0.1)
    assert capfd.readouterr().out.count("The spring is 20% stretched.") == 1


def test_model_exchange_under_cvode_follows_the_cosine_and_finds_its_zeros(oscillator):
    result = fmpy.simulate_fmu(
        oscillator,
        fmi_type="ModelExchange",
        stop_time=3,
        output_interval=0.5,
        relative_tolerance=1e-8,
    )
    assert result["x"] == pytest.approx(0.5 * np.cos(2 * result["time"]), abs=1e-6)
    switches_s = result["time"][1:][np.diff(result["side"]) != 0]
    assert switches_s == pytest.approx([math.pi / 4, 3 * math.pi / 4], abs=1e-6)


@pytest.mark.skipif(fmpy.system != "linux" or not shutil.which("cc"), reason="needs cc on Linux")
def test_sources_inside_compile_alone_as_strict_c99(folder, tmp_path):
    library = tmp_path / "unpacked/binaries/linux64/Oscillator.so"
    library.unlink()
    (files_listed,) = fmpy.read_model_description(folder).buildConfigurations[0].sourceFileSets
    command = ["cc", "-std=c99", "-pedantic", "-Wall", "-Werror", "-shared", "-fPIC"]
    command += [f"-I{files('fmpy') / 'c-code'}", *files_listed.sourceFiles, "-lm", "-o", library]
    subprocess.run(command, cwd=f"{folder}/sources", check=True)
    result = fmpy.simulate_fmu(folder, stop_time=1, output_interval=1)
    assert result["x"][-1] == pytest.approx(0.5 * math.cos(2), abs=1e-4)


def test_equations_inside_are_the_models(oscillator):
    equations = load_equations(oscillator)
    assert (equations.states, equations.inputs) == (("x", "v"), ("force",))
    assert equations.parameters == {"mass": 2, "stiffness": 8, "amplitude": 0.5}
    assert equations.initial_state([0], [4, 36, 0.1]) == pytest.approx([0.1, 0])
    slopes = equations.derivatives([0.1, 7], [0.002], [4, 36, 0.1]).full().ravel()
    assert slopes == pytest.approx([7, 2 / 4 - 9 * 0.1])
