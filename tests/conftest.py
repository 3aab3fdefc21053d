from pathlib import Path
from types import SimpleNamespace

import pytest

from pytestbench.cli.app import main

MEASURED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def measured_data():
    if not MEASURED_DATA.is_dir():
        pytest.skip("needs third-party measurements that may not be redistributed")
    return MEASURED_DATA


@pytest.fixture
def cli(capsys):
    """Run the command line in this process; gives `status`, `out` and `err`."""

    def invoke(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=printed.out, err=printed.err)

    return invoke
