"""A stage that is computed once, for several runs that share it."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import Self

import numpy as np

from pytestbench.core.memory import content_key
from pytestbench.core.threads import one_thread
from pytestbench.engine.interrupts import Interruption
from pytestbench.engine.pipeline import LocalStage, Pipeline
from pytestbench.engine.stage import Account, Batch
from pytestbench.engine.system import System, outputs_of


@dataclass(frozen=True)
class StoredStage:
    initial: dict[str, float]
    outputs: Batch
    final_account: Account
    batches_ahead = 0

    @staticmethod
    def key(system: System, steps: int) -> str:
        """Systems with equal keys give equal stages."""
        return content_key((steps, system.components, dict(system.sources)))

    @classmethod
    def of(cls, system: System, steps: int) -> Self:
        """Run the system, which cannot then be run again. Whatever stops it is raised."""
        with (
            one_thread(),
            closing(LocalStage(system.components, Interruption())) as stage,
        ):
            pipeline = Pipeline(system.sources, [stage], steps)
            batches = list(pipeline.batches())
            if stop := batches[-1].stop:
                raise stop
            signals = {
                name: np.concatenate([batch.signals[name] for batch in batches])
                for name in outputs_of(system.components)
            }
            return cls(pipeline.initial, Batch(0, steps, signals), pipeline.account())

    def start(self, initial: Mapping[str, float]) -> dict[str, float]:
        return self.initial | dict(initial)

    def submit(self, batch: Batch) -> None:
        """There is nothing to compute."""

    def result(self, batch: Batch) -> Batch:
        return self.outputs.part(batch.first, batch.steps)

    def account(self) -> Account:
        return self.final_account
