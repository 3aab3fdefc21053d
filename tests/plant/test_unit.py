import math

import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from pytestbench.core.errors import InputError, SimulationError
from pytestbench.fmi import open_fmu
from scripts.validation.support import record

RATED_SPEED = 375 * math.pi / 30


def steady(names, opening, name="HydroUnit", **values):
    with open_fmu(name, parameters=values, inputs={"vaneCommand": opening}) as fmu:
        return [fmu.get(each) for each in names]


@pytest.mark.parametrize("opening", [0, 0.01, 0.3, 0.7, 1])
@pytest.mark.parametrize(("nominal_hz", "frequency_hz"), [(50, 47.5), (50, 50), (60, 60.5)])
def test_unit_starts_in_equilibrium(opening, nominal_hz, frequency_hz):
    inputs = {"vaneCommand": opening, "gridFrequency": frequency_hz}
    with open_fmu("HydroUnit", parameters={"nominalFrequency": nominal_hz}, inputs=inputs) as u:
        trace = record(u, ["electricalPower", "head", "speed", "vaneOpening"], 10, 1)
    assert np.ptp(trace["electricalPower"]) < 1e3
    assert np.ptp(trace["head"], axis=0).max() < 1e-3
    assert trace["vaneOpening"] == pytest.approx(opening)
    assert trace["speed"] == pytest.approx(RATED_SPEED * frequency_hz / nominal_hz)


def test_full_opening_gives_the_rated_point():
    point = steady(["electricalPower", "turbineHead", "discharge"], 1)
    assert point == pytest.approx([230e6, 315, 85.3], rel=1e-4)


def test_steady_heads_fall_along_the_darcy_weisbach_line_above_tailwater():
    levels = {"reservoir.level": 1319.23, "tailwater.level": 1000}
    head_m, discharge = steady(["head", "discharge"], 0.8, **levels)
    slope = 0.02 / 5 * (discharge / 19.635) ** 2 / (2 * 9.81)
    assert head_m == pytest.approx(319.23 - slope * 55 * (np.arange(20) + 0.5), abs=1e-4)


def test_power_rises_by_230_mw_per_unit_of_opening_in_the_working_range():
    openings = np.linspace(0.45, 0.95, 6)
    power_w = [steady(["electricalPower"], opening)[0] for opening in openings]
    assert np.diff(power_w) / np.diff(openings) == pytest.approx(230e6, rel=0.03)


def efficiency(opening, relative_speed=1.0):
    names, speed = ["torque", "discharge", "turbineHead"], relative_speed * RATED_SPEED
    torque, discharge, head_m = steady(names, opening, "Hydraulics", speed=speed)
    return torque * speed / (9810 * discharge * head_m)


def test_efficiency_has_one_peak_below_one_and_idling_takes_water():
    hill = np.array([[efficiency(y, n) for n in (0.7, 1, 1.3)] for y in (0.5, 0.8, 1)])
    assert hill.max() == hill[1, 1] < 0.95
    assert efficiency(0.03) < 0 < efficiency(0.06)


def test_turbine_follows_the_similarity_laws():
    def point(scale):
        values = {"reservoir.level": 300 * scale**2, "speed": 37 * scale}
        return steady(["discharge", "torque"], 0.65, "Hydraulics", **values)

    assert np.divide(point(1.2), point(1)) == pytest.approx([1.2, 1.2**2], rel=1e-5)


def test_turbine_follows_the_users_table_as_a_monotonic_spline():
    openings = np.linspace(0, 1, 11)
    discharges = np.array([0, 0.2, 0.35, 0.5, 0.6, 0.6, 0.6, 0.8, 0.95, 1.05, 1.1])
    torques = np.array([0, 0.1, 0.3, 0.45, 0.55, 0.6, 0.58, 0.8, 0.9, 1.0, 0.98])
    values = {
        "turbine.dischargeTable": list(discharges),
        "turbine.torqueTable": list(torques),
        "penstock.frictionFactor": 0,
        "reservoir.level": 315,
    }
    between = [0.1, 0.17, 0.36, 0.45, 0.54, 0.62, 0.88]
    points = [steady(["discharge", "electricalPower"], y, **values) for y in between]
    expected = PchipInterpolator(openings, np.c_[85.3 * discharges, 230e6 * torques])(between)
    assert np.array(points) == pytest.approx(expected, rel=1e-5)


def test_turbine_passes_through_a_table_with_uneven_openings():
    openings = np.linspace(0, 1, 11) ** 2
    values = {"turbine.openingTable": list(openings), "penstock.frictionFactor": 0}
    (discharge,) = steady(["discharge"], openings[5], **values, **{"reservoir.level": 315})
    assert discharge == pytest.approx(85.3 * 0.5, rel=1e-5)


def test_opening_first_lowers_the_power_as_allievi_predicts():
    """Until the wave returns, the head drops by a/(gA) times the gain in discharge."""
    names = ["electricalPower", "turbineHead", "discharge"]
    with open_fmu("HydroUnit", inputs={"vaneCommand": 0.9}) as unit:
        trace = record(unit, names, 20, 0.1, lambda _: {"vaneCommand": 0.95})
    power_w, head_m, discharge = (trace[name] - trace[name][0] for name in names)
    assert head_m[15] == pytest.approx(-1100 / (9.81 * 19.635) * discharge[15], rel=0.02)
    assert power_w[5:20].max() < 0
    assert power_w[-1] == pytest.approx(0.05 * 230e6, rel=0.02)


@pytest.mark.parametrize("name", ["HydroUnit", "Hydraulics"])
def test_vanes_close_fully_and_open_again_to_the_same_point(name):
    names = ["discharge", "turbineHead", "head"]
    with open_fmu(name, inputs={"vaneCommand": 1}) as fmu:
        trace = record(fmu, names, 120, 1, lambda t: {"vaneCommand": float(t >= 60)})
    assert trace["discharge"][15:60] == pytest.approx(0, abs=1e-3)
    assert trace["turbineHead"][20:60].mean() == pytest.approx(319.23, abs=1)
    assert trace["head"][-1] == pytest.approx(trace["head"][0], abs=0.01)


def test_servo_keeps_to_its_rate_and_its_stroke():
    with open_fmu("HydroUnit", parameters={"servo.rateLimit": 0.2}) as unit:
        names = ["vaneOpening", "discharge", "electricalPower"]
        trace = record(unit, names, 30, 0.5, lambda t: {"vaneCommand": -3 if t < 15 else 4})
    opening = trace["vaneOpening"]
    assert opening[4] == pytest.approx(0.7 - 2 * 0.2)
    assert abs(np.diff(opening)).max() == pytest.approx(0.5 * 0.2, rel=1e-4)
    assert (opening.min(), opening.max()) == pytest.approx((0, 1), abs=1e-6)
    assert trace["discharge"][30] == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("nominal_hz", [50, 60])
def test_generator_answers_a_torque_step_as_a_damped_oscillator(nominal_hz):
    start = {"nominalFrequency": nominal_hz, "gridFrequency": nominal_hz, "torque": 0}
    with open_fmu("Generator", parameters=start) as generator:
        trace = record(generator, ["speed"], 1, 0.02, lambda _: {"torque": 1e5})
    stiffness = 460e6 / RATED_SPEED * 2 * math.pi * nominal_hz / RATED_SPEED
    decay = 1.5e7 / (2 * 1.2e6)
    ringing = math.sqrt(stiffness / 1.2e6 - decay**2)
    time_s = trace["time_s"]
    slip = 1e5 / (1.2e6 * ringing) * np.exp(-decay * time_s) * np.sin(ringing * time_s)
    assert trace["speed"] - RATED_SPEED == pytest.approx(slip, abs=0.01 * slip.max())


@pytest.mark.parametrize(
    ("name", "values", "cause"),
    [
        ("Generator", {"torque": 2e7}, "lost synchronism"),
        ("HydroUnit", {"turbine.openingTable[3]": 0.05}, "strictly increase"),
        ("HydroUnit", {"turbine.openingTable[1]": 0.05}, "from 0 to 1"),
        ("HydroUnit", {"turbine.openingTable[11]": 0.95}, "from 0 to 1"),
        ("HydroUnit", {"turbine.dischargeTable[11]": 85.3}, "fractions of the rated"),
        ("HydroUnit", {"turbine.torqueTable[11]": 230}, "fractions of the rated"),
        ("HydroUnit", {"turbine.ratedHead": 0}, "must be positive"),
        ("Generator", {"generator.inertia": 0}, "must be positive"),
        ("Battery", {"socTable[50]": 0.1}, "strictly increase"),
    ],
)
def test_impossible_settings_stop_with_their_cause(name, values, cause):
    refused = pytest.raises((InputError, SimulationError), match=cause)
    with open_fmu(name, parameters=values) as fmu, refused:
        fmu.step(10)
