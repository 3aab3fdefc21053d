"""Our own numbers in the layouts in which operators publish frequency."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from pytestbench.series import SeriesSource, read_series
from tests.series.samples import HZ, MHZ, START, UNIX_START, rows, table, zipped


def test_rte_puts_the_day_first(read):
    start = datetime(2024, 2, 1)
    body = table(
        "DATE;FREQUENCE_RETENUE(EN Hz)", "{t:%d/%m/%Y %H:%M:%S};{comma}", start=start, step_s=10
    )
    series = read(f"Fréquence du réseau\n{body}Données indicatives\n".encode("latin-1"), "any")
    assert (series.values.tolist(), series.start, series.step_s) == (HZ, start, 10)


def test_netztransparenz(read):
    body = table("DATE;TIME;FREQUENCY_[HZ]", "{t:%d.%m.%Y;%H:%M:%S};{comma}")
    series = read(zipped({"Frequenz_202409.csv": body}), "any")
    assert (series.values.tolist(), series.start, series.repairs) == (HZ, START, [])


@pytest.mark.parametrize("unused", ["", ",", "0,", "OK,"])
def test_transnetbw(read, unused):
    lines = rows("{t:%Y/%m/%d,%H:%M:%S}," + unused + "{hz}")
    series = read("\n".join([*lines[:5], *lines[4:10], *lines[11:]]), "any")
    assert series.values.tolist() == [*HZ[:10], HZ[9], *HZ[11:]]
    assert (series.start, len(series.repairs)) == (START, 2)


@pytest.mark.parametrize("clock", ["2{mark}:{minute:02}:00", "02:{minute:02}:00 {mark}"])
def test_transnetbw_marks_the_repeated_hour(read, clock):
    repeated = [clock.format(mark=mark, minute=minute) for mark in "AB" for minute in range(60)]
    clocks = ["01:59:00", *repeated, "03:00:00"]
    hz = [(50_000 + k) / 1000 for k in range(122)]
    series = read("\n".join(f"2024/10/27,{c},{f:.3f}" for c, f in zip(clocks, hz, strict=True)))
    assert (series.values.tolist(), series.duration_s) == (hz, 122 * 60)


def test_fingrid_has_a_file_a_day(write):
    midnight = datetime(2024, 9, 15)
    halves = [(midnight - timedelta(seconds=1), MHZ[:10]), (midnight, MHZ[10:])]
    days = [
        write(table("Time,Value", "{t},{hz}", start=t, step_s=0.1, mhz=mhz), f"{t:%Y-%m-%d}.csv")
        for t, mhz in halves
    ]
    series = read_series(SeriesSource(file=days))
    assert (series.values.tolist(), series.step_s, series.unit) == (HZ, 0.1, "Hz")


def test_fingrid_has_25_hours_in_autumn(read):
    hours = [*range(4), *range(3, 24)]
    times = [f"2024-10-27 {hour:02}:{minute}0:00.000" for hour in hours for minute in range(6)]
    hz = [(50_000 + k) / 1000 for k in range(150)]
    series = read("Time,Value\n" + "\n".join(f"{t},{f}" for t, f in zip(times, hz, strict=True)))
    assert (series.values.tolist(), series.duration_s) == (hz, 25 * 3600)


@pytest.mark.parametrize(
    "spelling", ["{t}", "{t} +0000", "{t:%Y-%m-%dT%H:%M:%S}Z", "{t:%d/%m/%Y %H:%M:%S}"]
)
def test_neso(read, spelling):
    series = read(table("dtm,f", spelling + ",{hz}"), "any")
    assert (series.values.tolist(), series.start.replace(tzinfo=None)) == (HZ, START)


def test_power_grid_frequency_org(read):
    series = read(table("", "{t},{mhz}.0"), "any")
    assert series.values.tolist() == HZ
    assert series.assumptions == ["The values are taken to be deviations from 50 Hz, in mHz."]


def test_energy_charts(read):
    seconds = [UNIX_START + k for k in range(30)]
    document = {"unix_seconds": seconds, "data": [*HZ[:5], None, *HZ[6:]], "deprecated": False}
    series = read(json.dumps(document), "any")
    assert series.values.tolist() == [*HZ[:5], HZ[4], *HZ[6:]]
    assert series.start == START.replace(tzinfo=UTC)
    assert series.repairs[0] == "Skipped 1 row with no readable value (item 6)."
