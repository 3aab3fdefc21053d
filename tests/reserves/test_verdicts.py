"""Verdicts that once favoured the battery, or contradicted their own trace."""

import numpy as np
import pandas as pd
import pytest

from pytestbench import InputError, Scenario, qualify, run, size
from pytestbench.analysis.first_charge import without_first_charge
from pytestbench.metrics.ageing import Ageing
from pytestbench.report.run_page import write_report
from pytestbench.report.run_verdict import verdict
from pytestbench.studies.qualification import page
from pytestbench.studies.sizing import words as sizing_words

KAPLAN = Scenario.load("kaplan").with_changes({"duration_s": 60, "controller.yardsticks": False})


def findings(scenario, severity):
    found = run(scenario).summary["findings"]
    return {each["key"]: each["text"] for each in found if each["severity"] == severity}


def test_the_controller_gets_the_credit_and_an_unstable_plant_is_not_green():
    slow = {"proportionalGain": 1.5, "integralGain": 0.2}
    found = qualify(KAPLAN.with_changes({"governor.parameters": slow}), offers=False)
    assert [found.passed_by(plant) for plant in found.plants] == [False, False, True, True]
    assert found.stability_of("tuned") >= 0 > found.stability_of("controller")
    assert "needs no battery" in page.verdict(found).text
    assert page.verdict(found).tone == "note"


def test_a_battery_that_runs_out_before_the_unit_takes_over_fails_the_endurance():
    changes = {"battery.energy_kwh": 1200, "reserve.follow_time_s": 900, "duration_s": 1}
    summary = run(
        Scenario.load("nordic").with_changes(changes | {"controller.kind": "none"})
    ).summary
    assert "Ramps" in summary["reserve.failed_test"]
    assert summary["reserve.missing_energy_mwh"] > 0


def test_the_wear_controller_is_tested_from_an_empty_battery():
    """The water's inertia keeps the unit from 86 % at 7.5 s, and a full battery would hide that."""
    changes = {"controller.kind": "wear", "battery.initial_soc": 0.9, "duration_s": 1}
    long_pipe = {"plant.penstock": [{"length_m": 1500, "diameter_m": 4.8}]}
    summary = run(Scenario.load("nordic").with_changes(changes | long_pipe)).summary
    assert "7.5 s" in summary["reserve.failed_test"]


def test_a_baseline_that_fails_the_duty_is_named():
    slow = KAPLAN.with_changes({"governor.parameters.integralGain": 0.2})
    assert "the unit alone fails" in findings(slow, "note")["governor.parameters"]
    assert "governor.parameters" not in findings(KAPLAN, "note")


def test_the_best_unit_without_a_battery_saves_most_of_the_travel_for_free():
    summary = run(KAPLAN.with_changes({"duration_s": 1800})).summary
    assert summary["opponent.passes"]
    assert summary["opponent.travel"] < 0.5 * summary["wear.reference_blade_travel"]
    saved = summary["opponent.travel"] - summary["wear.blade_travel"]
    assert summary["opponent.strokes_saved"] == pytest.approx(saved)


def test_a_coarse_step_is_doubted():
    assert "step_s" in findings(KAPLAN.with_changes({"step_s": 10}), "doubt")


@pytest.mark.parametrize(
    "change",
    [
        {"reserve.resting_soc": 0.9},
        {"reserve.follow_time_s": 5},
        {"governor.parameters.deadBand": 0.01},
    ],
)
def test_a_key_that_changes_nothing_is_named(change):
    assert "has no effect" in findings(KAPLAN.with_changes(change), "note")[next(iter(change))]


def test_the_first_charge_is_no_duty_but_a_later_dip_is():
    soc = np.array([0.5, 0.6, 0.55, 0.7, 0.75, 0.7, 0.5])
    kept = np.concatenate(list(without_first_charge(np.split(soc, [3]), resting_soc=0.7)))
    assert kept == pytest.approx([0.7, 0.7, 0.65, 0.7, 0.75, 0.7, 0.5])
    scenario = Scenario.load("nordic").with_changes({"duration_s": 300, "controller.kind": "none"})
    result = run(scenario.with_changes({"scheduler.constraints": "none"}))
    assert np.ptp(result.trace["soc"]) > 0.005
    assert result.summary["ageing.full_cycles_per_day"] < 0.01


def test_a_frequency_that_collapses_leads_the_verdict():
    grid = {"kinetic_energy_mws": 500, "damping_mw_per_hz": 1}
    scenario = Scenario(duration_s=5, step_s=0.05, grid=grid, controller={"kind": "none"})
    found = verdict(run(scenario, inputs={"grid.imbalance": pd.Series([30e3] * 6)}))
    assert found.tone == "fail"
    assert found.text.startswith("The grid's frequency reached 4")


def test_no_battery_is_a_valid_scenario(tmp_path):
    KAPLAN.with_changes({"battery.rated_power_kw": 0}).save(tmp_path / "none.toml")
    scenario = Scenario.load(tmp_path / "none.toml")
    result = run(scenario)
    assert not result.trace["battery_power_kw"].any()
    assert "ageing" not in result.summary
    write_report(result, tmp_path / "report.html")
    assert "no battery" in (tmp_path / "report.html").read_text("utf-8")
    assert scenario.with_changes({"battery.rated_power_kw": 500}).has_battery
    with pytest.raises(InputError, match="no unit either"):
        scenario.with_changes({"plant": {"turbine": "none"}})


PELTON = Scenario(
    duration_s=30,
    plant={
        "turbine": "pelton",
        "rated_power_mw": 44,
        "rated_head_m": 740,
        "penstock": [{"length_m": 1900, "diameter_m": 1.5}],
    },
    battery={"cell": "nmc", "rated_power_kw": 3000, "energy_kwh": 3000},
    controller={"kind": "none"},
    reserve={"product": "fcr", "power_mw": 3},
)


@pytest.mark.usefixtures("no_workers")
def test_a_sizing_says_first_that_the_unit_passes_without_a_battery():
    done = size(PELTON, powers_kw=[3000], energies_kwh=[3000], jobs=1)
    assert sizing_words.answer(done.summary).startswith("The reserve needs no battery")
    assert sizing_words.misgiving(done.summary)


def test_a_unit_that_passes_alone_only_on_unstable_gains_is_not_green():
    found = qualify(PELTON, offers=False)
    assert found.passed_by("unit")
    assert found.stability_margin < 0 < found.stability_of("hybrid")
    assert page.verdict(found).tone == "note"


def test_gains_for_a_bent_curve_are_stable_on_its_steepest_piece():
    fast = {"label": "Fast", "direction": "up", "deadlines": [[1, 0.95]], "endurance_s": 60}
    bent = fast | {"curve": [[0.015, 0], [0.2, 0.05], [0.5, 1]]}
    found = qualify(PELTON.with_changes({"reserve.product": bent}), offers=False)
    assert found.gains
    assert found.stability_of("tuned") >= 0


def test_a_life_says_that_it_leaves_out_the_move_to_the_resting_soc():
    changes = {"duration_s": 300, "controller.kind": "none", "battery.initial_soc": 0.8}
    result = run(Scenario.load("nordic").with_changes(changes | {"reserve.resting_soc": 0.3}))
    fall = 0.8 - result.summary["battery.soc_min"]
    assert "leaves out" in str(result)
    assert result.summary["ageing.first_move"] == pytest.approx(fall)
    assert "leaves out" in Ageing.caveats(result.summary["ageing"])
