import shutil

import pytest

from pytestbench import Scenario
from pytestbench.core.bundled import FMU_FOLDER
from pytestbench.simulation.runner import run_loop
from pytestbench.studies.sweeps import cases as sweep_cases


@pytest.fixture(autouse=True)
def package(tmp_path_factory, monkeypatch):
    """The source that the sweep takes for its own, which a test may edit."""
    folder = tmp_path_factory.mktemp("package")
    monkeypatch.setattr(sweep_cases, "_PACKAGE", folder)
    (folder / "module.py").write_text("")
    return folder


@pytest.fixture
def ran(monkeypatch, no_workers):
    """Runs the cases here, and lists their scenarios."""
    scenarios = []

    def listed(loop, **how):
        scenarios.append(loop.parts.scenario)
        return run_loop(loop, **how)

    monkeypatch.setattr(sweep_cases, "run_loop", listed)
    return scenarios


@pytest.fixture
def alone(tmp_path):
    """A battery that serves 100 kW, with every kind of file that a case can depend on."""
    (tmp_path / "demand.csv").write_text("time_s,power_kw\n0,100\n30,100\n60,100\n")
    (tmp_path / "ocv.csv").write_text("soc,ocv_v\n0,660\n1,770\n")
    shutil.copy(FMU_FOLDER / "Battery.fmu", tmp_path / "own.fmu")
    battery = {"ocv_v": tmp_path / "ocv.csv", "fmu": tmp_path / "own.fmu", "isolated": False}
    return Scenario(
        duration_s=36,
        demand={"power": tmp_path / "demand.csv"},
        scheduler={"constraints": "static"},
        battery=battery | {"initial_soc": 0.5},
    )
