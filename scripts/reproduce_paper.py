"""The paper's study on several synthetic days, and on measured ones.

Each line compares `dynamic` with `static`, summed over the initial SOCs.

    python scripts/reproduce_paper.py [--seeds 10] [FREQUENCY_FILE ...]
"""

import argparse
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from pytestbench import InputError, Scenario, study
from pytestbench.studies.paper.bursts import Bursts, bursts
from pytestbench.studies.paper.study import Study
from pytestbench.studies.paper.table import reductions
from pytestbench.studies.paper.words import change

HEADER = (
    "day",
    "5–95 % side (kW)",
    "bursts",
    "beyond forecast",
    "from 10–50 %",
    "from 60–90 %",
    "inside forecast",
    "mean excess (A)",
)


def demand_figures(done: Study) -> Bursts:
    return bursts(done.traces["static"], done.scenario.scheduler.power_kw)


def violation_figures(table: pd.DataFrame) -> tuple[str, ...]:
    low, high = (group["all"] for group in reductions(table))
    peaks_a = sum(
        (table[f"{side}_mean_a"].abs() * table[f"{side}_violations"]).fillna(0)
        for side in ("upper", "lower")
    )
    totals = table.assign(peaks_a=peaks_a).groupby("constraints").sum()
    return (
        *(f"{compared(counts)} ({change(counts)})" for counts in (low, high)),
        compared(totals.violations_inside_forecast),
        compared(totals.peaks_a / totals.violations),
    )


def compared(values: Mapping[str, float] | pd.Series) -> str:
    return f"{values['static']:.0f} → {values['dynamic']:.0f}"


def print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def print_day(name: str, demand: Iterable[float], table: pd.DataFrame) -> None:
    print_row(name, *(f"{figure:.0f}" for figure in demand), *violation_figures(table))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("files", type=Path, nargs="*", help="each a day of measured grid frequency")
    parser.add_argument("--seeds", type=int, default=10, help="how many synthetic days")
    parser.add_argument("--hours", type=float, default=24, help="the length of each")
    options = parser.parse_args()
    paper = Scenario.load("paper").with_changes({"duration_s": 3600 * options.hours})

    print_row(*HEADER)
    print_row(*["---"] * len(HEADER))
    for file in options.files:
        done = study(paper.with_changes({"grid.frequency": file}))
        print_day(file.name, demand_figures(done), done.table)
    demands, tables = [], []
    for seed in range(options.seeds):
        done = study(paper.with_changes({"seed": seed}))
        demands.append(demand_figures(done))
        tables.append(done.table)
        print_day(f"seed {seed}", demands[-1], done.table)
    if options.seeds > 1:
        print_day("all seeds", np.mean(demands, axis=0), pd.concat(tables, ignore_index=True))


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        raise SystemExit(error) from None
