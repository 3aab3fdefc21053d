"""A chemistry, a power and an energy give a whole battery."""

import numpy as np
import pytest
from pydantic import ValidationError

from pytestbench.core.settings import validated
from pytestbench.scheduling import Battery
from pytestbench.scheduling.problem import ScheduleProblem

CHEMISTRIES = ("lfp", "nmc", "lto")
SOC = np.linspace(0.05, 0.95, 19)


@pytest.mark.parametrize("cell", CHEMISTRIES)
@pytest.mark.parametrize(("power_kw", "energy_kwh"), [(5, 10), (650, 370), (100e3, 25e3)])
def test_a_pack_gives_its_rating_both_ways_at_middling_soc(cell, power_kw, energy_kwh):
    battery = Battery(cell=cell, rated_power_kw=power_kw, energy_kwh=energy_kwh)
    lower_kw, upper_kw = battery.power_limits_kw([0.2, 0.5, 0.8])
    assert [*-lower_kw, *upper_kw] == pytest.approx([power_kw] * 6)


def test_a_pack_is_its_cells_in_series_and_parallel():
    # 200 by 4 of Samsung's cell: 94 Ah, 0.65 mΩ, 2.7 to 4.15 V, 2 C, and 3.74 V on average.
    energy_kwh = 200 * 4 * 94 * 3.74 / 1000
    battery = Battery(cell="nmc", cells_in_series=200, rated_power_kw=250, energy_kwh=energy_kwh)
    assert battery.resistance_ohm == pytest.approx(0.65e-3 * 200 / 4, rel=0.005)
    assert (battery.voltage_min_v, battery.voltage_max_v) == (540, 830)
    assert battery.current_max_a == pytest.approx(2 * 94 * 4, rel=0.005)


@pytest.mark.parametrize("cell", CHEMISTRIES)
def test_ten_times_the_power_and_energy_gives_ten_times_the_limits(cell):
    small = Battery(cell=cell, rated_power_kw=900, energy_kwh=300)
    large = small.model_copy(update={"rated_power_kw": 9000, "energy_kwh": 3000})
    assert large.resistance_ohm == pytest.approx(small.resistance_ohm / 10, rel=1e-4)
    expected_kw = 10 * np.array(small.power_limits_kw(SOC))
    assert np.array(large.power_limits_kw(SOC)) == pytest.approx(expected_kw, rel=1e-3)


def test_a_given_key_wins_and_the_rest_follow_it():
    battery = Battery(cell="lfp", rated_power_kw=5, energy_kwh=10, voltage_max_v=58)
    assert (battery.cells_in_series, battery.voltage_min_v, battery.voltage_max_v) == (16, 32, 58)
    assert "voltage_max_v" not in battery.derived


def test_ageing_a_pack_does_not_derive_it_again():
    new = Battery(cell="lfp", rated_power_kw=500, energy_kwh=1000)
    old = new.aged(capacity_factor=0.8, resistance_factor=1.5)
    assert (old.energy_kwh, old.current_max_a) == (800, new.current_max_a)
    assert old.resistance_ohm == pytest.approx(1.5 * new.resistance_ohm)


@pytest.mark.parametrize(
    ("keys", "figures"),
    [
        ({"rated_power_kw": 2000, "energy_kwh": 1}, r"\(2000\).*\(1\) in 1.8 s.*kW and kWh"),
        ({"rated_power_kw": 2, "energy_kwh": 1000}, r"\(2\).*\(1000\) in 500 h"),
        ({"cells_in_series": 300, "voltage_max_v": 800}, "800 V.*300 lfp cells in series"),
        ({"voltage_min_v": 780, "voltage_max_v": 800}, "780 to 800 V"),
    ],
)
def test_a_data_sheet_that_contradicts_itself_is_refused_with_its_figures(keys, figures):
    with pytest.raises(ValidationError, match=figures):
        Battery(cell="lfp", **keys)


def test_a_schedule_problem_takes_a_cell():
    problem = {
        "step_s": 600,
        "initial_soc": 0.5,
        "battery": {"cell": "lfp", "rated_power_kw": 5, "energy_kwh": 10},
        "forecast": {"power_kw": [0, 8, 0]},
    }
    schedule = validated(ScheduleProblem, problem).solve().schedule
    assert schedule.power_kw == pytest.approx([0, 5, 0], abs=1e-4)
    # 5 kW for ten minutes is 8.3 % of 10 kWh, and 0.5 C through 0.138 Ω·Ah loses 2 % more.
    assert 0.5 - schedule.soc[-1] == pytest.approx(0.0833 * 1.02, rel=0.01)
