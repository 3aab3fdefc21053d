"""The governor, the fatigue model, the controller and the step that suit a data sheet's unit."""

from math import ceil

from pytestbench.analysis.fatigue import FatigueSettings
from pytestbench.scenario.datasheet import rules
from pytestbench.scenario.datasheet.baseline import derive_baseline
from pytestbench.scenario.datasheet.sheet import Sheet, names_shipped_fmu
from pytestbench.scenario.datasheet.unit import DerivedUnit

DROOP = 0.04  # the typical value of GovHydro1 in the Common Information Model
# Each divides a second, so that it fits any whole duration. The servo follows nothing faster.
STEPS_S = (1.0, 0.5, 0.25, 0.2, 0.1)
HEAD_SAMPLES_PER_STEP = 4
# The sensor noise that the MPC's filter assumes, as shares of the 230 MW unit's rated values.
HEAD_NOISE_SHARE = 0.5 / 315
DISCHARGE_NOISE_SHARE = 0.5 / 85.3


def derive_regulation(sheet: Sheet, unit: DerivedUnit) -> None:
    step_s = _steps(sheet, unit)
    if is_shipped_governor(sheet.given("governor.fmu")):
        _governor(sheet, unit)
    _pipe_for_fatigue(sheet, unit)
    _controller(sheet, unit, step_s)


def is_shipped_governor(fmu: object) -> bool:
    return not fmu or names_shipped_fmu(fmu, "Governor")


def _steps(sheet: Sheet, unit: DerivedUnit) -> float:
    travel_s = unit.waterway.travel_s
    step_s = sheet.derive_positive(
        "step_s",
        next((step_s for step_s in STEPS_S if step_s <= travel_s), STEPS_S[-1]),
        "Step",
        "s",
        f"a quarter of the wave period, rounded down, within {STEPS_S[-1]:g} to {STEPS_S[0]:g} s",
    )
    retardation_s = sheet.get("unit.parameters.penstock.retardationTime")
    is_damped = isinstance(retardation_s, float) and not rules.wave_rings(
        unit.waterway.wave_period_s, retardation_s
    )
    resolved_s = step_s if is_damped else min(step_s, max(travel_s, STEPS_S[-1]))
    sheet.derive(
        "head_interval_s",
        max(resolved_s / HEAD_SAMPLES_PER_STEP, 0.001),
        "Interval of the head samples",
        "s",
        "a quarter of the step, or of the travel time of a wave that rings",
    )
    return step_s


def _governor(sheet: Sheet, unit: DerivedUnit) -> None:
    key = "governor.parameters"
    output_s = sheet.fill(f"{key}.outputTime", unit.servo_time_s / 3)
    lags_s = unit.servo_time_s + (output_s if isinstance(output_s, float) else 0.0)
    # In a long pipe under a high head, the wave delays the power more than the water's inertia.
    delay_s = max(unit.waterway.starting_time_s, unit.waterway.travel_s) + lags_s
    proportional, integral_per_s = rules.governor_gains(delay_s, unit.mechanical_starting_time_s)
    sheet.derive(f"{key}.droop", DROOP, "Droop", "", "assumed")
    sheet.derive(
        f"{key}.proportionalGain",
        proportional,
        "Proportional gain",
        "",
        "T_m/(2.5·T), where T is the water starting time plus the servo's lags",
    )
    derive_baseline(sheet, unit.waterway.starting_time_s, lags_s)
    sheet.derive(
        f"{key}.integralGain",
        integral_per_s,
        "Integral gain",
        "1/s",
        "for a reset time of 6·T, which is stable on an island but slow on the grid",
    )
    sheet.derive(
        f"{key}.rateLimit",
        1 / unit.closing_time_s,
        "Rate limit of the governor",
        "1/s",
        "a full stroke in the closing time",
    )


def _pipe_for_fatigue(sheet: Sheet, unit: DerivedUnit) -> None:
    pipes = unit.waterway.pipes
    if len(pipes) > 1 and unit.is_shipped:
        elements = [pipe for pipe, _ in unit.waterway.elements()]
        sheet.fill("fatigue.diameter_m", [pipe.diameter_m for pipe in elements])
        sheet.fill("fatigue.wall_m", [pipe.wall_m for pipe in elements])
    else:  # where another FMU's heads lie is unknown, so each is taken to be in the weakest section
        weakest = max(pipes, key=lambda pipe: pipe.diameter_m / pipe.wall_m)
        sheet.fill("fatigue.diameter_m", weakest.diameter_m)
        sheet.fill("fatigue.wall_m", weakest.wall_m)
    sheet.show("fatigue.diameter_m", "Diameter for fatigue", "m")
    sheet.show("fatigue.wall_m", "Wall for fatigue", "m")
    if sheet.given("fatigue.sn_points") is None:
        category_mpa = FatigueSettings().detail_category_mpa
        sheet.derive("fatigue.detail_category_mpa", category_mpa, "Weld category", "MPa", "assumed")


def _controller(sheet: Sheet, unit: DerivedUnit, step_s: float) -> None:
    waterway = unit.waterway
    bearable_m = sheet.table("fatigue", FatigueSettings).bearable_head_range_m
    sheet.note(bearable_m, "Range of head that does no damage", "m", "in the weakest section")
    sheet.derive(
        "controller.head_band_m",
        rules.head_band_m(bearable_m, waterway.loss_m),
        "Head band",
        "m",
        "(harmless head range − friction loss) / 2"
        if waterway.loss_m <= bearable_m / 2
        else "harmless head range / 4, which is not harmless for a large change of load",
    )
    settling_s = max(2 * waterway.wave_period_s, 2 * waterway.starting_time_s, 2.0)
    sheet.derive(
        "controller.horizon_s",
        ceil(round(settling_s / step_s, 9)) * step_s,
        "Horizon of the MPC",
        "s",
        "two wave periods, and at least two water starting times and 2 s",
    )
    if period_s := waterway.surge_period_s:
        label = "Horizon of the MPC for the surge"
        sheet.derive("controller.surge_horizon_s", period_s, label, "s", "one period of the surge")
    sheet.derive(
        "controller.expected_head_noise_m",
        HEAD_NOISE_SHARE * unit.head_m,
        "Noise of head that the MPC expects",
        "m",
        f"assumed: {100 * HEAD_NOISE_SHARE:.2f} % of the rated head",
    )
    sheet.derive(
        "controller.expected_discharge_noise_m3s",
        DISCHARGE_NOISE_SHARE * unit.flow_m3s,
        "Noise of discharge that the MPC expects",
        "m³/s",
        f"assumed: {100 * DISCHARGE_NOISE_SHARE:.2f} % of the rated discharge",
    )
