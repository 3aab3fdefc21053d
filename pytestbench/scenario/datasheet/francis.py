"""The curves of a Francis turbine, from its head."""

from math import sqrt

from pytestbench.core.tables import dotted
from pytestbench.scenario.datasheet import rules
from pytestbench.scenario.datasheet.sheet import Sheet, names_shipped_fmu

SPECIFIC_SPEED_FACTOR = 600.0
# No Francis runner has a higher specific speed, and CANMET's formula is not valid above it.
HIGHEST_SPECIFIC_SPEED = 110.0
OPENINGS = [tenth / 10 for tenth in range(11)]  # those of the FMU's tables
DRAG = 0.02  # of the rated torque, behind closed vanes; assumed


def derive_francis(sheet: Sheet, rated_efficiency: float) -> None:
    sheet.show("plant.francis_curves", "Curves of the turbine", "")
    is_shipped = names_shipped_fmu(sheet.get("unit.fmu"), "FrancisUnit")
    if not is_shipped or sheet.given("plant.francis_curves") == "fixed" or _has_curves(sheet):
        return
    head_m = sheet.get("plant.rated_head_m")
    specific_speed = min(SPECIFIC_SPEED_FACTOR / sqrt(head_m), HIGHEST_SPECIFIC_SPEED)
    torques = [
        # Below the no-load flow the formula gives a loss far beyond the runner's drag.
        max(flow * rules.francis_efficiency(flow, specific_speed), -DRAG * (1 - flow))
        for flow in OPENINGS[1:]
    ]
    sheet.derive(
        "unit.parameters.turbine.dischargeTable",
        OPENINGS,
        "Discharge by opening",
        "of rated",
        "assumed: in proportion, as on the measured plant",
    )
    sheet.derive(
        "unit.parameters.turbine.torqueTable",
        [-DRAG, *(round(torque, 4) for torque in torques)],
        "Torque by opening",
        "of rated",
        f"CANMET's efficiency for a specific speed of {specific_speed:.0f}",
    )


def _has_curves(sheet: Sheet) -> bool:
    """Whether the user gave any part of them. The rest are then the FMU's own."""
    parameters = sheet.given("unit.parameters")
    names = dotted(parameters) if isinstance(parameters, dict) else ()
    in_parameters = any(name.startswith("turbine.") and "Table" in name for name in names)
    return in_parameters or sheet.given("turbine.table") is not None
