"""The hydro unit of a data sheet: turbine, generator and servo, as parameters of its FMU."""

from collections.abc import Callable
from dataclasses import dataclass
from math import cos, pi
from typing import Any, NamedTuple

import numpy as np

from pytestbench.core.errors import InputError
from pytestbench.scenario.datasheet import contradictions, rules
from pytestbench.scenario.datasheet.keys import PlantKeys
from pytestbench.scenario.datasheet.sheet import Sheet, names_shipped_fmu, positive
from pytestbench.scenario.datasheet.turbines import TURBINES, Turbine
from pytestbench.scenario.datasheet.waterway import RETARDATION_SHARE, Waterway, derive_waterway

RADS_PER_RPM = pi / 30

# Assumed, as in the shipped 230 MW unit.
RATED_LOAD_ANGLE = pi / 6
SWING_DAMPING_RATIO = 0.7
SERVO_TIME_S = 0.3


@dataclass(frozen=True)
class DerivedUnit:
    """What the governor and the controller are derived from."""

    head_m: float
    flow_m3s: float
    """Of all units together."""
    waterway: Waterway
    mechanical_starting_time_s: float
    closing_time_s: float
    servo_time_s: float
    is_shipped: bool
    """False if the user's own FMU fills the role."""


class Twin(NamedTuple):
    """The FMU's parameter that matches a key of `[plant]`, with the conversions both ways."""

    name: str
    to_fmu: Callable[[float], float] = float
    from_fmu: Callable[[float], float] = float


TWINS = {
    "units": Twin("units"),
    "rated_power_mw": Twin("turbine.ratedPower", lambda mw: mw * 1e6, lambda w: w / 1e6),
    "rated_head_m": Twin("turbine.ratedHead"),
    "rated_discharge_m3s": Twin("turbine.ratedDischarge"),
    "rated_speed_rpm": Twin(
        "turbine.ratedSpeed", lambda rpm: rpm * RADS_PER_RPM, lambda rads: rads / RADS_PER_RPM
    ),
    "gross_head_m": Twin("reservoir.level"),
    "inertia_kgm2": Twin("generator.inertia"),
    "closing_time_s": Twin("servo.rateLimit", lambda s: 1 / s, lambda rate: 1 / rate),
}


class ParameterWriter:
    """Where the unit's parameters go: to its FMU, or to the MPC's model of a swapped one."""

    def __init__(self, sheet: Sheet, turbine: Turbine) -> None:
        self._sheet = sheet
        is_split = any(sheet.given(f"{role}.{key}") for role, key in _SPLIT_KEYS)
        fmu = None if is_split else sheet.fill("unit.fmu", turbine.fmu)
        self.is_shipped = names_shipped_fmu(fmu, turbine.fmu)
        self._table = "unit.parameters" if self.is_shipped else "controller.model_parameters"

    def key(self, name: str) -> str:
        return f"{self._table}.{name}"

    def set(self, name: str, value: Any, source: str) -> None:
        """Set a parameter that the data sheet's key `source` decides."""
        self._sheet.fill(self.key(name), value)
        elements = enumerate(value, start=1) if isinstance(value, list) else ()
        parts = {name: value} | {f"{name}[{i}]": each for i, each in elements}
        for part, derived in parts.items():
            given = self._sheet.given(self.key(part))
            if self.is_shipped and given is not None and not _agree(given, derived):
                shown = f"{derived:.6g}" if isinstance(derived, float) else "another value"
                raise InputError(
                    f"{self.key(part)}: {source} gives {shown} for it. Enter each quantity once: "
                    f"delete this parameter, and set {source}."
                )

    def derive(self, key: str, value: float, label: str, unit: str, rule: str) -> tuple[float, str]:
        """Derive a key of `[plant]`, unless it or its FMU parameter is given, and set both.

        Returns the value, and the key that an error about it should name.
        """
        twin, key = TWINS[key], f"plant.{key}"
        blamed, given = key, self._sheet.given(self.key(twin.name))
        if self.is_shipped and given is not None and self._sheet.given(key) is None:
            blamed = self.key(twin.name)
            value, rule = twin.from_fmu(positive(blamed, given)), f"from {blamed}"
        value = self._sheet.derive_positive(key, value, label, unit, rule)
        self.set(twin.name, twin.to_fmu(value), key)
        return value, blamed


_SPLIT_KEYS = [(role, key) for role in ("hydraulics", "generator") for key in ("fmu", "parameters")]


def _agree(given: Any, derived: Any) -> bool:
    try:
        return np.shape(given) == np.shape(derived) and bool(np.allclose(given, derived, 2e-3, 0))
    except (TypeError, ValueError):
        return False


def derive_unit(sheet: Sheet, plant: PlantKeys, grid_hz: float) -> DerivedUnit:
    turbine = TURBINES[plant.turbine]
    fmu = ParameterWriter(sheet, turbine)
    power_mw, _ = fmu.derive("rated_power_mw", 0, "Rated power", "MW", "")
    head_m, _ = fmu.derive("rated_head_m", 0, "Rated head", "m", "")
    contradictions.check_ratings(power_mw, head_m, plant.turbine, turbine.head_range_m)
    fmu.derive("units", 1, "Number of units", "", "assumed")
    contradictions.check_power_limits(plant.min_power_mw, plant.max_power_mw, power_mw)
    sheet.show("plant.min_power_mw", "Least power of a unit", "MW")
    sheet.show("plant.max_power_mw", "Greatest power of a unit", "MW")
    if turbine.derive_own:
        turbine.derive_own(sheet, turbine.rated_efficiency)
    plant = sheet.table("plant", PlantKeys)
    if plant.blade_dead_band is not None and plant.turbine == "kaplan":
        _blade_dead_band(sheet, fmu, plant.blade_dead_band)

    flow_m3s = _discharge_m3s(sheet, fmu, turbine, 1e6 * power_mw, head_m)
    speed_rads = _speed_rads(fmu, turbine, head_m, flow_m3s, grid_hz)
    waterway = derive_waterway(sheet, plant, head_m, flow_m3s)
    _place_waterway(sheet, fmu, plant, waterway, head_m)
    _casing(sheet, fmu, plant, head_m, flow_m3s)
    starting_s = _generator(sheet, fmu, turbine, 1e6 * power_mw, speed_rads, grid_hz)
    closing_s, servo_s = _servo(sheet, fmu, turbine, waterway)
    return DerivedUnit(
        head_m=head_m,
        flow_m3s=plant.units * flow_m3s,
        waterway=waterway,
        mechanical_starting_time_s=starting_s,
        closing_time_s=closing_s,
        servo_time_s=servo_s,
        is_shipped=fmu.is_shipped,
    )


def _blade_dead_band(sheet: Sheet, fmu: ParameterWriter, width: float) -> None:
    key = "plant.blade_dead_band"
    if width and not fmu.is_shipped:
        raise InputError(
            f"{key}: applies only to the shipped Kaplan unit. For your own FMU, set its parameter."
        )
    sheet.show(key, "Dead band of the blades", "strokes")
    fmu.set("bladeServo.deadBand", width, key)


def _casing(
    sheet: Sheet, fmu: ParameterWriter, plant: PlantKeys, head_m: float, flow_m3s: float
) -> None:
    """Set the inertance of the spiral case and the draft tube.

    A Pelton unit has neither, and an assumed waterway includes both already.
    """
    key, label = "plant.casing_starting_time_s", "Starting time of spiral case and draft tube"
    if plant.turbine != "pelton" and sheet.given("plant.penstock.0.length_m"):
        rule = "left out. Some tenths of a second are usual, and they lower the stability margin"
        sheet.derive(key, 0.0, label, "s", rule)
    sheet.show(key, label, "s")
    fmu.set(
        "penstock.casingInertance", (plant.casing_starting_time_s or 0) * head_m / flow_m3s, key
    )


def _discharge_m3s(
    sheet: Sheet, fmu: ParameterWriter, turbine: Turbine, power_w: float, head_m: float
) -> float:
    flow_m3s, key = fmu.derive(
        "rated_discharge_m3s",
        power_w / (turbine.rated_efficiency * rules.water_power_w(1.0, head_m)),
        "Rated discharge",
        "m³/s",
        f"P/(η·ρ·g·H), with an assumed efficiency of {100 * turbine.rated_efficiency:g} %",
    )
    contradictions.check_efficiency(key, power_w, head_m, flow_m3s)
    contradictions.check_discharge(power_w, head_m, flow_m3s)
    efficiency = power_w / rules.water_power_w(flow_m3s, head_m)
    sheet.note(100 * efficiency, "Efficiency at rated power", "%", "P/(ρ·g·Q·H)")
    return flow_m3s


def _speed_rads(
    fmu: ParameterWriter, turbine: Turbine, head_m: float, flow_m3s: float, grid_hz: float
) -> float:
    wanted_rpm = rules.specific_speed_rpm(turbine.specific_speed_factor, flow_m3s, head_m)
    usual_rpm = rules.synchronous_speed_rpm(wanted_rpm, grid_hz)
    speed_rpm, key = fmu.derive(
        "rated_speed_rpm",
        usual_rpm,
        "Rated speed",
        "rpm",
        f"the synchronous speed nearest a specific speed of {turbine.specific_speed_factor:g}/√H",
    )
    contradictions.check_speed(key, speed_rpm, usual_rpm, turbine.speed_spread)
    return speed_rpm * RADS_PER_RPM


def _place_waterway(
    sheet: Sheet, fmu: ParameterWriter, plant: PlantKeys, waterway: Waterway, head_m: float
) -> None:
    if fmu.is_shipped:
        fmu.set("tailwater.level", 0.0, "plant.gross_head_m")
    gross_m, key = fmu.derive(
        "gross_head_m",
        head_m + waterway.loss_m,
        "Gross head",
        "m",
        "the rated head plus the head lost at rated discharge",
    )
    contradictions.check_gross_head(key, gross_m, head_m, waterway.loss_m)
    contradictions.check_walls(waterway.pipes, gross_m, float(sheet.get("plant.steel_yield_mpa")))
    if plant.surge_tank:
        contradictions.check_tank_levels(plant.surge_tank, gross_m)
    for name, value in waterway.headrace.items():
        fmu.set(name, value, "plant.surge_tank")
    for name, values in waterway.dimensions().items():
        fmu.set(name, values, "plant.penstock")
    sheet.derive(
        fmu.key("penstock.retardationTime"),
        RETARDATION_SHARE * waterway.travel_s,
        "Damping time of the wall",
        "s",
        f"assumed: {100 * RETARDATION_SHARE:g} % of the wave's travel time",
    )


def _generator(
    sheet: Sheet,
    fmu: ParameterWriter,
    turbine: Turbine,
    power_w: float,
    speed_rads: float,
    grid_hz: float,
) -> float:
    """Derive the generator's parameters. Returns the mechanical starting time."""
    inertia_kgm2, key = fmu.derive(
        "inertia_kgm2",
        turbine.mechanical_starting_time_s * power_w / speed_rads**2,
        "Inertia",
        "kg·m²",
        f"for an assumed mechanical starting time of {turbine.mechanical_starting_time_s:g} s",
    )
    starting_s = rules.mechanical_starting_time_s(inertia_kgm2, speed_rads, power_w)
    contradictions.check_inertia(key, inertia_kgm2, starting_s)
    sheet.note(starting_s, "Mechanical starting time", "s", "J·ω²/P")
    pull_out_w = sheet.derive_positive(
        fmu.key("generator.pullOutPower"),
        2 * power_w,
        "Pull-out power of the generator",
        "W",
        "for an assumed load angle of 30° at rated power",
    )
    synchronising_w = pull_out_w * cos(RATED_LOAD_ANGLE)
    sheet.derive(
        fmu.key("generator.damping"),
        rules.swing_damping_nms(
            SWING_DAMPING_RATIO, inertia_kgm2, synchronising_w, speed_rads, grid_hz
        ),
        "Damping of the generator",
        "N·m·s/rad",
        f"for an assumed damping ratio of {SWING_DAMPING_RATIO:g}",
    )
    return starting_s


def _servo(
    sheet: Sheet, fmu: ParameterWriter, turbine: Turbine, waterway: Waterway
) -> tuple[float, float]:
    """Derive the servomotor's parameters. Returns its closing time and its time constant."""
    for_rise_s = rules.closing_time_s(
        waterway.starting_time_s, waterway.wave_period_s, turbine.design_rise
    )
    closing_s, key = fmu.derive(
        "closing_time_s",
        max(for_rise_s, turbine.shortest_closing_s),
        "Closing time",
        "s",
        f"for a rise of {100 * turbine.design_rise:g} % by Michaud's formula, and at least "
        f"{turbine.shortest_closing_s:g} s and one wave period",
    )
    contradictions.check_closing_time(key, closing_s)
    servo_s = sheet.derive_positive(
        fmu.key("servo.timeConstant"),
        min(SERVO_TIME_S, closing_s / 10),
        "Time constant of the servo",
        "s",
        f"assumed: {SERVO_TIME_S:g} s, and at most a tenth of the closing time",
    )
    return closing_s, servo_s
