import numpy as np
import pytest

from pytestbench.control.model import UnitModel
from pytestbench.core.bundled import FMU_FOLDER
from pytestbench.export.equations import load_equations
from pytestbench.fmi import FmuSettings, bind


@pytest.fixture(scope="session")
def model():
    return UnitModel(load_equations(FMU_FOLDER / "HydroUnit.fmu"), {}, nominal_hz=50.0)


@pytest.fixture(scope="session")
def replay():
    """Feed commands, one a second, to the unit's FMU; gives its heads, openings and power."""

    def through_fmu(commands, start, frequency_hz=50.0, samples_per_s=8, parameters=None):
        unit = bind("unit", FmuSettings(parameters=parameters or {}), 1 / samples_per_s)
        frequency_hz = np.broadcast_to(frequency_hz, len(commands))
        inputs = np.repeat(np.column_stack([commands, frequency_hz]), samples_per_s, axis=0)
        rows = []
        with unit.start([start, frequency_hz[0]]) as block:
            for held in inputs.tolist():
                power_w, turbine_head_m, _, opening, _ = block.step(*held)
                rows.append([power_w / 1000, opening, *block.heads[0], turbine_head_m])
        rows = np.array(rows)
        return rows[:, 2:], rows[:, 1], rows[:, 0]

    return through_fmu


@pytest.fixture(scope="session")
def surge_m(replay):
    """Each head less its steady value at the opening of the moment, all from the FMU."""
    openings = np.linspace(0.2, 1, 33)
    steady_m = np.array([replay([y], y, samples_per_s=1)[0][0] for y in openings])

    def of(heads_m, opening):
        return heads_m - np.transpose([np.interp(opening, openings, each) for each in steady_m.T])

    return of
