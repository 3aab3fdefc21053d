"""The physical suites of the hydro roles: rest, move one input, then move the other."""

from pytestbench.core.units import WATER_PA_PER_M
from pytestbench.fmi.checking.verdicts import (
    Phase,
    StartingInputs,
    Suite,
    SuiteFinding,
    SuiteTrace,
    check_units,
    reversed_sign,
)

OPENING, WIDER = 0.7, 0.75
FREQUENCY_DROP = 0.001
RESTED_S, MOVED_S, SLOWED_S = 30, 120, 180


def _manoeuvre(first: float, moved: float, pace: float) -> list[Phase]:
    """Rest, move the first input, and then lower `pace`, which is a frequency or a speed."""
    slower = pace * (1 - FREQUENCY_DROP)
    return [
        Phase(RESTED_S, (first, pace)),
        Phase(MOVED_S, (moved, pace)),
        Phase(SLOWED_S, (moved, slower)),
    ]


def _rises(trace: SuiteTrace, name: str) -> bool:
    return bool(trace[name][MOVED_S] > trace[name][RESTED_S])


def _positive_and_rising(trace: SuiteTrace, cause: str, *names: str) -> dict[str, bool]:
    faults = {}
    for name in names:
        is_negative = trace[name][RESTED_S] < 0
        faults[reversed_sign(name, "positive when generating")] = is_negative
        faults[f"{name} should rise with {cause}."] = not (is_negative or _rises(trace, name))
    return faults


def _speed_follows(trace: SuiteTrace) -> dict[str, bool]:
    if "speed" not in trace or "gridFrequency" not in trace:
        return {}
    speed = trace["speed"]
    return {"speed should be positive, and fall with the frequency.": not 0 < speed[-1] < speed[0]}


def _water_signs(trace: SuiteTrace) -> SuiteFinding:
    product = "torque" if "torque" in trace else "electricalPower"
    head_m = trace["turbineHead"]
    swing_m = head_m[RESTED_S + 1] - head_m[RESTED_S]
    discharge = trace["discharge"]
    measured = (
        f"Opening from {OPENING} to {WIDER} takes the discharge from {discharge[RESTED_S]:.4g} to "
        f"{discharge[MOVED_S]:.4g} m3/s, and first moves the head by {swing_m:+.3g} m"
    )
    return measured, {
        **_positive_and_rising(trace, "vaneCommand", "vaneOpening", "discharge", product),
        "turbineHead should be positive.": head_m.min() <= 0,
        "The head should not rise as the vanes open.": swing_m > 1e-3 * abs(head_m[0]),
        **_speed_follows(trace),
    }


def _water_scale(trace: SuiteTrace) -> SuiteFinding:
    opening, head_m, last_m = (trace[n][MOVED_S] for n in ("vaneOpening", "turbineHead", "head"))
    measured = (
        f"The vanes settle at {opening:.4g}; the turbine head is {head_m:.4g} m, "
        f"and the last of the heads {last_m[-1]:.4g} m"
    )
    return measured, {
        f"The vanes should reach {WIDER}. {check_units('vaneCommand', 'vaneOpening')}": (
            abs(opening - WIDER) > 0.02
        ),
        f"The two heads should agree within 20%. {check_units('head', 'turbineHead')}": (
            abs(last_m[-1] - head_m) > 0.2 * head_m
        ),
    }


def _efficiency(
    trace: SuiteTrace, given: list[str], taken: list[str], least: float
) -> SuiteFinding:
    """Check the ratio of two powers, each the product of its signals (with ρ·g for water)."""

    def power_w(names: list[str]) -> float:
        product = WATER_PA_PER_M if "discharge" in names else 1.0
        for name in names:
            product *= trace[name][MOVED_S]
        return product

    given_w, taken_w = power_w(given), power_w(taken)
    measured = f"It makes {given_w / 1e6:.4g} MW of {taken_w / 1e6:.4g} MW: {given_w / taken_w:.1%}"
    fault = f"The efficiency should be {least:.0%} to 100%. {check_units(*given, *taken)}"
    return measured, {fault: not least <= given_w / taken_w <= 1.001}


def _water_conservation(trace: SuiteTrace) -> SuiteFinding:
    given = ["torque", "speed"] if "torque" in trace else ["electricalPower"]
    return _efficiency(trace, given, ["discharge", "turbineHead"], least=0.5)


def _generator_signs(trace: SuiteTrace) -> SuiteFinding:
    power_mw = trace["electricalPower"] / 1e6
    measured = f"More torque takes it from {power_mw[RESTED_S]:.4g} to {power_mw[MOVED_S]:.4g} MW"
    faults = _positive_and_rising(trace, "torque", "electricalPower")
    return measured, faults | _speed_follows(trace)


def _generator_conservation(trace: SuiteTrace) -> SuiteFinding:
    return _efficiency(trace, ["electricalPower"], ["torque", "speed"], least=0.8)


def _governor_phases(point: StartingInputs) -> list[Phase]:
    phases = _manoeuvre(OPENING, WIDER, point.frequency_hz)
    return [Phase(end_s, inputs[::-1]) for end_s, inputs in phases]


def _governor_signs(trace: SuiteTrace) -> SuiteFinding:
    opening, frequency_hz = trace["vaneReference"], trace["gridFrequency"]
    answer = opening[SLOWED_S] - opening[MOVED_S]
    drop_mhz = 1000 * (frequency_hz[MOVED_S] - frequency_hz[SLOWED_S])
    return f"A drop of {drop_mhz:.3g} mHz moves the vanes by {answer:+.3g}", {
        "vaneReference should rise with setpoint.": not _rises(trace, "vaneReference"),
        "The vanes should open when the frequency drops.": answer <= 0,
    }


def _governor_scale(trace: SuiteTrace) -> SuiteFinding:
    opening = trace["vaneReference"]
    measured = f"At nominal frequency a setpoint of {OPENING} gives {opening[RESTED_S]:.4g}"
    units = check_units("gridFrequency", "setpoint", "vaneReference")
    miss = abs(opening[RESTED_S] - OPENING)
    return measured, {
        f"The two should be equal. {units} A frequency deviation needs an offset.": miss > 0.02,
        "vaneReference should stay from 0 to 1.": opening.min() < 0 or opening.max() > 1,
    }


_WATER = {"scale": _water_scale, "conservation": _water_conservation}

UNIT = Suite(lambda at: _manoeuvre(OPENING, WIDER, at.frequency_hz), _water_signs, _WATER, 0.25)
HYDRAULICS = Suite(
    lambda at: _manoeuvre(OPENING, WIDER, at.speed_rad_s), _water_signs, _WATER, 0.01
)
GENERATOR = Suite(
    lambda at: _manoeuvre(at.torque_nm, 1.05 * at.torque_nm, at.frequency_hz),
    _generator_signs,
    {"conservation": _generator_conservation},
    0.01,
)
GOVERNOR = Suite(_governor_phases, _governor_signs, {"scale": _governor_scale}, 1.0)
