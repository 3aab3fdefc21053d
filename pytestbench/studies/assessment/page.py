"""The page of an assessment, for the person who decides."""

import shlex
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from pytestbench.report.page import (
    KeyFigure,
    Picture,
    Section,
    Table,
    Verdict,
    VerdictColumn,
    repeat_section,
    write_page,
)
from pytestbench.report.style import BLUE, GREY, ORANGE, legend_above, literal, panels
from pytestbench.scenario.saving import given_toml
from pytestbench.scenario.scenario import Scenario
from pytestbench.simulation.folder import SCENARIO_NAME
from pytestbench.studies.assessment import words
from pytestbench.studies.assessment.words import Entries
from pytestbench.studies.sizing.options import Options

_ITEMS = {
    "earnings": "Reserve sold",
    "headroom": "Headroom",
    "overhaul": "Overhaul, against the scenario's duty",
    "lost_energy": "Energy lost",
    "upkeep": "Upkeep",
    "purchase": "Purchase",
    "replacements": "Replacements",
    "net": "Net present value",
}
_THOUSANDS = FuncFormatter(lambda value, _: f"{value / 1000:z,.0f}".replace("-", "−"))


def write_assessment(
    path: Path, scenario: Scenario, summary: Entries, flows: pd.DataFrame, listed: Options
) -> None:
    misgivings = list(words.misgivings(summary))
    detail = " ".join([*words.reasons(summary), *misgivings])
    rate = f"{100 * summary['discount_rate']:g} %"
    write_page(
        path,
        f"Is a battery worth buying for {summary['name']}?",
        Verdict("note" if misgivings else "pass", words.recommendation(summary), detail),
        list(_what_matters(summary)),
        [
            *_sections(summary, flows),
            repeat_section(summary["provenance"], _command(summary, listed), given_toml(scenario)),
        ],
        subtitle=f"{summary['product']} · {summary['years']} years at {rate}",
        labels=["Synthetic frequency"] * summary["synthetic"],
        notices=summary["doubts"],
        outcomes=[_column(row, summary) for row in _shown(summary)],
    )


def _shown(summary: Entries) -> list[Entries]:
    """The options without a battery, and the best option with one."""
    rows = summary["options"]
    return [
        row for row in rows if not row["rated_power_kw"] or row["option"] == summary["best_battery"]
    ]


def _column(row: Entries, summary: Entries) -> VerdictColumn:
    title = f"Battery of {row['option']}" if row["rated_power_kw"] else row["option"].capitalize()
    earnings = words.amount(row["earnings"], summary)
    sentences = [
        f"Offers {words.offers(row, summary)}. Earns {earnings} a year."
        if row["earnings"]
        else "Sells nothing: no reserve qualifies, or none pays."
    ]
    if not row["earnings"] and row["npv"] > 0:
        sentences.append("Its value is the overhaul that this defers.")
    if row["life_years"]:
        sentences.append(f"Lasts {words.life(row)}.")
    note = "recommended" if row["recommended"] else ""
    value = words.amount(row["npv"], summary).replace(" ", "\N{NO-BREAK SPACE}")
    return VerdictColumn(
        title, [KeyFigure("Net present value", value, note)], [" ".join(sentences)]
    )


def _what_matters(summary: Entries) -> Iterator[KeyFigure]:
    for each in summary["sensitivities"][:3]:
        low, high = (words.amount(lead, summary) for lead in each["leads"])
        note = f"The best battery adds {low} at {each['ends'][0]}, and {high} at {each['ends'][1]}."
        yield KeyFigure(f"Matters most: {each['assumption'].lower()}", each["value"], note)


def _sections(summary: Entries, flows: pd.DataFrame) -> Iterator[Section]:
    header, *rows = words.table_rows(summary)
    caption = (
        "Offers are at the plant's own dispatch, or at a lower load in the hours when that pays. "
        "Added NPV, IRR and payback are against the best option without a battery. Travel is that "
        "of the blades or vanes, against the unit alone with the scenario's reserve."
    )
    remarks = [f"For {r['option']}: {r['remark']}." for r in summary["options"] if r["remark"]]
    yield Section("All the options", [Table(header, rows, caption), *remarks])
    picture = Picture(
        cash_figure(summary, flows),
        f"What the battery of {summary['best_battery']} adds to the best option without one.",
        "The added cash flow of each year, and its discounted running sum.",
    )
    yield Section("Cash flow", [picture, _items_table(summary, flows)])
    if summary["sensitivities"]:
        picture = Picture(
            sensitivity_figure(summary),
            "Each bar changes one assumption and keeps the others. Left of zero, do not buy.",
            "The present value that the best battery adds, at two ends of each assumption.",
        )
        yield Section("What would change the answer", [picture])
    if summary["by_price_year"]:
        header, *rows = words.year_rows(summary)
        caption = "As if every year had these prices. The figures above take the mean of the years."
        yield Section("Each year's prices", [Table(header, rows, caption)])
    days = [(day["name"], f"{day['weight']:.3g}", day["why"]) for day in summary["days"]]
    notes = [each for each in summary["warnings"] if each not in summary["doubts"]]
    yield Section(
        "What is assumed and what is left out",
        [
            *filter(None, [words.assumed(summary)]),
            words.LEFT_OUT,
            Table(("Day", "Stands for days", "Chosen as"), days),
            *notes,
        ],
    )


def _items_table(summary: Entries, flows: pd.DataFrame) -> Table:
    names = [row["option"] for row in _shown(summary)]
    discounted = flows[list(_ITEMS)].div((1 + summary["discount_rate"]) ** flows["year"], axis=0)
    totals = discounted.groupby(flows["option"]).sum().loc[names]
    rows = [
        (label, *(words.number(value) for value in totals[item])) for item, label in _ITEMS.items()
    ]
    return Table((f"Present value {summary['currency']}".strip(), *names), rows)


def _axis_label(summary: Entries, what: str) -> str:
    return literal(f"{what} (thousand {summary['currency']})".replace(" )", "s)"))


def cash_figure(summary: Entries, flows: pd.DataFrame) -> Figure:
    net = flows.pivot_table("net", "year", "option")
    added = net[summary["best_battery"]] - net[summary["best_without_battery"]]
    figure, (panel,) = panels(row_height_in=2.8)
    panel.bar(added.index, added, color=BLUE, label="In the year")
    running = np.cumsum(added / (1 + summary["discount_rate"]) ** added.index.to_numpy())
    panel.plot(added.index, running, "o-", color=ORANGE, ms=3, label="Discounted, cumulative")
    panel.axhline(0, color="black", linewidth=0.8)
    panel.set(xlabel="Year", ylabel=_axis_label(summary, "Added"))
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    panel.yaxis.set_major_formatter(_THOUSANDS)
    legend_above(panel)
    return figure


def sensitivity_figure(summary: Entries) -> Figure:
    found, lead = summary["sensitivities"][::-1], words.row_of(summary, "best_battery")["added_npv"]
    figure, (panel,) = panels(row_height_in=0.36 * len(found) + 0.5)
    for place, each in enumerate(found):
        ends = sorted(zip(each["leads"], each["ends"], strict=True))
        for (value, label), side, color in zip(ends, (-1, 1), (ORANGE, BLUE), strict=True):
            panel.barh(place, value - lead, left=lead, height=0.6, color=color)
            edge, align = max(side * value, side * lead) * side, "left" if side > 0 else "right"
            panel.annotate(
                label,
                (edge, place),
                (4 * side, 0),
                textcoords="offset points",
                ha=align,
                va="center",
                fontsize=9,
            )
    panel.axvline(0, color="black", linewidth=0.8)
    panel.axvline(lead, color=GREY, linewidth=0.8, linestyle="dashed")
    panel.set_yticks(range(len(found)), [each["assumption"] for each in found])
    panel.use_sticky_edges = False
    panel.margins(x=0.12)
    panel.set_xlabel(_axis_label(summary, "Present value that the best battery adds"))
    panel.xaxis.set_major_formatter(_THOUSANDS)
    return figure


def _command(summary: Entries, listed: Options) -> str:
    arguments = ["pytestbench", "assess", SCENARIO_NAME]
    for option, values in (("--power-kw", listed.powers_kw), ("--energy-kwh", listed.energies_kwh)):
        if values:
            arguments += [option, ",".join(f"{value:.10g}" for value in values)]
    for day in summary["provenance"]["inputs"].get("--day", ()):
        arguments += ["--day", day["file"]]
    return shlex.join(arguments)
