"""Governor gains by Ziegler and Nichols' experiment, and what a unit on the grid needs beyond."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from pytestbench.core.arrays import FloatArray
from pytestbench.fmi import open_fmu
from pytestbench.report.style import GREY, legend_above, panels, save_figure
from scripts.validation.support import Trace, built, record, run_script

DROOP, FCR_STEP_HZ, FCR_POWER_W = 0.02, 0.2, 46e6
# The share of the full response that is due by each time. "All" is judged at 95 %.
FCR_DEADLINES = {15.0: 0.5, 30.0: 0.95}
# 95 % takes three time constants, of what is left once water, servo and coupling have had 3 s.
SLOWEST_GOVERNOR_S = (30 - 3) / 3


class Gains(NamedTuple):
    proportional: float
    integral_per_s: float

    def parameters(self, prefix: str = "") -> dict[str, float]:
        return {
            f"{prefix}proportionalGain": self.proportional,
            f"{prefix}integralGain": self.integral_per_s,
        }


def island_response(island: Path, parameters: dict[str, float], load_w: float) -> Trace:
    with open_fmu(island, parameters=parameters) as fmu:
        return record(fmu, ["frequency"], 40, 0.05, lambda _: {"extraLoad": load_w})


def oscillation(island: Path, gain: float) -> tuple[float, float]:
    """Logarithmic growth per cycle, and period in seconds, under proportional control alone."""
    parameters = Gains(gain, 0).parameters("governor.") | {"governor.droop": 1e-6}
    trace = island_response(island, parameters, 1e5)  # too small to reach the rate limit
    turns = np.flatnonzero(np.diff(np.sign(np.diff(trace["frequency"]))))[1:6] + 1
    swings_hz = abs(np.diff(trace["frequency"][turns]))
    period_s = np.ptp(trace["time_s"][turns]) / 2
    return math.log(swings_hz[3] / swings_hz[1]), float(period_s)


def ultimate_point(island: Path) -> tuple[float, float]:
    """The gain at which the island oscillates steadily, and the period in seconds."""
    gain = brentq(lambda gain: oscillation(island, gain)[0], 4, 8, xtol=0.01)
    return gain, oscillation(island, gain)[1]


def ziegler_nichols(ultimate_gain: float, period_s: float) -> Gains:
    proportional = 0.45 * ultimate_gain
    return Gains(proportional, 1.2 * proportional / period_s)


def grid_integral_gain(proportional: float, droop: float, time_constant_s: float) -> float:
    """The grid holds the frequency, so only the droop closes the loop: τ = (1 + Kp·d)/(Ki·d)."""
    return (1 + proportional * droop) / (droop * time_constant_s)


def shipped_gains() -> Gains:
    with open_fmu("Governor") as governor:
        return Gains(governor.get("proportionalGain"), governor.get("integralGain"))


def fcr_response(gains: Gains, step_hz: float, duration_s: float) -> FloatArray:
    """Share of the due change of power each second, with values exchanged once a second."""
    frequency = {"gridFrequency": 50 + step_hz}
    with (
        open_fmu("Governor", parameters=gains.parameters()) as governor,
        open_fmu("HydroUnit", inputs={"vaneCommand": governor.get("vaneReference")}) as unit,
    ):

        def exchange(_: float) -> dict[str, float]:
            command = governor.get("vaneReference")
            governor.set(frequency)
            governor.step(1)
            return {"vaneCommand": command, **frequency}

        power_w = record(unit, ["electricalPower"], duration_s, 1, exchange)["electricalPower"]
    return np.asarray((power_w - power_w[0]) / (-FCR_POWER_W * step_hz / FCR_STEP_HZ))


def seconds_to_hold(response: FloatArray, share: float) -> float:
    """From when the response stays at `share` or above."""
    last_short = int(np.flatnonzero(response < share)[-1])
    return math.inf if last_short == len(response) - 1 else last_short + 1


def main(out: Path) -> None:
    figure, (alone, on_grid) = panels(1, 2, row_height_in=3.2, share_x=False)
    with built("Validation.Island") as island:
        gain, period_s = ultimate_point(island)
        print(f"Ultimate gain {gain:.2f}, period {period_s:.1f} s")
        tuned = ziegler_nichols(gain, period_s)
        least_per_s = grid_integral_gain(tuned.proportional, DROOP, SLOWEST_GOVERNOR_S)
        print(f"On the grid, the FCR test needs a Ki of about {least_per_s:.1f} /s or more")
        tunings = {"Ziegler–Nichols": tuned, "shipped": shipped_gains()}
        for name, gains in tunings.items():
            trace = island_response(island, gains.parameters("governor."), 2e5)
            deviation_mhz = 1000 * (trace["frequency"] - 50)
            on_scale = np.maximum.accumulate(abs(deviation_mhz)) < 110
            alone.plot(trace["time_s"][on_scale], deviation_mhz[on_scale], label=name)
            responses = [fcr_response(gains, sign * FCR_STEP_HZ, 900) for sign in (-1, 1)]
            on_grid.plot(100 * responses[0][:121], label=name)
            print(f"{name}: Kp {gains.proportional:.2f}, Ki {gains.integral_per_s:.2f} /s")
            for due_s, share in FCR_DEADLINES.items():
                taken_s = max(seconds_to_hold(response, share) for response in responses)
                verdict = "passes" if taken_s <= due_s else "fails"
                print(f"  {share:.0%} after {taken_s:g} s, due by {due_s:g} s: {verdict}")
            print(f"  {min(response[30] for response in responses):.1%} at 30 s")
    due = [100 * share for share in FCR_DEADLINES.values()]
    on_grid.plot(list(FCR_DEADLINES), due, "^", color=GREY, label="required")
    alone.set(xlabel="Time after 0.2 MW more load on an island (s)", ylim=(-100, 100))
    alone.set(ylabel="Frequency deviation (mHz)")
    on_grid.set(xlabel="Time after −200 mHz on the grid (s)", ylabel="Response (% of 46 MW)")
    legend_above(alone)
    legend_above(on_grid)
    save_figure(figure, out / "validation-governor.png")


if __name__ == "__main__":
    run_script(main, __doc__)
