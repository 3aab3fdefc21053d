"""Controllers that need no model."""

from math import expm1

from pytestbench.control.protocol import Observation


class PassThrough:
    """No controller: the governor moves the vanes."""

    def command(self, seen: Observation) -> float:
        return seen.vane_reference


class LowPass:
    """A first-order lag on the governor's opening: the usual baseline."""

    def __init__(self, time_constant_s: float, step_s: float) -> None:
        self._gain = -expm1(-step_s / time_constant_s)
        self._opening: float | None = None

    def command(self, seen: Observation) -> float:
        if self._opening is None:
            self._opening = seen.vane_reference
        self._opening += self._gain * (seen.vane_reference - self._opening)
        return self._opening
