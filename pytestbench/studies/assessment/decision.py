"""Which option is worth most, and what would change that."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from pytestbench.studies.assessment.money import Option, Outlook, npv, sales

_FACTORS = 2.0 ** np.arange(-10, 11)


class Sensitivity(NamedTuple):
    """The NPV that the best battery adds at the two ends of an assumption's range."""

    assumption: str
    value: str
    ends: tuple[str, str]
    leads: tuple[float, float]

    @property
    def swing(self) -> float:
        return abs(self.leads[1] - self.leads[0])


def best(options: Sequence[Option], outlook: Outlook) -> Option:
    """The option with the highest NPV. A tie goes to the first, which asks least of the owner."""
    return max(options, key=lambda option: round(npv(option, outlook), 2))


def finalists(options: Sequence[Option], outlook: Outlook) -> tuple[Option, Option]:
    """The best option without a battery, and the best with one."""
    without = [option for option in options if not option.rated_power_kw]
    return best(without, outlook), best([o for o in options if o.rated_power_kw], outlook)


def lead(options: Sequence[Option], outlook: Outlook) -> float:
    """What the best battery adds to the net present value."""
    without, with_one = finalists(options, outlook)
    return npv(with_one, outlook) - npv(without, outlook)


def turning_factor(options: Sequence[Option], scaled: Callable[[float], Outlook]) -> float | None:
    """The factor on a price, nearest to 1, at which the best battery breaks even."""

    def lead_at(factor: float) -> float:
        return lead(options, scaled(factor))

    pays = np.array([lead_at(factor) > 0 for factor in _FACTORS])
    turns = np.flatnonzero(pays[1:] != pays[:-1])
    if not len(turns):
        return None
    nearest = turns[np.abs(np.log(_FACTORS[turns] * _FACTORS[turns + 1])).argmin()]
    return float(brentq(lead_at, _FACTORS[nearest], _FACTORS[nearest + 1], rtol=1e-6))


def sensitivities(options: Sequence[Option], outlook: Outlook) -> list[Sensitivity]:
    """The assumptions that change the battery's added NPV, with the largest effect first."""
    found = [
        Sensitivity(name, value, (low, high), (lead(options, lower), lead(options, higher)))
        for name, value, (low, lower), (high, higher) in _ranges(options, outlook)
    ]
    return sorted((each for each in found if each.swing >= 0.5), key=lambda each: -each.swing)


_End = tuple[str, Outlook]


def _ranges(options: Sequence[Option], outlook: Outlook) -> Iterator[tuple[str, str, _End, _End]]:
    """Each assumption's name, value and two ends. All ranges but a price file's are assumed."""
    keys, years = outlook.keys, sorted(outlook.years, key=lambda year: year.mean_reserve)

    def scaled(name: str, low: float, high: float) -> tuple[_End, _End]:
        def end(factor: Any) -> _End:
            label = f"{100 * factor - 100:+.0f} %".replace("-", "−")
            return label, replace(outlook, **{name: factor})

        return end(low), end(high)

    def shares(name: str, low: float, high: float) -> tuple[str, _End, _End]:
        def end(share: float) -> _End:
            return f"{100 * share:.3g} %", outlook.with_keys(**{name: share})

        return end(getattr(keys, name))[0], end(low), end(high)

    reserve = f"{np.mean([year.mean_reserve for year in years]):,.4g} per MW and hour"
    if len(years) > 1:
        cheapest, dearest = (
            (year.name, replace(outlook, years=[year])) for year in (years[0], years[-1])
        )
        yield "Price of reserve", reserve, cheapest, dearest
    else:
        yield "Price of reserve", reserve, *scaled("reserve_factor", 0.5, 1.5)
    energy = f"{np.mean([year.mean_energy for year in years]):,.4g} per MWh"
    yield "Price of energy", energy, *scaled("energy_factor", 0.5, 1.5)
    battery = f"{keys.price_per_kw:,.4g} per kW, {keys.price_per_kwh:,.4g} per kWh"
    yield "Price of the battery", battery, *scaled("battery_factor", 0.7, 1.3)
    if life_years := sales(finalists(options, outlook)[1].bids, outlook).toll.life_years:
        yield "Life of the battery", f"{life_years:.2g} years", *scaled("life_factor", 0.5, 1.5)
    rate = keys.discount_rate or 0.0
    yield "Discount rate", *shares("discount_rate", max(rate - 0.03, 0), rate + 0.03)
    yield "Hours that are sold", *shares("sold_share", keys.sold_share / 2, 1)
    yield "Value lost by running lower", *shares("headroom_share", 0, 1)
    yield "Overhaul due to travel", *shares("overhaul_wear_share", 0, 1)
    yield "Upkeep a year", *shares("upkeep_share", 0, 2 * keys.upkeep_share)
