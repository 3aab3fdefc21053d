"""Stepping some of a system's components in this process."""

import struct
from collections.abc import Iterable, Mapping, MutableSequence, Sequence
from contextlib import ExitStack
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import SimulationError
from pytestbench.core.findings import Finding
from pytestbench.engine.step_function import StepFunction, step_function
from pytestbench.engine.system import Component, inputs_of, outputs_of

BATCH_STEPS = 900

# The entries of a stage's status. They tell where a worker was when it crashed or hung.
ROWS_DONE, RUNNING, MUST_STOP = range(3)
IDLE = -1


class Batch(NamedTuple):
    """The signals of consecutive steps. `stop` is what ended the run after them, if anything."""

    first: int
    steps: int
    signals: dict[str, FloatArray]
    stop: BaseException | None = None

    @classmethod
    def of_rows(
        cls, rows: Any, names: Sequence[str], first: int, steps: int, stop: BaseException | None
    ) -> "Batch":
        table = np.frombuffer(rows, count=steps * len(names)).reshape(steps, len(names))
        return cls(first, steps, dict(zip(names, table.T.copy(), strict=True)), stop)

    def part(self, first: int, steps: int) -> "Batch":
        """`first` counts from the start of the run."""
        rows = slice(first - self.first, first - self.first + steps)
        return Batch(first, steps, {name: values[rows] for name, values in self.signals.items()})


class Account(NamedTuple):
    """The components' tallies, findings and final states, for the steps so far."""

    tallies: dict[str, Any]
    findings: list[Finding]
    final: dict[str, float]

    @classmethod
    def joined(cls, accounts: Iterable["Account"]) -> "Account":
        whole = cls({}, [], {})
        for each in accounts:
            whole.tallies.update(each.tallies)
            whole.findings.extend(each.findings)
            whole.final.update(each.final)
        return whole


class Stage:
    def __init__(
        self,
        components: Sequence[Component],
        status: MutableSequence[int],
        rows: Any = None,
        in_worker: bool = False,
    ) -> None:
        self._components = components
        self._inputs = inputs_of(components)
        self._outputs = outputs_of(components)
        self._status = status
        self._row = struct.Struct(f"{len(self._outputs)}d")
        self._rows = rows or bytearray(BATCH_STEPS * self._row.size)
        self._stopped = False
        with ExitStack() as resources:
            for component in components:
                component.prepare(resources, in_worker)
            self._resources = resources.pop_all()

    def start(self, initial: Mapping[str, float]) -> dict[str, float]:
        initial = dict(initial)
        for index, component in enumerate(self._components):
            self._status[RUNNING] = index
            initial |= component.start(initial)
        self._status[RUNNING] = IDLE
        self._step = self.step_function(self._inputs, self._outputs)
        return initial

    def step_function(
        self, inputs: Sequence[str], outputs: Sequence[str], overridable: bool = False
    ) -> StepFunction:
        components, status = self._components, self._status
        return step_function(components, inputs, outputs, status, RUNNING, overridable=overridable)

    def advance(self, batch: Batch) -> Batch:
        """Step through the batch. After an error it returns the steps so far, and then no more."""
        step, status, rows = self._step, self._status, self._rows
        pack, size = self._row.pack_into, self._row.size
        columns = [batch.signals[name].tolist() for name in self._inputs]
        each_step = zip(*columns, strict=True) if columns else repeat((), batch.steps)
        stop: BaseException | None = None
        status[ROWS_DONE] = done = 0
        try:
            for inputs in () if self._stopped else each_step:
                pack(rows, done * size, *step(*inputs))
                done += 1
                status[ROWS_DONE] = done
                if status[MUST_STOP]:
                    raise KeyboardInterrupt
        except (Exception, KeyboardInterrupt) as error:
            stop = self.explained(error)
            self._stopped = True
        status[RUNNING] = IDLE
        return Batch.of_rows(rows, self._outputs, batch.first, done, stop)

    def explained(self, error: BaseException) -> BaseException:
        """The error, with its message completed by the component that was running."""
        if type(error) is SimulationError:
            error.args = (self._components[self._status[RUNNING]].explain(str(error)),)
        return error

    def account(self) -> Account:
        return Account.joined(
            Account(each.tallies(), list(each.findings()), dict(each.final()))
            for each in self._components
        )

    def close(self) -> None:
        self._resources.close()
