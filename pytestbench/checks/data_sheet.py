"""Values in a data sheet that are possible but unlikely. Impossible ones are refused on reading."""

from collections.abc import Iterator

from pytestbench.core.findings import Finding, doubt
from pytestbench.parts.assembly import Assembly
from pytestbench.scenario.datasheet import rules
from pytestbench.scenario.datasheet.keys import PlantKeys
from pytestbench.scenario.scenario import Scenario

# The battery's power over the plant's. Real ones lie from 1 % to 50 %, so a factor of a thousand
# either way takes them out of this range.
BATTERY_SHARE = (0.0005, 10.0)


def data_sheet_doubts(parts: Assembly) -> Iterator[Finding]:
    if (plant := parts.scenario.plant) and plant.has_unit:
        yield from _gross_head(plant)
        yield from _thoma(plant)
        yield from _battery_size(plant, parts.scenario.battery.rated_power_kw)


def surge_level_doubts(scenario: Scenario, lowest_m: float, highest_m: float) -> Iterator[Finding]:
    if not (tank := scenario.plant and scenario.plant.surge_tank):
        return
    cure = "The model leaves that out. Move the unit less or more slowly."
    if tank.top_m is not None and highest_m > tank.top_m:
        yield doubt(
            "plant.surge_tank.top_m",
            f"the level rises to {highest_m:.1f} m, so the tank would overflow at "
            f"{tank.top_m:g} m. {cure}",
        )
    if tank.bottom_m is not None and lowest_m < tank.bottom_m:
        yield doubt(
            "plant.surge_tank.bottom_m",
            f"the level falls to {lowest_m:.1f} m, so the tank would let in air at "
            f"{tank.bottom_m:g} m. {cure}",
        )


def _gross_head(plant: PlantKeys) -> Iterator[Finding]:
    if plant.gross_head_m and plant.rated_head_m and plant.gross_head_m < plant.rated_head_m:
        yield doubt(
            "plant.gross_head_m",
            f"{plant.gross_head_m:g} m is below the net head, plant.rated_head_m = "
            f"{plant.rated_head_m:g} m, so the unit cannot reach its rated power. Unless the "
            "reservoir is that low, give the level above the tailwater, before any friction.",
        )


def _thoma(plant: PlantKeys) -> Iterator[Finding]:
    if not ((tank := plant.surge_tank) and plant.rated_head_m):
        return
    needed_m2 = rules.thoma_area_m2(
        tank.tunnel_length_m,
        tank.tunnel_diameter_m,
        tank.tunnel_friction_factor or 0.0,
        plant.rated_head_m,
    )
    if tank.area_m2 < needed_m2:
        thoma = f"of {needed_m2:.3g} m²" if tank.tunnel_friction_factor else "without friction"
        yield doubt(
            "plant.surge_tank.area_m2",
            f"{tank.area_m2:.4g} m² is below Thoma's area {thoma}, so the level would swing ever "
            "more while the plant holds its power. Check the area, and give the tunnel's whole "
            "loss as plant.surge_tank.tunnel_friction_factor.",
        )


def _battery_size(plant: PlantKeys, battery_kw: float) -> Iterator[Finding]:
    plant_mw = plant.units * (plant.rated_power_mw or 0.0)
    if not BATTERY_SHARE[0] <= battery_kw / (1000 * plant_mw) <= BATTERY_SHARE[1]:
        yield doubt(
            "battery.rated_power_kw",
            f"{battery_kw:,.10g} kW is out of all proportion to a plant of {plant_mw:g} MW. Give "
            "the battery in kW and kWh, and plant.rated_power_mw in MW.",
        )
