import numpy as np
import pytest

from pytestbench.analysis.vanes import Odometer, behind_backlash, reversals, travel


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


# Up, a stop, further up, a twitch that is too small to count, and down: three movements, one turn.
MANOEUVRE = [0.5, 0.51, 0.52, 0.52, 0.52, 0.53, 0.53, 0.53005, 0.53005, 0.52, 0.51, 0.5]


@pytest.mark.parametrize("blocks", range(1, len(MANOEUVRE) + 2))
def test_a_movement_ends_at_a_stop_or_a_turn_however_the_samples_arrive(blocks):
    odometer = Odometer(step_s=1)
    for block in np.array_split(MANOEUVRE, blocks):
        odometer.add(block)
    assert (odometer.movements, odometer.reversals) == (3, 1)
    assert odometer.travel == pytest.approx(2 * 0.03005)


def test_backlash_takes_its_width_from_each_swing_and_swallows_smaller_ones():
    opening = behind_backlash(np.array([0.5, 0.6, 0.595, 0.6, 0.4]), backlash=0.01)
    assert opening == pytest.approx([0.5, 0.595, 0.595, 0.595, 0.405])
