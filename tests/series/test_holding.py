"""Series from memory, and the value that each step of a run gets."""

from datetime import UTC

import numpy as np
import pandas as pd
import pytest

from pytestbench.core.errors import InputError
from pytestbench.series import read_series, synthetic_frequency
from tests.series.samples import CLEAN, HZ, START

INDEXES = {
    "whole seconds": pd.RangeIndex(30),
    "seconds": np.arange(30.0),
    "timedeltas": pd.to_timedelta(range(30), unit="s"),
    "times": pd.date_range(START, periods=30, freq="s"),
    "zoned times": pd.date_range(START, periods=30, freq="s", tz="Europe/Oslo"),
    "periods": pd.period_range(START, periods=30, freq="s"),
}


@pytest.mark.parametrize("dtype", ["float64", "float32", "Float64", "object"])
@pytest.mark.parametrize("index", INDEXES)
def test_a_pandas_series_reads_like_a_file(index, dtype):
    series = read_series(pd.Series(HZ, INDEXES[index], dtype), "frequency")
    assert (series.values.tolist(), series.time_s.tolist()) == (HZ, list(range(30)))
    assert (series.files, series.notes(1)) == ((), [])


def test_a_pandas_series_is_repaired_and_refused_like_a_file():
    given = pd.Series(HZ, pd.date_range(START, periods=30, freq="s", tz=UTC))
    given.iloc[4] = np.nan
    series = read_series(given, "frequency")
    assert series.values.tolist() == [*HZ[:4], HZ[3], *HZ[5:]]
    assert series.repairs[0] == "Skipped 1 row with no readable value (position 4)."
    given.iloc[4] = 0
    with pytest.raises(InputError, match=r'^key, position 4: 0 Hz .*attrs\["skip_implausible"\]'):
        read_series(given, "frequency", key="key")
    given.attrs["skip_implausible"] = True
    assert read_series(given, "frequency").values.tolist() == series.values.tolist()
    assert given.iloc[4] == 0


@pytest.mark.parametrize(
    "given", [pd.Series([]), pd.Series([1, 2], ["a", "b"]), pd.Series(["a", "b"])]
)
def test_what_is_no_series_of_numbers_in_time_is_refused(given):
    with pytest.raises(InputError, match=r"^key"):
        read_series(given, "power", key="key")


def test_a_pulse_between_two_steps_keeps_its_energy():
    series = read_series(pd.Series([0, 600, 0, 0], [0, 1.25, 1.75, 4]), "power")
    assert series.hold(1, 4).tolist() == [0, 300, 0, 0]


@pytest.mark.parametrize("step_s", [0.03, 0.1, 0.25, 1, 7])
def test_a_power_is_its_mean_over_each_step_in_any_blocks(step_s):
    power_kw = np.random.default_rng(0).uniform(-500, 500, 2100)
    series = read_series(pd.Series(power_kw, np.arange(2100) / 10), "power")
    means_kw = np.repeat(power_kw, 10).reshape(-1, round(100 * step_s)).mean(axis=1)
    whole = series.hold(step_s, 30)
    assert whole == pytest.approx(means_kw[:30])
    assert [*series.hold(step_s, 11), *series.hold(step_s, 19, first=11)] == whole.tolist()
    assert any("averaged" in note for note in series.notes(step_s)) == (step_s > 0.1)


def test_a_block_beyond_the_end_is_refused(read):
    assert read(CLEAN).hold(1, 5, first=25).tolist() == HZ[25:]
    with pytest.raises(InputError, match="run of 31 s"):
        read(CLEAN).hold(1, 0, first=31)


def test_the_synthetic_frequency_comes_in_blocks_too():
    whole = synthetic_frequency(3000, 60, seed=1)
    assert synthetic_frequency(1500, 60, seed=1, first=1500).tolist() == whole[1500:].tolist()
