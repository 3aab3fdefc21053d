"""Given values stay, and derived values stay derived."""

import pickle

import pytest

from pytestbench import InputError, Scenario
from tests.data_sheet.sheets import SMALL, TANK, small


def entry(scenario, key):
    return next(entry for entry in scenario.data_sheet if entry["key"] == key)


def test_each_value_is_marked_as_given_or_derived():
    scenario = small()
    assert entry(scenario, "plant.rated_head_m") == {
        "key": "plant.rated_head_m",
        "label": "Rated head",
        "value": 90,
        "unit": "m",
        "given": True,
        "rule": None,
    }
    discharge = entry(scenario, "plant.rated_discharge_m3s")
    assert discharge["value"] == pytest.approx(12e6 / (0.9 * 9810 * 90))
    assert not discharge["given"]
    assert "90 %" in discharge["rule"]
    assert scenario.is_given("plant.penstock.0.wall_m")
    assert not scenario.is_given("plant.penstock.0.wave_speed_ms")


def test_a_scenario_without_a_data_sheet_derives_nothing():
    assert Scenario().data_sheet == []
    assert Scenario().model_dump(exclude_unset=True) == {}


def test_a_data_sheet_takes_no_service_band_or_pipe_from_the_paper():
    scenario = small()
    assert scenario.service.plan == "none"
    assert (scenario.fatigue.diameter_m, scenario.fatigue.wall_m) == (2.2, 0.014)
    # 22.7 MPa is 29.4 m of head in this wall, and friction takes about 1.6 m of that.
    assert scenario.controller.head_band_m == pytest.approx((29.4 - 1.6) / 2, abs=0.1)


@pytest.mark.parametrize("route", ["copy", "file", "pickle"])
def test_a_change_of_the_rated_power_rescales_what_was_derived(route, tmp_path):
    scenario = small({"plant.surge_tank": TANK, "governor.parameters.droop": 0.06})
    if route == "file":
        scenario.save(tmp_path / "saved.toml")
        reopened = Scenario.load(tmp_path / "saved.toml")
        assert reopened.model_dump() == scenario.model_dump()
        scenario = reopened
    elif route == "pickle":
        scenario = pickle.loads(pickle.dumps(scenario))
    halved = scenario.with_changes({"plant.rated_power_mw": 6})
    for name in ("turbine.ratedPower", "turbine.ratedDischarge", "generator.pullOutPower"):
        assert halved.unit.parameters[name] == pytest.approx(scenario.unit.parameters[name] / 2)
    gains = [each.governor.parameters["proportionalGain"] for each in (scenario, halved)]
    assert gains[1] > 1.5 * gains[0]
    assert halved.governor.parameters["droop"] == 0.06


def test_a_section_is_changed_by_its_number():
    thicker = small({"plant.penstock.0.wall_m": 0.028})
    assert thicker.fatigue.wall_m == 0.028
    assert thicker.plant.penstock[0].wave_speed_ms > 1.1 * small().plant.penstock[0].wave_speed_ms
    with pytest.raises(InputError, match=r"list of 1, numbered from 0.*plant.penstock.0.wall_m"):
        small({"plant.penstock.1.wall_m": 0.028})


def test_the_given_tables_are_left_as_they_were():
    Scenario(plant=SMALL)
    assert set(SMALL) == {"rated_power_mw", "rated_head_m", "penstock"}
    assert set(SMALL["penstock"][0]) == {"length_m", "diameter_m", "wall_m"}


@pytest.mark.parametrize(
    "change", [{"plant.closing_time_s": 4}, {"unit.parameters.servo.rateLimit": 0.25}]
)
def test_one_closing_time_reaches_both_rate_limits(change):
    scenario = small(change)
    assert scenario.unit.parameters["servo.rateLimit"] == 0.25
    assert scenario.governor.parameters["rateLimit"] == 0.25


def test_derived_values_can_be_overridden_and_put_back():
    changes = {"step_s": 0.5, "controller.horizon_s": 9, "unit.parameters.reservoir.level": 95}
    scenario = small(changes)
    assert (scenario.step_s, scenario.controller.horizon_s) == (0.5, 9)
    assert scenario.unit.parameters["reservoir.level"] == scenario.plant.gross_head_m == 95
    assert entry(scenario, "step_s")["given"]
    assert scenario.with_changes(dict.fromkeys(changes)).model_dump() == small().model_dump()


def test_a_dump_of_every_key_is_a_valid_scenario():
    scenario = small({"plant.surge_tank": TANK})
    assert Scenario(**scenario.model_dump()).model_dump() == scenario.model_dump()


def test_a_battery_alone_needs_no_other_key_of_the_plant():
    scenario = Scenario(plant={"turbine": "none"}, demand={"power": "demand.csv"})
    assert scenario.unit.fmu is None
    assert scenario.service.plan == "none"
