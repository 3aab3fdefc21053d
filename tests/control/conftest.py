import pytest

from pytestbench.control.model import UnitModel
from pytestbench.core.bundled import FMU_FOLDER
from pytestbench.export.equations import load_equations


@pytest.fixture(scope="session")
def model():
    return UnitModel(load_equations(FMU_FOLDER / "HydroUnit.fmu"), {}, nominal_hz=50.0)
