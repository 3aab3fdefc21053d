"""The bounds are those of six measured days in Continental Europe.

The autocorrelation at 10 s is known only as 0.93, so it is held to one unit of that last digit.
"""

import numpy as np
import pytest

from pytestbench.series import synthetic_frequency

DAY_S = 86_400


@pytest.fixture(scope="module")
def days_mhz():
    return np.array([synthetic_frequency(DAY_S, 1, seed) - 50 for seed in range(12)]) * 1000


def test_the_spread_is_as_measured(days_mhz):
    assert 20 <= np.median(days_mhz.std(axis=1)) <= 25
    assert all(1.4 <= change <= 1.7 for change in np.diff(days_mhz).std(axis=1))
    assert all(82 <= largest <= 133 for largest in np.abs(days_mhz).max(axis=1))


@pytest.mark.parametrize(
    ("lag_s", "low", "high"), [(10, 0.92, 0.94), (60, 0.72, 0.83), (300, 0.16, 0.40)]
)
def test_the_autocorrelation_is_as_measured(days_mhz, lag_s, low, high):
    each_day = [np.corrcoef(day[:-lag_s], day[lag_s:])[0, 1] for day in days_mhz]
    assert low <= np.median(each_day) <= high


def test_the_deepest_dip_follows_a_full_hour(days_mhz):
    assert np.median(days_mhz.argmin(axis=1) % 3600) < 300


def test_the_resolution_is_one_millihertz(days_mhz):
    assert np.abs(days_mhz - days_mhz.round()).max() < 1e-9


def test_length_step_and_nominal_do_not_change_the_signal(days_mhz):
    longer = synthetic_frequency(DAY_S + 100, 1, 0)
    np.testing.assert_allclose(longer[:DAY_S], 50 + days_mhz[0] / 1000)
    np.testing.assert_allclose(synthetic_frequency(200, 0.5, 0, 60)[::2], longer[:100] + 10)
    assert np.abs(np.diff(longer[DAY_S - 100 :])).max() < 0.008  # 5 σ: no jump at midnight
