"""A series that lies on disk reads as one in memory does. Here a page has seven rows."""

import pickle
import tempfile
from datetime import datetime

import numpy as np
import pytest

from pytestbench.core.errors import InputError
from pytestbench.series import SeriesSource, paging, read_series
from tests.series.samples import HZ, rows, table


@pytest.fixture(autouse=True)
def short_pages(monkeypatch):
    monkeypatch.setattr(paging, "PAGE_ROWS", 7)


@pytest.mark.parametrize(
    ("header", "template", "settings"),
    [
        ("time,f", "{t},{hz}", {"timezone": "Europe/Berlin"}),
        ("time,f", "{t}+02:00,{hz}", {}),
        ("date,time,half,f", "{t:%m/%d/%Y,%I:%M:%S,%p},{hz}", {}),
        ("time,f", "{t:%Y%m%d%H%M%S},{hz}", {}),
        ("time,f", "{t:%H:%M:%S},{hz}", {}),
        ("f", "{hz}", {"step_s": 1}),
    ],
)
def test_each_kind_of_time(read, header, template, settings):
    series = read(table(header, template, start=datetime(2024, 9, 14, 23, 59, 50)), **settings)
    assert series.values.tolist() == HZ
    assert series.time_s.tolist() == list(range(30))


def test_every_repair_at_once(write):
    lines = rows("{t},{hz}")
    lines[6] = lines[6][:20]
    lines[20] = lines[20][:20] + "0"
    del lines[13:15]
    shuffled = np.random.default_rng(0).permutation([*lines, lines[3]]).tolist()
    files = [write("\n".join(["time,f", *shuffled[n::3]]), f"{n}.csv") for n in range(3)]
    series = read_series(SeriesSource(file=files, skip_implausible=True), "frequency")
    held = {6: 5, 13: 12, 14: 12, 20: 19}
    assert series.values.tolist() == [HZ[held.get(k, k)] for k in range(30)]
    assert series.time_s.tolist() == list(range(30))
    assert len(series.repairs) == 5


def test_the_values_are_an_ordinary_array(read):
    series = read(table("time,f", "{t},{hz}"))
    assert type(series.values) is np.ndarray
    series.values[0] = 49
    assert series.hold(1, 2).tolist() == [49, HZ[1]]
    assert pickle.loads(pickle.dumps(series)).hold(1, 30).tolist() == [49, *HZ[1:]]


def test_equal_keys_stay_in_their_order():
    keys = np.random.default_rng(0).integers(12, size=60)
    assert paging.sorting_order(keys).tolist() == np.argsort(keys, kind="stable").tolist()


def test_a_temporary_folder_that_takes_no_file_is_named(read, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with pytest.raises(InputError, match="gone: cannot hold a long series"):
        read(table("time,f", "{t},{hz}"))
