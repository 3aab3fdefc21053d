"""The top of a run's page: what happened, in a sentence and a few figures."""

from collections.abc import Iterator, Mapping
from typing import Any

from pytestbench.report.page import KeyFigure, Verdict
from pytestbench.series.wording import counted
from pytestbench.simulation.metrics.battery import LIMITS_UNKNOWN, NEGLIGIBLE_KW
from pytestbench.simulation.result import Result
from pytestbench.simulation.wording import clock, duration

_SOC_SLACK = 0.005  # rounds to zero in a report


def verdict(result: Result) -> Verdict:
    summary = result.summary
    if stop := summary["stop"]:
        planned = duration(result.scenario.duration_s)
        return Verdict(
            "fail",
            f"The run stopped at {clock(stop['time_s'])}, short of its {planned}.",
            f"{stop['cause']}\nThis page covers the part that was simulated.",
        )
    concerns = list(_concerns(result))
    detail = " ".join([*concerns, fatigue_sentence(summary["fatigue"])]).strip()
    if count := summary["violations.count"]:
        times = "once" if count == 1 else f"{count:,} times"
        return Verdict("fail", f"The battery went beyond its current limits {times}.", detail)
    if count is None:
        return Verdict("note", LIMITS_UNKNOWN, detail)
    doubted = summary.get("doubts") or summary.get("fmu_log.warnings")
    if concerns or doubted or _damage_grew(summary["fatigue"]):
        return Verdict("note", "The battery kept to its current limits, with reservations.", detail)
    return Verdict("pass", "The battery gave all that was asked, within its limits.", detail)


def _concerns(result: Result) -> Iterator[str]:
    summary, battery = result.summary, result.scenario.battery
    if (shortfall_kw := summary["tracking.max_kw"]) >= NEGLIGIBLE_KW:
        yield f"It fell short of the power asked by up to {shortfall_kw:,.0f} kW."
    # A start outside the bounds is the user's choice; only going further is a finding.
    lowest = min(battery.soc_min, battery.initial_soc) - _SOC_SLACK
    highest = max(battery.soc_max, battery.initial_soc) + _SOC_SLACK
    if summary["battery.soc_min"] < lowest or summary["battery.soc_max"] > highest:
        bounds = _span(100 * battery.soc_min, 100 * battery.soc_max, "%")
        yield f"Its state of charge left the bounds of {bounds}."


def _damage_grew(fatigue: Mapping[str, Any]) -> bool:
    return bool(fatigue.get("damage", 0) > fatigue.get("reference_damage", 0))


def fatigue_sentence(fatigue: Mapping[str, Any]) -> str:
    if "damage" not in fatigue:
        return ""
    ratio = fatigue["relative_damage"]
    if ratio is None and fatigue["damage"]:
        return "The penstock took fatigue damage, and would have taken none without the controller."
    if ratio is None:
        return "The penstock took no fatigue damage, and would take none without the controller."
    if ratio == 1:
        return "The penstock took the same fatigue damage as it would without a controller."
    if ratio > 1:
        return f"The controller added {_share(ratio - 1)} to the penstock's fatigue damage."
    removed = _share(1 - ratio) if ratio else "all"
    return f"The controller removed {removed} of the penstock's fatigue damage."


def key_figures(result: Result) -> list[KeyFigure]:
    summary = result.summary
    demand, battery, tracking = summary["demand"], summary["battery"], summary["tracking"]
    sides = summary["violations.upper.count"], summary["violations.lower.count"]
    return [
        KeyFigure(
            "Violations of the current limits",
            "Unknown" if None in sides else f"{summary['violations.count']:,}",
            "no current or voltage"
            if None in sides
            else "{:,} discharging, {:,} charging".format(*sides),
        ),
        KeyFigure(
            "Tracking error",
            f"{tracking['rms_kw']:,.1f} kW RMS",
            f"{tracking['max_kw']:,.0f} kW at worst",
        ),
        _fatigue_figure(result),
        KeyFigure("Demand on the battery", _span_kw(demand), _moved(demand)),
        KeyFigure("Battery power", _span_kw(battery), _moved(battery)),
        KeyFigure(
            "State of charge",
            _span(100 * battery["soc_min"], 100 * battery["soc_max"], "%"),
            f"{100 * battery['soc_final']:z.0f} % at the end",
        ),
    ]


def _fatigue_figure(result: Result) -> KeyFigure:
    fatigue = result.summary["fatigue"]
    if result.scenario.battery_only:
        scheduler = result.summary["scheduler"]
        return KeyFigure(
            "Schedules short of the forecast",
            f"{scheduler['infeasible']:,}",
            f"of {counted(scheduler['schedules'], 'schedule')}",
        )
    label = "Relative fatigue damage"
    if "damage" not in fatigue:
        return KeyFigure(label, "Not defined", "the run is incomplete")
    if fatigue["relative_damage"] is None:
        return KeyFigure(label, "Not defined", "no damage without the controller")
    return KeyFigure(label, _share(fatigue["relative_damage"]), "of that without the controller")


def _span_kw(duty: Mapping[str, float]) -> str:
    low_kw, high_kw = duty["min_kw"], duty["max_kw"]
    if max(-low_kw, high_kw) >= 10_000:
        return _span(low_kw / 1000, high_kw / 1000, "MW", decimals=1)
    return _span(low_kw, high_kw, "kW")


def _span(low: float, high: float, unit: str, decimals: int = 0) -> str:
    ends = dict.fromkeys(f"{end:z,.{decimals}f}" for end in (low, high))
    return f"{' to '.join(ends)}\N{NO-BREAK SPACE}{unit}".replace("-", "−")


def _moved(duty: Mapping[str, float]) -> str:
    return f"{duty['throughput_kwh']:,.1f} kWh moved"


def _share(fraction: float) -> str:
    """Never rounded to none or to all."""
    if 0 < fraction < 0.001:
        return "under 0.1\N{NO-BREAK SPACE}%"
    if 0.999 < fraction < 1:
        return "over 99.9\N{NO-BREAK SPACE}%"
    return f"{round(100 * fraction, 1):,g}\N{NO-BREAK SPACE}%"
