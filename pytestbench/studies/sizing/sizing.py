"""Which battery is enough: the search, its result and its folder."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from math import inf
from pathlib import Path
from typing import Any

import pandas as pd

from pytestbench.bench.own_test import SCHEDULER_ADVICE
from pytestbench.bench.reserve_bench import ReserveBench
from pytestbench.core.drafts import Output
from pytestbench.core.errors import InputError
from pytestbench.core.pool import Pool
from pytestbench.core.settings import validated
from pytestbench.metrics.ageing import SHORT_LIFE_YEARS, Ageing
from pytestbench.scenario.scenario import Scenario
from pytestbench.scheduling.cells import CELLS
from pytestbench.simulation.folder import REPORT_NAME, SCENARIO_NAME, TABLE_NAME
from pytestbench.studies.days import DayFiles, duty_days
from pytestbench.studies.qualification.offers import OfferSearch
from pytestbench.studies.qualification.words import gains_on_site
from pytestbench.studies.sizing.options import Options
from pytestbench.studies.sizing.purpose import PURPOSES, PurposeName, purpose_of
from pytestbench.studies.sizing.scaling import (
    highest_pack_rate_per_h,
    packs_remark,
    sampled_as_needed,
    scalable,
    with_a_battery,
)
from pytestbench.studies.sizing.search import Search, Size
from pytestbench.studies.sizing.trials import Candidate, Trials
from pytestbench.studies.sweeps.stored import StoredCases
from pytestbench.studies.sweeps.sweep import PAGE_BYTES, SWEEP, about_cases, write_cases
from pytestbench.traces.trace_file import TRACE_NAME

SUMMARY_NAME = "size.json"
FIGURE_NAME = "sizing.png"
SIZING = Output(
    "sizing",
    (SUMMARY_NAME, TABLE_NAME, SCENARIO_NAME, REPORT_NAME, FIGURE_NAME),
    "purpose",
    foreign=(TRACE_NAME,),
)
# Version 0.1 stored a sizing as a sweep's folder with a figure in it. A sizing may replace that.
_SIZING_AS_A_SWEEP = SIZING._replace(names=(SWEEP.names[0], *SIZING.names), mark=SWEEP.mark)


@dataclass(frozen=True, eq=False)
class Sizing:
    """What `size` found."""

    scenario: Scenario
    """The scenario whose battery was sized."""
    table: pd.DataFrame
    """One row a battery: `rated_power_kw`, `energy_kwh`, `benefit`, `life_years` and more."""
    summary: dict[str, Any]
    """The `purpose`, the `target`, the `recommended` or else `closest` battery, and warnings."""

    @property
    def recommended(self) -> dict[str, Any] | None:
        """The battery to buy, or None if no size is enough."""
        recommended: dict[str, Any] | None = self.summary["recommended"]
        return recommended


def size(
    scenario: Scenario | str | Path,
    *,
    days: DayFiles = (),
    purpose: PurposeName | None = None,
    target: float | None = None,
    powers_kw: Iterable[float] | None = None,
    energies_kwh: Iterable[float] | None = None,
    max_c_rate: float | None = None,
    min_life_years: float = SHORT_LIFE_YEARS,
    price_per_kw: float | None = None,
    price_per_kwh: float | None = None,
    years: float = 20.0,
    end_of_life: bool = True,
    out: str | Path | None = None,
    report: bool = True,
    jobs: int | None = None,
    dask: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Sizing:
    """Find the smallest battery that serves the scenario's purpose within its limits.

    Args:
        scenario: A `Scenario`, the path of a TOML file, or the name of a shipped scenario.
        days: Files of frequency, or of the signal or the demand, on all of which it must be enough.
            A long file is cut into days.
        purpose: "wear", "reserve", "demand" or "fatigue"; by default the first that applies.
        target: The share of the wear or damage to remove, or of the reserve or demand to serve.
        powers_kw: Rated powers to try in place of the search.
        energies_kwh: Energies to try in place of the search.
        max_c_rate: The most kW for each kWh that the answer may have.
        min_life_years: The shortest life that the answer may have, where a cell is named.
        price_per_kw: With `price_per_kwh`, makes the answer the one that costs least a year.
        price_per_kwh: In the same currency.
        years: The longest time over which a price is spread, if the battery lasts so long.
        end_of_life: Whether each battery is judged at the end of its life, or else new.
        out: A folder for the results, from which a later sizing resumes.
        report: Whether that folder gets a page and a figure.
        jobs: The number of processes; one per core by default.
        dask: The address of a Dask scheduler, whose cluster then does the runs.
        progress: Is called with an estimate of the share that is done.
    """
    asked = {
        "purpose": purpose,
        "target": target,
        "powers_kw": powers_kw,
        "energies_kwh": energies_kwh,
        "max_c_rate": max_c_rate,
        "min_life_years": min_life_years,
        "price_per_kw": price_per_kw,
        "price_per_kwh": price_per_kwh,
        "years": years,
        "end_of_life": end_of_life,
    }
    options, scenario = validated(Options, asked), with_a_battery(Scenario.load(scenario))
    name = purpose_of(scenario, options.purpose)
    changes = {"battery.end_of_life": options.end_of_life, **PURPOSES[name].changes}
    judged = as_qualified(sampled_as_needed(scalable(scenario).with_changes(changes)))
    if (rate_per_h := highest_pack_rate_per_h(judged)) < (options.max_c_rate or inf):
        options = options.model_copy(update={"max_c_rate": rate_per_h})
    if options.priced and not scenario.battery.cell:
        raise InputError("battery.cell: a cost per year needs the battery's life. Name its cell.")
    pool = Pool(jobs, dask)
    folder = None if out is None else Path(out).absolute()
    if folder:
        _output(folder).check(folder, PAGE_BYTES if report else 0)
    stored = StoredCases(folder) if folder else None
    with duty_days(scenario, days, folder) as duty, pool.kept():
        tell = progress or (lambda share: None)
        trials = Trials(judged, PURPOSES[name], options, duty, pool, stored, tell)
        warnings = [*duty.notes, *_explore(trials, judged, options)]

    done = Sizing(scenario, trials.table(), _summary(scenario, name, options, trials, warnings))
    done.summary["warnings"] += duty.doubts
    done.summary["doubts"] = [*done.summary["doubts"], *duty.doubts]
    if name == "reserve" and (way := _way_without_battery(judged)):
        done.summary["needs_no_battery"] = way
    if duty.files:
        done.summary["days"] = duty.described()
        done.summary["provenance"]["inputs"]["--day"] = duty.files
    if folder:
        with _output(folder).drafting(folder) as draft:
            _write(done, draft, report)
    return done


def as_qualified(scenario: Scenario) -> Scenario:
    """The scenario with the range of dispatch at which `qualify` would test its reserve."""
    if not scenario.reserve or scenario.battery_only or scenario.reserve.dispatch_range_mw:
        return scenario
    loads = ReserveBench(scenario).loads(scenario.reserve.power_mw)
    range_mw = (loads[-1].dispatch_mw, loads[0].dispatch_mw)
    return scenario.with_changes({"reserve.dispatch_range_mw": range_mw})


def _way_without_battery(scenario: Scenario) -> str:
    """How the unit passes the reserve's tests alone; empty if it cannot."""
    if scenario.battery_only:
        return ""
    bench = ReserveBench(scenario)
    reserve_mw = bench.keys.power_mw
    search = OfferSearch(bench, bench.loads(reserve_mw)[0].dispatch_mw)
    if not (offer := search.needing_no_battery(reserve_mw)):
        return ""
    way = "under the vane controller" if offer.means == "controller" else "as it is"
    if offer.gains:
        way = f"with {gains_on_site(offer)}"
    return f"{way}, but would make a weak grid oscillate" if offer.is_unstable else way


def _output(folder: Path) -> Output:
    is_a_sweep = all((folder / name).exists() for name in (SWEEP.names[0], FIGURE_NAME))
    return _SIZING_AS_A_SWEEP if is_a_sweep else SIZING


def _explore(trials: Trials, scenario: Scenario, options: Options) -> Iterator[str]:
    """Simulate the listed sizes or else search, and yield warnings about what was covered."""
    battery = scenario.battery
    if scenario.reserve and scenario.battery_only and scenario.has_scheduler:
        yield f"scheduler.constraints: may decide this size. {SCHEDULER_ADVICE}"
    if options.listed:
        sizes, warnings = options.listed_sizes(battery)
        trials.are_enough(sizes)
        yield from warnings
    else:
        start = Size(battery.rated_power_kw, battery.energy_kwh)
        rate_per_h = options.highest_rate_per_h(battery)
        search = Search(start, rate_per_h, trials.are_enough, options.measure)
        if (smallest := search.smallest()) and smallest.power_kw <= search.least_power_kw:
            yield (
                f"The search ended at {smallest.power_kw:,.10g} kW, and even that is enough. "
                "The plant may need no battery for this purpose."
            )
        elif smallest and options.priced:
            search.cheapest(smallest, trials.cost_per_year)
    best, fastest = trials.best(), max(cell.highest_rate_per_h for cell in CELLS.values())
    yield from packs_remark(best.case.scenario)
    if best.enough and round(best.size.rate_per_h, 9) > fastest:
        yield (
            f"battery.cell: without one, nothing ties power to energy, and the answer has "
            f"{best.size.rate_per_h:.3g} C. No chemistry is modelled beyond "
            f"{fastest:g} C. Name a cell, or limit the C-rate."
        )


def _summary(
    scenario: Scenario, purpose: PurposeName, options: Options, trials: Trials, warnings: list[str]
) -> dict[str, Any]:
    best, cases = trials.best(), [trial.case for trial in trials.all]
    run = best.outcome.summary or {}
    return {
        "format_version": SIZING.format.version,
        "name": scenario.name,
        "purpose": purpose,
        "options": options.model_dump(mode="json", exclude_defaults=True),
        "target": trials.target,
        "min_life_years": options.min_life_years if scenario.battery.cell else 0,
        "recommended": _described(best, run) if best.enough else None,
        "closest": None if best.enough else _described(best, run),
        **about_cases(cases, [trial.outcome for trial in trials.all], trials.reused, []),
        # Only the answer's warnings: most others just say that their battery is too small.
        "warnings": [*warnings, *trials.warnings, *dict.fromkeys([*run["warnings"], *best.doubts])],
        "doubts": list(best.doubts),
    }


def _described(trial: Candidate, run: dict[str, Any]) -> dict[str, Any]:
    return {
        "rated_power_kw": trial.size.power_kw,
        "energy_kwh": trial.size.energy_kwh,
        "benefit": trial.benefit,
        "fault": trial.fault,
        "life_years": trial.life_years,
        "life_range_years": trial.life_range_years and list(trial.life_range_years),
        "worst_day": trial.day,
        "life_note": Ageing.caveats(run["ageing"]) if "ageing" in run else None,
        "cost_per_year": trial.cost_per_year,
        "tracking_rms_kw": run["tracking"]["rms_kw"],
        **({"opponent": run["opponent"]} if "opponent" in run else {}),
    }


def _write(done: Sizing, folder: Path, report: bool) -> None:
    write_cases(folder / SUMMARY_NAME, done.scenario, done.table, done.summary)
    if report:
        from pytestbench.report.style import save_figure  # Matplotlib is slow to import
        from pytestbench.studies.sizing.page import front_figure, write_sizing_page

        figure = front_figure(done.table, done.summary)
        write_sizing_page(folder / REPORT_NAME, done.scenario, done.table, done.summary, figure)
        save_figure(figure, folder / FIGURE_NAME)
