"""What disqualifies a battery, however much benefit it gives."""

from pytestbench.core.errors import InputError
from pytestbench.metrics.battery import LIMITS_UNKNOWN, left_soc_bounds
from pytestbench.scenario.scenario import Scenario
from pytestbench.simulation.result import Summary
from pytestbench.studies.sizing.purpose import reserve_delivered


def broken_limit(summary: Summary, scenario: Scenario) -> str | None:
    """The limit that the battery broke in this run, as a phrase, or None."""
    if (violations := summary["violations.count"]) is None:
        raise InputError(f"battery.fmu: cannot be sized. {LIMITS_UNKNOWN}")
    if violations:
        return "violates its limits"
    if left_soc_bounds(summary["battery"], scenario.battery):
        return "leaves its SOC bounds"
    return None


def fault(summary: Summary, scenario: Scenario, highest_rate_per_h: float) -> str | None:
    """The first fault that the battery showed in this run, as a phrase, or None."""
    battery, broken = scenario.battery, broken_limit(summary, scenario)
    if round(battery.rated_power_kw / battery.energy_kwh, 9) > highest_rate_per_h:
        return "has too high a C-rate"
    if broken:
        return broken
    in_doubt = {each["key"] for each in summary["findings"] if each["severity"] == "doubt"}
    if in_doubt & {"service.power", "service.plan"}:
        return "is too small for the service"
    # Less wear counts only while the plant still delivers the reserve that it has sold.
    sells_reserve = scenario.uses_wear_controller and scenario.reserve
    if sells_reserve and reserve_delivered(summary, scenario) < 1:
        return "misses the reserve"
    return None
