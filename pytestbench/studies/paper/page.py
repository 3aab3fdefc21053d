"""The page of the paper's study."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from shlex import quote
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from pytestbench.report.page import (
    KeyFigure,
    Picture,
    Section,
    Table,
    Verdict,
    repeat_section,
    synthetic_labels,
    write_page,
)
from pytestbench.scenario.saving import commented_toml
from pytestbench.scenario.scenario import Scenario
from pytestbench.simulation.folder import SCENARIO_NAME
from pytestbench.simulation.wording import title
from pytestbench.studies.paper.bursts import ACTIVE_ABOVE_KW
from pytestbench.studies.paper.words import (
    TABLE_HEADER,
    change,
    counts_compared,
    day_rows,
    starts,
    table_rows,
)

# By figure: how to read it, and what it shows.
_CAPTIONS = {
    "example": (
        "The paper's motivating example, on its own battery: 600 kW for five minutes from 20 % "
        "SOC. The static schedule exceeds what the circuit can give. The dynamic one charges "
        "first, and gives less.",
        "Battery power against its limits, under static and under dynamic constraints.",
    ),
    "ocv": (
        "The constraints are exact lines where the open-circuit voltage is straight and the "
        "resistance constant.",
        "Open-circuit voltage against state of charge, with its linear fit.",
    ),
    "envelope": (
        "The static scheduler knows the rating, the current one also the rated current, and the "
        "dynamic one the voltage limits too. The shaded area is what the battery can give.",
        "Charging and discharging power limits against state of charge.",
    ),
    "inputs": (
        "The battery is asked for the demand, plus the extra service and the scheduler's offset.",
        "The inputs of the run, and the demand on the battery, over time.",
    ),
    "histograms": (
        f"Only samples above {ACTIVE_ABOVE_KW:g} kW are counted, and the periods that hold one. "
        "The scheduler makes room for the shaded interval, and for nothing beyond it.",
        "Histograms of the demand's power, and of its energy in each period.",
    ),
    "offsets": (
        "The offset is what each scheduler adds to keep the battery ready. Dotted lines are the "
        "SOC bounds.",
        "Offset and state of charge over time, for the three schedulers.",
    ),
    "currents": (
        "The limits move with the state of charge. A cross marks the peak of each violation.",
        "Battery current, its limits and the violations, for the three schedulers.",
    ),
}


def write_study_page(
    path: Path,
    scenario: Scenario,
    table: pd.DataFrame,
    summary: Mapping[str, Any],
    figures: Mapping[str, Figure],
) -> None:
    def pictures(*names: str) -> list[Picture]:
        return [Picture(figures[name], *_CAPTIONS[name]) for name in names]

    shown = f"from {100 * summary['traces_initial_soc']:g} % SOC"
    caption = (
        "Ours, and in brackets Cassano and Sossan's. A violation is one unbroken excursion beyond "
        "a current limit: the upper when discharging, the lower when charging. Mean and variance "
        "are those of the peak excess."
    )
    header, *days = day_rows(summary)
    about_days = (
        "An arrow leads from static to dynamic constraints. Dynamic ones cure the violations of "
        "bursts inside the forecast, so they help most where few bursts go beyond it."
    )
    sections = [
        Section("Day by day", [Table(header, days, about_days)]),
        Section(
            f"Violations on {days[0][0]}", [Table(TABLE_HEADER, list(table_rows(table)), caption)]
        ),
        Section(f"The three schedulers {shown}", pictures("offsets", "currents")),
        Section(f"The demand {shown}", pictures("inputs", "histograms")),
        Section("The constraints", pictures("ocv", "envelope", "example")),
        repeat_section(summary["provenance"], _command(summary), commented_toml(scenario)),
    ]
    write_page(
        path,
        "Static against dynamic power constraints",
        _verdict(summary),
        list(_key_figures(summary)),
        sections,
        subtitle=f"{len(table)} cases of {title({**summary, 'complete': True})}",
        labels=synthetic_labels(summary),
        notices=summary["warnings"],
    )


def _command(summary: Mapping[str, Any]) -> str:
    further = summary["days"][1:]
    files = [day["name"] for day in further if day["measured"]]
    seeds = 1 + len(further) - len(files)
    options = [f"--seeds {seeds}"] * (seeds > 1) + [f"--day {quote(file)}" for file in files]
    return " ".join(["pytestbench study", SCENARIO_NAME, *options])


def _verdict(summary: Mapping[str, Any]) -> Verdict:
    def total(kind: str, constraints: str) -> int:
        return sum(reduction[kind][constraints] for reduction in _overall(summary)["reductions"])

    static, dynamic = total("all", "static"), total("all", "dynamic")
    detail = "The published figures are for a day whose inputs and head band were not published."
    if not static + dynamic:
        return Verdict("note", "Neither static nor dynamic constraints led to a violation.", detail)
    if dynamic and summary["reductions"][0]["inside_forecast"]:
        unforeseen = dynamic - total("inside_forecast", "dynamic")
        detail = (
            f"In {unforeseen:,} of those {dynamic:,}, the demand left the power interval "
            f"that the scheduler was given. {detail}"
        )
    text = (
        f"Violations on {_overall(summary)['name']}, over all starts: {static:,} with static "
        f"constraints, {dynamic:,} with dynamic."
    )
    return Verdict("note", text, detail)


def _key_figures(summary: Mapping[str, Any]) -> Iterator[KeyFigure]:
    labels = {
        "all": "Violations",
        "inside_forecast": "Inside the forecast",
        "published": "Published",
    }
    for own, overall in zip(summary["reductions"], _overall(summary)["reductions"], strict=True):
        for key, label in labels.items():
            if counts := (own if key == "published" else overall)[key]:
                name = f"{label}, from {starts(own)}"
                yield KeyFigure(name, change(counts), counts_compared(counts))


def _overall(summary: Mapping[str, Any]) -> Mapping[str, Any]:
    """All seeds together, or else all measured days, or else the only day."""
    first: Mapping[str, Any] = (*summary["totals"], *summary["days"])[0]
    return first
