"""Whether the parameters of a hydro unit fit each other, and whether the steps fit the unit.

Most checks read the parameters of an FMU that `pytestbench build` made, by the library's names.
Another tool's FMU is judged by its signals.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from math import isclose

import numpy as np

from pytestbench.core.findings import Finding, doubt
from pytestbench.parts.assembly import Assembly
from pytestbench.parts.hydro.unit_parameters import UnitParameters
from pytestbench.scenario.datasheet import rules
from pytestbench.scenario.datasheet.contradictions import EFFICIENCY, MECHANICAL_STARTING_TIME_S

# Assumed: the net head over the rated one for which a turbine's curves hold.
HEAD_RATIO = (0.65, 1.25)
# Whoever rates the turbine anew and leaves the reservoir where it was has probably forgotten it.
HEAD_RATIO_IF_LEVEL_IS_UNSET = (0.95, 1.05)
LEAST_JUDGED_OPENING = 0.4  # below it, turbines differ too much for their power to be judged
STRONGEST_STEEL_MPA = 1000.0
# The defaults and a data sheet give 2 periods, 4 steps and 16 samples.
LEAST_PERIODS_IN_HORIZON = 1.5
LEAST_STEPS_IN_PERIOD = 3.0
LEAST_SAMPLES_IN_PERIOD = 8.0
# A wave this quick is over before the servo has moved, so nothing excites it.
SHORTEST_WAVE_PERIOD_S = 0.4


def unit_doubts(parts: Assembly) -> Iterator[Finding]:
    if parts.hydro is None:
        return
    unit = parts.hydro.parameters
    for check in (_efficiency, _head, _rotor, _pull_out, _rate_limits, _diameters, _wall):
        with suppress(KeyError):  # the check does not apply to this FMU
            yield from check(unit)
    if period_s := unit.wave_period_s:
        yield from horizon_doubts(parts, period_s)
        yield from _sampling(parts, unit, period_s)


def port_doubts(parts: Assembly, initial: Mapping[str, float]) -> Iterator[Finding]:
    """The efficiency at the start of the run, for an FMU whose rated values are unknown."""
    assert parts.hydro
    is_nearly_closed = initial["vane_opening"] < LEAST_JUDGED_OPENING
    if parts.hydro.parameters.get("turbine.ratedPower") or is_nearly_closed:
        return
    head_m, flow_m3s = initial["turbine_head_m"], initial["discharge_m3s"]
    power_mw = initial["hydro_power_kw"] / 1e3
    water_mw = rules.water_power_w(flow_m3s, head_m) / 1e6
    if not 0.3 * water_mw < power_mw <= water_mw:
        yield doubt(
            "unit.ports",
            f"the unit starts at {power_mw:.4g} MW, from {flow_m3s:.4g} m³/s at "
            f"{head_m:.4g} m, which hold {water_mw:.4g} MW. Check the units and signs of "
            "electricalPower, discharge and turbineHead.",
        )


def horizon_doubts(parts: Assembly, period_s: float) -> Iterator[Finding]:
    horizon_s, least_s = parts.scenario.controller.horizon_s, max(period_s, SHORTEST_WAVE_PERIOD_S)
    if _has_mpc(parts) and horizon_s < LEAST_PERIODS_IN_HORIZON * least_s:
        yield doubt(
            "controller.horizon_s",
            f"{horizon_s:g} s is too short for {_wave(period_s)}, so the MPC does not see the "
            f"waves that it causes. Set it to {2 * least_s:.3g} or more.",
        )


def _sampling(parts: Assembly, unit: UnitParameters, period_s: float) -> Iterator[Finding]:
    scenario, wave = parts.scenario, _wave(period_s)
    rings = rules.wave_rings(period_s, unit.get("penstock.retardationTime") or 0.0)
    period_s = max(period_s, SHORTEST_WAVE_PERIOD_S)
    if _has_mpc(parts) and scenario.step_s > period_s / LEAST_STEPS_IN_PERIOD:
        yield doubt(
            "step_s",
            f"{scenario.step_s:g} s is too long for the MPC to act on {wave}. "
            f"Set it to {period_s / 4:.2g} or less.",
        )
    interval_s = min(scenario.head_interval_s, scenario.step_s)
    if scenario.counts_fatigue and rings and interval_s > period_s / LEAST_SAMPLES_IN_PERIOD:
        yield doubt(
            "head_interval_s",
            f"{scenario.head_interval_s:g} s is too long for {wave}, so peaks of head are missed "
            f"and the fatigue is too low. Set it to {period_s / 16:.2g} or less.",
        )


def _has_mpc(parts: Assembly) -> bool:
    is_own = parts.hydro and parts.hydro.own_controller is not None
    return parts.scenario.controller.kind in ("mpc", "nmpc") and not is_own


def _wave(period_s: float) -> str:
    return f"the penstock's wave period of {period_s:.3g} s"


def _efficiency(unit: UnitParameters) -> Iterator[Finding]:
    power_w, head_m = unit["turbine.ratedPower"], unit["turbine.ratedHead"]
    flow_m3s = unit["turbine.ratedDischarge"]
    efficiency = power_w / rules.water_power_w(flow_m3s, head_m)
    if not EFFICIENCY[0] <= efficiency <= EFFICIENCY[1]:
        yield doubt(
            unit.key("turbine.ratedPower"),
            f"{power_w / 1e6:.4g} MW from {flow_m3s:.4g} m³/s at "
            f"{head_m:.4g} m is an efficiency of {100 * efficiency:.0f} %, where about 90 % is "
            "usual. Set turbine.ratedDischarge and turbine.ratedHead to match it, or describe the "
            "unit under [plant].",
        )


def _head(unit: UnitParameters) -> Iterator[Finding]:
    rated_m, loss_m = unit["turbine.ratedHead"], unit.rated_loss_m
    # Friction and the turbine share the gross head, and both go with the square of the discharge.
    net_m = unit.gross_head_m * rated_m / (rated_m + loss_m)
    is_given = unit.scenario.is_given
    is_left_behind = is_given(unit.key("turbine.ratedHead")) and not (
        is_given(unit.key("reservoir.level")) or is_given("plant.gross_head_m")
    )
    least, most = HEAD_RATIO_IF_LEVEL_IS_UNSET if is_left_behind else HEAD_RATIO
    if not least <= net_m / rated_m <= most:
        yield doubt(
            unit.key("reservoir.level"),
            f"{unit['reservoir.level']:.4g} m gives a head of "
            f"{net_m:.4g} m at full opening, to a turbine that is rated for {rated_m:.4g} m. Set "
            f"it to about {rated_m + loss_m + unit['tailwater.level']:.4g}, which allows for "
            f"{loss_m:.3g} m of friction.",
        )


def _rotor(unit: UnitParameters) -> Iterator[Finding]:
    inertia_kgm2, power_w = unit["generator.inertia"], unit["turbine.ratedPower"]
    starting_s = rules.mechanical_starting_time_s(inertia_kgm2, unit["turbine.ratedSpeed"], power_w)
    if not MECHANICAL_STARTING_TIME_S[0] <= starting_s <= MECHANICAL_STARTING_TIME_S[1]:
        yield doubt(
            unit.key("generator.inertia"),
            f"{inertia_kgm2:.3g} kg·m² gives this unit a "
            f"mechanical starting time of {starting_s:.3g} s. For the usual 8 s, set it to "
            f"{inertia_kgm2 * 8 / starting_s:.3g}.",
        )


def _pull_out(unit: UnitParameters) -> Iterator[Finding]:
    pull_out_w, power_w = unit["generator.pullOutPower"], unit["turbine.ratedPower"]
    if pull_out_w <= power_w:
        yield doubt(
            unit.key("generator.pullOutPower"),
            f"{pull_out_w / 1e6:.4g} MW is no more than the "
            f"turbine's {power_w / 1e6:.4g} MW, so the generator falls out of step before full "
            f"load. Set it to about {2 * power_w:.3g}.",
        )


def _rate_limits(unit: UnitParameters) -> Iterator[Finding]:
    governor, servo = unit.governor["rateLimit"], unit["servo.rateLimit"]
    if not isclose(governor, servo, rel_tol=0.02):
        yield doubt(
            "governor.parameters.rateLimit",
            f"allows a full stroke in {1 / governor:.3g} s, and "
            f"{unit.key('servo.rateLimit')} in {1 / servo:.3g} s. The slower one holds. Give both "
            "the same value.",
        )


def _diameters(unit: UnitParameters) -> Iterator[Finding]:
    diameter_m, counted_m = unit.penstock("diameter"), unit.scenario.fatigue.diameter_m
    if not np.allclose(diameter_m, counted_m, rtol=0.01):
        sizes = " to ".join(dict.fromkeys(f"{end(diameter_m):g}" for end in (min, max)))
        yield doubt(
            "fatigue.diameter_m",
            f"is not the {sizes} m of {unit.key('penstock.diameter')}, so the "
            "stresses are those of another pipe. Give both the same value.",
        )


def _wall(unit: UnitParameters) -> Iterator[Finding]:
    """Judge the wall of the lowest element, which alone is sure to bear the whole head."""
    keys = unit.scenario.fatigue
    diameter_m, wall_m = (float(np.ravel(values)[-1]) for values in (keys.diameter_m, keys.wall_m))
    stress_mpa = rules.hoop_stress_pa(unit.gross_head_m, diameter_m, wall_m) / 1e6
    if stress_mpa > STRONGEST_STEEL_MPA:
        yield doubt(
            "fatigue.wall_m",
            f"the static head would stress {wall_m:g} m of wall to "
            f"{stress_mpa:,.0f} MPa, which no penstock steel bears. Give the real wall, in metres.",
        )
