"""A fit's page: measurement and model over each other, before and after."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from pytestbench.core.arrays import FloatArray
from pytestbench.report.page import (
    Judged,
    KeyFigure,
    Picture,
    Section,
    Table,
    Tone,
    Verdict,
    repeat_section,
    write_page,
)
from pytestbench.report.style import BLUE, GREY, ORANGE, legend_above, panels
from pytestbench.studies.fitting import words
from pytestbench.studies.fitting.battery import LOWEST_SOC_JUDGED
from pytestbench.studies.fitting.findings import Overlay, PartFit
from pytestbench.traces.record import SIGNALS

_TONES: dict[str, Tone] = {"good": "pass", "doubtful": "note", "poor": "fail"}
_SHADE = "#EEF3F7"


def write_fit(
    path: Path, name: str, parts: Sequence[PartFit], summary: words.Entries, scenario_toml: str
) -> None:
    key_figures = [
        KeyFigure(
            f"{words.label(row)}, RMS error",
            words.error(row, "kept_back"),
            f"{words.error(row, 'before')} from the data sheet alone",
        )
        for row in summary["errors"]
    ]
    errors = Table(
        words.ERROR_HEADER,
        [
            (signal, before, Judged(after, row["kept_back"] <= row["tolerance"]), limit)
            for row, (signal, before, after, limit) in zip(
                summary["errors"], words.error_rows(summary), strict=True
            )
        ],
        "RMS errors on what was kept back from the fit. Shares are of the rated value. Power "
        f"and discharge count only on load, and voltage above {100 * LOWEST_SOC_JUDGED:g} % SOC.",
    )
    values = Table(
        words.VALUE_HEADER,
        words.value_rows(summary),
        "The uncertainty covers noise, and the misfit that remains. It does not cover a meter that "
        "reads high or low throughout. A curve shows its range or the point that moved most, and "
        "its largest uncertainty.",
    )
    sections = [Section("Fitted values", [values])]
    if kept := words.undetermined(summary):
        table = Table(("Kept as in the data sheet", "What would determine it"), kept)
        sections.append(Section("What the record does not determine", [table]))
    sections += [
        Section(
            "Measurement and model", [errors, *(each for part in parts for each in _pictures(part))]
        ),
        repeat_section(summary["provenance"], scenario_toml=scenario_toml),
    ]
    verdict = Verdict(
        _TONES[summary["verdict"]], words.headline(summary), " ".join(summary["doubts"])
    )
    notices = summary["warnings"][len(summary["doubts"]) :]
    write_page(path, f"Fit of {name}", verdict, key_figures, sections, notices=notices)


def _pictures(part: PartFit) -> Iterator[Picture]:
    """A picture for each record, with each signal beside its errors."""
    for place in dict.fromkeys(each.measured.place for each in part.overlays):
        overlays = [o for o in part.overlays if o.measured.place == place and len(o.before) > 1]
        if not overlays:
            continue
        figure, axes = panels(len(overlays), 2, row_height_in=2.0)
        for overlay, left, right in zip(overlays, axes[::2], axes[1::2], strict=True):
            _draw(overlay, left, right)
        legend_above(axes[0])
        for panel in axes[-2:]:
            panel.set_xlabel("Time (min)")
        yield Picture(
            figure,
            f"The {part.part}, in {place}. The shaded part was kept back. A line breaks where the "
            "record has a gap, or where the model does not apply.",
            "Each measured signal with the model before and after the fit, and their errors.",
        )


def _draw(overlay: Overlay, left: Axes, right: Axes) -> None:
    measured, kind = overlay.measured, SIGNALS[overlay.measured.name]
    factor, unit = (1e-3, "MW") if kind.unit == "kW" else (1.0, kind.unit)
    steps_s = np.diff(measured.time_s)
    breaks = np.flatnonzero(steps_s > max(5 * np.median(steps_s), steps_s.sum() / 100)) + 1
    minutes = np.insert(measured.time_s / 60, breaks, np.nan)

    def shown(values: FloatArray) -> FloatArray:
        return np.insert(factor * values, breaks, np.nan)

    left.plot(
        minutes, shown(measured.values), color=GREY, linewidth=2.5, alpha=0.6, label="measured"
    )
    for model, colour, label in (
        (overlay.before, ORANGE, "data sheet"),
        (overlay.after, BLUE, "fitted"),
    ):
        left.plot(minutes, shown(model), color=colour, linewidth=0.9, label=label)
        right.plot(minutes, shown(model - measured.values), color=colour, linewidth=0.9)
    suffix = f" ({unit})" if unit else ""
    left.set_ylabel(kind.label + suffix)
    right.set_ylabel("Model − measured" + suffix, fontsize=8)
    if len(kept_s := measured.time_s[measured.is_kept_back]):
        for panel in (left, right):
            panel.axvspan(kept_s[0] / 60, kept_s[-1] / 60, color=_SHADE, zorder=0)
