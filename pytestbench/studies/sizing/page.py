"""The page of a sizing."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from pytestbench.core.wording import counted
from pytestbench.report.page import (
    KeyFigure,
    Picture,
    Section,
    Table,
    Tone,
    Verdict,
    repeat_section,
    synthetic_labels,
    write_page,
)
from pytestbench.report.style import BLUE, GREY, ORANGE, VERMILION, panels
from pytestbench.scenario.saving import given_toml
from pytestbench.scenario.scenario import Scenario
from pytestbench.studies.sizing import words
from pytestbench.studies.sizing.purpose import PURPOSES
from pytestbench.studies.sweeps.words import case_numbers, failures

_MOST_MESSAGES = 20


def write_sizing_page(
    path: Path, scenario: Scenario, table: pd.DataFrame, summary: words.Entries, figure: Figure
) -> None:
    header, *rows = words.table_rows(table, summary)
    picture = Picture(
        figure,
        "Left: the benefit of each battery that was simulated. The line is the front: the most "
        "benefit that was found up to each size. Right: the same batteries by power and energy.",
        "Benefit against size, and the batteries that are enough by power and energy.",
    )
    age = "at the end of its life" if summary["options"].get("end_of_life", True) else "new"
    caption = f"Each battery was simulated {age}. Its power and energy are those when new."
    caption = f"{caption} {scenario.battery.ideal_caveat}".strip()
    failed = [f"Failed, {case_numbers(n)}: {error}" for error, n in failures(table).items()]
    write_page(
        path,
        f"A battery for {summary['name']}",
        _verdict(summary),
        list(_key_figures(summary)),
        [
            Section("Benefit against size", [picture]),
            Section("The batteries", [Table(header, rows, caption)]),
            repeat_section(summary["provenance"], _recipe(summary), given_toml(scenario)),
        ],
        subtitle=f"Sized for {summary['purpose']}, in {counted(len(table), 'run')}",
        labels=synthetic_labels(summary),
        notices=[*failed, *summary["warnings"]][:_MOST_MESSAGES],
    )


def _recipe(summary: words.Entries) -> str:
    days = [day["file"] for day in summary["provenance"]["inputs"].get("--day", ())]
    keywords = ({"days": days} if days else {}) | summary["options"]
    arguments = "".join(f", {key}={value!r}" for key, value in keywords.items())
    return f'pytestbench.size("scenario.toml"{arguments})'


def _verdict(summary: words.Entries) -> Verdict:
    text, detail = words.answer(summary), words.detail(summary)
    misgiving = words.misgiving(summary)
    tone: Tone = "fail" if not summary["recommended"] else "note" if misgiving else "pass"
    return Verdict(tone, text, f"{detail} {misgiving}".strip())


def _key_figures(summary: words.Entries) -> Iterator[KeyFigure]:
    shown = summary["recommended"] or summary["closest"]
    note = words.label_of_best(summary) if summary["recommended"] else "the best that was found"
    yield KeyFigure("Power", f"{shown['rated_power_kw']:,.10g} kW", note)
    yield KeyFigure("Energy", f"{shown['energy_kwh']:,.10g} kWh", "when new")
    label, target = PURPOSES[summary["purpose"]].label, 100 * summary["target"]
    yield KeyFigure(label, f"{100 * shown['benefit']:.1f} %", f"the target is {target:g} %")
    if shown["life_years"] is not None:
        yield KeyFigure("Life", f"{words.years_text(shown['life_years'])} years", "at this duty")
    if shown["cost_per_year"] is not None:
        yield KeyFigure("Cost a year", f"{shown['cost_per_year']:,.0f}", "at your prices")


def front_figure(table: pd.DataFrame, summary: words.Entries) -> Figure:
    figure, (front, plane) = panels(1, 2, row_height_in=3.6, share_x=False)
    power_kw, energy_kwh = table["rated_power_kw"], table["energy_kwh"]
    if "price_per_kw" in summary["options"]:
        sizes, size_label = table["cost_per_year"], "Cost a year"
    elif {"powers_kw", "energies_kwh"} & set(summary["options"]):
        sizes, size_label = power_kw, "Rated power (kW)"
    else:
        sizes, size_label = (power_kw * energy_kwh) ** 0.5, "Size, √(kW · kWh)"
    benefit = 100 * table["benefit"]
    on_front = sizes[table["on_front"]].sort_values(kind="stable").index
    front.step(sizes[on_front], benefit[on_front], where="post", color=GREY, lw=1, label="Front")
    front.axhline(100 * summary["target"], color=GREY, linestyle="--", lw=1, label="Target")
    short_lived = ~table["enough"] & table["fault"].isna() & (table["benefit"] >= summary["target"])
    for rows, marker, color, points, label in (
        (~table["enough"] & ~short_lived, "x", ORANGE, 6, "Not enough"),
        (short_lived, "+", VERMILION, 7, "Too short a life"),
        (table["enough"], "o", BLUE, 5, "Enough"),
        (table["recommended"], "*", "black", 14, words.label_of_best(summary).capitalize()),
    ):
        if rows.any():
            front.plot(sizes[rows], benefit[rows], marker, color=color, ms=points, label=label)
            plane.plot(power_kw[rows], energy_kwh[rows], marker, color=color, ms=points)
    front.set(xlabel=size_label, ylabel=f"{PURPOSES[summary['purpose']].label} (%)")
    front.set(xscale="log", ylim=(min(0, front.get_ylim()[0]), 104))
    plane.set(xlabel="Rated power (kW)", ylabel="Energy (kWh)", xscale="log", yscale="log")
    for panel in (front, plane):
        _plain_logarithmic_ticks(panel)
    figure.legend(loc="outside upper center", ncols=6, frameon=False, fontsize=9)
    return figure


def _plain_logarithmic_ticks(panel: Axes) -> None:
    for axis in (panel.xaxis, panel.yaxis):
        if axis.get_scale() == "log":
            decades = np.ptp(np.log10(axis.get_view_interval()))
            axis.set_major_locator(LogLocator(subs=(1,) if decades > 2 else (1, 2, 5)))
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
            axis.set_minor_formatter(NullFormatter())
