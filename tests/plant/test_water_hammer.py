import math

import numpy as np
import pytest

from pytestbench.fmi import open_fmu
from scripts.validation.support import record

SLAMMING = {"servo.rateLimit": 100, "servo.timeConstant": 0.01}
PIPES = [(1100, 5, 1100), (600, 4, 1300)]


def slam_shut(name, length_m, diameter_m, wave_speed_ms, names, duration_s):
    pipe = {
        "penstock.length": length_m,
        "penstock.diameter": diameter_m,
        "penstock.waveSpeed": wave_speed_ms,
    }
    with open_fmu(name, parameters=SLAMMING | pipe, inputs={"vaneCommand": 1}) as fmu:
        return record(fmu, names, duration_s, 0.01, lambda _: {"vaneCommand": 0})


def upward_crossings_s(time_s, values):
    before = np.flatnonzero((values[:-1] < 0) & (values[1:] >= 0))
    return np.array([np.interp(0, values[i : i + 2], time_s[i : i + 2]) for i in before])


@pytest.mark.parametrize("name", ["HydroUnit", "Hydraulics"])
@pytest.mark.parametrize(("length_m", "diameter_m", "wave_speed_ms"), PIPES)
def test_sudden_closure_raises_head_by_joukowsky(name, length_m, diameter_m, wave_speed_ms):
    travel_s = length_m / wave_speed_ms
    names = ["turbineHead", "discharge"]
    trace = slam_shut(name, length_m, diameter_m, wave_speed_ms, names, 1.4 * travel_s)
    plateau_m = trace["turbineHead"][trace["time_s"] > 0.4 * travel_s].mean()
    velocity_ms = trace["discharge"][0] / (math.pi * diameter_m**2 / 4)
    rise_m = plateau_m - trace["turbineHead"][0]
    assert rise_m == pytest.approx(wave_speed_ms * velocity_ms / 9.81, rel=0.01)  # a·V/g


@pytest.mark.parametrize(("length_m", "diameter_m", "wave_speed_ms"), PIPES)
def test_closed_penstock_rings_at_four_travel_times(length_m, diameter_m, wave_speed_ms):
    trace = slam_shut("HydroUnit", length_m, diameter_m, wave_speed_ms, ["turbineHead"], 25)
    crossings_s = upward_crossings_s(trace["time_s"], trace["turbineHead"] - 319.23)
    period_s = np.diff(crossings_s[2:]).mean()
    assert period_s == pytest.approx(4 * length_m / wave_speed_ms, rel=0.005)


def test_wave_reaches_the_centre_of_each_element_in_its_travel_time():
    trace = slam_shut("HydroUnit", 1100, 5, 1100, ["head"], 1.2)
    half_risen_m = trace["head"] - trace["head"][0] - 487 / 2
    elements = np.array([5, 10, 15])
    arrivals_s = [upward_crossings_s(trace["time_s"], half_risen_m[:, i - 1])[0] for i in elements]
    # The valve takes 15 ms to halve the flow; the next element is 50 ms away.
    assert arrivals_s == pytest.approx(1 - (elements - 0.5) / 20 + 0.015, abs=0.015)


def test_wall_damps_the_fundamental_at_the_kelvin_voigt_rate():
    with open_fmu("HydroUnit", parameters={"penstock.frictionFactor": 0}) as unit:
        unit.step(1)
        unit.set({"vaneCommand": 0})
        swings_m = []
        for _ in range(2):
            unit.step(96)
            swings_m.append(np.std(record(unit, ["turbineHead"], 4, 0.05)["turbineHead"][1:]))
    # τ·ω²/2, but the outlet's half element holds 1/20 of the strain energy and is not viscous.
    rate = 0.005 * (2 * math.pi / 4) ** 2 / 2 * (1 - 1 / 20)
    assert math.log(swings_m[0] / swings_m[1]) / 100 == pytest.approx(rate, rel=0.01)


@pytest.fixture(scope="module")
def comparison():
    pytest.importorskip("rthym_moc", reason="has no wheel for this Python")
    from scripts.validation import water_hammer

    return water_hammer


@pytest.mark.parametrize("closure_s", [1, 2, 4, 10])
def test_peak_rise_is_within_two_percent_of_the_method_of_characteristics(
    comparison, build, closure_s
):
    ladders = build("Validation.LadderRefinement")
    closure = comparison.close_valve(ladders, closure_s, comparison.SHIPPED_RETARDATION_S)
    assert abs(closure.peak_errors[comparison.ELEMENTS.index(20)]) < 0.02


@pytest.mark.parametrize("closure_s", [1, 2, 4, 10])
def test_finer_ladders_converge_to_the_method_of_characteristics(comparison, build, closure_s):
    closure = comparison.close_valve(build("Validation.LadderRefinement"), closure_s, 0)
    assert np.all(np.diff(abs(closure.peak_errors)) < 0)
    # The solver's loss goes with Q^1.852 and ours with Q², which no ladder can make up for.
    flows = np.linspace(0, 1)
    friction_gap_m = 4.23 * (flows**1.852 - flows**2).max()
    errors_m = closure.rms_errors_m
    assert np.all(np.diff(errors_m) < 0)
    assert np.all(errors_m[1:] < np.maximum(0.6 * errors_m[:-1], friction_gap_m))
