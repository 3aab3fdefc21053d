"""The script and the manual's examples."""

import re
import runpy
import sys
import tomllib

import pytest
from matplotlib.image import imread

from pytestbench.fmi import ROLES, FmuSettings
from tests.fmi import mocks
from tests.fmi.exporters import BATTERY_PORTS
from tests.manual.pages import ROOT, examples, executed, text_of

PAGE = "docs/swapping-fmus.md"
MANUAL = text_of(PAGE)


def test_script_swaps_battery_and_unit_and_plots_the_difference(tmp_path, monkeypatch, capsys):
    pytest.importorskip("rumoca")
    mocks.compiler()
    monkeypatch.setattr(sys, "argv", ["swap_fmus.py", "--duration-s=30", f"--out={tmp_path}"])
    runpy.run_path(str(ROOT / "scripts" / "swap_fmus.py"), run_name="__main__")
    least = dict(re.findall(r"(\w+) +changes by (\S+)", capsys.readouterr().out))
    # The two circuits' open-circuit voltages when half full.
    assert float(least["battery_voltage_v"]) == pytest.approx(652.9 - (662.4 + 106.9 / 2), abs=0.1)
    assert float(least["turbine_head_m"]) > 0.5  # the other unit's reservoir lies higher
    assert imread(tmp_path / "swap.png").std() > 0


def test_python_example_settles_on_its_droop():
    names = executed(examples(PAGE, "python")[0])
    assert names["opening"] == pytest.approx(0.6 + 0.1 / 50 / 0.04, abs=1e-4)


def test_port_map_is_the_one_that_the_tests_run():
    assert tomllib.loads(examples(PAGE, "toml")[0])["battery"]["ports"] == BATTERY_PORTS


def test_manual_lists_every_port_and_key():
    for role in ROLES.values():
        row = re.search(rf"^\| `{role.name}` \|.*", MANUAL, re.MULTILINE)[0]
        assert all(f"`{signal.name}` {signal.unit}" in row for signal in role.signals)
        assert all(f"`{name}`" in MANUAL for name in role.parameters)
    assert all(f"| `{key}` |" in MANUAL for key in FmuSettings.model_fields)
