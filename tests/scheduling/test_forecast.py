import numpy as np
import pytest

from pytestbench.core.errors import InputError
from pytestbench.scheduling import Forecast, forecast_from_history

Z_95 = 1.6449  # the normal distribution's 95th percentile


def test_a_plan_moves_both_intervals():
    forecast = Forecast.intervals(power_kw=(-600, 600), energy_kwh=(-5, [4, 3]), step_s=90)
    planned = forecast.plus([-200, 0], lowest_kw=[-250, 0])
    assert planned.power_low_kw.tolist() == [-850, -600]
    assert planned.power_high_kw.tolist() == [400, 600]
    assert planned.energy_low_kwh.tolist() == [-10, -5]
    assert planned.mean_high_kw.tolist() == [-40, 120]


@pytest.mark.parametrize(
    ("power_kw", "energy_kwh", "cause"),
    [
        (([0, 600], [0, -600]), (0, 0), r"power interval is crossed in step 2.*\(600 kW\)"),
        ((0, 0), (4.1, -5.2), r"energy interval is crossed in step 1.*\(4.1 kWh\)"),
        ((0, [1, np.nan]), (0, 0), "power forecast is not finite in step 2"),
        ((np.inf, np.inf), (0, 0), "power forecast is not finite in step 1"),
        (([0, 0], [1, 1, 1]), (0, 0), "3 steps, but one of its lists has 2 values"),
        (([], []), (0, 0), "at least one step"),
    ],
)
def test_a_bad_interval_is_refused_with_its_cause(power_kw, energy_kwh, cause):
    with pytest.raises(InputError, match=cause):
        Forecast.intervals(power_kw=power_kw, energy_kwh=energy_kwh, step_s=90)


def test_white_noise_gives_the_normal_percentiles_and_their_coverage():
    fitted = forecast_from_history(np.random.default_rng(0).normal(0, 100, 900_000), 1, 90)
    assert fitted.power_kw == pytest.approx((-100 * Z_95, 100 * Z_95), rel=0.01)
    energy_kwh = Z_95 * 100 * np.sqrt(90) / 3600
    assert fitted.energy_kwh == pytest.approx((-energy_kwh, energy_kwh), rel=0.05)
    assert fitted.power_coverage == pytest.approx(0.9, abs=0.003)
    assert fitted.energy_coverage == pytest.approx(0.9, abs=0.02)
    assert fitted.forecast(3).power_high_kw.tolist() == [fitted.power_kw[1]] * 3


def test_rare_bursts_show_only_in_percentiles_over_active_samples():
    rng = np.random.default_rng(1)
    power_kw = rng.uniform(-1000, 1000, 400_000) * (rng.random(400_000) < 0.02)
    assert forecast_from_history(power_kw, 1, 90).power_kw == (0, 0)
    active = forecast_from_history(power_kw, 1, 90, (10, 90), active_only=True)
    assert active.power_kw == pytest.approx((-800, 800), rel=0.03)
    assert active.power_coverage == pytest.approx(0.8, abs=0.03)


def test_coverage_comes_from_data_that_the_fit_never_saw():
    power_kw = np.concatenate([np.tile([-10, 10], 150), np.tile([0, 500], 50)])
    fitted = forecast_from_history(power_kw, 2, 20, (0, 100))
    assert (fitted.power_kw, fitted.energy_kwh) == ((-10, 10), (0, 0))
    assert (fitted.power_coverage, fitted.energy_coverage) == (0.5, 0)
    assert forecast_from_history(power_kw, 2, 20, held_out=0).power_coverage is None


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"percentiles": (95, 5)}, "percentiles must rise"),
        ({"held_out": 1}, "held_out"),
        ({"sample_s": 7}, "whole number"),
        ({"power_kw": np.zeros(100)}, "at least two steps"),
        ({"power_kw": [0, np.nan] * 200}, "sample 2 "),
        ({"active_only": True}, "no sample above 1 kW"),
    ],
)
def test_an_unusable_history_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        forecast_from_history(**{"power_kw": np.zeros(900), "sample_s": 1, "step_s": 90} | changes)
