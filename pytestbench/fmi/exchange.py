"""Integrating a Model Exchange FMU with FMPy's CVode, from event to event."""

import math
from collections.abc import Sequence
from ctypes import Array, c_double
from itertools import islice
from typing import Any

import numpy as np
from fmpy.fmi1 import FMICallException

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.fmi.instance import Instance, Transfer
from pytestbench.fmi.linear import central_differences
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
    _next_event_s = math.inf

    def _begin(self) -> None:
        try:
            from pytestbench.fmi.cvode import Solver
        except OSError:
            raise InputError(
                f"{self.label}: Model Exchange needs CVode, which FMPy lacks on this platform."
            ) from None

        self._in_event_mode = True
        tolerance = self.interface.tolerance or EXCHANGE_TOLERANCE
        with self._reporting_failure():
            self._finish_event()
            self._solver = Solver(self._fmu, *self._sizes(), self._is_fmi2, tolerance)

    def _sizes(self) -> tuple[int, int]:
        if self._is_fmi2:
            return self.interface.state_count, self.interface.indicator_count
        # Structural parameters may have changed them.
        return self._fmu.getNumberOfContinuousStates(), self._fmu.getNumberOfEventIndicators()

    def advance(self, time_s: float, step_s: float) -> None:
        longest_s = self.interface.longest_step_s
        if self.interface.may_keep_history:
            longest_s = min(longest_s, max(step_s / _LEAST_STEPS_OF_HISTORY, _FINEST_HISTORY_S))
        if longest_s < math.inf:
            self._solver.limit_steps(longest_s)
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
            with self._reporting_failure():
                self._finish_event()
        return super().read(variable)

    def write(self, assignments: Sequence[Assignment]) -> None:
        """A held input that changes is an event: the solver's history no longer applies."""
        if not self._in_event_mode:
            if all(self.read(variable) == values for variable, values in assignments):
                return
            with self._reporting_failure():
                self._fmu.enterEventMode()
            self._in_event_mode = True
        super().write(assignments)

    def save(self) -> Any:
        with self._reporting_failure():
            self._finish_event()
        return *super().save(), self._next_event_s

    def restore(self, saved: Any) -> None:
        with self._reporting_failure():
            self._finish_event()
            super().restore(saved)
            self._next_event_s = saved[2]
            self._solver.reset(self.time_s)

    def jacobian(self, unknowns: Sequence[Variable], knowns: Sequence[Variable]) -> FloatArray:
        with self._reporting_failure():
            self._finish_event()
            if self.interface.has_directional_derivatives:
                return super().jacobian(unknowns, knowns)
            return self._differenced(unknowns, knowns)

    def _differenced(self, unknowns: Sequence[Variable], knowns: Sequence[Variable]) -> FloatArray:
        """The Jacobian by differences. No event is handled, so the FMU stays in its mode."""
        inputs = [each for each in knowns if each.causality == "input"]
        count = self._sizes()[0]
        states, nominals = (c_double * count)(), (c_double * count)()
        if count:
            self._fmu.getContinuousStates(states, count)
            self._fmu.getNominalsOfContinuousStates(nominals, count)
        point = np.array([*states, *(value for each in inputs for value in self._get(each))])
        scales = np.ones_like(point)
        scales[:count] = [abs(each) if 0 < abs(each) < 1e300 else 1 for each in nominals]
        bounds = [(each.minimum, each.maximum) for each in knowns for _ in range(each.size)]

        def evaluate(at: FloatArray) -> FloatArray:
            if count:
                states[:] = at[:count].tolist()
                self._fmu.setContinuousStates(states, count)
            rest = iter(at[count:].tolist())
            for each in inputs:
                self._set(each, list(islice(rest, each.size)))
            # By name, since OpenModelica's outputs are stale after a call for the derivatives.
            return np.array([value for each in unknowns for value in self._get(each)])

        try:
            columns = central_differences(evaluate, point, scales, bounds)
        finally:
            rows = len(evaluate(point))
        return np.reshape(columns, (len(point), rows)).T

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
        """Make one solver step towards `stop_s`, and return whether an event was then handled.

        The FMU must be told of every such step, because it then fills the buffers of its delays.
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
        self._next_event_s = next_event_s if has_next_event else math.inf
        self._fmu.enterContinuousTimeMode()
        self._in_event_mode = False
        if self._solver:
            self._solver.reset(self.time_s)
