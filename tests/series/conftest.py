import pytest

from pytestbench.core.errors import InputError
from pytestbench.series import SeriesSource, read_series


@pytest.fixture
def write(tmp_path):
    def to_file(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return to_file


@pytest.fixture
def read(write):
    """The series in a file with this content, as if it stood under the scenario key `key`."""

    def series(content, quantity="frequency", nominal_hz=None, **settings):
        source = SeriesSource(file=write(content), **settings)
        return read_series(source, quantity, nominal_hz, "key")

    return series


@pytest.fixture
def refusal(read, tmp_path):
    """The message with which `read` refuses, after the name of the file, which must lead it."""

    def message(*arguments, **settings):
        with pytest.raises(InputError) as refused:
            read(*arguments, **settings)
        assert str(refused.value).startswith(str(tmp_path / "data.csv"))
        return str(refused.value).removeprefix(str(tmp_path / "data.csv"))

    return message
