"""A battery's delay excuses its lag, and no other shortfall."""

import pandas as pd
import pytest

from pytestbench import Scenario, run
from pytestbench.metrics.battery import Tracking


def tracking_of_a_burst(burst_kw, rating_kw, delay_s):
    """The summary's table, and the kinds of its remarks, for a demand that lasts two steps."""
    battery = {"cell": "lfp", "rated_power_kw": rating_kw, "energy_kwh": rating_kw}
    scenario = Scenario(
        duration_s=10,
        battery=battery | {"initial_soc": 0.5, "delay_s": delay_s},
        scheduler={"constraints": "none"},
    )
    demand_kw = pd.Series([0.0] * 3 + [burst_kw] * 2 + [0.0] * 5)
    tracking = run(scenario, inputs={"demand.power": demand_kw}).summary["tracking"]
    return tracking, {remark.kind for remark in Tracking.remarks(tracking, scenario)}


def test_a_short_burst_beyond_the_rating_is_a_shortfall():
    tracking, kinds = tracking_of_a_burst(3000.0, rating_kw=1000, delay_s=0.3)
    assert tracking["beyond_delay_kw"] == pytest.approx(3000 - 1000, rel=1e-3)
    assert "shortfall" in kinds


@pytest.mark.parametrize(("rating_kw", "delay_s"), [(1000, 0.5), (500_000, 2.0)])
def test_a_burst_within_the_rating_is_only_late(rating_kw, delay_s):
    tracking, kinds = tracking_of_a_burst(0.9 * rating_kw, rating_kw, delay_s)
    assert tracking["max_kw"] > 0.03 * rating_kw  # 96 % of a step has come after twice the delay
    assert kinds == {"cost"}
