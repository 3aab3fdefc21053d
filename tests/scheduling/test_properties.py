"""Seeded random problems, held to a brute-force optimum and to the circuit itself."""

import numpy as np
import pytest

from pytestbench.scheduling import Battery, Forecast, Scheduler
from tests.scheduling.batteries import U_SHAPED_OHM, assert_circuit_holds, lfp, nmc
from tests.scheduling.oracle import best_cost, random_problem, true_soc

PACKS = {"linear": Battery, "lfp": lfp, "nmc": lambda: nmc(resistance_ohm=U_SHAPED_OHM)}


@pytest.mark.parametrize(
    ("steps", "robust", "problems"), [(6, False, 120), (6, True, 10), (3, True, 80)]
)
def test_cost_is_within_1_per_cent_of_the_best_over_all_sign_patterns(steps, robust, problems):
    rng = np.random.default_rng(0)
    pressed = 0
    for problem in range(problems):
        battery, soc, forecast = random_problem(rng, steps, robust)
        weights = rng.uniform(0.1, 1, steps) if problem % 2 else np.ones(steps)
        schedule = Scheduler(battery, step_s=300, steps=steps, weights=weights).solve(soc, forecast)
        best = best_cost(battery, soc, forecast, weights)
        assert schedule.feasible == np.isfinite(best), problem
        if schedule.feasible:
            assert weights @ schedule.offset_kw**2 == pytest.approx(best, rel=0.01, abs=1e-3)
            for mean_kw in (forecast.mean_low_kw, forecast.mean_high_kw):
                path = true_soc(battery, soc, mean_kw + schedule.offset_kw, 300)
                assert 0.05 - 1e-6 <= path.min() <= path.max() <= 0.95 + 1e-6
            pressed += best > 1
    assert pressed > problems / 3


def random_forecast(rng, steps, size_kw):
    mean_kw = rng.normal(0, size_kw / 3, steps)
    swing_kw = rng.uniform(0, size_kw, (2, steps))
    drift_kw = swing_kw * rng.uniform(0, 2 / max(steps, 10))
    return Forecast.intervals(
        power_kw=(mean_kw - swing_kw[0], mean_kw + swing_kw[1]),
        energy_kwh=((mean_kw - drift_kw[0]) / 40, (mean_kw + drift_kw[1]) / 40),
        step_s=90,
    )


@pytest.mark.parametrize("steps", [10, 40])
@pytest.mark.parametrize("pack", PACKS)
def test_demand_inside_its_intervals_causes_no_violation(pack, steps):
    rng, battery = np.random.default_rng(1), PACKS[pack]()
    scheduler = Scheduler(battery, step_s=90, steps=steps)
    pressed = 0
    for _ in range(20):
        soc, forecast = rng.uniform(0.05, 0.95), random_forecast(rng, steps, 550)
        schedule = scheduler.solve(soc, forecast)
        if not schedule.feasible:
            continue
        pressed += schedule.offset_kw.any()
        extremes_kw = schedule.offset_kw + np.array([forecast.power_low_kw, forecast.power_high_kw])
        assert np.abs(extremes_kw).max() <= 720.01
        for share in (0, 1, *rng.random((4, steps)), *rng.integers(0, 2, (4, steps))):
            mean_kw = forecast.mean_low_kw + share * (forecast.mean_high_kw - forecast.mean_low_kw)
            path = true_soc(battery, soc, mean_kw + schedule.offset_kw, 90)
            assert 0.05 - 1e-6 <= path.min() <= path.max() <= 0.95 + 1e-6
            for within_step in np.linspace(path[:-1], path[1:], 5):
                assert_circuit_holds(battery, within_step, extremes_kw, tolerance=1e-5)
    assert pressed >= 8


@pytest.mark.parametrize("pack", PACKS)
def test_a_hopeless_forecast_still_gets_a_plan_that_the_battery_can_follow(pack):
    rng, battery = np.random.default_rng(2), PACKS[pack]()
    scheduler = Scheduler(battery, step_s=90, steps=10)
    for soc in (0.05, 0.95, *rng.uniform(0.05, 0.95, 25)):
        schedule = scheduler.solve(soc, random_forecast(rng, 10, 10 ** rng.uniform(3.3, 5)))
        assert not schedule.feasible
        path = true_soc(battery, soc, schedule.power_kw, 90)
        assert schedule.soc == pytest.approx(path)
        assert 0.05 - 1e-6 <= path.min() <= path.max() <= 0.95 + 1e-6
        assert_circuit_holds(battery, np.array([path[:-1], path[1:]]), schedule.power_kw, 1e-5)
