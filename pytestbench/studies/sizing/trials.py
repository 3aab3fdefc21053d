"""The batteries that a sizing has simulated, and how they rank."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import pandas as pd

from pytestbench.core.errors import SimulationError
from pytestbench.core.pool import Pool
from pytestbench.scenario.scenario import Scenario
from pytestbench.simulation.result import Summary
from pytestbench.studies.days import Days
from pytestbench.studies.sizing.limits import fault
from pytestbench.studies.sizing.options import Options
from pytestbench.studies.sizing.purpose import Purpose
from pytestbench.studies.sizing.scaling import size_keys
from pytestbench.studies.sizing.search import Size
from pytestbench.studies.sweeps.cases import Case, Outcome, checked_cases
from pytestbench.studies.sweeps.running import HydroSides
from pytestbench.studies.sweeps.stored import StoredCases
from pytestbench.studies.sweeps.sweep import outcomes_of
from pytestbench.studies.sweeps.table import sweep_table

_USUAL_RUNS = 24  # of a search, for its progress


class Candidate(NamedTuple):
    size: Size
    case: Case
    outcome: Outcome
    day: str
    benefit: float | None = None
    fault: str | None = "failed"
    enough: bool = False
    life_years: float | None = None
    life_range_years: tuple[float, float] | None = None
    cost_per_year: float | None = None
    doubts: tuple[str, ...] = ()
    """Those of all its days."""


class Trials:
    def __init__(
        self,
        scenario: Scenario,
        purpose: Purpose,
        options: Options,
        days: Days,
        pool: Pool,
        stored: StoredCases | None,
        progress: Callable[[float], None],
    ) -> None:
        self._scenario, self._purpose, self._options = scenario, purpose, options
        self._pool, self._stored, self._progress = pool, stored, progress
        self._days = days
        self._by_size: dict[Size, Candidate] = {}
        self._hydro_sides: HydroSides = {}
        self.target = options.target or purpose.default_target
        self.reused = 0
        self.warnings: list[str] = []

    @property
    def all(self) -> list[Candidate]:
        """By power, and then by energy."""
        return [self._by_size[size] for size in sorted(self._by_size)]

    def are_enough(self, sizes: Sequence[Size]) -> list[bool]:
        if new := [size for size in dict.fromkeys(sizes) if size not in self._by_size]:
            self._simulate(new)
        return [self._by_size[size].enough for size in sizes]

    def cost_per_year(self, size: Size) -> float | None:
        return self._by_size[size].cost_per_year

    def best(self) -> Candidate:
        """The first in rank that is enough, or else the nearest to being so."""
        if enough := [trial for trial in self.all if trial.enough]:
            return min(enough, key=self._rank)
        return min(
            (trial for trial in self.all if trial.benefit is not None),
            key=lambda trial: (bool(trial.fault), -round(trial.benefit or 0, 3), self._rank(trial)),
        )

    def table(self) -> pd.DataFrame:
        trials, best = self.all, self.best()
        figures = pd.DataFrame(
            {
                "rated_power_kw": trial.size.power_kw,
                "energy_kwh": trial.size.energy_kwh,
                "benefit": trial.benefit,
                "life_years": trial.life_years,
                "cost_per_year": trial.cost_per_year,
                "fault": trial.fault,
                "enough": trial.enough,
                "on_front": self._is_on_front(trial),
                "recommended": trial is best and trial.enough,
            }
            for trial in trials
        )
        numbers = dict.fromkeys(("benefit", "life_years", "cost_per_year"), "float64")
        figures = figures.astype(numbers | {"fault": "str"})
        if len(self._days.days) > 1:
            figures["worst_day"] = [trial.day for trial in trials]
        of_day = self._days.days[0].changes
        cases = [
            trial.case._replace(
                changes={k: v for k, v in trial.case.changes.items() if k not in of_day}
            )
            for trial in trials
        ]
        runs = sweep_table(cases, [trial.outcome for trial in trials])
        return pd.concat([runs[["case"]], figures, runs.drop(columns="case")], axis=1)

    def _simulate(self, sizes: list[Size]) -> None:
        before = len(self._by_size)
        expected = len(sizes) if self._options.listed else max(_USUAL_RUNS, before + len(sizes) + 2)
        days = self._days.days
        grid = [size_keys(self._scenario, size) | day.changes for size in sizes for day in days]
        cases = checked_cases(self._scenario, grid)
        outcomes, reused, warnings = outcomes_of(
            cases,
            self._pool,
            self._stored,
            lambda share: self._progress((before + share * len(sizes)) / expected),
            self._hydro_sides,
        )
        self.reused += reused
        self.warnings += warnings
        if not before and not any(outcome.summary for outcome in outcomes):
            raise SimulationError(f"No battery could be simulated. {outcomes[0].error}")
        runs = iter(zip(cases, outcomes, strict=True))
        for size in sizes:
            by_day = [self._on_one_day(size, *next(runs), day.name) for day in days]
            self._by_size[size] = self._on_all_days(by_day)

    def _on_one_day(self, size: Size, case: Case, outcome: Outcome, day: str) -> Candidate:
        if outcome.summary is None:
            return Candidate(size, case, outcome, day)
        summary, battery = Summary(outcome.summary), case.scenario.battery
        return Candidate(
            size,
            case,
            outcome,
            day,
            benefit=self._purpose.benefit(summary, case.scenario),
            fault=fault(summary, case.scenario, self._options.highest_rate_per_h(battery)),
            life_years=summary.get("ageing.life_years"),
        )

    def _on_all_days(self, by_day: list[Candidate]) -> Candidate:
        """The figures of its worst day, with the life of the whole duty."""
        options = self._options
        worst = min(by_day, key=lambda t: (t.benefit is not None, not t.fault, t.benefit or 0.0))
        if worst.benefit is None:
            return worst
        lives = [trial.life_years for trial in by_day if trial.life_years]
        life_years = self._days.life_years(lives) if lives else None
        lasts = life_years is None or life_years >= options.min_life_years
        cost = None
        if options.priced and life_years:
            cost = options.measure(worst.size) / min(life_years, options.years)
        return worst._replace(
            benefit=min(trial.benefit or 0.0 for trial in by_day),
            enough=worst.fault is None and lasts and worst.benefit >= self.target - 1e-12,
            life_years=life_years,
            life_range_years=(min(lives), max(lives)) if lives else None,
            cost_per_year=cost,
            doubts=_doubts([worst, *by_day]),
        )

    def _rank(self, trial: Candidate) -> tuple[float, Size]:
        """By cost a year; without prices, by size, which among listed sizes is by power first."""
        if trial.cost_per_year is not None:
            return trial.cost_per_year, trial.size
        return 0.0 if self._options.listed else self._options.measure(trial.size), trial.size

    def _is_on_front(self, trial: Candidate) -> bool:
        """No sound battery that ranks before it gives as much benefit."""
        return not trial.fault and not any(
            not other.fault
            and self._rank(other) < self._rank(trial)
            and (other.benefit or 0) >= (trial.benefit or 0)
            for other in self._by_size.values()
        )


def _doubts(by_day: list[Candidate]) -> tuple[str, ...]:
    """The first day's doubts, and those of the other days about other keys."""
    texts: list[str] = []
    doubted: set[str] = set()
    for trial in by_day:
        findings = (trial.outcome.summary or {})["findings"]
        new = [f for f in findings if f["severity"] == "doubt" and f["key"] not in doubted]
        where = "" if trial is by_day[0] else f" (On {trial.day}.)"
        texts += [each["text"] + where for each in new]
        doubted |= {each["key"] for each in new}
    return tuple(texts)
