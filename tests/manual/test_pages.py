"""The README and the manual say what the product does."""

import re
import runpy
import sys
import tomllib
from dataclasses import dataclass
from pathlib import Path

import pytest

import pytestbench
from pytestbench import Scenario, metrics, run
from pytestbench.core.settings import Settings
from pytestbench.fmi import FmuSettings
from pytestbench.scenario.datasheet.keys import PenstockSection, PlantKeys, SurgeTank
from pytestbench.scenario.fmu_keys import FmuKeys
from pytestbench.simulation.metrics.metric import Metric, entry
from tests.manual.pages import ROOT, examples, executed, readers_pytest, text_of

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_readme_scripts_a_run_and_swaps_an_fmu():
    names = executed(*examples("README.md", "python")[:2])
    assert names["result"].summary["fatigue.relative_damage"] < 0.1
    assert names["swapped"].provenance["fmus"]["battery"]["file"] == "BatteryRC.fmu"


def test_the_readmes_reference_test_fails_until_it_has_a_reference():
    Path("test_plant.py").write_text(examples("README.md", "python")[2])
    statuses = [readers_pytest(*flags) for flags in ([], ["--update-references"], [])]
    assert statuses == [1, 0, 0]


def test_the_readmes_data_sheet_runs_without_a_doubt():
    keys = tomllib.loads(examples("README.md", "toml")[0])
    assert run(Scenario(**keys, duration_s=60)).summary["warnings"] == []


@pytest.mark.usefixtures("no_workers")
def test_the_manuals_extensions_do_what_they_say():
    names = executed(*examples("docs/extending.md", "python"))
    assert names["result"].trace.vane_command.diff().abs().max() == pytest.approx(0.02)
    assert names["scheduled"].trace.offset_kw[0] == pytest.approx(2000 * (0.5 - 0.6))
    assert names["speed"].iloc[-1] == pytest.approx(39.27 * 49.9 / 50, rel=1e-4)
    assert names["table"]["water_m3"].tolist() == pytest.approx([0.65 * 85.3 * 900] * 2, rel=0.3)


def test_a_metric_written_for_version_0_2_still_runs(monkeypatch):
    @dataclass(frozen=True, kw_only=True)
    class Water(Metric):
        table, title, line = "water", "Water", "{volume_m3} used"
        volume_m3: float = entry("Water used", "m³", featured="cost")

        @classmethod
        def measure(cls, run):
            return cls(volume_m3=sum(float(block.sum()) for block in run.values("discharge_m3s")))

    monkeypatch.setattr(metrics, "METRICS", (*metrics.METRICS, Water))
    result = run(Scenario(duration_s=10))
    assert result.summary["water.volume_m3"] == pytest.approx(result.trace.discharge_m3s.sum())
    assert "m³ used" in str(result)


def test_the_api_page_is_that_of_the_docstrings():
    page = runpy.run_path(str(ROOT / "scripts" / "write_api.py"))["page"]()
    assert text_of("docs/api.md") == page, "Run: python scripts/write_api.py"
    assert [name for name in pytestbench.__all__ if f"`pytestbench.{name}`" not in page] == []


def test_the_site_and_the_readme_list_every_page():
    for page in PAGES[1:]:
        assert f'"{page.name}"' in text_of("zensical.toml")
        assert f"(docs/{page.name})" in text_of("README.md")


def test_every_key_of_a_data_sheet_is_in_the_manual():
    keys = {*PlantKeys.model_fields, *PenstockSection.model_fields, *SurgeTank.model_fields}
    page = text_of("docs/data-sheets.md")
    assert [key for key in keys if f"`{key}`" not in page and f"plant.{key}]" not in page] == []
    assert Scenario(**tomllib.loads(examples("docs/data-sheets.md", "toml")[0])).data_sheet


def test_the_examples_of_scenarios_and_results_run():
    executed(*examples("docs/scenarios.md", "python"), *examples("docs/results.md", "python"))
    assert Scenario.load("longer.toml").duration_s == 7200
    assert Path("report.html").exists()
    battery_only, plant = map(tomllib.loads, examples("docs/scenarios.md", "toml"))
    assert Scenario(**battery_only).battery_only
    assert run(Scenario(**plant, duration_s=2)).complete


def test_every_key_and_column_is_in_the_manual():
    battery_keys = {key for key, _ in Scenario().battery} - {*FmuKeys.model_fields}
    assert [key for key in battery_keys if f"`{key}`" not in text_of("docs/batteries.md")] == []
    keys = []
    for name, value in Scenario():
        if not isinstance(value, Settings):
            keys.append(name)
        elif name not in ("battery", "fatigue") and not isinstance(value, FmuSettings):
            keys += [f"{name}.{key}" for key, _ in value]
    assert [key for key in keys if f"`{key}`" not in text_of("docs/scenarios.md")] == []
    columns = run(Scenario(duration_s=2)).trace.columns
    assert [name for name in columns if f"`{name}`" not in text_of("docs/results.md")] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    prose = re.sub(r"(?s)```.*?```|`.*?`", "", text_of(page))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(path), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.fixture
def script(monkeypatch, capsys):
    def printed(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        runpy.run_path(str(ROOT / "scripts" / name), run_name="__main__")
        return capsys.readouterr().out

    short = {"duration_s": 45, "dispatch.interval_s": 20}
    Scenario.load("fatigue").with_changes(short).save("short.toml")
    return printed


def test_the_script_that_draws_a_day(script):
    assert "violations" in script("run_day.py", "short.toml")
    assert Path("overview.png").read_bytes().startswith(b"\x89PNG")


def test_the_gymnasium_environment_passes_that_librarys_checker(script):
    assert "The checker passed." in script("gymnasium_env.py")


def test_the_script_that_trips_the_battery(script):
    assert script("inject_fault.py").endswith(" kW, at 70 s.\n")


@pytest.mark.usefixtures("no_workers")
def test_the_script_that_compares_controllers(script):
    rows = script("compare_controllers.py", "short.toml", "--jobs", "1").splitlines()
    assert rows[1].split()[:3] == ["none", "1.000", "0.000"]
    assert len(rows) == 7
