"""The predictive controllers in closed loop, on a shortened `fatigue`."""

from functools import cache

import numpy as np
import pytest

from pytestbench import Scenario, run
from pytestbench.control.move_problem import MoveProblem
from scripts.validation.head_band import low_pass_of_damage, surge_of_run_m, with_wrong_model

FATIGUE = Scenario.load("fatigue").with_changes({"duration_s": 720, "dispatch.interval_s": 60})


@cache
def result_of(kind):
    return run(FATIGUE.with_changes({"controller.kind": kind}))


def largest_surge_m(result):
    return np.abs(surge_of_run_m(result)).max()


@pytest.mark.parametrize("kind", ["mpc", "nmpc"])
def test_every_head_keeps_the_band_between_control_instants(kind):
    result = result_of(kind)
    band_m = result.summary["controller.head_band_m"]
    assert largest_surge_m(result_of("none")) > 2 * band_m
    assert largest_surge_m(result) == pytest.approx(band_m, rel=0.05)
    assert result.summary["fatigue.relative_damage"] < 0.1
    assert np.abs(np.diff(result.trace.vane_command)).max() <= 0.1 + 1e-6  # the servo's rate


def test_a_band_from_the_fatigue_limit_leaves_room_for_the_friction_loss():
    bearable_m = 0.405 * 56 / 0.4905
    loss_m = 0.02 * 1100 / 5 * (85.3 / 19.635) ** 2 / (2 * 9.81)
    band_m = result_of("mpc").summary["controller.head_band_m"]
    assert band_m == pytest.approx((bearable_m - loss_m) / 2, abs=0.05)


def test_the_mpc_asks_less_energy_than_a_low_pass_of_equal_damage():
    mpc = result_of("mpc").summary
    low_pass = low_pass_of_damage(FATIGUE, mpc["fatigue.relative_damage"]).summary
    assert mpc["demand.throughput_kwh"] < low_pass["demand.throughput_kwh"]


@pytest.mark.parametrize("true_speed_ms", [990, 1210])
def test_the_mpc_helps_with_a_wrong_wave_speed_and_noisy_sensors(true_speed_ms):
    result = run(FATIGUE.with_changes(with_wrong_model(true_speed_ms)))
    assert result.summary["fatigue.relative_damage"] < 0.1
    settled = result.trace[result.trace.time_s % 60 > 40]
    assert (settled.vane_command == settled.vane_reference).all()


def test_a_quiet_grid_is_passed_through_untouched():
    result = run(Scenario(duration_s=300, controller={"head_band_m": 20}))
    assert (result.trace.vane_command == result.trace.vane_reference).all()
    assert not result.trace.demand_kw.any()


def test_a_failed_solve_is_counted_and_the_fallback_keeps_the_band(monkeypatch):
    monkeypatch.setattr(MoveProblem, "solve", lambda *_: None)
    result = run(FATIGUE)
    assert result.summary["controller.failed_solves"] > 10
    assert largest_surge_m(result) < result.summary["controller.head_band_m"]
    assert result.trace.vane_command.iloc[-1] == result.trace.vane_reference.iloc[-1]


def test_a_failed_nlp_falls_back_on_the_qp(monkeypatch):
    monkeypatch.setattr("pytestbench.control.nmpc._CONVERGED", ())
    result = run(FATIGUE.with_changes({"controller.kind": "nmpc", "duration_s": 130}))
    assert result.summary["controller.failed_solves"] > 0
    expected = result_of("mpc").trace.vane_command[:130].to_numpy()
    assert result.trace.vane_command.to_numpy() == pytest.approx(expected, abs=1e-6)


def test_the_vanes_can_be_driven_to_both_end_stops(tmp_path):
    (tmp_path / "plan.csv").write_text("time_s,opening\n0,0.1\n40,0\n80,0.9\n120,1\n160,1\n")
    result = run(
        FATIGUE.with_changes({"duration_s": 160, "dispatch.setpoint": tmp_path / "plan.csv"})
    )
    assert result.trace.vane_opening.min() < 0.03
    assert result.trace.vane_opening.max() > 0.97
    assert result.summary["controller.failed_solves"] == 0


def test_halving_the_head_interval_moves_the_damage_by_under_5_per_cent():
    finer = run(FATIGUE.with_changes({"controller.kind": "none", "head_interval_s": 0.125}))
    damage = result_of("none").summary["fatigue.damage"]
    assert damage > 0
    assert finer.summary["fatigue.damage"] == pytest.approx(damage, rel=0.05)
