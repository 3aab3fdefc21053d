import json
import runpy
import sys

import pandas as pd
import pytest

from pytestbench import Scenario, study
from pytestbench.studies.paper.figures import study_figures
from pytestbench.studies.paper.words import change
from tests.manual.pages import ROOT, examples, executed

SHORT = ("--set", "duration_s=180", "--set", "dispatch.interval_s=30")
SHORT += ("--set", "controller.head_band_m=1.5")


def test_the_command_writes_the_table_the_figures_and_one_page(cli, tmp_path):
    done = cli("study", *SHORT, "--set", "name=<b>Bière</b> $x$", "--out", tmp_path)
    assert (done.status, done.err) == (0, "")
    table = pd.read_csv(tmp_path / "table.csv")
    assert table.constraints.tolist() == ["static", "current", "dynamic"] * 9
    assert table.initial_soc.tolist() == [tenth / 10 for tenth in range(1, 10) for _ in range(3)]
    assert table.published_violations[:3].tolist() == [29, 27, 2]
    low = json.loads((tmp_path / "study.json").read_text())["reductions"][0]["all"]
    assert low["static"] == table.violations[0:15:3].sum() > 0
    assert f"{low['static']} static, {low['dynamic']} dynamic" in done.out
    assert "141 static, 10 dynamic: 93 % fewer" in done.out

    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.count('src="data:image/') == len(list(tmp_path.glob("study-*.png"))) == 7
    assert f"<td>{table.violations[0]} (29)</td>" in page
    assert "&lt;b&gt;Bière" in page
    assert "<b>" not in page

    (tmp_path / "notes.txt").write_text("mine")
    again = cli("study", tmp_path / "scenario.toml", "--no-report", "--out", tmp_path)
    assert again.status == 0
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "table.csv"), table)
    kept = {path.name for path in tmp_path.iterdir()}
    assert kept == {"table.csv", "study.json", "scenario.toml", "notes.txt"}


@pytest.mark.parametrize("name", ["report.html", "scenario.toml", "table.csv"])
def test_files_that_are_no_study_are_not_replaced(cli, tmp_path, name):
    (tmp_path / name).write_text("mine")
    done = cli("study", "--out", tmp_path)
    assert done.status == 2
    assert f"{name}: is not part of an earlier study" in done.err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_bad_input_leaves_no_folder(cli, tmp_path):
    done = cli("study", "--set", f"grid.frequency={tmp_path}/none.csv", "--out", tmp_path / "out")
    assert done.status == 2
    assert "none.csv" in done.err
    assert not any(tmp_path.iterdir())


def test_a_study_without_demand_has_figures_and_warns_of_an_idle_key():
    keys = {"controller": {"kind": "none"}, "scheduler": {"constraints": "static"}}
    done = study(Scenario(duration_s=1, **keys), initial_socs=[0.5])
    assert "scheduler.constraints: has no effect" in done.summary["warnings"][0]
    histograms = study_figures(done.scenario, done.traces)["histograms"]
    assert [text.get_text() for text in histograms.axes[0].texts] == ["No demand"]


@pytest.mark.parametrize(
    ("static", "dynamic", "share", "words"),
    [
        (4, 1, 0.75, "75 % fewer"),
        (4, 6, -0.5, "50 % more"),
        (0, 2, None, "more"),
        (0, 0, None, "none"),
    ],
)
def test_a_change_is_worded_in_its_true_direction(static, dynamic, share, words):
    assert change({"static": static, "dynamic": dynamic, "share": share}) == words


def test_the_script_reproduces_the_study_on_a_file_and_on_seeds(tmp_path, monkeypatch, capsys):
    file = tmp_path / "calm.csv"
    pd.DataFrame({"time_s": range(40), "frequency_hz": 50.0}).to_csv(file, index=False)
    monkeypatch.setattr(sys, "argv", ["", str(file), "--seeds", "1", "--hours", "0.01"])
    runpy.run_path(ROOT / "scripts/reproduce_paper.py", run_name="__main__")
    rows = [line.split(" | ") for line in capsys.readouterr().out.splitlines()]
    assert [row[0] for row in rows[2:]] == ["| seed 0", "| calm.csv", "| published"]
    assert rows[3][2:5] == ["0", "0", "0 → 0 (none)"]


def test_the_manuals_example_runs():
    names = executed(examples("docs/method.md", "python")[0])
    assert len(names["done"].table) == 6
    assert names["soc"].iloc[0] == pytest.approx(0.1)
