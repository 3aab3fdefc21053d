"""The parts of a run's page that show the plant: its values, its heads and its total output."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pytestbench.metrics.hydro import VAPOUR_HEAD_M
from pytestbench.report.page import Picture, Section, Table
from pytestbench.report.run_figures import ALONE, finished, own_look, time_axis
from pytestbench.report.style import BLUE, GREY, ORANGE, VERMILION, legend_above, panels
from pytestbench.report.thinning import thinned
from pytestbench.simulation.result import Result


def values_section(result: Result) -> Section | None:
    if not (sheet := result.summary.get("data_sheet")):
        return None
    given = sum(entry["given"] for entry in sheet)
    rows = [
        (entry["label"], _quantity(entry), _source(entry), entry["key"] or "") for entry in sheet
    ]
    introduction = (
        f"The scenario gives {given or 'none'} of these {len(sheet)} values. Check the rest "
        "against your plant, and set any that differs."
    )
    table = Table(("Quantity", "Value", "Source", "Key"), rows, dense=True)
    return Section("The plant", [introduction, table])


def _quantity(entry: Mapping[str, Any]) -> str:
    values = entry["value"] if isinstance(entry["value"], list) else [entry["value"]]
    if values and isinstance(values[0], list):  # a curve, as pairs
        values = [pair[-1] for pair in values]
    if not values or not all(
        isinstance(value, int | float) and not isinstance(value, bool) for value in values
    ):
        return str(entry["value"])
    ends = (f"{float(f'{end(values):.4g}'):,.10g}" for end in (min, max))
    return f"{' to '.join(dict.fromkeys(ends))}\N{NO-BREAK SPACE}{entry['unit']}".strip()


def _source(entry: Mapping[str, Any]) -> str:
    if entry["given"]:
        return "Given"
    rule: str = entry["rule"]
    return rule if rule.startswith("Fitted") else f"Not given: {rule}"


def heads_section(result: Result) -> Section | None:
    if "hydraulics" not in result.summary:
        return None
    picture = Picture(
        heads_figure(result),
        "Heads are measured from the tailwater. Subtract the pipe's own height above the tailwater "
        "to get its pressure: water boils where that is 10 m below zero.",
        "The highest and lowest head along the penstock, beside those of the unit alone.",
    )
    return Section("Head along the waterway", [picture])


def heads_figure(result: Result) -> Figure:
    heads = result.summary["hydraulics"]
    figure, (panel,) = panels(row_height_in=2.9)
    places = heads.get("distance_m_by_element")
    panel.set_xlabel("Distance from the top of the penstock (m)")
    if places is None:
        places = np.arange(1, len(heads["min_head_m_by_element"]) + 1)
        panel.set_xlabel("Element, from the reservoir to the turbine")
        panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    for prefix, look in (("reference_", ALONE), ("", own_look(result))):
        lowest_m, highest_m = (heads[f"{prefix}{end}_head_m_by_element"] for end in ("min", "max"))
        panel.plot(places, highest_m, ".-", **look)
        panel.plot(places, lowest_m, ".-", color=look["color"])
    panel.fill_between(places, lowest_m, highest_m, color=BLUE, alpha=0.12, linewidth=0)
    if panel.get_ylim()[0] < VAPOUR_HEAD_M:
        panel.axhline(VAPOUR_HEAD_M, color=VERMILION, linestyle="--", label="Vapour pressure")
    panel.set_ylabel("Highest and lowest head (m)")
    legend_above(panel)
    return finished(figure)


def output_section(result: Result) -> Section | None:
    if result.scenario.battery_only and not result.scenario.reserve:
        return None
    if result.scenario.reserve:
        target = "The target is the dispatch, the reserve and any extra service."
    else:
        target = (
            "The target is the power of the unit alone, and any extra service. "
            "The grid also sees the scheduler's offset, so that is part of the difference."
        )
    alt = "The plant's total power and its target over the run, and their difference."
    return Section("Total output against its target", [Picture(output_figure(result), target, alt)])


def output_figure(result: Result) -> Figure:
    scenario = result.scenario
    figure, (power, difference) = panels(2, row_height_in=1.9)
    time = time_axis(difference, result)
    target_kw = result.signal("target_power_kw" if scenario.reserve else "reference_power_kw")
    target_kw = target_kw + result.signal("service_kw")
    total_kw = result.signal("battery_power_kw")
    if not scenario.battery_only:
        total_kw = total_kw + result.signal("hydro_power_kw")
    marker = "o" if len(time) == 1 else ""
    for panel, values, color, width, label in (
        (power, target_kw / 1000, ORANGE, 1.6, "Target"),
        (power, total_kw / 1000, BLUE, 0.7, "Total output"),
        (difference, total_kw - target_kw, GREY, 0.8, ""),
    ):
        panel.plot(*thinned(time, values), color, lw=width, label=label, marker=marker)
    power.set_ylabel("Power\n(MW)")
    difference.set_ylabel("Output − target\n(kW)")
    legend_above(power)
    return finished(figure)
