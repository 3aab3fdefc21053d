from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from pytestbench.series import SeriesSource, read_series


def prices(heading, values, hours=1, start=datetime(2024, 1, 1)):
    """None leaves its row out."""
    lines = [
        f"{start + timedelta(hours=hours * k)},{value}"
        for k, value in enumerate(values)
        if value is not None
    ]
    return "\n".join([f"time,{heading}", *lines])


def yearly(series):
    """What a megawatt earns in each year."""
    earned = series.to_pandas() * series.lengths_s / 3600
    return earned.groupby(earned.index.year).sum().to_dict()


def test_a_missing_price_stays_missing(read):
    series = read(prices("EUR/MWh", ["", -5, "", 7, None, None, 9, 10, 11, "n/a"]), "price")
    np.testing.assert_equal(series.values, [np.nan, -5, np.nan, 7, np.nan, 9, 10, 11, np.nan])
    assert (series.lengths_s / 3600).tolist() == [1, 1, 1, 1, 2, 1, 1, 1, 1]
    assert series.assumptions[0].startswith("There is no price for 5 h in 4 places")


@pytest.mark.parametrize(
    ("heading", "unit", "hourly"),
    [
        ("Price [€/MWh]", "EUR/MWh", 8),
        ("fcr_eur_per_mw_block", "EUR/MWh", 2),
        ("afrr_eur_per_mw_h", "EUR/MWh", 8),
        ("Price (EUR per MW and hour)", "EUR/MWh", 8),
        ("Preis [(EUR/MW)/h]", "EUR/MWh", 8),
        ("SpotPriceEUR/MWh", "/MWh", 8),
        ("£/MW/4h", "GBP/MWh", 2),
        ("EUR/MW/15min", "EUR/MWh", 32),
        ("GBP per MW per 30 min", "GBP/MWh", 16),
        ("EUR/MW/5min", "EUR/MWh", 96),
        ("Preis (ct/kWh)", "/MWh", 80),
        ("Pris (öre/kWh)", "/MWh", 80),
        ("NOK/kWh", "NOK/MWh", 8000),
        ("USD/MW-day", "USD/MWh", 1 / 3),
    ],
)
def test_units(read, heading, unit, hourly):
    series = read(prices(heading, [8, 8, 8], hours=4), "price")
    assert (series.unit, series.values[0]) == (unit, pytest.approx(hourly))


@pytest.mark.parametrize("heading", ["fcr", "Price (EUR/MW)", "EUR/MW day-ahead"])
def test_a_block_needs_its_unit(read, refusal, heading):
    content = prices(heading, [8, 12, 16], hours=4)
    assert "whether it pays for one hour or for that whole block" in refusal(content, "price")
    assert read(content, "price", unit="EUR/MW/h").values.tolist() == [8, 12, 16]
    assert read(content, "price", unit="EUR/MW/block").values.tolist() == [2, 3, 4]


@pytest.mark.parametrize("heading", ["EUR/MW", "EUR/MW/block"])
def test_so_does_a_block_that_is_repeated_for_each_hour(read, refusal, heading):
    content = prices(heading, np.repeat([8, 12, 16, 4], 4))
    assert '"EUR/MW/4h"' in refusal(content, "price")
    assert yearly(read(content, "price", unit="EUR/MW/4h")) == {2024: 40}


@pytest.mark.parametrize("heading", ["Volume (MW)", "EUR/MW/month", "EUR/t"])
def test_other_units_are_refused(refusal, heading):
    assert "not understood as that of a price" in refusal(prices(heading, [1, 2, 3]), "price")


def test_hourly_prices_need_no_unit_and_may_carry_a_currency_sign(read):
    series = read(prices("fcr_n", ["€1.5", "-€2", "3 €"]), "price")
    assert series.values.tolist() == [1.5, -2, 3]
    assert series.assumptions == ["The prices are taken to be for a megawatt and an hour."]


def test_years_are_told_apart_on_the_markets_clock(read):
    content = prices("EUR/MWh", [1, 10, 100], start=datetime(2023, 12, 31, 22))
    content = content.replace(":00:00", ":00Z")
    assert yearly(read(content, "price")) == {2023: 11, 2024: 100}
    assert yearly(read(content, "price", timezone="Europe/Berlin")) == {2023: 1, 2024: 110}


def test_a_block_that_the_clock_change_shortens_keeps_its_price(read):
    content = prices("EUR/MW/block", [12] * 12, hours=4, start=datetime(2024, 3, 30))
    series = read(content, "price", timezone="Europe/Berlin")
    assert (series.values[5:8].tolist(), yearly(series)) == ([3, 4, 3], {2024: 144})


def test_a_market_that_goes_from_hours_to_quarters():
    hours = pd.date_range("2025-09-30", periods=24, freq="h")
    index = hours.append(pd.date_range("2025-10-01", periods=96, freq="15min"))
    series = read_series(pd.Series(10.0, index), "price")
    assert (yearly(series), series.assumptions) == ({2025: 480}, [])


def test_prices_need_dates(refusal):
    assert "each with its date" in refusal("time_h,EUR/MWh\n0,1\n1,2", "price")


@pytest.mark.parametrize(
    ("name", "column", "sums"),
    [
        ("se_fcr_capacity_2022_2025_hourly", "fcr_n", [568_122, 580_259, 417_967, 235_526]),
        ("de_fcr_afrr_capacity_2024_4h", "fcr_de_eur_per_mw_block", [142_890]),
    ],
)
def test_published_prices_keep_the_sums_of_their_files(measured_data, name, column, sums):
    source = SeriesSource(file=measured_data / "prices" / f"{name}.csv", column=column)
    assert list(yearly(read_series(source, "price")).values()) == pytest.approx(sums, abs=0.5)
