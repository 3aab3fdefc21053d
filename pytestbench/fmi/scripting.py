"""Stepping any FMU from a script, by its own names and in its own units."""

import itertools
import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary, finalize

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError, SimulationError
from pytestbench.fmi.description import Description, Interface, InterfaceName, describe
from pytestbench.fmi.hosting import DEFAULT_TIMEOUT_S, Host, Isolated, loaded, needs_another_process
from pytestbench.fmi.library import require_runnable
from pytestbench.fmi.linear import LinearModel, split_jacobian
from pytestbench.fmi.log import Message
from pytestbench.fmi.stepping import (
    SHORTEST_STEP_S,
    TOLERANCES,
    doubts,
    fewest_parts,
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
        self._messages_sent = 0
        self._saved: dict[int, tuple[Any, list[Assignment]]] = {}

    def load(self) -> None:
        instance = loaded(self.libraries[0], self._interface.path.name)
        self._instance = self.resources.enter_context(instance)
        self.resources.callback(lambda: self._forget(list(self._saved)))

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

    def save(self, number: int, unused: list[int]) -> None:
        self._forget(unused)
        self._saved[number] = self._instance.save(), self._held

    def restore(self, number: int) -> None:
        saved, self._held = self._saved[number]
        self._instance.restore(saved)

    def _forget(self, numbers: list[int]) -> None:
        for number in numbers:
            self._instance.forget(self._saved.pop(number)[0])

    def jacobian(self, unknowns: list[Variable], knowns: list[Variable]) -> FloatArray:
        jacobian = self._instance.jacobian(unknowns, knowns)
        if not np.isfinite(jacobian).all():
            raise self._instance.failure("its linear model is not finite at this state")
        return jacobian

    def perform(self, method: str, *args: object) -> tuple[Any, list[Message] | None]:
        """The method's result, and the FMU's log if it has grown since the last call."""
        function = getattr(self, method)
        if method != "load":
            function = self._instance.logging_prints(function)
        result, log = function(*args), self._instance.log
        sent, self._messages_sent = self._messages_sent, log.count
        return result, log.messages if log.count > sent else None

    def call(self, time_s: float, method: str, *args: object) -> Any:
        """As `Isolated.call`, in this process."""
        return getattr(self, method)(*args)


@dataclass(frozen=True, eq=False)
class SavedState:
    """What `Fmu.save` gives. It is valid in that FMU only, and until it is closed."""

    time_s: float
    """The simulated time in s at which it was saved."""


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
        """What the FMU has logged so far, with each kind of message once."""
        self._file = description.path.name
        self._variables = description.variables
        self._host = host
        self._interface = interface
        self._states = description.states
        self._saved: WeakKeyDictionary[SavedState, tuple[int, Decimal]] = WeakKeyDictionary()
        self._unused_states: list[int] = []
        self._state_numbers = itertools.count()
        self._part_s = fixed_step_s(interface, communication_step_s)
        self._time_s = Decimal(0)  # so that ten steps of 0.1 s make exactly one second
        self._start_values: list[Assignment] | None = []
        self._ended = ""
        self._call("load")

    @property
    def time_s(self) -> float:
        """The simulated time in s."""
        return float(self._time_s)

    @property
    def state_names(self) -> list[str]:
        """The names of its continuous states, in the order that `linearize` uses."""
        return [state for state, _ in self._states]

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
        if self._interface.step_may_vary:
            count = fewest_parts(seconds, self._part_s or seconds)
            part_s = seconds / count
        else:  # if it declares no step, the first one fixes the length
            part_s = self._part_s = self._part_s or seconds
            count = substep_count(seconds, part_s, self._file)
        self._start()
        self._call("advance", self.time_s, part_s, count)
        self._time_s += Decimal(repr(seconds))

    def get(self, name: str) -> Any:
        """The value of a variable, in the FMU's own unit.

        Under Co-Simulation, another tool's FMU responds to a `set` only after the next `step`.

        Args:
            name: The variable's name. `head` gives `head[1]`, `head[2]` and so on as one array.
        """
        variable = find(self._variables, name, self._file)
        self._start()
        values = self._call("read", variable)
        return np.reshape(values, variable.shape) if variable.shape else values[0]

    def save(self) -> SavedState:
        """Keep the FMU's whole state, to `restore` it any number of times."""
        if not self._interface.can_save:
            raise InputError(
                f"{self._file} cannot save its state under {self._interface.name}. "
                "Open it again and repeat the steps instead."
            )
        self._start()
        number = next(self._state_numbers)
        unused = [self._unused_states.pop() for _ in range(len(self._unused_states))]
        self._call("save", number, unused)
        state = SavedState(self.time_s)
        self._saved[state] = number, self._time_s
        finalize(state, self._unused_states.append, number)
        return state

    def restore(self, state: SavedState) -> None:
        """Go back to a saved state, with its time and its inputs.

        Args:
            state: What this FMU's `save` gave.
        """
        if state not in self._saved:
            raise InputError(f"{self._file}: restore takes only what its own save gave.")
        number, time_s = self._saved[state]
        self._call("restore", number)
        self._time_s = time_s

    def linearize(self, inputs: Sequence[str], outputs: Sequence[str]) -> LinearModel:
        """The matrices A, B, C and D at the present state, which stays as it is.

        They come from the FMU's directional derivatives, or else, under Model Exchange, from
        central differences. Discrete states and delays are held.

        Args:
            inputs: The names of real inputs, for the columns of B and D.
            outputs: The names of real outputs, for the rows of C and D.
        """
        interface = self._interface
        if interface.name == "co-simulation" and not interface.has_directional_derivatives:
            raise InputError(
                f"{self._file} gives no directional derivatives under Co-Simulation. To linearize "
                'it, open it with interface="model-exchange", if it offers that.'
            )
        states = [find(self._variables, name, self._file) for name, _ in self._states]
        derivatives = [find(self._variables, name, self._file) for _, name in self._states]
        knowns = states + self._real_ports(inputs, "input")
        unknowns = derivatives + self._real_ports(outputs, "output")
        self._start()
        jacobian = self._call("jacobian", unknowns, knowns)
        return split_jacobian(jacobian, sum(each.size for each in states))

    def _real_ports(self, names: Sequence[str], causality: str) -> list[Variable]:
        names = [names] if isinstance(names, str) else list(names)
        found = [find(self._variables, name, self._file) for name in names]
        for index, each in enumerate(found):
            place = f'{self._file}: "{each.name}"'
            if each.causality != causality or not each.is_real or each.variability != "continuous":
                raise InputError(f"{place} is not a continuous real {causality}.")
            if each.element:
                raise InputError(f'{place} is one element. Give "{each.array.name}" as a whole.')
            if causality == "input" and any(map(each.overlaps, found[:index])):
                raise InputError(f"{place} is given twice.")
        return found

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
            if method not in ("read", "jacobian"):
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
        interface: "co-simulation" or "model-exchange". By default the first, if the FMU offers it
            and it has no known flaw.
        communication_step_s: The longest time in s that it is stepped at once. By default, the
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
