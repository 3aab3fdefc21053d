import numpy as np
import pytest

from pytestbench.report.thinning import distinct_points, thinned


@pytest.mark.parametrize("count", [1, 2, 2999, 3001, 100_003])
def test_thinning_keeps_both_ends_and_the_order(count):
    time_s = np.arange(count, dtype=float)
    values = np.random.default_rng(0).normal(size=count)
    kept_s, kept = thinned(time_s, values)
    assert (kept_s[0], kept_s[-1]) == (0, count - 1)
    assert (np.diff(kept_s) > 0).all()
    assert (kept == values[kept_s.astype(int)]).all()
    assert len(kept) <= 3002


def test_spikes_of_one_sample_survive_thinning():
    values = np.zeros(1_000_003)
    spikes = {17: 3.0, 18: -2.0, 500_000: 0.1, 1_000_001: -7.0}
    values[list(spikes)] = list(spikes.values())
    kept_s, kept = thinned(np.arange(len(values), dtype=float), values)
    assert dict(zip(kept_s[kept != 0], kept[kept != 0], strict=True)) == spikes


def test_a_thinned_scatter_keeps_a_lone_point_among_a_crowd():
    x, y = np.random.default_rng(0).uniform(0, 0.05, (2, 200_000))
    x[[5, 6]], y[[5, 6]] = (0.5, 1), (0.5, 1)
    kept = distinct_points(x, y)
    assert {5, 6, x.argmin(), y.argmin()} <= set(kept)
    assert len(kept) < 500
