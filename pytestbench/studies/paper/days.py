"""The study on further days: other seeds, and measured frequency."""

from collections.abc import Sequence
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple, Self

import pandas as pd

from pytestbench.core.errors import InputError
from pytestbench.parts.assembly import Assembly
from pytestbench.scenario.scenario import Scenario
from pytestbench.simulation.result import Result
from pytestbench.studies.paper.bursts import Bursts, bursts
from pytestbench.studies.paper.case import SharedHydroSide, cases_of, simulate_case
from pytestbench.studies.paper.table import beside_published, mean_excess_a, reductions

MOST_SEEDS = 1000


class Day(NamedTuple):
    scenario: Scenario
    demand: Bursts
    table: pd.DataFrame
    warnings: list[str]

    @classmethod
    def of(cls, first: Result, table: pd.DataFrame) -> Self:
        demand = bursts(first.trace, first.scenario)
        return cls(first.scenario, demand, table, first.summary["warnings"])

    @property
    def name(self) -> str:
        source = self.scenario.demand.power or self.scenario.grid.frequency
        return source.file[0].name if source else f"seed {self.scenario.seed}"

    @property
    def is_measured(self) -> bool:
        return bool(self.scenario.grid.frequency or self.scenario.demand.power)


def further_days(scenario: Scenario, seeds: int, files: Sequence[str | Path]) -> list[Scenario]:
    """A scenario for each further day. Every file is read, to refuse a bad one before any run."""
    if not (isinstance(seeds, Integral) and 1 <= seeds <= MOST_SEEDS):
        raise InputError(f"seeds should be a whole number from 1 to {MOST_SEEDS}, not {seeds!r}.")
    if isinstance(files, str | Path):
        raise InputError(f'days should be a list of files, such as ["{files}"].')
    if scenario.demand.power and (files or seeds > 1):
        raise InputError("demand.power: is the same on every day, so give neither seeds nor days.")
    if scenario.grid.frequency and seeds > 1:
        raise InputError("grid.frequency: is the same for every seed. Give that file as a day.")
    measured = [scenario.with_changes({"grid.frequency": file}) for file in files]
    for each in measured:
        Assembly(each)
    seeded = [scenario.with_changes({"seed": scenario.seed + step}) for step in range(1, seeds)]
    return seeded + measured


def simulate_day(socs: Sequence[float], scenario: Scenario) -> Day:
    shared = SharedHydroSide.of(scenario)
    first = shared.run(scenario)
    cases = cases_of(first, socs, ("static", "dynamic"))
    rows = [simulate_case((case, shared, False)).figures for case in cases]
    return Day.of(first, beside_published(pd.DataFrame(rows)))


def described(name: str, days: Sequence[Day]) -> dict[str, Any]:
    """The summary's entry for one day, or for the sum of several."""
    table = pd.concat([day.table for day in days], ignore_index=True)
    beyond = sum(day.demand.beyond_forecast for day in days)
    return {
        "name": name,
        "measured": days[0].is_measured,
        "peak_demand_kw": max(day.demand.peak_kw for day in days),
        "bursts": sum(day.demand.number for day in days),
        "bursts_beyond_forecast": None if days[0].scenario.scheduler.learns_forecast else beyond,
        "reductions": [
            {key: value for key, value in group.items() if key != "published"}
            for group in reductions(table)
        ],
        "mean_excess_a": mean_excess_a(table),
    }


def totals(days: Sequence[Day]) -> list[dict[str, Any]]:
    """The sum over the seeds and that over the measured days, where there are several."""
    groups = {
        "seeds": [day for day in days if not day.is_measured],
        "measured days": [day for day in days if day.is_measured],
    }
    return [
        described(f"{len(group)} {name}", group) for name, group in groups.items() if len(group) > 1
    ]
