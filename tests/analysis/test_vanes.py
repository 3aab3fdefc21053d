import numpy as np
import pytest

from pytestbench.analysis.vanes import reversals, travel


def test_a_sine_travels_four_amplitudes_and_turns_twice_a_period():
    opening = 0.5 + 0.1 * np.sin(np.linspace(0, 6 * np.pi, 601))
    assert travel(opening) == pytest.approx(3 * 4 * 0.1)
    assert reversals(opening) == 3 * 2


def test_noise_within_the_hysteresis_is_no_reversal():
    ramp = np.linspace(0.5, 0.51, 2000) + 4e-5 * (-1) ** np.arange(2000)
    assert reversals(ramp) == 0
    assert reversals(ramp, hysteresis=0) == 1998


def test_a_slow_return_in_small_steps_is_one_reversal():
    assert reversals([0, 1, 0.94, 0.95, 0.88, 0.89, 0.8], hysteresis=0.1) == 1


@pytest.mark.parametrize("opening", [[], [0.5], [0.5, 0.5, 0.5]])
def test_vanes_at_rest_do_not_wear(opening):
    assert (travel(opening), reversals(opening)) == (0, 0)
