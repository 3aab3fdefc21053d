"""Whether a data sheet describes the user's own FMUs, whose parameters it does not set."""

from collections.abc import Iterator, Mapping

import numpy as np

from pytestbench.checks.unit import HEAD_RATIO, LEAST_JUDGED_OPENING
from pytestbench.core.arrays import FloatArray
from pytestbench.core.findings import Finding, doubt, note
from pytestbench.core.tables import dotted
from pytestbench.engine.parameters import by_element, own_parameters
from pytestbench.fmi import Binding
from pytestbench.fmi.description import describe
from pytestbench.parts.assembly import Assembly
from pytestbench.parts.hydro.controllers import StandIn
from pytestbench.scenario.datasheet.regulation import is_shipped_governor
from pytestbench.scenario.datasheet.unit import TWINS
from pytestbench.scenario.scenario import Scenario

AGREEMENT = 0.02
# Per-unit power over opening. Any turbine lies in this range, but twice its power does not.
POWER_RATIO = (0.6, 1.6)


def swapped_fmu_doubts(parts: Assembly) -> Iterator[Finding]:
    scenario = parts.scenario
    if not (parts.hydro and scenario.plant):
        return
    if derived := _derived_for_unit(scenario):
        yield from _unit(scenario, parts.hydro.unit, derived)
    if not is_shipped_governor(scenario.governor.fmu):
        yield _governor(scenario, parts.hydro.governor)


def start_doubts(parts: Assembly, initial: Mapping[str, float]) -> Iterator[Finding]:
    """Judge an FMU by its first signals, if its parameters do not give its ratings."""
    scenario, plant = parts.scenario, parts.scenario.plant
    if not (parts.hydro and plant and _derived_for_unit(scenario)):
        return
    if len(_in_force(parts.hydro.unit, "turbine.ratedHead")):
        return
    rated_m, rated_mw = plant.rated_head_m or 0.0, plant.units * (plant.rated_power_mw or 0.0)
    name, cure = parts.hydro.unit.path.name, "Make the data sheet describe that FMU."
    head_m, opening = initial["turbine_head_m"], initial["vane_opening"]
    if not HEAD_RATIO[0] * rated_m <= head_m <= HEAD_RATIO[1] * (plant.gross_head_m or rated_m):
        yield doubt(
            "plant.rated_head_m",
            f"is {rated_m:g} m, but {name} starts at a head of {head_m:.4g} m. {cure}",
        )
    power_mw = initial["hydro_power_kw"] / 1000
    least_mw, most_mw = (ratio * opening * rated_mw for ratio in POWER_RATIO)
    if opening >= LEAST_JUDGED_OPENING and not least_mw <= power_mw <= most_mw:
        yield doubt(
            "plant.rated_power_mw",
            f"gives a plant of {rated_mw:g} MW, but {name} gives {power_mw:.4g} MW at an opening "
            f"of {opening:.2g}. {cure} It must give the power of all units.",
        )


def _derived_for_unit(scenario: Scenario) -> dict[str, object]:
    """The data sheet's parameters for the shipped unit, if another FMU replaces that."""
    parameters = dotted(scenario.controller.model_parameters)
    return {name: parameters[name] for name in StandIn.of(scenario).derived}


def _unit(scenario: Scenario, unit: Binding, derived: Mapping[str, object]) -> Iterator[Finding]:
    stated = [twin.name for key, twin in TWINS.items() if scenario.is_given(f"plant.{key}")]
    if scenario.is_given("plant.penstock.0.length_m"):
        stated.append("penstock.length")
    differences = []
    for name in (name for name in stated if name in derived):
        own, sheets = _in_force(unit, name), float(np.sum(np.asarray(derived[name], float)))
        if len(own) and not np.isclose(own.sum(), sheets, rtol=AGREEMENT):
            differences.append(f"{name} = {own.sum():.4g} in place of {sheets:.4g}")
    role = "hydraulics" if scenario.split_unit else "unit"
    lead = f"the data sheet sets no parameter of {unit.path.name}"
    if differences:
        yield doubt(
            f"{role}.fmu",
            f"{lead}, so another plant runs, with {', '.join(differences)}. Set the FMU's own "
            f"under [{role}.parameters], or leave the FMU to the data sheet.",
        )
    else:
        yield note(
            f"{role}.fmu",
            f"{lead}. It only describes that unit to the controllers and the metrics.",
        )


def _governor(scenario: Scenario, governor: Binding) -> Finding:
    lead = f"the data sheet's droop and gains do not reach {governor.path.name}"
    kept = [
        f"{name} = {own[0]:.4g}"
        for name in ("droop", "proportionalGain", "integralGain", "rateLimit")
        if name not in scenario.governor.parameters and len(own := _in_force(governor, name))
    ]
    if not kept:
        return note("governor.fmu", f"{lead}, which runs with its own.")
    return doubt(
        "governor.fmu",
        f"{lead}, which keeps {', '.join(kept)}. Give this plant's under [governor.parameters].",
    )


def _in_force(binding: Binding, name: str) -> FloatArray:
    """A parameter's value, or an array's values. Empty if the FMU does not declare them."""
    values: dict[str, object] = {}
    for file in binding.files.values():
        variables = describe(file.path).variables
        if (found := variables.find(name)) and found.causality == "parameter":
            elements = variables.elements(found) if found.shape else [found]
            values |= {each.name: each.start for each in elements}
    known = own_parameters(binding) | dict(by_element(binding.parameters))
    numbers = (known.get(each, start) for each, start in values.items())
    return np.array([each for each in numbers if isinstance(each, int | float)], float)
