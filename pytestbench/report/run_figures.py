"""Figures of a run. Each reads a few columns at a time, so a month needs little memory."""

from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from pytestbench.core.arrays import FloatArray
from pytestbench.metrics.battery import asked_kw, current_limits_a
from pytestbench.parts.battery.model import circuit_of
from pytestbench.report.events import Event, excess_current_a
from pytestbench.report.schedule_figures import POWER_LABEL, SOC_LABEL, operating_soc
from pytestbench.report.style import BLUE, GREY, ORANGE, SKY, VERMILION, legend_above, panels
from pytestbench.report.thinning import distinct_points, thinned
from pytestbench.simulation.result import Result
from pytestbench.simulation.wording import synthetic_inputs

CLOSE_UP_S = 20.0  # either side of the event: five periods of the shipped penstock's wave

_Look = dict[str, Any]
ALONE: _Look = {"color": ORANGE, "label": "Unit alone"}
_ALLOWED: _Look = {"color": SKY, "alpha": 0.22, "linewidth": 0, "label": "Within limits"}
_VIOLATION: _Look = {"color": VERMILION, "marker": "x", "linestyle": "", "label": "Violation"}


def own_look(result: Result) -> _Look:
    """The colour and label of the simulated plant, where it is drawn beside the unit alone."""
    return {"color": BLUE, "label": "Hybrid" if result.scenario.has_battery else "This plant"}


def overview_figure(result: Result) -> Figure:
    """The whole run on one time axis, thinned so that every peak survives."""
    has_unit, has_battery = not result.scenario.battery_only, result.scenario.has_battery
    rows = (3 if has_unit else 1) + (2 if has_battery else 0)
    figure, axes = panels(rows, row_height_in=1.6 if rows > 3 else 1.9)
    time = time_axis(axes[-1], result)

    def draw(panel: Axes, column: str, scale: float = 1, **look: Any) -> None:
        times, values = thinned(time, result.signal(column))
        look = {"linewidth": 0.8, "marker": "o" if len(times) == 1 else ""} | look
        panel.plot(times, scale * values, clip_on=False, **look)

    if has_unit:
        frequency, power, head = axes[:3]
        draw(frequency, "frequency_hz", color=GREY, linewidth=0.6)
        frequency.set_ylabel("Grid frequency\n(Hz)")
        draw(power, "hydro_power_kw", 1e-3, color=BLUE)
        power.set_ylabel("Hydro power\n(MW)")
        draw(head, "turbine_head_m", zorder=3, **own_look(result))
        draw(head, "reference_head_m", **ALONE)
        head.set_ylabel("Turbine head\n(m)")
        legend_above(head)
    else:
        draw(axes[0], "demand_kw", color=GREY)
        axes[0].set_ylabel("Demand\n(kW)")

    if has_battery:
        battery, soc = axes[-2:]
        draw(battery, "battery_power_kw", color=BLUE, label="Battery (discharging is positive)")
        draw(battery, "offset_kw", color="black", linestyle="--", label="Scheduler's offset")
        _mark_limits(battery, result, time)
        battery.set_ylabel("Battery power\n(kW)")
        legend_above(battery)
        draw(soc, "soc", 100, color=BLUE, linewidth=1.4)
        soc.set_ylabel("State of charge\n(%)")
        lowest, highest = (100 * result.summary[f"battery.soc_{end}"] for end in ("min", "max"))
        soc.set_ylim(min(lowest, 0), max(highest, 100))
    if synthetic := synthetic_inputs(result.summary):  # the figure may travel without its page
        axes[0].set_title(f"Synthetic {synthetic}", loc="right", fontsize=9, color=GREY)
    return finished(figure)


def time_axis(panel: Axes, result: Result) -> FloatArray:
    """Makes the panel's axis span the run, and gives the time of each step in its unit."""
    span_s = result.summary["simulated_s"]
    unit, unit_s, tick_steps = _time_unit(span_s)
    panel.set(xlabel=f"Time ({unit})", xlim=(0, span_s / unit_s))
    panel.xaxis.set_major_locator(MaxNLocator(10, steps=tick_steps, integer=True))
    return result.signal("time_s") / unit_s


def _time_unit(span_s: float) -> tuple[str, float, list[float]]:
    """The name of a unit for this span, its length in seconds, and the tick steps that suit it."""
    if span_s > 3 * 86400:
        return "days", 86400, [1, 2, 5, 10]
    if span_s > 3 * 3600:
        return "h", 3600, [1, 2, 3, 6, 10]
    return ("min", 60, [1, 2, 5, 10]) if span_s > 300 else ("s", 1, [1, 2, 5, 10])


def _mark_limits(panel: Axes, result: Result, time: FloatArray) -> None:
    times, soc = thinned(time, result.signal("soc"))
    panel.fill_between(times, *circuit_of(result.scenario).power_limits_kw(soc), **_ALLOWED)
    if len(steps := _violating_steps(result)):
        power_kw = result.signal("battery_power_kw")[steps]
        kept = distinct_points(time[steps], power_kw)
        panel.plot(time[steps][kept], power_kw[kept], markersize=4.5, **_VIOLATION)


def event_figure(result: Result, event: Event) -> Figure:
    """Every sample around the event, from the vanes to the battery's current."""
    step_s = result.scenario.step_s
    reach = max(round(CLOSE_UP_S / step_s), 5)
    rows = slice(max(event.step - reach, 0), event.step + reach + 1)

    @cache
    def signal(name: str) -> FloatArray:
        return result.signal(name)[rows].copy()

    time_s = signal("time_s") - event.step * step_s
    edges_s = np.append(time_s, time_s[-1] + step_s)
    held: _Look = {"edges": edges_s, "baseline": None, "linewidth": 1.5}
    hybrid = not result.scenario.battery_only
    figure, axes = panels(2 if hybrid else 1, 2, row_height_in=2.7)
    if hybrid:
        vanes, head = axes[:2]
        vanes.stairs(100 * signal("vane_command"), zorder=3, **held, **own_look(result))
        vanes.stairs(100 * signal("vane_reference"), **held, **ALONE)
        vanes.set_ylabel("Vane command (%)")
        head.plot(
            time_s, signal("turbine_head_m"), ".-", markersize=4, zorder=3, **own_look(result)
        )
        head.plot(time_s, signal("reference_head_m"), ".-", markersize=4, **ALONE)
        head.set_ylabel("Turbine head (m)")

    power, last = axes[-2:]
    power.stairs(signal("battery_power_kw"), zorder=3, color=BLUE, label="Battery", **held)
    power.stairs(asked_kw(signal), color=GREY, linestyle="--", label="Asked", **held)
    power.set_ylabel(POWER_LABEL)
    if result.summary["violations.count"] is None:  # the FMU gives no current, or no voltage
        last.plot(time_s, 100 * signal("soc"), ".-", color=BLUE, markersize=4, label="Battery")
        last.set_ylabel(SOC_LABEL)
    else:
        lower_a, upper_a = current_limits_a(signal, circuit_of(result.scenario))
        current_a = signal("battery_current_a")
        last.stairs(current_a, color=BLUE, zorder=3, label="Battery", **held)
        last.stairs(upper_a, edges_s, baseline=lower_a, fill=True, **_ALLOWED)
        last.use_sticky_edges = False
        if (beyond := excess_current_a(signal, circuit_of(result.scenario)) != 0).any():
            last.plot(time_s[beyond] + step_s / 2, current_a[beyond], zorder=4, **_VIOLATION)
        last.set_ylabel("Discharging current (A)")
    for panel in (power, last):
        panel.set_xlabel("Time from the event (s)")
    for panel in axes:
        legend_above(panel)
    return finished(figure)


def operating_points_figure(result: Result) -> Figure:
    """Power against state of charge, on the envelope of the scenario's battery."""
    battery = circuit_of(result.scenario)
    figure, (panel,) = panels(row_height_in=3.6)
    soc, power_kw = result.signal("soc"), result.signal("battery_power_kw")
    kept = distinct_points(soc, power_kw)
    look: _Look = {"color": BLUE, "markersize": 4, "markeredgewidth": 0, "clip_on": False}
    panel.plot(100 * soc[kept], power_kw[kept], "o", label="Operating point", **look)
    if len(steps := _violating_steps(result)):
        kept = steps[distinct_points(soc[steps], power_kw[steps])]
        panel.plot(100 * soc[kept], power_kw[kept], markersize=7, clip_on=False, **_VIOLATION)

    allowed_soc = operating_soc(battery)
    panel.fill_between(100 * allowed_soc, *battery.power_limits_kw(allowed_soc), **_ALLOWED)
    rating_kw = (-battery.rated_power_kw, battery.rated_power_kw)
    panel.hlines(rating_kw, 0, 100, GREY, "dotted", label="Converter's rating")
    panel.margins(x=0)
    panel.set(xlabel=SOC_LABEL, ylabel=POWER_LABEL)
    legend_above(panel)
    return finished(figure)


def damage_figure(result: Result) -> Figure:
    """The largest stress range of each element, and its damage if any element has some."""
    fatigue = result.summary["fatigue"]
    damaged = bool(fatigue["damage"] or fatigue["reference_damage"])
    figure, axes = panels(1, 2 if damaged else 1, row_height_in=3.0)
    for panel, key in zip(axes, ("largest_range_mpa", "damage"), strict=False):
        controlled, reference = (fatigue[f"{side}{key}_by_element"] for side in ("", "reference_"))
        elements = np.arange(1, len(controlled) + 1)
        panel.plot(
            elements, controlled, "o-", markersize=4, zorder=3, clip_on=False, **own_look(result)
        )
        panel.plot(elements, reference, "s-", markersize=4, clip_on=False, **ALONE)
        panel.set(xlabel="Element, from the reservoir to the turbine")
        panel.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5], min_n_ticks=1))
    limit_mpa = result.scenario.fatigue.limit_mpa
    axes[0].hlines(limit_mpa, 0.5, len(elements) + 0.5, GREY, "dashed", label="Fatigue limit")
    axes[0].set_ylabel("Largest stress range (MPa)")
    if damaged:
        axes[1].set_ylabel("Damage (fraction of life)")
        axes[1].ticklabel_format(axis="y", scilimits=(-2, 3), useMathText=True)
    for panel in axes:
        panel.set_ylim(bottom=0)
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside upper left", ncols=3, frameon=False
    )
    return figure


def _violating_steps(result: Result) -> NDArray[np.intp]:
    if not result.summary["violations.count"]:
        return np.empty(0, dtype=np.intp)
    return np.flatnonzero(excess_current_a(result.signal, circuit_of(result.scenario)))


def finished(figure: Figure) -> Figure:
    for panel in figure.axes:
        panel.ticklabel_format(useOffset=False)
    figure.align_ylabels()
    return figure
