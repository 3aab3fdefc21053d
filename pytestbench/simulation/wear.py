"""Fatigue counted while a unit runs, so that its finely sampled heads need not be kept."""

import numpy as np

from pytestbench.analysis.fatigue import FatigueCounter, FatigueSettings
from pytestbench.core.arrays import FloatArray

BLOCK_STEPS = 3600


class Wear:
    def __init__(self, settings: FatigueSettings, initial_heads_m: FloatArray) -> None:
        self._counter = FatigueCounter(settings, initial_heads_m.shape[1])
        self._block_m = np.empty((BLOCK_STEPS, *initial_heads_m.shape))
        self._steps = 0
        self.record(initial_heads_m)

    def record(self, heads_m: FloatArray) -> None:
        """Take one step's heads: a row for each sample, a column for each element."""
        self._block_m[self._steps] = heads_m
        self._steps += 1
        if self._steps == BLOCK_STEPS:
            self._count()

    def by_element(self) -> dict[str, list[float]]:
        self._count()
        return {
            "damage": self._counter.damage().tolist(),
            "largest_range_mpa": self._counter.largest_range_mpa().tolist(),
        }

    def _count(self) -> None:
        if self._steps:
            self._counter.add(self._block_m[: self._steps].reshape(-1, self._block_m.shape[2]))
        self._steps = 0
