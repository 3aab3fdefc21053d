"""A study's table and reductions in words, for the terminal and for its page."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from pytestbench.studies.paper.table import FIGURES

TABLE_HEADER = (
    *("Initial SOC", "Scheduler", "Violations"),
    *("Upper mean (A)", "Upper variance (A²)", "Lower mean (A)", "Lower variance (A²)"),
)


def table_rows(table: pd.DataFrame) -> Iterator[tuple[str, ...]]:
    """The cells under TABLE_HEADER: ours, and in brackets the published figure."""
    for row in table.to_dict("records"):
        cells = (f"{_number(row[name])} ({_number(row[f'published_{name}'])})" for name in FIGURES)
        yield f"{100 * row['initial_soc']:g} %", row["constraints"], *cells


def _number(value: float) -> str:
    return "–" if pd.isna(value) else f"{value:z,.0f}"


def starts(reduction: Mapping[str, Any]) -> str:
    """As in "10–50 % SOC"."""
    socs = reduction["initial_socs"]
    return "–".join(dict.fromkeys(f"{100 * soc:g}" for soc in (socs[0], socs[-1]))) + " % SOC"


def change(counts: Mapping[str, Any]) -> str:
    """As in "20 % fewer"."""
    if counts["static"] == counts["dynamic"]:
        return "no change" if counts["static"] else "none"
    if counts["share"] is None:
        return "more"
    return f"{100 * abs(counts['share']):.0f} % {'fewer' if counts['share'] > 0 else 'more'}"


def counts_compared(counts: Mapping[str, Any]) -> str:
    return f"{counts['static']:,} static, {counts['dynamic']:,} dynamic"


def reduction_lines(summary: Mapping[str, Any]) -> Iterator[str]:
    labels = {
        "all": "all",
        "inside_forecast": "demand inside its forecast",
        "published": "published",
    }
    for reduction in summary["reductions"]:
        yield f"Violations from {starts(reduction)}"
        for key, label in labels.items():
            if counts := reduction[key]:
                yield f"  {label:<28}{counts_compared(counts)}: {change(counts)}"


def day_rows(summary: Mapping[str, Any]) -> Iterator[tuple[str, ...]]:
    """A header, each day, their totals and the paper's day. An arrow leads to `dynamic`."""
    groups = summary["reductions"]
    counted = (f"Violations from {starts(group)}" for group in groups)
    yield "Day", "Peak demand (kW)", "Bursts", "Beyond forecast", *counted, "Mean excess (A)"
    for day in (*summary["days"], *summary["totals"]):
        demand = (day[key] for key in ("peak_demand_kw", "bursts", "bursts_beyond_forecast"))
        counts = (_with_change(group["all"]) for group in day["reductions"])
        yield day["name"], *map(_number, demand), *counts, _arrow(day["mean_excess_a"])
    published = (_with_change(group["published"]) for group in groups)
    yield "published", "≤ 720", "–", "–", *published, "–"


def _arrow(values: Mapping[str, Any]) -> str:
    return f"{_number(values['static'])} → {_number(values['dynamic'])}"


def _with_change(counts: Mapping[str, Any]) -> str:
    return f"{_arrow(counts)} ({change(counts)})"
