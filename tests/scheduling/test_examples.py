"""The retrofit script and the manual's examples."""

import json
import re
import runpy

import numpy as np
import pytest

from tests.manual.pages import ROOT, examples, executed
from tests.scheduling.batteries import assert_circuit_holds, lfp

PAGE = "docs/scheduling.md"


@pytest.fixture(scope="module")
def retrofit():
    return runpy.run_path(ROOT / "scripts" / "retrofit_linopy.py")


def test_the_retrofit_ends_the_excess_at_some_cost_in_revenue(retrofit, capsys):
    retrofit["main"]()
    printed = re.findall(r"revenue (\S+), (\S+) kW beyond", capsys.readouterr().out)
    (revenue, excess_kw), (safe_revenue, safe_excess_kw) = np.array(printed, dtype=float)
    assert excess_kw > 100
    assert safe_excess_kw == 0
    assert 0 < safe_revenue < revenue


def test_the_retrofitted_plan_keeps_a_curved_circuit_inside_its_limits(retrofit):
    battery = lfp()
    model = retrofit["arbitrage_model"](battery)
    retrofit["add_envelope"](model, battery)
    model.solve(solver_name="highs", output_flag=False)
    plan = {name: values.to_numpy() for name, values in model.solution.items()}
    assert plan["power"].max() > 400
    assert_circuit_holds(
        battery, np.array([plan["soc_start"], plan["soc_end"]]), plan["power"], 1e-6
    )


def test_the_manuals_problems_solve(cli, tmp_path):
    outputs = []
    for text in examples(PAGE, "toml"):
        (tmp_path / "problem.toml").write_text(text, "utf-8")
        outputs.append(cli("schedule", tmp_path / "problem.toml").out)
        assert json.loads(cli("schedule", tmp_path / "problem.toml", "--json").out)["feasible"]
    assert outputs[0] == examples(PAGE, "text")[0]


def test_the_manuals_python_runs():
    names = executed(*examples(PAGE, "python"))
    assert names["upper_kw"] == pytest.approx(440, abs=0.1)
    assert names["schedule"].feasible
    assert names["fitted"].power_coverage == pytest.approx(0.9, abs=0.01)
