"""The vane controller that a scenario asks for."""

from collections.abc import Iterator
from math import inf

import numpy as np

from pytestbench.control import LowPass, PassThrough, VaneController
from pytestbench.control.model import UnitModel, describes_a_unit
from pytestbench.control.mpc import Mpc
from pytestbench.control.nmpc import Nmpc
from pytestbench.control.prediction import Horizon
from pytestbench.core.bundled import FMU_FOLDER
from pytestbench.core.errors import InputError, did_you_mean
from pytestbench.core.tables import dotted
from pytestbench.export.equations import Equations, load_equations
from pytestbench.fmi import Binding
from pytestbench.simulation.parameters import by_element, own_equations
from pytestbench.simulation.scenario import Scenario


def build_controller(scenario: Scenario, unit: Binding) -> VaneController:
    keys = scenario.controller
    if keys.kind == "none":
        return PassThrough()
    lead = LowPass(keys.time_constant_s, scenario.step_s) if keys.kind == "lowpass" else None
    if lead and not keys.battery_aware:
        return lead
    model = unit_model(scenario, unit)
    # A battery-aware filter is an MPC that follows the filter, and minds the battery alone.
    band_m = inf if lead else _head_band_m(scenario, model)
    rate_limit_per_s = model.parameters.get("servo.rateLimit", 1 / scenario.step_s)
    kind = Nmpc if keys.kind == "nmpc" else Mpc
    horizon = Horizon(scenario.step_s, keys.horizon_s)
    return kind(
        model, horizon, band_m, rate_limit_per_s, lead=lead, battery_aware=keys.battery_aware
    )


def unit_model(scenario: Scenario, unit: Binding) -> UnitModel:
    """The equations that the unit's FMU carries, or else those of the shipped unit."""
    equations = _unit_equations(unit) or load_equations(FMU_FOLDER / "HydroUnit.fmu")
    given = dict(by_element(dotted(scenario.controller.model_parameters)))
    for name, value in given.items():
        key = f"controller.model_parameters.{name}"
        if name not in equations.parameters:
            hint = did_you_mean(name, equations.parameters)
            raise InputError(f"{key}: the controller's model has no such parameter.{hint}")
        if not (isinstance(value, int | float) and np.isfinite(value)):
            raise InputError(f"{key}: should be a number, not {value!r}.")
    nominal_hz = float(scenario.grid.nominal_hz)
    parameters = {"nominalFrequency": nominal_hz, **dict(by_element(unit.parameters)), **given}
    return UnitModel(equations, parameters, nominal_hz)


def model_warnings(scenario: Scenario, unit: Binding, controller: VaneController) -> Iterator[str]:
    known = scenario.controller.model_parameters or unit.path.parent == FMU_FOLDER
    if isinstance(controller, Mpc) and not known and not _unit_equations(unit):
        yield (
            f"controller.model_parameters: {unit.path.name} does not carry a whole unit's "
            "equations, so the MPC predicts by the shipped unit's. Set those that differ."
        )


def _unit_equations(unit: Binding) -> Equations | None:
    equations = own_equations(unit.path)
    return equations if equations and describes_a_unit(equations) else None


def _head_band_m(scenario: Scenario, model: UnitModel) -> float:
    """From the fatigue limit: half of what the steady heads' own swing leaves of it."""
    if scenario.controller.head_band_m != "fatigue":
        return scenario.controller.head_band_m
    bearable_m = scenario.fatigue.bearable_head_range_m
    steady_swing_m = float(np.abs(model.steady_heads_m(0.0) - model.steady_heads_m(1.0)).max())
    if steady_swing_m >= bearable_m:
        raise InputError(
            f"controller.head_band_m: the wall bears a range of {bearable_m:.3g} m, and the steady "
            f"head alone changes by {steady_swing_m:.3g} m with load. Give the band in metres."
        )
    return (bearable_m - steady_swing_m) / 2
