"""The vane controller in the loop: the user's own, or the one that a scenario asks for."""

from collections.abc import Sequence
from contextlib import ExitStack
from functools import cached_property
from importlib import import_module
from math import inf, isfinite
from numbers import Real
from typing import Any, NamedTuple, Self

import numpy as np

from pytestbench.analysis.fatigue import FatigueSettings
from pytestbench.control import LowPass, Observation, PassThrough, VaneController
from pytestbench.control.horizon import Horizon
from pytestbench.control.model import UnitModel, describes_a_unit
from pytestbench.control.responses import StepResponses
from pytestbench.core.bundled import FMU_FOLDER
from pytestbench.core.errors import InputError, SimulationError, did_you_mean
from pytestbench.core.tables import dotted
from pytestbench.core.threads import one_thread
from pytestbench.engine.parameters import by_element, own_equations
from pytestbench.engine.system import Component
from pytestbench.export.equations import Equations, load_equations
from pytestbench.fmi import Binding
from pytestbench.parts.inputs import SENSOR_STREAM
from pytestbench.scenario.datasheet import rules
from pytestbench.scenario.datasheet.turbines import TURBINES
from pytestbench.scenario.keys import ControllerKeys, SensorKeys
from pytestbench.scenario.scenario import Scenario


class StandIn(NamedTuple):
    """The shipped unit that a controller predicts with, if the unit's FMU carries no equations."""

    fmu: str
    derived: tuple[str, ...] = ()
    """Those of `controller.model_parameters` that a data sheet gave it."""

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        if not (scenario.plant and scenario.plant.has_unit):
            return cls("HydroUnit")
        given = scenario.model_dump(exclude_unset=True).get("controller", {})
        own = dotted(given.get("model_parameters", {}))
        names = dotted(scenario.controller.model_parameters)
        return cls(TURBINES[scenario.plant.turbine].fmu, tuple(n for n in names if n not in own))


class ControllerSetup(NamedTuple):
    """The part of a scenario that decides its controller. It holds nothing of the battery."""

    controller: ControllerKeys
    sensors: SensorKeys
    fatigue: FatigueSettings
    step_s: float
    nominal_hz: float
    seed: int
    stand_in: StandIn
    responses: StepResponses | None
    """None unless the MPC predicts with step responses in place of equations."""

    @classmethod
    def of(cls, scenario: Scenario, responses: StepResponses | None = None) -> Self:
        tables = (scenario.controller, scenario.sensors, scenario.fatigue)
        nominal_hz = float(scenario.grid.nominal_hz)
        stand_in = StandIn.of(scenario)
        return cls(*tables, scenario.step_s, nominal_hz, scenario.seed, stand_in, responses)


class Controller(Component):
    """The controller sees the signal `follows` as the governor's opening."""

    part = "controller"
    inputs: tuple[str, ...] = ()
    outputs = ("vane_command",)

    def __init__(
        self, setup: ControllerSetup, unit: Binding, own: VaneController | None, follows: str
    ) -> None:
        self.portable = own is None
        self.inputs = tuple(name.replace("vane_reference", follows) for name in Observation._fields)
        self._setup, self._unit, self._controller = setup, unit, own

    def connect(self, known: Sequence[str]) -> None:
        if not self.portable:  # the user's own controller sees every signal
            self.inputs = tuple(dict.fromkeys((*self.inputs, *known)))

    def prepare(self, resources: ExitStack, in_worker: bool) -> None:
        if self._controller is None:
            if self._setup.controller.uses_a_model:  # one_thread limits only loaded libraries
                import_module("scipy.linalg")
                resources.enter_context(one_thread())
            self._controller = build_controller(self._setup, self._unit)
        self._command = self._controller.command
        if self._setup.sensors != SensorKeys():
            noisy = NoisySensors(self._controller, self._setup.sensors, self._setup.seed)
            self._command = noisy.command
        elif self.portable and type(self._controller) is PassThrough:  # it needs no observation
            place = Observation._fields.index("vane_reference")
            self.step = lambda *signals: signals[place]  # type: ignore[method-assign]

    def step(self, *signals: float) -> float:
        if self.portable:
            seen = tuple.__new__(Observation, signals)  # as Observation(*signals), but quicker
        else:
            seen = _FullObservation(*signals[: len(Observation._fields)])
            seen.signals.update(zip(self.inputs, signals, strict=True))
        command = self._command(seen)
        if command is seen.vane_reference:
            return command
        if not (
            isinstance(command, Real) and (0 <= command <= 1 or command == seen.vane_reference)
        ):
            raise SimulationError(
                f"controller: asked for an opening of {command!r}, not a number from 0 to 1."
            )
        return float(command)

    def tallies(self) -> dict[str, Any]:
        band_m = getattr(self._controller, "band_m", None)
        return {
            "head_band_m": float(band_m) if band_m and isfinite(band_m) else None,
            "failed_solves": int(getattr(self._controller, "failed_solves", 0)),
        }


class _FullObservation(Observation):
    @cached_property
    def signals(self) -> dict[str, float]:
        return {}


class NoisySensors:
    """Puts white noise on what a controller sees of the unit."""

    def __init__(self, controller: VaneController, keys: SensorKeys, seed: int) -> None:
        self._controller = controller
        self._deviations = [keys.head_noise_m, keys.discharge_noise_m3s, keys.opening_noise]
        self._random = np.random.default_rng([seed, SENSOR_STREAM])

    def command(self, seen: Observation) -> float:
        head_m, discharge_m3s, opening = self._random.normal(0, self._deviations).tolist()
        measured = {
            "turbine_head_m": seen.turbine_head_m + head_m,
            "discharge_m3s": seen.discharge_m3s + discharge_m3s,
            "vane_opening": seen.vane_opening + opening,
        }
        noisy = seen._replace(**measured)
        noisy.signals.update(seen.signals | measured)
        return self._controller.command(noisy)


def build_controller(setup: ControllerSetup, unit: Binding) -> VaneController:
    keys = setup.controller
    if keys.kind in ("none", "wear"):  # the wear controller acts on the unit's share
        return PassThrough()
    lead = LowPass(keys.time_constant_s, setup.step_s) if keys.kind == "lowpass" else None
    if lead and not keys.battery_aware:
        return lead
    # These are slow to load, and a long run needs them only in its worker.
    from pytestbench.control.estimator import SensorNoise
    from pytestbench.control.mpc import Mpc
    from pytestbench.control.nmpc import Nmpc

    model = setup.responses or unit_model(setup, unit)
    # A battery-aware filter is an MPC that follows it, and constrains only the battery's power.
    band_m = inf if lead else _head_band_m(setup, model)
    rate_limit_per_s = min(model.rate_limit_per_s, 1 / setup.step_s)
    kind = Nmpc if keys.kind == "nmpc" and not setup.responses else Mpc
    horizon = Horizon(setup.step_s, keys.horizon_s, keys.surge_horizon_s)
    noise = SensorNoise(keys.expected_head_noise_m, keys.expected_discharge_noise_m3s)
    aware = keys.battery_aware
    return kind(
        model, horizon, band_m, rate_limit_per_s, lead=lead, battery_aware=aware, noise=noise
    )


def unit_model(setup: ControllerSetup, unit: Binding) -> UnitModel:
    """The equations that the unit's FMU carries, or else those of a shipped unit."""
    stated = dotted(setup.controller.model_parameters)
    derived = {name: stated.pop(name) for name in setup.stand_in.derived}
    if equations := unit_equations(unit):
        derived = {}
    else:
        equations = load_equations(FMU_FOLDER / f"{setup.stand_in.fmu}.fmu")
    given = dict(by_element(derived)) | dict(by_element(stated))
    for name, value in given.items():
        key = f"controller.model_parameters.{name}"
        if name not in equations.parameters:
            hint = did_you_mean(name, equations.parameters)
            raise InputError(f"{key}: the controller's model has no such parameter.{hint}")
        if not (isinstance(value, int | float) and np.isfinite(value)):
            raise InputError(f"{key}: should be a number, not {value!r}.")
    nominal_hz = setup.nominal_hz
    parameters = {"nominalFrequency": nominal_hz, **dict(by_element(unit.parameters)), **given}
    return UnitModel(equations, parameters, nominal_hz)


def unit_equations(unit: Binding) -> Equations | None:
    equations = own_equations(unit.path)
    return equations if equations and describes_a_unit(equations) else None


def _head_band_m(setup: ControllerSetup, model: UnitModel | StepResponses) -> float:
    if setup.controller.head_band_m != "fatigue":
        return setup.controller.head_band_m
    bearable_m = setup.fatigue.bearable_head_range_m
    steady_swing_m = float(np.abs(model.steady_heads_m(0.0) - model.steady_heads_m(1.0)).max())
    if steady_swing_m >= bearable_m:
        raise InputError(
            f"controller.head_band_m: the wall bears a range of {bearable_m:.3g} m, and the steady "
            f"head alone changes by {steady_swing_m:.3g} m with load. Give the band in metres."
        )
    return rules.harmless_band_m(bearable_m, steady_swing_m)
