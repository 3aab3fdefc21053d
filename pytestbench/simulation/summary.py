"""The figures of a run, from its trace."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from pytestbench.analysis.fatigue import relative_damage
from pytestbench.analysis.vanes import reversals, travel
from pytestbench.analysis.violations import Violation, find_violations, violation_statistics
from pytestbench.core.arrays import FloatArray
from pytestbench.scheduling import Battery

Signals = Callable[[str], FloatArray]
ElementFigures = Mapping[str, list[float]]


def current_violations(signal: Signals, battery: Battery) -> list[Violation]:
    limits_a = current_limits_a(signal, battery)
    return find_violations(signal("time_s"), signal("battery_current_a"), *limits_a)


def current_limits_a(signal: Signals, battery: Battery) -> tuple[FloatArray, FloatArray]:
    """The SOC-dependent limits, from the source voltage v + R·i that the FMU itself shows.

    A violation is then a breach of the FMU's voltage or current, whichever FMU it is.
    """
    resistance_ohm = battery.series_resistance_ohm(signal("soc"))
    source_v = signal("battery_voltage_v") + resistance_ohm * signal("battery_current_a")
    rating_a = battery.current_max_a
    return (
        np.clip((source_v - battery.voltage_max_v) / resistance_ohm, -rating_a, 0),
        np.clip((source_v - battery.voltage_min_v) / resistance_ohm, 0, rating_a),
    )


def battery_figures(signal: Signals, battery: Battery, step_s: float) -> dict[str, Any]:
    return {
        "violations": asdict(violation_statistics(current_violations(signal, battery))),
        "tracking": _tracking(signal),
        "demand": _duty(signal("demand_kw"), step_s),
        "battery": _duty(signal("battery_power_kw"), step_s) | _soc(signal("soc")),
    }


def _tracking(signal: Signals) -> dict[str, float]:
    """How far the plant's output is from P* plus the extra service and the offset."""
    error_kw = signal("battery_power_kw") - signal("demand_kw")
    error_kw -= signal("service_kw")
    error_kw -= signal("offset_kw")
    return {
        "rms_kw": float(np.sqrt(np.mean(np.square(error_kw)))),
        "max_kw": float(np.abs(error_kw).max()),
    }


def _duty(power_kw: FloatArray, step_s: float) -> dict[str, float]:
    return {
        "min_kw": float(power_kw.min()),
        "max_kw": float(power_kw.max()),
        "throughput_kwh": float(np.abs(power_kw).sum() * step_s / 3600),
    }


def _soc(soc: FloatArray) -> dict[str, float]:
    return {"soc_min": float(soc.min()), "soc_max": float(soc.max()), "soc_final": float(soc[-1])}


def vane_figures(signal: Signals) -> dict[str, Any]:
    figures: dict[str, Any] = {}
    for prefix, column in (("", "vane_opening"), ("reference_", "reference_opening")):
        opening = signal(column)
        figures |= {f"{prefix}travel": travel(opening), f"{prefix}reversals": reversals(opening)}
    return figures


def active_steps(signal: Signals) -> int:
    """The steps at which the controller did not pass the governor's opening on."""
    return int(np.count_nonzero(signal("vane_command") != signal("vane_reference")))


def fatigue_figures(controlled: ElementFigures, reference: ElementFigures) -> dict[str, Any]:
    ratio = relative_damage(controlled["damage"], reference["damage"])
    figures = {
        "relative_damage": ratio,
        "damage": max(controlled["damage"]),
        "reference_damage": max(reference["damage"]),
        "largest_range_mpa": max(controlled["largest_range_mpa"]),
        "reference_largest_range_mpa": max(reference["largest_range_mpa"]),
        "damage_by_element": controlled["damage"],
        "reference_damage_by_element": reference["damage"],
        "largest_range_mpa_by_element": controlled["largest_range_mpa"],
        "reference_largest_range_mpa_by_element": reference["largest_range_mpa"],
    }
    if ratio is None:
        return no_relative_damage("the plant without the controller takes no damage") | figures
    return figures


def no_relative_damage(cause: str) -> dict[str, Any]:
    return {"relative_damage": None, "note": f"Relative damage is not defined: {cause}."}
