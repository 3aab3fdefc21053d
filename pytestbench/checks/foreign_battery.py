"""What was learnt of another tool's battery, and what had to be assumed."""

from collections.abc import Iterator

from pytestbench.core.findings import Finding, doubt, note
from pytestbench.parts.assembly import Assembly
from pytestbench.parts.battery.learnt import LearntBattery
from pytestbench.parts.learning import Failure
from pytestbench.scenario.scenario import filled_keys

VOLTAGE_ERROR = 0.01
SOC_REACH = 0.06  # how far the curves may be carried beyond the pulses


def foreign_battery_doubts(parts: Assembly) -> Iterator[Finding]:
    if not (battery := parts.battery.foreign):
        return
    keys = parts.scenario.battery
    if isinstance(battery.learnt, Failure):
        yield doubt(
            "battery.fmu",
            f"could not be learnt, so the keys that you left out do not describe {battery.name}. "
            f"{battery.learnt.cause.rstrip('.')}. Correct that, or give battery.energy_kwh, "
            "battery.ocv_v and battery.resistance_ohm.",
        )
    elif battery.learnt:
        yield from _learnt(parts, battery.name, battery.learnt)
    for key in battery.assumed_limits:
        yield doubt(
            f"battery.{key}",
            f"no test can find this limit of {battery.name}, and {getattr(keys, key):,.4g} is "
            "assumed. Give the maker's.",
        )
    if battery.ages_as_fewer_packs:
        yield note(
            "battery.end_of_life",
            f"{battery.name} cannot be told its age, so {keys.end_of_life_capacity:.0%} of it "
            f"stands in. That has {keys.end_of_life_resistance:.3g} times the resistance, where "
            "aged cells may have more.",
        )


def _learnt(parts: Assembly, name: str, learnt: LearntBattery) -> Iterator[Finding]:
    keys, filled = parts.scenario.battery, filled_keys(parts.scenario)
    yield note("battery.fmu", f"{name} was tested, to fill the keys that were left out. {learnt}")
    if "battery.ocv_v" not in filled:
        return
    if learnt.voltage_error > VOLTAGE_ERROR:
        yield doubt(
            "battery.resistance_ohm",
            f"one resistance misses the voltage of {name} by up to {learnt.voltage_error:.1%}, "
            "so a feasible schedule may break a limit. Narrow the voltage limits by as much.",
        )
    low, high = learnt.soc_range
    for key, beyond in (("soc_min", low - keys.soc_min), ("soc_max", keys.soc_max - high)):
        if beyond > SOC_REACH:
            yield doubt(
                f"battery.{key}",
                f"is {getattr(keys, key):g}, but {name} follows its setpoint only from about "
                f"{low:.2f} to {high:.2f}. Keep the bounds within that.",
            )
