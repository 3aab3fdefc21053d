"""Model Exchange. The mock gives zero as its state's nominal, which FMPy's own set-up refuses."""

import math

import pytest

from pytestbench.core.errors import SimulationError
from pytestbench.fmi import open_fmu
from tests.fmi.mocks import Fault


def exchange(path, **parameters):
    return open_fmu(path, parameters=parameters, interface="model-exchange")


def test_state_events_are_located_within_a_step(mock, fmi):
    with exchange(mock(fmi), ceiling=0.5) as fmu:
        fmu.step(1)
        fmu.set({"u": 1})
        fmu.step(5)
        # From zero, x reaches a half after ln 2, and starts again.
        assert fmu.get("resets") == 5 // math.log(2)
        assert fmu.get("x") == pytest.approx(1 - math.exp(-(5 % math.log(2))), abs=1e-4)


def test_time_events_are_met_within_a_step_and_at_its_end(mock, fmi):
    with exchange(mock(fmi), period=0.4) as fmu:
        ticks = [fmu.step(1) or fmu.get("ticks") for _ in range(4)]
    assert ticks == [2, 5, 7, 10]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (Fault.FAILS, "Derivatives returned an error. Its log says: the valve stuck after 2.5 s"),
        (Fault.GIVES_NAN, "CVode gave up"),
        (Fault.ENDS, "it ended the simulation"),
    ],
)
def test_trouble_inside_the_solver_stops_the_run_and_prints_nothing(mock, fmi, capfd, fault, cause):
    with exchange(mock(fmi), fault=fault, faultTime=2.5) as fmu:
        fmu.step(2)
        with pytest.raises(SimulationError, match=cause):
            fmu.step(1)
        assert fmu.time_s == 2
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("preferred_s", "error"), [(None, 0.003), (0.02, 1e-3)])
def test_delay_is_fed_by_every_step_of_the_solver(mock, fmi, preferred_s, error):
    with exchange(mock(fmi, step_s=preferred_s), delay=1, u=1) as fmu:
        fmu.get("x")
        fmu.set({"u": 0})
        fmu.step(3)
        # x' = −x(t − 1) from x = 1, by the method of steps: 1 − t + (t − 1)²/2 − (t − 2)³/6.
        assert fmu.get("x") == pytest.approx(-1 / 6, abs=error)


def test_events_without_end_are_stopped(mock):
    with exchange(mock(), period=1e-13) as fmu, pytest.raises(SimulationError, match="chattering"):
        fmu.step(1)


def test_shipped_unit_answers_alike_under_either_interface():
    heads_m = []
    for interface in ("co-simulation", "model-exchange"):
        with open_fmu("HydroUnit", inputs={"vaneCommand": 0.8}, interface=interface) as fmu:
            steady_m = fmu.get("head")
            fmu.set({"vaneCommand": 0.7})
            fmu.step(1.5)
            heads_m.append(fmu.get("head"))
    assert heads_m[0][-1] > steady_m[-1] + 10
    assert heads_m[1] == pytest.approx(heads_m[0], abs=0.05)
