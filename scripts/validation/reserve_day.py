"""The `nordic` plant selling Continental FCR through a day of measured frequency.

Exits 1 if it misses its target by more than 2 % of the reserve (RMS), or violates a limit.
"""

import argparse
import sys

import numpy as np

from pytestbench import Scenario, run


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("frequency", help="a file with a day of grid frequency")
    day = {"grid.frequency": parser.parse_args().frequency, "duration_s": 86400}
    scenario = Scenario.load("nordic").with_changes(day | {"reserve.product": "fcr"})
    print("| Initial SOC | RMS error | At the end of a step | Worst | Violations | SOC |")
    print("|---|---|---|---|---|---|")
    missed = False
    for soc in (0.1, 0.5, 0.9):
        result = run(scenario.with_changes({"battery.initial_soc": soc}))
        summary, column = result.summary, result.signal
        # The battery holds its power through a step, while the unit and the target move on.
        late_kw = (column("hydro_power_kw") - column("target_power_kw"))[1:]
        late_kw += column("battery_power_kw")[:-1]
        late = np.sqrt(np.mean(late_kw**2)) / (1000 * summary["reserve.power_mw"])
        print(
            f"| {100 * soc:.0f} % | {100 * summary['reserve.relative_error']:.3f} % "
            f"| {100 * late:.2f} % | {summary['reserve.max_error_kw']:,.0f} kW "
            f"| {summary['violations.count']} "
            f"| {100 * summary['battery.soc_min']:.0f} to "
            f"{100 * summary['battery.soc_max']:.0f} % |"
        )
        for warning in summary["warnings"]:
            print(f"Warning: {warning}", file=sys.stderr)
        missed |= summary["reserve.relative_error"] > 0.02 or summary["violations.count"] != 0
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
