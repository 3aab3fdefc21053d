import numpy as np
import pytest

from pytestbench.control import LowPass, Observation
from pytestbench.control.trend import Trend


@pytest.mark.parametrize("step_s", [0.25, 1.0])
def test_a_low_pass_answers_a_step_with_an_exponential(step_s):
    controller = LowPass(time_constant_s=5, step_s=step_s)
    commands = [controller.command(Observation(0, y, 50, 315, 60, y)) for y in [0.5] + [0.7] * 20]
    assert commands == pytest.approx(0.7 - 0.2 * np.exp(-np.arange(21) * step_s / 5))


@pytest.mark.parametrize(
    ("openings", "per_step"),
    [
        ([0.5, 0.52, 0.54], 0.01),
        ([0.5, 0.49, 0.4], -0.005),
        ([0.5, 0.5, 0.7], 0),
        ([0.5, 0.52, 0.5], 0),
    ],
    ids=["ramp", "the gentler slope", "step", "reversal"],
)
def test_only_a_ramp_is_a_trend(openings, per_step):
    trend = Trend()
    for opening in openings:
        trend.update(opening)
    assert trend.per_step == pytest.approx(per_step)
