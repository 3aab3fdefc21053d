"""The part of a run's page that shows how far the blades and vanes moved."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from pytestbench.metrics.wear import MECHANISMS
from pytestbench.report.page import Picture, Section, Table
from pytestbench.report.run_figures import ALONE, finished, own_look, time_axis
from pytestbench.report.style import GREY, ORANGE, legend_above, panels
from pytestbench.report.thinning import thinned
from pytestbench.simulation.result import Result

_YARDSTICKS = (
    ("low_pass_travel", "Low pass with this battery", "dashed"),
    ("hindsight_travel", "Least with hindsight", "dotted"),
)


def wear_section(result: Result) -> Section | None:
    if "wear" not in result.summary:
        return None
    mechanism = result.summary["wear.mechanism"]
    caption = "The unit alone is asked for the same service, and has only its governor to give it."
    if "yardsticks.hindsight_travel" in result.summary:
        caption += (
            " The grey lines are where two other controllers would end with this battery: the "
            "slowest low pass that follows the target as closely, and one that knows the whole "
            "run ahead and never misses the target."
        )
    alt = f"The opening of the {mechanism}s and the distance that they have travelled, over time."
    table = Table(("Wear", own_look(result)["label"], ALONE["label"]), list(_rows(result)))
    return Section("Wear of the actuators", [Picture(wear_figure(result), caption, alt), table])


def wear_figure(result: Result) -> Figure:
    summary = result.summary
    mechanism = summary["wear.mechanism"]
    figure, (position, distance) = panels(2, row_height_in=2.2)
    time = time_axis(distance, result)
    looks = ((own_look(result), 1.4, 3), (ALONE, 0.5, 2))
    for column, (look, width, layer) in zip(MECHANISMS[mechanism], looks, strict=True):
        opening = result.signal(column)
        position.plot(*thinned(time, 100 * opening), lw=width, zorder=layer, **look)
        strokes = np.cumsum(np.abs(np.diff(opening, prepend=opening[0])))
        distance.plot(*thinned(time, strokes), color=look["color"])
    legend_above(position)
    alone = summary[f"wear.reference_{mechanism}_travel"]
    if (free := summary.get("opponent.travel")) is not None:
        distance.axhline(free, color=ORANGE, linestyle="dashed", label="Best without a battery")
        legend_above(distance)
    for name, label, dashes in _YARDSTICKS:
        if (share := summary.get(f"yardsticks.{name}")) is not None:
            distance.axhline(share * alone, color=GREY, linestyle=dashes, label=label)
            legend_above(distance)
    position.set_ylabel(f"{mechanism.capitalize()} opening\n(%)")
    distance.set_ylabel("Travel so far\n(full strokes)")
    return finished(figure)


def _rows(result: Result) -> Iterator[tuple[str, ...]]:
    wear = result.summary["wear"]
    for mechanism in MECHANISMS:
        for count, unit, form in (("travel", " (full strokes)", ",.2f"), ("movements", "", ",")):
            if (name := f"{mechanism}_{count}") in wear:
                cells = (format(wear[side + name], form) for side in ("", "reference_"))
                yield f"{mechanism.capitalize()} {count}{unit}", *cells
