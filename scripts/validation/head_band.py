"""The predictive controllers on `fatigue`: the band, the damage, and the battery energy asked."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import bisect

from pytestbench import Result, Scenario, run
from pytestbench.core.arrays import FloatArray
from pytestbench.fmi import FmuSettings, bind
from pytestbench.report.style import GREY, legend_above, panels, save_figure
from scripts.validation.support import run_script

# Not the controllers' own grid of 8 Hz.
SAMPLES_PER_S = 20
NOISE = {"head_noise_m": 0.5, "discharge_noise_m3s": 0.5, "opening_noise": 0.002}


class Replay(NamedTuple):
    """A row for the end of each sample. The last head is the turbine's."""

    heads_m: FloatArray
    opening: FloatArray
    power_kw: FloatArray

    def surge_m(self) -> FloatArray:
        """The dynamic heads: each head less its steady value at the present opening."""
        openings, steady_m = _steady_heads_m()
        return self.heads_m - np.transpose([np.interp(self.opening, openings, m) for m in steady_m])


def replay(
    commands: ArrayLike, start: float, frequency_hz: ArrayLike = 50.0, samples_per_s: int = 8
) -> Replay:
    """Feed commands, one a second, to the unit's FMU."""
    inputs = np.column_stack(np.broadcast_arrays(commands, frequency_hz))
    rows = []
    with bind("unit", FmuSettings(), 1 / samples_per_s).start([start, inputs[0, 1]]) as unit:
        for held in np.repeat(inputs, samples_per_s, axis=0).tolist():
            power_w, turbine_head_m, _, opening, _ = unit.step(*held)
            rows.append(np.append(unit.heads[0], [turbine_head_m, opening, power_w / 1000]))
    table = np.array(rows)
    return Replay(table[:, :-2], table[:, -2], table[:, -1])


@cache
def _steady_heads_m() -> tuple[FloatArray, FloatArray]:
    openings = np.linspace(0.2, 1, 33)
    return openings, np.transpose([replay([y], y, samples_per_s=1).heads_m[0] for y in openings])


def surge_of_run_m(result: Result) -> FloatArray:
    trace = result.trace
    inputs = (trace.vane_command, trace.vane_opening[0], trace.frequency_hz)
    return replay(*inputs, SAMPLES_PER_S).surge_m()


def with_wrong_model(true_wave_speed_ms: float) -> Mapping[str, Any]:
    """Changes that give the controller the wrong wave speed and noisy sensors."""
    return {
        "unit.parameters.penstock.waveSpeed": true_wave_speed_ms,
        "controller.model_parameters.penstock.waveSpeed": 1100,
        "sensors": NOISE,
    }


def low_pass_of_damage(scenario: Scenario, relative_damage: float) -> Result:
    """The shortest lag, to 0.05 s, that leaves no more than this damage."""
    enough: dict[float, Result] = {}

    def verdict(lag_s: float) -> int:
        keys = {"controller.kind": "lowpass", "controller.time_constant_s": lag_s}
        result = run(scenario.with_changes(keys))
        if result.summary["fatigue.relative_damage"] > relative_damage:
            return 1
        enough[lag_s] = result
        return -1

    bisect(verdict, 0.5, 6, xtol=0.05)
    return enough[min(enough)]


def _print(name: str, result: Result, more: str = "") -> None:
    damage, kwh = (result.summary[k] for k in ("fatigue.relative_damage", "demand.throughput_kwh"))
    failed = result.summary["controller.failed_solves"]
    print(f"{name}: damage {damage:.1%}, {kwh:,.0f} kWh asked, {failed} failed solves{more}")


def main(out: Path) -> None:
    scenario = Scenario.load("fatigue")
    results = {
        k: run(scenario.with_changes({"controller.kind": k})) for k in ("mpc", "none", "nmpc")
    }
    band_m = results["mpc"].summary["controller.head_band_m"]
    surges_m = {kind: surge_of_run_m(result) for kind, result in results.items()}
    for kind, surge_m in surges_m.items():
        _print(
            kind,
            results[kind],
            f", largest dynamic head {np.abs(surge_m).max() / band_m:.1%} of band",
        )
    low_pass = low_pass_of_damage(scenario, results["mpc"].summary["fatigue.relative_damage"])
    _print(f"lowpass, {low_pass.scenario.controller.time_constant_s:.2f} s", low_pass)
    for speed_ms in (990, 1210):
        _print(
            f"mpc, noisy, true wave speed {speed_ms}",
            run(scenario.with_changes(with_wrong_model(speed_ms))),
        )

    worst = np.abs(surges_m["none"][:, -1]).argmax()
    shown = np.arange(-4 * SAMPLES_PER_S, 12 * SAMPLES_PER_S)
    figure, (panel,) = panels(row_height_in=3)
    for kind, surge_m in surges_m.items():
        panel.plot(shown / SAMPLES_PER_S, surge_m[worst + shown, -1], label=kind)
    panel.hlines([-band_m, band_m], -4, 12, GREY, "dashed", label="band")
    panel.set(xlabel="Time from the peak (s)", ylabel="Dynamic head at the turbine (m)")
    legend_above(panel)
    save_figure(figure, out / "validation-head-band.png")


if __name__ == "__main__":
    run_script(main, __doc__)
