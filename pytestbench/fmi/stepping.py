"""The step and the tolerance of an FMU: the user's, or else those that it prefers."""

import math
from dataclasses import replace

from pytestbench.core.errors import InputError
from pytestbench.fmi.description import Interface

SHORTEST_STEP_S = 1e-6
TOLERANCES = (1e-14, 0.1)
_SLOW_STEP_S = 1e-3
EXCHANGE_TOLERANCE = 1e-7


def tuned(interface: Interface, chosen_s: float | None, tolerance: float | None) -> Interface:
    """Set the tolerance, and limit the step, because some FMUs take one Euler step per call."""
    if tolerance is None and interface.name == "model-exchange":
        tolerance = min(interface.tolerance or math.inf, EXCHANGE_TOLERANCE)
    longest_s = interface.longest_step_s
    if fixed_step_s(interface, chosen_s):
        longest_s = math.inf
    elif interface.default_step_s:
        longest_s = max(interface.default_step_s, interface.internal_step_s or SHORTEST_STEP_S)
    return replace(interface, tolerance=tolerance or interface.tolerance, longest_step_s=longest_s)


def doubts(interface: Interface, chosen_s: float | None, tolerance: float | None) -> list[str]:
    """Warnings about the user's choices, or about a preferred step that makes the FMU slow."""
    file, preferred_s = interface.path.name, interface.default_step_s or math.inf
    warnings = []
    if tolerance and interface.ignores_tolerance:
        warnings.append(
            f'{file} ignores tolerance under Co-Simulation. Set interface = "model-exchange".'
        )
    if interface.flaw:
        warnings.append(
            f"Under Co-Simulation, {file} {interface.flaw}, so its results depend on "
            'communication_step_s. Use interface = "model-exchange", which "pytestbench build '
            '--with openmodelica" includes.'
        )
    elif chosen_s and chosen_s > preferred_s * (1 + 1e-9):
        warnings.append(
            f"{file} prefers a step of {preferred_s:g} s, but communication_step_s is "
            f"{chosen_s:g}. Unless it controls its own error, its results may be wrong."
        )
    if not chosen_s and interface.step_may_vary and preferred_s < _SLOW_STEP_S:
        warnings.append(
            f"{file} prefers a step of {preferred_s:g} s, which makes it slow. If it controls its "
            "own error, set a longer communication_step_s."
        )
    if tolerance and tolerance > (interface.tolerance or math.inf):
        warnings.append(
            f"{file} prefers a tolerance of {interface.tolerance:g}, but tolerance is "
            f"{tolerance:g}. Its results may be less accurate than its author meant."
        )
    return warnings


def fixed_step_s(interface: Interface, chosen_s: float | None) -> float | None:
    """The user's longest communication step, or the only one of an FMU that cannot vary it."""
    if chosen_s or interface.step_may_vary:
        return chosen_s
    return interface.internal_step_s or interface.default_step_s


def whole_steps(step_s: float, part_s: float) -> int | None:
    """How many parts make the step, if a whole number does."""
    count = round(min(step_s / part_s, 1e300))
    return count if count and math.isclose(count * part_s, step_s, rel_tol=1e-9) else None


def fewest_parts(step_s: float, longest_s: float) -> int:
    """Into how many equal parts to cut a step, so that none is too long."""
    return whole_steps(step_s, longest_s) or math.ceil(step_s / longest_s)


def substep_count(step_s: float, part_s: float, file: str) -> int:
    """The number of communication steps in a step, for an FMU that cannot vary their length."""
    if part_s < min(step_s, SHORTEST_STEP_S):
        raise InputError(
            f"{file} has a fixed communication step of {part_s:g} s, but the shortest is "
            f"{SHORTEST_STEP_S:g} s. If it accepts a longer one, set communication_step_s."
        )
    if (count := whole_steps(step_s, part_s)) is None:
        raise InputError(
            f"{file} has a fixed communication step of {part_s:g} s, which does not divide a step "
            f"of {step_s:g} s. If it accepts another, set communication_step_s."
        )
    return count
