"""The sizing script."""

import runpy
from types import SimpleNamespace

import pytest

from tests.manual.pages import ROOT

SCRIPT = ROOT / "scripts" / "size_battery.py"
SHORT = ("--set", "duration_s=1000", "--jobs", "1")


@pytest.fixture(scope="module")
def script():
    return SimpleNamespace(**runpy.run_path(SCRIPT))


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
