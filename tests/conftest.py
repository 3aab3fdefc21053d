import compileall
import os
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest

import pytestbench
from pytestbench.cli.app import main
from pytestbench.core import pool
from pytestbench.core.worker import prepare_own_process

prepare_own_process()


def pytest_sessionstart():
    """As an installation does. Where Python writes no bytecode, each subprocess would compile."""
    compileall.compile_dir(Path(pytestbench.__file__).parent, quiet=2)


@pytest.fixture(scope="session")
def measured_data():
    if not (folder := os.environ.get("PYTESTBENCH_DATA")):
        pytest.skip("needs measured data in PYTESTBENCH_DATA: see docs/development.md")
    assert Path(folder).is_dir(), f"PYTESTBENCH_DATA: {folder} is no folder"
    return Path(folder).absolute()


@pytest.fixture
def cli(capsys):
    """Run the command line in this process; gives `status`, `out` and `err`."""

    def invoke(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=printed.out, err=printed.err)

    return invoke


@pytest.fixture
def temporary_root(tmp_path_factory, monkeypatch):
    """Shows that a test left no temporary file, nor another working directory."""
    root, working_directory = tmp_path_factory.mktemp("temporary"), Path.cwd()
    monkeypatch.setattr(tempfile, "tempdir", str(root))
    monkeypatch.setenv("TMPDIR", str(root))
    yield root
    assert list(root.iterdir()) == []
    assert Path.cwd() == working_directory


class InThisProcess:
    """Stands in for a worker where the test is about what is run, and not about where."""

    def __init__(self, factory):
        self.hosted = factory()

    def submit(self, method, work):
        self.result = lambda: getattr(self.hosted, method)(work)

    def close(self):
        pass


@pytest.fixture
def no_workers(monkeypatch):
    """A study's cases run in this process, which saves the start of others."""
    monkeypatch.setattr(pool, "Remote", InThisProcess)
