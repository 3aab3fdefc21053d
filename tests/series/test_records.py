"""The quantities of a plant's record, and an operator's signal."""

import numpy as np
import pandas as pd
import pytest

from pytestbench.core.errors import InputError
from pytestbench.series import SeriesSource, read_series
from pytestbench.traces.record import read_records


@pytest.mark.parametrize(
    ("quantity", "heading", "expected"),
    [
        ("head", "Pressure [bar]", 10.194),
        ("head", "p_in_kPa", 0.10194),
        ("head", "head_m", 1),
        ("head", "Level (ft)", 0.3048),
        ("discharge", "Q (m³/s)", 1),
        ("discharge", "discharge_m3s", 1),
        ("discharge", "DISCHARGE (M3/S)", 1),
        ("speed", "OMEGA (RAD/S)", 9.5493),
        ("discharge", "flow [l/s]", 0.001),
        ("speed", "omega (rad/s)", 9.5493),
        ("signal", "activation (%)", 0.01),
    ],
)
def test_the_heading_gives_the_column_and_its_unit(read, quantity, heading, expected):
    series = read(f"time_s,P (MW),{heading}\n0,5,1\n1,6,-20", quantity)
    assert series.values.tolist() == pytest.approx([expected, -20 * expected], rel=1e-4)


def test_a_head_needs_its_unit(read, refusal):
    content = "time_s,pressure\n0,9.81\n1,0"
    assert "Set key.unit to one of m, " in refusal(content, "head")
    assert read(content, "head", unit="Bar").values.tolist() == pytest.approx([100, 0])


def test_a_signal_stays_within_one(refusal):
    assert "outside -1 to 1" in refusal("time_s,signal\n0,-40\n1,80", "signal")
    content = "time_s,setpoint (MW)\n0,-40\n1,80"
    assert "a signal from −1 to 1" in refusal(content, "signal")


def test_the_measured_afrr_day_is_a_signal(measured_data):
    path = measured_data / "de_afrr_setpoint_2025-05-01_1s.csv"
    series = read_series(path, "signal")
    np.testing.assert_equal(series.values, np.loadtxt(path, delimiter=",", skiprows=1, usecols=4))
    assert series.duration_s == 86400


@pytest.mark.parametrize(
    ("name", "quantity", "unit", "factor"),
    [
        ("Power", "power", "W", 1e-3),
        ("Pressure_in", "head", "bar", 1e5 / 9810),
        ("Turbine_flow", "discharge", "m3/s", 1),
        ("Rotation", "speed", "rpm", 1),
    ],
)
def test_the_measured_plant_record(measured_data, name, quantity, unit, factor):
    path = measured_data / "plant-record" / f"{name}.txt"
    series = read_series(SeriesSource(file=path, unit=unit), quantity)
    np.testing.assert_allclose(series.values, factor * np.loadtxt(path, skiprows=2)[:, 1])


@pytest.mark.parametrize(
    ("heading", "soc", "cure"),
    [("soc", 55, "set soc.unit to %"), ("soc", -0.5, "Correct it"), ("soc [kWh]", 55, "of charge")],
)
def test_an_implausible_soc_is_not_called_an_opening(write, heading, soc, cure):
    with pytest.raises(InputError, match=cure) as refused:
        read_records([write(f"time_s,{heading}\n0,{soc}\n1,{soc}")])
    assert "opening" not in str(refused.value).rpartition("data.csv")[2]


def test_a_setpoint_is_not_taken_for_the_soc(write):
    file = write("time_s,setpoint,soc\n0,0.1,0.5\n1,0.2,0.6")
    (record,) = read_records([{"soc": file}])
    assert record.signals["soc"].values.tolist() == [0.5, 0.6]


def test_the_hint_for_a_power_in_per_cent_gives_the_right_power(read, refusal):
    content = "time_s,demand [%]\n0,50\n1,20"
    assert "Set key.scale to the power in kW that 100 % stands for" in refusal(content, "power")
    assert read(content, "power", scale=720).values.tolist() == [360, 144]


def test_a_clock_change_in_one_file_does_not_shift_it_against_another(write):
    def log(heading, first):
        times = pd.date_range(first, "2024-03-31 12:00", freq="10min", tz="Europe/Berlin")
        lines = (f"{time:%Y-%m-%d %H:%M},{time.hour}" for time in times)
        return write("\n".join([f"time,{heading}", *lines]), f"{heading[0]}.csv")

    files = {
        "hydro_power_kw": log("P [kW]", "2024-03-31 00:00"),
        "turbine_head_m": log("H [m]", "2024-03-31 06:00"),
    }
    with pytest.raises(InputError, match="Set timezone"):
        read_records([files])
    (record,) = read_records([files | {"timezone": "Europe/Berlin"}])
    power, head = record.shared(list(files)).signals.values()
    assert power.values.tolist() == head.values.tolist()
