"""Workbooks, JSON, Parquet and archives; several files; the size limit."""

import gzip
import json
from datetime import UTC, timedelta

import pandas as pd
import pytest

from pytestbench.core.errors import InputError
from pytestbench.series import SeriesSource, containers, read_series, sheet
from tests.series.samples import CLEAN, HZ, MHZ, START, table, workbook, zipped

TIMES = [START + timedelta(seconds=k) for k in range(30)]
FRAME = pd.DataFrame({"time": TIMES, "frequency": HZ})
GRID = [["time", "frequency"], *zip(TIMES, HZ, strict=True)]
EARLY = table("time,frequency", "{t},{hz}", mhz=MHZ[:12])
LATE = table("time;f", "{t};{comma}", start=TIMES[12], mhz=MHZ[12:])

FORMATS = {
    "xlsx": lambda: workbook(Data=GRID),
    "xlsx with a cover and a title": lambda: workbook(
        Cover=[["Issued", START]], Data=[["Grid frequency"], [], *GRID]
    ),
    "JSON records": lambda: FRAME.to_json(orient="records", date_format="iso"),
    "JSON lines": lambda: FRAME.to_json(orient="records", date_format="iso", lines=True),
    "JSON columns": lambda: FRAME.to_json(date_format="iso"),
    "JSON split": lambda: FRAME.to_json(orient="split", date_format="iso"),
    "JSON pairs": lambda: FRAME.to_json(orient="values", date_format="iso"),
    "JSON by time": lambda: json.dumps(dict(zip(map(str, TIMES), HZ, strict=True))),
    "Parquet": FRAME.to_parquet,
    "Parquet with an index": lambda: FRAME.set_index("time").to_parquet(),
    "Parquet of float32": lambda: FRAME.astype({"frequency": "float32"}).to_parquet(),
    "Parquet of text": lambda: FRAME.astype(str).to_parquet(),
    "gzip": lambda: gzip.compress(CLEAN.encode("utf-16")),
    "zip": lambda: zipped({"a/f.csv": CLEAN, "README.txt": "1,2", "__MACOSX/._f.csv": "\0"}),
    "zip of two files": lambda: zipped({"a.csv": LATE, "b.csv": EARLY}),
    "zip of a workbook": lambda: zipped({"f.xlsx": workbook(Data=GRID)}),
}


@pytest.mark.parametrize("name", FORMATS)
def test_the_content_tells_the_format(read, name):
    series = read(FORMATS[name]())
    assert series.values.tolist() == HZ
    assert (series.start, series.step_s, series.repairs) == (START, 1, [])


def test_parquet_keeps_its_zone(read):
    frame = FRAME.assign(time=FRAME.time.dt.tz_localize("Europe/Berlin"))
    assert read(frame.to_parquet()).start == START.replace(hour=5, tzinfo=UTC)


def test_a_sheet_is_chosen_by_name(read, refusal):
    content = workbook(North=[GRID[0], *([time, 50.1] for time in TIMES)], South=GRID)
    assert 'Set key.sheet to one of "North", "South".' in refusal(content)
    assert read(content, sheet="south").values.tolist() == HZ


def test_a_file_in_a_zip_is_chosen_by_name(read, refusal):
    content = zipped({"f.csv": CLEAN, "elapsed.csv": table("t,f", "{k},{hz}")})
    assert "key.sheet" in refusal(content)
    assert "one of elapsed.csv, f.csv" in refusal(content, sheet="g.csv")
    assert read(content, sheet="f.csv").start == START


@pytest.mark.parametrize("name", ["xlsx", "Parquet", "gzip", "zip"])
def test_half_a_download_is_called_damaged(refusal, name):
    content = FORMATS[name]()
    assert refusal(content[: len(content) // 2]).startswith(": is damaged")


def test_broken_json_is_refused(refusal):
    assert refusal('{"time": [0, 1],\n"data": [50, 50,]}').startswith(", line 2: not valid JSON")
    uneven = json.dumps({"time": list(range(30)), "data": HZ[1:]})
    assert '"data" has 29 items, but another list has 30' in refusal(uneven)


def test_several_files_join_in_any_order_and_layout(write):
    series = read_series(SeriesSource(file=[write(LATE, "a.csv"), write(EARLY, "b.csv")]))
    assert (series.values.tolist(), series.start, series.repairs) == (HZ, START, [])


def test_an_overlap_between_files_is_reported_with_its_file(write):
    series = read_series(SeriesSource(file=[write(CLEAN, "a.csv"), write(LATE, "b.csv")]))
    assert series.values.tolist() == HZ
    assert "Dropped 18 duplicates" in series.repairs[-1]
    assert "b.csv, line 2" in series.repairs[-1]


def test_a_gap_between_files_names_both(write):
    next_day = table("time,frequency", "{t},{hz}", start=START + timedelta(days=1))
    with pytest.raises(InputError, match=r"b.csv, line 2: .* 86,370 s after .*a.csv, line 31"):
        read_series(SeriesSource(file=[write(CLEAN, "a.csv"), write(next_day, "b.csv")]))


def test_a_missing_file_gets_the_nearest_name(write, tmp_path):
    write(CLEAN, "frequency.csv")
    with pytest.raises(InputError, match=r'^key: .* no such file. Did you mean "frequency.csv"'):
        read_series(tmp_path / "frequenzy.csv", key="key")
    with pytest.raises(InputError, match="is not a file"):
        read_series(tmp_path)


def test_the_limits_are_well_above_a_year_at_one_second():
    year_rows = 366 * 86_400
    assert 3 * year_rows < sheet.MAX_ROWS
    assert 3 * year_rows * len("2024-09-14 07:00:00,50.012\r\n") < sheet.MAX_BYTES


@pytest.mark.parametrize("name", ["gzip", "zip"])
def test_the_unpacked_size_counts(refusal, monkeypatch, name):
    content = FORMATS[name]()
    monkeypatch.setattr(sheet, "MAX_BYTES", len(content) + 1)
    assert "goes past the limit" in refusal(content)


@pytest.mark.parametrize(
    "content", [CLEAN, FORMATS["Parquet"](), FORMATS["xlsx"]()], ids=["text", "Parquet", "xlsx"]
)
def test_too_many_rows_are_refused(refusal, monkeypatch, content):
    monkeypatch.setattr(sheet, "MAX_ROWS", 29)
    assert "goes past the limit of 29 rows" in refusal(content)


def test_size_is_refused_before_anything_is_parsed(refusal, monkeypatch):
    monkeypatch.setattr(sheet, "MAX_ROWS", 29)
    monkeypatch.setattr(containers, "MAX_ROWS", 29)
    assert "limit of 29 rows" in refusal("not a table\n" * 30)
    monkeypatch.setattr(sheet, "MAX_BYTES", 10)
    assert " GB. Split the data" in refusal("not a table")
