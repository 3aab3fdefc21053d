"""The vane controllers on one scenario: damage, tracking, and the battery that each one needs."""

import argparse

from pytestbench import Scenario, sweep

CONTROLLERS = {
    "none": {"kind": "none"},
    "lowpass, 2 s": {"kind": "lowpass", "time_constant_s": 2},
    "lowpass, 4 s": {"kind": "lowpass", "time_constant_s": 4},
    "mpc": {"kind": "mpc"},
    "nmpc": {"kind": "nmpc"},
    "mpc, battery-aware": {"kind": "mpc", "battery_aware": True},
}

COLUMNS = {
    "fatigue.relative_damage": "relative damage",
    "peak_mw": "power asked (MW)",
    "demand.throughput_kwh": "energy asked (kWh)",
    "tracking.rms_kw": "tracking RMS (kW)",
    "violations.count": "violations",
    "vanes.travel": "vane travel",
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default="fatigue")
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()

    scenario = Scenario.load(options.scenario)
    given = scenario.model_dump(exclude_unset=True).get("controller", {})
    tables = [given | keys for keys in CONTROLLERS.values()]
    table = sweep(scenario, {"controller": tables}, jobs=options.jobs).table
    table["peak_mw"] = table[["demand.min_kw", "demand.max_kw"]].abs().max(axis=1) / 1000
    table.index = list(CONTROLLERS)
    print(table[list(COLUMNS)].rename(columns=COLUMNS).round(3).to_string())
