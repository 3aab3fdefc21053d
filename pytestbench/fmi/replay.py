"""Driving one FMU open-loop through given inputs: for probes, identification and fitting."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from pytestbench.core.arrays import FloatArray
from pytestbench.fmi.binding import Binding
from pytestbench.fmi.block import RoleBlock
from pytestbench.fmi.roles import HEADS

Outputs = dict[str, FloatArray]
"""By port, with a row for each time. A role with heads also has "head", a column an element."""


class Replay:
    """A started FMU. Inputs are in the order of its role's, and in SI units."""

    def __init__(self, binding: Binding, block: RoleBlock) -> None:
        self._binding = binding
        self.block = block

    def play(self, *inputs: ArrayLike) -> Outputs:
        """The outputs now, and after each step. Each input is an array by step, or a constant."""
        block, binding = self.block, self._binding
        rows, heads = [list(block.outputs)], [block.heads[-1].copy()]
        columns = np.broadcast_arrays(
            *map(np.atleast_1d, (*inputs, *binding.other_inputs_at_start))
        )
        for held in np.column_stack(columns).astype(float).tolist():
            rows.append(block.step(*held))
            if binding.head_count:
                heads.append(block.heads[-1].copy())
        outputs = dict(zip(binding.outputs, np.transpose(rows), strict=True))
        return outputs | ({HEADS.name: np.array(heads)} if binding.head_count else {})


@contextmanager
def replaying(binding: Binding, start: Sequence[float]) -> Iterator[Replay]:
    """For a test whose next inputs depend on the outputs so far. `start` are the first inputs."""
    with binding.start([*start, *binding.other_inputs_at_start]) as block:
        yield Replay(binding, block)


def replay(binding: Binding, start: Sequence[float], *inputs: ArrayLike) -> Outputs:
    """The outputs at time zero, with the inputs `start`, and after each step of `inputs`."""
    with replaying(binding, start) as fmu:
        return fmu.play(*inputs)
