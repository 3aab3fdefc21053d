"""`pytestbench run` with other exporters' FMUs in the roles."""

import subprocess
import sys
from contextlib import chdir

import numpy as np
import pytest

from pytestbench import Result, Scenario
from tests.fmi.exporters import BATTERY_PORTS, GOVERNOR_PORTS, UNIT_PORTS
from tests.fmi.mocks import Fault

MOCK_PORTS = {
    "governor": {"setpoint": "u", "gridFrequency": "v", "vaneReference": "x"},
    "battery": {"powerSetpoint": "u", "power": "x", "current": "x"}
    | {"voltage": {"name": "echo", "offset": 700}, "soc": {"name": "echo", "offset": 0.5}},
    "unit": {"vaneCommand": "u", "gridFrequency": "v", "turbineHead": "echo"}
    | dict.fromkeys(("electricalPower", "discharge", "vaneOpening"), "x"),
}


@pytest.fixture
def run(cli, tmp_path):
    def invoke(**keys):
        Scenario(**keys).save(tmp_path / "plant.toml")
        return cli("run", tmp_path / "plant.toml", "--no-report", "--out", tmp_path / "out")

    return invoke


def test_three_exporters_fill_three_roles(run, droop, rigid_unit, cell_stack, tmp_path):
    rows = [f"{time_s},{50 if time_s < 10 else 49.99}" for time_s in range(200)]
    (tmp_path / "grid.csv").write_text("\n".join(["time_s,frequency_hz", *rows]))
    done = run(
        duration_s=150,
        grid={"frequency": tmp_path / "grid.csv"},
        dispatch={"mean_opening": 0.6, "largest_move": 0},
        controller={"kind": "lowpass"},
        governor={"fmu": droop, "ports": GOVERNOR_PORTS},
        unit={"fmu": rigid_unit, "ports": UNIT_PORTS},
        battery={"fmu": cell_stack, "ports": BATTERY_PORTS, "initial_soc": 0.3},
    )
    assert done.status == 0, done.err
    assert "RigidUnit.fmu fails FMPy's validation" in done.err
    trace = Result.load(tmp_path / "out").trace

    # 10 mHz at 4 % droop, behind a lag of 5 s. The row at 10 s holds one step of the answer.
    opening = 0.6 + 0.005 * (1 - np.exp(-np.maximum(trace.time_s - 9, 0) / 5))
    assert trace.vane_reference.to_numpy() == pytest.approx(opening, abs=1e-6)

    settled = trace.iloc[-1]
    assert trace.turbine_head_m[11] < trace.turbine_head_m[10] - 1e-3  # the water lags the vanes
    assert settled.turbine_head_m == pytest.approx(300, rel=1e-5)
    assert settled.hydro_power_kw == pytest.approx(0.9 * 9.81 * 80 * 0.605 * 300, rel=1e-5)

    assert settled.offset_kw < -1
    asked_kw = trace.demand_kw + trace.service_kw + trace.offset_kw
    assert trace.battery_power_kw.to_numpy() == pytest.approx(asked_kw)
    current_a = trace.battery_current_a.to_numpy()
    assert trace.battery_voltage_v.to_numpy() == pytest.approx(700 - 0.1 * current_a)
    assert settled.soc == pytest.approx(0.3 - 700 * current_a[:-1].sum() / (400 * 3.6e6))


def test_mpc_steers_a_foreign_unit_with_the_shipped_model(run, rigid_unit, tmp_path):
    done = run(duration_s=30, unit={"fmu": rigid_unit, "ports": UNIT_PORTS})
    assert "the MPC predicts by the shipped unit's" in done.err
    assert done.status == 0, done.err
    result = Result.load(tmp_path / "out")
    assert result.summary["controller.failed_solves"] == 0
    assert result.trace.turbine_head_m.to_numpy() == pytest.approx(300, abs=3)


@pytest.mark.parametrize(
    ("role", "fault", "cause"),
    [
        ("governor", Fault.CRASHES, "crashed with SIGSEGV"),
        ("unit", Fault.CRASHES, "crashed with SIGSEGV"),
        ("battery", Fault.HANGS, "gave no answer for 1 s"),
    ],
)
def test_crash_or_hang_exits_3_and_keeps_the_trace(run, mock, tmp_path, role, fault, cause):
    keys = {"fmu": mock(), "ports": MOCK_PORTS[role], "timeout_s": 1 if "answer" in cause else 60}
    keys["parameters"] = {"fault": int(fault), "faultTime": 20}
    done = run(duration_s=60, controller={"kind": "none"}, **{role: keys})
    assert done.status == 3
    assert f"{role}: Mock.fmu failed at 20 s: its process {cause}" in done.err
    result = Result.load(tmp_path / "out")
    assert not result.complete
    assert result.trace.time_s.tolist() == list(range(20))


def test_problems_of_all_roles_come_before_the_first_step(run, cell_stack, droop, tmp_path):
    done = run(battery={"fmu": cell_stack}, governor={"fmu": droop}, unit={"fmu": "Absent.fmu"})
    assert done.status == 2
    assert 'no input "powerSetpoint". Likely inputs: P_ref_kW' in done.err
    assert 'no output "vaneReference". Likely outputs: y_gate' in done.err
    assert "Absent.fmu: no such file" in done.err
    assert not (tmp_path / "out").exists()


def test_python_fmus_share_a_scripts_own_interpreter(cell_stack, rigid_unit):
    script = """if True:
        import sys
        from pytestbench import open_fmu
        battery, unit = sys.argv[1:]
        with open_fmu(battery) as used, open_fmu(battery) as idle, open_fmu(unit) as unit:
            used.set({"P_ref_kW": 100})
            for fmu in (used, idle, unit):
                fmu.step(1)
            print(used.get("P_kW"), idle.get("P_kW"), unit.get("p_pipe").round(2).tolist())
    """
    command = [sys.executable, "-c", script, cell_stack, rigid_unit]
    printed = subprocess.check_output(command, text=True, timeout=100)
    assert printed == f"100.0 0.0 {[29.43] * 4}\n"


def test_a_file_that_a_parameter_names_is_an_input_of_the_run(run, mock, tmp_path):
    (tmp_path / "cam.txt").write_text("abc")
    governor = {"fmu": mock(), "ports": MOCK_PORTS["governor"], "parameters": {"text": "cam.txt"}}
    with chdir(tmp_path):
        assert run(duration_s=1, controller={"kind": "none"}, governor=governor).status == 0
    (named,) = Result.load(tmp_path / "out").provenance["inputs"]["governor.parameters.text"]
    assert named["sha256"].startswith("ba7816bf")  # FIPS 180-2's example
