"""A qualification in words, for the terminal and for its page."""

from collections.abc import Callable
from math import floor, isinf
from typing import TYPE_CHECKING, TypeVar

from pytestbench.studies.qualification.bench import PLANTS, Plant
from pytestbench.studies.qualification.rules import STAIRS, Criterion

if TYPE_CHECKING:
    from pytestbench.studies.qualification.qualify import Qualification

Cell = TypeVar("Cell")

HEADER = ("Test", "Criterion", "Required", *PLANTS.values())


def headline(qualification: "Qualification") -> str:
    return {
        (True, True): "The unit passes, alone and as a hybrid.",
        (True, False): "The unit passes alone, but fails as a hybrid.",
        (False, True): "The unit fails alone, but passes as a hybrid.",
        (False, False): "The unit fails, alone and as a hybrid.",
    }[qualification.passed_by("unit"), qualification.passed_by("hybrid")]


def advice(qualification: "Qualification") -> str:
    """Where to look for the cause of a failure."""
    if qualification.passed:
        return ""
    if not qualification.passed_by("unit"):
        return (
            "Look at the governor's gains, droop and dead band, and at the room that "
            "dispatch.mean_opening leaves the vanes."
        )
    scenario = qualification.scenario
    summaries = [each.result.summary for each in (*qualification.fcr, *qualification.afrr)]
    held_mw = max(max(-s["demand.min_kw"], s["demand.max_kw"]) for s in summaries) / 1000
    rating_mw = summaries[0]["provenance.scenario.battery.rated_power_kw"] / 1000
    key = "time_constant_s" if scenario.controller.kind == "lowpass" else "head_band_m"
    aware = "" if scenario.controller.battery_aware else "set controller.battery_aware, "
    return (
        f"The vane controller holds back up to {held_mw:.3g} MW, and the battery is rated "
        f"{rating_mw:.3g} MW. To pass, {aware}loosen controller.{key} or enlarge the battery."
    )


def rows(
    qualification: "Qualification", judged: Callable[[str, bool], Cell]
) -> list[tuple[str | Cell, ...]]:
    """`judged` makes a cell of a figure and whether it passes."""
    return [
        (
            criterion.test,
            criterion.quantity,
            f"{'≥' if criterion.unit == '%' else '≤'} {criterion.limit:g} {criterion.unit}",
            *(judged(_measured(criterion, plant), criterion.met_by(plant)) for plant in PLANTS),
        )
        for criterion in qualification.criteria
    ]


def _measured(criterion: Criterion, plant: Plant) -> str:
    """Rounded towards failure, so that a figure never seems to meet a limit that it misses."""
    value = criterion.measured[plant]
    if criterion.unit == "%":
        return f"{floor(round(10 * value, 6)) / 10:.1f} %"
    return f"> {STAIRS - 1} mHz" if isinf(value) else f"{value:g} mHz"


def as_text(qualification: "Qualification") -> str:
    table = [HEADER, *rows(qualification, lambda text, met: f"{text} {'pass' if met else 'FAIL'}")]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    aligned = [
        "  ".join(
            cell.ljust(width) if place < 2 else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in table
    ]
    up_mw, down_mw = qualification.afrr_mw
    lines = [
        f"{qualification.scenario.name}: FCR of {qualification.fcr_mw:.3g} MW "
        f"({qualification.fcr_basis}); aFRR of {up_mw:.3g} MW up, {down_mw:.3g} MW down",
        *(f"  {line}" for line in aligned),
        headline(qualification),
        advice(qualification),
    ]
    return "\n".join(filter(None, lines))
