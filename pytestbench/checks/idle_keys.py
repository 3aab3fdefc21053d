"""Keys that were set and change nothing."""

from collections.abc import Iterator

from pytestbench.core.findings import Finding, doubt, note
from pytestbench.core.key_paths import look_up
from pytestbench.parts.assembly import Assembly
from pytestbench.scenario.keys import ScenarioKeys
from pytestbench.scenario.reserve_keys import ReserveKeys
from pytestbench.scenario.scenario import Scenario

_OF_THE_UNIT = (
    "dispatch.setpoint",
    "dispatch.power",
    "turbine.table",
    "plant.penstock",
    *(
        f"{role}.{key}"
        for role in ("governor", "unit", "hydraulics", "generator")
        for key in ("fmu", "parameters")
    ),
)
_SYNTHETIC_DISPATCH = tuple(
    f"dispatch.{key}" for key in ("mean_opening", "largest_move", "equal_moves", "interval_s")
)
_OF_A_FINITE_GRID = ("damping_mw_per_hz", "imbalance", "parameters", "ports", "inputs")
# Each key, and the keys that it leaves without effect.
# For the settings of controllers, see `unused_settings`.
_REPLACES = {
    "demand.power": ("grid.frequency", *_OF_THE_UNIT),
    "dispatch.setpoint": _SYNTHETIC_DISPATCH,
    "dispatch.power": _SYNTHETIC_DISPATCH,
    "service.power": ("service.plan",),
    "fatigue.sn_points": ("fatigue.detail_category_mpa",),
}
_USED_BY = {
    "head_band_m": ("mpc", "nmpc"),
    "time_constant_s": ("lowpass",),
    "battery_share": ("wear",),
}


def idle_keys(parts: Assembly) -> Iterator[Finding]:
    scenario = parts.scenario
    given = scenario.model_dump(exclude_unset=True)
    for replacing, keys in _REPLACES.items():
        for key in keys if look_up(given, replacing) else ():
            if _is_chosen(key, look_up(given, key)):
                # Any scenario may be tried on a file of dispatch or of service.
                finding = note if key in (*_SYNTHETIC_DISPATCH, "service.plan") else doubt
                yield finding(
                    key, f"has no effect, because {replacing} replaces it. Leave one out."
                )
    for key in () if scenario.grid.is_finite else _OF_A_FINITE_GRID:
        if getattr(scenario.grid, key):
            yield doubt(
                f"grid.{key}",
                "has no effect: it is for a finite grid, which needs grid.kinetic_energy_mws.",
            )
    if scenario.battery_only and look_up(given, "reserve.resting_soc") is not None:
        yield doubt(
            "reserve.resting_soc",
            "has no effect, because there is no unit to recharge the battery. Leave it out.",
        )
    if not scenario.split_unit and scenario.coupling_step_s != ScenarioKeys().coupling_step_s:
        yield doubt(
            "coupling_step_s",
            "has no effect without [hydraulics] or [generator]. To step the unit more finely, set "
            "unit.communication_step_s.",
        )


def _is_chosen(key: str, value: object) -> bool:
    """Whether the value differs from the default, which a saved file spells out."""
    return value not in (None, "none", (), {}, look_up(Scenario().model_dump(), key))


def unused_settings(parts: Assembly) -> Iterator[Finding]:
    """Settings that this controller ignores. They are notes, so one file can serve every kind."""
    scenario = parts.scenario
    given, defaults = scenario.model_dump(exclude_unset=True), Scenario().model_dump()
    defaults["reserve"] = {name: each.default for name, each in ReserveKeys.model_fields.items()}
    for keys, cause in _unused(parts):
        for key in keys:
            if look_up(given, key) not in (None, 0, look_up(defaults, key)):
                yield note(key, f"has no effect, because {cause}.")


def _unused(parts: Assembly) -> Iterator[tuple[tuple[str, ...], str]]:
    scenario, kind = parts.scenario, parts.scenario.controller.kind
    if scenario.reserve and parts.hydro:
        yield ("governor.parameters.deadBand",), "[reserve] replaces it. Set reserve.dead_band_hz"
        yield ("reserve.energy_management",), "the unit recharges the battery"
    if scenario.uses_wear_controller:
        cause = "the wear controller leaves the unit still, and the battery at any state of charge"
        yield ("reserve.resting_soc", "reserve.follow_time_s"), cause
    if not parts.hydro:
        yield ("reserve.follow_time_s", "reserve.dispatch_range_mw"), "there is no unit"
    elif parts.hydro.own_controller is None:
        for key, kinds in _USED_BY.items():
            if kind not in kinds:
                yield (f"controller.{key}",), f'controller.kind is "{kind}"'
