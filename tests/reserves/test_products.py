"""A product is data, and a battery alone keeps the rules of a limited reservoir."""

import tomllib

import numpy as np
import pandas as pd
import pytest

from pytestbench import InputError, Scenario, qualify, run, size
from pytestbench.report.run_verdict import verdict
from pytestbench.series import synthetic_frequency
from tests.manual.pages import examples

CONTAINMENT = tomllib.loads(examples("docs/reserves.md", "toml")[1])["reserve"]["product"]


def alone(product, power_kw=2000, energy_kwh=2000, soc=0.5, **reserve):
    battery = {"rated_power_kw": power_kw, "energy_kwh": energy_kwh, "initial_soc": soc}
    return Scenario(
        plant={"turbine": "none"},
        battery={"cell": "lfp", **battery},
        reserve={"product": product, "power_mw": 1, **reserve},
    )


def played(scenario, values, key="grid.frequency"):
    scenario = scenario.with_changes({"duration_s": len(values)})
    return run(scenario, inputs={key: pd.Series([*values, values[-1]])})


def test_the_manuals_own_product_follows_its_curve_and_survives_saving(tmp_path):
    alone(CONTAINMENT).save(tmp_path / "own.toml")
    result = played(Scenario.load(tmp_path / "own.toml"), [49.99, 49.8, 49.65, 49.4, 50.4])
    assert result.trace["target_power_kw"].tolist() == pytest.approx([0, 50, 525, 1000, 0])
    assert "1 MW of Dynamic Containment low" in str(result)


def test_afrr_follows_its_signal_and_needs_one():
    result = played(alone("aFRR"), [0, 0.5, -1], "reserve.signal")
    assert result.trace["battery_power_kw"].tolist() == pytest.approx([0, 500, -1000], abs=0.01)
    with pytest.raises(InputError, match=r"reserve\.signal: aFRR follows"):
        run(alone("afrr"))
    with pytest.raises(InputError, match=r"reserve\.signal"):
        played(alone("afrr"), [0, 1.2, 1.2, 0], "reserve.signal")


@pytest.mark.parametrize(
    ("band", "shortfalls_mhz", "noticed_mhz"),
    [
        ("dead_band_hz", [0, 8, 50, 45, -200], [0, 0, 40, 35, -190]),
        ("insensitivity_hz", [0, 8, 50, 45, -200], [0, 0, 40, 40, -190]),
    ],
)
def test_a_band_hides_small_moves_and_leaves_the_full_reserve(band, shortfalls_mhz, noticed_mhz):
    trace = played(alone("fcr", **{band: 0.01}), [50 - mhz / 1000 for mhz in shortfalls_mhz]).trace
    assert trace["target_power_kw"].tolist() == pytest.approx(np.divide(noticed_mhz, 0.19))


@pytest.mark.parametrize(
    ("product", "keys", "message"),
    [
        ("fcr", {"dead_band_hz": 0.006, "insensitivity_hz": 0.006}, "0.012 Hz.*at most 0.01 Hz"),
        ("fcr-n", {"dead_band_hz": 0.001}, "reserve.dead_band_hz.*at most 0 Hz"),
        ("fcr", {"signal": "signal.csv"}, "reserve.signal would have no effect"),
        (CONTAINMENT | {"curve": [[0, 0], [0.5, 0.9], [0.2, 1]]}, {}, "product: curve must rise"),
        (CONTAINMENT | {"curve": [[0, 0], [0.5, 0.9]]}, {}, "end at 1"),
        (CONTAINMENT | {"curve": [[15, 0], [500, 1]]}, {}, r"product\.curve.*5"),
        (CONTAINMENT | {"start_s": 5}, {}, "start_s is after the deadline of 1 s"),
        (CONTAINMENT | {"tests": "nordic"}, {}, "only for the curves"),
    ],
)
def test_what_contradicts_itself_or_the_rules_is_refused(product, keys, message):
    with pytest.raises(InputError, match=message):
        alone(product, **keys)


def test_an_offset_that_cancels_the_reserve_is_a_shortfall_and_fails_the_tests():
    result = played(alone("fcr", 1250, 800), [50] * 30 + [49.8] * 1800)
    missed = result.trace["battery_power_kw"] - result.trace["target_power_kw"]
    assert result.summary["reserve.max_error_kw"] == pytest.approx(missed.abs().max())
    assert missed.abs().max() > 500
    assert "least over the next 15 min" in result.summary["reserve.failed_test"]
    assert verdict(result).tone != "pass"


def test_a_limited_reservoir_recharges_by_equations_15_and_17_and_only_in_the_normal_band():
    scenario = alone("fcr-d-up", 1000, 450, soc=0.5)  # 12 min are left, of the 20 that are due
    result = played(scenario, [50] * 400 + [49.89] * 400)
    offset_kw = result.trace["offset_kw"]
    assert offset_kw[[149, 399, 549, 799]].tolist() == pytest.approx([-100, -200, -100, 0])
    assert result.summary["reserve.relative_error"] < 1e-3
    assert result.summary["reserve.traded_kwh"] == pytest.approx(200 * 400 / 3600)
    old = played(scenario.with_changes({"reserve.energy_management": "scheduler"}), [50] * 400)
    assert old.summary["scheduler.schedules"] > 0


@pytest.mark.usefixtures("no_workers")
def test_fcr_n_from_a_limited_reservoir_needs_134_per_cent_of_its_power():
    scenario = alone("FCR-N", 1000, 2400).with_changes({"duration_s": 60})
    found = qualify(scenario)
    assert {each.quantity for each in found.criteria if each.fails("hybrid")} == {
        "power upwards",
        "power downwards",
    }
    assert found.offers["hybrid"].power_mw == pytest.approx(1 / 1.34, abs=0.001)
    listed = {"powers_kw": [1300, 1400], "energies_kwh": [2400]}
    sized = size(scenario, **listed, end_of_life=False, min_life_years=0, jobs=1)
    assert sized.recommended["rated_power_kw"] == 1400


def test_without_energy_management_a_limited_reservoir_fails():
    scenario = alone("fcr-d-up", 1000, 450, soc=0.9).with_changes({"scheduler.constraints": "none"})
    failed = {
        each.quantity for each in qualify(scenario, offers=False).criteria if each.fails("hybrid")
    }
    assert failed == {"fall in a minute as it runs out", "recharging afterwards"}


def test_the_synthetic_nordic_frequency_has_the_reported_statistics():
    deviation_hz = synthetic_frequency(10 * 86400, 1, seed=1, grid="nordic") - 50
    assert deviation_hz.std() == pytest.approx(0.032, rel=0.05)
    assert np.mean(abs(deviation_hz) > 0.1) == pytest.approx(0.0086, rel=0.3)
    for lag_s, reported in ((10, 0.80), (60, 0.51), (300, 0.30)):
        found = np.corrcoef(deviation_hz[lag_s:], deviation_hz[:-lag_s])[0, 1]
        assert found == pytest.approx(reported, abs=0.07)
