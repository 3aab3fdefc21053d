"""How long a robust schedule takes, as the horizon grows."""

from collections.abc import Iterator

import numpy as np
from timing import Measurement, best_seconds

from pytestbench.scheduling import Battery, Forecast, Scheduler


def _solve_seconds(steps: int, soc: float, *, feasible: bool, repeats: int) -> float:
    """The paper's intervals and a swinging plan, which keep the limits active throughout."""
    # The energy interval shrinks with the horizon, or it would outgrow the battery.
    energy_kwh = (-5.2 * 10 / steps, 4.1 * 10 / steps)
    forecast = Forecast.intervals(
        power_kw=(-600, 600), energy_kwh=energy_kwh, step_s=90, steps=steps
    ).plus(200 * np.sin(np.arange(steps) / 9))
    scheduler = Scheduler(Battery(), step_s=90, steps=steps)
    schedule = scheduler.solve(soc, forecast)  # the first solve builds the solver
    if schedule.feasible != feasible or not schedule.offset_kw.any():
        raise RuntimeError(f"The {steps}-step case is not the kind that it claims to time.")
    return best_seconds(lambda: scheduler.solve(soc, forecast), repeats)


def measure() -> Iterator[Measurement]:
    short_s = _solve_seconds(10, 0.35, feasible=True, repeats=50)
    yield Measurement("Robust schedule, 10 steps", 1e3 * short_s, "ms", at_most=2)
    softened_s = _solve_seconds(10, 0.1, feasible=False, repeats=50)
    yield Measurement("Least violation, 10 steps", 1e3 * softened_s, "ms")
    medium_s = _solve_seconds(96, 0.35, feasible=True, repeats=10)
    yield Measurement("Robust schedule, 96 steps", medium_s, "s", at_most=0.2)
    long_s = _solve_seconds(960, 0.35, feasible=True, repeats=3)
    yield Measurement("Robust schedule, 960 steps", long_s, "s")
    yield Measurement(
        "Growth of a schedule's time with its steps",
        float(np.log10(long_s / medium_s)),
        "exponent",
        at_most=1.5,
        detail="from 96 to 960 steps; 1 is linear, and a dense solver gives 3",
    )
