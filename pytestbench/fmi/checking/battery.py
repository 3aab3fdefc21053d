"""The physical suite of a battery: rest, discharge, charge."""

from pytestbench.fmi.checking.verdicts import (
    Finding,
    OperatingPoint,
    Phase,
    Suite,
    Trace,
    check_units,
    reversed_sign,
)

POWER_W = 100e3
RESTED_S, DISCHARGED_S, CHARGED_S = 30, 90, 150
_SETTLED_S = 40  # the last part of a phase, by when a converter's lag has passed


def _phases(_: OperatingPoint) -> list[Phase]:
    return [Phase(RESTED_S, (0.0,)), Phase(DISCHARGED_S, (POWER_W,)), Phase(CHARGED_S, (-POWER_W,))]


def _soc_fall(trace: Trace, end_s: int) -> float:
    return float(trace["soc"][end_s - _SETTLED_S] - trace["soc"][end_s])


def _signs(trace: Trace) -> Finding:
    fall, rise = _soc_fall(trace, DISCHARGED_S), -_soc_fall(trace, CHARGED_S)
    power_w, current_a, voltage_v = (trace[name] for name in ("power", "current", "voltage"))
    measured = (
        f"Asked for {POWER_W / 1e3:g} kW, it gives {power_w[DISCHARGED_S] / 1e3:.4g} kW and "
        f"{current_a[DISCHARGED_S]:.4g} A, and its SOC {'falls' if fall > 0 else 'does not fall'}"
    )
    convention = "positive when discharging"
    return measured, {
        "The SOC should move both ways. Start it half full.": fall * rise <= 0,
        reversed_sign("powerSetpoint", convention): fall < 0,
        reversed_sign("power", convention): power_w[DISCHARGED_S] * fall < 0,
        reversed_sign("current", convention): current_a[DISCHARGED_S] * fall < 0,
        "The voltage should be positive.": voltage_v.min() <= 0,
        "The voltage should be lower when discharging than when charging.": (
            (voltage_v[DISCHARGED_S] - voltage_v[DISCHARGED_S + 5]) * fall
            > 1e-3 * abs(voltage_v[0] * fall)
        ),
    }


def _scale(trace: Trace) -> Finding:
    soc = trace["soc"]
    miss = max(abs(trace["power"] - trace["powerSetpoint"])[[DISCHARGED_S, CHARGED_S]]) / POWER_W
    return f"The SOC starts at {soc[0]:.4g}; the power is {miss:.1%} off its setpoint", {
        'The SOC should lie from 0 to 1. If it is in percent, give soc unit = "%".': (
            soc.min() < 0 or soc.max() > 1
        ),
        f"It should be within 10%. {check_units('powerSetpoint', 'power')}": miss > 0.1,
    }


def _conservation(trace: Trace) -> Finding:
    ends_s = [DISCHARGED_S, CHARGED_S]
    power_w = trace["power"]
    losses = (trace["voltage"] * trace["current"] - power_w)[ends_s] / POWER_W
    given_j, taken_j = (
        power_w[end_s - _SETTLED_S + 1 : end_s + 1].sum() / _soc_fall(trace, end_s)
        for end_s in ends_s
    )
    round_trip = given_j / taken_j if taken_j else 0.0
    measured = (
        f"Power is {max(abs(losses)):.1%} off voltage × current; a round trip returns "
        f"{round_trip:.1%}; the SOC moves as for {given_j / 3.6e6:.4g} kWh"
    )
    return measured, {
        f"Only a loss of up to 10% may part them. {check_units('power', 'voltage', 'current')}": (
            bool(losses.min() < -0.01 or losses.max() > 0.1)
        ),
        "A round trip should return 70% to 100% of the energy.": not 0.7 <= round_trip <= 1.005,
    }


BATTERY = Suite(_phases, _signs, {"scale": _scale, "conservation": _conservation}, 1.0)
