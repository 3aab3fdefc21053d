"""Each role's physical suite passes what is right, and fails what is wrong for the right reason."""

import pytest

from pytestbench.fmi import FmuSettings
from pytestbench.fmi.checking.suite import bind_for_suite, run_suite
from tests.fmi.exporters import BATTERY_PORTS, UNIT_PORTS


def verdicts(role, **settings):
    return run_suite(bind_for_suite(role, FmuSettings(**settings)))


def first_failure(role, **settings):
    failures = (each for each in verdicts(role, **settings) if each.outcome == "FAILED")
    return next("{0}: {2}".format(*each) for each in failures)


@pytest.mark.parametrize(
    ("role", "fmu"),
    [
        ("unit", "HydroUnit"),
        ("hydraulics", "Hydraulics"),
        ("generator", "Generator"),
        ("governor", "Governor"),
        ("battery", "Battery"),
        ("battery", "BatteryRC"),
    ],
)
def test_shipped_fmus_pass(role, fmu):
    assert {each.outcome for each in verdicts(role, fmu=fmu)} == {"passed"}


def test_sixty_hertz_governor_is_tested_at_sixty_hertz():
    found = list(verdicts("governor", parameters={"nominalFrequency": 60}))
    assert {each.outcome for each in found} == {"passed"}
    assert "A drop of 60 mHz" in found[1].detail


@pytest.mark.parametrize(
    ("role", "port", "wrong", "test", "advice"),
    [
        ("battery", "powerSetpoint", {"gain": -1}, "signs", "powerSetpoint should be positive"),
        ("battery", "power", {"gain": -1}, "signs", " power should be positive"),
        ("battery", "current", {"gain": -1}, "signs", "current should be positive"),
        ("battery", "voltage", {"gain": -1, "offset": 1430}, "signs", "lower when discharging"),
        ("battery", "soc", {"name": "initialSoc"}, "signs", "should move both ways"),
        ("battery", "soc", {"gain": 100}, "scale", 'give soc unit = "%"'),
        ("battery", "power", {"gain": 1e-3}, "scale", "units of powerSetpoint and power"),
        ("battery", "current", {"gain": 2}, "conservation", "power, voltage and current"),
        ("unit", "electricalPower", {"gain": -1}, "signs", "electricalPower should be positive"),
        ("unit", "vaneCommand", {"gain": -1, "offset": 1.4}, "signs", "discharge should rise"),
        ("unit", "turbineHead", {"gain": -1, "offset": 640}, "signs", "head should not rise"),
        ("unit", "speed", {"gain": -1}, "signs", "speed should be positive"),
        ("unit", "vaneOpening", {"gain": 100}, "scale", "vanes should reach 0.75"),
        ("unit", "head", {"gain": 0.0981}, "scale", "units of head and turbineHead"),
        ("unit", "electricalPower", {"gain": 1.2}, "conservation", "should be 50% to 100%"),
        ("unit", "discharge", {"gain": 1000}, "conservation", "should be 50% to 100%"),
        ("hydraulics", "torque", {"gain": 1e-3}, "conservation", "units of torque, speed"),
        ("generator", "electricalPower", {"gain": -1}, "signs", "should be positive"),
        ("generator", "speed", {"gain": 9.55}, "conservation", "should be 80% to 100%"),
        ("governor", "gridFrequency", {"gain": -1, "offset": 100}, "signs", "should open when"),
        ("governor", "setpoint", {"gain": -1, "offset": 1.4}, "signs", "rise with setpoint"),
        ("governor", "vaneReference", {"gain": 100}, "scale", "stay from 0 to 1"),
    ],
)
def test_wrong_port_fails(role, port, wrong, test, advice):
    failure = first_failure(role, ports={port: wrong})
    assert failure.startswith(f"{test}: ")
    assert advice in failure


@pytest.mark.parametrize(
    ("parameters", "test", "finding"),
    [
        ({"leakPerSecond": 0.005}, "steady start", "soc moves by 0.30%"),  # 30 · 0.005 of 50
        ({"resistance": -0.1}, "signs", "lower when discharging"),
        ({"chargeYield": 1.1}, "conservation", "A round trip should return 70% to 100%"),
        ({"responsePerCall": 0.2}, "step", "Set a shorter communication_step_s"),
    ],
)
def test_battery_with_wrong_physics_fails(cell_stack, parameters, test, finding):
    failure = first_failure("battery", fmu=cell_stack, ports=BATTERY_PORTS, parameters=parameters)
    assert failure.startswith(f"{test}: ")
    assert finding in failure


def test_unit_that_makes_energy_fails(rigid_unit):
    parameters = {"efficiency": 1.05}
    failure = first_failure("unit", fmu=rigid_unit, ports=UNIT_PORTS, parameters=parameters)
    # 60 m3/s under 300 m carry 176.6 MW.
    assert failure.startswith("conservation: It makes 185.4 MW of 176.6 MW: 105.0%.")
