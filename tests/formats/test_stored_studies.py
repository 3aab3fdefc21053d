"""What earlier releases stored still opens. Add a folder for a new format; never rewrite one."""

import json
import shutil
from pathlib import Path
from unittest.mock import ANY

import pandas as pd
import pytest

from pytestbench import Scenario, assess, compare, fit, qualify, run, size, study, sweep
from pytestbench.traces.trace_file import read_trace

# These were stored while metrics left out a run's last step, which is one in 60 or more here.
LACKED_A_STEP = (
    *("vanes.travel", "life_years", "life_note"),
    *("ageing.life_years", "ageing.full_cycles_per_day", "ageing.repeats"),
)
ONE_STEP = 1 / 60


def stored(kind):
    folders = sorted(Path(__file__).parent.glob(f"{kind}-*"))
    assert folders
    return pytest.mark.parametrize("folder", folders, ids=lambda folder: folder.name)


def read_json(path):
    return json.loads(path.read_text("utf-8"))


def leaves(data, path=()):
    """Every value by its path, so that a later release may add entries and drop none."""
    if not (data and isinstance(data, dict | list)):
        return {path: data}
    items = data.items() if isinstance(data, dict) else enumerate(data)
    return {at: leaf for key, item in items for at, leaf in leaves(item, (*path, key)).items()}


def assert_still_holds(old, new, but=("provenance", "warnings", "reused")):
    expected = leaves({key: value for key, value in old.items() if key not in but})
    found = leaves(new)
    for at, value in expected.items():
        close = pytest.approx(value, rel=1e-3, abs=1e-3) if isinstance(value, float) else value
        if at[-1] in LACKED_A_STEP:
            close = pytest.approx(value, rel=ONE_STEP) if isinstance(value, float) else ANY
        assert found[at] == close, at


def assert_same_table(folder, again, corrected=()):
    old, new = (pd.read_csv(each / "table.csv") for each in (folder, again))
    assert set(corrected) <= set(new)
    old = old.drop(columns=list(corrected))
    for column in old:
        rtol = ONE_STEP if column in LACKED_A_STEP else 1e-3
        pd.testing.assert_series_equal(new[column], old[column], rtol=rtol, atol=1e-3)


@stored("study")
def test_a_stored_study_is_repeated_in_its_own_folder(folder, tmp_path):
    out = shutil.copytree(folder, tmp_path / "study")
    socs = pd.read_csv(folder / "table.csv")["initial_soc"].unique()
    study(out / "scenario.toml", out=out, initial_socs=socs, report=False, jobs=1)
    assert_same_table(folder, out)
    assert_still_holds(read_json(folder / "study.json"), read_json(out / "study.json"))


@stored("sweep")
@pytest.mark.usefixtures("no_workers")
def test_a_stored_sweep_says_why_it_runs_again_and_then_resumes(folder, tmp_path):
    out = shutil.copytree(folder, tmp_path / "sweep")
    old = read_json(folder / "sweep.json")
    vary = {tuple(axis["keys"]): axis["points"] for axis in old["axes"]}
    first, second = (
        sweep(out / "scenario.toml", vary, out=out, report=False, jobs=1) for _ in range(2)
    )
    assert f"{old['cases']} cases from another version" in first.summary["warnings"][0]
    assert (first.summary["reused"], second.summary["reused"]) == (0, old["cases"])
    assert second.summary["warnings"] == first.summary["warnings"][1:]
    assert_same_table(folder, out)
    assert_still_holds(old, read_json(out / "sweep.json"))
    for case in (folder / "cases").iterdir():
        assert (out / "cases" / case.name).read_bytes() == case.read_bytes()


@stored("sizing")
@pytest.mark.usefixtures("no_workers")
def test_a_stored_sizing_is_repeated_in_its_own_folder(folder, tmp_path):
    out = shutil.copytree(folder, tmp_path / "sizing")
    old = read_json(folder / "size.json")
    # This battery's offset was not counted against its reserve. With no forecast it has none.
    scenario = Scenario.load(out / "scenario.toml").with_changes({"scheduler.power_kw": [0, 0]})
    size(scenario, out=out, report=False, jobs=1, **old["options"])
    assert_same_table(folder, out, ["reserve.missing_energy_mwh"])  # now from the played tests
    new = read_json(out / "size.json")
    # A duty as short as this minute has since become a doubt, and is the only new one.
    assert new["doubts"].pop().startswith("duration_s: the duty lasts only")
    assert_still_holds(old, new)


@pytest.mark.usefixtures("no_workers")
def test_a_sizing_replaces_one_that_was_stored_as_a_sweep(tmp_path):
    out = shutil.copytree(Path(__file__).with_name("sweep-1"), tmp_path / "sizing")
    (out / "sizing.png").touch()
    scenario = Path(__file__).with_name("sizing-1") / "scenario.toml"
    size(scenario, out=out, powers_kw=[1200], energies_kwh=[1000], report=False, jobs=1)
    assert [path.name for path in out.glob("*.json")] == ["size.json"]


@stored("qualification")
def test_a_stored_qualification_is_repeated_from_the_scenario_that_it_holds(folder, tmp_path):
    out = shutil.copytree(folder, tmp_path / "qualification")
    old = read_json(folder / "qualification.json")
    qualify(Scenario(**old["provenance"]["scenario"])).save(out)
    new = read_json(out / "qualification.json")
    # The rules have since been applied in full, which adds criteria and lowers some figures.
    corrected = (
        "provenance",
        "warnings",
        "criteria",
        "offers",
        "stability_margin",
        "passed",
        "passed_by",
    )
    assert_still_holds(old, new, but=corrected)
    assert (
        leaves({key: old[key] for key in old if key not in corrected[:3]}).keys()
        - {("offers", "hybrid", "gains")}
        <= leaves(new).keys()
    )
    by_name = {(each["test"], each["quantity"]): each for each in new["criteria"]}
    for criterion in old["criteria"]:
        if criterion["test"] != "Sines":
            assert_still_holds(criterion, by_name[criterion["test"], criterion["quantity"]])


@stored("schedule")
def test_a_stored_schedule_problem_gives_its_stored_answer(folder, cli):
    answer = json.loads(cli("schedule", folder / "problem.toml", "--json").out)
    assert_still_holds(read_json(folder / "answer.json"), answer)


@stored("reference")
def test_a_stored_reference_passes_its_own_run_and_fails_another(folder):
    path = folder / "reference.parquet"
    reference = read_trace(path)
    pd.testing.assert_frame_equal(reference.trace, pd.read_parquet(path))
    scenario = Scenario(**reference.provenance["scenario"])
    assert compare(run(scenario), path)
    assert not compare(run(scenario.with_changes({"battery.initial_soc": 0.2})), path)


@stored("fit")
def test_a_stored_fit_runs_and_is_replaced(folder, tmp_path):
    fitted = Scenario.load(folder / "scenario.toml")
    marked = [entry["key"] for entry in fitted.data_sheet if "Fitted" in str(entry["rule"])]
    assert sorted(marked) == sorted(fitted.fitted)
    trace = run(fitted).trace[["time_s", "vane_opening", "turbine_head_m"]]
    again = fit(fitted, trace, out=shutil.copytree(folder, tmp_path / "fit"), report=False)
    stored_m = read_json(folder / "fit.json")["values"][0]["value"]
    assert again.scenario.plant.gross_head_m == pytest.approx(stored_m, abs=0.2)


@stored("assessment")
@pytest.mark.usefixtures("no_workers")
def test_a_stored_assessment_is_repeated_in_its_own_folder(folder, tmp_path):
    out = shutil.copytree(folder, tmp_path / "assessment")
    old = read_json(folder / "assessment.json")
    sizes = {"powers_kw": [1000], "energies_kwh": [4000]}
    assess(out / "scenario.toml", **sizes, out=out, report=False, jobs=1)
    assert_same_table(folder, out)
    flows = (pd.read_csv(each / "cash_flows.csv") for each in (out, folder))
    pd.testing.assert_frame_equal(*flows, rtol=1e-3)
    worded = ("provenance", "warnings", "doubts", "cautions", "reused")
    assert_still_holds(old, read_json(out / "assessment.json"), but=worded)
