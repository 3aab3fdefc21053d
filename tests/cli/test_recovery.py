"""Commands that are stopped or killed, and folders that they leave damaged."""

import signal
import subprocess
import sys
import time

import pytest

from pytestbench import Scenario
from pytestbench.core.scratch import scratch_folder

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")

RESERVE = """
duration_s = 30
plant.turbine = "none"
battery = { cell = "lfp", rated_power_kw = 2000, energy_kwh = 2000 }
reserve = { product = "fcr", power_mw = 1 }
"""
COMMANDS = {
    "run": "run reserve.toml --no-report",
    "sweep": "sweep reserve.toml --no-report --vary seed=1 --jobs 1",
    "size": "size reserve.toml --no-report --power-kw 2000 --energy-kwh 2000 --jobs 1",
    "qualify": "qualify nordic --jobs 2",
}


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    (tmp_path / "reserve.toml").write_text(RESERVE)
    monkeypatch.chdir(tmp_path)


def started(arguments, until):
    command = [sys.executable, "-m", "pytestbench", *arguments.split(), "--out", "out"]
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
    while not until() and process.poll() is None:
        time.sleep(0.02)
    return process


@pytest.mark.parametrize(
    ("name", "summary", "damage"),
    [
        ("run", "summary.json", b'{"complete": tr'),
        ("run", "summary.json", b""),
        ("run", "summary.json", b"[]"),
        ("size", "size.json", bytes(4)),
    ],
)
@pytest.mark.usefixtures("no_workers")
def test_a_rerun_replaces_its_damaged_summary(cli, tmp_path, name, summary, damage):
    arguments = [*COMMANDS[name].split(), "--out", "out"]
    assert cli(*arguments).status == 0
    (tmp_path / "out" / summary).write_bytes(damage)
    assert cli(*arguments).status == 0
    assert "warnings" in (tmp_path / "out" / summary).read_text()


def test_a_damaged_summary_alone_does_not_make_a_folder_ours(cli, tmp_path):
    for name in ("summary.json", "scenario.toml"):
        (tmp_path / name).write_text("mine")
    assert cli(*COMMANDS["run"].split(), "--out", ".").status == 2
    assert (tmp_path / "scenario.toml").read_text() == "mine"


@posix_only
def test_the_next_run_removes_what_a_killed_one_left(cli, tmp_path, temporary_root):
    arguments = COMMANDS["run"] + " --set duration_s=864000"
    with started(arguments, lambda: any(tmp_path.glob("out/.draft*/**/trace.parquet"))) as process:
        while not any(temporary_root.iterdir()) and process.poll() is None:
            time.sleep(0.02)
        process.kill()
    assert any(tmp_path.glob("out/.draft*"))
    assert cli(*COMMANDS["run"].split(), "--out", "out").status == 0
    assert not any(tmp_path.glob("out/.*"))


def test_folders_in_use_and_those_of_the_user_stay(tmp_path):
    (tmp_path / ".draft-mine").mkdir()
    with scratch_folder(tmp_path) as first, scratch_folder(tmp_path):
        assert first.is_dir()
    assert [path.name for path in tmp_path.glob(".draft*")] == [".draft-mine"]


@posix_only
@pytest.mark.parametrize("name", ["sweep", "size", "qualify"])
def test_sigterm_ends_a_study_with_a_word(name, tmp_path_factory, monkeypatch):
    temporary = tmp_path_factory.mktemp("temporary")
    monkeypatch.setenv("TMPDIR", str(temporary))
    arguments = COMMANDS[name] + " --set duration_s=864000" * (name != "qualify")
    with started(arguments, lambda: any(temporary.iterdir())) as process:
        time.sleep(0.2)
        process.send_signal(signal.SIGTERM)
        _, errors = process.communicate(timeout=60)
    assert (process.returncode, errors[:12]) == (130, "Interrupted."), errors


@posix_only
def test_an_interrupt_that_a_library_turns_into_another_error_is_still_one(cli, monkeypatch):
    def interrupted_import(*arguments, **keywords):
        try:
            signal.raise_signal(signal.SIGTERM)
        except KeyboardInterrupt:
            raise ImportError("initialization failed") from None

    monkeypatch.setattr(Scenario, "load", interrupted_import)
    assert cli("qualify", "nordic").status == 130
