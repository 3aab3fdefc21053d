"""The sizing script."""

import runpy
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from pytestbench import Scenario
from tests.manual.pages import ROOT

SCRIPT = ROOT / "scripts" / "size_battery.py"
SHORT = ("--set", "duration_s=1000", "--jobs", "1")


@pytest.fixture(scope="module")
def script():
    return SimpleNamespace(**runpy.run_path(SCRIPT))


@pytest.mark.parametrize("resistance_ohm", [0.0835, [[0, 0.12], [0.3, 0.08], [1, 0.07]]])
@pytest.mark.parametrize("strings", [0.25, 30])
def test_strings_in_parallel_multiply_the_envelope(script, resistance_ohm, strings):
    one = Scenario(battery={"resistance_ohm": resistance_ohm})
    many = one.with_changes(script.power_keys(one, 720 * strings))
    soc = np.linspace(0.05, 0.95, 19)
    expected_kw = strings * np.array(one.battery.power_limits_kw(soc))
    assert np.array(many.battery.power_limits_kw(soc)) == pytest.approx(expected_kw)
    assert many.scheduler.power_kw == pytest.approx((-600 * strings, 600 * strings))


def test_the_energy_interval_keeps_its_share_of_the_battery(script):
    paper, own = Scenario(), Scenario(scheduler={"energy_kwh": [-1, 3]})
    assert script.energy_keys(paper, 1000)["scheduler.energy_kwh"] == pytest.approx([-10.4, 8.2])
    assert script.energy_keys(own, 1000)["scheduler.energy_kwh"] == pytest.approx([-2, 6])


def test_the_smallest_has_least_power_then_least_energy_and_keeps_its_limits(script):
    table = pd.DataFrame(
        [
            (900, 100, 0.0, 0),
            (300, 400, 0.05, 0),
            (300, 200, 0.1, 0),
            (200, 200, 0.0, 3),
            (100, 200, 0.11, 0),
            (50, 200, None, None),
        ],
        columns=[script.POWER, script.ENERGY, "fatigue.relative_damage", "violations.count"],
    ).astype({"violations.count": "Int64"})
    assert script.smallest(table, 0.9).name == 2
    assert script.smallest(table, 0.9, max_c_rate=1).name == 1
    assert script.smallest(table, 1.0).name == 0
    assert script.smallest(table, 1.0, max_c_rate=1) is None


def test_the_script_names_the_battery_that_meets_the_target(script, ran, tmp_path, capsys):
    sizes = ("--power-kw", "720,43200", "--energy-kwh", "2000", "--out", str(tmp_path / "out"))
    assert script.main([*SHORT, *sizes]) == 0
    assert "90 % of the damage: 43,200 kW and 2,000 kWh (21.6 C)" in capsys.readouterr().out
    assert [each.controller.battery_aware for each in ran] == [True, True]
    assert (tmp_path / "out" / "sizing.png").read_bytes().startswith(b"\x89PNG")

    assert script.main([*SHORT, *sizes, "--max-c-rate", "4"]) == 1
    assert "None of these batteries" in capsys.readouterr().out
    assert len(ran) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--target 90", "should be a fraction"),
        ("--set battery.fmu=BatteryRC", "would not grow with the battery"),
        ("--set controller.kind=none", "needs a hydro unit and a vane controller"),
        ("--set duration_s=5 --power-kw 720 --energy-kwh 500", "takes no damage"),
    ],
)
def test_what_cannot_be_sized_exits_2(script, ran, tmp_path, capsys, arguments, message):
    assert script.main([*arguments.split(), "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err
