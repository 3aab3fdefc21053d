"""How many megawatts of a reserve can be offered without the battery, and how many with it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from math import floor, inf, log10, sqrt
from typing import Literal

import numpy as np

from pytestbench.bench.reserve_bench import Gains, ReserveBench
from pytestbench.core.pool import Pool
from pytestbench.reserves.procedures import wording
from pytestbench.reserves.procedures.procedure import Extent, Play, Trial, offered_share
from pytestbench.reserves.procedures.trial import Plant
from pytestbench.scenario.scenario import Scenario
from pytestbench.studies.qualification.qualification import Offer, Offers, Qualification
from pytestbench.studies.qualification.tuning import Tuner

LEVELS = 4
# The search's relative resolution. One option beats another only if it leads by this much.
RESOLUTION = 0.03
_HALVINGS = 6  # a plant that fails at 1/64 of the largest reserve offers nothing
_RETREATS = (
    1.0,
    0.97,
    0.9,
    0.75,
    0.5,
)  # shares to try if the full tests fail what the short ones passed

_MEANS: dict[Plant, Literal["controller", "battery"]] = {
    "controller": "controller",
    "hybrid": "battery",
}

Attempt = Callable[[float, bool], Offer]
"""Tests a reserve in MW, with the full tests if the flag is set and else with the short ones."""


def offers_by_dispatch(
    bench: ReserveBench, found: Qualification, pool: Pool, progress: Callable[[int], None]
) -> list[Offers]:
    if not bench.procedure.has_unit:
        search = OfferSearch(bench, 0.0)
        known = search.as_tested(found, "hybrid")
        return [{"hybrid": search.largest(search.in_the_loop("hybrid", {}), known)}]
    levels_mw = _levels_mw(bench, found)
    tested = OfferSearch(bench, levels_mw[-1])
    known_at_top = {plant: tested.as_tested(found, plant) for plant in found.plants}
    tasks = [(mw, known_at_top if mw == levels_mw[-1] else {}) for mw in levels_mw]
    pairs: list[Offers] = []
    for pair in pool.map(partial(_pair_at, found.scenario), tasks):
        pairs.append(pair)
        progress(len(pairs))
    for higher, lower in pairwise(pairs[::-1]):
        _carry_down(bench, higher, lower)
    return pairs


def lowest_level_mw(bench: ReserveBench) -> float:
    """The lowest dispatch that is worth trying."""
    if bench.keys.dispatch_range_mw:
        return bench.keys.dispatch_range_mw[0]
    least_mw, greatest_mw = bench.hydro.reserve_range_mw
    return least_mw if bench.product.direction == "up" else (least_mw + greatest_mw) / 2


def _levels_mw(bench: ReserveBench, found: Qualification) -> list[float]:
    """The dispatches to search at, from that with most room to the highest that was tested."""
    highest_mw = bench.loads(found.reserve_mw)[0].dispatch_mw
    lowest_mw = lowest_level_mw(bench)
    if lowest_mw >= highest_mw:
        return [highest_mw]
    levels_mw = [_rounded_down(mw) for mw in np.linspace(lowest_mw * 1.001, highest_mw, LEVELS)]
    levels_mw[0] = max(levels_mw[0], lowest_mw)
    own_mw = float(bench.hydro.steady_curve.power_kw(found.scenario.dispatch.mean_opening)) / 1000
    if lowest_mw < own_mw < highest_mw:
        levels_mw[min((1, 2), key=lambda place: abs(levels_mw[place] - own_mw))] = own_mw
    return sorted({*levels_mw[:-1], highest_mw})


def _pair_at(scenario: Scenario, task: tuple[float, Offers]) -> Offers:
    highest_mw, known = task
    search = OfferSearch(ReserveBench(scenario), highest_mw)
    return search.with_battery(search.without_battery(known), known.get("hybrid", Offer()))


def _carry_down(bench: ReserveBench, higher: Offers, lower: Offers) -> None:
    """An offer that holds up to a high dispatch also holds up to a lower one, if it fits there."""
    level_mw = lower["tuned"].highest_dispatch_mw
    for plant, offer in higher.items():
        fits = offer.tested_mw <= bench.largest_reserve_mw(level_mw)
        if fits and offer.power_mw > lower[plant].power_mw:
            lower[plant] = replace(
                offer, highest_dispatch_mw=level_mw, limited_by=lower[plant].limited_by
            )
    if lower["hybrid"].power_mw < (1 + RESOLUTION) * lower["tuned"].power_mw:
        lower["hybrid"] = replace(lower["tuned"], limited_by=lower["hybrid"].limited_by)


class OfferSearch:
    """Finds the offers of a plant that sells the reserve at any dispatch up to `highest_mw`."""

    def __init__(self, bench: ReserveBench, highest_mw: float, most_mw: float = inf) -> None:
        self._bench, self._highest_mw = bench, highest_mw
        self._largest_mw = min(bench.largest_reserve_mw(highest_mw), most_mw)

    def as_it_is(self) -> Offer:
        return self.largest(self._as_it_is, Offer())

    def without_battery(self, known: Offers) -> Offer:
        """The best of the governor as it is, the governor tuned, and the vane controller."""
        best = max(
            (Offer(), *(offer for plant, offer in known.items() if plant != "hybrid")),
            key=lambda offer: offer.power_mw,
        )
        if self._bench.tunable_droop:
            best = self.largest(partial(self._tuned, Tuner(self._bench)), best)
        best = self.largest(self._as_it_is, best, probe=bool(self._bench.tunable_droop))
        for gains in self._gains_to_try(best):
            best = self.largest(self.in_the_loop("controller", gains), best, probe=True)
        return best

    def needing_no_battery(self, reserve_mw: float) -> Offer | None:
        """The first option without a battery that passes the full tests for this reserve."""
        tuned = [partial(self._tuned, Tuner(self._bench))] if self._bench.tunable_droop else []
        attempts: list[Attempt] = [self._as_it_is, *tuned, self.in_the_loop("controller", {})]
        offers = (attempt(reserve_mw, True) for attempt in attempts)
        return next((offer for offer in offers if offer.share == 1), None)

    def with_battery(self, alone: Offer, known: Offer) -> Offers:
        """Both offers. That with the battery is never smaller, since the battery can stay idle.

        If the same offer passes with the battery taken out, the credit goes to the controller.
        """
        best = replace(alone, limited_by="")
        if known.power_mw > (1 + RESOLUTION) * alone.power_mw:
            best = known
        for gains in self._gains_to_try(alone):
            best = self.largest(self.in_the_loop("hybrid", gains), best, probe=True)
        if best.means == "battery":
            without = self.in_the_loop("controller", best.gains)(best.tested_mw, True)
            if without.power_mw > alone.power_mw:
                alone = replace(without, limited_by=without.limited_by or best.limited_by)
        if best.power_mw < (1 + RESOLUTION) * alone.power_mw:
            best = replace(alone, limited_by=best.limited_by or alone.limited_by)
        return {"tuned": alone, "hybrid": best}

    def largest(self, attempt: Attempt, known: Offer, probe: bool = False) -> Offer:
        """The largest offer that passes, or else `known`. See `largest_passing` for `probe`."""
        found = largest_passing(attempt, self._largest_mw, known, probe)
        if found.share == 1 and found.tested_mw * (1 + RESOLUTION) > self._largest_mw:
            found = replace(found, limited_by=self._bound())
        return replace(
            found,
            highest_dispatch_mw=self._highest_mw,
            limited_by=found.limited_by or self._bound(),
        )

    def in_the_loop(self, plant: Literal["hybrid", "controller"], gains: Gains) -> Attempt:
        def attempt(reserve_mw: float, whole: bool) -> Offer:
            play = self._bench.in_the_loop(plant, reserve_mw, gains)
            extent: Extent = "whole" if whole else "short" if plant == "hybrid" else "speed"
            return self._judged(play, plant, reserve_mw, gains, extent)

        return attempt

    def as_tested(self, found: Qualification, plant: Plant) -> Offer:
        share, _ = offered_share(found.trials, plant, self._bench.product.least_share)
        if not share or found.reserve_mw > self._largest_mw * (1 + 1e-9):
            return Offer()
        gains = found.gains if plant == "tuned" else {}
        return self._offer(plant, found.reserve_mw, gains, found.trials)

    def _as_it_is(self, reserve_mw: float, whole: bool) -> Offer:
        play = self._bench.alone("unit", reserve_mw, {})
        return self._judged(play, "unit", reserve_mw, {}, "whole" if whole else "speed")

    def _tuned(self, tuner: Tuner, reserve_mw: float, whole: bool) -> Offer:
        tuned = tuner.best(reserve_mw, self._bench.loads(reserve_mw, self._highest_mw)[0])
        if not whole:
            return self._offer("tuned", reserve_mw, tuned.gains, tuned.trials)
        play = self._bench.alone("tuned", reserve_mw, tuned.gains)
        return self._judged(play, "tuned", reserve_mw, tuned.gains, "whole")

    def _gains_to_try(self, alone: Offer) -> list[Gains]:
        """The sets of gains to test. The wear controller moves the vanes whatever the gains are."""
        bench = self._bench
        if bench.stand.scenario.uses_wear_controller or not (
            bench.tunable_droop and self._largest_mw
        ):
            return [{}]
        reserve_mw = self._largest_mw / 2
        load = bench.loads(reserve_mw, self._highest_mw)[0]
        gains = alone.gains or Tuner(bench).best(reserve_mw, load).gains
        return [gains, {}] if gains else [{}]

    def _judged(
        self, play: Play, plant: Plant, reserve_mw: float, gains: Gains, extent: Extent
    ) -> Offer:
        bench, trials = self._bench, []
        loads = bench.loads(reserve_mw, self._highest_mw)
        for trial in bench.trials(play, reserve_mw, loads, extent):
            trials.append(trial)
            if not offered_share([trial], plant, bench.product.least_share)[0]:
                break
        else:
            if gains or extent == "whole":
                trials += bench.procedure.informative_sines(play, reserve_mw, loads[0])
        return self._offer(plant, reserve_mw, gains, trials)

    def _offer(
        self, plant: Plant, reserve_mw: float, gains: Gains, trials: Sequence[Trial]
    ) -> Offer:
        share, limit = offered_share(trials, plant, self._bench.product.least_share)
        limited_by = f"for {reserve_mw:.3g} MW, {wording.missed(limit, plant)}" if limit else ""
        margins = [each.curves[plant].stability_margin for each in trials if each.curves]
        if gains and share and min(margins, default=0) < 0:
            share, limited_by = 0.0, "stability: gains that are fast enough would be unstable"
        return Offer(
            tested_mw=reserve_mw,
            share=share,
            gains=gains,
            site_gains=self._site_gains(reserve_mw, gains),
            means=_MEANS.get(plant, "governor"),
            highest_dispatch_mw=self._highest_mw,
            limited_by=limited_by,
            stability_margin=min(margins, default=None),
        )

    def _site_gains(self, reserve_mw: float, gains: Gains) -> Gains:
        """The same response as set on site. It depends only on each gain times the droop."""
        bench = self._bench
        if not (droop := bench.tunable_droop) or bench.product.follows == "signal":
            return {}
        ends_kw = [
            1000 * (self._highest_mw + sign * reserve_mw) for sign in bench.product.directions
        ]
        ends = bench.hydro.steady_curve.opening([1000 * self._highest_mw, *ends_kw])
        stroke = max(float(np.ptp(ends)) / len(ends_kw), 1e-9)
        width_hz = bench.product.full_call - bench.product.idle_call
        site_droop = width_hz / bench.stand.scenario.grid.nominal_hz / stroke
        own = bench.hydro.parameters.governor | gains
        scaled = {
            name: own[name] * droop / site_droop for name in ("proportionalGain", "integralGain")
        }
        return {
            name: float(f"{value:.3g}") for name, value in {"droop": site_droop, **scaled}.items()
        }

    def _bound(self) -> str:
        if self._largest_mw == self._bench.product.largest_mw:
            return "the most that the rules take from one plant"
        if self._bench.procedure.has_unit:
            return "the unit's range"
        return "the power and the energy that the rules ask of a battery"


def largest_passing(attempt: Attempt, largest_mw: float, known: Offer, probe: bool) -> Offer:
    """Halve the reserve until the short tests pass, bisect upwards, and confirm by the full tests.

    With `probe`, first try just above `known`, and give up if that fails.
    """
    least_mw = max((1 + RESOLUTION) * known.power_mw, largest_mw / 2**_HALVINGS)
    if least_mw > largest_mw or not largest_mw:
        return known
    passed: list[Offer] = []
    failed: list[Offer] = []

    def passes(reserve_mw: float) -> bool:
        offer = attempt(_rounded_down(reserve_mw), False)
        (passed if offer.share else failed).append(offer)
        return bool(offer.share)

    if not (probe and known.power_mw) or passes(min(1.01 * least_mw, largest_mw)):
        reserve_mw = largest_mw
        while (
            not passes(reserve_mw)
            and reserve_mw > least_mw
            and not (passed and reserve_mw / 2 < least_mw)
        ):
            reserve_mw = max(reserve_mw / 2, least_mw)
    while passed and failed:
        low_mw, high_mw = max(o.tested_mw for o in passed), min(o.tested_mw for o in failed)
        if high_mw < (1 + RESOLUTION) * low_mw:
            break
        passes(sqrt(low_mw * high_mw))

    limit = min(failed, key=lambda offer: offer.tested_mw).limited_by if failed else ""
    best = max(passed, key=lambda offer: offer.power_mw, default=Offer())
    for retreat in _RETREATS:
        if retreat * best.power_mw < (1 + RESOLUTION / 2) * known.power_mw or not best.share:
            break
        confirmed = attempt(_rounded_down(retreat * best.tested_mw), True)
        if confirmed.power_mw > known.power_mw:
            return replace(confirmed, limited_by=confirmed.limited_by or limit)
        limit = confirmed.limited_by
    return replace(known, limited_by=known.limited_by or limit)


def _rounded_down(power_mw: float) -> float:
    """Round down to three digits, so that the figure on the page is the one that was tested."""
    decimals = 2 - floor(log10(power_mw or 1))
    return round(floor(round(power_mw * 10.0**decimals, 6)) / 10.0**decimals, decimals)
