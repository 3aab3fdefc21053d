"""A fit in sentences and tables, for the console and the page alike."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pytestbench.core.wording import aligned
from pytestbench.studies.fitting.findings import FittedValue
from pytestbench.traces.record import SIGNALS

Entries = Mapping[str, Any]

NEEDED = (
    "A unit needs vane_opening, with hydro_power_kw, discharge_m3s or turbine_head_m; a governor "
    "needs frequency_hz, dispatch_setpoint and vane_opening; and a battery needs "
    "battery_current_a and battery_voltage_v."
)
ERROR_HEADER = ("Signal", "Data sheet", "Fitted", "Limit")
VALUE_HEADER = ("Quantity", "Data sheet", "Fitted", "± (95 %)")


def headline(summary: Entries) -> str:
    poor = [label(row).lower() for row in summary["errors"] if row["kept_back"] > row["tolerance"]]
    if poor:
        return f"The fit is poor: on what was kept back, it misses the {' and the '.join(poor)}."
    if summary["doubts"]:
        return "The fit is within its limits, but in doubt."
    return "The fitted model predicts the part of the record that was kept back."


def label(row: Entries) -> str:
    return SIGNALS[row["signal"]].label


def error(row: Entries, which: str) -> str:
    """An error as text: heads and voltages in their own unit, and the rest in % of rated."""
    if row["unit"] == "m":
        return f"{row[which]:.2f} m"
    if row["unit"] == "V":
        return f"{1000 * row[which]:.1f} mV" if row["rated"] < 100 else f"{row[which]:.2f} V"
    return f"{100 * row[which] / row['rated']:.2f} %"


def error_rows(summary: Entries) -> list[tuple[str, ...]]:
    return [
        (label(row), *(error(row, which) for which in ("before", "kept_back", "tolerance")))
        for row in summary["errors"]
    ]


def value_rows(summary: Entries) -> list[tuple[str, ...]]:
    return [
        (
            f"{row['label']} ({row['unit']})" if row["unit"] else row["label"],
            *_before_and_after(row["before"], row["value"]),
            f"{float(format(row['uncertainty'], '.2g')):g}",
        )
        for row in summary["values"]
        if row["uncertainty"] is not None
    ]


def _before_and_after(before: Any, after: Any) -> tuple[str, str]:
    """Of a curve, the point that moved most."""
    if np.ndim(after) != 1 or np.shape(before) != np.shape(after):
        return _number(before), _number(after)
    place = int(np.abs(np.subtract(after, before)).argmax())
    where = f" at point {place + 1} of {len(after)}"
    return _number(before[place]) + where, _number(after[place])


def undetermined(summary: Entries) -> list[tuple[str, str]]:
    """Each quantity with the value that it keeps, and the test that would determine it."""
    return [
        (f"{row['label']}, {_number(row['before'])} {row['unit']}".strip(), row["test"])
        for row in summary["values"]
        if row["uncertainty"] is None
    ]


def marks(value: FittedValue) -> dict[str, str]:
    """The entries of `[fitted]`. Each begins with its number, so that a later change shows."""
    if value.uncertainty is None:
        return {}
    uncertainty = f"± {value.uncertainty:.2g} {value.unit}".strip()
    found = {}
    for key, new in value.changes.items():
        if not isinstance(new, float):
            found[key] = uncertainty
        elif new == value.after:
            found[key] = f"{new:g} {uncertainty}"
        else:
            found[key] = f"{new:g} ({value.label}: {value.after:g} {uncertainty})"
    return found


def as_text(summary: Entries) -> str:
    lines = [headline(summary), "", "RMS errors on what was kept back:"]
    lines += aligned([ERROR_HEADER, *error_rows(summary)], 1)
    lines += ["", *aligned([VALUE_HEADER, *value_rows(summary)], 1)]
    if kept := undetermined(summary):
        lines += ["", "Not determined, so as in the data sheet:"]
        lines += [f"  {quantity}. {test}" for quantity, test in kept]
    return "\n".join(lines)


def _number(value: Any) -> str:
    if value is None:
        return "–"
    return " to ".join(dict.fromkeys(f"{end(value):.4g}" for end in (np.min, np.max)))
