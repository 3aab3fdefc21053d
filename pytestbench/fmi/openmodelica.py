"""Behaviour that OpenModelica's FMUs do not declare, as the C runtime of version 1.27 shows it.

Under Co-Simulation they take one explicit Euler step for each call, unless they were built with
CVode. With either solver they notice a state event, and note the values of a delay, only at the
end of a call. They ignore the importer's tolerance. Their saved state, which is experimental,
leaves out the delays, the values before an event, and CVode.
"""

import math
import re
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pytestbench.fmi.archive import Archive

if TYPE_CHECKING:
    from pytestbench.fmi.description import Interface, InterfaceName

_DEFAULT_INTERVALS = 500  # into which omc divides an experiment that states no interval
# Its CVode gives up after 1,000 steps in one call, and ours could step over a pair of events.
_LONGEST_STEP_S = 0.25
_LONGEST_STEP_WITH_DELAY_S = 0.01  # a delay is interpolated linearly between the steps
_PRINTED_LINE = re.compile(r"(\w+|\|) +\| (\w+|\|) +\| (.*)")


def corrected(
    interfaces: "dict[InterfaceName, Interface]", model: Any, archive: Archive
) -> "dict[InterfaceName, Interface]":
    """The interfaces as they really behave. One without a known flaw comes first."""
    flags = archive.head_of(r"resources/[^/]*_flags\.json") or b""
    delay_code = archive.head_of(r"sources/[^/]*_07dly\.c")
    transport_code = archive.head_of(r"sources/[^/]*_18spd\.c") or b""
    has_delay = (
        model.numberOfEventIndicators > 0  # a delay has one, so without sources assume the worst
        if delay_code is None
        else b"storeDelayedExpression(" in delay_code
        or b"storeSpatialDistribution(d" in transport_code
    )
    if model.numberOfContinuousStates and b'"cvode"' not in flags:
        flaw = "takes explicit Euler steps with no control of their error"
    elif has_delay or model.numberOfEventIndicators:
        flaw = "notices events and feeds its delays only at the end of a step"
    else:
        flaw = ""

    longest_s = _LONGEST_STEP_WITH_DELAY_S if has_delay else _LONGEST_STEP_S
    result = {}
    for name, interface in interfaces.items():
        interface = replace(interface, can_save=False)
        if name == "model-exchange":
            interface = replace(interface, may_keep_history=has_delay)
        else:
            interface = replace(interface, flaw=flaw, ignores_tolerance=True)
        if not interface.flaw and _states_no_interval(model.defaultExperiment):
            interface = replace(interface, default_step_s=None, longest_step_s=longest_s)
        result[name] = interface
    return dict(sorted(result.items(), key=lambda item: bool(item[1].flaw)))


def _states_no_interval(experiment: Any) -> bool:
    try:
        span_s = float(experiment.stopTime) - float(experiment.startTime)
        return math.isclose(float(experiment.stepSize) * _DEFAULT_INTERVALS, span_s, rel_tol=1e-6)
    except (AttributeError, TypeError, ValueError):
        return False


def without_columns(line: str) -> str:
    """A printed line without omc's "STREAM | level |" in front. Empty for its solver's banner."""
    if not (match := _PRINTED_LINE.fullmatch(line.strip())):
        return line
    stream, level, text = match.groups()
    if stream == "LOG_SOLVER" and level == "info":
        return ""
    is_warning = level in ("warning", "error") or "assert" in f"{stream}{level}".lower()
    return (
        f"Warning: {text}"
        if is_warning and not re.search("warning|error|assert", text, re.I)
        else text
    )
