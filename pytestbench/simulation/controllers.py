"""The vane controller that a scenario asks for."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from math import inf
from typing import Any

import numpy as np

from pytestbench.control import LowPass, Observation, PassThrough, VaneController
from pytestbench.control.model import UnitModel, describes_a_unit
from pytestbench.control.mpc import Mpc
from pytestbench.control.nmpc import Nmpc
from pytestbench.control.prediction import Horizon
from pytestbench.core.bundled import FMU_FOLDER
from pytestbench.core.errors import InputError, did_you_mean
from pytestbench.export.equations import Equations, load_equations
from pytestbench.fmi import Binding
from pytestbench.simulation.inputs import SENSOR_STREAM
from pytestbench.simulation.keys import SensorKeys
from pytestbench.simulation.scenario import Scenario, flat_names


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
    equations = _own_equations(unit) or load_equations(FMU_FOLDER / "HydroUnit.fmu")
    given = dict(_elements(flat_names(scenario.controller.model_parameters)))
    for name, value in given.items():
        key = f"controller.model_parameters.{name}"
        if name not in equations.parameters:
            hint = did_you_mean(name, equations.parameters)
            raise InputError(f"{key}: the controller's model has no such parameter.{hint}")
        if not (isinstance(value, int | float) and np.isfinite(value)):
            raise InputError(f"{key}: should be a number, not {value!r}.")
    nominal_hz = float(scenario.grid.nominal_hz)
    parameters = {"nominalFrequency": nominal_hz, **dict(_elements(unit.parameters)), **given}
    return UnitModel(equations, parameters, nominal_hz)


def model_warnings(scenario: Scenario, unit: Binding, controller: VaneController) -> Iterator[str]:
    known = scenario.controller.model_parameters or unit.path.parent == FMU_FOLDER
    if isinstance(controller, Mpc) and not known and not _own_equations(unit):
        yield (
            f"controller.model_parameters: {unit.path.name} does not carry a whole unit's "
            "equations, so the MPC predicts by the shipped unit's. Set those that differ."
        )


def _own_equations(unit: Binding) -> Equations | None:
    with suppress(InputError):  # another tool's FMU
        if describes_a_unit(equations := load_equations(unit.path)):
            return equations
    return None


def _elements(parameters: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Arrays, element by element, under their Modelica names."""
    for name, value in parameters.items():
        for index, element in np.ndenumerate(np.asarray(value, dtype=object)):
            subscript = ",".join(str(position + 1) for position in index)
            yield (f"{name}[{subscript}]" if index else name), element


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


class NoisySensors:
    """Puts white noise on what a controller sees of the unit."""

    def __init__(self, controller: VaneController, keys: SensorKeys, seed: int) -> None:
        self._controller = controller
        self._deviations = np.array(
            [keys.head_noise_m, keys.discharge_noise_m3s, keys.opening_noise]
        )
        self._random = np.random.default_rng([seed, SENSOR_STREAM])

    def command(self, seen: Observation) -> float:
        head_m, discharge_m3s, opening = self._random.normal(0, self._deviations).tolist()
        noisy = seen._replace(
            turbine_head_m=seen.turbine_head_m + head_m,
            discharge_m3s=seen.discharge_m3s + discharge_m3s,
            vane_opening=seen.vane_opening + opening,
        )
        return self._controller.command(noisy)
