"""What a Kaplan unit has beyond a Francis unit: blades, backlash, and a short waterway."""

from math import pi, sqrt

from pytestbench.scenario.datasheet import rules
from pytestbench.scenario.datasheet.sheet import Sheet, names_shipped_fmu, positive

# All assumed, as in the shipped 35 MW unit.
BLADE_STROKE_S = 30.0
BLADE_SERVO_TIME_S = 1.5
BACKLASH = 0.001
WALL_DAMPING_S = 0.05
VELOCITY_SHARE = 0.19  # of √(2·g·H)
LENGTH_IN_DIAMETERS = 5.0
LEAST_LENGTH_IN_HEADS = 2.0

# Parameter of the FMU: its value, its label, its unit and its rule.
_MECHANISMS = {
    "bladeServo.rateLimit": (
        1 / BLADE_STROKE_S,
        "Rate limit of the blades",
        "1/s",
        f"assumed: a full stroke in {BLADE_STROKE_S:g} s",
    ),
    "bladeServo.timeConstant": (BLADE_SERVO_TIME_S, "Lag of the blades", "s", "assumed"),
    "bladeLinkage.backlash": (BACKLASH, "Backlash of the blades", "strokes", "assumed"),
    "vaneLinkage.backlash": (BACKLASH, "Backlash of the vanes", "strokes", "assumed"),
    "penstock.retardationTime": (
        WALL_DAMPING_S,
        "Damping time of the wall",
        "s",
        "assumed: pressure waves die out at once in a short concrete waterway",
    ),
}


def derive_kaplan(sheet: Sheet, rated_efficiency: float) -> None:
    """`rated_efficiency` gives the discharge, if the data sheet has none."""
    if not sheet.given("plant.penstock") or adds_to_assumed_waterway(sheet):
        _assume_waterway(sheet, rated_efficiency)
    if names_shipped_fmu(sheet.get("unit.fmu"), "KaplanUnit"):
        for name, row in _MECHANISMS.items():
            sheet.derive(f"unit.parameters.{name}", *row)
    kind = sheet.derive("controller.kind", "wear", "Controller", "", "for a Kaplan unit")
    if kind not in ("mpc", "nmpc"):
        rule = "neither the blades nor the governor follow anything faster"
        sheet.derive_positive("step_s", 1.0, "Step", "s", rule)


def adds_to_assumed_waterway(sheet: Sheet) -> bool:
    """Whether the only section has no dimensions, like one that holds a fitted loss."""
    match sheet.given("plant.turbine"), sheet.given("plant.penstock"):
        case "kaplan", [{**section}]:
            return not section.keys() & {"length_m", "diameter_m"}
    return False


def _assume_waterway(sheet: Sheet, rated_efficiency: float) -> None:
    """Intake, spiral case and draft tube, as one pipe."""
    head_m, power_w = sheet.get("plant.rated_head_m"), 1e6 * sheet.get("plant.rated_power_mw")
    flow_m3s = positive(
        "plant.rated_discharge_m3s",
        sheet.given("plant.rated_discharge_m3s")
        or power_w / (rated_efficiency * rules.water_power_w(1.0, head_m)),
    )
    velocity_ms = VELOCITY_SHARE * sqrt(2 * rules.GRAVITY_MS2 * head_m)
    diameter_m = sqrt(4 * flow_m3s / (pi * velocity_ms))
    length_m = max(LENGTH_IN_DIAMETERS * diameter_m, LEAST_LENGTH_IN_HEADS * head_m)
    sheet.fill("plant.penstock", [{}])
    sheet.derive(
        "plant.penstock.0.length_m",
        length_m,
        "Section 1: length",
        "m",
        f"assumed: {LENGTH_IN_DIAMETERS:g} diameters, and at least twice the head",
    )
    sheet.derive(
        "plant.penstock.0.diameter_m",
        diameter_m,
        "Section 1: diameter",
        "m",
        f"assumed: for a velocity of {VELOCITY_SHARE:g}·√(2·g·H)",
    )
