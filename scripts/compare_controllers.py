"""The vane controllers on one scenario: damage, tracking, and the battery that each one needs."""

import argparse
from collections.abc import Mapping

import pandas as pd
from joblib import Parallel, delayed

from pytestbench import Scenario, run

CONTROLLERS = {
    "none": {"kind": "none"},
    "lowpass, 2 s": {"kind": "lowpass", "time_constant_s": 2},
    "lowpass, 4 s": {"kind": "lowpass", "time_constant_s": 4},
    "mpc": {"kind": "mpc"},
    "nmpc": {"kind": "nmpc"},
    "mpc, battery-aware": {"kind": "mpc", "battery_aware": True},
}


def figures(scenario: Scenario, keys: Mapping[str, object]) -> dict[str, float | None]:
    changes = {f"controller.{key}": value for key, value in keys.items()}
    summary = run(scenario.with_changes(changes), parallel=False).summary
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
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()

    scenario = Scenario.load(options.scenario)
    rows = Parallel(options.jobs)(delayed(figures)(scenario, keys) for keys in CONTROLLERS.values())
    print(pd.DataFrame(rows, index=list(CONTROLLERS)).round(3).to_string())
