"""A running FMU, seen through the ports of its role."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from ctypes import c_double
from math import isfinite
from typing import Any

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import SimulationError
from pytestbench.core.units import Scaling
from pytestbench.fmi.instance import Instance, Transfer
from pytestbench.fmi.log import Message
from pytestbench.fmi.roles import Role
from pytestbench.fmi.variables import Connection


class RoleBlock(ABC):
    """Inputs are in the order of the role's, and outputs in that of the binding's."""

    outputs: list[float]
    """The scalar outputs now."""
    heads: FloatArray
    """Heads in m: a row for the end of each part of the last step. Overwritten by every step."""

    @abstractmethod
    def step(self, *inputs: float) -> list[float]:
        """Hold the inputs for one step, and return the new outputs."""

    @abstractmethod
    def logs(self) -> dict[str, list[Message]]:
        """What its FMUs have said so far, by role."""


def substeps_per_sample(substeps: int, samples: int) -> list[int]:
    """Each sample is taken at the first communication point at or after its time."""
    ends = [-(-sample * substeps // samples) for sample in range(samples + 1)]
    return [ends[sample + 1] - ends[sample] for sample in range(samples)]


class NativeBlock(RoleBlock):
    """Steps an initialised instance. `step` is the hot path of every run."""

    def __init__(
        self,
        instance: Instance,
        role: Role,
        inputs: Sequence[Connection],
        outputs: Mapping[str, Connection],
        heads: Connection | None,
        *,
        substep_s: float,
        substeps: int,
        samples: int,
    ) -> None:
        self._instance = instance
        self._role_name = role.name
        self._input_names = role.input_names
        self._output_names = tuple(outputs)
        self._advance = instance.logging_prints(instance.advance)
        self._substep_s = substep_s
        # Substeps so far. Python multiplies two floats faster than an int and a float.
        self._count = 0.0

        self._inputs = (c_double * len(inputs))()
        self._write = instance.writer([each.variable for each in inputs], self._inputs)
        self._to_fmu = _needed([each.scaling.inverse() for each in inputs])

        self._outputs = (c_double * len(outputs))()
        self._read = instance.reader([each.variable for each in outputs.values()], self._outputs)
        self._to_role = _needed([each.scaling for each in outputs.values()])

        self.heads = np.zeros((samples, heads.variable.size if heads else 0))
        self._all_heads = self.heads.reshape(-1)
        self._head_scaling = heads.scaling if heads and heads.scaling != Scaling() else None
        readers = [
            instance.reader([heads.variable], np.ctypeslib.as_ctypes(row)) if heads else None
            for row in self.heads
        ]
        # Our own FMUs fail by themselves on a value that is not finite.
        self._checks_heads = heads is not None and not instance.interface.is_ours
        # What a step does, in order: None advances by a substep, and the others read heads.
        self._actions: list[Transfer | None] = []
        for count, read_heads in zip(substeps_per_sample(substeps, samples), readers, strict=True):
            self._actions += [None] * count + ([read_heads] if read_heads else [])
        self._read_start()

    def step(self, *inputs: float) -> list[float]:
        buffer: Any = self._inputs
        buffer[:] = inputs
        if not isfinite(sum(inputs)):
            raise self._instance.failure(not_finite("input", self._input_names, inputs))
        for index, gain, offset in self._to_fmu:
            buffer[index] = gain * buffer[index] + offset
        if status := self._write():
            self._instance.note_status("setting its inputs", status)
        advance, substep_s, count = self._advance, self._substep_s, self._count
        for read_heads in self._actions:
            if read_heads is None:
                advance(count * substep_s, substep_s)
                count += 1.0
            elif status := read_heads():
                self._instance.note_status("reading its heads", status)
        self._count = count
        return self._collect()

    def logs(self) -> dict[str, list[Message]]:
        return {self._role_name: self._instance.log.messages}

    def retire(self) -> None:
        """Make a later step an error, where it would call into a library that is gone."""

        def refuse() -> int:
            raise SimulationError(f"{self._instance.label} is closed.")

        self._write = refuse

    def _read_start(self) -> None:
        for read_heads in self._actions:
            if read_heads and (status := read_heads()):
                self._instance.note_status("reading its heads", status)
        self._collect()

    def _collect(self) -> list[float]:
        if status := self._read():
            self._instance.note_status("reading its outputs", status)
        outputs: list[float] = self._outputs[:]
        for index, gain, offset in self._to_role:
            outputs[index] = gain * outputs[index] + offset
        if not isfinite(sum(outputs)):
            raise self._instance.failure(not_finite("output", self._output_names, outputs))
        if self._head_scaling:
            self._all_heads *= self._head_scaling.gain
            self._all_heads += self._head_scaling.offset
        if self._checks_heads and not isfinite(self._all_heads.dot(self._all_heads)):
            raise self._instance.failure("its output head is not finite")
        self.outputs = outputs
        return outputs


def not_finite(direction: str, names: Iterable[str], values: Sequence[float]) -> str:
    """Names the value to blame for a sum that is not finite."""
    pairs = zip(names, values, strict=True)
    name, value = max(pairs, key=lambda pair: (not isfinite(pair[1]), abs(pair[1])))
    return f"its {direction} {name} is {value}, not finite"


def _needed(scalings: Sequence[Scaling]) -> list[tuple[int, float, float]]:
    return [(index, *each) for index, each in enumerate(scalings) if each != Scaling()]
