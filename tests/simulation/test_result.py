import json

import pandas as pd
import pytest

from pytestbench import InputError, Result, Scenario, run

SHORT = Scenario(duration_s=400, dispatch={"interval_s": 60})


@pytest.fixture(scope="module")
def in_memory():
    return run(SHORT)


def test_a_streamed_a_saved_and_a_loaded_result_are_the_same(in_memory, tmp_path):
    streamed = run(SHORT, out=tmp_path / "streamed")
    in_memory.save(tmp_path / "saved")
    for other in (streamed, Result.load(tmp_path / "streamed"), Result.load(tmp_path / "saved")):
        pd.testing.assert_frame_equal(other.trace, in_memory.trace, check_exact=True)
        assert (other.summary, other.scenario) == (in_memory.summary, SHORT)


def test_the_stored_scenario_repeats_the_run(in_memory, tmp_path):
    in_memory.save(tmp_path)
    assert run(tmp_path / "scenario.toml").trace.equals(in_memory.trace)


def test_the_csv_holds_the_trace(in_memory, tmp_path):
    in_memory.export_csv(tmp_path / "trace.csv")
    exported = pd.read_csv(tmp_path / "trace.csv", dtype=float)
    pd.testing.assert_frame_equal(exported, in_memory.trace, rtol=1e-12)


def test_a_result_whose_folder_was_reused_does_not_show_the_later_run(tmp_path):
    first = run(SHORT.with_changes({"duration_s": 5}), out=tmp_path)
    run(SHORT.with_changes({"duration_s": 9}), out=tmp_path)
    with pytest.raises(InputError, match="was replaced"):
        first.signal("soc")


def test_a_newer_format_is_refused(in_memory, tmp_path):
    in_memory.save(tmp_path)
    (tmp_path / "summary.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(InputError, match=r"summary.json: has format version 2"):
        Result.load(tmp_path)


def test_a_result_opens_after_its_input_files_are_gone(tmp_path):
    (tmp_path / "ocv.csv").write_text("soc,ocv\n0,660\n1,770\n")
    changes = {"duration_s": 5, "battery.ocv_v": tmp_path / "ocv.csv"}
    run(SHORT.with_changes(changes), out=tmp_path / "out")
    (tmp_path / "ocv.csv").unlink()
    result = Result.load(tmp_path / "out")
    assert (len(result.trace), result.complete) == (5, True)
