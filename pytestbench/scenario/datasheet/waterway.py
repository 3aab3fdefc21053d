"""The waterway of a data sheet: its walls, losses and waves, and its elements in the FMU."""

from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from pytestbench.scenario.datasheet import contradictions, rules
from pytestbench.scenario.datasheet.keys import PlantKeys, SurgeTank
from pytestbench.scenario.datasheet.sheet import Sheet
from pytestbench.scenario.datasheet.turbines import TURBINES

# Assumed. The roughnesses are on the high side, because they also stand for bends and inlets.
STEEL_YIELD_MPA = 355.0
STEEL_ROUGHNESS_M = 0.0005
TUNNEL_ROUGHNESS_M = 0.003
# The wall's Kelvin-Voigt time over the wave's travel time, as in the validated 1,100 m penstock.
RETARDATION_SHARE = 0.005


@dataclass(frozen=True)
class Pipe:
    """A section of the penstock, with every dimension given or derived."""

    length_m: float
    diameter_m: float
    wall_m: float
    wave_speed_ms: float
    friction_factor: float
    shared_by: int
    """The number of units whose water it carries."""

    @property
    def travel_s(self) -> float:
        return self.length_m / self.wave_speed_ms


@dataclass(frozen=True)
class Waterway:
    pipes: tuple[Pipe, ...]
    element_count: int
    loss_m: float
    """From the reservoir to the turbine, with all units at rated discharge."""
    starting_time_s: float
    """Of the water between the turbine and the nearest free surface, as all units move."""
    headrace: dict[str, Any]
    """The FMU's parameters for the tunnel and the tank."""
    surge_period_s: float | None

    @property
    def travel_s(self) -> float:
        return sum(pipe.travel_s for pipe in self.pipes)

    @property
    def wave_period_s(self) -> float:
        return 4 * self.travel_s

    def elements(self) -> list[tuple[Pipe, float]]:
        """The section and the length of each element. A wave takes about as long through each."""
        counts = [1] * len(self.pipes)
        while sum(counts) < self.element_count:
            coarsest = max(range(len(counts)), key=lambda i: self.pipes[i].travel_s / counts[i])
            counts[coarsest] += 1
        pairs = zip(self.pipes, counts, strict=True)
        return [(pipe, pipe.length_m / count) for pipe, count in pairs for _ in range(count)]

    def dimensions(self) -> dict[str, list[float]]:
        """The FMU's parameters that the sections decide."""
        elements = self.elements()
        return {
            "penstock.length": [length_m for _, length_m in elements],
            "penstock.diameter": [pipe.diameter_m for pipe, _ in elements],
            "penstock.waveSpeed": [pipe.wave_speed_ms for pipe, _ in elements],
            "penstock.frictionFactor": [pipe.friction_factor for pipe, _ in elements],
            "penstock.sharedBy": [float(pipe.shared_by) for pipe, _ in elements],
        }


def derive_waterway(sheet: Sheet, plant: PlantKeys, head_m: float, flow_m3s: float) -> Waterway:
    """`head_m` and `flow_m3s` are the rated ones, of one unit."""
    elements = TURBINES[plant.turbine].elements
    contradictions.check_sections(len(plant.penstock), elements, plant.turbine)
    yield_mpa = sheet.derive(
        "plant.steel_yield_mpa", STEEL_YIELD_MPA, "Yield strength of the steel", "MPa", "assumed"
    )
    lengths_m = [section.length_m for section in plant.penstock]
    contradictions.check_length(sum(lengths_m), head_m)
    static_m = plant.gross_head_m or head_m
    # The profile is unknown, so the pipe is taken to fall evenly along its length.
    heads_m = [static_m * (above_m / sum(lengths_m)) for above_m in accumulate(lengths_m)]
    pipes = tuple(
        _pipe(sheet, plant, index, lower_end_m, flow_m3s, float(yield_mpa))
        for index, lower_end_m in enumerate(heads_m)
    )
    losses_m = {
        f"plant.penstock.{index}": rules.friction_loss_m(
            pipe.friction_factor, pipe.length_m, pipe.diameter_m, pipe.shared_by * flow_m3s
        )
        for index, pipe in enumerate(pipes)
    }
    headrace: dict[str, Any] = {"headrace.present": False}
    period_s = None
    if tank := plant.surge_tank:
        plant_m3s = plant.units * flow_m3s
        headrace, losses_m["plant.surge_tank"] = _headrace(sheet, tank, static_m, plant_m3s)
        period_s = rules.surge_period_s(tank.tunnel_length_m, tank.tunnel_diameter_m, tank.area_m2)
        sheet.note(period_s, "Period of the surge", "s", "2π·√(L·A_tank/(g·A_tunnel))")
    contradictions.check_losses(losses_m, head_m)

    starting_s = (plant.casing_starting_time_s or 0.0) + sum(
        pipe.shared_by
        * rules.water_starting_time_s(pipe.length_m, pipe.diameter_m, flow_m3s, head_m)
        for pipe in pipes
    )
    waterway = Waterway(pipes, elements, sum(losses_m.values()), starting_s, headrace, period_s)
    sheet.note(waterway.loss_m, "Head lost at rated discharge", "m", "Darcy-Weisbach")
    together = ", with all units moving together" if plant.units > 1 else ""
    sheet.note(starting_s, "Water starting time", "s", f"Σ L·V/(g·H) up to the turbine{together}")
    sheet.note(waterway.wave_period_s, "Period of the pressure wave", "s", "4·Σ L/a")
    return waterway


def _pipe(
    sheet: Sheet, plant: PlantKeys, index: int, static_m: float, unit_m3s: float, yield_mpa: float
) -> Pipe:
    """`static_m` is the head at the section's lower end."""
    section, rise = plant.penstock[index], TURBINES[plant.turbine].design_rise
    shared_by = plant.units if section.shared else 1
    flow_m3s = shared_by * unit_m3s
    key, name, diameter_m = f"plant.penstock.{index}", f"Section {index + 1}", section.diameter_m
    contradictions.check_velocity(f"{key}.diameter_m", diameter_m, flow_m3s)
    sheet.show(f"{key}.length_m", f"{name}: length", "m")
    sheet.show(f"{key}.diameter_m", f"{name}: diameter", "m")
    sheet.show(f"{key}.shared", f"{name}: shared by all units", "")
    wall_m = sheet.derive_positive(
        f"{key}.wall_m",
        rules.wall_m((1 + rise) * static_m, diameter_m, 1e6 * yield_mpa),
        f"{name}: wall",
        "m",
        f"half the yield strength at {1 + rise:g} times its head of {static_m:.4g} m. "
        "Fatigue depends strongly on it",
    )
    wave_speed_ms = sheet.derive_positive(
        f"{key}.wave_speed_ms",
        rules.wave_speed_ms(diameter_m, wall_m),
        f"{name}: wave speed",
        "m/s",
        "Korteweg's formula for a free steel pipe",
    )
    friction_factor = sheet.derive(
        f"{key}.friction_factor",
        rules.friction_factor(flow_m3s, diameter_m, STEEL_ROUGHNESS_M),
        f"{name}: friction factor",
        "",
        f"Haaland's formula, with an assumed roughness of {1000 * STEEL_ROUGHNESS_M:g} mm",
    )
    sheet.show(f"{key}.local_loss_m", f"{name}: local loss", "m")
    friction_factor += _as_friction(section.local_loss_m, section.length_m, diameter_m, flow_m3s)
    return Pipe(
        section.length_m, diameter_m, wall_m, wave_speed_ms, float(friction_factor), shared_by
    )


def _as_friction(
    loss_m: float | None, length_m: float, diameter_m: float, flow_m3s: float
) -> float:
    """The friction factor that equals a local loss. Both vary as the discharge squared."""
    return (loss_m or 0.0) / rules.friction_loss_m(1.0, length_m, diameter_m, flow_m3s)


def _headrace(
    sheet: Sheet, tank: SurgeTank, static_m: float, flow_m3s: float
) -> tuple[dict[str, Any], float]:
    """The FMU's parameters, and the head that the tunnel loses at the plant's rated discharge."""
    key, length_m, diameter_m = "plant.surge_tank", tank.tunnel_length_m, tank.tunnel_diameter_m
    contradictions.check_velocity(f"{key}.tunnel_diameter_m", diameter_m, flow_m3s)
    contradictions.check_surge_tank(tank, static_m, flow_m3s)
    sheet.show(f"{key}.tunnel_length_m", "Tunnel: length", "m")
    sheet.show(f"{key}.tunnel_diameter_m", "Tunnel: diameter", "m")
    friction_factor = sheet.derive(
        f"{key}.tunnel_friction_factor",
        rules.friction_factor(flow_m3s, diameter_m, TUNNEL_ROUGHNESS_M),
        "Tunnel: friction factor",
        "",
        f"Haaland's formula, with an assumed roughness of {1000 * TUNNEL_ROUGHNESS_M:g} mm",
    )
    sheet.show(f"{key}.tunnel_local_loss_m", "Tunnel: local loss", "m")
    friction_factor += _as_friction(tank.tunnel_local_loss_m, length_m, diameter_m, flow_m3s)
    sheet.show(f"{key}.area_m2", "Surge tank: area", "m²")
    sheet.show(f"{key}.top_m", "Surge tank: top", "m")
    sheet.show(f"{key}.bottom_m", "Surge tank: bottom", "m")
    throttle_m = sheet.derive(
        f"{key}.throttle_loss_m", 0.0, "Surge tank: throttle loss", "m", "assumed: no throttle"
    )
    parameters = {
        "headrace.present": True,
        "headrace.length": length_m,
        "headrace.diameter": diameter_m,
        "headrace.frictionFactor": float(friction_factor),
        "headrace.tankArea": tank.area_m2,
        "headrace.throttleLoss": float(throttle_m) / flow_m3s**2,
    }
    return parameters, rules.friction_loss_m(float(friction_factor), length_m, diameter_m, flow_m3s)
