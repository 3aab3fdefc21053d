"""Simulate a scenario from Python, and draw an overview of it."""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

from pytestbench import run

SIGNALS = ("frequency_hz", "hydro_power_kw", "battery_power_kw", "soc")

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default="paper")
    parser.add_argument("--figure", type=Path, default=Path("overview.png"))
    options = parser.parse_args()

    result = run(options.scenario)
    trace = result.trace.set_index("time_s").filter(SIGNALS)
    figure = Figure(figsize=(9, 7), layout="constrained")
    for panel, name in zip(figure.subplots(trace.shape[1], sharex=True), trace, strict=True):
        trace[name].plot(ax=panel, ylabel=name, linewidth=0.8)
    figure.savefig(options.figure)
    print(f"{result.summary['violations.count']} violations; drew {options.figure}")
