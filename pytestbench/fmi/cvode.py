"""FMPy's CVode solver, made to stop on an FMU's error and to free what it allocates."""

import math
from collections.abc import Callable
from ctypes import byref, c_double, c_void_p, cast
from types import SimpleNamespace
from typing import Any

from fmpy.fmi1 import FMICallException
from fmpy.sundials import CVodeSolver
from fmpy.sundials.cvode import CV_ROOT_RETURN, CVode, CVodeSetMaxStep
from fmpy.sundials.libraries import sundials_core, sundials_cvode

from pytestbench.fmi.log import DISCARD

_ONE_STEP = 2  # CV_ONE_STEP in cvode.h
_RETRY, _ABORT = 1, -1
_NO_STEP_LIMIT = -1


class Solver(CVodeSolver):  # type: ignore[misc]
    def __init__(
        self, fmu: Any, state_count: int, indicator_count: int, is_fmi2: bool, tolerance: float
    ) -> None:
        self._fmu = fmu
        self._error: BaseException | None = None
        super().__init__(
            nx=state_count,
            nz=indicator_count,
            get_x=fmu.getContinuousStates,
            set_x=fmu.setContinuousStates,
            get_dx=fmu.getDerivatives if is_fmi2 else fmu.getContinuousStateDerivatives,
            get_z=fmu.getEventIndicators,
            get_nominals=self._get_nominals,
            set_time=fmu.setTime,
            input=SimpleNamespace(apply=lambda time_s: None),  # inputs are held
            startTime=0.0,
            relativeTolerance=tolerance,
            maxNumSteps=_NO_STEP_LIMIT,
        )
        # SUNDIALS' own handler would print each error, with a path of FMPy's build.
        sundials_core.SUNContext_ClearErrHandlers(self.sunctx)
        sundials_core.SUNContext_PushErrHandler(self.sunctx, self.ehfun_, None)

    def limit_steps(self, longest_s: float) -> None:
        CVodeSetMaxStep(self.cvode_mem, longest_s)

    def take_step(self, stop_s: float) -> tuple[bool, float]:
        """One step of the solver: whether a state event cut it short, and the time reached."""
        # Otherwise CVode would look past the stop, where the inputs and equations may differ.
        sundials_cvode.CVodeSetStopTime(c_void_p(self.cvode_mem), c_double(stop_s))
        # Otherwise it would retry a NaN for ever, with steps too short to move the clock.
        sundials_cvode.CVodeSetMinStep(c_void_p(self.cvode_mem), c_double(math.ulp(stop_s)))
        self._error = None
        reached_s = c_double()
        flag = CVode(self.cvode_mem, stop_s, self.x, byref(reached_s), _ONE_STEP)
        if flag < 0:
            cause = self.error_info[-1].rstrip(".") if self.error_info else f"error {flag}"
            raise self._error or ArithmeticError(cause)
        self._fmu.setTime(reached_s.value)
        if not self.discrete:
            self.set_x(self.px, self.nx)
        return flag == CV_ROOT_RETURN, reached_s.value

    def f(self, *arguments: object) -> int:
        return self._guarded(super().f, arguments)

    def g(self, *arguments: object) -> int:
        return self._guarded(super().g, arguments)

    def _guarded(self, callback: Callable[..., int], arguments: tuple[object, ...]) -> int:
        """An exception that leaves a ctypes callback is only printed, so keep it for later."""
        try:
            return callback(*arguments)
        except BaseException as error:
            self._error = error
            discarded = isinstance(error, FMICallException) and error.status == DISCARD
            return _RETRY if discarded else _ABORT

    def _get_nominals(self, nominals: Any, count: int) -> None:
        """Replace unusable nominals by 1: one of zero would make the absolute tolerance zero."""
        self._fmu.getNominalsOfContinuousStates(nominals, count)
        for index in range(count):
            nominals[index] = abs(nominals[index]) if 0 < abs(nominals[index]) < 1e300 else 1.0

    def close(self) -> None:
        sundials_cvode.CVodeFree(byref(c_void_p(self.cvode_mem)))
        sundials_core.SUNLinSolFree(cast(self.LS, c_void_p))
        sundials_core.SUNMatDestroy(cast(self.A, c_void_p))
        sundials_core.N_VDestroy(cast(self.x, c_void_p))
        sundials_core.N_VDestroy(cast(self.abstol, c_void_p))
        sundials_core.SUNContext_Free(byref(self.sunctx))
        self.__dict__.clear()  # the callbacks refer back to the solver

    def __del__(self) -> None:
        """Does nothing, because FMPy's finaliser would free the memory a second time."""
