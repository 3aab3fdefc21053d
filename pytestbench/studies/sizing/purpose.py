"""What a scenario's battery is for, and how much of that a run achieves."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

from pytestbench.core.errors import InputError
from pytestbench.metrics.reserve import FOLLOWED_WITHIN
from pytestbench.scenario.scenario import Scenario
from pytestbench.simulation.result import Summary

PurposeName = Literal["wear", "reserve", "demand", "fatigue"]

_LEAST_SHORTFALL_IF_FAILED = 0.01


class Purpose(NamedTuple):
    needs: str
    applies: Callable[[Scenario], bool]
    benefit: Callable[[Summary, Scenario], float]
    """From 0 for no help to 1 for all that a battery can do."""
    label: str
    goal: str
    """Sentence template; {} is the target share."""
    default_target: float
    changes: Mapping[str, Any] = {}
    """The keys with which a scenario is run to judge a battery."""


def _travel_removed(summary: Summary, scenario: Scenario) -> float:
    if (left := summary["wear.relative_travel"]) is None:
        raise InputError(
            f"{summary['name']}: the unit alone does not move, so there is no wear to remove."
        )
    return float(1 - left)


def reserve_delivered(summary: Summary, scenario: Scenario) -> float:
    """1 minus the largest relative shortfall: in power, in energy, or in following the target.

    It is 1 only if the plant also passes every test of the reserve.
    """
    assert scenario.reserve
    reserve = summary["reserve"]
    if reserve["missing_power_mw"] is None:  # the tests could not be played
        return 0.0
    energy_mwh = reserve["power_mw"] * scenario.reserve.definition.endurance_s / 3600
    shortfall = max(
        reserve["missing_power_mw"] / reserve["power_mw"],
        reserve["missing_energy_mwh"] / energy_mwh,
        reserve["relative_error"] - FOLLOWED_WITHIN,
        _LEAST_SHORTFALL_IF_FAILED * ("failed_test" in reserve),
    )
    return float(max(1 - shortfall, 0))


def _demand_served(summary: Summary, scenario: Scenario) -> float:
    if (served := summary.get("tracking.served")) is None:
        raise InputError("demand.power: asks for nothing, so no battery is needed.")
    return float(served)


def _damage_removed(summary: Summary, scenario: Scenario) -> float:
    if (left := summary["fatigue.relative_damage"]) is None:
        cause = "the penstock takes no damage" if scenario.counts_fatigue else "it has no penstock"
        raise InputError(
            f"{summary['name']}: {cause}, so no damage can be removed. "
            'To size a battery for actuator wear, set controller.kind = "wear".'
        )
    return float(1 - left)


# The first that applies to a scenario is its purpose.
PURPOSES: dict[PurposeName, Purpose] = {
    "wear": Purpose(
        needs='a hydro unit with controller.kind = "wear"',
        applies=lambda scenario: not scenario.battery_only and scenario.controller.kind == "wear",
        benefit=_travel_removed,
        label="Travel removed",
        goal="removes {} of the travel",
        default_target=0.9,
        changes={"controller.yardsticks": False},
    ),
    "reserve": Purpose(
        needs="a [reserve] to deliver",
        applies=lambda scenario: scenario.reserve is not None,
        benefit=reserve_delivered,
        label="Reserve delivered",
        goal="delivers {} of the reserve",
        default_target=1.0,
    ),
    "demand": Purpose(
        needs="a demand.power to serve",
        applies=lambda scenario: scenario.demand.power is not None,
        benefit=_demand_served,
        label="Demand served",
        goal="serves {} of the demand",
        default_target=0.95,
    ),
    "fatigue": Purpose(
        needs="a hydro unit and a vane controller, to remove damage",
        applies=lambda scenario: not scenario.battery_only and scenario.controller.kind != "none",
        benefit=_damage_removed,
        label="Damage removed",
        goal="removes {} of the damage",
        default_target=0.9,
        # Otherwise the controller would ask the same of every battery, and remove the same damage.
        changes={"controller.battery_aware": True},
    ),
}


def purpose_of(scenario: Scenario, chosen: PurposeName | None) -> PurposeName:
    candidates = {chosen: PURPOSES[chosen]} if chosen else PURPOSES
    for name, purpose in candidates.items():
        if purpose.applies(scenario):
            return name
    needs = (purpose.needs for purpose in reversed(candidates.values()))
    raise InputError(f"Sizing needs {'; or '.join(needs)}.")
