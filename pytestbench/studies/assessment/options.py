"""The owner's options: the reserve that each can offer, and its runs on the chosen days."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, field, replace
from itertools import product
from operator import itemgetter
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
from pytestbench.studies.assessment.money import Bid, Option, Outlook, Toll, npv, sales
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
_NOTABLY_LESS_TRAVEL = 0.99
_NO_BATTERY: dict[str, Any] = {
    "battery.rated_power_kw": 0,
    "controller.kind": "wear",
    "controller.yardsticks": False,
}

Keys = dict[str, Any]
Runs = list[Summary]
"""A run's summary for each day."""


class Level(NamedTuple):
    """An option at one load."""

    option: str
    held_back_mw: float


_REFERENCE = Level("the unit alone with the scenario's reserve", 0.0)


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
    _runs: dict[Level, Runs] = field(default_factory=dict)
    _offers: dict[Level, Offer] = field(default_factory=dict)

    def offers_of(self, option: Option) -> list[Offer]:
        """Those that it sells. Where a battery is idle, the plant sells what it can without."""
        return [
            self._offers.get(level, self._offers[Level(WITHOUT_BATTERY, level.held_back_mw)])
            for level in self._sold(option)
        ]

    def runs_of(self, option: Option) -> Runs:
        """A battery's runs at the loads at which it sells, and at the plant's own dispatch."""
        levels = dict.fromkeys([*self._sold(option), Level(option.name, 0.0)])
        return [run for level in levels for run in self._runs.get(level, ())]

    def _sold(self, option: Option) -> list[Level]:
        sold = sales(option.bids, self.outlook).bids
        return [Level(option.name, bid.held_back_mw) for bid in sold]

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

    def _most_sold(self, offers: dict[float, Offer]) -> float:
        bids = [Bid(offer.power_mw, self.dispatch_mw - mw) for mw, offer in offers.items()]
        return list(offers)[int(sales(bids, self.outlook).hours_by_bid.argmax())]

    def _selling(self, level: Level) -> Keys:
        offer = self._offers[level]
        keys: Keys = {f"governor.parameters.{name}": value for name, value in offer.gains.items()}
        keys["reserve.power_mw"] = offer.tested_mw or 1e-6
        if level.held_back_mw:
            load_kw = 1000 * (self.dispatch_mw - level.held_back_mw)
            keys["dispatch.mean_opening"] = float(self._bench.hydro.steady_curve.opening(load_kw))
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
        keys = {
            _name(s): size_keys(self.scenario, s) | self._allowed_insensitivity for s in by_size
        }
        has_unit = self._bench.procedure.has_unit
        if has_unit:
            keys |= dict.fromkeys((AS_IT_IS, WITHOUT_BATTERY), _NO_BATTERY)
        wanted = {_REFERENCE: _NO_BATTERY} if has_unit else {}
        for name, by_load in offers.items():
            largest_mw = -np.inf
            for load_mw, offer in by_load.items():
                level = Level(name, self.dispatch_mw - load_mw)
                self._offers[level] = offer
                # No price makes it pay to run lower for an offer that is no larger.
                if name in keys and offer.power_mw > largest_mw:
                    wanted[level] = keys[name] | self._selling(level)
                largest_mw = max(largest_mw, offer.power_mw)
        self._runs = self._run(wanted)

        found = [Option(name="no battery", bids=(Bid(0.0, 0.0),))]
        if has_unit:
            as_is = self._bid(Level(AS_IT_IS, 0.0), "reference_")
            found = [Option(name=AS_IT_IS, bids=(as_is,)), self._without_battery()]
        return [*found, *(self._battery(size, found[-1]) for size in by_size)]

    def _run(self, wanted: dict[Level, Keys]) -> dict[Level, Runs]:
        days = self.days.days
        grid = [keys | day.changes for keys in wanted.values() for day in days]
        self.cases = checked_cases(self.scenario, grid)
        outcomes, reused, _ = outcomes_of(
            self.cases, self.pool, self.stored, lambda share: self.progress(0.5 + share / 2)
        )
        self.reused += reused
        runs: dict[Level, Runs] = {level: [] for level in wanted}
        for (level, day), outcome in zip(product(wanted, days), outcomes, strict=True):
            if outcome.error:
                raise SimulationError(
                    f'The option "{level.option}" failed on {day.name}: {outcome.error}'
                )
            runs[level].append(Summary(outcome.summary or {}))
        return runs

    def _levels(self, name: str) -> list[Level]:
        return [level for level in self._runs if level.option == name]

    def _daily(self, level: Level, total: Callable[[Summary], float]) -> float:
        return self.days.mean(total(run) * 86400 / run["simulated_s"] for run in self._runs[level])

    def _travel(self, level: Level, side: str) -> float:
        """Strokes per day, of the blades or else of the vanes. `side` is "" or "reference_"."""
        return self._daily(
            level, lambda run: run.get(f"wear.{side}blade_travel", run[f"vanes.{side}travel"])
        )

    def _bid(self, level: Level, side: str, travel_factor: float = 1.0) -> Bid:
        """Its relative travel is None if the scenario's reserve does not move the unit alone."""
        travel = None
        if any(run["wear.relative_travel"] is not None for run in self._runs.get(_REFERENCE, ())):
            travel = travel_factor * self._travel(level, side)
            travel /= self._travel(_REFERENCE, "reference_")
        return Bid(self._offers[level].power_mw, level.held_back_mw, Toll(travel))

    def _without_battery(self) -> Option:
        """Dead bands count at each load at which the unit passes with them."""
        bids, settings = [], {}
        for level in self._levels(WITHOUT_BATTERY):
            offer, first = self._offers[level], self._runs[level][0]
            side = "" if offer.means == "controller" else "reference_"
            ways = [f"with {gains_on_site(offer)}"] if offer.gains else []
            ways += ["by the vane controller"] * (offer.means == "controller")
            factor, travel = 1.0, self._travel(level, side)
            if offer.power_mw and travel and first["opponent.passes"]:
                factor = min(self._daily(level, itemgetter("opponent.travel")) / travel, 1.0)
                if factor < _NOTABLY_LESS_TRAVEL:
                    ways.append(f"less worn with {first['opponent.settings']}")
            bids.append(self._bid(level, side, factor))
            settings[level] = ", and ".join(ways)
        option = Option(name=WITHOUT_BATTERY, bids=tuple(bids))
        remark = self._by_load({level: settings[level] for level in self._sold(option)})
        return replace(option, remark=remark)

    def _battery(self, size: Size, without: Option) -> Option:
        """At a load at which it fails on a day, the plant does as it would without it."""
        name = _name(size)
        own = {level: self._battery_bid(level) for level in self._levels(name)}
        faults = {level: fault for level in own if (fault := self._fault(level))}
        hardest = min((bid.toll for bid in own.values()), key=lambda toll: toll.life_years or 0)
        bids = {
            bid.held_back_mw: bid._replace(
                toll=hardest._replace(relative_travel=bid.toll.relative_travel)
            )
            for bid in without.bids
        }
        bids |= {level.held_back_mw: bid for level, bid in own.items() if level not in faults}
        option = Option(
            name=name,
            bids=tuple(bids[mw] for mw in sorted(bids)),
            rated_power_kw=size.power_kw,
            energy_kwh=size.energy_kwh,
        )
        lossless = tuple(bid._replace(toll=bid.toll._replace(lost_mw=0)) for bid in option.bids)
        gains = npv(Option(name=name, bids=lossless), self.outlook) > npv(without, self.outlook)
        for level in faults if gains else own:
            del self._offers[level]
        if not gains:
            cause = next(iter(faults.values()), "gains nothing")
            remark = f"it {cause}, so it is valued as idle and never replaced"
            return replace(option, bids=without.bids, remark=remark)
        remarks = {level: f"it {fault}, so it is valued as idle" for level, fault in faults.items()}
        for level, offer in zip(self._sold(option), self.offers_of(option), strict=True):
            alone = self._offers[Level(WITHOUT_BATTERY, level.held_back_mw)]
            if offer.gains != alone.gains:
                own_gains = gains_on_site(offer) if offer.gains else "the scenario's gains"
                remarks[level] = f"with {own_gains}"
        return replace(option, remark=self._by_load(remarks))

    def _battery_bid(self, level: Level) -> Bid:
        bid = self._bid(level, "")
        lives = [min(run["ageing.life_years"], LONGEST_CREDIBLE_YEARS) for run in self._runs[level]]
        toll = bid.toll._replace(
            lost_mw=max(self._daily(level, itemgetter("losses.battery_kwh")) / 24_000, 0.0),
            life_years=self.days.life_years(lives),
            life_range_years=(min(lives), max(lives)),
        )
        return bid._replace(toll=toll)

    def _fault(self, level: Level) -> str:
        is_untested = self._offers[level].means != "battery" or self._allowed_insensitivity
        for day, run in zip(self.days.days, self._runs[level], strict=True):
            if broken := broken_limit(run, self.scenario):
                return f"{broken} on {day.name}"
            if is_untested and "failed_test" in run["reserve"]:
                return "fails the reserve's tests"
        return ""

    def _by_load(self, remarks: dict[Level, str]) -> str:
        return "; ".join(
            f"at a load of {self.dispatch_mw - level.held_back_mw:.3g} MW, {remark}"
            for level, remark in remarks.items()
            if remark
        )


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
