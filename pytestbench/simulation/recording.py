"""Where a run's rows go: memory, or a file as they come."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pytestbench.analysis.trace_file import TraceWriter, read_signal
from pytestbench.core.arrays import FloatArray
from pytestbench.simulation.interrupts import Interruption

BLOCK_STEPS = 300

Progress = Callable[[int], None]


class Recording:
    def __init__(
        self, columns: Sequence[str], path: Path | None, provenance: Mapping[str, Any]
    ) -> None:
        self.steps = 0
        self._columns, self._path = list(columns), path
        self._writer = TraceWriter(path, columns, provenance) if path else None
        self._blocks = [np.empty((0, len(columns)))]

    def take(
        self, rows: Iterable[Sequence[float]], interruption: Interruption, progress: Progress | None
    ) -> None:
        """Record rows until they end, raise, or are interrupted. None that was given is lost."""
        block: list[Sequence[float]] = []
        try:
            for row in rows:
                block.append(row)
                if interruption.requested:
                    raise KeyboardInterrupt
                if len(block) == BLOCK_STEPS:
                    self._store(block, progress)
        finally:
            self._store(block, progress)

    def close(self, complete: bool) -> None:
        if self._writer:
            self._writer.close(complete)
        elif len(self._blocks) > 1:
            self._blocks = [np.concatenate(self._blocks)]

    def signal(self, name: str) -> FloatArray:
        if self._path:
            return read_signal(self._path, name)
        return self._blocks[0][:, self._columns.index(name)]

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self._blocks[0], columns=self._columns, copy=False)

    def _store(self, block: list[Sequence[float]], progress: Progress | None) -> None:
        if not block:
            return
        rows = np.fromiter(chain.from_iterable(block), float).reshape(len(block), -1)
        block.clear()
        (self._writer or self._blocks).append(rows)
        self.steps += len(rows)
        if progress:
            progress(self.steps)
