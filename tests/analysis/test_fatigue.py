import numpy as np
import pytest

from pytestbench.analysis.fatigue import (
    FatigueCounter,
    FatigueSettings,
    relative_damage,
    relative_load,
)
from pytestbench.core.errors import InputError
from pytestbench.core.settings import validated

MPA_PER_M = 1000 * 9.81 * 5 / (2 * 0.05) / 1e6  # ρ·g·D / 2e


def counted(heads_m, **settings):
    counter = FatigueCounter(FatigueSettings(**settings), heads_m.shape[1])
    counter.add(heads_m)
    return counter


def cycling(range_mpa, cycles, elements=1):
    heads_m = 315 + range_mpa / MPA_PER_M * (np.arange(2 * cycles + 1) % 2)
    return np.column_stack([heads_m] * elements)


@pytest.mark.parametrize(
    ("range_mpa", "life"),
    [(112, 2e6 / 8), (56, 2e6), (0.737 * 56, 5e6), (0.737 * 40, 5e6 * 1.4**5), (0.405 * 56, 1e8)],
)
def test_damage_follows_the_eurocode_curve(range_mpa, life):
    assert counted(cycling(range_mpa, 100)).damage() == pytest.approx([100 / life], rel=0.005)


def test_cycles_below_the_cut_off_do_no_damage_but_their_range_is_known():
    counter = counted(cycling(0.404 * 56, 1000))
    assert counter.damage() == [0]
    assert counter.largest_range_mpa() == pytest.approx([0.404 * 56])


def test_the_default_fatigue_limit_rounds_to_23_mpa():
    assert FatigueSettings().limit_mpa == pytest.approx(22.7, abs=0.05)


def test_23_mpa_is_47_m_of_head_and_half_that_where_the_wall_is_half_as_thick():
    points = [(23, 1e8), (100, 1e5)]
    assert FatigueSettings(sn_points=points).bearable_head_range_m == pytest.approx(46.9, abs=0.05)
    thinned = FatigueSettings(sn_points=points, wall_m=[0.05, 0.025])
    assert thinned.bearable_head_range_m == pytest.approx(46.9 / 2, abs=0.05)


def test_half_the_wall_takes_eight_times_the_damage_on_slope_three():
    damage = counted(cycling(56, 10, elements=2), wall_m=[0.05, 0.025]).damage()
    assert damage == pytest.approx([10 / 2e6, 80 / 2e6])


@pytest.mark.parametrize(("range_mpa", "life"), [(20, 1e8 / 16), (1000, 1), (9.9, np.inf)])
def test_a_users_curve_is_straight_in_log_log_axes(range_mpa, life):
    counter = counted(cycling(range_mpa, 1), sn_points=[(100, 1e4), (10, 1e8)])  # slope 4
    assert counter.damage() == pytest.approx([1 / life])


def test_a_long_series_in_short_blocks_loses_no_cycle():
    counter = FatigueCounter(FatigueSettings(), 1)
    for block in np.array_split(cycling(56, 20_000), 101):
        counter.add(block)
    assert counter.damage() == pytest.approx([20_000 / 2e6], rel=1e-9)


def test_one_step_is_half_a_cycle():
    assert counted(cycling(56, 1)[:2]).damage() == pytest.approx([0.5 / 2e6])


def test_blocks_and_early_readings_do_not_change_the_result():
    heads_m = 315 + np.cumsum(np.random.default_rng(1).normal(0, 3, (5000, 3)), axis=0)
    counter = FatigueCounter(FatigueSettings(), 3)
    for block in np.split(heads_m, [0, 1, 2, 40, 41, 1500, 4999]):
        counter.add(block)
        counter.damage()
    assert counter.damage().min() > 0
    assert counter.damage() == pytest.approx(counted(heads_m).damage(), rel=1e-12, abs=0)
    assert counter.largest_range_mpa() == pytest.approx(np.ptp(heads_m, axis=0) * MPA_PER_M)


def test_relative_damage_sets_worst_against_worst():
    assert relative_damage([2e-7, 1e-7], [1e-7, 8e-7]) == pytest.approx(0.25)
    assert relative_damage([1e-7], [0.0]) is None


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"wall_m": 50}, "Both are in metres"),
        ({"wall_m": [0.05, -1]}, "^wall_m: should be a positive number, or a list[^\n]*$"),
        ({"diameter_m": []}, "should be a positive number"),
        ({"wall_m": [0.05] * 2, "diameter_m": [5] * 3}, "has 3 values and wall_m has 2"),
        ({"sn_points": [[23, 1e8]]}, "at least two"),
        ({"sn_points": [[23, 1e6], [50, 1e8]]}, "fewer cycles"),
        ({"sn_points": [[1e8, 23], [2e6, 56]]}, "no stress range in MPa"),
    ],
)
def test_impossible_settings_are_named(table, message):
    with pytest.raises(InputError, match=message):
        validated(FatigueSettings, table)


def test_a_list_must_have_one_value_per_element():
    with pytest.raises(InputError, match="wall_m: has 2 values, but the penstock has 20"):
        FatigueCounter(FatigueSettings(wall_m=[0.05, 0.04]), 20)


def test_a_nan_head_is_refused():
    with pytest.raises(InputError, match="NaN"):
        counted(np.array([[300], [np.nan], [400]]))


def test_the_equivalent_range_counts_cycles_below_the_fatigue_limit():
    heads_m = np.vstack([cycling(4, 1000), cycling(10, 50)])
    expected_mpa = ((1000 * 4**3 + 50 * 10**3) / 3600) ** (1 / 3)
    assert counted(heads_m).equivalent_range_mpa(3600) == pytest.approx([expected_mpa])
    steep = counted(heads_m, sn_points=[(20, 1e8), (200, 1e3)])
    expected_mpa = ((1000 * 4**5 + 50 * 10**5) / 3600) ** (1 / 5)
    assert steep.equivalent_range_mpa(3600) == pytest.approx([expected_mpa])


def test_the_relative_load_is_defined_even_at_rest():
    assert relative_load([1, 3], [6, 2]) == 0.5
    assert relative_load([0], [1e-13]) == 1
