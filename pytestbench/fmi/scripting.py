"""Stepping any FMU from a script, by its own names and in its own units."""

import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from pytestbench.core.errors import InputError, SimulationError
from pytestbench.fmi.description import Description, Interface, InterfaceName, describe
from pytestbench.fmi.hosting import DEFAULT_TIMEOUT_S, Host, Isolated, loaded, needs_another_process
from pytestbench.fmi.library import require_runnable
from pytestbench.fmi.log import Message
from pytestbench.fmi.stepping import (
    SHORTEST_STEP_S,
    TOLERANCES,
    doubts,
    fixed_step_s,
    substep_count,
    tuned,
)
from pytestbench.fmi.values import Assignment, assignment, find
from pytestbench.fmi.variables import Variable

_LONGEST_STEP_S = 1e9
_LOGGER = logging.getLogger(__name__)


class _InstanceHost(Host):
    def __init__(self, interface: Interface) -> None:
        super().__init__(interface)
        self._interface = interface
        self._held: list[Assignment] = []
        self._told = 0

    def load(self) -> None:
        instance = loaded(self._interface, self.libraries[0], self._interface.path.name)
        self._instance = self.resources.enter_context(instance)

    def initialise(self, assignments: Sequence[Assignment]) -> None:
        inputs = [each for each in assignments if each.variable.causality == "input"]
        self._instance.initialise([each for each in assignments if each not in inputs], inputs)

    def write(self, assignments: Sequence[Assignment]) -> None:
        if self._interface.answers_at_once:
            self._instance.write(assignments)
            return
        # Co-Simulation forbids reading between a set and the next step, so the set waits.
        for each in assignments:
            self._held = each.merged_into(self._held)

    def read(self, variable: Variable) -> list[Any]:
        values = self._instance.read(variable)
        if self._held:
            held = {k: v for each, new in self._held for k, v in zip(each.slots, new, strict=True)}
            values = list(map(held.get, variable.slots, values))
        if variable.is_real and not all(map(math.isfinite, values)):
            raise self._instance.failure(f'its variable "{variable.name}" is not finite')
        return values

    def advance(self, time_s: float, step_s: float, count: int) -> None:
        if self._held:
            self._instance.write(self._held)
            self._held = []
        for index in range(count):
            self._instance.advance(time_s + index * step_s, step_s)

    def perform(self, method: str, *args: object) -> tuple[Any, list[Message] | None]:
        """The method's result, and the FMU's log if it has said something since the last."""
        result, log = getattr(self, method)(*args), self._instance.log
        told, self._told = self._told, log.count
        return result, log.messages if log.count > told else None

    def call(self, time_s: float, method: str, *args: object) -> Any:
        """As `Isolated.call`, in this process."""
        return getattr(self, method)(*args)


class Fmu:
    """An open FMU. It initialises at the first `step` or `get`, with all that was `set` before."""

    def __init__(
        self,
        description: Description,
        interface: Interface,
        host: _InstanceHost | Isolated,
        communication_step_s: float | None,
        warnings: tuple[str, ...],
    ) -> None:
        self.warnings = warnings
        """Doubts about the FMU, or about the chosen step and tolerance."""
        self.log: list[Message] = []
        """What the FMU has said so far, with each kind of message once."""
        self._file = description.path.name
        self._variables = description.variables
        self._host = host
        self._step_may_vary = interface.step_may_vary
        self._fixed_step_s = fixed_step_s(interface, communication_step_s)
        self._time_s = Decimal(0)  # so that ten steps of 0.1 s make exactly one second
        self._start_values: list[Assignment] | None = []
        self._ended = ""
        self._call("load")

    @property
    def time_s(self) -> float:
        """The simulated time in s."""
        return float(self._time_s)

    def set(self, values: Mapping[str, object]) -> None:
        """Set inputs and parameters. If any value is wrong, none is set.

        Args:
            values: Values by name, in the FMU's own units. An array takes a list.
        """
        variables, assignments, problems = self._variables, [], []
        if self._start_values is not None:
            variables = variables.resized(values, self._file)
        for name, value in values.items():
            try:
                checked = assignment(find(variables, name, self._file), value, self._file)
                if self._start_values is None and not checked.variable.settable_later:
                    raise InputError(
                        f'{self._file}: "{name}" is fixed once the FMU has started. '
                        "Set it before the first step or get."
                    )
                assignments.append(checked)
            except InputError as error:
                problems.append(str(error))
        if problems:
            raise InputError("\n".join(problems))
        self._variables = variables
        if self._start_values is None:
            self._call("write", assignments)
        else:
            for each in assignments:
                self._start_values = each.merged_into(self._start_values)

    def step(self, seconds: float) -> None:
        """Advance the simulation, holding the inputs.

        Args:
            seconds: The time to advance by, in s.
        """
        if not 0 < seconds <= _LONGEST_STEP_S:
            raise InputError(
                f"{self._file}: a step should be above 0 s and at most {_LONGEST_STEP_S:g} s, "
                f"not {seconds!r}."
            )
        seconds = float(seconds)
        if self._fixed_step_s is None and not self._step_may_vary:
            self._fixed_step_s = seconds  # it names no step, so the first one stands
        count = substep_count(seconds, self._fixed_step_s or seconds, self._file)
        self._start()
        self._call("advance", self.time_s, self._fixed_step_s or seconds, count)
        self._time_s += Decimal(repr(seconds))

    def get(self, name: str) -> Any:
        """The value of a variable, in the FMU's own unit.

        Under Co-Simulation, another tool's FMU answers a `set` only after the next `step`.

        Args:
            name: The variable's name. `head` gives `head[1]`, `head[2]` and so on as one array.
        """
        variable = find(self._variables, name, self._file)
        self._start()
        values = self._call("read", variable)
        return np.reshape(values, variable.shape) if variable.shape else values[0]

    def _start(self) -> None:
        if self._start_values is not None:
            self._call("initialise", self._start_values)
            self._start_values = None

    def _call(self, method: str, *args: object) -> Any:
        if self._ended:
            raise SimulationError(self._ended)
        try:
            result, log = self._host.call(self.time_s, "perform", method, *args)
        except BaseException as error:
            if method != "read":
                self._ended = f"{self._file} cannot go on after: {str(error) or 'an interrupt'}"
            raise
        if log:
            self._pass_on(log)
        return result

    def _pass_on(self, log: list[Message]) -> None:
        known = {(message.level, message.text) for message in self.log}
        for message in log:
            if (message.level, message.text) not in known:
                level = logging.INFO if message.level == "info" else logging.WARNING
                _LOGGER.log(level, "%s %s", self._file, message)
        self.log = log


@contextmanager
def open_fmu(
    path: str | PathLike[str],
    *,
    parameters: Mapping[str, object] | None = None,
    inputs: Mapping[str, object] | None = None,
    interface: InterfaceName | None = None,
    communication_step_s: float | None = None,
    tolerance: float | None = None,
    isolated: bool = False,
    timeout_s: float = DEFAULT_TIMEOUT_S,
) -> Iterator[Fmu]:
    """Open an FMU in a `with` statement, to step it by hand.

    What it logs goes to Python's `logging` and to `Fmu.log`.

    Args:
        path: An FMU file, or the name of a shipped FMU.
        parameters: Values by name, in the FMU's own units.
        inputs: The first values of its inputs, likewise.
        interface: "co-simulation" or "model-exchange". By default the first, if the FMU offers it.
        communication_step_s: The length in s of the parts in which it is stepped. By default, the
            step that it prefers.
        tolerance: The relative tolerance of its solver. By default, the one that it prefers.
        isolated: Whether it runs in a process of its own, where a crash raises `SimulationError`. A
            second instance of an FMU that allows only one in a process is always isolated.
        timeout_s: The longest time in s that a call to an isolated FMU may take.
    """
    for name, value, least, most in (
        ("communication_step_s", communication_step_s, SHORTEST_STEP_S, _LONGEST_STEP_S),
        ("tolerance", tolerance, *TOLERANCES),
    ):
        if value is not None and not least <= value <= most:
            raise InputError(f"{name} should be from {least:g} to {most:g}, not {value!r}.")
    if not timeout_s > 0:
        raise InputError(f"timeout_s should be above 0, not {timeout_s!r}.")
    description = describe(Path(path))
    offered = description.interface(interface)
    require_runnable(offered)
    chosen = tuned(offered, communication_step_s, tolerance)
    warnings = (*description.warnings, *doubts(offered, communication_step_s, tolerance))
    for warning in warnings:
        _LOGGER.warning(warning)
    file = description.path.name
    isolated = isolated or needs_another_process(chosen)
    host = Isolated(file, timeout_s, _InstanceHost, chosen) if isolated else _InstanceHost(chosen)
    with closing(host):
        fmu = Fmu(description, chosen, host, communication_step_s, warnings)
        try:
            fmu.set({**(parameters or {}), **(inputs or {})})
            yield fmu
        finally:
            fmu._ended = f"{file} is closed."
