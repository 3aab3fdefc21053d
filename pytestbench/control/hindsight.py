"""Two yardsticks for the wear controller: the best with hindsight, and the best low pass.

Both share a target between a unit that responds at once and a battery without losses.
"""

from math import exp, sqrt
from typing import NamedTuple

import casadi as ca
import numpy as np
import scipy  # its linalg is slow to load, and is loaded on first use
from numpy.typing import NDArray

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import SimulationError
from pytestbench.scheduling import Battery, envelope

LONGEST_LAG_S = 86400.0
CELL_S = 120.0


class SharedTarget(NamedTuple):
    """The power that unit and battery must give together, and the state that they start from."""

    target_kw: FloatArray
    step_s: float
    unit_kw: float
    soc: float


def least_travel_kw(duty: SharedTarget, battery: Battery) -> FloatArray:
    """The powers through which the unit passes, in order, if it moves as little as it can.

    A day has too many steps for a quick linear program, so this is the longer path of two
    relaxations. One averages the target between its peaks, and one ignores the state of charge.
    Neither can overstate the least travel.
    """
    averaged_kw = _linear_program_kw(duty, battery)
    lower_kw, upper_kw = battery.power_limits_kw(np.linspace(battery.soc_min, battery.soc_max))
    unit_kw, dragged_kw = duty.unit_kw, [duty.unit_kw]
    least_kw, most_kw = duty.target_kw - upper_kw.max(), duty.target_kw - lower_kw.min()
    for least, most in zip(least_kw.tolist(), most_kw.tolist(), strict=True):
        if not least <= unit_kw <= most:
            unit_kw = least if unit_kw < least else most
            dragged_kw.append(unit_kw)
    return max(averaged_kw, np.array(dragged_kw), key=lambda path: np.abs(np.diff(path)).sum())


def _linear_program_kw(duty: SharedTarget, battery: Battery) -> FloatArray:
    """Minimise Σ |uₖ − uₖ₋₁| over pieces k of the duty, with the battery giving pₖ = targetₖ − uₖ:

    SOCₖ = SOCₖ₋₁ − pₖ·Δtₖ/E          soc_min ≤ SOCₖ ≤ soc_max          pₖ within the envelope
    """
    starts = _piece_starts(duty)
    steps = np.diff(starts, append=len(duty.target_kw))
    base_kw = battery.rated_power_kw  # powers are in this unit, and counted from the unit's first
    target = np.add.reduceat(duty.target_kw - duty.unit_kw, starts) / steps / base_kw
    drain = steps * duty.step_s * base_kw / 3600 / battery.energy_kwh

    unit, rise, fall, soc = (ca.MX.sym(name, len(starts)) for name in ("u", "up", "down", "soc"))
    power = target - unit
    soc_before = ca.vertcat(_soc_within_bounds(duty, battery), soc)[:-1]
    mean_soc = (soc_before + soc) / 2
    limits = envelope(battery)
    rows = ca.vertcat(
        ca.diff(ca.vertcat(0, unit)) - rise + fall,
        soc - soc_before + power * drain,
        *(power - (kw + slope * mean_soc) / base_kw for kw, slope in limits.upper),
        *((kw + slope * mean_soc) / base_kw - power for kw, slope in limits.lower),
    )
    program = {"x": ca.vertcat(unit, rise, fall, soc), "f": ca.sum1(rise + fall), "g": rows}
    options = {"highs": {"output_flag": False}, "error_on_fail": False}
    solver = ca.qpsol("hindsight", "highs", program, options)
    solution = solver(
        lbx=np.repeat([-np.inf, 0, 0, battery.soc_min], len(starts)),
        ubx=np.repeat([np.inf, np.inf, np.inf, battery.soc_max], len(starts)),
        lbg=np.where(np.arange(rows.numel()) < 2 * len(starts), 0, -np.inf),
        ubg=0,
    )
    if not solver.stats()["success"]:
        raise SimulationError(f"the linear program ended with {solver.stats()['return_status']}")
    path: FloatArray = np.append(0.0, solution["x"][: len(starts)].full())
    return duty.unit_kw + base_kw * path


def _piece_starts(duty: SharedTarget) -> NDArray[np.intp]:
    """Cut the duty into cells, and make the highest and lowest step of each a piece by itself."""
    count, width = len(duty.target_kw), max(round(CELL_S / duty.step_s), 1)
    cells = np.pad(duty.target_kw, (0, -count % width), mode="edge").reshape(-1, width)
    firsts = np.arange(0, count, width)
    peaks = np.concatenate([firsts + cells.argmax(axis=1), firsts + cells.argmin(axis=1)])
    starts = np.unique(np.concatenate([firsts, peaks, peaks + 1]))
    return np.asarray(starts[starts < count])


def longest_lag_s(duty: SharedTarget, battery: Battery, error_rms_kw: float = 0.0) -> float:
    """The slowest low pass that the battery can make up for within its SOC bounds, to 1 %.

    Its power limits may cost an error of `error_rms_kw`. Zero means that the unit has to follow the
    target itself.
    """

    def is_feasible(lag_s: float) -> bool:
        power_kw = duty.target_kw - low_passed_kw(duty, lag_s)
        drained = np.cumsum(power_kw) * duty.step_s / 3600 / battery.energy_kwh
        soc = _soc_within_bounds(duty, battery) - drained
        if soc.min() < battery.soc_min or soc.max() > battery.soc_max:
            return False
        missing_kw = power_kw - np.clip(power_kw, *battery.power_limits_kw(soc))
        return bool(np.mean(missing_kw**2) <= error_rms_kw**2)

    fits_s, fails_s = duty.step_s / 10, LONGEST_LAG_S
    if is_feasible(fails_s):
        return fails_s
    if not is_feasible(fits_s):
        return 0.0
    while fails_s > 1.01 * fits_s:
        lag_s = sqrt(fits_s * fails_s)
        if is_feasible(lag_s):
            fits_s = lag_s
        else:
            fails_s = lag_s
    return fits_s


def low_passed_kw(duty: SharedTarget, lag_s: float) -> FloatArray:
    """The unit's power at each step, if it follows the target through a first-order lag."""
    kept = exp(-duty.step_s / lag_s) if lag_s else 0.0
    # uₖ − kept·uₖ₋₁ = (1 − kept)·targetₖ. scipy.signal would take longer to import than to run.
    diagonals = np.outer([1, -kept], np.ones(len(duty.target_kw)))
    moves_kw = scipy.linalg.solve_banded(
        (1, 0), diagonals, (1 - kept) * (duty.target_kw - duty.unit_kw)
    )
    return np.asarray(duty.unit_kw + moves_kw, dtype=float)


def _soc_within_bounds(duty: SharedTarget, battery: Battery) -> float:
    return min(max(duty.soc, battery.soc_min), battery.soc_max)
