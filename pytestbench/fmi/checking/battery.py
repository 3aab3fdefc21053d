"""The physical suite of a battery: rest, discharge, charge."""

from pytestbench.fmi.checking.verdicts import (
    Phase,
    StartingInputs,
    Suite,
    SuiteFinding,
    SuiteTrace,
    check_units,
    reversed_sign,
)

POWER_W = 100e3
RESTED_S, DISCHARGED_S, CHARGED_S = 30, 90, 150
_SETTLED_S = 40  # the last part of a phase, by when a converter's lag has passed


def _phases(_: StartingInputs) -> list[Phase]:
    return [Phase(RESTED_S, (0.0,)), Phase(DISCHARGED_S, (POWER_W,)), Phase(CHARGED_S, (-POWER_W,))]


def _soc_fall(trace: SuiteTrace, end_s: int) -> float:
    return float(trace["soc"][end_s - _SETTLED_S] - trace["soc"][end_s])


def _signs(trace: SuiteTrace) -> SuiteFinding:
    fall, rise = _soc_fall(trace, DISCHARGED_S), -_soc_fall(trace, CHARGED_S)
    power_w = trace["power"]
    given = f"{power_w[DISCHARGED_S] / 1e3:.4g} kW"
    convention = "positive when discharging"
    faults = {
        "The SOC should move both ways. Start it half full.": fall * rise <= 0,
        reversed_sign("powerSetpoint", convention): fall < 0,
        reversed_sign("power", convention): power_w[DISCHARGED_S] * fall < 0,
    }
    if (current_a := trace.get("current")) is not None:
        given += f" and {current_a[DISCHARGED_S]:.4g} A"
        faults[reversed_sign("current", convention)] = current_a[DISCHARGED_S] * fall < 0
    if (voltage_v := trace.get("voltage")) is not None:
        drop_v = voltage_v[DISCHARGED_S] - voltage_v[DISCHARGED_S + 5]
        faults["The voltage should be positive."] = voltage_v.min() <= 0
        faults["The voltage should be lower when discharging than when charging."] = (
            drop_v * fall > 1e-3 * abs(voltage_v[0] * fall)
        )
    moves = "falls" if fall > 0 else "does not fall"
    return f"Asked for {POWER_W / 1e3:g} kW, it gives {given}, and its SOC {moves}", faults


def _scale(trace: SuiteTrace) -> SuiteFinding:
    soc = trace["soc"]
    miss = max(abs(trace["power"] - trace["powerSetpoint"])[[DISCHARGED_S, CHARGED_S]]) / POWER_W
    return f"The SOC starts at {soc[0]:.4g}; the power is {miss:.1%} off its setpoint", {
        'The SOC should lie from 0 to 1. If it is in percent, give soc unit = "%".': (
            soc.min() < 0 or soc.max() > 1
        ),
        f"It should be within 10%. {check_units('powerSetpoint', 'power')}": miss > 0.1,
    }


def _conservation(trace: SuiteTrace) -> SuiteFinding:
    ends_s = [DISCHARGED_S, CHARGED_S]
    power_w = trace["power"]
    given_j, taken_j = (
        power_w[end_s - _SETTLED_S + 1 : end_s + 1].sum() / _soc_fall(trace, end_s)
        for end_s in ends_s
    )
    round_trip = given_j / taken_j if taken_j else 0.0
    measured = (
        f"A round trip returns {round_trip:.1%}; the SOC moves as for {given_j / 3.6e6:.4g} kWh"
    )
    faults = {
        "A round trip should return 70% to 100% of the energy.": not 0.7 <= round_trip <= 1.005
    }
    if not trace.keys() >= {"voltage", "current"}:
        return f"{measured}; the power is not checked against voltage × current", faults
    losses = (trace["voltage"] * trace["current"] - power_w)[ends_s] / POWER_W
    units = check_units("power", "voltage", "current")
    is_off = bool(losses.min() < -0.01 or losses.max() > 0.1)
    faults[f"The difference should be a loss of up to 10%. {units}"] = is_off
    return f"{measured}; power is {max(abs(losses)):.1%} off voltage × current", faults


BATTERY = Suite(_phases, _signs, {"scale": _scale, "conservation": _conservation}, 1.0)
