"""One running copy of an FMU, whatever its FMI version."""

import re
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from ctypes import Array, byref, c_double, c_size_t, c_uint, c_void_p
from functools import partial
from typing import Any, TypeVar

import numpy as np
from fmpy.fmi1 import FMICallException

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError, SimulationError
from pytestbench.core.worker import print_capture
from pytestbench.fmi.description import Interface
from pytestbench.fmi.log import DISCARD, ERROR, FATAL, WARNING, Log
from pytestbench.fmi.values import Assignment, reads_back
from pytestbench.fmi.variables import Variable

R = TypeVar("R")

_STATUS_NAMES = {DISCARD: "discard", ERROR: "an error", FATAL: "a fatal error"}

Transfer = Callable[[], int]
"""Moves values between a buffer and the FMU, and returns an FMI status."""


class Instance(ABC):
    """Every message begins with `label`, which names the role, if there is one, and the file."""

    def __init__(self, interface: Interface, fmu: Any, label: str) -> None:
        self.interface = interface
        self.label = label
        self.time_s = 0.0
        self._is_fmi2 = interface.fmi_major == 2
        itself = weakref.proxy(self)
        self.log = Log(interface, lambda: itself.time_s)
        self._running = False
        self._worst_status = 0
        self._fmu = fmu
        fmu.dll.on_warning = self.log.note_warning
        # Our own FMUs never print, and checking for prints costs a system call.
        self._capture = None if interface.is_ours else print_capture()

    @abstractmethod
    def advance(self, time_s: float, step_s: float) -> None:
        """Go from `time_s`, the present, to `time_s + step_s`, or raise."""

    @abstractmethod
    def _begin(self) -> None:
        """Get ready for the first step."""

    def logging_prints(self, function: Callable[..., R]) -> Callable[..., R]:
        """Wrap a function, so that what the FMU prints during the call goes into its log."""
        if not (capture := self._capture):
            return function

        def logged(*args: object) -> R:
            started_s = self.time_s
            result = capture.call(function, *args)
            if lines := capture.take():
                self.log.record_printed(lines, started_s)
            return result

        return logged

    def initialise(self, parameters: Sequence[Assignment], inputs: Sequence[Assignment]) -> None:
        self.logging_prints(self._initialise)(parameters, inputs)

    def _initialise(self, parameters: Sequence[Assignment], inputs: Sequence[Assignment]) -> None:
        fmu = self._fmu
        try:
            self._instantiate()
            self._set_parameters(parameters)
            if self._is_fmi2:
                fmu.setupExperiment(tolerance=self.interface.tolerance)
                fmu.enterInitializationMode()
            else:
                fmu.enterInitializationMode(tolerance=self.interface.tolerance)
            for each in (*parameters, *inputs):
                if each.variable.causality == "input" or each in inputs:
                    self._set(*self._whole(each))
            fmu.exitInitializationMode()
        except FMICallException as error:
            failure = self.call_failure(error.function, error.status)
            names = "|".join(re.escape(each.variable.name) for each in parameters)
            blames_parameter = names and re.search(rf"(?<![\w.])({names})(?!\w)", str(self.log))
            raise (InputError(str(failure)) if blames_parameter else failure) from None
        self._running = True
        self._read_back(parameters)
        self._begin()

    def read(self, variable: Variable) -> list[Any]:
        try:
            return self._get(variable)
        except FMICallException as error:  # not `_reporting_failure`, which is slower
            raise self.call_failure(error.function, error.status) from None

    def write(self, assignments: Sequence[Assignment]) -> None:
        """Arrays are read first, as Co-Simulation forbids a get between a set and the next step."""
        whole: list[Assignment] = []
        try:
            for each in assignments:
                is_known = any(each.variable.overlaps(other) for other, _ in whole)
                whole = (each if is_known else self._whole(each)).merged_into(whole)
            for each in whole:
                self._set(*each)
        except FMICallException as error:
            raise self.call_failure(f'setting "{each.variable.name}"', error.status) from None

    def reader(self, variables: Sequence[Variable], buffer: "Array[c_double]") -> Transfer:
        def read() -> int:
            buffer[:] = [value for variable in variables for value in self.read(variable)]
            return 0

        return self.logging_prints(self._direct("Get", variables, buffer) or read)

    def writer(self, variables: Sequence[Variable], buffer: "Array[c_double]") -> Transfer:
        def write() -> int:
            pairs = zip(variables, buffer, strict=True)
            self.write([Assignment(each, [each.nearest(value)]) for each, value in pairs])
            return 0

        return self._direct("Set", variables, buffer) or write

    def failure(self, cause: str, cure: str = "") -> SimulationError:
        message = f"{self.label} failed at {self.time_s:.10g} s: {cause}.{cure}{self._log_says()}"
        return SimulationError(message)

    def call_failure(self, action: str, status: int) -> SimulationError:
        self._worst_status = max(self._worst_status, status)
        return self.failure(f"{action} returned {_STATUS_NAMES.get(status, f'status {status}')}")

    def note_status(self, action: str, status: int) -> None:
        """Record a warning, and raise anything worse."""
        if status > WARNING:
            raise self.call_failure(action, status)
        self.log.note_warning()

    def save(self) -> Any:
        """All that `restore` needs. It holds the FMU's memory until it is given to `forget`."""
        with self._reporting_failure():
            return self._fmu.getFMUState(), self.time_s

    def restore(self, saved: Any) -> None:
        with self._reporting_failure():
            self._fmu.setFMUState(saved[0])
        self.time_s = saved[1]

    def forget(self, saved: Any) -> None:
        if not self.is_corrupt:
            with suppress(FMICallException):
                self._fmu.freeFMUState(saved[0])

    def jacobian(self, unknowns: Sequence[Variable], knowns: Sequence[Variable]) -> FloatArray:
        """`knowns` are all the states and then inputs; `unknowns` their derivatives and outputs."""
        rows, count = (sum(each.size for each in side) for side in (unknowns, knowns))
        references = [[n for each in side for n in each.references] for side in (unknowns, knowns)]
        size = () if self._is_fmi2 else (rows,)
        with self._reporting_failure():
            columns = [
                self._fmu.getDirectionalDerivative(*references, seed.tolist(), *size)
                for seed in np.eye(count)
            ]
        return np.reshape(columns, (count, rows)).T

    @contextmanager
    def _reporting_failure(self) -> Iterator[None]:
        try:
            yield
        except FMICallException as error:
            raise self.call_failure(error.function, error.status) from None

    @property
    def is_corrupt(self) -> bool:
        """After a fatal error, the standard forbids every further call to its library."""
        return self._worst_status >= FATAL

    def close(self) -> None:
        if not self.is_corrupt:
            self.logging_prints(self._free)()

    def _free(self) -> None:
        if self._running and self._worst_status < ERROR:
            with suppress(FMICallException):
                self._fmu.terminate()
        if self._fmu.component:
            # FMPy's freeInstance would unload the library too.
            getattr(self._fmu, f"fmi{self.interface.fmi_major}FreeInstance")(self._fmu.component)
            self._fmu.component = None

    def _direct(
        self, verb: str, variables: Sequence[Variable], buffer: "Array[c_double]"
    ) -> Transfer | None:
        """The library's own function with its arguments converted once, if all are doubles."""
        if any(each.type not in ("Real", "Float64") or each.element for each in variables):
            return None
        numbers = [reference for each in variables for reference in each.references]
        arguments = (
            byref((c_uint * len(numbers))(*numbers)),
            c_size_t.from_param(len(numbers)),
            byref(buffer),
        )
        if self._is_fmi2:
            return self._bound(f"fmi2{verb}Real", *arguments)
        return self._bound(f"fmi3{verb}Float64", *arguments, c_size_t.from_param(len(buffer)))

    def _bound(self, function: str, *arguments: object) -> Transfer:
        component = c_void_p.from_param(self._fmu.component)
        return partial(self._fmu.dll[function], component, *arguments)

    def _instantiate(self) -> None:
        try:
            if self._is_fmi2:
                self._fmu.instantiate(callbacks=self.log.fmi2_callbacks())
            else:
                self._fmu.instantiate(logMessage=self.log.record)
        except InputError:
            raise
        except Exception:  # FMPy raises the bare class
            tool = " It needs its exporting tool installed." if self.interface.needs_tool else ""
            raise self.failure("it could not be instantiated", tool) from None
        if (categories := self.interface.log_categories) is not None:
            with suppress(FMICallException, InputError):  # the run can do without
                self._fmu.setDebugLogging(True, categories)

    def _set_parameters(self, parameters: Sequence[Assignment]) -> None:
        sizes = [each for each in parameters if each.variable.causality == "structuralParameter"]
        if sizes:
            self._fmu.fmi3EnterConfigurationMode(self._fmu.component)
            for each in sizes:
                self._set_parameter(each)
            self._fmu.fmi3ExitConfigurationMode(self._fmu.component)
        for each in parameters:
            if each.variable.causality not in ("structuralParameter", "input"):
                self._set_parameter(each)

    def _set_parameter(self, parameter: Assignment) -> None:
        try:
            self._set(*self._whole(parameter))
        except FMICallException as error:
            self._worst_status = error.status
            raise InputError(
                f'{self.label} refused "{parameter.variable.name}" = '
                f"{_shown(parameter.values)}.{self._log_says()}"
            ) from None

    def _read_back(self, parameters: Sequence[Assignment]) -> None:
        problems = [
            f'{self.label}: "{each.variable.name}" was set to {_shown(each.values)} but reads back '
            f"as {_shown(found)}. The FMU ignores or overrides it: change it in the model."
            for each in parameters
            if each.variable.initial != "approx"
            # An event at the start may rightly change a discrete state.
            if each.variable.variability != "discrete" or each.variable.causality == "input"
            if not reads_back(each, found := self.read(each.variable))
        ]
        if problems:
            raise InputError("\n".join(problems))

    def _get(self, variable: Variable) -> list[Any]:
        if variable.element:
            position, size = variable.element
            return [self._get_all(variable, size)[position]]
        return self._get_all(variable, variable.size)

    def _get_all(self, variable: Variable, size: int) -> list[Any]:
        get = getattr(self._fmu, f"get{variable.type}")
        values = get(variable.references) if self._is_fmi2 else get(variable.references, size)
        if variable.type == "String" and self._is_fmi2:
            return [(value or b"").decode(errors="replace") for value in values]
        return list(map(bool, values) if variable.type == "Boolean" else values)

    def _whole(self, assignment: Assignment) -> Assignment:
        """FMI 3 sets only whole arrays, so the other elements are set to their present values."""
        if not assignment.variable.element:
            return assignment
        array = assignment.variable.array
        return assignment.merged_into([Assignment(array, self._get(array))])[0]

    def _set(self, variable: Variable, values: Sequence[Any]) -> None:
        getattr(self._fmu, f"set{variable.type}")(variable.references, values)

    def _log_says(self) -> str:
        if self._capture:
            self.log.record_printed(self._capture.take(), self.time_s)
        return f" Its log says: {said}" if (said := str(self.log)) else ""


def _shown(values: list[Any]) -> str:
    return repr(values[0] if len(values) == 1 else values)
