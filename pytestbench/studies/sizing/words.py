"""The result of a sizing in words, for the console and for its page."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pandas as pd

from pytestbench.core.wording import counted
from pytestbench.metrics.ageing import LONGEST_CREDIBLE_YEARS
from pytestbench.studies.sizing.purpose import PURPOSES

Entries = Mapping[Any, Any]


def answer(summary: Entries) -> str:
    return "The reserve needs no battery." if "needs_no_battery" in summary else _found(summary)


def _found(summary: Entries) -> str:
    options = summary["options"]
    goal = PURPOSES[summary["purpose"]].goal.format(f"{100 * summary['target']:g} %")
    if options.get("end_of_life", True):
        goal += " at the end of its life"
    if len(summary.get("days", ())) > 1:
        goal += " on every day"
    if summary["min_life_years"]:
        goal += f", and lasts {summary['min_life_years']:g} years"
    if (best := summary["recommended"]) is None:
        return f"None of these batteries keeps its limits and {goal}."
    least = "cheapest per year" if "price_per_kw" in options else "smallest"
    return f"The {least} that {goal}: {size_text(best)}."


def detail(summary: Entries) -> str:
    shown = summary["recommended"] or summary["closest"]
    subject = "It" if summary["recommended"] else f"The best, {size_text(shown)},"
    achieved = PURPOSES[summary["purpose"]].goal.format(f"{100 * shown['benefit']:.1f} %")
    text = f"{subject} {achieved}, with a tracking error of {shown['tracking_rms_kw']:,.0f} kW RMS."
    if way := summary.get("needs_no_battery"):
        text = f"The unit passes its tests alone {way}. {_found(summary)} {text}"
    if free := shown.get("opponent"):
        text += (
            f" With {free['settings']} and no battery, the travel is {free['travel']:,.2f} strokes;"
            f" the battery saves {free['strokes_saved']:,.2f} more."
        )
    if shown["fault"]:
        text += f" But it {shown['fault']}."
    if shown["life_years"] is None:
        return f"{text} Its life is not known without battery.cell."
    text += f" It lasts {years_text(shown['life_years'])} years"
    if len(days := summary.get("days", ())) > 1:
        shortest, longest = map(years_text, shown["life_range_years"])
        text += f" over the {len(days)} days ({shortest} to {longest} on single days)"
    if shown["cost_per_year"] is not None:
        text += f", and costs {shown['cost_per_year']:,.0f} a year"
    return f"{text}. {shown['life_note']}"


def misgiving(summary: Entries) -> str:
    """Why the answer may be wrong; empty if there is no reason to think so."""
    if summary["doubts"]:
        return "The warnings put this answer in doubt."
    if "needs_no_battery" in summary:
        return "The battery only makes the plant follow its target more closely."
    if (summary["recommended"] or {}).get("opponent", {}).get("strokes_saved", 1) <= 0:
        return "The unit can save as much travel with no battery."
    if summary["failed"]:
        return f"{counted(summary['failed'], 'run')} failed, so a better battery may be missing."
    return ""


def label_of_best(summary: Entries) -> str:
    return "enough, but not needed" if "needs_no_battery" in summary else "recommended"


def size_text(battery: Entries) -> str:
    power_kw, energy_kwh = battery["rated_power_kw"], battery["energy_kwh"]
    return f"{power_kw:,.10g} kW and {energy_kwh:,.10g} kWh ({power_kw / energy_kwh:.3g} C)"


def years_text(years: float) -> str:
    if years > LONGEST_CREDIBLE_YEARS:
        return f"over {LONGEST_CREDIBLE_YEARS:g}"
    return f"{years:,.0f}" if years >= 10 else f"{years:.2g}"


def table_rows(table: pd.DataFrame, summary: Entries) -> Iterator[list[str]]:
    """The header, and then a row for each battery."""
    benefit = f"{PURPOSES[summary['purpose']].label} (%)"
    columns: dict[str, tuple[str, Callable[[Any], str]]] = {
        "case": ("Case", str),
        "rated_power_kw": ("Power (kW)", "{:,.10g}".format),
        "energy_kwh": ("Energy (kWh)", "{:,.10g}".format),
        "benefit": (benefit, lambda share: f"{100 * share:z.1f}"),
        "life_years": ("Life (years)", years_text),
        "cost_per_year": ("Cost a year", "{:,.0f}".format),
    }
    shown = {name: column for name, column in columns.items() if table[name].notna().any()}
    yield [*(title for title, _ in shown.values()), "Verdict"]
    for row in table.to_dict("records"):
        cells = (
            "–" if pd.isna(row[name]) else text(row[name]) for name, (_, text) in shown.items()
        )
        yield [*cells, _verdict(row, summary)]


def _verdict(row: Entries, summary: Entries) -> str:
    if not pd.isna(row["fault"]):
        return str(row["fault"])
    if row["enough"]:
        return label_of_best(summary) if row["recommended"] else "enough"
    return (
        f"lasts under {summary['min_life_years']:g} years"
        if row["benefit"] >= summary["target"]
        else "not enough"
    )
