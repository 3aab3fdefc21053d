"""The figures of a qualification."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from pytestbench.report.style import BLUE, GREEN, ORANGE, panels
from pytestbench.studies.qualification import continental, nordic, sines
from pytestbench.studies.qualification.findings import ContinentalFindings, ReserveFindings
from pytestbench.studies.qualification.procedure import Trial
from pytestbench.studies.qualification.trial import Plant, Response
from pytestbench.studies.qualification.words import plant_names

Names = dict[Plant, str]

_CLOSE_UP_S = 90.0
# The hybrid is thin and on top, so that all show where they agree.
_LOOKS: dict[Plant, dict[str, Any]] = {
    "unit": {"color": ORANGE, "linewidth": 3.2},
    "tuned": {"color": GREEN, "linewidth": 2.0},
    "hybrid": {"color": BLUE, "linewidth": 1.3},
}
_FAILING: dict[str, Any] = {"color": "#DDDDDD", "linewidth": 0, "label": "Short of the requirement"}
_FULL = continental.FULL_PERCENT / 100


def continental_figure(findings: ContinentalFindings) -> Figure:
    figure, (start, hold, stairs, afrr) = panels(2, 2, row_height_in=3.0, share_x=False)
    names = plant_names(findings)
    _draw_fcr(start, hold, findings.fcr, findings.fcr_mw, names)
    for response, full_mw in zip(findings.afrr, findings.afrr_mw, strict=True):
        _draw_power(afrr, response, names, unit_s=60)
        _draw_due(afrr, response, {continental.AFRR_FULL_S: _FULL * full_mw}, unit_s=60)
    afrr.set_xlabel("Time after the step (min)")
    for response in findings.stairs:
        _draw_stairs(stairs, response)
    titles = ("FCR: steps of ±200 mHz", "FCR: held", "Dead band", "aFRR: steps of the setpoint")
    return _finished(figure, titles)


def reserve_figure(findings: ReserveFindings, trials: Sequence[Trial]) -> Figure:
    """Of the trials at one load."""
    figure, (whole, close, nyquist, performance) = panels(2, 2, row_height_in=3.2, share_x=False)
    *timed, played_sines = trials
    names, reserve_mw, response = plant_names(findings), findings.reserve_mw, timed[0].response
    if not findings.procedure.nordic:
        _draw_fcr(close, whole, [trial.response for trial in timed], reserve_mw, names)
        titles = ("Steps of ±200 mHz, held", "Their start")
    elif findings.procedure.product.symmetric:
        _draw_fcr_n(whole, close, response, reserve_mw, names)
        titles = ("Steps", "The step to 49.9 Hz")
    else:
        _draw_fcr_d(whole, close, response, reserve_mw, names)
        titles = ("Ramps", "The fast ramp")
    _draw_nyquist(nyquist, played_sines.curves)
    _draw_performance(performance, played_sines.curves)
    return _finished(figure, (*titles, "Stability", "Performance"))


def _finished(figure: Figure, titles: Sequence[str]) -> Figure:
    by_label: dict[str, Artist] = {}
    for panel, title in zip(figure.axes, titles, strict=True):
        panel.set_title(title, loc="left", fontsize=11)
        handles, labels = panel.get_legend_handles_labels()
        by_label |= dict(zip(labels, handles, strict=True))
    figure.legend(by_label.values(), by_label, loc="outside upper left", ncols=4, frameon=False)
    return figure


def _draw_power(
    panel: Axes, response: Response, names: Names, unit_s: float = 1, origin_s: float = 0
) -> None:
    time = (response.time_s - origin_s) / unit_s
    for plant, label in names.items():
        panel.plot(time, response.power_mw[plant], label=label, **_LOOKS[plant])
    panel.set_ylabel("Change of power (MW)")


def _draw_due(panel: Axes, response: Response, due_mw: dict[float, float], unit_s: float) -> None:
    """Grey, from each time on, up to the power that is due then."""
    edges = np.array([*due_mw, response.time_s[-1]]) / unit_s
    heights = response.signal.sign * np.array([*due_mw.values()])
    panel.stairs(heights, edges, fill=True, zorder=0, **_FAILING)


def _draw_fcr(
    start: Axes, hold: Axes, responses: Sequence[Response], reserve_mw: float, names: Names
) -> None:
    due_mw = {continental.FCR_HALF_S: reserve_mw / 2, continental.FCR_FULL_S: _FULL * reserve_mw}
    for response in responses:
        for panel, unit_s in ((start, 1), (hold, 60)):
            _draw_power(panel, response, names, unit_s)
            _draw_due(panel, response, due_mw, unit_s)
    start.set(xlabel="Time after the step (s)", xlim=(-5, _CLOSE_UP_S))
    hold.set_xlabel("Time after the step (min)")


def _draw_fcr_n(
    whole: Axes, close: Axes, response: Response, reserve_mw: float, names: Names
) -> None:
    least_mw = nordic.SETTLED_PERCENT[0] / 100 * reserve_mw
    _draw_power(whole, response, names, unit_s=60)
    whole.bar([10.5, 15.5], [least_mw, -least_mw], width=1, zorder=0, **_FAILING)
    whole.set_xlabel("Time (min)")
    _draw_power(close, response, names, origin_s=360)
    close.set(xlabel="Time after the step (s)", xlim=(-5, 180))
    close.set_ylim(-0.4 * reserve_mw, 1.3 * reserve_mw)


def _draw_fcr_d(
    whole: Axes, close: Axes, response: Response, reserve_mw: float, names: Names
) -> None:
    _draw_power(whole, response, names, unit_s=60)
    whole.set_xlabel("Time (min)")
    before = response.time_s <= nordic.FAST_RAMP_S
    since_mw = {plant: mw - mw[before][-1] for plant, mw in response.power_mw.items()}
    _draw_power(close, replace(response, power_mw=since_mw), names, origin_s=nordic.FAST_RAMP_S)
    _draw_due(close, response, {nordic.DEADLINE_S: nordic.POWER_PERCENT / 100 * reserve_mw}, 1)
    close.set(xlabel="Time after the start of the ramp (s)", xlim=(-2, 40))
    close.set_ylim(*sorted(response.signal.sign * reserve_mw * np.array([-0.5, 1.3])))


def _draw_nyquist(panel: Axes, curves: dict[Plant, sines.FrequencyResponse]) -> None:
    panel.add_patch(Circle((-1, 0), sines.LEAST_DISTANCE, zorder=0, **_FAILING))
    panel.plot(-1, 0, "+", color="black")
    for plant, curve in curves.items():
        required, points = curve.test.required, curve.nyquist
        shorter = points[: np.count_nonzero(~required) + 1]
        panel.plot(points[required].real, points[required].imag, "o-", ms=4, **_LOOKS[plant])
        panel.plot(shorter.real, shorter.imag, ":", color=_LOOKS[plant]["color"], linewidth=1)
    panel.set(xlabel="Real part of F·G", ylabel="Imaginary part of F·G", aspect="equal")
    panel.set(xlim=(-3.2, 1.4), ylim=(-2.6, 0.8))


def _draw_performance(panel: Axes, curves: dict[Plant, sines.FrequencyResponse]) -> None:
    for plant, curve in curves.items():
        periods_s = curve.test.periods_s[curve.test.required]
        panel.plot(periods_s, curve.performance(), "o-", ms=4, **_LOOKS[plant])
    top = max(1.25, panel.get_ylim()[1])
    panel.axhspan(1, top, zorder=0, **_FAILING)
    panel.set(xscale="log", xlabel="Period (s)", ylabel="Closed-loop gain over its limit")
    panel.set_ylim(0, top)
    panel.set_xticks(periods_s, [f"{each:g}" * (each not in (50, 70)) for each in periods_s])
    panel.minorticks_off()


def _draw_stairs(panel: Axes, response: Response) -> None:
    side = -response.signal.sign
    deviation_mhz = side * (np.arange(continental.STAIRS) + continental.STAIR_EXCESS_MHZ)
    for plant in response.opening:
        openings = continental.stair_openings(response, plant)
        panel.plot(deviation_mhz, 100 * openings, **_LOOKS[plant])
    panel.axvline(side * continental.DEAD_BAND_MHZ, color="black", linestyle="dotted", linewidth=1)
    panel.set(xlabel="Frequency deviation (mHz)", ylabel="Change of opening (% of stroke)")
