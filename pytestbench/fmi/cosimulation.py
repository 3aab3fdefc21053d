"""Stepping an FMU that brings its own solver."""

import math
from contextlib import suppress
from ctypes import byref, c_bool, c_double

from fmpy import fmi2
from fmpy.fmi1 import FMICallException

from pytestbench.core.errors import InputError
from pytestbench.fmi.instance import Instance
from pytestbench.fmi.log import DISCARD, WARNING


class CoSimulation(Instance):
    def _begin(self) -> None:
        self._longest_step_s = self.interface.longest_step_s * (1 + 1e-9)
        self._now_s, self._step_s, self._reached_s = c_double(), c_double(), c_double()
        self._ends, self._returned_early = c_bool(), c_bool()
        arguments: list[object] = [self._now_s, self._step_s, True]
        if not self._is_fmi2:
            flags = (c_bool(), self._ends, self._returned_early)
            arguments += [*(byref(flag) for flag in flags), byref(self._reached_s)]
        self._do_step = self._bound(f"fmi{self.interface.fmi_major}DoStep", *arguments)

    def advance(self, time_s: float, step_s: float) -> None:
        if step_s > self._longest_step_s:
            self._advance_in_parts(time_s, step_s)
            return
        self._now_s.value = time_s
        self._step_s.value = step_s
        status = self._do_step()
        if status or self._ends or self._returned_early:
            self._examine(status, time_s + step_s)
        self.time_s = time_s + step_s

    def _advance_in_parts(self, time_s: float, step_s: float) -> None:
        count = math.ceil(step_s / self._longest_step_s * (1 + 1e-12))
        for index in range(count):
            self.advance(time_s + index * step_s / count, step_s / count)

    def _examine(self, status: int, end_s: float) -> None:
        if status == WARNING:
            self.log.note_warning()
            if not (self._ends or self._returned_early):
                return
        if status > DISCARD:
            raise self.call_failure(f"its step to {end_s:.10g} s", status)
        if self._is_fmi2:
            self._ask_about_discard()
        if self._ends:
            self.time_s = max(self.time_s, self._reached_s.value)
            raise self.failure("it ended the simulation")
        if status == DISCARD or not math.isclose(self._reached_s.value, end_s):
            raise self.failure(
                f"it discarded its step to {end_s:.10g} s", " Try a shorter communication_step_s."
            )

    def _ask_about_discard(self) -> None:
        with suppress(FMICallException, InputError):  # an FMU need not answer
            self._ends.value = self._fmu.getBooleanStatus(fmi2.fmi2Terminated)
            self._reached_s.value = self._fmu.getRealStatus(fmi2.fmi2LastSuccessfulTime)
