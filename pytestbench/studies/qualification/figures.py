"""The figures of a qualification."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from math import ceil
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from pytestbench.report.style import BLUE, GREEN, GREY, ORANGE, legend_above, panels
from pytestbench.reserves.procedures import dead_band, sines
from pytestbench.reserves.procedures.procedure import Trial
from pytestbench.reserves.procedures.trial import Plant, Response
from pytestbench.studies.qualification.qualification import Qualification
from pytestbench.studies.qualification.words import offer_names, plant_names

# The lines get thinner towards the top, so that all are visible where they coincide.
_LOOKS: dict[Plant, dict[str, Any]] = {
    "unit": {"color": ORANGE, "linewidth": 3.4},
    "tuned": {"color": GREEN, "linewidth": 2.5},
    "controller": {"color": GREY, "linewidth": 1.8},
    "hybrid": {"color": BLUE, "linewidth": 1.2},
}
_FAILING: dict[str, Any] = {"color": "#DDDDDD", "linewidth": 0, "label": "Short of the requirement"}


def responses_figure(found: Qualification, trials: Sequence[Trial]) -> Figure:
    """The responses in the trials at one load."""
    drawings = list(_drawings(found, trials))
    figure, axes = panels(ceil(len(drawings) / 2), 2, row_height_in=3.1, share_x=False)
    by_label: dict[str, Artist] = {}
    for panel, (title, draw) in zip(axes, drawings, strict=False):
        draw(panel)
        panel.set_title(title, loc="left", fontsize=11)
        handles, labels = panel.get_legend_handles_labels()
        by_label |= dict(zip(labels, handles, strict=True))
    for panel in axes[len(drawings) :]:
        panel.remove()
    figure.legend(by_label.values(), by_label, loc="outside upper left", ncols=3, frameon=False)
    return figure


def offers_figure(found: Qualification) -> Figure:
    figure, (panel,) = panels(row_height_in=3.0)
    for plant, label in offer_names(found).items():
        offers = [pair[plant] for pair in found.offers_by_dispatch]
        dispatches_mw = [offer.highest_dispatch_mw for offer in offers]
        panel.plot(dispatches_mw, [o.power_mw for o in offers], "o-", label=label, **_LOOKS[plant])
    panel.set(xlabel="Highest dispatch (MW)", ylabel=f"Offer of {found.product.label} (MW)")
    panel.set_ylim(bottom=-0.03 * panel.get_ylim()[1])
    legend_above(panel)
    return figure


def _drawings(
    found: Qualification, trials: Sequence[Trial]
) -> Iterator[tuple[str, Callable[[Axes], None]]]:
    by_title: dict[str, list[tuple[Response, float]]] = {}
    for trial in trials:
        if response := trial.response:
            full_mw = trial.reserve_mw or found.reserve_mw
            by_title.setdefault(response.signal.title, []).append((response, full_mw))
    names = plant_names(found)
    for title, responses in by_title.items():
        signal = responses[0][0].signal
        if signal.due:
            yield title, partial(_draw_whole, responses, names)
        elif responses[0][0].opening:
            yield title, partial(_draw_stairs, [response for response, _ in responses])
        if signal.close_up_s:
            yield f"{title}: the start of a full call", partial(_draw_start, responses, names)
    for trial in trials:
        if curves := {plant: trial.curves[plant] for plant in names if plant in trial.curves}:
            yield "Stability", partial(_draw_nyquist, curves)
            if found.product.tests == "nordic":
                yield "Performance", partial(_draw_performance, curves)


def _draw_whole(
    responses: Sequence[tuple[Response, float]], names: dict[Plant, str], panel: Axes
) -> None:
    for response, full_mw in responses:
        for plant, label in names.items():
            panel.plot(response.time_s / 60, response.power_mw[plant], label=label, **_LOOKS[plant])
        for start_s, end_s, share in response.signal.due:
            panel.fill_between([start_s / 60, end_s / 60], share * full_mw, zorder=0, **_FAILING)
    panel.set(xlabel="Time (min)", ylabel="Change of power (MW)")


def _draw_start(
    responses: Sequence[tuple[Response, float]], names: dict[Plant, str], panel: Axes
) -> None:
    for response, full_mw in responses:
        assert response.signal.close_up_s
        origin_s, end_s = response.signal.close_up_s
        time_s, length_s = response.time_s - origin_s, end_s - origin_s
        shown = (time_s >= -0.05 * length_s) & (time_s <= length_s)
        for plant in names:
            power_mw = response.power_mw[plant] - response.power_mw[plant][time_s < 0][-1]
            panel.plot(time_s[shown], power_mw[shown], **_LOOKS[plant])
        for due in response.signal.due:
            span_s = [due.start_s - origin_s, due.end_s - origin_s]
            if span_s[1] > 0 and span_s[0] < length_s:
                panel.fill_between(span_s, due.share * full_mw, zorder=0, **_FAILING)
    panel.set(xlabel="Time after the call (s)", ylabel="Change of power (MW)")
    panel.set_xlim(-0.05 * length_s, length_s)


def _draw_nyquist(curves: dict[Plant, sines.FrequencyResponse], panel: Axes) -> None:
    panel.add_patch(Circle((-1, 0), sines.LEAST_DISTANCE, zorder=0, **_FAILING))
    panel.plot(-1, 0, "+", color="black")
    for plant, curve in curves.items():
        required, points = curve.test.required, curve.nyquist
        shorter = points[: np.count_nonzero(~required) + 1]
        panel.plot(points[required].real, points[required].imag, "o-", ms=4, **_LOOKS[plant])
        panel.plot(shorter.real, shorter.imag, ":", color=_LOOKS[plant]["color"], linewidth=1)
    panel.set(xlabel="Real part of F·G", ylabel="Imaginary part of F·G", aspect="equal")
    panel.set(xlim=(-3.2, 1.4), ylim=(-2.6, 0.8))


def _draw_performance(curves: dict[Plant, sines.FrequencyResponse], panel: Axes) -> None:
    for plant, curve in curves.items():
        periods_s = curve.test.periods_s[curve.test.required]
        panel.plot(periods_s, curve.performance(), "o-", ms=4, **_LOOKS[plant])
    top = max(1.25, panel.get_ylim()[1])
    panel.axhspan(1, top, zorder=0, **_FAILING)
    panel.set(xscale="log", xlabel="Period (s)", ylabel="Closed-loop gain over its limit")
    panel.set_ylim(0, top)
    panel.set_xticks(periods_s, [f"{each:g}" * (each not in (50, 70)) for each in periods_s])
    panel.minorticks_off()


def _draw_stairs(responses: Sequence[Response], panel: Axes) -> None:
    for response in responses:
        side = -response.signal.sign
        deviation_mhz = side * (np.arange(dead_band.STAIRS) + dead_band.STAIR_EXCESS_MHZ)
        for plant in response.opening:
            openings = dead_band.stair_openings(response, plant)
            panel.plot(deviation_mhz, 100 * openings, **_LOOKS[plant])
        panel.axvline(side * dead_band.DEAD_BAND_MHZ, color="black", linestyle="dotted", lw=1)
    panel.set(xlabel="Frequency deviation (mHz)", ylabel="Change of opening (% of stroke)")
