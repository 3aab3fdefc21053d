import math

import numpy as np
import pytest

from pytestbench.fmi import FmuSettings, bind, open_fmu
from scripts.validation.support import record

TUNNEL_M2, UPPER_M2, LOWER_M2 = (math.pi * diameter_m**2 / 4 for diameter_m in (7, 5.4, 4.6))


@pytest.fixture
def surge_tank_unit(build):
    return build("Plants.SurgeTankUnit")


@pytest.mark.parametrize("opening", [0, 0.8])
def test_recombined_unit_fills_the_unit_role_and_starts_at_rest(surge_tank_unit, opening):
    settings = FmuSettings(fmu=surge_tank_unit, isolated=False)
    with bind("unit", settings, 10).start((opening, 50.1)) as unit:
        at_start = list(unit.outputs)
        assert unit.step(opening, 50.1) == pytest.approx(at_start, rel=1e-5, abs=1e-6)
        assert unit.heads.shape == (1, 20)


def test_mass_oscillation_has_the_frictionless_period_and_height(surge_tank_unit):
    ideal = {"tunnel.frictionFactor": 0, "surgeTank.lossCoefficient": 0, "surgeTank.riserLength": 5}
    with open_fmu(surge_tank_unit, parameters=ideal) as unit:
        discharge = unit.get("discharge")
        trace = record(unit, ["surgeTank.level"], 120, 0.25, lambda _: {"vaneCommand": 0})
    level_m = trace["surgeTank.level"] - 321
    period_s = 2 * math.pi * math.sqrt(2000 * 80 / (9.81 * TUNNEL_M2))
    half_period_s = 0.25 * (level_m.argmin() - level_m.argmax())
    assert half_period_s == pytest.approx(period_s / 2, rel=0.02)
    assert level_m.max() == pytest.approx(discharge / 80 * period_s / (2 * math.pi), rel=0.02)


def test_throttled_tank_rises_as_the_rigid_column_equation_says(surge_tank_unit):
    """With loss k·Q², the rise z solves 1 − βz = (1 − βkQ²)·exp(−βz), β = 2gkA_sA_t/L."""
    values = {"tunnel.frictionFactor": 0, "surgeTank.riserLength": 5, "servo.rateLimit": 0.2}
    with open_fmu(surge_tank_unit, parameters=values) as unit:
        discharge = unit.get("discharge")
        trace = record(unit, ["surgeTank.level"], 60, 0.5, lambda _: {"vaneCommand": 0})
    beta = 2 * 9.81 * 0.002 * 80 * TUNNEL_M2 / 2000
    rises_m = np.linspace(0, 1 / beta, 10_000)
    gap = 1 - beta * rises_m - (1 - beta * 0.002 * discharge**2) * np.exp(-beta * rises_m)
    assert trace["surgeTank.level"].max() - 321 == pytest.approx(rises_m[gap > 0][-1], rel=0.03)


def test_change_of_section_transmits_a_wave_by_the_ratio_of_impedances(surge_tank_unit):
    def korteweg_ms(diameter_m, wall_m):
        return math.sqrt(2.19e6 / (1 + 2.19e9 * diameter_m / (210e9 * wall_m)))

    upper = korteweg_ms(5.4, 0.035) / (9.81 * UPPER_M2)
    lower = korteweg_ms(4.6, 0.055) / (9.81 * LOWER_M2)
    slamming = {"servo.rateLimit": 5, "servo.timeConstant": 0.01}
    with open_fmu(surge_tank_unit, parameters=slamming) as unit:
        discharge = unit.get("discharge")
        trace = record(unit, ["head"], 1.4, 0.01, lambda _: {"vaneCommand": 0})
    rise_m = trace["head"] - trace["head"][0]
    assert rise_m[40:85, 19].mean() == pytest.approx(lower * discharge, rel=0.02)
    transmitted_m = lower * discharge * 2 * upper / (upper + lower)
    assert rise_m[95:135, 8].mean() == pytest.approx(transmitted_m, rel=0.02)
