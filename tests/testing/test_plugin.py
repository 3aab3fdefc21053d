import re
from pathlib import Path

import pytest

import pytestbench
import pytestbench.testing.references  # pytester unloads what a quick run loads first

pytest_plugins = ["pytester"]

RAMP = """
import pandas as pd
import pytest

def ramp(top):
    return pd.DataFrame({"time_s": [0, 1], "power_kw": [0, top]})
"""


@pytest.fixture
def run_suite(pytester, monkeypatch):
    """Run a user's test file in a new process, with this plugin alone, installed or not."""
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    monkeypatch.setenv("PYTHONPATH", str(Path(pytestbench.__file__).parents[1]))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")

    def run(source, *options, quick=False):
        pytester.makepyfile(test_plant=source)
        start = pytester.runpytest_inprocess if quick else pytester.runpytest_subprocess
        return start("-p", "pytestbench.testing.plugin", *options)

    return run


def test_a_reference_is_written_only_on_request_and_then_bites(run_suite, pytester):
    def suite(top):
        return f"{RAMP}\ndef test_ramp(reference_trace):\n    reference_trace(ramp({top}), abs=1)"

    reference = pytester.path / "references" / "test_plant.test_ramp.parquet"
    missing = run_suite(suite(100))
    missing.assert_outcomes(failed=1)
    missing.stdout.fnmatch_lines(["*There is no reference at*", "*--update-references*"])
    assert not reference.parent.exists()

    updated = run_suite(suite(100), "--update-references")
    updated.assert_outcomes(passed=1)
    updated.stdout.fnmatch_lines(["*references written*", str(reference)])
    stored = reference.read_bytes()

    run_suite(suite(100.5)).assert_outcomes(passed=1)
    failed = run_suite(suite(103))
    failed.assert_outcomes(failed=1)
    failed.stdout.fnmatch_lines(["*Worst at 1 s: 103 against 100 kW, 2 kW beyond*"])
    assert Path(re.search(r"Plot: (.*\.png)", str(failed.stdout))[1]).is_file()
    assert reference.read_bytes() == stored


def test_each_case_and_call_has_its_own_reference_unless_they_share_a_name(run_suite, pytester):
    cases = """
@pytest.mark.parametrize("case", ["../a", "..:a"])
def test_cases(reference_trace, case):
    reference_trace(ramp(ord(case[2])))
    reference_trace(ramp(1))

@pytest.mark.parametrize("top", [1, 1, 2])
def test_shared(reference_trace, top):
    reference_trace(ramp(top), "shared")
"""
    run_suite(RAMP + cases, "--update-references").assert_outcomes(passed=4, failed=1)
    assert len(list((pytester.path / "references").glob("*.parquet"))) == 5


def test_ids_that_differ_only_in_their_separators_do_not_share(run_suite, pytester):
    def suite(*cases):
        return f"""{RAMP}
@pytest.mark.parametrize("case", {cases})
def test_cases(reference_trace, case):
    reference_trace(ramp(len(case)))
"""

    run_suite(suite("x::y", "x.y"), "--update-references", quick=True).assert_outcomes(passed=2)
    dotted = pytester.path / "references" / "test_plant.test_cases[x.y].parquet"
    (own,) = set(dotted.parent.iterdir()) - {dotted}
    own.replace(dotted)  # where the first release stored it
    run_suite(suite("x::y"), quick=True).assert_outcomes(passed=1)


def test_a_reference_with_fewer_signals_than_the_test_asks_for_is_named(run_suite):
    def suite(signals):
        call = f"reference_trace(ramp(1).assign(soc=0.5), signals={signals})"
        return f"{RAMP}\ndef test_ramp(reference_trace):\n    {call}"

    stored = run_suite(suite(["power_kw"]), "--update-references", quick=True)
    assert "lacks" not in str(stored.stdout)
    run_suite(suite(None), quick=True).stdout.fnmatch_lines(
        ["*test_ramp.parquet: the reference lacks soc,*"]
    )


def test_an_unrelated_suite_imports_nothing_heavy(run_suite):
    source = """
import sys

def test_modules():
    assert "pytestbench.testing.plugin" in sys.modules
    assert not {"numpy", "pandas", "pydantic", "matplotlib", "casadi", "fmpy"} & set(sys.modules)
"""
    run_suite(source).assert_outcomes(passed=1)
