import numpy as np
import pandas as pd
import pytest

from pytestbench import Scenario, run
from scripts.validation.battery_aware import THIN_WALL

FATIGUE = Scenario.load("fatigue").with_changes(
    {"duration_s": 360, "dispatch.interval_s": 60, "controller.battery_aware": True}
)


def assert_within_limits(result):
    trace, battery = result.trace, result.scenario.battery
    assert trace.battery_voltage_v.between(battery.voltage_min_v, battery.voltage_max_v).all()
    assert trace.battery_current_a.abs().max() <= battery.current_max_a
    assert result.summary["violations.count"] == 0


def strings(count):
    return {
        "battery.energy_kwh": 500 * count,
        "battery.rated_power_kw": 720 * count,
        "battery.current_max_a": 1350 * count,
        "battery.resistance_ohm": 0.0835 / count,
    }


@pytest.mark.parametrize("soc", [0.1, 0.9])
@pytest.mark.parametrize("kind", ["mpc", "nmpc", "lowpass"])
def test_a_battery_that_is_far_too_small_is_never_overdriven(kind, soc):
    scenario = FATIGUE.with_changes(
        {"controller.kind": kind, "battery.initial_soc": soc, "duration_s": 200}
    )
    result = run(scenario)
    assert_within_limits(result)
    assert result.summary["fatigue.relative_damage"] < 1


def test_the_same_battery_is_overdriven_by_a_controller_that_does_not_know_it():
    result = run(
        FATIGUE.with_changes({"controller.battery_aware": False, "battery.initial_soc": 0.1})
    )
    assert result.trace.battery_voltage_v.min() < 625
    assert result.summary["violations.count"] > 0


def test_the_band_is_given_up_only_as_far_as_the_battery_demands():
    summaries = [run(FATIGUE.with_changes(strings(count))).summary for count in (1, 10, 100)]
    small, medium, ample = (summary["fatigue.relative_damage"] for summary in summaries)
    assert 1 > small > medium > ample == 0
    assert summaries[-1]["tracking.max_kw"] < 1


def test_a_ramp_that_outlasts_the_battery_is_not_made_worse(tmp_path):
    time_s = np.arange(240)
    frequency_hz = 50 - 0.15 * np.interp(time_s, [20, 35, 120, 123], [0, 1, 1, 0.6])
    pd.DataFrame({"time_s": time_s, "f": frequency_hz}).to_csv(tmp_path / "f.csv", index=False)
    scenario = Scenario(
        duration_s=240,
        grid={"frequency": tmp_path / "f.csv"},
        controller={"battery_aware": True},
        battery={"initial_soc": 0.5},
        fatigue=THIN_WALL,
    )
    summary = run(scenario).summary
    assert summary["fatigue.relative_damage"] < 1
    assert summary["vanes.travel"] < 1.05 * summary["vanes.reference_travel"]


@pytest.mark.parametrize("soc", [0.1, 0.5, 0.9])
@pytest.mark.parametrize(
    ("file", "start_s"), [("ce_2024-09-14_1s.csv", 25_000), ("gb_neso_2026-06-23_1s.csv", 17_000)]
)
def test_the_worst_hour_of_each_measured_day(measured_data, file, start_s, soc):
    scenario = Scenario(
        duration_s=3600,
        grid={"frequency": {"file": measured_data / file, "start": start_s}},
        controller={"battery_aware": True},
        battery={"initial_soc": soc},
        fatigue=THIN_WALL,
    )
    result = run(scenario)
    assert_within_limits(result)
    assert result.summary["fatigue.relative_damage"] < 1
