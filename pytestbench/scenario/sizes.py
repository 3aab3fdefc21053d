"""Limits on the size of a run. Each is above any real need, and below what fills memory."""

from math import isclose

from pytestbench.core.errors import InputError

MOST_STEPS = 40_000_000  # a year at 1 s has 31.6 million
SHORTEST_STEP_S = 1e-3
LONGEST_STEP_S = 86_400.0
MOST_DISPATCH_MOVES = 5_000_000
MOST_HEAD_SAMPLES_PER_STEP = 100_000
MOST_STEPS_IN_A_SCHEDULE = 2_000_000
# The MPC's largest matrix has a row for each sample of its horizon, and a column for each move.
MOST_MPC_SAMPLES, MOST_MPC_ENTRIES = 10_000, 500_000


def require_at_most(key: str, size: float, most: int, what: str, cure: str) -> None:
    if size > most:
        raise InputError(f"{key}: this makes {size:.3g} {what}, and the limit is {most:,}. {cure}")


def require_whole_steps(key: str, length_s: float, step_s: float) -> None:
    steps = length_s / step_s
    require_at_most(key, steps, MOST_STEPS, "steps", "Shorten it.")
    if not isclose(steps, round(steps)):
        raise InputError(f"{key}: {length_s:g} s is not a whole number of steps of {step_s:g} s.")
