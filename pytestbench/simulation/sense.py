"""Whether a scenario makes sense, judged before it runs.

Each check yields doubts: sentences that name the key and the cure. A run with a doubt has no green
verdict. Doubts that need the trace are raised by the metrics.
"""

from collections.abc import Callable, Iterator

import numpy as np

from pytestbench.core.bundled import FMU_FOLDER
from pytestbench.simulation.assembly import Assembly
from pytestbench.simulation.controllers import unit_equations


def doubts(assembly: Assembly) -> list[str]:
    return [doubt for check in CHECKS for doubt in check(assembly)]


def _one_pipe(assembly: Assembly) -> Iterator[str]:
    diameter_m = assembly.plant and assembly.plant.unit.parameters.get("penstock.diameter")
    if diameter_m and not np.allclose(diameter_m, assembly.scenario.fatigue.diameter_m):
        yield (
            f"fatigue.diameter_m: is not the {np.max(diameter_m):g} m of the unit's "
            "penstock.diameter, so the stresses are those of another pipe."
        )


def _model_of_the_unit(assembly: Assembly) -> Iterator[str]:
    keys = assembly.scenario.controller
    if not assembly.plant or assembly.own_controller or not keys.uses_a_model:
        return
    unit = assembly.plant.unit
    if not (keys.model_parameters or unit.path.parent == FMU_FOLDER or unit_equations(unit)):
        yield (
            f"controller.model_parameters: {unit.path.name} does not carry a whole unit's "
            "equations, so the MPC predicts by the shipped unit's. Set those that differ."
        )


CHECKS: tuple[Callable[[Assembly], Iterator[str]], ...] = (
    _one_pipe,
    _model_of_the_unit,
)
