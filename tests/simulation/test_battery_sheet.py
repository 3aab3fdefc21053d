"""A data-sheet battery in the loop: its promise, its forecast, its age and its life."""

import numpy as np
import pandas as pd
import pytest

from pytestbench import InputError, Scenario, run

HOUR = np.arange(3601)
IDLE = pd.Series(0.0, index=HOUR)
CELLS = ("lfp", "nmc", "lto")


def alone(battery, demand_kw=IDLE, inputs=(), **scheduler):
    scenario = Scenario(duration_s=len(demand_kw) - 1, battery=battery, scheduler=scheduler)
    return run(scenario, inputs={"demand.power": demand_kw, **dict(inputs)})


def assert_promise_kept(summary):
    assert summary["scheduler.infeasible"] == 0
    assert summary["scheduler.coverage"] == 1
    assert summary["violations.count"] == 0
    assert summary["battery.outside_soc_bounds_s"] == 0
    assert summary["tracking.max_kw"] < 1e-6
    assert summary["doubts"] == []


@pytest.mark.parametrize("initial_soc", [0.5, 0.6])
def test_a_home_battery_of_which_nothing_is_asked_stays_idle(initial_soc):
    battery = {"cell": "lfp", "rated_power_kw": 5, "energy_kwh": 10, "initial_soc": initial_soc}
    result = alone(battery)
    assert result.summary["battery.throughput_kwh"] == 0
    assert_promise_kept(result.summary)


@pytest.mark.parametrize("service_kw", [700, -700])
@pytest.mark.parametrize(
    "battery",
    [
        *({"cell": cell, "rated_power_kw": 720, "energy_kwh": 250} for cell in CELLS),
        {"cell": "nmc", "rated_power_kw": 720, "energy_kwh": 250, "fmu": "BatteryRC"},
        {"cell": "lfp", "rated_power_kw": 720, "energy_kwh": 250, "end_of_life": True},
        {"fmu": "BatteryRC", "initial_soc": 0.9},
        {"initial_soc": 0.5},
    ],
    ids=str,
)
def test_a_service_that_is_known_ahead_breaks_no_limit(battery, service_kw):
    service = {"service.power": IDLE + service_kw}
    summary = alone(battery, inputs=service, soc_model="circuit", forecast="learnt").summary
    assert_promise_kept(summary)
    assert summary["battery.throughput_kwh"] > 20


def test_one_efficiency_does_not_keep_that_promise():
    service = {"service.power": IDLE + 700}
    summary = alone({"initial_soc": 0.5}, inputs=service, forecast="learnt").summary
    assert summary["scheduler.infeasible"] == 0
    assert summary["violations.count"] > 0
    assert summary["doubts"][0].startswith("battery.efficiency")


@pytest.mark.parametrize("fmu", [None, "BatteryRC"])
@pytest.mark.parametrize(("initial_soc", "sign"), [(0.15, 1), (0.8, -1)])
def test_the_worst_demand_inside_the_forecast_breaks_no_limit(fmu, initial_soc, sign):
    # Each period spends 54 s at one end of the power interval, and 36 s at the other.
    demand_kw = pd.Series(sign * np.where(HOUR % 90 < 54, 200.0, -200.0))
    battery = {"cell": "nmc", "rated_power_kw": 500, "energy_kwh": 200, "fmu": fmu}
    result = alone(
        battery | {"initial_soc": initial_soc}, demand_kw, power_kw=[-200, 200], energy_kwh=[-1, 1]
    )
    assert_promise_kept(result.summary)
    assert np.abs(result.signal("offset_kw")).max() > 20


def test_a_learnt_forecast_never_sees_the_future():
    battery = {"cell": "lfp", "rated_power_kw": 500, "energy_kwh": 250, "initial_soc": 0.15}
    demand_kw = pd.Series(np.random.default_rng(0).normal(50, 100, len(HOUR)))
    changed_kw = demand_kw.where(HOUR < 1800, demand_kw + 200)
    first, second = (alone(battery, each).signal("offset_kw") for each in (demand_kw, changed_kw))
    assert first[:1800].any()
    assert (first[:1890] == second[:1890]).all()
    assert first[1890] != second[1890]


def test_coverage_counts_the_periods_that_the_forecast_held():
    battery = {"cell": "lfp", "rated_power_kw": 500}
    bursts_kw = pd.Series(np.where(HOUR % 900 == 100, 300.0, 0.0))  # in 4 of 40 periods
    assert alone(battery, bursts_kw, power_kw=[-200, 200]).summary["scheduler.coverage"] == 0.9
    # Only the first burst is a surprise, and none is after a history that has them.
    assert alone(battery, bursts_kw).summary["scheduler.coverage"] == 39 / 40
    told = alone(battery, bursts_kw, {"scheduler.history": bursts_kw[:1800]}).summary
    assert (told["scheduler.forecast"], told["scheduler.coverage"]) == ("history", 1)


def test_a_history_is_read_from_a_file_and_must_span_two_periods(series_file):
    battery = {"cell": "lfp", "rated_power_kw": 500, "initial_soc": 0.06}
    result = alone(battery, history=series_file("power_kw", np.full(600, 100)))
    assert result.signal("offset_kw")[0] < 0
    assert "scheduler.history" in result.summary["provenance.inputs"]
    with pytest.raises(InputError, match=r"scheduler\.history: .* two steps of 90 s"):
        alone(battery, history=series_file("power_kw", np.full(100, 100)))


def test_what_an_offset_withholds_is_not_served():
    result = alone({"cell": "lfp", "rated_power_kw": 500}, inputs={"service.power": IDLE + 500})
    delivered_kwh = result.summary["battery.throughput_kwh"]
    assert delivered_kwh < 0.45 * 500
    assert result.summary["tracking.served"] == pytest.approx(delivered_kwh / 500)


def test_the_time_outside_the_soc_bounds_is_reported():
    # 1 C with next to no loss takes the SOC from 10 % to 5 % in about 180 s.
    battery = {"ocv_v": [[0, 700], [1, 700]], "resistance_ohm": 1e-6, "initial_soc": 0.1}
    summary = alone(battery, IDLE[:301] + 500, constraints="none").summary
    assert summary["battery.outside_soc_bounds_s"] == pytest.approx(120, abs=1)


@pytest.mark.parametrize("fmu", [None, "BatteryRC"])
def test_at_the_end_of_its_life_the_fmu_has_less_capacity_and_more_resistance(fmu):
    battery = {"cell": "lfp", "rated_power_kw": 500, "fmu": fmu}
    new, old = (
        alone(battery | {"end_of_life": aged}, IDLE[:3] + 5).trace for aged in (False, True)
    )
    rest_v = alone(battery, IDLE[:3]).trace["battery_voltage_v"][0]
    assert (0.5 - old["soc"][1]) / (0.5 - new["soc"][1]) == pytest.approx(1 / 0.8, rel=1e-3)
    sag_v = [rest_v - trace["battery_voltage_v"][0] for trace in (new, old)]
    assert sag_v[1] / sag_v[0] == pytest.approx(1.5, rel=0.01)


def test_the_life_of_an_idle_battery_is_its_calendar_life():
    ageing = alone({"cell": "lfp"}, IDLE[:91]).summary["ageing"]
    years = (0.2 / (1.2571e-5 * 0.60225)) ** 2 / 31_557_600  # Naumann's law at 25 °C and half full
    assert ageing["life_years"] == pytest.approx(years)
    assert ageing["repeats"] == pytest.approx(years * 31_557_600 / 90)
    assert ageing["beyond_fit"] == ""
    assert "ageing" not in alone({}, IDLE[:91]).summary


def test_a_duty_beyond_the_ageing_tests_is_flagged():
    demand_kw = pd.Series(np.where(HOUR[:601] % 120 < 60, 750.0, -750.0))
    battery = {"cell": "lfp", "rated_power_kw": 1000, "energy_kwh": 500}
    result = alone(battery, demand_kw, constraints="none")
    assert result.summary["ageing.full_cycles_per_day"] == pytest.approx(1.5 * 24 / 2, rel=0.03)
    assert "outside the model's tests: it charges at 1.4" in repr(result)


def test_a_plant_with_no_battery_keys_takes_nothing_from_the_paper():
    penstock = [{"length_m": 300, "diameter_m": 2.2}]
    scenario = Scenario(plant={"rated_power_mw": 12, "rated_head_m": 90, "penstock": penstock})
    battery = scenario.battery
    assert (battery.cell, battery.rated_power_kw, battery.energy_kwh) == ("lfp", 240, 240)
    assert (scenario.service.plan, scenario.scheduler.forecast) == ("none", "learnt")
    rules = {entry["key"]: entry["rule"] for entry in scenario.data_sheet}
    assert rules["battery.rated_power_kw"].startswith("assumed")


def test_the_circuit_grows_with_the_rating():
    small = Scenario.load("fatigue").with_changes({"battery.cell": "lfp"})
    large = small.with_changes({"battery.rated_power_kw": 30_000})
    assert large.battery.power_limits_kw(0.5) == pytest.approx((-30_000, 30_000))
    assert large.battery.resistance_ohm == pytest.approx(
        small.battery.resistance_ohm * 720 / 30_000, rel=1e-4
    )
