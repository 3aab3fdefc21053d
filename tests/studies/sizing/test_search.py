"""The search and the scaling, where the answer is known."""

from math import sqrt

import numpy as np
import pytest

from pytestbench import Scenario
from pytestbench.studies.sizing.scaling import size_keys
from pytestbench.studies.sizing.search import Search, Size

STEP = 2 ** (1 / 8) * 1.05  # of the search, with its rounding to two digits


def search(is_enough, highest_rate_per_h=100):
    tried = set()

    def are_enough(sizes):
        tried.update(sizes)
        return [is_enough(*size) for size in sizes]

    return Search(
        Size(650, 370), highest_rate_per_h, are_enough, lambda s: sqrt(s[0] * s[1])
    ), tried


@pytest.mark.parametrize("least", [(500, 300), (40, 400), (30_000, 5000), (900, 100), (3, 2)])
def test_it_ends_one_step_from_the_least_power_and_energy(least):
    searching, tried = search(lambda kw, kwh: kw >= least[0] and kwh >= least[1])
    assert all(1 <= share < STEP for share in np.divide(searching.smallest(), least))
    assert len(tried) < 45


def test_it_keeps_the_c_rate_and_gives_up_where_nothing_is_enough():
    assert 1.9 < search(lambda kw, _: kw >= 900, 2)[0].smallest().rate_per_h <= 2
    assert search(lambda *_: False)[0].smallest() is None


def test_a_larger_battery_is_chosen_where_its_longer_life_pays_for_it():
    def cost_per_year(size):  # least where the life reaches its cap, at 1,000 kWh
        return (size.power_kw + size.energy_kwh) / min((size.energy_kwh / 1000) ** 2, 1)

    searching, _ = search(lambda kw, kwh: kw >= 500 and kwh >= 300)
    cheapest = searching.cheapest(searching.smallest(), cost_per_year)
    assert cheapest.energy_kwh == pytest.approx(1000, rel=0.2)


@pytest.mark.parametrize("resistance_ohm", [0.0835, [[0, 0.12], [0.3, 0.08], [1, 0.07]]])
@pytest.mark.parametrize("strings", [0.25, 30])
def test_strings_in_parallel_multiply_the_envelope_and_the_forecast(resistance_ohm, strings):
    one = Scenario(battery={"resistance_ohm": resistance_ohm})
    many = one.with_changes(size_keys(one, Size(720 * strings, 1000)))
    soc = np.linspace(0.05, 0.95, 19)
    expected_kw = strings * np.array(one.battery.power_limits_kw(soc))
    assert np.array(many.battery.power_limits_kw(soc)) == pytest.approx(expected_kw)
    assert many.scheduler.power_kw == pytest.approx((-600 * strings, 600 * strings))
    assert many.scheduler.energy_kwh == pytest.approx((-10.4, 8.2))
