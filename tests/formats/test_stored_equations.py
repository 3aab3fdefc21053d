"""The equations inside an FMU of Tank.mo: as 0.1.0 stored them, and with their operations."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from pytestbench.core.bundled import MODELICA_LIBRARY
from pytestbench.core.errors import InputError
from pytestbench.export.equations import EQUATIONS_PATH, load_equations, serialise_equations
from pytestbench.export.frontend import flatten
from pytestbench.export.lowering import lower

FOLDER = Path(__file__).with_name("equations-1")
FROM_ANOTHER_CASADI = {"function": "jhpnnagiieahaaaazzzz"}


def loaded(tmp_path, stored, changes):
    with zipfile.ZipFile(tmp_path / "Tank.fmu", "w") as archive:
        archive.writestr(EQUATIONS_PATH, json.dumps(json.loads(stored) | changes))
    return load_equations(tmp_path / "Tank.fmu")


@pytest.mark.parametrize(
    ("file", "changes"),
    [("equations.json", {}), ("equations-with-operations.json", FROM_ANOTHER_CASADI)],
)
def test_stored_equations_are_the_models(tmp_path, file, changes):
    equations = loaded(tmp_path, (FOLDER / file).read_text(), changes)
    assert equations.parameters == {"area": 2, "orifice": 0.5}
    assert equations.initial_state([3], [2, 0.5]) == pytest.approx([(3 / 0.5) ** 2])
    assert float(equations.derivatives([16], [3], [4, 0.5])) == (3 - 0.5 * 4) / 4
    assert float(equations.output_values([16], [3], [4, 0.5])) == 0.5 * 4


def test_equations_that_casadi_cannot_read_say_how_to_rebuild(tmp_path):
    with pytest.raises(InputError, match='Rebuild the FMU with "pytestbench build'):
        loaded(tmp_path, (FOLDER / "equations.json").read_text(), FROM_ANOTHER_CASADI)


def test_equations_with_parts_missing_are_refused(tmp_path):
    with pytest.raises(InputError, match="is damaged"):
        loaded(tmp_path, "{}", {"states": []})


def test_operations_of_the_unit_give_what_casadis_own_form_gives(tmp_path):
    stored = serialise_equations(lower(flatten("HybridPlant.Plants.HydroUnit", MODELICA_LIBRARY)))
    own, listed = (loaded(tmp_path, stored, changes) for changes in ({}, FROM_ANOTHER_CASADI))
    parameters = list(own.parameters.values())
    inputs = [{"vaneCommand": 0.7, "gridFrequency": 49.9}[name] for name in own.inputs]
    state = own.initial_state(inputs, parameters)
    state *= np.random.default_rng(1).uniform(0.9, 1.1, state.size)
    for name in ("derivatives", "output_values", "initial_residual"):
        expected, found = (getattr(each, name)(state, inputs, parameters) for each in (own, listed))
        assert found.full() == pytest.approx(expected.full(), rel=1e-14)
