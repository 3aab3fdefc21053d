"""Problem files, through `pytestbench schedule`."""

import json

import numpy as np
import pytest

from tests.scheduling.batteries import LFP_V, SOC

EXAMPLE = """\
step_s = 300
initial_soc = 0.2

[battery]
energy_kwh = 560
efficiency = 1.0

[forecast]
power_kw = [0, 0, 600, 0, 0, 0]
"""
POINT = "power_kw = [0, 0, 600, 0, 0, 0]"
INTERVALS = "power_low_kw = -600\npower_high_kw = 600\nenergy_low_kwh = -5\nenergy_high_kwh = 4"
KNOWN_KW = [-21.52, -21.52, -202.26, 0, 0, 0]


@pytest.fixture
def schedule(cli, tmp_path):
    def solve(text, *options, encoding="utf-8"):
        (tmp_path / "problem.toml").write_bytes(text.encode(encoding))
        return cli("schedule", tmp_path / "problem.toml", *options)

    return solve


@pytest.mark.parametrize(
    ("keys", "offset_kw"),
    [
        ("", KNOWN_KW),
        ('constraints = "static"', [0] * 6),
        ('enforce_at = "start"', [-18.53, -18.53, -155.62, 0, 0, 0]),
    ],
)
def test_json_has_the_known_answers(schedule, keys, offset_kw):
    done = schedule(f"{keys}\n{EXAMPLE}", "--json")
    answer = json.loads(done.out)
    assert (done.status, done.err, answer["feasible"]) == (0, "", True)
    power_kw = np.add(offset_kw, [0, 0, 600, 0, 0, 0])
    assert answer["offset_kw"] == pytest.approx(offset_kw, abs=0.005)
    assert answer["power_kw"] == pytest.approx(power_kw, abs=0.005)
    assert answer["soc"] == pytest.approx(0.2 - np.cumsum([0, *power_kw]) / 12 / 560, abs=1e-5)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_table_is_the_same_however_the_file_was_saved(schedule, encoding):
    done = schedule(f"# Bière\n{EXAMPLE}".replace("\n", "\r\n"), encoding=encoding)
    lines = done.out.splitlines()
    assert lines[3].split() == ["600", "-202.26", "397.74", "14.72"]
    assert lines[-1].startswith("Feasible")


def test_a_plan_and_weights_reach_the_scheduler(schedule):
    text = EXAMPLE.replace(POINT, "power_kw = 0\nplan_kw = [0, 0, 600]")
    done = schedule(f'enforce_at = "start"\nweights = [1, 1, 1e6]\n{text}', "--json")
    assert json.loads(done.out)["power_kw"][2] == pytest.approx(600, abs=0.1)


def test_a_forecast_out_of_reach_is_flagged_in_both_forms(schedule, tmp_path):
    text = "steps = 2\n" + EXAMPLE.replace(POINT, INTERVALS.replace("600", "900"))
    as_json, table = schedule(text, "--json"), schedule(text, "--plot", tmp_path / "plan.png")
    assert json.loads(as_json.out)["feasible"] is False
    assert "Not feasible" in as_json.err
    assert "high kW" in table.out
    assert "Not feasible" in table.out
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")


def test_files_are_found_beside_the_problem(schedule, tmp_path):
    np.savetxt(tmp_path / "cell.csv", np.column_stack([SOC, LFP_V]), delimiter=",")
    sawtooth = "".join(f"{second},{second % 300 - 150}\n" for second in range(2400))
    (tmp_path / "past.csv").write_text("time_s,power_kw\n" + sawtooth)
    text = "steps = 4\n" + EXAMPLE.replace(POINT, 'history = "past.csv"\npercentiles = [10, 90]')
    text = text.replace("efficiency = 1.0", 'ocv_v = "cell.csv"\ncells_in_series = 220')
    history = json.loads(schedule(text, "--json").out)["history"]
    assert history["power_kw"] == pytest.approx([-120, 120], abs=1)
    assert history["power_coverage"] == pytest.approx(0.8)
    assert history["energy_kwh"] == pytest.approx([-150 / 3600] * 2)
    table = schedule(text).out
    assert "Held-out data: 80.0 % inside" in table
    assert "The envelope gives up" in table


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("initial_soc = 0.2", "initial_soc = 20", "initial_soc: should be less than or equal to 1"),
        ("initial_soc = 0.2", "initial_soc = 0,2", "Write decimals with a point"),
        ("step_s = 300", "", "step_s: this key is required"),
        ("step_s = 300", "step_s = 300\nformat_version = 2\nnew = 1", "Upgrade pytestbench"),
        ("step_s = 300", "step_s = 300\nweights = [1, 2]", "6 in forecast.power_kw, 2 in weights"),
        ("energy_kwh", "energy_kw", 'Did you mean "battery.energy_kwh"'),
        ("efficiency = 1.0", "voltage_min_v = 800", "the limits are crossed"),
        ("efficiency = 1.0", "ocv_v = [[0, 760], [1, 660]]", "ocv_v falls as SOC rises"),
        ("efficiency = 1.0", 'ocv_v = "none.csv"', "none.csv"),
        (POINT, "power_kw = 600", "no list gives the horizon"),
        (POINT, "power_kw = []", "1 to 10000 steps"),
        (POINT, "power_kw = [0, nan]", "forecast.power_kw"),
        (POINT, f"{POINT}\n{INTERVALS}", "exactly one of"),
        (POINT, f"{POINT}\nactive_only = true", "active_only has an effect only with history"),
        (POINT, "power_low_kw = [0]", "the intervals lack power_high_kw"),
        (POINT, INTERVALS.replace("-5", "[-5, 5]"), "energy interval is crossed in step 2"),
    ],
)
def test_a_bad_problem_is_refused_with_its_place_and_cause(schedule, old, new, cause):
    done = schedule(EXAMPLE.replace(old, new))
    assert (done.status, done.out) == (2, "")
    assert "problem.toml: " in done.err
    assert cause in done.err
