"""Integrating a Model Exchange FMU with FMPy's CVode, from event to event."""

import math
from collections.abc import Sequence
from ctypes import Array, c_double
from typing import Any

from fmpy.fmi1 import FMICallException

from pytestbench.core.errors import InputError
from pytestbench.fmi.instance import Instance, Transfer
from pytestbench.fmi.stepping import EXCHANGE_TOLERANCE
from pytestbench.fmi.values import Assignment
from pytestbench.fmi.variables import Variable

_MAX_EVENTS_AT_ONCE = 1000
_SAME_INSTANT = 1e-12
# A delay interpolates between the solver's steps, and the error control does not see that error.
_LEAST_STEPS_OF_HISTORY = 20
_FINEST_HISTORY_S = 0.01


class ModelExchange(Instance):
    _solver: Any = None
    _in_event_mode = False

    def _begin(self) -> None:
        try:
            from pytestbench.fmi.cvode import Solver
        except OSError:
            raise InputError(
                f"{self.label}: Model Exchange needs CVode, which FMPy lacks on this platform."
            ) from None

        self._in_event_mode = True
        tolerance = self.interface.tolerance or EXCHANGE_TOLERANCE
        try:
            self._finish_event()
            self._solver = Solver(self._fmu, *self._sizes(), self._is_fmi2, tolerance)
        except FMICallException as error:
            raise self.call_failure(error.function, error.status) from None

    def _sizes(self) -> tuple[int, int]:
        if self._is_fmi2:
            return self.interface.state_count, self.interface.indicator_count
        # Structural parameters may have changed them.
        return self._fmu.getNumberOfContinuousStates(), self._fmu.getNumberOfEventIndicators()

    def advance(self, time_s: float, step_s: float) -> None:
        if self.interface.may_keep_history:
            history_s = max(step_s / _LEAST_STEPS_OF_HISTORY, _FINEST_HISTORY_S)
            self._solver.limit_steps(min(history_s, self.interface.longest_step_s))
        end_s, last_event_s, events_at_once = time_s + step_s, self.time_s, 0
        try:
            self._finish_event()
            while not self._has_reached(end_s):
                if not self._integrate(min(end_s, self._next_event_s)):
                    continue
                stalled = self.time_s - last_event_s < 1e3 * _SAME_INSTANT * max(1.0, last_event_s)
                events_at_once = events_at_once + 1 if stalled else 0
                last_event_s = self.time_s
                if events_at_once > _MAX_EVENTS_AT_ONCE:
                    raise self.failure("its events follow each other without end (chattering)")
        except FMICallException as error:
            raise self.call_failure(error.function, error.status) from None

    def read(self, variable: Variable) -> list[Any]:
        if self._in_event_mode:
            try:
                self._finish_event()
            except FMICallException as error:
                raise self.call_failure(error.function, error.status) from None
        return super().read(variable)

    def write(self, assignments: Sequence[Assignment]) -> None:
        """A held input that changes is an event: the solver's history no longer applies."""
        if not self._in_event_mode:
            if all(self.read(variable) == values for variable, values in assignments):
                return
            try:
                self._fmu.enterEventMode()
            except FMICallException as error:
                raise self.call_failure(error.function, error.status) from None
            self._in_event_mode = True
        super().write(assignments)

    def close(self) -> None:
        if self._solver:
            self._solver.close()
        super().close()

    def _direct(
        self, verb: str, variables: Sequence[Variable], buffer: "Array[c_double]"
    ) -> Transfer | None:
        return super()._direct(verb, variables, buffer) if verb == "Get" else None

    def _has_reached(self, time_s: float) -> bool:
        return time_s - self.time_s <= _SAME_INSTANT * max(1.0, self.time_s)

    def _integrate(self, stop_s: float) -> bool:
        """One step of the solver towards `stop_s`, and any event then due. Whether there was one.

        The FMU must hear of every such step: that is when it fills the buffer of a delay.
        """
        state_event = False
        if not self._has_reached(stop_s):
            try:
                state_event, self.time_s = self._solver.take_step(stop_s)
            except ArithmeticError as error:
                raise self.failure(f"CVode gave up: {error}") from None
        step_event, ends = self._fmu.completedIntegratorStep()
        if ends:
            raise self.failure("it ended the simulation")
        if is_due := state_event or step_event or self._has_reached(self._next_event_s):
            self._fmu.enterEventMode()
            self._in_event_mode = True
            self._finish_event()
        return bool(is_due)

    def _finish_event(self) -> None:
        if not self._in_event_mode:
            return
        update = self._fmu.newDiscreteStates if self._is_fmi2 else self._fmu.updateDiscreteStates
        for _ in range(_MAX_EVENTS_AT_ONCE):
            again, ends, _, _, has_next_event, next_event_s = update()
            if ends:
                raise self.failure("it ended the simulation")
            if not again:
                break
        else:
            raise self.failure("its event iteration does not settle")
        self._next_event_s: float = next_event_s if has_next_event else math.inf
        self._fmu.enterContinuousTimeMode()
        self._in_event_mode = False
        if self._solver:
            self._solver.reset(self.time_s)
