"""The user's prices, checked, as one table of hours for each year."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.core.files import sha256
from pytestbench.scenario.economics_keys import EconomicsKeys
from pytestbench.series import Series, SeriesSource, read_series

HOURS_A_YEAR = 8760.0
_REQUIRED = ("reserve_price", "energy_price", "price_per_kw", "price_per_kwh", "discount_rate")
_SHORTEST_YEAR_H, _WHOLE_YEAR_H = 30 * 24, 360 * 24
# In any currency, a battery's kW or kWh costs 2 to 20 times as much as a MWh of energy.
_DEAREST_RATIO, _DEAREST_PRICE, _CHEAPEST_RATIO = 1000.0, 50_000.0, 0.01


@dataclass(frozen=True, eq=False)
class PriceYear:
    """One year's prices. Each stands for `hours`, and no reserve is sold at a price of NaN."""

    name: str
    hours: FloatArray
    reserve: FloatArray
    energy: FloatArray

    @property
    def mean_energy(self) -> float:
        return float(np.average(self.energy, weights=self.hours))

    @property
    def mean_reserve(self) -> float:
        return float(np.average(np.nan_to_num(self.reserve), weights=self.hours))


@dataclass
class Prices:
    years: list[PriceYear] = field(default_factory=list)
    currency: str = ""
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    files: dict[str, list[dict[str, str]]] = field(default_factory=dict)


def read_prices(keys: EconomicsKeys) -> Prices:
    if missing := [key for key in _REQUIRED if getattr(keys, key) is None]:
        raise InputError(
            f"{', '.join(f'economics.{key}' for key in missing)}: missing. No price is assumed: "
            "give yours under [economics]. `pytestbench init` writes an example."
        )
    if (keys.overhaul_cost is None) != (keys.overhaul_interval_years is None):
        raise InputError(
            "economics: give both overhaul_cost and overhaul_interval_years, or neither."
        )
    prices = Prices()
    reserve, energy = (_hourly(keys, key, prices) for key in _REQUIRED[:2])
    prices.years = list(_years(reserve, energy, prices))
    prices.doubts += _implausible(keys, prices.years)
    return prices


def _hourly(keys: EconomicsKeys, name: str, prices: Prices) -> "float | pd.Series[float]":
    source, key = getattr(keys, name), f"economics.{name}"
    if not isinstance(source, SeriesSource):
        return float(source)
    series = read_series(source, "price", key=key)
    prices.notes += [f"{key}: {note}" for note in (*series.assumptions, *series.repairs)]
    if name == "reserve_price" and np.isnan(series.values).any():
        prices.notes.append(f"{key}: no reserve is sold in an hour without a price.")
    prices.files[key] = [{"file": file.name, "sha256": sha256(file)} for file in series.files]
    currency = series.unit.partition("/")[0]
    if currency and prices.currency not in ("", currency):
        raise InputError(
            f"{key}: is in {currency}, and economics.reserve_price in {prices.currency}."
        )
    prices.currency = prices.currency or currency
    return _by_hour(series)


def _by_hour(series: Series) -> "pd.Series[float]":
    """Each hour's price as the mean of its quarter hours, in the file's own time zone."""
    quarters_s = np.arange(0, series.duration_s - 1, 900)
    values = series.values[np.searchsorted(series.time_s, quarters_s + 1, side="right") - 1]
    index = series.to_pandas().index[0] + pd.to_timedelta(quarters_s, "s")
    return pd.Series(values, index).resample("h").mean()


def _years(
    reserve: "float | pd.Series[float]", energy: "float | pd.Series[float]", prices: Prices
) -> Iterator[PriceYear]:
    """The years that the file of reserve prices covers, or else that of energy prices."""
    leading = next((each for each in (reserve, energy) if isinstance(each, pd.Series)), None)
    if leading is None:
        yield PriceYear("", np.array([HOURS_A_YEAR]), np.array([reserve]), np.array([energy]))
        return
    hours = pd.DatetimeIndex(leading.index)
    table = pd.DataFrame({"reserve": _on(hours, reserve), "energy": _on(hours, energy)}, hours)
    by_year = dict(list(table.groupby(hours.year)))
    least_h = min(_SHORTEST_YEAR_H, max(map(len, by_year.values())))
    for year, rows in by_year.items():
        if len(rows) < least_h or rows["reserve"].isna().all():
            continue
        weight = 1.0 if len(rows) >= _WHOLE_YEAR_H else HOURS_A_YEAR / len(rows)
        if weight > 1:
            prices.doubts.append(
                f"economics: the prices of {year} cover {len(rows) / 24:.3g} days, which were "
                "scaled up to a year."
            )
        known = rows["energy"]
        if known.isna().all():
            assert isinstance(energy, pd.Series)
            known = energy
            prices.doubts.append(
                f"economics.energy_price: has no price in {year}, so its mean of "
                f"{known.mean():.4g} was used."
            )
        elif unknown_h := int(known.isna().sum()):
            prices.notes.append(
                f"economics.energy_price: {unknown_h:,} h of {year} without a price got that "
                f"year's mean of {known.mean():.4g}."
            )
        energy_price = rows["energy"].fillna(known.mean()).to_numpy()
        yield PriceYear(
            str(year), np.full(len(rows), weight), rows["reserve"].to_numpy(), energy_price
        )


def _on(hours: pd.DatetimeIndex, price: "float | pd.Series[float]") -> FloatArray:
    """The price at these hours. If only one file has a time zone, both share that zone."""
    if not isinstance(price, pd.Series):
        return np.full(len(hours), price)
    own = pd.DatetimeIndex(price.index)
    if (own.tz is None) != (hours.tz is None):
        price, hours = price.groupby(own.tz_localize(None)).mean(), hours.tz_localize(None)
    return np.asarray(price.reindex(hours), dtype=float)


def _implausible(keys: EconomicsKeys, years: list[PriceYear]) -> Iterator[str]:
    energy = float(np.mean([abs(year.mean_energy) for year in years]))
    reserve = float(np.mean([year.mean_reserve for year in years]))
    for name, unit in (("price_per_kw", "megawatt"), ("price_per_kwh", "megawatt-hour")):
        price = getattr(keys, name)
        if price > max(_DEAREST_RATIO * energy, _DEAREST_PRICE):
            raise InputError(
                f"economics.{name}: {price:,.10g} looks like the price of a {unit}, beside energy "
                f"at {energy:,.4g} a megawatt-hour. Write {price / 1000:,.10g}."
            )
        if 0 < price < _CHEAPEST_RATIO * energy:
            yield f"economics.{name}: {price:g} is far below any battery's price. Check its unit."
    if energy and reserve > max(30 * energy, 1000):
        yield (
            f"economics.reserve_price: {reserve:,.6g} is out of proportion to energy at "
            f"{energy:,.4g}. It should be the price of a megawatt for one hour."
        )
