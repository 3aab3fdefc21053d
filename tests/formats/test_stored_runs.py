"""What earlier releases stored still opens. Add a folder for a new format; never rewrite one."""

import json
from pathlib import Path

import pandas as pd
import pytest

from pytestbench import Result, compare, run
from pytestbench.report.run_page import write_report

STORED = sorted(Path(__file__).parent.glob("run-*"))


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_a_stored_run_opens_whole(folder, tmp_path):
    result = Result.load(folder)
    stored_summary = json.loads((folder / "summary.json").read_text("utf-8"))
    assert stored_summary.items() <= result.summary.items()
    pd.testing.assert_frame_equal(result.trace, pd.read_parquet(folder / "trace.parquet"))
    assert compare(pd.read_parquet(folder / "trace.parquet"), folder)  # serves as a reference
    assert len(run(result.scenario).trace) == len(result.trace)
    write_report(result, tmp_path / "report.html")
    assert result.provenance["scenario_sha256"] in (tmp_path / "report.html").read_text("utf-8")
