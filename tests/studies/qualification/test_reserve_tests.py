import json
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from pytestbench import InputError, Scenario, qualify, run
from pytestbench.bench.reserve_bench import ReserveBench
from pytestbench.reserves.procedures import sines
from pytestbench.reserves.procedures.procedure import Load, offered_share
from pytestbench.studies.qualification.offers import (
    RESOLUTION,
    OfferSearch,
    _levels_mw,
    largest_passing,
)
from pytestbench.studies.qualification.qualification import Offer
from pytestbench.studies.qualification.tuning import Tuner

SLOW = Scenario(governor={"parameters": {"integralGain": 0.45}}, controller={"kind": "none"})
LARGE_BATTERY = {"cell": "lfp", "rated_power_kw": 120_000, "energy_kwh": 80_000}


def test_the_nordic_plant_needs_the_battery_near_full_load_and_not_at_half():
    bench = ReserveBench(Scenario.load("nordic"))
    trials = list(bench.trials(bench.in_the_loop("hybrid", 5, {}), 5, bench.loads(5), "speed"))
    assert offered_share(trials, "hybrid", least_share=1)[0] == 1
    assert trials[-1].curves["hybrid"].stability_margin == pytest.approx(1.04, abs=0.005)
    tuner = Tuner(bench)
    for dispatch_mw, reserve_mw, passes in ((55, 5, False), (30, 11.5, True)):
        trials = tuner.best(reserve_mw, Load("", dispatch_mw)).trials
        assert bool(offered_share(trials, "tuned", 0.75)[0]) is passes


def test_gains_for_the_site_give_the_reserve_through_the_governors_own_droop():
    scenario = Scenario.load("kaplan").with_changes({"controller.kind": "none"})
    search = OfferSearch(ReserveBench(scenario), highest_mw=25)
    site = search.in_the_loop("controller", {})(3, False).site_gains
    bare = {"reserve": None, "governor.parameters": site, "dispatch.mean_opening": 0.71}
    found = qualify(scenario.with_changes(bare), fcr_mw=3)
    _, at_30_s, *_ = (each.measured["unit"] for each in found.criteria)
    assert at_30_s == pytest.approx(96, abs=2)  # the data sheet's governor aims at that
    assert found.trials[0].response.power_mw["unit"][-1] == pytest.approx(3, rel=0.02)


def test_the_command_gives_the_offers_against_the_dispatch(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("pytestbench.studies.qualification.offers.LEVELS", 2)
    ended = cli("qualify", "kaplan", "--set", "dispatch.mean_opening=0.3", "--out", tmp_path)
    assert ended.status == 0
    record = json.loads((tmp_path / "qualification.json").read_text())
    assert record["loads_mw"] == pytest.approx([35 - 4, 0.3 * 35 + 4], rel=0.001)
    half_range_mw = 0.7 * 35 / 2
    for plant in ("tuned", "hybrid"):
        assert record["offers"][plant]["power_mw"] == pytest.approx(half_range_mw, rel=0.01)
        assert record["offers"][plant]["limited_by"] == "the unit's range"
    assert [pair["hybrid"]["power_mw"] for pair in record["offers_by_dispatch"]][-1] == 4
    assert "the battery adds nothing" in (tmp_path / "qualification.html").read_text("utf-8")


def test_a_battery_alone_can_offer_only_what_lasts():
    scenario = Scenario(
        plant={"turbine": "none"},
        battery={"cell": "lto", "rated_power_kw": 1000, "energy_kwh": 500},
        reserve={"product": "fcr-d-up", "power_mw": 2},
    )
    qualification = qualify(scenario, fcr_mw=0.9)
    assert "power that lasts 20 min" in [
        e.quantity for e in qualification.criteria if e.fails("hybrid")
    ]
    battery = scenario.battery
    lasting_mw = 0.5 * (0.5 - battery.soc_min) * battery.efficiency * 60 / 20
    assert qualification.offers["hybrid"].power_mw == pytest.approx(lasting_mw, rel=RESOLUTION)
    with pytest.raises(InputError, match="--afrr-step"):
        qualify(scenario, afrr_step=0.2)


@pytest.mark.parametrize(("short_mw", "whole_mw"), [(13, 13), (13, 12), (0.01, 0.01), (99, 99)])
def test_the_search_ends_just_under_what_passes_the_whole_tests(short_mw, whole_mw):
    def offer(reserve_mw, whole):
        return Offer(reserve_mw, float(reserve_mw <= (whole_mw if whole else short_mw)))

    best_mw = min(whole_mw, 70) if whole_mw > 70 / 64 else 0
    assert 0.95 * best_mw <= largest_passing(offer, 70, Offer(), probe=False).power_mw <= best_mw


@pytest.mark.parametrize(
    ("changes", "plant", "passes"),
    [
        ({}, "tuned", False),
        ({"governor.parameters.integralGain": 0.45}, "tuned", True),
        (
            {"reserve": {"product": "fcr-n", "power_mw": 23}, "battery": LARGE_BATTERY},
            "hybrid",
            True,
        ),
    ],
)
def test_a_finite_grid_oscillates_only_under_a_plant_that_fails_the_sines(changes, plant, passes):
    scenario = Scenario(controller={"kind": "none"}, scheduler={"constraints": "none"}, step_s=0.25)
    scenario = scenario.with_changes(changes)
    # The shipped droop gives 23 MW for 0.1 Hz, so the weak Nordic grid is scaled by 23 / 600.
    bench = ReserveBench(scenario.with_changes({"reserve": {"product": "fcr-n", "power_mw": 23}}))
    play = (
        bench.in_the_loop("hybrid", 23, {}) if plant == "hybrid" else bench.alone("tuned", 23, {})
    )
    margin = (
        bench.procedure.sines(play, 23, Load("", 165), short=True).curves[plant].stability_margin
    )
    assert margin > sines.LEAST_DISTANCE if passes else margin < 0

    grid = {"kinetic_energy_mws": 120_000 * 23 / 600, "damping_mw_per_hz": 230 * 23 / 600}
    whole = {"grid": grid, "duration_s": 200, "dispatch.largest_move": 0, "service.plan": "none"}
    load_kw = pd.Series(np.where(np.arange(201) < 2, 0, 2300))
    trace = run(scenario.with_changes(whole), inputs={"grid.imbalance": load_kw}).trace
    first, *_, last = map(np.ptp, np.split(trace.frequency_hz.to_numpy(), 5))
    assert last < 0.05 * first if passes else last > first


def test_offers_are_searched_from_no_load_if_the_unit_can_run_there():
    scenario = Scenario.load("nordic").with_changes({"plant.min_power_mw": 0})
    levels_mw = _levels_mw(ReserveBench(scenario), SimpleNamespace(reserve_mw=5, scenario=scenario))
    assert (levels_mw[0], len(levels_mw)) == (0, 4)
