"""No column that changes what the values mean is passed over, and no outage is held in silence."""

import json
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.series.samples import HZ, START, table, workbook

CASES = Path(__file__).with_name("cases")
P = "--quantity power"
READ = {
    f"two_tags_staggered.csv {P} --unit kW --where Tag=BESS1.P": {"min": 401, "step_s": 2},
    "fset.csv --quantity frequency": {"column": "Measured"},
    f"quality_bad.csv {P}": {"min": 400, "repairs": '5 rows marked as bad in column "Quality"'},
    f"cell_units_peak.csv {P}": {"max": 1250, "repairs": []},
    f"ampm_col.csv {P}": {"start": "2024-03-15T10:00:00", "duration_s": 8 * 3600},
    f"sentinel2.csv {P} --skip-implausible": {"max": 299.2},
    f"entsoe_spring.csv {P}": {"samples": 5, "step_s": 3600, "duration_s": 5 * 3600},
    f"combi_step_many.txt {P} --unit kW": {"time_columns": ["1"], "step_s": 300},
    "influx.csv --quantity frequency": {"time_columns": ["_time"], "assumptions": []},
    "excel_mmss.csv --quantity frequency": {"step_s": 0.1},
    f"ymdhm_power.csv {P}": {"step_s": 900, "start": "2019-03-15T10:00:00"},
    "servo_closed.csv --quantity opening": {"min": 0, "repairs": "Clipped"},
}
REFUSED = {
    f"two_tags_staggered.csv {P} --unit kW": '--where "Tag=LABEL"',
    f"two_tags_staggered.csv {P} --where Tag=P": '"Tag" holds "BESS1.SOC", "BESS1.P"',
    f"two_tags_staggered.csv {P} --where Tag": "should be like Tag=",
    f"jitter_outage.csv {P}": "line 22: there is a gap of 19,9",
    f"sentinel2.csv {P}": "line 9: 32767 kW is implausible",
}


@pytest.mark.parametrize("arguments", READ)
def test_stored_cases_that_are_read(cli, monkeypatch, arguments):
    monkeypatch.chdir(CASES)
    done = cli("inspect", *arguments.split(), "--json")
    assert done.status == 0, done.err
    facts = json.loads(done.out)
    for name, expected in READ[arguments].items():
        assert (
            expected in facts[name][0]
            if name == "repairs" and expected
            else facts[name] == expected
        )


@pytest.mark.parametrize("arguments", REFUSED)
def test_stored_cases_that_are_refused(cli, monkeypatch, arguments):
    monkeypatch.chdir(CASES)
    refused = cli("inspect", *arguments.split())
    assert refused.status == 2
    assert REFUSED[arguments] in refused.err


def test_a_demand_at_10_hz_keeps_its_energy_in_a_run(cli, tmp_path):
    settings = ["--set", f"demand.power={CASES / 'pulses.csv'}", "--set", "duration_s=60"]
    assert cli("run", *settings, "--no-report", "--out", tmp_path).status == 0
    trace = pd.read_parquet(tmp_path / "trace.parquet")[:60]
    assert (trace.battery_power_kw - trace.offset_kw).sum() / 3600 == pytest.approx(5, rel=1e-3)


def log(header, *columns):
    """A row a second, whose first cell is the time. A short column starts over."""
    cells = [[column[k % len(column)] for column in columns] for k in range(30)]
    lines = [",".join(map(str, [f"2024-09-14 07:00:{k:02}", *row])) for k, row in enumerate(cells)]
    return "\n".join([header, *lines]) + "\n"


KW = list(range(400, 430))


def at_10(usual, other):
    return [other if k == 10 else usual for k in range(30)]


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("time,P (kW),Sensor ID", [7, 8]),
        ("time,P (kW),Signal", ["a"] * 15 + ["b"] * 15),
        ("time,P (kW),Aggregat", ["G1", "G2", "G3"]),
        ("time,Value,Was", ["Leistung"] * 15 + ["Ladung"] * 15),
        ("time,P (kW),Quality", at_10(192, 24)),
        ("time,P (kW),Flag", at_10("A", "E")),
    ],
)
def test_rows_with_different_labels_must_be_chosen_from(read, refusal, header, labels):
    name, content = header.split(",")[-1], log(header, KW, labels)
    message = refusal(content, "power", unit="kW")
    assert f'key.where = {{ "{name}" = "LABEL" }}' in message
    chosen = {kw for k, kw in enumerate(KW) if labels[k % len(labels)] == labels[0]}
    assert set(read(content, "power", unit="kW", where={name: labels[0]}).values) == chosen
    assert read(content, "power", unit="kW", where={name: labels}).values.tolist() == KW


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("Status", "OK", "Comm Fail"),
        ("Quality", "", "Bad"),
        ("Q", "Good", "Uncertain_LastUsable"),
        ("valid", 1, 0),
        ("IsValid", "TRUE", "FALSE"),
        ("invalid", 0, 1),
        ("Quality", "Good", "BadCommunicationError"),
        ("Error", 0, 1),
        ("Güte", "gültig", "ungültig"),
    ],
)
def test_a_row_that_is_marked_bad_is_skipped(read, name, good, bad):
    series = read(log(f"time,P (kW),{name}", KW, at_10(good, bad)), "power")
    assert series.values.tolist() == [*KW[:10], 409, *KW[11:]]
    assert series.repairs[0] == f'Skipped 1 row marked as bad in column "{name}" (line 12).'


@pytest.mark.parametrize("header", ["P (kW),Quality,SOC,Quality", "P,P quality,SOC,SOC quality"])
def test_the_flag_of_another_column_does_not_count(read, header):
    content = log(f"time,{header}", KW, ["Good"], [55], at_10("Good", "Bad"))
    assert read(content, "power", unit="kW").values.tolist() == KW


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("Mode", ["charge"] * 15 + ["discharge"] * 15),
        ("Quality", [192]),
        ("Flag", at_10("", "*")),
        ("Comment", at_10("", "sensor fault")),
    ],
)
def test_a_label_of_unknown_meaning_is_named(read, name, labels):
    series = read(log(f"time,P (kW),{name}", KW, labels), "power")
    assert series.values.tolist() == KW
    assert series.assumptions[0].startswith(f'Column "{name}" holds')


def test_labels_that_say_nothing_are_not_mentioned(read):
    content = log("time,P (kW),Tag,Comment,id", KW, ["BESS"], ["up", "down"], range(30))
    assert read(content, "power").notes(1) == []


@pytest.mark.parametrize(
    "content",
    [
        log("time,Value,Unit", at_10(400, 1.25), at_10("kW", "MW")),
        log("time,UoM,Power", at_10("MW", "kW"), at_10(0.4, 1250)),
        log("time,P (kW)", at_10(400, "1.25 MW")),
        log("time,P", at_10("0.4MW", "1250000 W")),
    ],
)
def test_a_unit_holds_for_its_row(read, content):
    assert read(content, "power").values == pytest.approx(at_10(400, 1250))


@pytest.mark.parametrize(
    ("content", "settings"),
    [
        (log("time,Value,Unit", KW, at_10("kW", "%")), {}),
        (log("time,Value,Unit", KW, at_10("kW", "MW")), {"unit": "W"}),
        (log("time,P", at_10("400 kW", "3 kvar")), {}),
        (log("time,P", at_10(400, "1 MW")), {"unit": "kW"}),
    ],
)
def test_a_unit_that_cannot_be_converted_is_refused(refusal, content, settings):
    assert refusal(content, "power", **settings).startswith(", line 12: this value is in")


@pytest.mark.parametrize(
    ("header", "template"),
    [
        ("date,time,f,half", "{t:%Y-%m-%d,%I:%M:%S},{hz},{t:%p}"),
        ("time,,f", "{t:%Y-%m-%d %I:%M:%S,%p},{hz}"),
        ("", "{t:%m/%d/%Y %I:%M:%S %p} {hz}"),
        ("Jahr;Monat;Tag;Stunde;Minute;Sekunde;f", "{t:%Y;%m;%d;%H;%M;%S};{comma}"),
        ("YYYY MM DD hh mm ss f", "{t:%Y %m %d %H %M %S} {hz}"),
        ("day,month,year,time,f", "{t:%d,%m,%y,%H:%M:%S},{hz}"),
        ("date,hour,minute,second,ampm,f", "{t:%Y-%m-%d,%I,%M,%S,%p},{hz}"),
        ("exported,time,f", "2025-01-01 00:00,{t},{hz}"),
    ],
)
@pytest.mark.parametrize("hour", [11, 12, 23])
def test_a_time_spread_over_columns(read, header, template, hour):
    start = datetime(2024, 9, 14, hour, 59, 50)
    series = read(table(header, template, start=start))
    assert (series.values.tolist(), series.start, series.repairs) == (HZ, start, [])


def test_an_offset_in_a_column_of_its_own(read):
    assert read(table("time,f,offset", "{t},{hz},+02:00")).start == START.replace(
        hour=5, tzinfo=UTC
    )


def test_minutes_and_seconds_run_on_past_the_hour(read):
    start = datetime(2024, 9, 14, 7, 59, 50)
    assert read(table("time;f", "{t:%M:%S},0;{comma}", start=start)).duration_s == 30


FIRST = "time_s,power_kw\n0,1\n10,2\n20,3\n"


@pytest.mark.parametrize(
    "content",
    [
        FIRST + "\ntime_s,soc\n30,55\n40,56\n",
        FIRST + "Stamp,SOC (%)\n30,55\n",
        FIRST + "time_s,power_kw\n,MW\n30,1\n",
        FIRST + "Zeit,P (MW)\n30,1\n",
        FIRST + "\nUnit 2\ntime_s,power_kw\n5,7\n15,8\n",
        FIRST + "\ntime_s,power_kw,soc\n30,1,55\n40,2,56\n50,3,57\n",
        "#1\ndouble a(2,2)\n0 1\n10 2\ndouble b(2,2)\n20 5\n30 6\n",
        "t1,P (kW),t2,SOC\n10:00:00,1,10:00:00,5\n10:00:01,2,10:00:07,6\n",
        workbook(Data=[["time_s", "power_kw"], [0, 1], [1, 2], ["time_s", "soc"], [2, 5], [3, 6]]),
    ],
    ids=range(9),
)
def test_two_tables_are_not_read_as_one(refusal, content):
    assert "table" in refusal(content, "power", unit="kW")


def test_a_choice_among_columns_is_stated_and_never_falls_on_a_constant(read, refusal):
    series = read(log("time,Power (kW),Measured", KW, [1, 2]), "power")
    assert series.assumptions == ['The values are taken from column "Power (kW)", not "Measured".']
    constant = log("time,Rated power (kW),Actual", [720], KW)
    assert "never changes" in refusal(constant, "power")
    assert read(constant, "power", column=2).values.max() == 720


@pytest.mark.parametrize("placeholder", [-999, 9999, -9999.9, 3276.7, -32768, 65535, 2**31 - 1])
def test_a_placeholder_is_caught_in_an_uneven_log(read, refusal, placeholder):
    rows = zip(np.arange(30) ** 1.3, at_10(80, placeholder), strict=True)
    content = "time_s,P (MW)\n" + "".join(f"{time_s:.3f},{value}\n" for time_s, value in rows)
    assert "placeholder" in refusal(content, "power")
    assert set(read(content, "power", skip_implausible=True).values) == {80_000}


def test_a_value_that_only_looks_like_a_placeholder_stays(read):
    for values in ([9000, 9999], [0, 999], [400, 999]):
        assert read(log("time,P (kW)", values), "power").values.max() == values[1]


@pytest.mark.parametrize("steps_s", [[3, 5, 8], [0.731, 12.404, 2.117], [601, 902, 1103]])
def test_an_outage_is_caught_in_an_uneven_log(read, refusal, steps_s):
    def content(outage_s):
        time_s = np.cumsum(np.tile(steps_s, 10)) + outage_s * (np.arange(30) >= 20)
        return "time_s,P (kW)\n" + "".join(f"{t:.3f},{k}\n" for k, t in enumerate(time_s))

    assert not [text for text in read(content(0), "power").repairs if "gap" in text]
    assert refusal(content(20_000), "power").startswith(", line 22: there is a gap")
    assert "Held the last value" in read(content(20_000), "power", max_gap_s=1e5).repairs[0]


def test_rows_that_come_at_random_have_no_gap(read):
    time_s = np.random.default_rng(0).exponential(60, 2000).cumsum()
    content = "time_s,P (kW)\n" + "".join(f"{t:.3f},{k}\n" for k, t in enumerate(time_s))
    assert not [text for text in read(content, "power").notes(1) if "gap" in text]


def test_a_long_pause_in_a_plan_is_held_and_named(read):
    times_s = [0, 60, 120, 240, 300, 360, 420, 540, 600, 7200]
    series = read("time_s,P (kW)\n" + "".join(f"{t},{t}\n" for t in times_s), "power")
    assert series.time_s.tolist() == times_s
    assert "The 6,600 s after line 10 may be a gap." in series.assumptions[0]


def test_a_lone_peak_of_any_spelling_is_named(read):
    series = read(log("time,P (kW)", [*KW[:10], -88888, *KW[11:]]), "power")
    assert series.assumptions[0].startswith("-88,888 kW (line 12) is taken as real")


def test_every_flag_counts_wherever_it_stands(read):
    content = log("time,Quality,P (kW),valid", at_10("Good", "Bad"), KW, [1] * 20 + [0] + [1] * 9)
    assert set(KW) - set(read(content, "power").values) == {410, 420}


def test_a_column_of_units_that_is_overruled_is_named(read):
    series = read(log("time,Value,Unit", KW, ["MW"]), "power", unit="kW")
    assert series.assumptions == ['Column "Unit" states MW. The values are taken to be in kW.']


def test_a_twelve_hour_clock_needs_its_half_of_the_day(refusal):
    content = table("time,f", "{t:%Y-%m-%d %I:%M:%S},{hz}", start=datetime(2024, 9, 14, 12, 59, 50))
    assert refusal(content).startswith(", line 12: the time falls back from 12 o'clock")


def test_a_title_amid_the_rows_is_named(read):
    series = read(FIRST + "Unit 2\ntime_s,power_kw\n30,7\n", "power")
    assert series.assumptions[0].startswith('The rows below "Unit 2" (line 5)')


def test_a_modelica_table_may_have_comments(read):
    content = "#1\ndouble p(3,2) # kW\n0 1\n10 2 # the peak\n20 1\n"
    assert read(content, "power", unit="kW").values.tolist() == [1, 2, 1]


def test_an_empty_hour_that_the_clocks_did_not_skip_is_a_fault(refusal):
    content = (CASES / "entsoe_spring.csv").read_text().replace("30.03", "23.03")
    assert "line 4" in refusal(content, "power")


def test_an_opening_is_clipped_only_just_beyond_its_stops(read, refusal):
    assert read(log("time,opening (%)", [100.6, 50]), "opening").values.max() == 1
    assert read(log("time,opening (%)", [-0.4]), "opening").values.max() == 0
    assert "implausible" in refusal(log("time,opening (%)", [-4, 50]), "opening")
