"""Comparing a trace with a reference, signal by signal."""

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np

from pytestbench.core.errors import InputError, did_you_mean
from pytestbench.core.settings import validated
from pytestbench.traces.between_samples import gaps
from pytestbench.traces.provenance import changes
from pytestbench.traces.trace_file import TRACE_NAME
from pytestbench.traces.trace_names import quantity_and_suffix
from pytestbench.traces.trace_source import Trace, TraceSource, load_trace
from pytestbench.traces.tube import Departure, Polyline, Tolerance, Tube

_SINGLE_PRECISION = 1e-7  # of the duration; some tools store their times no better
_PRINTED_PRECISION = 1e-5  # of the last time, where a text file keeps six digits
_LINES_SHOWN = 20
_MOST_HINTS = 200  # candidates; a search among thousands, for each of thousands, takes minutes

SignalVerdict = Literal["agrees", "outside", "not reached", "not finite", "missing", "unit"]


@dataclass(frozen=True)
class SignalFinding:
    """The outcome for one signal. Its curves are kept for plotting."""

    signal: str
    verdict: SignalVerdict
    message: str = ""
    unit: str = ""
    first_time_s: float | None = None
    worst_time_s: float | None = None
    excess: float | None = None
    """The distance to the tube at the worst time."""
    result: Polyline | None = field(default=None, repr=False, compare=False)
    tube: Tube | None = field(default=None, repr=False, compare=False)

    @property
    def passed(self) -> bool:
        return self.verdict == "agrees"


@dataclass(frozen=True, repr=False)
class Comparison:
    """True if the result agrees with the reference. As text, it says where it does not."""

    findings: Mapping[str, SignalFinding] = field(default_factory=dict)
    """By signal: its `verdict`, a `message`, and the times of the first and the worst miss."""
    problems: Sequence[str] = ()
    """What is wrong with a trace as a whole."""
    changes: Sequence[str] | None = None
    """How the two runs were set up differently; None unless both recorded that."""
    notes: Sequence[str] = ()
    """What the verdict does not cover, such as a gap in the result."""
    unchecked: Sequence[str] = ()
    """The result's signals that were not compared."""

    @property
    def failures(self) -> list[SignalFinding]:
        """The findings of the signals that do not agree."""
        return [finding for finding in self.findings.values() if not finding.passed]

    @property
    def passed(self) -> bool:
        """Whether every signal agrees, and nothing is wrong with either trace as a whole."""
        return bool(self.findings) and not self.failures and not self.problems

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:  # also what a plain `assert compare(...)` shows
        count, failures = len(self.findings), self.failures
        notes = [f"Note: {note}" for note in self.notes]
        if self.passed:
            verdict = f"Passed: {count} of {count} signals agree with the reference."
            return "\n".join([verdict, *notes])
        lines = [f"Failed: {problem}" for problem in self.problems]
        if failures:
            lines.append(f"Failed: {len(failures)} of {count} signals.")
            lines += _listed([f"{finding.signal}: {finding.message}" for finding in failures])
        if self.changes:
            lines += ["Changed since the reference:", *_listed(self.changes)]
        elif self.changes is not None:
            lines.append("The recorded scenario, FMUs, inputs and versions have not changed.")
        return "\n".join(lines + notes)


def compare(
    result: TraceSource,
    reference: TraceSource,
    *,
    abs: float | None = None,
    rel: float | None = None,
    time: float | None = None,
    tolerances: Mapping[str, Mapping[str, float]] | None = None,
    signals: Sequence[str] | None = None,
) -> Comparison:
    """Check that the result follows each signal of a reference trace.

    A sample agrees if it is within `abs` + `rel`·|r| of a value r that the reference takes within
    `time` of it. With neither `abs` nor `rel`, it may be off by 0.1 % of the reference's range.

    Args:
        result: A run's result or folder, a Parquet, MAT or CSV file, a DataFrame, or FMPy's
            structured array.
        reference: The trace that it should follow, in any of those forms.
        abs: The absolute tolerance, in the unit of each signal.
        rel: The relative tolerance, as a fraction of the reference's value.
        time: The tolerance in time, in s.
        tolerances: Other tolerances for some signals, as in `{"soc": {"abs": 1e-4}}`.
        signals: The signals to check. By default, all those of the reference.
    """
    common = {"abs": abs, "rel": rel, "time": time}
    general = validated(Tolerance, common, "tolerance")
    specific = {name: _own_tolerance(name, own, common) for name, own in (tolerances or {}).items()}
    actual = load_trace(result, "result")
    if _is_absent(reference):
        return Comparison(problems=[f"there is no reference at {reference}."])
    expected = load_trace(reference, "reference")
    asked = [] if signals is None else _names(signals)
    headings = {*asked, *specific, *actual.signals, *expected.signals}
    actual, expected = actual.calling(headings), expected.calling(headings)
    # Most results store no parameters, so these count only if the result has them.
    skipped = set() if asked else expected.parameters - set(actual.signals) - set(specific)
    names = asked or [name for name in expected.signals if name not in skipped]
    for name in specific:
        if name not in expected.signals and name not in names:
            hint = did_you_mean(name, expected.signals)
            raise InputError(f'tolerance: the reference has no signal "{name}".{hint}')

    both_recorded = actual.provenance and expected.provenance
    changed = changes(actual.provenance, expected.provenance) if both_recorded else None
    if problems := [*_without_times(actual, "result"), *_without_times(expected, "reference")]:
        return Comparison(problems=problems, changes=changed)
    if not names:
        return Comparison(problems=["the reference has no signals."], changes=changed)
    findings = {name: _judge(name, actual, expected, specific.get(name, general)) for name in names}
    notes = list(_uncovered(actual, expected, skipped))
    unchecked = [name for name in actual.signals if name not in findings]
    return Comparison(findings, list(_unequal_runs(actual, expected)), changed, notes, unchecked)


def _own_tolerance(name: str, own: object, common: Mapping[str, float | None]) -> Tolerance:
    if not isinstance(own, Mapping):
        raise InputError(f'tolerance of {name}: should be like {{"abs": 0.1}}, not {own!r}.')
    return validated(Tolerance, {**common, **own}, f"tolerance of {name}")


def _names(signals: Sequence[str]) -> list[str]:
    if not len(signals):
        raise InputError("signals: name at least one, or leave it out to compare them all.")
    return [signals] if isinstance(signals, str) else list(signals)


def _is_absent(source: TraceSource) -> bool:
    if not isinstance(source, str | os.PathLike):
        return False
    path = Path(source)
    return not (path / TRACE_NAME if path.is_dir() else path).exists()


def _without_times(trace: Trace, side: str) -> Iterator[str]:
    if not len(trace.time_s):
        yield f"the {side} has no samples."
    if len(unknown := np.flatnonzero(~np.isfinite(trace.time_s))):
        yield f"the {side}'s time is not a finite number at sample {unknown[0] + 1}."


def _unequal_runs(actual: Trace, expected: Trace) -> Iterator[str]:
    for side, trace in (("result", actual), ("reference", expected)):
        if not trace.complete:
            yield f"the {side} is from a run that stopped early."
    ends_s, expected_ends_s = actual.time_s[[0, -1]], expected.time_s[[0, -1]]
    if np.abs(ends_s - expected_ends_s).max() > _SINGLE_PRECISION * np.ptp(expected_ends_s):
        shorter = np.ptp(ends_s) < np.ptp(expected_ends_s)
        fault = "the result is shorter" if shorter else "the time spans differ"
        span, expected_span = (f"{a:.10g} to {b:.10g} s" for a, b in (ends_s, expected_ends_s))
        yield f"{fault}: the result covers {span}, the reference {expected_span}."


def _uncovered(actual: Trace, expected: Trace, skipped: Collection[str]) -> Iterator[str]:
    if len(starts := np.flatnonzero(gaps(actual.time_s, expected.time_s))):
        longest = starts[np.diff(actual.time_s)[starts].argmax()]
        start_s, end_s = actual.time_s[longest : longest + 2]
        others = f", the longest of {len(starts)}" if len(starts) > 1 else ""
        yield f"the result has a gap with no samples from {start_s:.10g} to {end_s:.10g} s{others}."
    if skipped:
        yield (
            f"the result lacks {len(skipped)} of the reference's parameters and constants, such as "
            f"{min(skipped)}. They were not compared."
        )


def _judge(name: str, actual: Trace, expected: Trace, tolerance: Tolerance) -> SignalFinding:
    if unmatched := _unmatched(name, actual, expected):
        return unmatched
    unit = expected.signals[name].unit or actual.signals[name].unit or quantity_and_suffix(name)[1]
    result = Polyline(actual.time_s, actual.signals[name].values)
    reference = Polyline(expected.time_s, expected.signals[name].values)
    if broken := _not_finite(reference, "reference"):
        return SignalFinding(name, "not finite", broken[0], unit, broken[1], broken[1])
    tube = Tube.around(reference, tolerance, max(actual.time_precision, expected.time_precision))
    if broken := _not_finite(result, "result"):
        return SignalFinding(
            name, "not finite", broken[0], unit, broken[1], broken[1], None, result, tube
        )

    verdict: SignalVerdict
    if departure := tube.escape(result):
        verdict = "outside"
    elif departure := tube.omission(result):
        verdict = "not reached"
    else:
        return SignalFinding(name, "agrees", unit=unit, result=result, tube=tube)
    message = _described(departure, verdict, tube, f" {unit}".rstrip())
    message += _rounded_times_hint(result, tube)
    where = departure.first_time_s, departure.worst_time_s, departure.excess
    return SignalFinding(name, verdict, message, unit, *where, result, tube)


def _rounded_times_hint(result: Polyline, tube: Tube) -> str:
    """A hint if the signals disagree only because their files round the times differently."""
    wider = replace(tube, time_s=_PRINTED_PRECISION * abs(tube.reference.time_s[-1]))
    steps_s = np.diff(tube.reference.time_s)
    is_rounding = tube.time_s < wider.time_s < steps_s.max(initial=0) / 10
    if not is_rounding or wider.escape(result) or wider.omission(result):
        return ""
    return (
        f"\nIt agrees if the times were only rounded: allow for that with --time {wider.time_s:g}."
    )


def _unmatched(name: str, actual: Trace, expected: Trace) -> SignalFinding | None:
    if name not in expected.signals:
        hint = did_you_mean(name, expected.signals)
        return SignalFinding(name, "missing", f"missing from the reference.{hint}")
    if name in actual.signals:
        unit, expected_unit = actual.signals[name].unit, expected.signals[name].unit
        if unit and expected_unit and unit != expected_unit:
            message = f"unit mismatch: the result is in {unit}, the reference in {expected_unit}."
            return SignalFinding(name, "unit", message)
        return None
    quantity, suffix = quantity_and_suffix(name)
    others = [other for other in actual.signals if other not in expected.signals]
    if len(others) > _MOST_HINTS:
        return SignalFinding(name, "missing", "missing from the result.")
    for other in others:
        other_quantity, other_suffix = quantity_and_suffix(other)
        if other_quantity == quantity and other_suffix != suffix:
            return SignalFinding(name, "unit", f'unit mismatch: the result has "{other}" instead.')
    return SignalFinding(name, "missing", f"missing from the result.{did_you_mean(name, others)}")


def _not_finite(curve: Polyline, side: str) -> tuple[str, float] | None:
    """A message and the first time, if any sample is NaN or infinite."""
    times_s = curve.time_s[~np.isfinite(curve.values)]
    if not len(times_s):
        return None
    share = f"{len(times_s)} of {len(curve.values)} samples"
    message = f"the {side} is NaN, infinite or text at {share}, first at {times_s[0]:.10g} s."
    return message, float(times_s[0])


def _described(departure: Departure, verdict: SignalVerdict, tube: Tube, unit: str) -> str:
    what, values = "leaves the tube", (departure.value, departure.other_value)
    if verdict == "not reached":
        what, values = "does not reach the reference", values[::-1]
    return (
        f"{what} at {departure.samples} of {departure.of_samples} samples, first at "
        f"{departure.first_time_s:.10g} s.\n"
        f"Worst at {departure.worst_time_s:.10g} s: {values[0]:.7g} against {values[1]:.7g}{unit}, "
        f"{departure.excess:.3g}{unit} beyond the tolerance "
        f"(abs {tube.abs:.3g}{unit}, rel {tube.rel:g}, time {tube.time_s:g} s)."
    )


def _listed(items: Sequence[str]) -> list[str]:
    lines = ["  " + item.replace("\n", "\n    ") for item in items[:_LINES_SHOWN]]
    hidden = len(items) - _LINES_SHOWN
    return [*lines, f"  and {hidden} more"] if hidden > 0 else lines
