"""The hydro unit in the loop, beside the unit alone, which has no controller and no battery."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from math import ceil

from pytestbench.control import VaneController
from pytestbench.core.errors import InputError, all_problems
from pytestbench.core.findings import Finding, doubt, note
from pytestbench.engine.fmu_components import FmuInLoop
from pytestbench.engine.system import Component
from pytestbench.fmi import Binding, bind_split_unit
from pytestbench.parts.fmus import at_nominal_frequency, bind_role
from pytestbench.parts.hydro.controllers import Controller, ControllerSetup
from pytestbench.parts.hydro.dispatch import Dispatch
from pytestbench.parts.hydro.limits import within_limits
from pytestbench.parts.hydro.model_choice import ModelChoice
from pytestbench.parts.hydro.penstock import PenstockWatch
from pytestbench.parts.hydro.steady_curve import SteadyCurve
from pytestbench.parts.hydro.unit_alone import UnitAlone
from pytestbench.parts.hydro.unit_parameters import UnitParameters
from pytestbench.parts.inputs import Inputs
from pytestbench.parts.part import Part, Wiring
from pytestbench.scenario.scenario import Scenario

NOTABLE_TABLE_ERROR = 0.002
# Assumed: without plant.min_power_mw, a unit gives no reserve below this share of its power.
LOWEST_LOAD = 0.3


class HydroPart(Part):
    def __init__(
        self, scenario: Scenario, inputs: Inputs, own_controller: VaneController | None
    ) -> None:
        self._scenario, self.own_controller = scenario, own_controller
        self._inputs, self._table_error = inputs, 0.0
        with all_problems() as attempt:
            with attempt():
                dispatch = Dispatch(scenario, inputs)
            with attempt():
                nominal = at_nominal_frequency(scenario)
                self.governor = bind_role("governor", scenario, inputs, nominal)
            with attempt():
                self.unit = self._bound_unit(scenario)
        self._free_governor, self._dispatch = self.governor, dispatch
        self._limits: dict[str, object] = {}
        if scenario.plant and scenario.plant.has_power_limits:
            least, greatest = self.steady_curve.openings[[0, -1]].tolist()
            self._limits = {"openingMin": least, "openingMax": greatest}
            self.governor = bind_role("governor", scenario, inputs, nominal | self._limits)
        self.bindings = (self.governor, self.unit)
        self.setpoint = dispatch.setpoint(lambda: self.steady_curve)
        self.model_choice: ModelChoice | None = None
        if own_controller is None and scenario.controller.uses_a_model:
            self.model_choice = ModelChoice(scenario, self.unit, self._unit_at)
        responses = self.model_choice.responses if self.model_choice else None
        self.controller_setup = ControllerSetup.of(scenario, responses)

    @cached_property
    def parameters(self) -> UnitParameters:
        return UnitParameters(self._scenario, self.governor, self.unit)

    @cached_property
    def steady_curve(self) -> SteadyCurve:
        """The steady curve, cut to the operating limits if the data sheet gives any."""
        curve = SteadyCurve.of(self.unit, self._scenario.grid.nominal_hz)
        plant = self._scenario.plant
        return within_limits(curve, plant) if plant and plant.has_power_limits else curve

    @cached_property
    def alone(self) -> UnitAlone:
        nominal_hz = self._scenario.grid.nominal_hz
        return UnitAlone(
            self.governor, self.unit, self.steady_curve, nominal_hz, self._free_governor
        )

    def alone_with(self, step_s: float, **parameters: Mapping[str, float]) -> UnitAlone:
        """The unit alone at another step, with parameters that must not change its steady state."""
        changes: dict[str, object] = {"step_s": step_s}
        for role, changed in parameters.items():
            keys = getattr(self._scenario, role)
            changes[role] = keys.model_copy(update={"parameters": {**keys.parameters, **changed}})
        scenario = self._scenario.model_copy(update=changes)
        defaults = at_nominal_frequency(scenario) | self._limits
        governor = bind_role("governor", scenario, self._inputs, defaults)
        return replace(self.alone, governor=governor, unit=self._bound_unit(scenario))

    @cached_property
    def reserve_range_mw(self) -> tuple[float, float]:
        """The least and the greatest power at which the plant can give a reserve."""
        plant, largest_kw = self._scenario.plant, self.steady_curve.largest_kw
        least_kw, greatest_kw = plant.power_range_kw if plant else (0.0, largest_kw)
        greatest_kw = min(greatest_kw, largest_kw)
        if plant is None or plant.min_power_mw is None:
            least_kw = LOWEST_LOAD * greatest_kw
        return least_kw / 1000, greatest_kw / 1000

    @property
    def has_surge_tank(self) -> bool:
        """True unless the FMU says that its tank is switched off."""
        return bool(self.parameters.get("headrace.present") != 0)

    def governing(self, frequency: str, opening: str) -> list[Component]:
        """The governor, from the signal `frequency` to the signal `opening`. The duty wires it."""
        governor = FmuInLoop("governor", self.governor)
        components = [
            governor.step(gridFrequency=frequency, setpoint="dispatch_setpoint"),
            governor.read(vaneReference=opening),
        ]
        governor.record()
        return components

    def wiring(self, shares: bool) -> Wiring:
        """If the unit `shares` a target, the controller follows its share and not the governor."""
        scenario = self._scenario
        samples = max(ceil(round(scenario.step_s / scenario.head_interval_s, 9)), 1)
        starts_with = {"vaneCommand": "vane_reference"}
        unit = FmuInLoop("unit", self.unit, starts_with=starts_with, head_samples=samples)
        remark = " (in the unit alone)"
        reference = FmuInLoop("reference", self.unit, head_samples=samples, remark=remark)
        follows = "share_opening" if shares else "vane_reference"
        wiring = Wiring(
            sources={"dispatch_setpoint": self.setpoint},
            measure=[
                reference.read(
                    electricalPower="reference_power_kw",
                    turbineHead="reference_head_m",
                    vaneOpening="reference_opening",
                    bladeOpening="reference_blade_opening",
                    offCamLoss="reference_off_cam_loss_kw",
                ),
                unit.read(
                    electricalPower="hydro_power_kw",
                    turbineHead="turbine_head_m",
                    discharge="discharge_m3s",
                    vaneOpening="vane_opening",
                    bladeOpening="blade_opening",
                    offCamLoss="off_cam_loss_kw",
                    surgeLevel="surge_level_m",
                ),
            ],
            decide=[Controller(self.controller_setup, self.unit, self.own_controller, follows)],
            advance=[
                reference.step(vaneCommand="vane_reference", gridFrequency="frequency_hz"),
                PenstockWatch(reference, scenario.fatigue),
                unit.step(vaneCommand="vane_command", gridFrequency="frequency_hz"),
                PenstockWatch(unit, scenario.fatigue),
            ],
        )
        unit.record()
        return wiring

    def findings(self) -> Iterator[Finding]:
        if self._table_error > NOTABLE_TABLE_ERROR:
            yield note(
                "turbine.table",
                "has more rows than the FMU holds, and the curves through those kept miss the "
                f"others by about {self._table_error:.1%} of rated.",
            )
        if "openingMin" in self.governor.unset_defaults:
            yield doubt(
                "governor.fmu",
                "has no parameters openingMin and openingMax, so it may take the unit beyond "
                "plant.min_power_mw and plant.max_power_mw. Map them under [governor.ports].",
            )
        yield from self._dispatch.findings
        yield from super().findings()

    def _unit_at(self, step_s: float) -> Binding:
        return self._bound_unit(self._scenario.model_copy(update={"step_s": step_s}))

    def _bound_unit(self, scenario: Scenario) -> Binding:
        inputs, curves = self._inputs, self._turbine_curves()
        defaults = at_nominal_frequency(scenario) | curves
        if scenario.split_unit:
            unit = bind_split_unit(
                scenario.hydraulics,
                scenario.generator,
                scenario.step_s,
                scenario.coupling_step_s,
                defaults,
                scenario.record,
                inputs.of_fmu,
            )
        else:
            unit = bind_role("unit", scenario, inputs, defaults)
        if missing := [name for name in curves if name in unit.unset_defaults]:
            raise InputError(
                f"turbine.table: {unit.path.name} has no parameter {missing[0]} of "
                f"{len(curves[missing[0]])} values. Give its curves under its own parameters."
            )
        scenario.fatigue.stress_mpa_per_m(unit.head_count)  # checks its lists' lengths
        return unit

    def _turbine_curves(self) -> dict[str, list[float]]:
        if self._scenario.turbine.table is None:
            return {}
        from pytestbench.parts.hydro.turbine_table import TurbineTable  # SciPy loads slowly

        table = TurbineTable(self._scenario.turbine.table)
        self._table_error = table.largest_error
        return table.parameters
