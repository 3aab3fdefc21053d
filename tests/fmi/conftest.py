from functools import cache

import pytest

from tests.fmi import exporters, mocks


@pytest.fixture(autouse=True)
def leaves_nothing_behind(temporary_root):
    return temporary_root


@pytest.fixture(scope="session")
def mock_library(tmp_path_factory):
    @cache
    def build(fmi, *flags):
        target = tmp_path_factory.mktemp("library") / "Mock"
        return mocks.compile_library(target, mocks.SOURCE, f"-DFMI={fmi}", *flags).read_bytes()

    return build


@pytest.fixture
def mock(mock_library, tmp_path):
    """Writes Mock.fmu; `units` maps variables to their units."""

    def build(
        fmi=2,
        *,
        units=None,
        attributes=None,
        flags=(),
        capabilities=None,
        step_s=None,
        tolerance=None,
    ):
        attributes = {name: {"unit": unit} for name, unit in (units or {}).items()} | (
            attributes or {}
        )
        entries = {
            "modelDescription.xml": mocks.model_description(
                fmi, attributes, capabilities or {}, {"stepSize": step_s, "tolerance": tolerance}
            ),
            mocks.binary_entry(fmi): mock_library(fmi, *flags),
        }
        return mocks.write_zip(tmp_path / "Mock.fmu", entries)

    return build


@pytest.fixture(scope="session")
def cell_stack(tmp_path_factory):
    return exporters.export_python("pythonfmu", "cell_stack.py", tmp_path_factory.mktemp("fmu"))


@pytest.fixture(scope="session")
def rigid_unit(tmp_path_factory):
    return exporters.export_python("pythonfmu3", "rigid_unit.py", tmp_path_factory.mktemp("fmu"))


@pytest.fixture(scope="session")
def droop(tmp_path_factory):
    return exporters.export_droop_governor(tmp_path_factory.mktemp("fmu"))


@pytest.fixture(params=[2, 3], ids=["fmi2", "fmi3"])
def fmi(request):
    return request.param


@pytest.fixture(params=["co-simulation", "model-exchange"])
def interface(request):
    return request.param
