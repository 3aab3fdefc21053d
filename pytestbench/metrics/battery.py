"""What the battery was asked for, what it gave, and whether it kept its limits."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass
from math import ceil, factorial, inf, sqrt
from typing import Any, Self

import numpy as np

from pytestbench.analysis.violations import Violation, find_violations, joined, violation_statistics
from pytestbench.core.arrays import FloatArray
from pytestbench.core.findings import Finding
from pytestbench.metrics.battery_conduct import conduct_doubts
from pytestbench.metrics.metric import FinishedRun, Metric, Remark, entry
from pytestbench.scenario.battery_keys import BatteryKeys
from pytestbench.scenario.scenario import Scenario
from pytestbench.scheduling import Battery

Signals = Callable[[str], FloatArray]

NEGLIGIBLE_KW = 0.5  # rounds to zero in a report
SOC_SLACK = 0.005  # also rounds to zero in a report
NEGLIGIBLE_SHARE = 0.001
SOC_TOLERANCE = 1e-6
DELAY_LAGS = 4  # `battery.delay_s` stands for this many equal lags in a row
SETTLING_DELAYS = 8  # after which less than 1e-10 of a step of power is still to come
DELAY_TOLERANCE = 1e-5  # of the rated power, for the error of the FMU's solver
ELECTRICAL = ("soc", "battery_voltage_v", "battery_current_a")
LIMITS_UNKNOWN = (
    "Whether the battery kept its limits is unknown: its FMU lacks the current or the voltage."
)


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


def current_violations(signal: Signals, battery: Battery) -> list[Violation]:
    limits_a = current_limits_a(signal, battery)
    return find_violations(signal("time_s"), signal("battery_current_a"), *limits_a)


def asked_kw(signal: Signals) -> FloatArray:
    """All that the battery is asked for: the demand, the extra service and the offset."""
    return signal("demand_kw") + signal("service_kw") + signal("offset_kw")


def left_soc_bounds(duty: Mapping[str, Any], keys: BatteryKeys) -> bool:
    """A start outside the bounds is the user's choice; only going further is a finding."""
    lowest = min(keys.soc_min, keys.initial_soc) - SOC_SLACK
    highest = max(keys.soc_max, keys.initial_soc) + SOC_SLACK
    return bool(duty["soc_min"] < lowest or duty["soc_max"] > highest)


def _power_figures(run: FinishedRun, column: str) -> dict[str, float]:
    min_kw, max_kw = run.extent(column)
    total_kw = sum(float(np.abs(power_kw).sum()) for power_kw in run.values(column))
    moved_kwh = total_kw * run.scenario.step_s / 3600
    return {"min_kw": min_kw, "max_kw": max_kw, "throughput_kwh": moved_kwh}


def _steps_above_zero(ends: FloatArray) -> float:
    """The time in steps above zero, of values that run linearly from the first row to the last."""
    above, size = ends.clip(min=0).sum(axis=0), np.abs(ends).sum(axis=0)
    return float((above[above > 0] / size[above > 0]).sum())


@dataclass(frozen=True, kw_only=True)
class Demand(Metric):
    table, title = "demand", "Demand"
    line = "{min_kw} to {max_kw}, {throughput_kwh} moved"

    min_kw: float = entry("Least demand", "kW")
    max_kw: float = entry("Greatest demand", "kW")
    throughput_kwh: float = entry("Energy demanded, both ways", "kWh", ",.1f")

    @classmethod
    def measure(cls, run: FinishedRun) -> Self:
        return cls(**_power_figures(run, "demand_kw"))


@dataclass(frozen=True, kw_only=True)
class BatteryUse(Metric):
    table, title = "battery", "Battery"
    is_about_battery = True
    line = "{min_kw} to {max_kw}, {throughput_kwh} moved; SOC {soc_min} to {soc_max}"

    min_kw: float = entry("Least battery power", "kW")
    max_kw: float = entry("Greatest battery power", "kW")
    throughput_kwh: float = entry("Energy through the battery", "kWh", ",.1f", featured="cost")
    soc_min: float = entry("Lowest state of charge", "%")
    soc_max: float = entry("Highest state of charge", "%")
    soc_final: float = entry("State of charge at the end", "%")
    outside_soc_bounds_s: float = entry("Time outside the SOC bounds", "s")
    is_absent: bool | None = entry("There is no battery", optional=True)

    @classmethod
    def measure(cls, run: FinishedRun) -> Self:
        soc_min, soc_max = run.extent("soc")
        keys, steps_outside = run.scenario.battery, 0.0
        for block in run.transitions("soc"):
            soc = np.array([block["soc"], block["next_soc"]])
            for beyond in (keys.soc_min - soc, soc - keys.soc_max):
                steps_outside += _steps_above_zero(beyond - SOC_TOLERANCE)
        return cls(
            **_power_figures(run, "battery_power_kw"),
            soc_min=soc_min,
            soc_max=soc_max,
            soc_final=run.last("soc"),
            outside_soc_bounds_s=steps_outside * run.scenario.step_s,
            is_absent=None if run.scenario.has_battery else True,
        )

    @classmethod
    def headline(cls, values: Mapping[str, Any]) -> str:
        line = super().headline(values)
        if values.get("outside_soc_bounds_s"):
            line += f", outside its bounds for {cls._time_outside(values)}"
        return line

    def doubts(self, run: FinishedRun) -> Iterator[Finding]:
        # If a script replaced a signal, a sound battery may seem not to follow its setpoint.
        if run.scenario.has_battery and not run.overridden:
            yield from conduct_doubts(run)

    @classmethod
    def remarks(cls, values: Mapping[str, Any], scenario: Scenario) -> Iterator[Remark]:
        keys = scenario.battery
        if not scenario.has_battery:
            return
        texts = cls.texts(values)
        moved = "The battery moved {throughput_kwh}, at {min_kw} to {max_kw}".format_map(texts)
        lowest, highest = texts["soc_min"], texts["soc_max"]
        soc = f"near {lowest}" if lowest == highest else f"between {lowest} and {highest}"
        yield Remark("cost", f"{moved}, and its state of charge stayed {soc}.")
        if keys.ideal_caveat:
            yield Remark("cost", keys.ideal_caveat)
        if left_soc_bounds(values, keys):
            bounds = f"{100 * keys.soc_min:.0f} to {100 * keys.soc_max:.0f} %"
            time = f" for {cls._time_outside(values)}" if values.get("outside_soc_bounds_s") else ""
            yield Remark("shortfall", f"The state of charge left its bounds of {bounds}{time}.")

    @classmethod
    def _time_outside(cls, values: Mapping[str, Any]) -> str:
        is_brief = values["outside_soc_bounds_s"] < 1
        return "under 1 s" if is_brief else cls.texts(values)["outside_soc_bounds_s"]


@dataclass(frozen=True, kw_only=True)
class Side:
    count: int | None = entry("violations")
    mean_a: float | None = entry("mean of the peak excess", "A", ",.1f")
    variance_a2: float | None = entry("variance of the peak excess", "A²")


@dataclass(frozen=True, kw_only=True)
class Violations(Metric):
    table, title = "violations", "Violations"
    is_about_battery = True

    count: int | None = entry("Violations of the current limits", featured="shortfall")
    """None if the battery's FMU does not give both its current and its voltage."""
    upper: Side = entry("Discharging")
    lower: Side = entry("Charging")

    @classmethod
    def measure(cls, run: FinishedRun) -> Self:
        if not run.has(*ELECTRICAL):
            unknown = Side(count=None, mean_a=None, variance_a2=None)
            return cls(count=None, upper=unknown, lower=unknown)
        found = (
            violation
            for block in run.blocks("time_s", *ELECTRICAL)
            for violation in current_violations(block.__getitem__, run.parts.battery.circuit)
        )
        statistics = violation_statistics(joined(found, run.scenario.step_s))
        upper, lower = Side(**asdict(statistics.upper)), Side(**asdict(statistics.lower))
        return cls(count=statistics.count, upper=upper, lower=lower)

    @classmethod
    def headline(cls, values: Mapping[str, Any]) -> str:
        if values["count"] is None:
            return "unknown, as counting them takes the battery's current and voltage"
        return f"{values['count']:,} of the battery's current limits ({cls._sides(values)})"

    @classmethod
    def remarks(cls, values: Mapping[str, Any], scenario: Scenario) -> Iterator[Remark]:
        if not scenario.has_battery:
            return
        if (count := values["count"]) is None:
            yield Remark("shortfall", LIMITS_UNKNOWN)
            return
        if not count:
            yield Remark("gain", "The battery stayed within its voltage and current limits.")
            return
        times = "once" if count == 1 else f"{count:,} times"
        sentence = f"The battery went beyond its current limits {times} ({cls._sides(values)})."
        yield Remark("shortfall", sentence)

    @staticmethod
    def _sides(values: Mapping[str, Any]) -> str:
        return f"{values['upper']['count']:,} discharging, {values['lower']['count']:,} charging"


@dataclass(frozen=True, kw_only=True)
class Tracking(Metric):
    """How far the battery's power is from what it was asked for."""

    table, title = "tracking", "Tracking"
    line = "{rms_kw} RMS, {max_kw} at worst"

    rms_kw: float = entry("Tracking error, RMS", "kW", ",.1f", featured="shortfall")
    max_kw: float = entry("Tracking error at worst", "kW")
    served: float | None = entry("Demand and service served", "%", ".1f", optional=True)
    """The share of their energy, both ways, with `demand.power`. An offset counts against it."""
    beyond_delay_kw: float | None = entry("Worst error that no delay explains", "kW", optional=True)

    @classmethod
    def measure(cls, run: FinishedRun) -> Self:
        squares_kw2 = max_kw = wanted_kw = missed_kw = 0.0
        for block in run.blocks("battery_power_kw", "demand_kw", "service_kw", "offset_kw"):
            error_kw = block["battery_power_kw"] - asked_kw(block.__getitem__)
            squares_kw2 += float(np.square(error_kw).sum())
            max_kw = max(max_kw, float(np.abs(error_kw).max()))
            wanted_kw += float(np.abs(block["demand_kw"] + block["service_kw"]).sum())
            missed_kw += float(np.abs(error_kw + block["offset_kw"]).sum())
        has_demand = run.scenario.demand.power and wanted_kw
        served = max(1 - missed_kw / wanted_kw, 0.0) if has_demand else None
        return cls(
            rms_kw=sqrt(squares_kw2 / run.steps),
            max_kw=max_kw,
            served=served,
            beyond_delay_kw=_beyond_delay_kw(run) if run.scenario.battery.delay_s else None,
        )

    @classmethod
    def headline(cls, values: Mapping[str, Any]) -> str:
        line = super().headline(values)
        if "served" in values:
            line += f"; {cls.texts(values)['served']} of the demand and service served"
        return line

    @classmethod
    def remarks(cls, values: Mapping[str, Any], scenario: Scenario) -> Iterator[Remark]:
        if values.get("served", 1) < 1 - NEGLIGIBLE_SHARE:
            served = cls.texts(values)["served"]
            yield Remark("cost", f"It served {served} of the energy of the demand and the service.")
        negligible_kw = min(NEGLIGIBLE_KW, NEGLIGIBLE_SHARE * scenario.battery.rated_power_kw)
        worst_kw = values["max_kw"]
        worst = cls.texts(values)["max_kw"] if worst_kw >= 1 else f"{worst_kw:.2g} kW"
        fell_short = f"fell short of the power asked by up to {worst}."
        tolerance_kw = max(negligible_kw, DELAY_TOLERANCE * scenario.battery.rated_power_kw)
        delay_explains_it = values.get("beyond_delay_kw", inf) < tolerance_kw
        if not scenario.has_battery:
            if worst_kw >= negligible_kw:
                yield Remark("shortfall", f"With no battery, the plant {fell_short}")
        elif worst_kw >= negligible_kw and not delay_explains_it:
            yield Remark("shortfall", f"The battery {fell_short}")
        elif worst_kw >= negligible_kw:
            yield Remark("cost", f"The battery's delay left it up to {worst} behind its setpoint.")
        elif 0 < (delay_s := scenario.battery.delay_s) < scenario.step_s:
            unseen = f"The battery's delay of {delay_s:g} s is too short to show at this step_s."
            yield Remark("cost", unseen)


def _beyond_delay_kw(run: FinishedRun) -> float:
    """How far the power left the range between what was asked and the same after the delay."""
    weights = _delay_weights(run.scenario.battery.delay_s, run.scenario.step_s)
    earlier_kw, worst_kw = np.zeros(len(weights)), 0.0
    for block in run.blocks("battery_power_kw", "demand_kw", "service_kw", "offset_kw"):
        now_kw, power_kw = asked_kw(block.__getitem__), block["battery_power_kw"]
        earlier_kw = np.concatenate([earlier_kw[-len(weights) :], now_kw])
        delayed_kw = np.convolve(earlier_kw[1:], weights, "valid")
        explained_kw = power_kw.clip(np.minimum(now_kw, delayed_kw), np.maximum(now_kw, delayed_kw))
        worst_kw = max(worst_kw, float(np.abs(power_kw - explained_kw).max()))
    return worst_kw


def _delay_weights(delay_s: float, step_s: float) -> FloatArray:
    """The share of each setpoint in the power at the end of a step, the newest first.

    After a time t, n lags have yet to pass e⁻ˣ·Σ xᵏ/k! of a step, with k < n and x = n·t / delay.
    """
    delays_a_step = min(step_s / delay_s, SETTLING_DELAYS)  # a tiny delay would overflow xᵏ
    x = DELAY_LAGS * delays_a_step * np.arange(ceil(SETTLING_DELAYS / delays_a_step) + 1)
    to_come: FloatArray = np.exp(-x) * sum(x**k / factorial(k) for k in range(DELAY_LAGS))
    return to_come[:-1] - to_come[1:]


@dataclass(frozen=True, kw_only=True)
class Scheduling(Metric):
    table, title = "scheduler", "Scheduler"
    is_about_battery = True
    line = "{constraints}; {infeasible} of {schedules} schedules could not cover the whole forecast"

    constraints: str = entry("Scheduler")
    schedules: int = entry("Schedules made")
    infeasible: int | None = entry("Schedules short of the forecast")

    @classmethod
    def measure(cls, run: FinishedRun) -> Self:
        own, constraints = run.parts.scheduler.own, run.scenario.scheduler.constraints
        periods = -(-run.steps // run.scenario.steps_per_period)
        return cls(
            constraints=constraints if own is None else type(own).__name__,
            schedules=periods if own is not None or run.parts.scheduler.plans else 0,
            infeasible=run.tallies.get("infeasible_schedules"),
        )

    @classmethod
    def headline(cls, values: Mapping[str, Any]) -> str:
        return super().headline(values) if values["schedules"] else "none, so there is no offset"
