"""The governor and the unit of a scenario, checked and ready to start in any process."""

from contextlib import AbstractContextManager
from dataclasses import dataclass

from pytestbench.fmi import Binding, Block


@dataclass(frozen=True)
class HydroPlant:
    governor: Binding
    unit: Binding
    head_samples_per_step: int

    def start_unit(self, opening: float, frequency_hz: float) -> AbstractContextManager[Block]:
        return self.unit.start([opening, frequency_hz], self.head_samples_per_step)
