"""Values that no plant gives: wrapped registers, and spikes in a frequency."""

import numpy as np
import pytest

from tests.series.samples import HZ, edited

WATTS = np.rint(4000 * np.sin(np.arange(600) / 40)).astype(int)


def log(values):
    return "\n".join(["time_s,power [W]", *(f"{k},{value}" for k, value in enumerate(values))])


@pytest.mark.parametrize(("bits", "divisor"), [(16, 1), (16, 10), (16, 1000), (32, 1)])
def test_a_register_without_its_sign(read, refusal, bits, divisor):
    content = log(WATTS % 2**bits / divisor)
    message = refusal(content, "power")
    assert message.startswith(", line 128: ")
    assert f"as a {bits}-bit number does when it wraps round" in message
    np.testing.assert_allclose(read(content, "power", signed=True).values, WATTS / divisor / 1000)


def test_values_that_are_vouched_for_stay(read):
    assert read(log(WATTS % 2**16), "power", signed=False).values.max() > 65


def test_a_signed_register_that_overflows(refusal):
    assert "16-bit" in refusal(log((10 * WATTS + 7).astype(np.int16)), "power")


def test_a_wrap_far_from_the_end_of_the_range_is_named(read):
    (doubt,) = read(log([0, 0, 5000, 2**16 - 5000, 0]), "power").assumptions
    assert "If 60536 stands for -5000, set key.signed to true" in doubt


@pytest.mark.parametrize(
    "values", [[0, 65000, 0], [0, 65.5, 0], [-32500, 32500], range(3, 65530, 500), [0, 60123.45]]
)
def test_large_steps_and_ramps_are_no_wrap(read, values):
    assert read(log(values), "power").assumptions == []


def test_signed_is_refused_where_it_cannot_apply(refusal):
    assert "Leave out key.signed" in refusal(log(WATTS), "power", signed=True)


@pytest.mark.parametrize("gap", [{}, {4: "2024-09-14 07:00:02,"}])
def test_a_spike_is_named_or_skipped(read, gap):
    content = edited({12: "2024-09-14 07:00:10,48.86", **gap})
    (doubt,) = read(content).assumptions
    assert doubt.startswith("Kept 1 spike of one sample (line 12: 48.86 Hz between 50.015 and")
    skipped = read(content, skip_implausible=True)
    assert (skipped.values[9:12].tolist(), skipped.assumptions) == ([HZ[9], HZ[9], HZ[11]], [])


def frequency_log(values, step_s=1):
    return "\n".join(["time_s,f", *(f"{k * step_s},{hz}" for k, hz in enumerate(values))])


@pytest.mark.parametrize("glitch", [[48.86, 48.86], [51.0, 48.9], [49, 47.5, 49], [49.5] * 4])
def test_so_is_a_spike_of_a_few_samples(read, glitch):
    content = frequency_log([50.01] * 10 + glitch + [50.02] * 10)
    (doubt,) = read(content).assumptions
    assert doubt.startswith(f"Kept 1 spike of up to {len(glitch)} samples (line 12: ")
    assert "Hz between 50.01 and 50.02 Hz" in doubt
    assert set(read(content, skip_implausible=True).values) == {50.01, 50.02}


def test_the_samples_between_two_spikes_are_kept(read):
    content = frequency_log([50.0] * 10 + [49, 49, 50.01, 50.02, 49, 49] + [50.0] * 10)
    values = read(content, skip_implausible=True).values
    assert values[10:16].tolist() == [50, 50, 50.01, 50.02, 50.02, 50.02]


def test_two_samples_of_a_slow_log_may_be_a_real_dip(read):
    assert read(frequency_log([50] * 10 + [49.7, 49.8] + [50] * 10, step_s=10)).assumptions == []


@pytest.mark.parametrize("place", [0, -1])
def test_so_is_a_spike_at_an_end_but_not_a_made_up_step(read, place):
    def with_spike(hz):
        hz[place] = 49.2
        return frequency_log(hz.round(3))

    content = with_spike(50 + 0.02 * np.sin(np.arange(60) / 9))
    assert "49.2 Hz beside" in read(content).assumptions[0]
    assert read(content, skip_implausible=True).values.min() > 49.9
    assert read(with_spike(np.full(60, 50.0))).assumptions == []


@pytest.mark.parametrize("dip", [[49.8] * 10, [49.8, 49.7, 49.75, 49.8, 49.85]])
def test_a_step_or_a_dip_is_no_spike(read, dip):
    assert read(frequency_log([50] * 10 + dip + [49.9] * 10)).assumptions == []
