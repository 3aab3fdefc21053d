import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from pytestbench import InputError, Scenario, assess, run, size
from pytestbench.studies.assessment import options
from pytestbench.studies.assessment.words import cautions
from pytestbench.studies.days import duty_days
from pytestbench.studies.qualification.qualification import Offer
from pytestbench.studies.sizing.page import write_sizing_page
from pytestbench.studies.sweeps import running
from pytestbench.studies.sweeps.cases import simulate

PRICES = {"reserve_price": 20, "energy_price": 50, "discount_rate": 0.07, "years": 10}
ALONE = Scenario(
    duration_s=60,
    plant={"turbine": "none"},
    battery={"cell": "lfp", "rated_power_kw": 1000, "energy_kwh": 4000},
    scheduler={"constraints": "none"},
    reserve={"product": "fcr", "power_mw": 1},
    economics=PRICES | {"price_per_kw": 300, "price_per_kwh": 100},
)


@pytest.fixture
def day(tmp_path):
    def write(name, frequency_hz, step_s=1):
        time_s = step_s * np.arange(len(frequency_hz))
        pd.DataFrame({"time_s": time_s, "frequency_hz": frequency_hz}).to_csv(
            tmp_path / name, index=False
        )
        return tmp_path / name

    return write


def test_a_whole_assessment_by_hand_and_its_other_prices_from_the_same_runs(
    day, tmp_path, cli, ran
):
    """An idle battery loses nothing, lasts over ten years, and offers its rating."""
    how = {"days": [day("still.csv", [50.0] * 60)], "powers_kw": [1000], "energies_kwh": [4000]}
    done = assess(ALONE, **how, out=tmp_path / "out", report=False, jobs=1)
    yearly = 1 * 20 * 8760 - 0.025 * 700e3
    assert done.table["npv"].tolist() == pytest.approx([0, yearly * (1 - 1.07**-10) / 0.07 - 700e3])
    assert done.recommended["payback_years"] == pytest.approx(700e3 / yearly)
    assert done.cash_flows["net"].tolist()[11:] == pytest.approx([-700e3] + [yearly] * 10)
    assert "lasts only" in done.summary["doubts"][0]

    ran.clear()
    sizes = ("--power-kw", "1000", "--energy-kwh", "4000", "--day", how["days"][0])
    dear = ("--set", "economics.price_per_kwh=1000", "--out", tmp_path / "out")
    ended = cli("assess", tmp_path / "out" / "scenario.toml", *sizes, *dear)
    assert (ended.status, ran) == (0, [])
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "Do not buy a battery" in page
    assert "assess scenario.toml --power-kw 1000 --energy-kwh 4000 --day still.csv" in page
    assert (
        json.loads((tmp_path / "out" / "assessment.json").read_text())["recommended"][
            "rated_power_kw"
        ]
        == 0
    )


def test_a_battery_of_nothing_earns_nothing_and_a_larger_one_never_offers_less(ran):
    wear = {"overhaul_cost": 1e7, "overhaul_interval_years": 10, "largest_offer_mw": 4}
    free = PRICES | {"price_per_kw": 0, "price_per_kwh": 0} | wear
    scenario = Scenario.load("kaplan").with_changes({"duration_s": 900, "economics": free})
    done = assess(scenario, powers_kw=[1, 1000], energies_kwh=[1, 2000], jobs=1)
    table = done.table.set_index("option")
    assert table["offer_mw"].is_monotonic_increasing
    assert table["npv"]["1 kW, 1 kWh"] == table["npv"]["best without a battery"]
    assert done.recommended["rated_power_kw"] == 1000
    assert {each.reserve.insensitivity_hz for each in ran if each.has_battery} == {0.01}


def test_a_battery_saves_at_each_offer_what_a_run_at_that_offer_saves(
    day, ran, monkeypatch, tmp_path
):
    """A battery at its limit saves no more at a larger offer, so no saving may be scaled."""

    def larger_at_lower_load(task):
        offer_mw = 2.0 if task[1] > 24 else 6.0
        return Offer(tested_mw=offer_mw, share=1.0)

    monkeypatch.setattr(options, "_search", larger_at_lower_load)
    monkeypatch.setattr(options.Survey, "_fault", lambda *_: "")
    file = day("swing.csv", 50 + 0.1 * np.sin(np.arange(300) / 20))
    wear = {"overhaul_cost": 1e7, "overhaul_interval_years": 10, "headroom_share": 0}
    free = PRICES | {"price_per_kw": 0, "price_per_kwh": 0} | wear
    scenario = Scenario.load("kaplan").with_changes({"economics": free})
    how = {"powers_kw": [1500], "energies_kwh": [3000], "out": tmp_path / "out", "report": False}
    done = assess(scenario, days=[file], jobs=1, **how)

    sold = next(each for each in ran if each.has_battery and each.reserve.power_mw == 6)
    own = next(each for each in ran if each.reserve.power_mw == 4)
    share = run(sold).summary["wear.blade_travel"] / run(own).summary["wear.reference_blade_travel"]
    assert {each.reserve.power_mw for each in ran if each.has_battery} == {2, 6}
    assert done.table["relative_travel"].iloc[-1] == pytest.approx(share)


def test_an_assessment_needs_something_to_sell():
    with pytest.raises(InputError, match="reserve: an assessment needs"):
        assess(Scenario(economics=ALONE.economics))


def test_a_size_must_be_enough_on_every_day_and_lasts_for_the_whole_duty(day, ran):
    swing = np.sin(np.arange(300) / 10)
    days = [day("calm.csv", 50 + 0.02 * swing), day("wild.csv", 50 + 0.2 * swing)]
    scenario = Scenario.load("kaplan")
    how = {"powers_kw": [500, 4500], "energies_kwh": [4000], "min_life_years": 0, "jobs": 1}
    calm, wild, both = (size(scenario, days=each, **how) for each in (days[:1], days[1:], days))
    assert [each.recommended["rated_power_kw"] for each in (calm, both)] == [500, 4500]
    lives = [each.table["life_years"][1] for each in (wild, calm)]
    assert both.recommended["life_range_years"] == pytest.approx(lives)
    assert both.recommended["life_years"] == pytest.approx(2 / sum(1 / life for life in lives))
    assert both.table["worst_day"][0] == "wild.csv"


def test_the_page_of_a_sizing_names_its_days_and_what_is_synthetic(day, tmp_path, ran):
    scenario = Scenario.load("kaplan").with_changes({"dispatch.largest_move": 0.05})
    days = [day("measured.csv", 50 + 0.1 * np.sin(np.arange(60) / 10))]
    done = size(scenario, days=days, powers_kw=[500], energies_kwh=[500], jobs=1)
    write_sizing_page(tmp_path / "page.html", scenario, done.table, done.summary, Figure((1, 1)))
    page = (tmp_path / "page.html").read_text("utf-8")
    assert ">Synthetic dispatch<" in page
    assert "days=[&#39;measured.csv&#39;]" in page


def test_a_long_file_gives_its_hard_days_and_typical_ones_that_stand_for_the_rest(day):
    sizes_hz = np.linspace(0.01, 0.03, 20)
    frequency_hz = 50 + np.outer(sizes_hz, np.sin(np.arange(1440) / 3))
    frequency_hz[4, 100:130] = 49.85
    file = day("month.csv", frequency_hz.ravel(), step_s=60)
    with duty_days(ALONE, [file], None) as duty:
        chosen = {each.name: each for each in duty.days}
        played = pd.read_parquet(chosen["month.csv, day 5"].changes["grid.frequency"]["file"])
    assert "largest call" in chosen["month.csv, day 5"].why
    assert chosen["month.csv, day 20"].why == "the most movement"
    assert sum(each.weight for each in duty.days) == 20
    assert played["frequency_hz"].tolist()[:1440] == pytest.approx(frequency_hz[4])
    assert (len(duty.days), duty.doubts) == (6, [])


@pytest.mark.parametrize(("product", "hardest"), [("fcr-d-up", 3), ("fcr-d-down", 6)])
def test_the_hardest_day_of_a_one_way_reserve_is_one_that_calls_it(day, product, hardest):
    days = [day(f"{number}.csv", [50.0, 50.01, 50.0]) for number in range(9)]
    day("3.csv", [50.0, 49.7, 50.0])
    day("6.csv", [50.0, 50.3, 50.0])
    with duty_days(ALONE.with_changes({"reserve.product": product}), days, None) as duty:
        assert [each.name for each in duty.days if "call" in each.why] == [f"{hardest}.csv"]


def test_a_life_is_uncertain_if_any_day_lies_outside_the_ageing_tests():
    battery = SimpleNamespace(name="one", rated_power_kw=1000)
    runs = [{"ageing.beyond_fit": ""}, {"ageing.beyond_fit": "its cycles are deeper"}]
    survey = SimpleNamespace(
        offers_of=lambda _: [], scenario=ALONE, runs_of=lambda _: runs, dispatch_mw=0
    )
    others = [SimpleNamespace(rated_power_kw=kw) for kw in (0, 500)]
    said = " ".join(cautions(survey, [*others, battery], battery, battery))
    assert "its cycles are deeper" in said
    assert "a larger one may be better" in said


def test_a_sizing_keeps_the_doubt_of_a_day_that_is_not_its_worst(day, ran, monkeypatch):
    def with_a_doubt_on_the_second_day(case, *how):
        outcome = simulate(case, *how)
        if "day-2" in str(case.scenario.grid.frequency):
            outcome.summary["findings"].append({"key": "k", "severity": "doubt", "text": "k: odd."})
        return outcome

    monkeypatch.setattr(running, "simulate", with_a_doubt_on_the_second_day)
    days = [day(name, [50.0] * 60) for name in ("first.csv", "second.csv")]
    done = size(ALONE, days=days, powers_kw=[1000], energies_kwh=[4000], jobs=1)
    assert done.summary["recommended"]["worst_day"] == "first.csv"
    assert "k: odd. (On second.csv.)" in done.summary["doubts"]
