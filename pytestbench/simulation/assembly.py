"""Reading and checking all that a run needs, before its first step."""

import os
from collections.abc import Callable, Iterator
from math import ceil
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from pytestbench.core.errors import InputError
from pytestbench.fmi import Binding, bind, bind_split_unit
from pytestbench.series import TableSource
from pytestbench.simulation.battery_model import fmu_parameters
from pytestbench.simulation.inputs import Inputs
from pytestbench.simulation.plant import HydroPlant
from pytestbench.simulation.provenance import provenance
from pytestbench.simulation.scenario import Scenario

T = TypeVar("T")
NOTABLE_TABLE_ERROR = 0.002


class Assembly:
    """Raises one InputError that lists the problems of every part."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._problems: list[str] = []
        self._warnings: list[str] = []
        inputs = self._checked(lambda: Inputs(scenario))
        battery = self._checked(self._battery)
        governor = unit = None
        if not scenario.battery_only:
            governor, unit = self._checked(self._governor), self._checked(self._unit)
        if self._problems or inputs is None or battery is None:
            raise InputError("\n".join(self._problems))

        self.inputs, self.battery = inputs, battery
        samples = ceil(round(scenario.step_s / scenario.head_interval_s, 9))
        self.plant = HydroPlant(governor, unit, samples) if governor and unit else None
        self._bindings = [binding for binding in (governor, unit, battery) if binding]

    def provenance(self) -> dict[str, Any]:
        fmus = {role: file.path for each in self._bindings for role, file in each.files.items()}
        return provenance(self.scenario, fmus, self.input_files())

    def input_files(self) -> dict[str, list[Path]]:
        """By key: the series, the tables, and any file that an FMU's parameter names."""
        sources = {
            "battery.ocv_v": self.scenario.battery.ocv_v,
            "battery.resistance_ohm": self.scenario.battery.resistance_ohm,
            "turbine.table": self.plant and self.scenario.turbine.table,
        }
        tables = {key: [t.file] for key, t in sources.items() if isinstance(t, TableSource)}
        named = {
            f"{binding.role.name}.parameters.{name}": [Path(value)]
            for binding in self._bindings
            for name, value in binding.parameters.items()
            if isinstance(value, str) and os.path.isfile(value)  # noqa: PTH113 (never raises)
        }
        return self.inputs.files | tables | named

    def warnings(self) -> Iterator[str]:
        yield from self.inputs.notes
        yield from self._warnings
        for binding in self._bindings:
            yield from binding.warnings
        if "initialSoc" in self.battery.unset_defaults:
            yield (
                "battery.initial_soc: the FMU has no parameter initialSoc, so it starts at its own "
                "state of charge. Map the name under [battery.ports]."
            )
        diameter_m = self.plant and self.plant.unit.parameters.get("penstock.diameter")
        if diameter_m and not np.allclose(diameter_m, self.scenario.fatigue.diameter_m):
            yield (
                f"fatigue.diameter_m: is not the {diameter_m:g} m of the unit's penstock.diameter, "
                "so the stresses are those of another pipe."
            )

    def _checked(self, part: Callable[[], T]) -> T | None:
        try:
            return part()
        except InputError as error:
            self._problems.append(str(error))
            return None

    def _battery(self) -> Binding:
        keys = self.scenario.battery
        return bind("battery", keys, self.scenario.step_s, fmu_parameters(keys, keys.initial_soc))

    def _governor(self) -> Binding:
        return bind("governor", self.scenario.governor, self.scenario.step_s, self._grid())

    def _unit(self) -> Binding:
        keys, turbine = self.scenario, self._turbine()
        defaults = self._grid() | turbine
        if keys.split_unit:
            steps_s = (keys.step_s, keys.coupling_step_s)
            unit = bind_split_unit(keys.hydraulics, keys.generator, *steps_s, defaults)
        else:
            unit = bind("unit", keys.unit, keys.step_s, defaults)
        if missing := [name for name in turbine if name in unit.unset_defaults]:
            raise InputError(
                f"turbine.table: {unit.path.name} has no parameter {missing[0]} of "
                f"{len(turbine[missing[0]])} values. Give its curves under its own parameters."
            )
        keys.fatigue.stress_mpa_per_m(unit.head_count)  # checks the lists of walls and diameters
        return unit

    def _turbine(self) -> dict[str, list[float]]:
        if self.scenario.turbine.table is None:
            return {}
        from pytestbench.simulation.turbine_table import TurbineTable  # SciPy's splines load slowly

        table = TurbineTable(self.scenario.turbine.table)
        if table.largest_error > NOTABLE_TABLE_ERROR:
            self._warnings.append(
                f"turbine.table: has more rows than the FMU holds, and the curves through those "
                f"kept miss the others by about {table.largest_error:.1%} of rated."
            )
        return table.parameters

    def _grid(self) -> dict[str, Any]:
        return {"nominalFrequency": float(self.scenario.grid.nominal_hz)}
