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


class Bid(NamedTuple):
    """An offer that qualifies, and how far the plant must lower its dispatch to make it."""

    offer_mw: float
    held_back_mw: float


@dataclass(frozen=True, kw_only=True)
class Option:
    """An option's simulated figures. In each hour it sells the bid that earns most."""

    name: str
    bids: tuple[Bid, ...]
    simulated: Bid
    """The bid with which the days were simulated."""
    rated_power_kw: float = 0.0
    energy_kwh: float = 0.0
    relative_travel: float | None = None
    """Its actuator travel over that of the unit alone; None if the unit alone does not move."""
    lost_mw: float = 0.0
    """The mean loss in the battery, its converter and its auxiliaries."""
    life_years: float | None = None
    life_range_years: tuple[float, float] | None = None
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


def sales(bids: Sequence[Bid], outlook: Outlook) -> Sales:
    """The sales, averaged over the price years. An hour in which no bid pays is not sold."""
    keys, (offers_mw, held_mw) = outlook.keys, np.transpose(bids)[:, :, np.newaxis]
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
    return Sales(earnings, cost, hours_by_bid, float(hours_by_bid @ offers_mw[:, 0] / hours))


def cash_flow(option: Option, outlook: Outlook) -> dict[str, FloatArray]:
    """Each item by year, from year 0. All but the purchase fall at the end of their year."""
    keys, sold = outlook.keys, sales(option.bids, outlook)
    year = np.arange(keys.years + 1)
    running = (year > 0).astype(float)
    price = outlook.battery_factor * (
        (keys.price_per_kw or 0) * option.rated_power_kw
        + (keys.price_per_kwh or 0) * option.energy_kwh
    )
    lost = np.mean([each.hours @ each.energy for each in outlook.years]) * option.lost_mw
    return {
        "earnings": sold.earnings * running,
        "headroom": -sold.headroom_cost * running,
        "overhaul": _overhaul_saving(option, outlook, sold) * running,
        "lost_energy": -lost * outlook.energy_factor * running,
        "upkeep": -keys.upkeep_share * price * running,
        "purchase": -price * (year == 0),
        "replacements": -keys.replacement_share * price * _replacements(option, outlook),
    }


def _overhaul_saving(option: Option, outlook: Outlook, sold: Sales) -> float:
    """The yearly cost of overhauls, times the share of it that less travel defers.

    Travel is taken to be proportional to the mean reserve that is sold.
    """
    keys = outlook.keys
    if option.relative_travel is None or not (keys.overhaul_cost and keys.overhaul_interval_years):
        return 0.0
    travel = option.relative_travel * sold.mean_offer_mw / (option.simulated.offer_mw or np.inf)
    yearly = keys.overhaul_cost / keys.overhaul_interval_years
    return float(yearly * keys.overhaul_wear_share * (keys.sold_share - travel))


def _replacements(option: Option, outlook: Outlook) -> FloatArray:
    """The replacements in each year. A battery that lasts just to the end is not replaced."""
    years, counts = outlook.keys.years, np.zeros(outlook.keys.years + 1)
    if option.life_years:
        life_years = max(option.life_years * outlook.life_factor, 0.01)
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
