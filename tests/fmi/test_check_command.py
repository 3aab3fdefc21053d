import re
import tomllib

import pytest

from pytestbench import Scenario
from pytestbench.fmi import bind
from tests.fmi.exporters import UNIT_PORTS
from tests.fmi.mocks import Fault, edited, entries_of, write_zip


def printed_map(done):
    """The paragraphs that begin with a TOML table."""
    return "\n".join(part for part in done.out.split("\n\n") if part.startswith("["))


def words(text):
    return " ".join(text.split())


def test_says_what_an_fmu_is_and_that_it_steps(cli, mock):
    done = cli("check", mock(3, units={"x": "MW"}))
    assert done.status == 0
    assert "FMI 3.0, co-simulation and model-exchange" in words(done.out)
    assert "Outputs x (MW), echo, profile[3], doubled (Int32), inverse (Boolean)" in words(done.out)
    assert "It loads and steps here" in done.out


def test_fmu_that_ends_near_its_stop_time_by_design_still_steps(cli, mock, tmp_path):
    path = edited(mock(step_s=0.1), tmp_path / "Brief.fmu", ("stepSize", 'stopTime="10" stepSize'))
    ending = [f"--set=parameters.fault={Fault.ENDS:d}", "--set=parameters.faultTime=8"]
    assert cli("check", path, *ending).status == 0


def test_fmu_for_another_platform_is_described_and_then_refused(cli, mock, tmp_path):
    entries = {"modelDescription.xml": entries_of(mock())["modelDescription.xml"]}
    done = cli("check", write_zip(tmp_path / "Far.fmu", entries | {"binaries/sparc/Mock.so": ""}))
    assert done.status == 2
    assert "Code sparc" in words(done.out)
    assert "no binary for this platform" in done.err


@pytest.mark.parametrize(
    ("fault", "cause"),
    [(Fault.CRASHES, "SIGSEGV"), (Fault.HANGS, "no answer for 1 s"), (Fault.GIVES_NAN, "finite")],
)
def test_fmu_that_fails_exits_3(cli, mock, fault, cause):
    timeout = f"timeout_s={1 if fault == Fault.HANGS else 60}"
    done = cli("check", mock(), "--set", f"parameters.fault={fault:d}", "--set", timeout)
    assert done.status == 3
    assert cause in done.err
    assert "loads and steps" not in done.out


def test_exception_in_a_python_fmu_is_quoted(cli, cell_stack):
    done = cli("check", cell_stack, "--set", "parameters.P_ref_kW=-2000")  # beyond V²/4R
    assert done.status == 3
    assert re.search("math domain error|nonnegative input", done.err)


def test_guessed_map_passes_and_pastes_into_a_scenario(cli, rigid_unit, tmp_path):
    done = cli("check", rigid_unit, "--role", "unit", "--set", "parameters.efficiency=0.8")
    assert done.status == 0
    assert "It makes 141.3 MW of 176.6 MW: 80.0%" in done.out
    (tmp_path / "plant.toml").write_text(printed_map(done))
    pasted = Scenario.load(tmp_path / "plant.toml").unit
    for name, port in Scenario(unit={"ports": UNIT_PORTS}).unit.ports.items():
        assert pasted.ports[name].name == port.name
        assert pasted.ports[name].gain == pytest.approx(port.gain, rel=1e-5)
    assert bind("unit", pasted, 1.0).parameters == {"efficiency": 0.8}


def test_following_the_advice_turns_a_failure_into_a_pass(cli, cell_stack, tmp_path):
    done = cli("check", cell_stack, "--role", "battery")
    assert done.status == 1
    assert words(done.out).count("give it gain = -1") == 3
    (scenario := tmp_path / "plant.toml").write_text(printed_map(done))

    cures = [f"ports.{name}.gain=-1" for name in ("powerSetpoint", "power", "current")]
    options = [f"--set={cure}" for cure in (*cures, "battery.ports.soc.unit=%")]
    done = cli("check", cell_stack, "--role", "battery", "--scenario", scenario, *options)
    assert done.status == 0
    assert "The SOC starts at 0.5;" in done.out
    ports = tomllib.loads(printed_map(done))["battery"]["ports"]
    assert ports["power"] == {"name": "P_kW", "unit": "kW", "gain": -1}
    assert ports["soc"] == {"name": "SOC", "unit": "%"}


def test_fmu_in_the_wrong_role_gets_a_map_with_its_gaps(cli):
    done = cli("check", "Governor", "--role", "battery", "--set", "parameters.droop=0.04")
    assert done.status == 2
    assert '# power = ""  # needed, and none was found' in done.out
    assert tomllib.loads(printed_map(done))["battery"]["parameters"] == {"droop": 0.04}
    assert 'has no output "power"' in done.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["Batery"], 'Did you mean "Battery"?'),
        (["Battery", "--role", "batery"], 'Did you mean "battery"?'),
        (["Battery", "--set", "ports.soc=x"], "Give --role too"),
        (["Battery", "--scenario", "paper"], "give --role too"),
        (["Battery", "--set", "timeout=5"], 'Did you mean "timeout_s"?'),
        (["Battery", "--set", "timeout_s"], "KEY=VALUE"),
        (["Battery", "--set", "fmu=Governor"], "the FMU is the command's argument"),
        (["Battery", "--role", "battery", "--set", "parameters.soc0=1"], 'no variable "soc0"'),
    ],
)
def test_bad_arguments_exit_2(cli, arguments, message):
    done = cli("check", *arguments)
    assert done.status == 2
    assert message in done.err


def test_check_shows_what_the_fmu_says_during_the_suite(cli, mock):
    keys = ["ports.setpoint=u", "ports.gridFrequency=v", "ports.vaneReference=x"]
    keys += [f"parameters.fault={int(Fault.WARNS)}", "parameters.faultTime=40"]
    done = cli("check", mock(), "--role", "governor", *(f"--set={key}" for key in keys))
    assert "Warning: It warned at 40 s" in done.out
    assert "Log: It logged at 40 s" in done.out
