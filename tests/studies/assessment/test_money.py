"""Cash flows against published answers and calculations by hand."""

import numpy as np
import pandas as pd
import pytest

from pytestbench import InputError, Scenario
from pytestbench.scenario.economics_keys import EconomicsKeys
from pytestbench.studies.assessment import decision, money
from pytestbench.studies.assessment.money import Bid, Option, Outlook, Toll
from pytestbench.studies.assessment.prices import read_prices

PRICES = {
    "reserve_price": 20,
    "energy_price": 50,
    "price_per_kw": 300,
    "price_per_kwh": 200,
    "discount_rate": 0.07,
}


def outlook(**changes):
    keys = Scenario(economics=PRICES | changes).economics
    return Outlook(keys, read_prices(keys).years)


def selling(offer_mw, rated_power_kw=0, energy_kwh=0, **toll):
    bids = (Bid(offer_mw, 0.0, Toll(**toll)),)
    return Option(name=str(toll), bids=bids, rated_power_kw=rated_power_kw, energy_kwh=energy_kwh)


@pytest.mark.parametrize(
    ("in_year_10", "npv", "irr"), [(0, 366_187.10, 0.1240345), (-300_000, 213_682.31, 0.1047207)]
)
def test_the_known_present_values_and_rates(in_year_10, npv, irr):
    flow = np.array([-1e6, *[150e3] * 15])
    flow[10] += in_year_10
    assert money.present_value(flow, 0.07) == pytest.approx(npv, abs=0.01)
    assert money.internal_rate(flow) == pytest.approx(irr, abs=1e-7)


def test_payback_is_when_the_money_has_come_back_for_good():
    assert money.payback_years(np.array([-100.0, 40, 40, 40])) == pytest.approx(2.5)
    assert money.payback_years(np.array([-100.0, 120, -60, 80])) == pytest.approx(2.5)
    assert money.payback_years(np.array([-100.0, 40])) is None


def test_each_item_of_a_cash_flow():
    battery = {"rated_power_kw": 1000, "energy_kwh": 500, "life_years": 2.5, "lost_mw": 0.01}
    option = selling(2, relative_travel=0.2, **battery)
    wear = {"overhaul_cost": 1e6, "overhaul_interval_years": 10}
    flow = money.cash_flow(option, outlook(years=5, **wear))
    assert {name: items[1] for name, items in flow.items()} == pytest.approx(
        {
            "earnings": 2 * 20 * 8760,
            "headroom": 0,
            "overhaul": 1e5 * 0.5 * 0.8,
            "lost_energy": -0.01 * 50 * 8760,
            "upkeep": -0.025 * 400e3,
            "purchase": 0,
            "replacements": 0,
        }
    )
    assert (flow["purchase"] + flow["replacements"]).tolist() == [-400e3, 0, 0, -400e3, 0, 0]


def test_each_hour_sells_the_bid_that_pays_best_or_none(tmp_path):
    hours = pd.date_range("2023-01-01", periods=8760, freq="h", tz="UTC", name="time")
    reserve = np.resize([100, 10, -5, np.nan], 8760)
    pd.DataFrame({"EUR/MW/h": reserve}, hours).to_csv(tmp_path / "reserve.csv")
    bids = [Bid(offer_mw=1, held_back_mw=0), Bid(offer_mw=5, held_back_mw=4)]
    sold = money.sales(bids, outlook(reserve_price=tmp_path / "reserve.csv"))
    assert sold.hours_by_bid.tolist() == [2190, 2190]
    assert (sold.earnings, sold.headroom_cost) == (2190 * (500 + 10), 2190 * 4 * 50)


def test_each_bid_brings_its_own_wear_losses_and_ageing_for_its_hours(tmp_path):
    """The small bid is sold in half of the hours, and the large one in a quarter."""
    hours = pd.date_range("2023-01-01", periods=8760, freq="h", tz="UTC", name="time")
    pd.DataFrame({"EUR/MW/h": np.resize([100, 10, 10, -5], 8760)}, hours).to_csv(tmp_path / "r.csv")
    bids = (Bid(1, 0, Toll(0.2, 0.01, life_years=8)), Bid(5, 4, Toll(3.0, 0.04, life_years=2)))
    option = Option(name="", bids=bids, rated_power_kw=1000)
    wear = {"overhaul_cost": 1e6, "overhaul_interval_years": 10}
    flow = money.cash_flow(option, outlook(reserve_price=tmp_path / "r.csv", years=5, **wear))
    assert flow["overhaul"][1] == pytest.approx(1e5 * 0.5 * (1 - 0.2 / 2 - 3.0 / 4))
    assert flow["lost_energy"][1] == pytest.approx(-(2 * 0.01 + 0.04) / 3 * 50 * 8760)
    # A year uses up 2/3 / 8 + 1/3 / 2 of the life, which is a quarter.
    assert flow["replacements"].tolist() == [0, 0, 0, 0, -300e3, 0]


@pytest.mark.parametrize(
    ("file", "source", "earned"),
    [
        ("se_fcr_capacity_2022_2025_hourly", {"column": "fcr_n"}, [568122, 580259, 417967, 235526]),
        (
            "se_fcr_capacity_2022_2025_hourly",
            {"column": "fcr_d_up"},
            [553302, 336734, 91936, 53191],
        ),
        ("de_fcr_afrr_capacity_2024_4h", {"column": 2, "timezone": "Europe/Berlin"}, [142890]),
    ],
)
def test_a_megawatt_earns_the_sum_of_each_years_prices(measured_data, file, source, earned):
    found = outlook(reserve_price={"file": measured_data / "prices" / f"{file}.csv", **source})
    years = (Outlook(found.keys, [year]) for year in found.years)
    assert [money.sales([Bid(1, 0)], each).earnings for each in years] == pytest.approx(
        earned, abs=1
    )


def test_the_answer_turns_where_the_annuity_pays_the_price():
    options = [selling(0), selling(1, rated_power_kw=1000, energy_kwh=1000, life_years=25)]
    prices = outlook(upkeep_share=0)
    annuity = (1 - 1.07**-20) / 0.07
    factor = decision.turning_factor(options, lambda f: Outlook(prices.keys, prices.years, f))
    assert 20 * factor == pytest.approx(500e3 / annuity / 8760)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"discount_rate": 7}, "discount_rate: should be a fraction. For 7 %, write 0.07"),
        ({"price_per_kw": 287_000}, "price_per_kw: 287,000 looks like the price of a megawatt"),
        ({"energy_price": None, "price_per_kwh": None}, "energy_price, economics.price_per_kwh"),
        ({"overhaul_cost": 1e6}, "both overhaul_cost and overhaul_interval_years"),
    ],
)
def test_a_slip_in_the_prices_is_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        outlook(**changes)


def test_part_of_a_year_is_scaled_up_with_a_doubt(tmp_path):
    hours = pd.date_range("2023-05-01", periods=48, freq="h", name="time")
    pd.DataFrame({"EUR/MW/h": np.arange(48.0)}, hours).to_csv(tmp_path / "two days.csv")
    prices = read_prices(EconomicsKeys(**PRICES | {"reserve_price": tmp_path / "two days.csv"}))
    assert prices.years[0].hours @ prices.years[0].reserve == pytest.approx(23.5 * 8760)
    assert "cover 2 days" in prices.doubts[0]


def test_a_note_says_what_stands_in_for_a_missing_energy_price(tmp_path):
    hours = pd.date_range("2023-05-01", periods=48, freq="h", name="time")
    table = pd.DataFrame({"EUR/MWh": [40.0, 60.0] * 24}, hours).drop(hours[10:12])
    table.to_csv(tmp_path / "energy.csv")
    prices = read_prices(EconomicsKeys(**PRICES | {"energy_price": tmp_path / "energy.csv"}))
    assert prices.years[0].energy[10:12] == pytest.approx(50)
    notes = " ".join(prices.notes)
    assert "2 h of 2023 without a price got that year's mean of 50." in notes
