"""The wear controller in the loop, on plants that are not shipped."""

import numpy as np
import pandas as pd
import pytest

from pytestbench import Scenario, run
from pytestbench.report.run_page import write_report
from pytestbench.scheduling import Battery

KAPLAN = Scenario(
    duration_s=1200,
    plant={"turbine": "kaplan", "rated_power_mw": 18, "rated_head_m": 21},
    battery={"cell": "nmc", "rated_power_kw": 300, "energy_kwh": 400},
    reserve={"product": "fcr", "power_mw": 2},
    dispatch={"largest_move": 0},
)
FRANCIS = KAPLAN.with_changes(
    {
        "plant": {"rated_power_mw": 18, "rated_head_m": 150},
        "plant.penstock": [{"length_m": 300, "diameter_m": 2.4}],
        "controller.kind": "wear",
        "step_s": 1,
    }
)


def swinging(scenario, amplitude_kw):
    """Under four periods of a frequency that calls for this much of the 2 MW of FCR."""
    sine = np.sin(2 * np.pi * np.arange(1200) / 300)
    return run(scenario, inputs={"grid.frequency": pd.Series(50 - sine * amplitude_kw / 1e4)})


@pytest.mark.parametrize(("scenario", "mechanism"), [(KAPLAN, "blade"), (FRANCIS, "vane")])
def test_the_unit_moves_only_by_what_the_battery_leaves_of_a_sine(scenario, mechanism):
    summary = swinging(scenario, 1000).summary
    assert summary["wear.mechanism"] == mechanism
    assert summary["wear.relative_travel"] == pytest.approx((1000 - 300) / 1000, abs=0.04)
    assert summary["yardsticks.hindsight_travel"] == pytest.approx(0.7, abs=0.04)
    assert summary["violations.count"] == 0
    assert summary["doubts"] == []


def test_a_swing_that_the_battery_can_take_moves_nothing(tmp_path):
    result = swinging(KAPLAN, 250)
    wear = result.summary["wear"]
    assert (wear["blade_movements"], wear["vane_movements"]) == (0, 0)
    assert wear["reference_blade_movements"] == 9  # up, seven swings, and back
    assert result.summary["reserve.rms_error_kw"] < 1
    write_report(result, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.index("Wear of the actuators") < page.index("The run at a glance")


def test_riding_on_the_rating_breaks_limits_that_the_dynamic_ones_keep():
    # The paper's circuit gives only 360 kW at 10 % SOC, half of its rating.
    battery = Battery().model_dump(exclude_none=True) | {"initial_soc": 0.1}
    weak = KAPLAN.with_changes({"battery": battery, "controller.yardsticks": False})
    dynamic, static = (
        swinging(weak.with_changes({"scheduler.constraints": kind}), 1000).summary
        for kind in ("dynamic", "static")
    )
    assert dynamic["violations.count"] == 0 < static["violations.count"]
    assert "yardsticks.hindsight_travel" not in dynamic


def test_a_life_of_centuries_is_not_shown_as_one():
    result = run(KAPLAN.with_changes({"battery.cell": "lto", "duration_s": 10}))
    assert result.summary["ageing.life_years"] > 100
    assert "over 25 years" in str(result)


def test_the_unit_alone_passes_the_fcr_test_with_little_time_to_spare():
    summary = run(Scenario.load("kaplan").with_changes({"duration_s": 10})).summary
    assert 27 <= summary["yardsticks.reference_response_s"] <= 30
