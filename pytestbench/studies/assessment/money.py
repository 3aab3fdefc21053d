"""An option's cash flow, from its simulated figures and the user's prices."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil, isfinite
from typing import NamedTuple

import numpy as np
import numpy_financial

from pytestbench.core.arrays import FloatArray
from pytestbench.scenario.economics_keys import EconomicsKeys
from pytestbench.studies.assessment.prices import PriceYear


class Toll(NamedTuple):
    """What selling an offer does to the unit and the battery."""

    relative_travel: float | None = None
    """Actuator travel over that of the unit alone; None if the unit alone does not move."""
    lost_mw: float = 0.0
    """The mean loss in the battery, its converter and its auxiliaries."""
    life_years: float | None = None
    life_range_years: tuple[float, float] | None = None


class Bid(NamedTuple):
    """An offer that qualifies, and how far the plant must lower its dispatch to make it."""

    offer_mw: float
    held_back_mw: float
    toll: Toll = Toll()
    """From runs at this offer and load. A battery at its limit saves no more at a larger one."""


@dataclass(frozen=True, kw_only=True)
class Option:
    """In each hour it sells the bid that earns most. The first is at the plant's own dispatch."""

    name: str
    bids: tuple[Bid, ...]
    rated_power_kw: float = 0.0
    energy_kwh: float = 0.0
    remark: str = ""


@dataclass(frozen=True)
class Outlook:
    """The prices, and factors on them for a sensitivity."""

    keys: EconomicsKeys
    years: Sequence[PriceYear]
    reserve_factor: float = 1.0
    energy_factor: float = 1.0
    battery_factor: float = 1.0
    life_factor: float = 1.0

    def with_keys(self, **changes: float) -> "Outlook":
        return replace(self, keys=self.keys.model_copy(update=changes))


class Sales(NamedTuple):
    """The reserve that is sold in one year."""

    earnings: float
    headroom_cost: float
    hours_by_bid: FloatArray
    mean_offer_mw: float
    share_of_hours: float
    bids: list[Bid]
    """Those that are ever sold, or else the first."""
    toll: Toll
    """The mean over the hours that are sold."""


def sales(bids: Sequence[Bid], outlook: Outlook) -> Sales:
    """The sales, averaged over the price years. An hour in which no bid pays is not sold."""
    keys = outlook.keys
    offers_mw = np.array([[bid.offer_mw] for bid in bids])
    held_mw = np.array([[bid.held_back_mw] for bid in bids])
    earnings = cost = 0.0
    hours_by_bid = np.zeros(len(bids))
    for year in outlook.years:
        income = offers_mw * np.nan_to_num(year.reserve) * outlook.reserve_factor
        forgone = held_mw * keys.headroom_share * year.energy.clip(min=0) * outlook.energy_factor
        best, hour = (income - forgone).argmax(axis=0), np.arange(len(year.hours))
        is_sold = income[best, hour] > forgone[best, hour]
        sold_h = year.hours * is_sold * keys.sold_share / len(outlook.years)
        earnings += float(sold_h @ income[best, hour])
        cost += float(sold_h @ forgone[best, hour])
        hours_by_bid += np.bincount(best, sold_h, len(bids))
    hours = np.mean([year.hours.sum() for year in outlook.years])
    weights = {bid: float(h) for bid, h in zip(bids, hours_by_bid, strict=True) if h}
    weights = weights or {bids[0]: 1.0}
    return Sales(
        earnings=earnings,
        headroom_cost=cost,
        hours_by_bid=hours_by_bid,
        mean_offer_mw=float(hours_by_bid @ offers_mw[:, 0] / hours),
        share_of_hours=float(hours_by_bid.sum() / hours),
        bids=list(weights),
        toll=_mean_toll([bid.toll for bid in weights], list(weights.values())),
    )


def _mean_toll(tolls: Sequence[Toll], hours: Sequence[float]) -> Toll:
    """A battery's life is the harmonic mean, since each hour uses up a share of it."""

    def mean(values: Sequence[float | None]) -> float | None:
        return None if None in values else float(np.average(np.array(values), weights=hours))

    used_a_year = mean([toll.life_years and 1 / toll.life_years for toll in tolls])
    ends = [end for toll in tolls for end in toll.life_range_years or ()]
    return Toll(
        relative_travel=mean([toll.relative_travel for toll in tolls]),
        lost_mw=mean([toll.lost_mw for toll in tolls]) or 0.0,
        life_years=used_a_year and 1 / used_a_year,
        life_range_years=(min(ends), max(ends)) if ends else None,
    )


def cash_flow(option: Option, outlook: Outlook) -> dict[str, FloatArray]:
    """Each item by year, from year 0. All but the purchase fall at the end of their year."""
    keys, sold = outlook.keys, sales(option.bids, outlook)
    year = np.arange(keys.years + 1)
    running = (year > 0).astype(float)
    price = outlook.battery_factor * (
        (keys.price_per_kw or 0) * option.rated_power_kw
        + (keys.price_per_kwh or 0) * option.energy_kwh
    )
    lost = np.mean([each.hours @ each.energy for each in outlook.years]) * sold.toll.lost_mw
    return {
        "earnings": sold.earnings * running,
        "headroom": -sold.headroom_cost * running,
        "overhaul": _overhaul_saving(sold, keys) * running,
        "lost_energy": -lost * outlook.energy_factor * running,
        "upkeep": -keys.upkeep_share * price * running,
        "purchase": -price * (year == 0),
        "replacements": -keys.replacement_share * price * _replacements(sold.toll, outlook),
    }


def _overhaul_saving(sold: Sales, keys: EconomicsKeys) -> float:
    """The yearly cost of overhauls, times the share of it that less travel defers."""
    relative_travel = sold.toll.relative_travel
    if relative_travel is None or not (keys.overhaul_cost and keys.overhaul_interval_years):
        return 0.0
    travel = relative_travel * sold.share_of_hours
    yearly = keys.overhaul_cost / keys.overhaul_interval_years
    return float(yearly * keys.overhaul_wear_share * (keys.sold_share - travel))


def _replacements(toll: Toll, outlook: Outlook) -> FloatArray:
    """The replacements in each year. A battery that lasts just to the end is not replaced."""
    years, counts = outlook.keys.years, np.zeros(outlook.keys.years + 1)
    if toll.life_years:
        life_years = max(toll.life_years * outlook.life_factor, 0.01)
        worn_out_at = life_years * np.arange(1, ceil(round(years / life_years, 9)))
        np.add.at(counts, np.ceil(worn_out_at.round(9)).astype(int), 1)
    return counts


def net(option: Option, outlook: Outlook) -> FloatArray:
    return np.asarray(np.sum(list(cash_flow(option, outlook).values()), axis=0))


def present_value(flow: FloatArray, discount_rate: float | None) -> float:
    return float(numpy_financial.npv(discount_rate, flow))


def npv(option: Option, outlook: Outlook) -> float:
    return present_value(net(option, outlook), outlook.keys.discount_rate)


def internal_rate(flow: FloatArray) -> float | None:
    """The internal rate of return, or None if the investment is never recovered."""
    rate = float(numpy_financial.irr(flow)) if flow[0] < 0 < flow.sum() else np.nan
    return rate if isfinite(rate) else None


def payback_years(flow: FloatArray) -> float | None:
    """The time from which the cumulative cash flow stays positive, interpolated in its year."""
    total = np.cumsum(flow)
    if total[-1] < 0 or total[0] >= 0:
        return None
    last = int(np.flatnonzero(total < 0)[-1])
    return float(last - total[last] / flow[last + 1])
