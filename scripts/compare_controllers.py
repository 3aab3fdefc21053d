"""The vane controllers on one scenario: damage, tracking, and the battery that each one needs."""

import argparse
from functools import partial

import pandas as pd

from pytestbench import Result, Scenario, run
from pytestbench.core.pool import Pool

CONTROLLERS = {
    "none": {"kind": "none"},
    "lowpass, 2 s": {"kind": "lowpass", "time_constant_s": 2},
    "lowpass, 4 s": {"kind": "lowpass", "time_constant_s": 4},
    "mpc": {"kind": "mpc"},
    "nmpc": {"kind": "nmpc"},
    "mpc, battery-aware": {"kind": "mpc", "battery_aware": True},
}


def figures(result: Result) -> dict[str, float | None]:
    summary = result.summary
    return {
        "relative damage": summary["fatigue.relative_damage"],
        "power asked (MW)": max(summary["demand.max_kw"], -summary["demand.min_kw"]) / 1000,
        "energy asked (kWh)": summary["demand.throughput_kwh"],
        "tracking RMS (kW)": summary["tracking.rms_kw"],
        "violations": summary["violations.count"],
        "vane travel": summary["vanes.travel"],
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default="fatigue")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()

    scenario = Scenario.load(options.scenario)
    cases = [
        scenario.with_changes({f"controller.{key}": value for key, value in keys.items()})
        for keys in CONTROLLERS.values()
    ]
    rows = list(map(figures, Pool(options.jobs).map(partial(run, parallel=False), cases)))
    print(pd.DataFrame(rows, index=list(CONTROLLERS)).round(3).to_string())
