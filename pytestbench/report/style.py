"""The look that all figures share."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pytestbench.core.errors import InputError
from pytestbench.core.files import replacing

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
VERMILION = "#D55E00"
SKY = "#56B4E9"
PURPLE = "#CC79A7"
GREY = "#666666"
PALETTE = (BLUE, ORANGE, GREEN, VERMILION, SKY, PURPLE, GREY)

WIDTH_IN = 9.0
DOTS_PER_INCH = 120


def panels(
    rows: int = 1, columns: int = 1, *, row_height_in: float = 2.4, share_x: bool = True
) -> tuple[Figure, list[Axes]]:
    """A figure and its axes, row by row. It bypasses pyplot, so it needs no display."""
    figure = Figure(figsize=(WIDTH_IN, rows * row_height_in + 0.5), layout="constrained")
    axes = list(figure.subplots(rows, columns, sharex=share_x, squeeze=False).flat)
    for panel in axes:
        panel.set_prop_cycle(color=PALETTE)
        panel.grid(color="#E5E5E5", linewidth=0.6)
        panel.set_axisbelow(True)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def legend_above(panel: Axes) -> None:
    """A legend in one row above the panel, where it hides no data."""
    panel.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=6, frameon=False, fontsize=9, borderaxespad=0
    )


def literal(text: str) -> str:
    """A user's text, kept from being typeset as mathematics."""
    return text.replace("$", r"\$")


def save_figure(figure: Figure, path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: a figure's name must end in .png, .svg or .pdf.")
    with replacing(path) as draft:
        figure.savefig(draft, dpi=DOTS_PER_INCH)
