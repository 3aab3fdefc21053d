"""The physical suite of a grid: rest, extra load, and a plant that covers it."""

from pytestbench.fmi.checking.verdicts import (
    Phase,
    StartingInputs,
    Suite,
    SuiteFinding,
    SuiteTrace,
    reversed_sign,
)

POWER_W = 1e6
RESTED_S, LOADED_S, COVERED_S = 10, 12, 14


def _phases(_: StartingInputs) -> list[Phase]:
    return [
        Phase(RESTED_S, (0.0, 0.0)),
        Phase(LOADED_S, (0.0, POWER_W)),
        Phase(COVERED_S, (3 * POWER_W, POWER_W)),
    ]


def _signs(trace: SuiteTrace) -> SuiteFinding:
    rested_hz, loaded_hz, covered_hz = trace["gridFrequency"][[RESTED_S, LOADED_S, COVERED_S]]
    measured = f"With 1 MW more load, the frequency moves by {loaded_hz - rested_hz:+.3g} Hz"
    return measured, {
        reversed_sign("imbalance", "positive for extra load"): loaded_hz >= rested_hz,
        reversed_sign("addedPower", "positive for more generation"): covered_hz <= loaded_hz,
        "gridFrequency should start at 50 or 60 Hz.": round(rested_hz) not in (50, 60),
    }


GRID = Suite(_phases, _signs, {}, 1.0)
