"""What is repaired and reported, and what is refused. Line n holds the second n − 2."""

import pytest

from tests.series.samples import CLEAN, HZ, edited, table

HEADER, *LINES = CLEAN.splitlines()


def test_a_duplicate_is_dropped(read):
    series = read("\n".join([HEADER, *LINES[:5], *LINES[4:]]))
    assert (series.values.tolist(), series.repairs) == (HZ, ["Dropped 1 duplicate (line 7)."])


def test_of_two_values_at_one_time_the_later_stays(read):
    series = read(edited({6: "2024-09-14 07:00:04,50.1\n" + LINES[4]}))
    assert series.values.tolist() == HZ
    assert series.repairs == [
        "Dropped 1 duplicate (line 7); where values differ (1) the later stays."
    ]


def test_rows_out_of_order_are_sorted(read):
    series = read(edited({6: LINES[5], 7: LINES[4]}))
    assert (series.values.tolist(), series.repairs) == (HZ, ["Sorted 1 row out of order (line 7)."])


def test_newest_first_is_reversed(read):
    series = read("\n".join([HEADER, *reversed(LINES)]))
    assert series.values.tolist() == HZ
    assert series.repairs == ["Reversed the rows, which ran from newest to oldest."]


@pytest.mark.parametrize("junk", ["leer,0.0", HEADER, "2024-13-45 07:00:04,50.0", "-----"])
def test_a_junk_row_is_skipped(read, junk):
    series = read(edited({6: f"{junk}\n{LINES[4]}"}))
    assert series.values.tolist() == HZ
    assert series.repairs == ["Skipped 1 row with no readable time (line 6)."]


@pytest.mark.parametrize("cell", ["", "NaN", "inf", "n/a", "#DIV/0!", "5O.01"])
def test_an_unreadable_value_is_bridged(read, cell):
    series = read(edited({6: f"2024-09-14 07:00:04,{cell}"}))
    assert series.values.tolist() == [*HZ[:4], HZ[3], *HZ[5:]]
    assert series.repairs[0] == "Skipped 1 row with no readable value (line 6)."


def test_a_row_with_a_cell_too_many_is_not_read_in_part(read):
    series = read(edited({6: "2024-09-14 07:00:04,49,9"}))
    assert series.values.tolist() == [*HZ[:4], HZ[3], *HZ[5:]]
    assert "line 6" in series.repairs[0]


def test_a_short_gap_holds_the_last_value(read):
    series = read(edited({6: None, 7: None, 8: None, 20: None}))
    assert series.values.tolist() == [*HZ[:4], *[HZ[3]] * 3, *HZ[7:18], HZ[17], *HZ[19:]]
    assert series.time_s.tolist() == list(range(30))
    assert series.repairs == [
        "Held the last value over 2 gaps (first at line 6): 4 s in all, 3 s at most."
    ]


def test_a_long_gap_is_refused_with_the_setting_that_bridges_it(read, refusal):
    content = CLEAN.replace("07:00:2", "07:10:2")
    message = refusal(content)
    assert message.startswith(", line 22: there is a gap of 600 s after line 21.")
    assert "key.max_gap_s to 600" in message
    assert read(content, max_gap_s=600).values.tolist() == [*HZ[:20], *[HZ[19]] * 600, *HZ[20:]]


@pytest.mark.parametrize("cell", ["0", "5.001", "-9999", "500.01"])
def test_an_implausible_frequency_is_refused_unless_it_may_be_skipped(read, refusal, cell):
    content = edited({6: f"2024-09-14 07:00:04,{cell}"})
    message = refusal(content)
    assert message.startswith(f", line 6: {cell} Hz is implausible")
    assert "key.skip_implausible" in message
    assert read(content, skip_implausible=True).values.tolist() == [*HZ[:4], HZ[3], *HZ[5:]]


def test_a_loggers_placeholder_is_not_a_power(refusal):
    content = "time_s,power_kw\n0,10\n1,-9999\n2,30\n"
    assert refusal(content, "power").startswith(", line 3: -9999 kW is implausible")


def test_a_recording_runs_from_its_first_value_to_its_last(read, refusal):
    content = edited({2: "2024-09-14 07:00:00,", 31: "2024-09-14 07:00:29,"})
    series = read(content)
    assert (series.values.tolist(), series.start.second, series.duration_s) == (HZ[1:-1], 1, 28)
    assert refusal(content, max_gap_s=0).startswith(", line 2: the series begins without a usable")


def test_times_that_lost_their_seconds_need_a_step(read, refusal):
    content = table("time,f", "{t:%Y-%m-%d %H:%M},{hz}")
    assert "key.step_s" in refusal(content)
    assert read(content, step_s=1).values.tolist() == HZ
    assert "Leave out key.step_s" in refusal(CLEAN, step_s=1)


def test_times_that_jitter_are_not_gaps(read):
    lines = [f"{k + (0, 0.02, -0.03)[k % 3]:.2f},{hz}" for k, hz in enumerate(HZ)]
    series = read("\n".join(["time_s,f", *lines]))
    assert (series.values.tolist(), series.repairs) == (HZ, [])
    assert series.step_s == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("0,0.7\n900,O.8\n1800,0.6", ", line 3: this row has no readable value"),
        ("0,0.7\n30,O.8", ", line 3: this row has no readable value"),
        ("0,0.7\n3OO,0.8", ", line 3: this row has no readable time"),
        ("0,0.7\n30,0.8,up\n60,0.7", ", line 3: this row has no readable time, or too many cells"),
        ("0,0.7\n30,75%\n60,80%", ", line 2: this number has no unit"),
        ("0,0.7\n9OO,0.8\n1800,0.6", ", line 3: this row has no readable time"),
        ("0,\n900,0.8\n1800,0.6", ", line 2: this row has no readable value"),
    ],
)
def test_a_slip_in_a_schedule_is_not_passed_over(refusal, rows, expected):
    assert refusal("time_s,setpoint\n" + rows, "opening").startswith(expected)


@pytest.mark.parametrize("rows", ["0,0\n3OO,500", "0,0\n300,5OO\n600,0"])
def test_nor_is_a_slip_in_a_sparse_demand(refusal, rows):
    message = refusal("time_s,power_kw\n" + rows, "power", hold_last=True)
    assert message.startswith(", line 3: this row has no readable")
