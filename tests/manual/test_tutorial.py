"""The steps of both tutorials, in order, as a reader would take them."""

import shlex
from pathlib import Path

import pytest

from pytestbench import Result, Scenario, open_fmu
from tests.manual.pages import examples, executed, readers_pytest


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def commands(page):
    return [shlex.split(line) for line in "".join(examples(page, "sh")).splitlines()]


def test_a_data_sheet_leads_to_the_decision_that_the_text_gives(cli):
    page = "docs/tutorial.md"
    Path("river.toml").write_text(examples(page, "toml")[0])
    executed(*examples(page, "python"))
    done = {arguments[0]: cli(*arguments) for _, *arguments in commands(page)}

    assert {name: each.status for name, each in done.items()} == dict.fromkeys(done, 0)
    assert Scenario.load("fit/scenario.toml").plant.gross_head_m == pytest.approx(16.8, abs=0.05)
    assert "Not determined" in done["fit"].out
    assert done["run"].err == ""
    assert "Do not buy a battery" in done["assess"].out
    assert "the duty lasts only 0.25 h" in done["assess"].err


def test_a_modelica_file_leads_to_a_test_that_notices_a_change(cli, capsys):
    page = "docs/modelica-tutorial.md"
    source = examples(page, "modelica")[0]
    Path("LongUnit.mo").write_text(source)
    Path("long.toml").write_text(examples(page, "toml")[0])
    Path("test_long.py").write_text(examples(page, "python")[0])
    for program, *arguments in commands(page):
        if program == "pytest":
            assert readers_pytest(*arguments) == 0
        else:
            assert cli(*arguments).status == 0
    assert Result.load("out").summary["doubts"] == []
    with open_fmu("LongUnit.fmu", inputs={"vaneCommand": 1}) as unit:
        assert unit.get("head").shape == (30,)
        friction_m = 4.23 * 1650 / 1100  # the shipped pipe's, for this length
        assert unit.get("turbineHead") == pytest.approx(321.3 - friction_m, abs=0.01)

    Path("LongUnit.mo").write_text(source.replace("321.3", "325"))
    assert cli(*commands(page)[0][1:]).status == 0
    assert readers_pytest() == 1
    failure = capsys.readouterr().out
    assert "turbine_head_m: leaves the tube" in failure
    assert "FMU unit: was LongUnit.fmu" in failure
