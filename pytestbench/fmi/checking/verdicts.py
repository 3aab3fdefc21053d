"""The types and helpers that the physical suites of all roles share."""

from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

from pytestbench.core.arrays import FloatArray

SuiteTrace = Mapping[str, FloatArray]
"""Inputs and outputs by the role's names, with the time in seconds as the index."""

SuiteFinding = tuple[str, dict[str, bool]]
"""What was measured; and for each fault, its message and whether it was found."""


class Phase(NamedTuple):
    end_s: int
    inputs: tuple[float, ...]


class StartingInputs(NamedTuple):
    frequency_hz: float
    speed_rad_s: float
    torque_nm: float


class Suite(NamedTuple):
    phases: Callable[[StartingInputs], list[Phase]]
    """The FMU starts with the inputs of the first, and should rest until that ends."""
    signs: Callable[[SuiteTrace], SuiteFinding]
    physics: Mapping[str, Callable[[SuiteTrace], SuiteFinding]]
    """Tests that mean something only once the signs are right."""
    communication_step_s: float
    """The communication step of a run with the default settings."""


class SuiteResult(NamedTuple):
    test: str
    outcome: Literal["passed", "FAILED", "skipped"]
    detail: str


def judged(test: str, finding: SuiteFinding) -> SuiteResult:
    measured, faults = finding
    found = [message for message, is_found in faults.items() if is_found]
    return SuiteResult(test, "FAILED" if found else "passed", " ".join([f"{measured}.", *found]))


def reversed_sign(port: str, convention: str) -> str:
    return f"{port} should be {convention}: give it gain = -1."


def check_units(*ports: str) -> str:
    return f"Check the units of {', '.join(ports[:-1])} and {ports[-1]}."
