"""Storing a reference, and holding a result to it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import pandas as pd

from pytestbench.traces.comparison import compare
from pytestbench.traces.provenance import portable
from pytestbench.traces.trace_file import TIME, write_trace
from pytestbench.traces.trace_source import TraceSource, load_trace

__tracebackhide__ = True  # a failure should point at the user's test


def store(result: TraceSource, path: Path, signals: Sequence[str] | None = None) -> None:
    """Write the result as a reference, unless it would fail against itself."""
    trace = load_trace(result, "result").calling(signals or ())
    columns = {
        name: (f"{name} [{unit}]" if unit and name != heading else name, values)
        for name, (values, unit, heading) in trace.signals.items()
    }
    whole = pd.DataFrame({TIME: trace.time_s} | dict(columns.values()))
    candidate = SimpleNamespace(trace=whole, complete=trace.complete)
    if not (comparison := compare(candidate, candidate, signals=signals)):
        raise AssertionError(f"{path} is not written from this result.\n{comparison}")
    kept = [TIME, *(columns[name][0] for name in comparison.findings)]
    write_trace(whole[kept], path, portable(trace.provenance))


def verify(
    result: TraceSource, path: Path, plot_folder: Path, tolerances: Mapping[str, Any]
) -> list[str]:
    """Raise AssertionError, and leave a plot, unless the result agrees with the reference.

    Returns a sentence on each part of the result that went unchecked.
    """
    if not path.exists():
        raise AssertionError(
            f"There is no reference at {path}.\n"
            "Check the result, then run pytest with --update-references to store it."
        )
    if comparison := compare(result, path, **tolerances):
        notes = list(comparison.notes)
        if tolerances.get("signals") is None and comparison.unchecked:
            notes.append(
                f"the reference lacks {', '.join(comparison.unchecked)}, so the test covers fewer "
                "signals than it asks for. Run pytest with --update-references."
            )
        return notes
    from pytestbench.report.comparison_figure import comparison_figure
    from pytestbench.report.style import save_figure

    lines = [str(comparison), f"Reference: {path}"]
    if figure := comparison_figure(comparison):
        plot = plot_folder / f"{path.stem}.png"
        save_figure(figure, plot)
        lines.append(f"Plot: {plot}")
    lines.append("If the change is meant, run pytest with --update-references.")
    raise AssertionError("\n".join(lines))
