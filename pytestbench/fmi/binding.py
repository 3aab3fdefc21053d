"""An FMU that has been checked against a role, ready to be started any number of times."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pytestbench.core.errors import SimulationError
from pytestbench.fmi.block import NativeBlock, RoleBlock, not_finite
from pytestbench.fmi.description import Interface
from pytestbench.fmi.hosting import Host, Isolated, loaded, needs_another_process
from pytestbench.fmi.lending import Library
from pytestbench.fmi.log import Message
from pytestbench.fmi.roles import Role
from pytestbench.fmi.values import Assignment
from pytestbench.fmi.variables import Connection

_Reply = tuple[list[float], bytes]
Launch = Callable[[Sequence[float], int], RoleBlock]
"""Starts a block from its inputs and the number of head samples a step."""


class FmuFile(NamedTuple):
    path: Path
    sha256: str


@dataclass(frozen=True)
class Binding(ABC):
    """An FMU, or a pair, matched to a role. It is picklable, and holds no native resource."""

    role: Role
    step_s: float
    interfaces: dict[str, Interface]
    outputs: dict[str, Connection]
    """The role's outputs that the FMU has, and then the variables to record, by name."""
    parameters: dict[str, Any]
    """All that will be set, by the FMU's names and in its units."""
    unset_defaults: tuple[str, ...]
    """The defaults for which the FMU has no parameter."""
    warnings: tuple[str, ...]
    other_inputs_at_start: tuple[float, ...]
    """The start values of the inputs that follow a series: the last of `role.inputs`."""
    head_count: int
    isolated: bool
    timeout_s: float

    @property
    def files(self) -> dict[str, FmuFile]:
        """By role: one file, or two for a split unit."""
        return {role: FmuFile(each.path, each.sha256) for role, each in self.interfaces.items()}

    @property
    def path(self) -> Path:
        """The path of the first of `files`."""
        return next(iter(self.files.values())).path

    @property
    def label(self) -> str:
        names = " or ".join(file.path.name for file in self.files.values())
        return f"{self.role.name}: {names}"

    @contextmanager
    def start(self, inputs: Sequence[float], samples_per_step: int = 1) -> Iterator[RoleBlock]:
        """A block at time zero, initialised with these inputs."""
        with self.unpacked() as launch:
            yield launch(inputs, samples_per_step)

    @contextmanager
    def unpacked(self, in_worker: bool = False) -> Iterator[Launch]:
        """Yield a function that starts the block. Until then, none of the FMU's code runs.

        `in_worker` says that this process is a worker already, which isolates the FMU enough.
        """
        with ExitStack() as resources:
            isolated = self.isolated and not in_worker
            host = None if isolated else resources.enter_context(closing(_BlockHost(self)))

            def launch(inputs: Sequence[float], samples: int) -> RoleBlock:
                inputs = self._checked(inputs, samples)
                if host and not any(map(needs_another_process, self.interfaces.values())):
                    host.start(inputs, samples)
                    return host.block
                worker = Isolated(self.label, self.timeout_s, _BlockHost, self)
                resources.callback(worker.close)
                return _IsolatedBlock(worker, self, inputs, samples)

            yield launch

    def _checked(self, inputs: Sequence[float], samples: int) -> list[float]:
        if len(inputs) != len(self.role.inputs) or samples < 1:
            names = ", ".join(self.role.input_names)
            raise ValueError(f"A {self.role.name} takes {names}, and one or more samples a step.")
        if not all(map(math.isfinite, inputs)):
            cause = not_finite("input", self.role.input_names, inputs)
            raise SimulationError(f"{self.label} failed at 0 s: {cause}.")
        return [float(value) for value in inputs]

    @abstractmethod
    def run_here(
        self, libraries: Sequence[Library], inputs: Sequence[float], samples: int
    ) -> AbstractContextManager[RoleBlock]:
        """Start in this process, from an unpacked library for each of `files`."""


@dataclass(frozen=True)
class SingleBinding(Binding):
    inputs: tuple[Connection, ...]
    heads: Connection | None
    assignments: tuple[Assignment, ...]
    substeps: int | None
    """How many communication steps make a step, if that is fixed."""
    unset_while_zero: tuple[str, ...] = ()
    """If these outputs all start at zero, they are placeholders, and a first step replaces them."""

    @contextmanager
    def run_here(
        self, libraries: Sequence[Library], inputs: Sequence[float], samples: int
    ) -> Iterator[RoleBlock]:
        substeps = self.substeps or (samples if self.heads else 1)
        with loaded(libraries[0], self.label) as instance:
            instance.initialise(self.assignments, list(map(_start_value, self.inputs, inputs)))
            block = NativeBlock(
                instance,
                self.role,
                self.inputs,
                self.outputs,
                self.heads,
                substep_s=self.step_s / substeps,
                substeps=substeps,
                samples=samples,
            )
            try:
                first = dict(zip(self.outputs, block.outputs, strict=True))
                if self.unset_while_zero and not any(map(first.get, self.unset_while_zero)):
                    block.step(*inputs)
                yield block
            finally:
                block.retire()


def _start_value(connection: Connection, value: float) -> Assignment:
    gain, offset = connection.scaling.inverse()
    value = gain * value + offset
    return Assignment(connection.variable, [connection.variable.nearest(value)])


class _BlockHost(Host):
    def __init__(self, binding: Binding) -> None:
        super().__init__(*binding.interfaces.values())
        self._binding = binding

    def start(self, inputs: Sequence[float], samples: int) -> _Reply:
        running = self._binding.run_here(self.libraries, inputs, samples)
        self.block = self.resources.enter_context(running)
        return self.block.outputs, self.block.heads.tobytes()

    def step(self, *inputs: float) -> _Reply:
        return self.block.step(*inputs), self.block.heads.tobytes()

    def logs(self) -> dict[str, list[Message]]:
        return self.block.logs()


class _IsolatedBlock(RoleBlock):
    def __init__(
        self, worker: Isolated, binding: Binding, inputs: Sequence[float], samples: int
    ) -> None:
        self._call = worker.call
        self._step_s = binding.step_s
        self._count = 0
        self.outputs, heads = self._call(0.0, "start", inputs, samples)
        self._head_bytes = bytearray(heads)
        self.heads = np.frombuffer(self._head_bytes).reshape(samples, binding.head_count)

    def step(self, *inputs: float) -> list[float]:
        # NumPy's scalars are many times slower to pickle than floats.
        reply: _Reply = self._call(self._count * self._step_s, "step", *map(float, inputs))
        self.outputs, self._head_bytes[:] = reply
        self._count += 1
        return self.outputs

    def logs(self) -> dict[str, list[Message]]:
        try:
            return dict(self._call(self._count * self._step_s, "logs"))
        except SimulationError:  # the worker has died, and that error already quoted its log
            return {}
