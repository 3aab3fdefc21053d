"""A run's summary in a few lines of words."""

from collections.abc import Mapping
from typing import Any

NEGLIGIBLE_KW = 0.5  # rounds to zero in a report

_INPUT_WORDS = {"grid.frequency": "frequency", "dispatch.setpoint": "dispatch"}


def duration(seconds: float) -> str:
    for unit, length_s in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length_s:
            return f"{seconds / length_s:.3g} {unit}"
    return f"{seconds:.4g} s"


def clock(seconds: float) -> str:
    """A time in the run, to read and to look up in the trace."""
    exact = f"{seconds:,.10g} s"
    if seconds < 120:
        return exact
    minutes, second = divmod(int(seconds), 60)
    hours, minute = divmod(minutes, 60)
    days, hour = divmod(hours, 24)
    day = f"day {days + 1}, " if days else ""
    return f"{day}{hour:02}:{minute:02}:{second:02} ({exact})"


def synthetic_inputs(summary: Mapping[str, Any]) -> str:
    """As in "frequency and dispatch"; empty if every input is a file."""
    return " and ".join(_INPUT_WORDS[key] for key in summary["synthetic_inputs"])


def title(summary: Mapping[str, Any]) -> str:
    text = f"{summary['name']}: {duration(summary['simulated_s'])}"
    if synthetic := synthetic_inputs(summary):
        text += f" on synthetic {synthetic}"
    return text if summary["complete"] else f"{text}, incomplete"


def headlines(summary: Mapping[str, Any]) -> dict[str, str]:
    violations, battery, scheduler = (summary[k] for k in ("violations", "battery", "scheduler"))
    lines = {
        "Violations": f"{violations['count']} of the battery's current limits "
        f"({violations['upper']['count']} discharging, {violations['lower']['count']} charging)",
        "Tracking": "{rms_kw:,.1f} kW RMS, {max_kw:,.0f} kW at worst".format(**summary["tracking"]),
        "Demand": _duty(summary["demand"]),
        "Battery": f"{_duty(battery)}; SOC {battery['soc_min']:.0%} to {battery['soc_max']:.0%}",
        "Scheduler": "{constraints}; {infeasible:,} of {schedules:,} schedules could not cover "
        "the whole forecast".format(**scheduler),
    }
    if "controller" in summary:
        lines |= {"Controller": _controller(summary), "Fatigue": _fatigue(summary["fatigue"])}
    return lines


def _duty(duty: Mapping[str, float]) -> str:
    low_kw, high_kw = round(duty["min_kw"]), round(duty["max_kw"])
    return f"{low_kw:,} to {high_kw:,} kW, {duty['throughput_kwh']:,.0f} kWh moved"


def _controller(summary: Mapping[str, Any]) -> str:
    controller = summary["controller"]
    words = [controller["kind"]]
    if controller["head_band_m"]:
        words.append(f"band ±{controller['head_band_m']:.3g} m")
    if controller["battery_aware"]:
        words.append("battery-aware")
    text = f"{', '.join(words)}; acted at {controller['active_steps']:,} steps"
    failed = controller["failed_solves"]
    return f"{text}; {failed:,} solves failed" if failed else text


def _fatigue(fatigue: Mapping[str, Any]) -> str:
    if fatigue["relative_damage"] is None:
        return str(fatigue["note"])
    return f"{fatigue['relative_damage']:.1%} of the damage without the controller"
