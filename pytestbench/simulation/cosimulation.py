"""A started plant: its rows, one a step, and its figures once they have been recorded."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from itertools import chain
from math import isfinite
from typing import Any

import numpy as np

from pytestbench.control import VaneController
from pytestbench.simulation import summary
from pytestbench.simulation.assembly import Assembly
from pytestbench.simulation.controllers import build_controller, model_warnings
from pytestbench.simulation.keys import SensorKeys
from pytestbench.simulation.loop import Row, battery_loop, hybrid_loop
from pytestbench.simulation.plant import HydroPlant
from pytestbench.simulation.reference import Reference
from pytestbench.simulation.sensors import NoisySensors
from pytestbench.simulation.storage import Storage
from pytestbench.simulation.wear import Wear

# A second process takes about as long to start as this many steps of the reference plant.
STEPS_WORTH_A_PROCESS = 15_000
VOLTAGE_MISMATCH = 0.02


class BatteryRun:
    """The battery and its scheduler, serving a demand that is given."""

    def __init__(self, assembly: Assembly, resources: ExitStack) -> None:
        self._scenario, self._inputs = assembly.scenario, assembly.inputs
        battery = resources.enter_context(assembly.battery.start([0.0]))
        self._storage = Storage(self._scenario, battery, self._inputs.service_kw)
        self.warnings = list(self._circuit_warnings(*battery.outputs[2:]))

    def rows(self) -> Iterator[Row]:
        demand_kw = self._inputs.demand_kw
        blocks = np.array_split(demand_kw, len(demand_kw) // 10_000 + 1)
        floats = chain.from_iterable(block.tolist() for block in blocks)
        return battery_loop(floats, self._storage, self._scenario.step_s)

    def figures(self, signal: summary.Signals, complete: bool) -> dict[str, Any]:
        return summary.battery_figures(signal, self._scenario.battery, self._scenario.step_s) | {
            "scheduler": {
                "constraints": self._scenario.scheduler.constraints,
                "schedules": self._storage.schedules,
                "infeasible": self._storage.infeasible_schedules,
            },
            "fatigue": summary.no_relative_damage("the run has no hydro unit"),
        }

    def _circuit_warnings(self, voltage_v: float, soc: float) -> Iterator[str]:
        expected_v = float(self._scenario.battery.open_circuit_voltage_v(soc))
        if abs(voltage_v / expected_v - 1) > VOLTAGE_MISMATCH:
            yield (
                f"battery.ocv_v: gives {expected_v:.4g} V at SOC {soc:.3g}, where the FMU rests at "
                f"{voltage_v:.4g} V. The scheduler and the count of violations follow the keys in "
                "[battery]; make them describe this FMU."
            )


class HybridRun(BatteryRun):
    """The same, with the demand that the vane controller leaves to it."""

    def __init__(
        self,
        assembly: Assembly,
        resources: ExitStack,
        plant: HydroPlant,
        controller: VaneController | None,
        parallel: bool,
    ) -> None:
        scenario, inputs = assembly.scenario, assembly.inputs
        ahead = parallel and scenario.steps >= STEPS_WORTH_A_PROCESS
        self._reference = resources.enter_context(
            closing(Reference(plant, scenario.fatigue, inputs.frequency_hz, inputs.setpoint, ahead))
        )
        self._kind = type(controller).__name__ if controller else scenario.controller.kind
        self._controller = controller or build_controller(scenario, plant.unit)
        super().__init__(assembly, resources)
        self.warnings += model_warnings(scenario, plant.unit, self._controller)
        start = (self._reference.initial_opening(), inputs.frequency_hz[0])
        self._unit = resources.enter_context(plant.start_unit(*start))
        self._wear = Wear(scenario.fatigue, self._unit.heads)

    def rows(self) -> Iterator[Row]:
        scenario, controller = self._scenario, self._controller
        if scenario.sensors != SensorKeys():
            controller = NoisySensors(controller, scenario.sensors, scenario.seed)
        parts = (self._reference.rows(), controller, self._unit, self._storage, self._wear)
        return hybrid_loop(*parts, scenario.step_s)

    def figures(self, signal: summary.Signals, complete: bool) -> dict[str, Any]:
        band_m = getattr(self._controller, "band_m", None)
        return super().figures(signal, complete) | {
            "fatigue": summary.fatigue_figures(self._wear.by_element(), self._reference.wear())
            if complete
            else summary.no_relative_damage("the run is incomplete"),
            "vanes": summary.vane_figures(signal),
            "controller": {
                "kind": self._kind,
                "battery_aware": self._scenario.controller.battery_aware,
                "head_band_m": float(band_m) if band_m and isfinite(band_m) else None,
                "active_steps": summary.active_steps(signal),
                "failed_solves": int(getattr(self._controller, "failed_solves", 0)),
            },
        }
