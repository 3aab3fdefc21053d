"""`inspect`, files in a scenario, and the measured files as they were published."""

import json

import numpy as np
import pandas as pd
import pytest

from pytestbench.series import SeriesSource, read_table
from tests.series.samples import CLEAN, HZ, edited, table

AFRR = "de_afrr_setpoint_2025-05-01_1s.csv"


@pytest.fixture
def inspect(cli):
    def facts(*arguments):
        done = cli("inspect", *arguments, "--json")
        assert done.status == 0, done.err
        return json.loads(done.out)

    return facts


@pytest.fixture
def trace(cli, tmp_path):
    def of_run(*settings, scenario="paper"):
        options = [word for setting in settings for word in ("--set", setting)]
        done = cli("run", scenario, *options, "--no-report", "--out", tmp_path / "out")
        assert done.status == 0, done.err
        return pd.read_parquet(tmp_path / "out" / "trace.parquet")

    return of_run


def test_inspect_as_json(inspect, write):
    path = write(table("Zeit;Abweichung [mHz]", "{t:%d.%m.%Y %H:%M:%S};{mhz}"))
    assert inspect(path) == {
        "format_version": 1,
        "files": [str(path)],
        "form": "utf-8 text, separated by semicolons",
        "time_columns": ["Zeit"],
        "column": "Abweichung [mHz]",
        "quantity": "frequency",
        "unit": "Hz",
        "samples": 30,
        "start": "2024-09-14T07:00:00",
        "step_s": 1,
        "duration_s": 30,
        "min": min(HZ),
        "mean": pytest.approx(sum(HZ) / 30),
        "max": max(HZ),
        "assumptions": ["The values are taken to be deviations from 50 Hz."],
        "repairs": [],
    }


def test_inspect_as_text(cli, write):
    lines = cli("inspect", write(edited({6: None}))).out.splitlines()
    assert "samples       30" in lines
    assert lines[-1].startswith("repairs       Held the last value over 1 gap (line 6)")


def test_inspect_names_its_own_flags(cli, inspect, write):
    path = write(table("time,f", "01/02/2024 {t:%H:%M:%S},{hz}"))
    refused = cli("inspect", path, "--json")
    assert (refused.status, refused.out) == (2, "")
    assert refused.err.startswith(f"{path}, line 2:")
    assert "Set --day-first to true" in refused.err
    assert inspect(path, "--day-first", "false", "--start", "5")["start"] == "2024-01-02T07:00:05"


@pytest.mark.parametrize(
    ("flag", "value", "expected"),
    [
        ("--timezone", "Europe/Berln", 'Did you mean "Europe/Berlin"?'),
        ("--unit", "hp", "should be one of Hz"),
        ("--encoding", "ansii", "is not an encoding"),
        ("--start", "noon", "should be like 2024-09-14T07:00:00"),
        ("--max-gap-s", "-1", "greater than or equal to 0"),
    ],
)
def test_a_bad_setting_is_named(cli, write, flag, value, expected):
    refused = cli("inspect", write(CLEAN), flag, value)
    assert refused.status == 2
    assert refused.err.startswith(f"{flag}: ")
    assert expected in refused.err


def test_inspect_has_a_flag_for_every_setting(cli):
    usage = cli("inspect", "--help").out
    names = SeriesSource.model_fields.keys() - {"file"}
    assert [name for name in names if f"--{name.replace('_', '-')} " not in usage] == []


def test_a_scenario_from_a_windows_editor_finds_files_beside_it(trace, write, tmp_path):
    (tmp_path / "inputs").mkdir()
    write(CLEAN.replace(",50.", ",60.").replace(",49.", ",59."), "inputs/f.csv")
    write("time_s,opening (%)\n0,70\n10,71\n", "inputs/plan.csv")
    scenario = (
        "duration_s = 30\r\n[grid]\r\nnominal_hz = 60\r\nfrequency = 'inputs\\f.csv'\r\n"
        "[dispatch]\r\nsetpoint = 'inputs/plan.csv'\r\n"
    )
    result = trace(scenario=write(scenario.encode("utf-16"), "plant.toml"))
    np.testing.assert_allclose(result.frequency_hz, np.add(HZ, 10))


@pytest.mark.parametrize(
    ("name", "start", "lowest_hz", "repairs"),
    [
        ("ce_2024-09-14_1s.csv", "2024-09-14", 49.870, []),
        ("gb_neso_2026-06-23_1s.csv", "2026-06-23", 49.657, []),
        ("ce_2024-09-11_1s.csv", "2024-09-11", 49.932, ["1 row", "2 duplicates", "12 s in all"]),
    ],
)
def test_measured_frequency_runs_unedited(
    measured_data, inspect, trace, name, start, lowest_hz, repairs
):
    path = measured_data / name
    facts = inspect(path)
    assert (facts["samples"], facts["step_s"], facts["min"]) == (86_400, 1, lowest_hz)
    assert facts["start"] == f"{start}T00:00:00"
    assert all(part in text for part, text in zip(repairs, facts["repairs"], strict=True))
    expected_hz = pd.read_csv(path, nrows=90).filter(regex="^f").squeeze()
    result = trace("duration_s=90", f"grid.frequency={path}")
    np.testing.assert_allclose(result.frequency_hz, expected_hz)


def test_the_measured_afrr_setpoint_runs_unedited_as_dispatch(measured_data, cli, inspect, trace):
    path = measured_data / AFRR
    assert "Set --column to one of" in cli("inspect", path).err
    facts, per_unit = inspect(path, "--column", "AGC_delta"), pd.read_csv(path).iloc[:, -1]
    assert (facts["samples"], facts["start"]) == (86_400, "2025-05-01T00:00:00")
    assert [facts["min"], facts["max"]] == pytest.approx([per_unit.min(), per_unit.max()])

    runs = [
        trace("duration_s=90", f"dispatch.setpoint={path}", f"dispatch.setpoint.offset={offset}")
        for offset in (0.6, 0.7)
    ]
    np.testing.assert_allclose(runs[1].vane_reference - runs[0].vane_reference, 0.1, atol=1e-3)


def test_the_measured_afrr_setpoint_runs_unedited_as_demand(measured_data, trace):
    path = measured_data / AFRR
    result = trace(
        "duration_s=90",
        "battery.initial_soc=0.5",
        f"demand.power={path}",
        "demand.power.column=AGC_delta",
        "demand.power.scale=720",
    )
    expected_kw = 720 * pd.read_csv(path, nrows=90).iloc[:, -1]
    np.testing.assert_allclose(result.battery_power_kw - result.offset_kw, expected_kw, atol=1e-3)


@pytest.mark.parametrize("name", ["lfp_sony_us26650_ocv.csv", "nmc_molicel_ocv.csv"])
def test_measured_voltage_curves(measured_data, name):
    path = measured_data / "battery" / name
    np.testing.assert_allclose(read_table(path, 2), pd.read_csv(path))
