import json

import numpy as np
import pandas as pd
import pytest

from pytestbench import InputError, Scenario, qualify, run
from pytestbench.studies.qualification import sines
from pytestbench.studies.qualification.bench import ReserveBench
from pytestbench.studies.qualification.findings import Offer
from pytestbench.studies.qualification.offers import largest_passing
from pytestbench.studies.qualification.procedure import Load
from pytestbench.studies.qualification.tuning import tune

SLOW = Scenario(governor={"parameters": {"integralGain": 0.45}}, controller={"kind": "none"})
LARGE_BATTERY = {"cell": "lfp", "rated_power_kw": 120_000, "energy_kwh": 80_000}


def short_trials(bench, play):
    reserve_mw = bench.scenario.reserve.power_mw
    return list(bench.procedure.trials(play, reserve_mw, bench.largest_power_mw, short=True))


def test_the_nordic_plant_fails_alone_even_when_tuned_and_passes_as_a_hybrid():
    bench = ReserveBench(Scenario.load("nordic"))
    trials = short_trials(bench, bench.hybrid(5, {}))
    assert bench.procedure.offered_share(trials, "unit", reduce=True) == 0
    assert bench.procedure.offered_share(trials, "hybrid", reduce=False) == 1
    assert trials[-1].curves["hybrid"].stability_margin == pytest.approx(1.618, abs=0.002)  # F = 1
    assert trials[0].response.result.summary["warnings"] == []
    assert tune(bench, 5).share == 0


def test_tuning_lets_a_slow_unit_with_a_short_pipe_pass_alone():
    changes = {"plant.penstock": [{"length_m": 150, "diameter_m": 4.8}]}
    bench = ReserveBench(Scenario.load("nordic").with_changes(changes))
    for gains, share in (({}, 0), (tune(bench, 5).gains, 1)):
        trials = short_trials(bench, bench.alone(5, gains))
        assert bench.procedure.offered_share(trials, "tuned", reduce=True) == share


def test_the_command_passes_a_slow_unit_as_a_hybrid(cli, tmp_path):
    reserve = {"product": "fcr-d-down", "power_mw": 70}
    SLOW.with_changes({"reserve": reserve, "battery": LARGE_BATTERY}).save(tmp_path / "slow.toml")
    ended = cli("qualify", tmp_path / "slow.toml", "--jobs", "1", "--out", tmp_path / "out")
    assert ended.status == 0
    record = json.loads((tmp_path / "out" / "qualification.json").read_text())
    assert (record["passed_by"]["unit"], record["passed_by"]["hybrid"]) == (False, True)
    assert record["loads_mw"] == pytest.approx([230, 0.3 * 230 + 70], rel=0.001)
    assert record["offers"]["hybrid"]["power_mw"] == 70  # all that the rules take from one unit
    page = (tmp_path / "out" / "qualification.html").read_text("utf-8")
    assert "70 MW with it" in page
    assert "not covered" in page


def test_a_battery_alone_can_offer_only_what_lasts():
    scenario = Scenario(
        plant={"turbine": "none"},
        battery={"cell": "lto", "rated_power_kw": 1000, "energy_kwh": 500},
        reserve={"product": "fcr-d-up", "power_mw": 2},
    )
    qualification = qualify(scenario, fcr_mw=0.9)
    assert [each.test for each in qualification.criteria if not each.met_by("hybrid")] == [
        "Endurance"
    ]
    battery = scenario.battery
    lasting_mw = 0.5 * (0.5 - battery.soc_min) * battery.efficiency * 60 / 20
    assert qualification.offers["hybrid"].power_mw == pytest.approx(lasting_mw, rel=0.005)
    with pytest.raises(InputError, match="--afrr-step"):
        qualify(scenario, afrr_step=0.2)


@pytest.mark.parametrize(("short_mw", "whole_mw"), [(13, 13), (13, 12), (0.01, 0.01), (99, 99)])
def test_the_search_ends_just_under_what_passes_the_whole_tests(short_mw, whole_mw):
    def offer(reserve_mw, whole):
        return Offer(reserve_mw, float(reserve_mw <= (whole_mw if whole else short_mw)))

    best_mw = min(whole_mw, 70) if whole_mw > 70 / 64 else 0
    assert 0.95 * best_mw <= largest_passing(offer, 70, Offer()).power_mw <= best_mw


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
    play = bench.hybrid(23, {}) if plant == "hybrid" else bench.alone(23, {})
    test = sines.FCR_N.shortened()
    response = play(test.signal(bench.procedure.product), Load("", 165))
    margin = sines.frequency_responses(test, response, 230)[plant].stability_margin
    assert margin > sines.LEAST_DISTANCE if passes else margin < 0

    grid = {"kinetic_energy_mws": 120_000 * 23 / 600, "damping_mw_per_hz": 230 * 23 / 600}
    whole = {"grid": grid, "duration_s": 200, "dispatch.largest_move": 0, "service.plan": "none"}
    load_kw = pd.Series(np.where(np.arange(201) < 2, 0, 2300))
    trace = run(scenario.with_changes(whole), inputs={"grid.imbalance": load_kw}).trace
    first, *_, last = map(np.ptp, np.split(trace.frequency_hz.to_numpy(), 5))
    assert last < 0.05 * first if passes else last > first
