"""Spellings of time, the order of day and month, zones, clock changes and windows."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.series.samples import CLEAN, HZ, START, edited, rows, table

LOCAL = [
    "{t:%Y-%m-%dT%H:%M:%S.000}",
    "{t:%Y/%m/%d %H:%M:%S}",
    "{t:%d.%m.%Y %H:%M:%S}",
    "{t:%d.%m.%y %H.%M.%S}",
    "{t:%d/%m/%Y %H:%M:%S}",
    "{t:%m/%d/%Y %I:%M:%S} AM",
    "14-SEP-2024 {t:%H:%M:%S}",
    "14. September 2024 {t:%H:%M:%S}",
    "14 sept. 2024 {t:%H:%M:%S}",
    "Sep 14, 2024 {t:%H:%M:%S}",
    "Sat Sep 14 {t:%H:%M:%S} 2024",
    "2024-9-14 7:0:{k}",
    "{t:%Y%m%dT%H%M%S}",
    "{t:%Y%m%d%H%M%S}",
]
ZONED = [
    "{t:%Y-%m-%dT%H:%M:%S}Z",
    "{t} UTC",
    "2024-09-14 09:00:{t:%S}+02:00",
    "2024-09-14 12:30:{t:%S} +0530",
    "2024-09-14 03:00:{t:%S}-04",
    "14.09.2024 09:00:{t:%S} CEST",
    "{unix}",
    "{unix}000",
    "{unix}000000000",
]


@pytest.mark.parametrize("spelling", LOCAL + ZONED)
def test_spellings_of_date_and_time(read, spelling):
    series = read(table("time;f", spelling + ";{hz}"))
    assert (series.values.tolist(), series.step_s, series.repairs) == (HZ, 1, [])
    assert series.start == START.replace(tzinfo=UTC if spelling in ZONED else None)


@pytest.mark.parametrize(
    ("header", "template"),
    [
        ("date,time,f", "{t:%d.%m.%Y},{t:%H:%M:%S},{hz}"),
        ("time,f,date", "{t:%H:%M:%S},{hz},{t:%Y-%m-%d}"),
        ("date,time,f", "{t:%Y%m%d},{t:%H:%M:%S},{hz}"),
        ("date,time,f", "{t:%Y-%m-%d},{t:%H%M%S},{hz}"),
        ("date,time,f", "{t:%Y%m%d},{t:%H%M%S},{hz}"),
        ("", "{t:%Y-%m-%d},{t:%H:%M:%S},{hz}"),
    ],
)
def test_date_and_time_in_two_columns_across_midnight(read, header, template):
    start = datetime(2024, 9, 14, 23, 59, 50)
    series = read(table(header, template, start=start))
    assert (series.values.tolist(), series.start, series.repairs) == (HZ, start, [])


def test_hours_beside_a_date_count_from_its_midnight(read, refusal):
    body = "\n2024-09-14,22,1\n2024-09-14,23,2\n2024-09-15,0,3\n"
    series = read("date,hour,power_kw" + body, "power")
    assert (series.values.tolist(), series.time_s.tolist()) == ([1, 2, 3], [0, 3600, 7200])
    assert series.start == datetime(2024, 9, 14, 22)
    assert "key.time_unit" in refusal("date,time,power_kw" + body, "power")


def test_a_step_overrides_a_time_in_several_numeric_columns(read):
    content = "year,month,day,hour,power_kw\n2024,9,14,23,1\n2024,9,15,0,2\n"
    assert read(content, "power").time_s.tolist() == [0, 3600]
    assert read(content, "power", step_s=900).time_s.tolist() == [0, 900]


@pytest.mark.parametrize(
    ("header", "template", "step_s"),
    [
        ("time_s,f", "{k},{hz}", 1),
        ("t [ms],f", "{k}00,{hz}", 0.1),
        ("minutes,f", "{k},{hz}", 60),
        ("", "{k} {hz}", 1),
        ("time,f", "0:00:{k:02},{hz}", 1),
        ("time,f", "0 days 00:00:{k:02},{hz}", 1),
        ("time,f", "00:{k:02},{hz}", 60),
        ("time (mm:ss),f", "00:{k:02},{hz}", 1),
    ],
)
def test_elapsed_time(read, header, template, step_s):
    series = read(table(header, template))
    assert (series.values.tolist(), series.start, series.step_s) == (HZ, None, step_s)


def test_times_of_day_alone_run_on_past_midnight(read):
    series = read("time,power_kw\n06:00,1\n12:00,2\n00:00,3\n06:00,4\n", "power")
    assert (series.time_s / 3600).tolist() == [0, 6, 18, 24]


def test_spreadsheet_days(read):
    lines = [f"{45549 + (7 * 3600 + k) / 86400:.8f},{hz}" for k, hz in enumerate(HZ)]
    series = read("\n".join(["time,f", *lines]))
    assert (series.values.tolist(), series.start, series.step_s) == (HZ, START, 1)


@pytest.mark.parametrize("step_s", [0.02, 0.1, 10, 900])
def test_any_sampling_step(read, step_s):
    series = read(table("time,f", "{t},{hz}", step_s=step_s))
    assert (series.values.tolist(), series.step_s, series.repairs) == (HZ, step_s, [])
    assert series.hold(step_s / 2, 60).tolist() == [hz for hz in HZ for _ in range(2)]
    assert series.hold(step_s * 10, 3).tolist() == HZ[::10]


def test_a_date_that_reads_both_ways_is_not_guessed(read, refusal):
    content = table("time,f", "01/02/2024 {t:%H:%M:%S},{hz}")
    assert refusal(content).startswith(
        ", line 2: the date may be 01 February 2024 or 02 January 2024. Set key.day_first"
    )
    assert read(content, day_first=True).start == datetime(2024, 2, 1, 7)
    assert read(content, day_first=False).start == datetime(2024, 1, 2, 7)


@pytest.mark.parametrize("order", ["%d/%m", "%m/%d"])
def test_the_next_day_settles_the_order(read, order):
    start = datetime(2024, 2, 1, 23, 59, 50)
    assert read(table("time,f", f"{{t:{order}/%Y %H:%M:%S}},{{hz}}", start=start)).start == start


def test_a_date_against_the_stated_order_is_refused(refusal):
    message = refusal(table("time,f", "{t:%d/%m/%Y %H:%M:%S},{hz}"), day_first=False)
    assert message.startswith(", line 2: this date has the day first")


def test_a_zone_in_the_header_or_in_a_column(read):
    at_five = START.replace(hour=5, tzinfo=UTC)
    assert read(table("Time (UTC+02:00),f", "{t},{hz}")).start == at_five
    assert read(table("time,zone,f", "{t},CEST,{hz}")).start == at_five
    assert read(CLEAN, timezone="Europe/Paris").start == at_five


def test_a_zone_on_some_rows_only_is_refused(refusal):
    message = refusal(edited({2: "2024-09-14 07:00:00Z,50.0"}))
    assert message.startswith(", line 3: this time states no zone")
    assert "key.timezone" in message


def across(change_utc, zone, spelling="%Y-%m-%d %H:%M:%S"):
    """Four hours around a clock change, a row a minute, whose values count the rows."""
    times = [change_utc.replace(tzinfo=UTC) + timedelta(minutes=k - 120) for k in range(240)]
    local = [time.astimezone(ZoneInfo(zone)) for time in times]
    return "time,power_kw\n" + "".join(f"{t:{spelling}},{k}\n" for k, t in enumerate(local))


CHANGES = [
    (datetime(2024, 3, 31, 1), "Europe/Berlin"),
    (datetime(2024, 10, 27, 1), "Europe/Berlin"),
    (datetime(2024, 3, 31, 1), "Europe/London"),
    (datetime(2024, 10, 27, 1), "Europe/Helsinki"),
    (datetime(2024, 3, 10, 8), "America/Chicago"),
    (datetime(2024, 11, 3, 9), "America/Los_Angeles"),
]


@pytest.mark.parametrize(("change_utc", "zone"), CHANGES)
def test_no_hour_is_lost_or_gained_at_a_clock_change(read, change_utc, zone):
    inferred = read(across(change_utc, zone), "power")
    told = read(across(change_utc, zone), "power", timezone=zone)
    stated = read(across(change_utc, zone, "%Y-%m-%d %H:%M:%S%z"), "power")
    for series in (inferred, told, stated):
        assert series.values.tolist() == list(range(240))
        assert series.duration_s == 4 * 3600
    assert inferred.repairs == ["Allowed for the clock change at line 122."]
    assert told.repairs == stated.repairs == []
    assert told.start == stated.start == change_utc.replace(tzinfo=UTC) - timedelta(hours=2)


def test_a_lost_hour_on_another_night_is_a_gap(refusal):
    message = refusal(across(*CHANGES[0]).replace("03-31", "03-24"), "power")
    assert message.startswith(", line 122: there is a gap of 3,600 s")
    assert "key.timezone" in message


def test_an_hour_repeated_on_another_night_is_refused(refusal):
    message = refusal(across(*CHANGES[1]).replace("10-27", "10-20"), "power")
    assert message.startswith(", line 122: repeats an earlier time with another value")


def test_a_time_that_the_zone_skipped_is_refused(refusal):
    message = refusal(across(CHANGES[0][0], "UTC"), "power", timezone="Europe/Berlin")
    assert message.startswith(", line 182: clocks in Europe/Berlin skipped 2024-03-31 02:00")


@pytest.mark.parametrize(
    "window",
    [
        {"start": 10, "end": 20},
        {"start": "2024-09-14T07:00:10", "end": "2024-09-14 07:00:20"},
        {"start": "2024-09-14T05:00:10Z", "end": 20, "timezone": "Europe/Berlin"},
    ],
)
def test_a_window(read, window):
    series = read(CLEAN, **window)
    assert (series.values.tolist(), series.duration_s) == (HZ[10:20], 10)
    assert series.start.replace(tzinfo=None) == START + timedelta(seconds=10)


def test_a_window_begins_with_the_value_in_force(read):
    series = read("time_s,power_kw\n0,1\n600,2\n1200,3\n", "power", start=590)
    assert series.hold(10, 3).tolist() == [1, 2, 2]


def test_faults_outside_the_window_do_not_matter(read):
    later = rows("{t},0.0", start=START + timedelta(hours=5), mhz=[0])
    assert read(CLEAN + later[0], end=30).values.tolist() == HZ


def test_a_window_that_the_file_cannot_give_is_refused(refusal):
    assert refusal(CLEAN, start="2024-09-15").startswith(
        ": runs from 2024-09-14 07:00:00 to 2024-09-14 07:00:30. Set key.start"
    )
    assert "without a zone" in refusal(CLEAN, start="2024-09-14T07:00:10Z")
    assert "in seconds" in refusal(table("t,f", "{k},{hz}"), start="2024-09-14")


def test_a_file_sorted_by_local_time_needs_its_zone(read, refusal):
    header, *lines = across(*CHANGES[1]).splitlines()
    content = "\n".join([header, *sorted(lines, key=lambda line: line[:19])])
    assert "key.timezone" in refusal(content, "power")
    assert read(content, "power", timezone="Europe/Berlin").values.tolist() == list(range(240))


def test_a_file_may_begin_in_the_second_pass_of_the_repeated_hour(read):
    header, *lines = across(*CHANGES[1]).splitlines()
    series = read("\n".join([header, *lines[150:]]), "power", timezone="Europe/Berlin")
    assert series.values.tolist() == list(range(150, 240))
    assert series.start.astimezone(UTC) == datetime(2024, 10, 27, 1, 30, tzinfo=UTC)


def test_two_likely_time_columns_are_not_guessed_between(read, refusal):
    content = table("time_s,cpu_time,f", "{k},{k}0,{hz}")
    assert "key.time_column" in refusal(content)
    assert read(content, time_column="cpu_time").step_s == 10


def test_a_number_that_may_be_seconds_or_a_spreadsheets_date(read, refusal):
    content = "time,power_kw\n45549,1\n45550,2\n"
    assert "key.time_unit to s or spreadsheet" in refusal(content, "power")
    assert read(content, "power", time_unit="s").step_s == 1
    assert read(content, "power", time_unit="spreadsheet").start == datetime(2024, 9, 14)


def test_the_reading_of_a_two_digit_year_is_stated(read):
    series = read(table("time,f", "{t:%d/%m/%y %H:%M:%S},{hz}"))
    assert series.start == START
    assert series.assumptions == ["Dates such as 14/09/24 are taken to end with the year."]
