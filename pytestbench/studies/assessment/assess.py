"""`assess`: whether to buy a battery and which, with its result and its output folder."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from math import ceil, floor
from pathlib import Path
from typing import Any

import pandas as pd

from pytestbench.core.drafts import Output
from pytestbench.core.errors import InputError
from pytestbench.core.pool import Pool
from pytestbench.core.settings import validated
from pytestbench.scenario.economics_keys import EconomicsKeys
from pytestbench.scenario.saving import given_toml
from pytestbench.scenario.scenario import Scenario
from pytestbench.simulation.folder import REPORT_NAME, SCENARIO_NAME, TABLE_NAME
from pytestbench.studies.assessment import decision, money, words
from pytestbench.studies.assessment.money import Option, Outlook
from pytestbench.studies.assessment.options import Survey, steady
from pytestbench.studies.assessment.prices import HOURS_A_YEAR, Prices, read_prices
from pytestbench.studies.days import DayFiles, duty_days
from pytestbench.studies.qualification.full_run import doubts_the_plant
from pytestbench.studies.sizing.options import Options
from pytestbench.studies.sizing.scaling import (
    highest_pack_rate_per_h,
    sampled_as_needed,
    scalable,
    with_a_battery,
)
from pytestbench.studies.sizing.search import Size, two_digits
from pytestbench.studies.sweeps.stored import StoredCases
from pytestbench.studies.sweeps.sweep import PAGE_BYTES
from pytestbench.traces.trace_file import TRACE_NAME, write_csv

SUMMARY_NAME, CASH_FLOWS_NAME = "assessment.json", "cash_flows.csv"
ASSESSMENT = Output(
    "assessment",
    (SUMMARY_NAME, TABLE_NAME, CASH_FLOWS_NAME, SCENARIO_NAME, REPORT_NAME),
    "recommended",
    foreign=(TRACE_NAME,),
)
# The sizes to try, as multiples of the scenario's rated power and of its duration at that power.
_POWERS, _DURATIONS = (0.25, 0.5, 1, 2), (1, 2)
_ASSUMED_SHARES = ("sold_share", "headroom_share", "upkeep_share", "replacement_share", "years")


@dataclass(frozen=True, eq=False)
class Assessment:
    """What `assess` found. Printing it gives its table and its recommendation."""

    scenario: Scenario
    """The scenario that was assessed."""
    table: pd.DataFrame
    """One row an `option`: `rated_power_kw`, `energy_kwh`, `offer_mw`, `npv`, `recommended` and
    more. The offer is the largest that is sold in any hour."""
    cash_flows: pd.DataFrame
    """For each `option` and `year` from 0: each item, and the `net` flow."""
    summary: dict[str, Any]
    """The content of `assessment.json`: the break-even prices, each price year, and the doubts."""

    @property
    def recommended(self) -> dict[str, Any]:
        """The row of the option with the highest net present value, which may have no battery."""
        return dict(self.summary["recommended"])

    def __str__(self) -> str:
        return words.as_text(self.summary)


def assess(
    scenario: Scenario | str | Path,
    *,
    days: DayFiles = (),
    powers_kw: Iterable[float] | None = None,
    energies_kwh: Iterable[float] | None = None,
    out: str | Path | None = None,
    report: bool = True,
    jobs: int | None = None,
    dask: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Assessment:
    """Compare the plant as it is, its best option without a battery, and several batteries.

    Args:
        scenario: A `Scenario`, the path of a TOML file, or the name of a shipped scenario. It needs
            `[reserve]` and `[economics]`.
        days: Files of frequency or of the signal. A long file is cut into days.
        powers_kw: Rated powers to try, in place of a quarter to twice the scenario's.
        energies_kwh: Energies to try. Each is tried with each power.
        out: A folder for the results. A later assessment there reuses the simulations.
        report: Whether that folder gets a page.
        jobs: The number of processes; one per core by default.
        dask: The address of a Dask scheduler, whose cluster then does the work.
        progress: Is called with an estimate of the share that is done.
    """
    scenario = Scenario.load(scenario)
    listed = validated(Options, {"powers_kw": powers_kw, "energies_kwh": energies_kwh})
    keys = scenario.economics or EconomicsKeys()
    prices, pool = read_prices(keys), Pool(jobs, dask)
    base = _for_simulation(scenario)
    sizes, notes = _sizes(base, listed)
    folder = None if out is None else Path(out).absolute()
    if folder:
        ASSESSMENT.check(folder, PAGE_BYTES if report else 0)
    outlook = Outlook(keys, prices.years)
    with duty_days(scenario, days, folder) as duty, pool.kept():
        first = base.with_changes(duty.days[0].changes)
        base = steady(first.with_changes({"duration_s": min(first.duration_s, base.duration_s)}))
        stored = StoredCases(folder) if folder else None
        survey = Survey(base, duty, outlook, pool, stored, progress or (lambda share: None))
        options = survey.options(sizes)

    summary = _summary(scenario, survey, options, prices, notes)
    table = pd.DataFrame(summary["options"])
    flows = pd.concat([_cash_flow(option, outlook) for option in options], ignore_index=True)
    done = Assessment(scenario, table, flows, summary)
    if folder:
        with ASSESSMENT.drafting(folder) as draft:
            _write(done, draft, report, listed)
    return done


def _for_simulation(scenario: Scenario) -> Scenario:
    """The scenario without its prices, so that other prices reuse the same runs."""
    if scenario.reserve is None:
        raise InputError(
            "reserve: an assessment needs something to sell. Add a [reserve] with its product and "
            "its power_mw."
        )
    scenario = with_a_battery(scenario)
    if not scenario.battery.cell:
        raise InputError("battery.cell: the replacements need the battery's life. Name its cell.")
    changes: dict[str, object] = {
        "economics": None,
        "battery.end_of_life": True,
        "controller.yardsticks": False,
    }
    assert scenario.reserve
    if scenario.reserve.definition.tests == "nordic" and not scenario.is_given("grid.synthetic"):
        changes["grid.synthetic"] = "nordic"
    return sampled_as_needed(scalable(scenario).with_changes(changes))


def _sizes(scenario: Scenario, listed: Options) -> tuple[list[Size], list[str]]:
    battery = scenario.battery
    if listed.listed:
        sizes, notes = listed.listed_sizes(battery)
        highest = highest_pack_rate_per_h(scenario)
        possible = [size for size in sizes if size.rate_per_h <= highest]
        cause = f"battery.fmu: its packs give at most {highest:.3g} C"
        if not possible:
            raise InputError(f"{cause}, and every listed size needs more. List more energy.")
        if possible != sizes:
            notes.append(f"{cause}, so only {len(possible)} of {len(sizes)} sizes were run.")
        return possible, notes

    sizes = []
    for power, duration in product(_POWERS, _DURATIONS):
        # Sizes other than the scenario's are rounded to two digits, towards a lower C-rate.
        power_kw, energy_kwh = battery.rated_power_kw * power, battery.energy_kwh * power * duration
        if (power, duration) != (1, 1):
            power_kw = power_kw if power == 1 else two_digits(power_kw, floor)
            energy_kwh = two_digits(energy_kwh, ceil)
        sizes.append(Size(power_kw, energy_kwh))
    return sizes, []


def _row(option: Option, without: Option, chosen: Option, survey: Survey) -> dict[str, Any]:
    outlook = survey.outlook
    added = money.net(option, outlook) - money.net(without, outlook)
    sold = money.sales(option.bids, outlook)
    largest = max(sold.bids, key=lambda bid: bid.offer_mw)
    lives = sold.toll.life_range_years or (None, None)
    return {
        "option": option.name,
        "rated_power_kw": option.rated_power_kw,
        "energy_kwh": option.energy_kwh,
        "offer_mw": largest.offer_mw,
        "npv": money.npv(option, outlook),
        "recommended": option is chosen,
        "added_npv": money.present_value(added, outlook.keys.discount_rate),
        "irr": money.internal_rate(added),
        "payback_years": money.payback_years(added),
        "dispatch_mw": survey.dispatch_mw - largest.held_back_mw,
        "own_dispatch_offer_mw": option.bids[0].offer_mw,
        "mean_offer_mw": sold.mean_offer_mw,
        "hours_sold": float(sold.hours_by_bid.sum()),
        "earnings": sold.earnings,
        "relative_travel": sold.toll.relative_travel,
        "lost_mwh_a_year": sold.toll.lost_mw * HOURS_A_YEAR,
        "life_years": sold.toll.life_years,
        "shortest_life_years": lives[0],
        "longest_life_years": lives[1],
        "remark": option.remark,
    }


def _summary(
    scenario: Scenario, survey: Survey, options: list[Option], prices: Prices, notes: list[str]
) -> dict[str, Any]:
    outlook, keys = survey.outlook, survey.outlook.keys
    chosen = decision.best(options, outlook)
    without, battery = decision.finalists(options, outlook)
    rows = [_row(option, without, chosen, survey) for option in options]
    reserve = decision.turning_factor(
        options, lambda factor: replace(outlook, reserve_factor=factor)
    )
    price = decision.turning_factor(options, lambda factor: replace(outlook, battery_factor=factor))
    mean_reserve = sum(year.mean_reserve for year in prices.years) / len(prices.years)
    runs = survey.runs_of(battery)
    findings = [each for run in runs for each in run["findings"]]
    doubts = [*survey.days.doubts, *prices.doubts]
    doubts += {each["key"]: each["text"] for each in findings if doubts_the_plant(each)}.values()
    assumed = [key for key in _ASSUMED_SHARES if key not in keys.model_fields_set]
    if keys.overhaul_cost and "overhaul_wear_share" not in keys.model_fields_set:
        assumed.append("overhaul_wear_share")
    days_files = {"--day": survey.days.files} if survey.days.files else {}
    return {
        "format_version": ASSESSMENT.format.version,
        "name": scenario.name,
        "product": scenario.reserve and scenario.reserve.definition.label,
        "currency": prices.currency,
        "dispatch_mw": survey.dispatch_mw,
        "years": keys.years,
        "discount_rate": keys.discount_rate,
        "recommended": rows[options.index(chosen)],
        "best_without_battery": without.name,
        "best_battery": battery.name,
        "options": rows,
        "break_even": {
            "reserve_price": reserve and reserve * mean_reserve,
            "price_per_kw": price and price * (keys.price_per_kw or 0),
            "price_per_kwh": price and price * (keys.price_per_kwh or 0),
        },
        "by_price_year": list(_by_price_year(options, outlook)),
        "sensitivities": [each._asdict() for each in decision.sensitivities(options, outlook)],
        "assumed": {key: getattr(keys, key) for key in assumed},
        "values_wear": bool(keys.overhaul_cost),
        "days": survey.days.described(),
        "synthetic": "grid.frequency" in runs[0]["synthetic_inputs"]
        and not (survey.scenario.reserve and survey.scenario.reserve.signal),
        "cautions": list(words.cautions(survey, options, chosen, battery)),
        "warnings": [*notes, *survey.days.notes, *prices.notes, *doubts],
        "doubts": doubts,
        "reused": survey.reused,
        "provenance": {"inputs": prices.files | days_files, "versions": survey.cases[0].versions},
    }


def _by_price_year(options: list[Option], outlook: Outlook) -> Iterator[dict[str, Any]]:
    """The result for each year of prices, as if the whole project had that year's prices."""
    for year in outlook.years if outlook.years[0].name else ():
        alone = replace(outlook, years=[year])
        yield {
            "year": int(year.name),
            "mean_reserve_price": year.mean_reserve,
            "mean_energy_price": year.mean_energy,
            "recommended": decision.best(options, alone).name,
            "added_npv": decision.lead(options, alone),
            "npv": {option.name: money.npv(option, alone) for option in options},
        }


def _cash_flow(option: Option, outlook: Outlook) -> pd.DataFrame:
    items = pd.DataFrame(money.cash_flow(option, outlook)) + 0.0  # no negative zeros
    first = pd.DataFrame({"option": option.name, "year": items.index, "net": items.sum(axis=1)})
    return pd.concat([first, items], axis=1)


def _write(done: Assessment, folder: Path, report: bool, listed: Options) -> None:
    text = json.dumps(done.summary, indent=2, ensure_ascii=False, allow_nan=False)
    (folder / SUMMARY_NAME).write_text(text + "\n", encoding="utf-8")
    (folder / SCENARIO_NAME).write_text(given_toml(done.scenario), encoding="utf-8")
    write_csv(done.table, folder / TABLE_NAME)
    write_csv(done.cash_flows, folder / CASH_FLOWS_NAME)
    if report:
        from pytestbench.studies.assessment.page import write_assessment  # Matplotlib loads slowly

        write_assessment(folder / REPORT_NAME, done.scenario, done.summary, done.cash_flows, listed)
