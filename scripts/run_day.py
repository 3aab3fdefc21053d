"""Simulate a scenario from Python, and draw an overview of it."""

import argparse
from pathlib import Path

from pytestbench import run
from pytestbench.report.run_figures import overview_figure
from pytestbench.report.style import save_figure

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default="paper")
    parser.add_argument("--figure", type=Path, default=Path("overview.png"))
    options = parser.parse_args()

    result = run(options.scenario)
    save_figure(overview_figure(result), options.figure)
    print(f"{result.summary['violations.count']} violations; drew {options.figure}")
