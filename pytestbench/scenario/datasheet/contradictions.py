"""Refusing data sheets that contradict themselves. The limits admit every real plant."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from pytestbench.core.errors import InputError
from pytestbench.scenario.datasheet import rules
from pytestbench.scenario.datasheet.keys import SurgeTank

LARGEST_UNIT_MW = 2000.0
LARGEST_UNIT_M3S = 1500.0  # the largest turbines pass about 1,000
EFFICIENCY = (0.6, 0.97)
VELOCITY_MS = (0.1, 15.0)
MECHANICAL_STARTING_TIME_S = (1.0, 40.0)
LONGEST_PENSTOCK_M = 30_000.0
LONGEST_CLOSING_S = 600.0
LARGEST_OVERLOAD = 1.5  # of the rated power


class Wall(Protocol):
    @property
    def length_m(self) -> float: ...
    @property
    def diameter_m(self) -> float: ...
    @property
    def wall_m(self) -> float: ...


def check_ratings(power_mw: float, head_m: float, kind: str, heads_m: tuple[float, float]) -> None:
    if power_mw > LARGEST_UNIT_MW:
        raise InputError(
            f"plant.rated_power_mw: {power_mw:g} MW is beyond any unit; the limit is "
            f"{LARGEST_UNIT_MW:g} MW. Give it in megawatts."
        )
    if not heads_m[0] <= head_m <= heads_m[1]:
        raise InputError(
            f"plant.rated_head_m: a {kind.title()} turbine works at {heads_m[0]:g} to "
            f"{heads_m[1]:g} m, not at {head_m:g} m. Give the net head in metres, or check "
            "plant.turbine."
        )


def check_power_limits(least_mw: float | None, greatest_mw: float | None, rated_mw: float) -> None:
    if greatest_mw is not None and greatest_mw > LARGEST_OVERLOAD * rated_mw:
        raise InputError(
            f"plant.max_power_mw: {greatest_mw:g} MW is far beyond the rated {rated_mw:g} MW. "
            "Give that of one unit, in megawatts."
        )
    top_mw = greatest_mw or rated_mw
    if least_mw is not None and least_mw >= top_mw:
        top = "plant.max_power_mw" if greatest_mw else "plant.rated_power_mw"
        raise InputError(
            f"plant.min_power_mw: {least_mw:g} MW is not below {top}, {top_mw:g} MW. "
            "Give that of one unit, in megawatts."
        )


def check_efficiency(key: str, power_w: float, head_m: float, flow_m3s: float) -> None:
    water_w = rules.water_power_w(flow_m3s, head_m)
    if not EFFICIENCY[0] <= power_w / water_w <= EFFICIENCY[1]:
        raise InputError(
            f"{key}: {flow_m3s:g} m³/s at {head_m:g} m holds {water_w / 1e6:.4g} MW, so "
            f"{power_w / 1e6:g} MW would be an efficiency of {100 * power_w / water_w:.3g} %. "
            f"A unit has {100 * EFFICIENCY[0]:g} to {100 * EFFICIENCY[1]:g} %. Check it against "
            "plant.rated_power_mw and plant.rated_head_m, or leave it out."
        )


def check_discharge(power_w: float, head_m: float, flow_m3s: float) -> None:
    if flow_m3s > LARGEST_UNIT_M3S:
        raise InputError(
            f"plant.rated_power_mw: {power_w / 1e6:g} MW at {head_m:g} m takes {flow_m3s:,.0f} "
            f"m³/s, and no unit passes over {LARGEST_UNIT_M3S:,.0f}. Give the power of one unit in "
            "megawatts, and their number as plant.units."
        )


def check_speed(key: str, speed_rpm: float, usual_rpm: float, spread: float) -> None:
    if not usual_rpm / spread <= speed_rpm <= spread * usual_rpm:
        raise InputError(
            f"{key}: {speed_rpm:.4g} rpm does not fit this head and discharge, for which about "
            f"{usual_rpm:.0f} rpm is usual. Check its unit, or leave it out."
        )


def check_inertia(key: str, inertia_kgm2: float, starting_time_s: float) -> None:
    if not MECHANICAL_STARTING_TIME_S[0] <= starting_time_s <= MECHANICAL_STARTING_TIME_S[1]:
        raise InputError(
            f"{key}: {inertia_kgm2:g} kg·m² gives a mechanical starting time of "
            f"{starting_time_s:.3g} s, where about 8 s is usual. Give it in kg·m², as a quarter "
            "of GD², or leave it out."
        )


def check_closing_time(key: str, closing_s: float) -> None:
    if closing_s > LONGEST_CLOSING_S:
        raise InputError(
            f"{key}: a full stroke would take {closing_s:g} s, and the limit is "
            f"{LONGEST_CLOSING_S:g} s. Give it in seconds."
        )


def check_gross_head(key: str, gross_m: float, head_m: float, loss_m: float) -> None:
    if not 0.5 <= gross_m / (head_m + loss_m) <= 1.5:
        raise InputError(
            f"{key}: {gross_m:g} m does not fit plant.rated_head_m, {head_m:g} m, and "
            f"{loss_m:.3g} m of friction. Give the reservoir's level above the tailwater, not "
            "above the sea."
        )


def check_sections(sections: int, elements: int, kind: str) -> None:
    if sections > elements:
        raise InputError(
            f"plant.penstock: has {sections} sections, and the limit for a {kind.title()} unit is "
            f"{elements}. Join the neighbours that differ least."
        )


def check_length(length_m: float, head_m: float) -> None:
    # An intake deep below the surface lets a penstock be shorter than the head.
    if not head_m / 10 <= length_m <= LONGEST_PENSTOCK_M:
        raise InputError(
            f"plant.penstock: the sections' length_m adds up to {length_m:g} m, which does not fit "
            f"a head of {head_m:g} m. It should be {head_m / 10:g} to {LONGEST_PENSTOCK_M:g} m. "
            "Give lengths in metres."
        )


def check_velocity(key: str, diameter_m: float, flow_m3s: float) -> None:
    velocity_ms = flow_m3s / rules.area_m2(diameter_m)
    if not VELOCITY_MS[0] <= velocity_ms <= VELOCITY_MS[1]:
        raise InputError(
            f"{key}: the rated {flow_m3s:.4g} m³/s would pass through {diameter_m:g} m at "
            f"{velocity_ms:.3g} m/s, where 1 to 8 m/s is usual. Give the diameter in metres, "
            "plant.rated_power_mw in megawatts and plant.rated_head_m in metres."
        )


def check_losses(losses_m: Mapping[str, float], head_m: float) -> None:
    """Refuse losses above half the net head, where the power would fall as the vanes open."""
    if (loss_m := sum(losses_m.values())) > head_m / 2:
        raise InputError(
            f"{max(losses_m, key=losses_m.__getitem__)}: friction would take {loss_m:.3g} m at "
            f"rated discharge, over half of the rated head of {head_m:g} m, and most of it here. "
            "Check the length and the diameter."
        )


def check_surge_tank(tank: SurgeTank, static_m: float, flow_m3s: float) -> None:
    if tank.tunnel_length_m < 2 * tank.tunnel_diameter_m:
        raise InputError(
            f"plant.surge_tank.tunnel_length_m: a tunnel of {tank.tunnel_diameter_m:g} m diameter "
            f"is not {tank.tunnel_length_m:g} m long. Give it in metres."
        )
    period_s = rules.surge_period_s(tank.tunnel_length_m, tank.tunnel_diameter_m, tank.area_m2)
    if (swing_m := rules.surge_height_m(flow_m3s, tank.area_m2, period_s)) > static_m:
        raise InputError(
            f"plant.surge_tank.area_m2: in {tank.area_m2:g} m², the rated {flow_m3s:.4g} m³/s "
            f"would swing the level by {swing_m:.3g} m, more than the head of {static_m:g} m. "
            "Check the area, and the tunnel's length and diameter."
        )


def check_tank_levels(tank: SurgeTank, gross_m: float) -> None:
    """At standstill, the water in the tank is level with the reservoir."""
    if tank.top_m is not None and tank.top_m <= gross_m:
        key, level_m, side = "top_m", tank.top_m, "above"
    elif tank.bottom_m is not None and tank.bottom_m >= gross_m:
        key, level_m, side = "bottom_m", tank.bottom_m, "below"
    else:
        return
    raise InputError(
        f"plant.surge_tank.{key}: {level_m:g} m is not {side} the reservoir, at {gross_m:.4g} m. "
        "Give it as a level above the tailwater, as plant.gross_head_m is."
    )


def check_walls(pipes: Sequence[Wall], gross_m: float, yield_mpa: float) -> None:
    """Refuse a wall that is too thick, or that the static head would burst.

    The profile is unknown, so each section is given the least head that the pipe below allows.
    """
    for index, pipe in enumerate(pipes):
        key = f"plant.penstock.{index}.wall_m"
        if pipe.wall_m > pipe.diameter_m / 10:
            raise InputError(
                f"{key}: {pipe.wall_m:g} m is over a tenth of the diameter of "
                f"{pipe.diameter_m:g} m. Give both in metres: 14 mm is 0.014."
            )
        least_m = gross_m - sum(below.length_m for below in pipes[index + 1 :])
        stress_mpa = rules.hoop_stress_pa(least_m, pipe.diameter_m, pipe.wall_m) / 1e6
        if stress_mpa > yield_mpa:
            raise InputError(
                f"{key}: a static head of {least_m:.4g} m would burst a wall of {pipe.wall_m:g} m "
                f"and {pipe.diameter_m:g} m diameter. Its stress would be {stress_mpa:.0f} MPa, "
                f"and the steel yields at {yield_mpa:g} MPa. Check the wall, or set "
                "plant.steel_yield_mpa. For a lining that rock supports, leave the wall out."
            )
