"""The field's rules for sizing a hydro unit, one function each. Values are in SI units.

The sources are listed in docs/data-sheets.md.
"""

from math import inf, log10, pi, sqrt

GRAVITY_MS2 = 9.81
WATER_DENSITY_KGM3 = 1000.0
WATER_WEIGHT_NM3 = WATER_DENSITY_KGM3 * GRAVITY_MS2
WATER_BULK_MODULUS_PA = 2.19e9
WATER_VISCOSITY_M2S = 1.3e-6  # kinematic, at 10 °C
STEEL_MODULUS_PA = 210e9


def area_m2(diameter_m: float) -> float:
    return pi * diameter_m**2 / 4


def water_power_w(discharge_m3s: float, head_m: float) -> float:
    """ρ·g·Q·H"""
    return WATER_WEIGHT_NM3 * discharge_m3s * head_m


def specific_speed_rpm(factor: float, discharge_m3s: float, head_m: float) -> float:
    """The shaft speed n at which the specific speed n·√Q/H^¾ is the usual factor/√H."""
    return factor / sqrt(head_m) * float(head_m**0.75) / sqrt(discharge_m3s)


def francis_efficiency(flow: float, specific_speed: float) -> float:
    """The efficiency at this share of rated discharge, over the rated one (CANMET, 2004)."""
    best_flow = 0.65 * specific_speed**0.05
    drop_at_rated = 0.0072 * specific_speed**0.4
    if flow < best_flow:
        drop = 1.25 * (1 - flow / best_flow) ** (3.94 - 0.0195 * specific_speed)
    else:
        drop = drop_at_rated * ((flow - best_flow) / (1 - best_flow)) ** 2
    return float((1 - drop) / (1 - drop_at_rated))


def synchronous_speed_rpm(wanted_rpm: float, grid_hz: float) -> float:
    """The nearest speed that a whole number of pole pairs gives; at least two pairs."""
    return 60 * grid_hz / max(2, round(60 * grid_hz / wanted_rpm))


def hoop_stress_pa(head_m: float, diameter_m: float, wall_m: float) -> float:
    """ρ·g·h·D / 2e, in a thin wall."""
    return WATER_WEIGHT_NM3 * head_m * diameter_m / (2 * wall_m)


def wall_m(design_head_m: float, diameter_m: float, yield_pa: float) -> float:
    """The wall thickness at which the design head gives half the yield stress.

    The safety factor of two and the least thickness for handling, (D + 0.5 m)/400, are assumed.
    """
    for_pressure_m = hoop_stress_pa(design_head_m, diameter_m, 1.0) / (yield_pa / 2)
    return max(for_pressure_m, (diameter_m + 0.5) / 400)


def wave_speed_ms(diameter_m: float, wall_m: float) -> float:
    """Korteweg's formula for a free steel pipe: 1/a² = ρ·(1/K + D/(E·e))."""
    stretch = 1 / WATER_BULK_MODULUS_PA + diameter_m / (STEEL_MODULUS_PA * wall_m)
    return 1 / sqrt(WATER_DENSITY_KGM3 * stretch)


def friction_factor(discharge_m3s: float, diameter_m: float, roughness_m: float) -> float:
    """Haaland's explicit form of the Colebrook equation, for turbulent flow."""
    reynolds = discharge_m3s / area_m2(diameter_m) * diameter_m / WATER_VISCOSITY_M2S
    return (1.8 * log10((roughness_m / diameter_m / 3.7) ** 1.11 + 6.9 / reynolds)) ** -2


def friction_loss_m(
    factor: float, length_m: float, diameter_m: float, discharge_m3s: float
) -> float:
    """Darcy and Weisbach: λ·(L/D)·V²/2g."""
    velocity_ms = discharge_m3s / area_m2(diameter_m)
    return factor * length_m / diameter_m * velocity_ms**2 / (2 * GRAVITY_MS2)


def water_starting_time_s(
    length_m: float, diameter_m: float, discharge_m3s: float, head_m: float
) -> float:
    """T_w = L·V/(g·H), in which the head brings the water from rest to this discharge."""
    return length_m * discharge_m3s / (area_m2(diameter_m) * GRAVITY_MS2 * head_m)


def surge_period_s(tunnel_length_m: float, tunnel_diameter_m: float, tank_m2: float) -> float:
    """2π·√(L·A_tank/(g·A_tunnel)), of the mass oscillation without friction."""
    return 2 * pi * sqrt(tunnel_length_m * tank_m2 / (GRAVITY_MS2 * area_m2(tunnel_diameter_m)))


def surge_height_m(discharge_m3s: float, tank_m2: float, period_s: float) -> float:
    """How far the level swings, without friction, when this discharge starts or stops at once."""
    return discharge_m3s / tank_m2 * period_s / (2 * pi)


def thoma_area_m2(
    tunnel_length_m: float, tunnel_diameter_m: float, friction_factor: float, net_head_m: float
) -> float:
    """L·A·v²/(2·g·h_loss·H). In a smaller tank, the swing grows while the power is held.

    Darcy and Weisbach give v²/(2·g·h_loss) = D/(λ·L), so the discharge drops out.
    """
    if not friction_factor:
        return inf
    velocity_head_over_loss = tunnel_diameter_m / (friction_factor * tunnel_length_m)
    return tunnel_length_m * area_m2(tunnel_diameter_m) * velocity_head_over_loss / net_head_m


def wave_rings(wave_period_s: float, retardation_time_s: float) -> bool:
    """Whether the wall's damping ratio, π·τ/T, lets a pressure wave outlast about one period."""
    return pi * retardation_time_s / wave_period_s < 0.2


def closing_time_s(water_starting_time_s: float, wave_period_s: float, rise: float) -> float:
    """The closing time T for which Michaud's relative rise of head, 2·T_w/T, equals `rise`.

    His formula holds only for a closure that outlasts the wave's return.
    """
    return max(2 * water_starting_time_s / rise, wave_period_s)


def mechanical_starting_time_s(inertia_kgm2: float, speed_rads: float, power_w: float) -> float:
    """T_m = J·ω²/P, in which the rated torque brings the rotor from rest to its speed."""
    return inertia_kgm2 * speed_rads**2 / power_w


def swing_damping_nms(
    ratio: float, inertia_kgm2: float, synchronising_w: float, speed_rads: float, grid_hz: float
) -> float:
    """2ζ·√(J·k), where `synchronising_w` is the change of power per electrical radian."""
    pole_pairs = 2 * pi * grid_hz / speed_rads
    return 2 * ratio * sqrt(inertia_kgm2 * synchronising_w / speed_rads * pole_pairs)


def governor_gains(delay_s: float, mechanical_starting_time_s: float) -> tuple[float, float]:
    """K_p and K_i (per second) that keep the unit stable alone on its load.

    The temporary droop 1/K_p is 2.5·T/T_m and the reset time K_p/K_i is 6·T. In the classical
    rule T is the water starting time; `delay_s` also holds the lags, which lead in a short pipe.
    """
    proportional = mechanical_starting_time_s / (2.5 * delay_s)
    return proportional, proportional / (6 * delay_s)


def harmless_band_m(bearable_range_m: float, steady_swing_m: float) -> float:
    """(harmless head range − change of the steady head with load) / 2"""
    return (bearable_range_m - steady_swing_m) / 2


def head_band_m(bearable_range_m: float, steady_swing_m: float) -> float:
    """The harmless band, but no less than a quarter of the harmless range.

    A narrower band would hold the vanes almost still. The wider one is harmless only for moves
    that change the steady head by under half of that range.
    """
    return max(harmless_band_m(bearable_range_m, steady_swing_m), bearable_range_m / 4)
