"""A unit's dimensions, from the parameters of an FMU that `pytestbench build` made."""

from typing import Any

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.engine.parameters import own_parameters
from pytestbench.fmi import Binding
from pytestbench.scenario.datasheet import rules
from pytestbench.scenario.scenario import Scenario


class UnitParameters:
    """The parameters in force. Reading one that the FMU lacks raises KeyError."""

    def __init__(self, scenario: Scenario, governor: Binding, unit: Binding) -> None:
        self.scenario, self.governor = scenario, own_parameters(governor)
        self._values = own_parameters(unit)

    def __getitem__(self, name: str) -> float:
        return float(self._values[name])

    def get(self, name: str) -> Any:
        return self._values.get(name)

    def penstock(self, name: str) -> FloatArray:
        """One value for a uniform pipe, or else one for each element."""
        start = f"penstock.{name}["
        elements = [value for key, value in self._values.items() if key.startswith(start)]
        return np.array(elements or [self[f"penstock.{name}"]])

    def key(self, name: str) -> str:
        role = "generator" if name.startswith("generator.") else "hydraulics"
        return f"{role if self.scenario.split_unit else 'unit'}.parameters.{name}"

    @property
    def gross_head_m(self) -> float:
        return self["reservoir.level"] - self["tailwater.level"]

    @property
    def rated_loss_m(self) -> float:
        names = ("frictionFactor", "length", "diameter")
        sharing = self.penstock("sharedBy") if self.get("penstock.sharedBy[1]") else 1
        pipes = list(zip(*np.broadcast_arrays(*map(self.penstock, names), sharing), strict=True))
        if self.get("headrace.present"):
            pipes.append((*(self[f"headrace.{name}"] for name in names), self.get("units") or 1))
        flow_m3s = self["turbine.ratedDischarge"]
        return sum(
            rules.friction_loss_m(factor, length_m, diameter_m, units * flow_m3s)
            for factor, length_m, diameter_m, units in pipes
        )

    @property
    def wave_period_s(self) -> float | None:
        """4L/a, or None if the FMU lacks those parameters."""
        try:
            return 4 * float(np.sum(self.penstock("length") / self.penstock("waveSpeed")))
        except KeyError:
            return None

    def distances_m(self, elements: int) -> FloatArray | None:
        """From the top of the penstock to the middle of each element. None if unknown."""
        try:
            lengths_m = self.penstock("length")
        except KeyError:
            return None
        if len(lengths_m) == 1:
            lengths_m = np.full(elements, lengths_m[0] / elements)
        return np.cumsum(lengths_m) - lengths_m / 2 if len(lengths_m) == elements else None
