"""The owner's options: the reserve that each can offer, and its runs on the chosen days."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from pytestbench.bench.reserve_bench import ReserveBench
from pytestbench.core.errors import SimulationError
from pytestbench.core.memory import content_key
from pytestbench.core.pool import Pool
from pytestbench.metrics.ageing import LONGEST_CREDIBLE_YEARS
from pytestbench.parts.assembly import Assembly
from pytestbench.parts.duty.reserve import HybridReserve
from pytestbench.scenario.scenario import Scenario
from pytestbench.simulation.result import Summary
from pytestbench.studies.assessment.money import Bid, Option, Outlook, npv, sales
from pytestbench.studies.days import Days
from pytestbench.studies.qualification.offers import OfferSearch, lowest_level_mw
from pytestbench.studies.qualification.qualification import Offer
from pytestbench.studies.qualification.words import gains_on_site
from pytestbench.studies.sizing.limits import broken_limit
from pytestbench.studies.sizing.scaling import size_keys
from pytestbench.studies.sizing.search import Size
from pytestbench.studies.sweeps.cases import Case, checked_cases
from pytestbench.studies.sweeps.stored import StoredCases
from pytestbench.studies.sweeps.sweep import outcomes_of

AS_IT_IS, WITHOUT_BATTERY = "as it is", "best without a battery"
_LEVELS = 3
_NO_BATTERY = {
    "battery.rated_power_kw": 0,
    "controller.kind": "wear",
    "controller.yardsticks": False,
}

Keys = dict[str, Any]
Runs = list[Summary]
"""A run's summary for each day."""


class _Task(NamedTuple):
    """One search for the largest offer."""

    battery_keys: Keys
    highest_mw: float
    alone: Offer | None
    """The offer without a battery, or None if that is the one to find."""


@dataclass
class Survey:
    """Finds the options with the simulations of `qualify` and `size`, and keeps the results."""

    scenario: Scenario
    """It has a constant dispatch, and its battery is at the end of its life."""
    days: Days
    outlook: Outlook
    pool: Pool
    stored: StoredCases | None
    progress: Callable[[float], None]
    reused: int = 0
    dispatch_mw: float = 0.0
    cases: list[Case] = field(default_factory=list)
    runs: dict[str, Runs] = field(default_factory=dict)
    """By the name of the option."""
    offers: dict[str, Offer] = field(default_factory=dict)
    """For each option, the offer with which its days were simulated."""

    def options(self, sizes: Sequence[Size]) -> list[Option]:
        bench = ReserveBench(self.scenario)
        self._bench = bench
        alone = {0.0: Offer()}
        as_it_is = Offer()
        if bench.procedure.has_unit:
            opening = self.scenario.dispatch.mean_opening
            self.dispatch_mw = own_mw = float(bench.hydro.steady_curve.power_kw(opening)) / 1000
            levels_mw = np.unique(np.linspace(min(lowest_level_mw(bench), own_mw), own_mw, _LEVELS))
            tasks = [_Task({}, level_mw, None) for level_mw in levels_mw[::-1].tolist()]
            alone = dict(zip((t.highest_mw for t in tasks), self._searched(tasks), strict=True))
            as_it_is = OfferSearch(bench, own_mw, bench.keys.power_mw).as_it_is()
        self.progress(0.2)

        # A battery is tried at the plant's own dispatch, and where the unit alone sells most often.
        levels = list(dict.fromkeys([self.dispatch_mw, self._most_sold(alone)]))
        keys = [size_keys(self.scenario, size) for size in sizes]
        found = iter(self._searched([_Task(each, mw, alone[mw]) for each in keys for mw in levels]))
        by_size = {size: alone | {mw: next(found) for mw in levels} for size in sizes}
        self.progress(0.5)
        return self._on_the_days(as_it_is, alone, _never_less(by_size))

    def _searched(self, tasks: list[_Task]) -> list[Offer]:
        """The offer for each task. Each is stored as a case, so that a later assessment resumes."""
        grid = [task.battery_keys | self.days.days[0].changes for task in tasks]
        arguments = [(task.highest_mw, task.alone, self._most_mw) for task in tasks]
        cases = [
            case._replace(fingerprint=content_key((case.fingerprint, *each)))
            for case, each in zip(checked_cases(self.scenario, grid), arguments, strict=True)
        ]
        known = {c.fingerprint: s for c in cases if self.stored and (s := self.stored.summary(c))}
        self.reused += len(known)
        pairs = zip(cases, arguments, strict=True)
        missing = [(case, each) for case, each in pairs if case.fingerprint not in known]
        work = [(case.scenario, *each) for case, each in missing]
        with closing(self.pool.map(_search, work)) as finished:
            for (case, _), offer in zip(missing, finished, strict=True):
                known[case.fingerprint] = asdict(offer)
                if self.stored:
                    self.stored.store(case, known[case.fingerprint])
        return [Offer(**known[case.fingerprint]) for case in cases]

    @property
    def _most_mw(self) -> float:
        return self.outlook.keys.largest_offer_mw or np.inf

    def _bids(self, offers: dict[float, Offer]) -> dict[float, Bid]:
        return {mw: Bid(offer.power_mw, self.dispatch_mw - mw) for mw, offer in offers.items()}

    def _most_sold(self, offers: dict[float, Offer]) -> float:
        hours = sales(list(self._bids(offers).values()), self.outlook).hours_by_bid
        return list(offers)[int(hours.argmax())]

    def _selling(self, level_mw: float, offer: Offer) -> Keys:
        keys: Keys = {f"governor.parameters.{name}": value for name, value in offer.gains.items()}
        keys["reserve.power_mw"] = offer.tested_mw or 1e-6
        if level_mw != self.dispatch_mw:
            opening = self._bench.hydro.steady_curve.opening(1000 * level_mw)
            keys["dispatch.mean_opening"] = float(opening)
        return keys

    @property
    def _allowed_insensitivity(self) -> Keys:
        """A battery may use the insensitivity that the rules allow, as the unit alone does."""
        keys = self._bench.keys
        free_hz = keys.definition.largest_band_hz
        chosen = keys.dead_band_hz or keys.insensitivity_hz
        return {"reserve.insensitivity_hz": free_hz} if free_hz and not chosen else {}

    def _on_the_days(
        self, as_it_is: Offer, alone: dict[float, Offer], by_size: dict[Size, dict[float, Offer]]
    ) -> list[Option]:
        offers = {AS_IT_IS: {self.dispatch_mw: as_it_is}, WITHOUT_BATTERY: alone}
        offers |= {_name(size): each for size, each in by_size.items()}
        levels = {name: self._most_sold(each) for name, each in offers.items()}
        self.offers = {name: offers[name][level_mw] for name, level_mw in levels.items()}
        selling = {name: self._selling(levels[name], offer) for name, offer in self.offers.items()}
        insensitivity = self._allowed_insensitivity
        wanted = {
            _name(size): size_keys(self.scenario, size) | selling[_name(size)] | insensitivity
            for size in by_size
        }
        if self._bench.procedure.has_unit:
            wanted |= {name: selling[name] | _NO_BATTERY for name in (AS_IT_IS, WITHOUT_BATTERY)}
            wanted["reference"] = dict(_NO_BATTERY)
        self.runs = self._run(wanted)

        def option(name: str, **figures: Any) -> Option:
            bids = self._bids(offers[name])
            return Option(
                name=name, bids=tuple(bids.values()), simulated=bids[levels[name]], **figures
            )

        if not self._bench.procedure.has_unit:
            found = [replace(option(WITHOUT_BATTERY), name="no battery")]
        else:
            travel, remark = self._wear_without_battery()
            found = [
                option(AS_IT_IS, relative_travel=self._relative(AS_IT_IS, "reference_")),
                option(WITHOUT_BATTERY, relative_travel=travel, remark=remark),
            ]
        return [*found, *(self._battery(option(_name(size)), size, found[-1]) for size in by_size)]

    def _run(self, wanted: dict[str, Keys]) -> dict[str, Runs]:
        days = self.days.days
        grid = [keys | day.changes for keys in wanted.values() for day in days]
        self.cases = checked_cases(self.scenario, grid)
        outcomes, reused, _ = outcomes_of(
            self.cases, self.pool, self.stored, lambda share: self.progress(0.5 + share / 2)
        )
        self.reused += reused
        each = iter(outcomes)
        runs = {name: [next(each) for _ in days] for name in wanted}
        for name, by_day in runs.items():
            for day, outcome in zip(days, by_day, strict=True):
                if outcome.error:
                    raise SimulationError(
                        f'The option "{name}" failed on {day.name}: {outcome.error}'
                    )
        return {name: [Summary(o.summary or {}) for o in by_day] for name, by_day in runs.items()}

    def _travel(self, name: str, side: str) -> float:
        """Strokes per day, of the blades or else of the vanes. `side` is "" or "reference_"."""

        def daily(run: Summary) -> float:
            strokes = run.get(f"wear.{side}blade_travel", run[f"vanes.{side}travel"])
            return float(strokes * 86400 / run["simulated_s"])

        return self.days.mean(map(daily, self.runs[name]))

    def _relative(self, name: str, side: str) -> float | None:
        """Travel over that of the unit alone; None if the reserve does not move that unit."""
        if "reference" not in self.runs:
            return None
        moves = any(run["wear.relative_travel"] is not None for run in self.runs["reference"])
        return self._travel(name, side) / self._travel("reference", "reference_") if moves else None

    def _wear_without_battery(self) -> tuple[float | None, str]:
        """The relative travel and a remark. Dead bands count if the unit passes with them."""
        offer, runs = self.offers[WITHOUT_BATTERY], self.runs[WITHOUT_BATTERY]
        side = "" if offer.means == "controller" else "reference_"
        travel, remarks = self._relative(WITHOUT_BATTERY, side), []
        if offer.power_mw and runs[0]["opponent.passes"] and travel:
            banded = self.days.mean(r["opponent.travel"] * 86400 / r["simulated_s"] for r in runs)
            travel *= min(banded / self._travel(WITHOUT_BATTERY, side), 1.0)
            remarks.append(f"with {runs[0]['opponent.settings']}")
        elif offer.means == "controller":
            remarks.append("by the vane controller")
        if offer.gains:
            remarks.append(f"with {gains_on_site(offer)}")
        return travel, "; ".join(remarks)

    def _battery(self, option: Option, size: Size, without: Option) -> Option:
        """A battery's option. One that fails on a day or gains nothing is valued as idle."""
        runs = self.runs[option.name]
        lives = [min(run["ageing.life_years"], LONGEST_CREDIBLE_YEARS) for run in runs]
        lost_mw = self.days.mean(3.6 * r["losses.battery_kwh"] / r["simulated_s"] for r in runs)
        option = replace(
            option,
            rated_power_kw=size.power_kw,
            energy_kwh=size.energy_kwh,
            relative_travel=self._relative(option.name, ""),
            lost_mw=max(lost_mw, 0.0),
            life_years=self.days.life_years(lives),
            life_range_years=(min(lives), max(lives)),
        )
        offer = self.offers[option.name]
        faults = [
            fault
            for day, run in zip(self.days.days, runs, strict=True)
            if (fault := self._fault(run, offer, day.name))
        ]
        free_of_charge = replace(option, rated_power_kw=0, energy_kwh=0, lost_mw=0)
        if npv(free_of_charge, self.outlook) <= npv(without, self.outlook):
            faults.append("gains nothing")
        if not faults:
            tuned = f"with {gains_on_site(offer)}" if offer.gains else ""
            return replace(option, remark=tuned)
        return replace(
            without,
            name=option.name,
            rated_power_kw=size.power_kw,
            energy_kwh=size.energy_kwh,
            remark=f"it {faults[0]}, so it is valued as idle and never replaced",
        )

    def _fault(self, run: Summary, offer: Offer, day: str) -> str:
        if broken := broken_limit(run, self.scenario):
            return f"{broken} on {day}"
        is_untested = offer.means != "battery" or self._allowed_insensitivity  # by the search
        if is_untested and "failed_test" in run["reserve"]:
            return "fails the reserve's tests"
        return ""


def steady(scenario: Scenario) -> Scenario:
    """The scenario with its dispatch held at the mean, and its battery at the resting SOC."""
    parts = Assembly(scenario)
    if not (parts.hydro and isinstance(parts.duty, HybridReserve)):
        return scenario
    is_from_file = scenario.dispatch.power or scenario.dispatch.setpoint
    mean = parts.hydro.setpoint(0, scenario.steps if is_from_file else 1).mean()
    changes: Keys = {"dispatch": {"mean_opening": float(mean), "largest_move": 0}}
    if parts.duty.resting_soc is not None and not scenario.is_given("battery.initial_soc"):
        changes["battery.initial_soc"] = parts.duty.resting_soc
    return scenario.with_changes(changes)


def _search(task: tuple[Scenario, float, Offer | None, float]) -> Offer:
    """The largest offer: with the battery if the offer without it is given, else without."""
    scenario, level_mw, alone, most_mw = task
    search = OfferSearch(ReserveBench(scenario), level_mw, most_mw)
    if alone is None:
        return search.without_battery({})
    if scenario.battery_only:
        return search.largest(search.in_the_loop("hybrid", {}), Offer())
    pair = search.with_battery(alone, Offer())
    return pair["hybrid"] if pair["hybrid"].means == "battery" else alone


def _never_less(by_size: dict[Size, dict[float, Offer]]) -> dict[Size, dict[float, Offer]]:
    """Give each size at least the offer of any smaller one, which the search may have missed."""

    def best(size: Size, level_mw: float) -> Offer:
        within = (
            s for s in by_size if s.power_kw <= size.power_kw and s.energy_kwh <= size.energy_kwh
        )
        return max(
            (by_size[s][level_mw] for s in (size, *within)), key=lambda offer: offer.power_mw
        )

    return {size: {mw: best(size, mw) for mw in offers} for size, offers in by_size.items()}


def _name(size: Size) -> str:
    return f"{size.power_kw:.10g} kW, {size.energy_kwh:.10g} kWh"
