"""The keys that turn a scenario's battery into one of another size."""

from collections.abc import Iterator
from math import inf
from pathlib import Path
from typing import Any

from pytestbench.core.errors import InputError
from pytestbench.parts.battery.foreign import ForeignBattery, is_foreign
from pytestbench.parts.battery.model import own_tables
from pytestbench.parts.inputs import Inputs
from pytestbench.parts.learning import Failure
from pytestbench.scenario.scenario import Scenario
from pytestbench.studies.sizing.search import Size


def with_a_battery(scenario: Scenario) -> Scenario:
    """A scenario without a battery gets the default one, as a size to start from."""
    if scenario.has_battery:
        return scenario
    return scenario.with_changes({"battery.rated_power_kw": None})


def scalable(scenario: Scenario) -> Scenario:
    """The scenario without the settings that fit only a battery of its own size."""
    battery = scenario.battery
    if is_foreign(battery):
        scenario = _with_the_packs_ratings(scenario)
    elif (battery.fmu or battery.parameters) and not (battery.cell and own_tables(battery)):
        raise InputError(
            "battery.fmu, battery.parameters: would not grow with the battery. "
            "Remove them, and describe the pack with battery.cell or the other keys of [battery]."
        )
    stated = any(scenario.is_given(f"scheduler.{key}") for key in ("power_kw", "energy_kwh"))
    if scenario.battery_only and not stated:  # the paper's forecast is of another demand
        return scenario.with_changes({"scheduler.forecast": "learnt"})
    return scenario


def sampled_as_needed(scenario: Scenario) -> Scenario:
    """Only fatigue needs the heads between the steps, and they take a third of a run."""
    if scenario.counts_fatigue or scenario.is_given("head_interval_s"):
        return scenario
    return scenario.with_changes({"head_interval_s": scenario.step_s})


def highest_pack_rate_per_h(scenario: Scenario) -> float:
    """The highest C-rate of a scalable scenario. Packs in parallel keep the C-rate of one."""
    battery = scenario.battery
    return battery.rated_power_kw / battery.energy_kwh + 1e-9 if is_foreign(battery) else inf


def packs_remark(scenario: Scenario) -> Iterator[str]:
    """A warning that says how many packs of another tool's FMU make this battery."""
    if is_foreign(battery := scenario.battery):
        yield (
            f"battery.packs: this battery is {battery.packs:.4g} times "
            f"{Path(str(battery.fmu)).name} in parallel. Round that up to whole packs."
        )


def _with_the_packs_ratings(scenario: Scenario) -> Scenario:
    foreign = ForeignBattery(scenario, Inputs(scenario, {}))
    if isinstance(foreign.learnt, Failure):
        raise InputError(f"battery.fmu: cannot be learnt, nor sized. {foreign.learnt.cause}")
    if missing := foreign.assumed_limits:
        raise InputError(
            f"{', '.join(f'battery.{key}' for key in missing)}: sizing needs the limits of "
            f"{foreign.name}, which no test can find. Give the maker's."
        )
    ratings = ("energy_kwh", "rated_power_kw", "current_max_a")
    battery = foreign.scenario.battery
    return scenario.with_changes({f"battery.{key}": getattr(battery, key) for key in ratings})


def size_keys(scenario: Scenario, size: Size) -> dict[str, Any]:
    """The keys for a battery of this size.

    A cell's circuit is derived anew, and a stated circuit gets more strings in parallel. Another
    tool's FMU gets as many packs as hold the energy.
    """
    battery, scheduler = scenario.battery, scenario.scheduler
    power_ratio = size.power_kw / battery.rated_power_kw
    energy_ratio = size.energy_kwh / battery.energy_kwh
    in_packs = is_foreign(battery)
    strings = energy_ratio if in_packs else power_ratio
    soc = battery.breakpoints()
    resistance_ohm = (battery.series_resistance_ohm(soc) / strings).tolist()
    circuit = {
        "battery.current_max_a": battery.current_max_a * strings,
        "battery.resistance_ohm": resistance_ohm[0]
        if isinstance(battery.resistance_ohm, float)
        else list(zip(soc.tolist(), resistance_ohm, strict=True)),
    }
    is_derived = battery.cell or in_packs
    keys: dict[str, Any] = {
        "battery.rated_power_kw": size.power_kw,
        "battery.energy_kwh": size.energy_kwh,
        **{key: circuit[key] for key in circuit if not is_derived or scenario.is_given(key)},
    }
    if in_packs:
        keys["battery.packs"] = battery.packs * strings
    if battery.auxiliary_kw:
        keys["battery.auxiliary_kw"] = battery.auxiliary_kw * strings
    if not (scheduler.learns_forecast or scenario.battery_only):
        # A unit asks more of a larger battery, so the scheduler keeps the same share of each ready.
        keys["scheduler.power_kw"] = [bound * power_ratio for bound in scheduler.power_kw]
        keys["scheduler.energy_kwh"] = [kwh * energy_ratio for kwh in scenario.energy_interval_kwh]
    return keys
