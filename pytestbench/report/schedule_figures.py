"""Figures of a battery's circuit, its power envelope and its schedules."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pytestbench.core.arrays import FloatArray
from pytestbench.report.style import BLUE, GREY, ORANGE, SKY, VERMILION, legend_above, panels
from pytestbench.scheduling import (
    Battery,
    Constraints,
    Envelope,
    Forecast,
    Schedule,
    Scheduler,
    envelope,
)

POWER_LABEL = "Discharging power (kW)"
SOC_LABEL = "State of charge (%)"


def ocv_figure(battery: Battery) -> Figure:
    """The open-circuit voltage, its straight-line fit over the SOC range, and the limits."""
    figure, (panel,) = panels(row_height_in=3.4)
    knots, operating = battery.breakpoints(), operating_soc(battery)
    ocv_v = battery.open_circuit_voltage_v(operating)
    slope_v, intercept_v = np.polyfit(operating, ocv_v, 1)
    fit_v = intercept_v + slope_v * operating
    panel.plot(100 * knots, battery.open_circuit_voltage_v(knots), label="Open-circuit voltage")
    fit = f"{intercept_v:.1f} + {slope_v:.1f}·SOC V, within {np.abs(fit_v - ocv_v).max():.1f} V"
    panel.plot(100 * operating, fit_v, "--", color=ORANGE, label=f"Linear fit: {fit}")
    limits_v = (battery.voltage_min_v, battery.voltage_max_v)
    panel.hlines(limits_v, 0, 100, GREY, "dotted", label="Voltage limits")
    panel.set(xlabel=SOC_LABEL, ylabel="Voltage (V)", xlim=(0, 100))
    legend_above(panel)
    return figure


def envelope_figure(battery: Battery, converter_limit: bool = True) -> Figure:
    """The power that each scheduler allows at each SOC, and what the circuit can give."""
    figure, (panel,) = panels(row_height_in=4.0)
    soc = operating_soc(battery)
    dynamic = envelope(battery, "dynamic", converter_limit)
    exact_kw = dynamic.exact_limits_kw(soc)
    panel.fill_between(100 * soc, *exact_kw, color=SKY, alpha=0.25, lw=0, label="Exact limits")
    for limits, color, dashes, width in (
        (dynamic, BLUE, "-", 2.2),
        (envelope(battery, "current", converter_limit=False), GREY, "--", 1.4),
        (envelope(battery, "static"), VERMILION, ":", 1.4),
    ):
        name = {"dynamic": "Dynamic", "current": "Rated current", "static": "Static rating"}
        lower, _ = panel.plot(
            100 * soc, np.transpose(limits.limits_kw(soc)), dashes, color=color, lw=width
        )
        lower.set_label(name[limits.constraints])
    panel.set(xlabel=SOC_LABEL, ylabel=POWER_LABEL, xlim=(0, 100))
    legend_above(panel)
    return figure


def schedule_figure(schedule: Schedule, limits: Envelope) -> Figure:
    """Power against the limits that the circuit has along the schedule, and the SOC."""
    figure, (power, soc) = panels(2, row_height_in=2.8)
    _draw_power(power, schedule, limits.battery, limits.converter_limit)
    legend_above(power)
    minutes = _minutes(schedule)
    soc.plot(minutes, 100 * schedule.soc, color=BLUE, label="Expected")
    if schedule.has_intervals:
        band = (100 * schedule.soc_low, 100 * schedule.soc_high)
        soc.fill_between(minutes, *band, color=SKY, alpha=0.3, lw=0, label="Interval")
    bounds = (100 * limits.battery.soc_min, 100 * limits.battery.soc_max)
    soc.hlines(bounds, 0, minutes[-1], GREY, "dotted", label="Bounds")
    soc.set(xlabel="Time (min)", ylabel=SOC_LABEL)
    legend_above(soc)
    return figure


def motivating_example_figure() -> Figure:
    """The paper's example: 600 kW for five minutes, from 560 kWh that are 20 % full."""
    battery = Battery(energy_kwh=560, efficiency=1)
    forecast = Forecast.point([0, 0, 600, 0, 0, 0], step_s=300)
    figure, axes = panels(2, row_height_in=2.8)
    compared: tuple[Constraints, ...] = ("static", "dynamic")
    for panel, constraints in zip(axes, compared, strict=True):
        scheduler = Scheduler(battery, step_s=300, steps=6, constraints=constraints)
        _draw_power(panel, scheduler.solve(0.2, forecast), battery, converter_limit=False)
        panel.set_title(f"{constraints.capitalize()} constraints", loc="right", fontsize=10)
    legend_above(axes[0])
    axes[1].set_xlabel("Time (min)")
    return figure


def _draw_power(panel: Axes, schedule: Schedule, battery: Battery, converter_limit: bool) -> None:
    minutes = _minutes(schedule)
    if schedule.has_intervals:
        panel.stairs(
            schedule.power_high_kw,
            minutes,
            baseline=schedule.power_low_kw,
            fill=True,
            color=SKY,
            alpha=0.3,
            label="Interval",
        )
    panel.stairs(schedule.power_kw, minutes, baseline=None, color=BLUE, lw=2.2, label="Battery")
    panel.stairs(schedule.offset_kw, minutes, baseline=None, color=ORANGE, lw=1.2, label="Offset")
    circuit = envelope(battery, "dynamic", converter_limit)
    lower_kw, upper_kw = circuit.exact_limits_kw([schedule.soc_low, schedule.soc_high])
    panel.plot(minutes, lower_kw.max(axis=0), "-.", color="black", lw=1, label="Dynamic limits")
    panel.plot(minutes, upper_kw.min(axis=0), "-.", color="black", lw=1)
    rating_kw = (-battery.rated_power_kw, battery.rated_power_kw)
    panel.hlines(rating_kw, 0, minutes[-1], VERMILION, "dotted", label="Static rating")
    panel.use_sticky_edges = False  # or an interval that reaches a limit hides it under the axis
    panel.set_ylabel(POWER_LABEL)


def _minutes(schedule: Schedule) -> FloatArray:
    return np.arange(len(schedule.soc)) * schedule.step_s / 60


def operating_soc(battery: Battery) -> FloatArray:
    return np.linspace(battery.soc_min, battery.soc_max, 361)
