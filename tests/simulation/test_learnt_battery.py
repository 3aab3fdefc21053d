"""A battery FMU that is not the library's fills the keys that a scenario leaves out."""

from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

from pytestbench import InputError, Result, Scenario, assess, run, size
from pytestbench.checks import findings_before_run
from pytestbench.core.bundled import FMU_FOLDER
from pytestbench.export import build_fmu
from pytestbench.fmi.replay import Replay
from pytestbench.parts.assembly import Assembly
from pytestbench.parts.battery import model
from pytestbench.parts.battery.model import circuit_of

LIMITS = {
    "rated_power_kw": 2000,
    "voltage_min_v": 860,
    "voltage_max_v": 1110,
    "current_max_a": 2500,
}
ENERGY_KWH = 2 * (900 + 200 / 2 - 80 * 0.08)  # 2,000 Ah at the mean of the curve
SOC = np.linspace(0.05, 0.95, 19)
OCV_V = 900 + 200 * SOC - 80 * np.exp(-SOC / 0.08)
IDLE = {"demand.power": pd.Series([0.0, 0.0], index=[0, 90_000])}


@pytest.fixture(scope="module")
def fmu(tmp_path_factory):
    path = tmp_path_factory.mktemp("fmu") / "Stack.fmu"
    build_fmu("Stack", Path(__file__).with_name("Stack.mo"), path)
    return path


@pytest.fixture
def stack(fmu):
    def scenario(limits=LIMITS, **keys):
        battery = {"fmu": fmu, "isolated": False, "initial_soc": 0.5, **limits, **keys}
        return Scenario(duration_s=900, battery=battery, scheduler={"forecast": "learnt"})

    return scenario


def doubts(scenario):
    found = findings_before_run(Assembly(scenario, IDLE))
    return {each.key: each.text for each in found if each.severity == "doubt"}


@pytest.mark.parametrize("scale", [1, 0.002, 100])
def test_pulses_give_the_capacity_the_curve_and_the_whole_resistance(stack, scale):
    battery = Assembly(stack({}, parameters={"scale": scale}), IDLE).battery.circuit
    assert battery.energy_kwh == pytest.approx(scale * ENERGY_KWH, rel=0.002)
    assert battery.open_circuit_voltage_v(SOC) == pytest.approx(OCV_V, rel=0.002)
    assert battery.series_resistance_ohm(SOC) == pytest.approx(0.03 / scale, rel=0.04)


def test_the_resistance_allows_for_a_branch_that_lags_a_falling_current(stack):
    lag_ohm = 0.01 * 30 * 200 / (0.03 * 2000 * 3600)  # R₁·τ·slope / (R·C)
    battery = Assembly(stack(), IDLE).battery.circuit
    assert battery.series_resistance_ohm(0.7) == pytest.approx(0.03 + lag_ohm, abs=lag_ohm / 3)


def test_a_converter_and_auxiliaries_are_learnt_too(stack):
    battery = Assembly(stack(parameters={"converter": 0.96, "fans": 5e3}), IDLE).battery.circuit
    assert (battery.converter_efficiency, battery.auxiliary_kw) == pytest.approx((0.96, 5))
    assert battery.energy_kwh == pytest.approx(ENERGY_KWH, rel=0.002)


@pytest.mark.parametrize(("soc", "asked_kw"), [(0.2, 1900), (0.85, -1900)])
def test_the_scheduler_keeps_the_voltage_within_its_limits(stack, soc, asked_kw):
    inputs = IDLE | {"service.power": IDLE["demand.power"] + asked_kw}
    scenario = stack(initial_soc=soc).with_changes(
        {"scheduler.horizon_steps": 1, "duration_s": 270}
    )
    free, planned = (
        run(scenario.with_changes({"scheduler.constraints": kind}), inputs=inputs)
        for kind in ("static", "dynamic")
    )
    assert not free.trace.battery_voltage_v.between(860, 1110).all()
    margin_v = 125 - (planned.trace.battery_voltage_v - 985).abs().max()
    assert 0 <= margin_v < 5
    assert planned.summary["doubts"] == []


@pytest.mark.parametrize("sign", [1, -1])
def test_it_gives_no_more_than_its_rated_power(stack, sign):
    scenario = stack(rated_power_kw=500).with_changes(
        {"duration_s": 5, "scheduler.constraints": "none"}
    )
    result = run(scenario, inputs={"demand.power": IDLE["demand.power"] + sign * 800})
    assert result.signal("battery_power_kw") == pytest.approx(sign * 500)
    assert result.summary["tracking.rms_kw"] == pytest.approx(300)


def test_a_given_key_is_kept(stack):
    battery = Assembly(stack(resistance_ohm=0.05), IDLE).battery.circuit
    assert battery.resistance_ohm == 0.05
    assert battery.energy_kwh == pytest.approx(ENERGY_KWH, rel=0.002)


def test_a_named_cell_gives_only_what_is_neither_given_nor_learnt(stack):
    battery = Assembly(stack(cell="nmc"), IDLE).battery.circuit
    assert battery.open_circuit_voltage_v(SOC) == pytest.approx(OCV_V, rel=0.002)
    assert battery.energy_kwh == pytest.approx(ENERGY_KWH, rel=0.002)


def test_each_limit_that_is_left_out_is_doubted_also_after_saving(stack, tmp_path):
    assert doubts(stack()) == {}
    scenario = stack({"rated_power_kw": 700})
    missing = ["battery.voltage_min_v", "battery.voltage_max_v", "battery.current_max_a"]
    assert list(doubts(scenario)) == missing
    assert list(doubts(Assembly(scenario, IDLE).scenario)) == missing  # as a sweep passes it on
    scenario.save(tmp_path / "plant.toml")
    assert list(doubts(Scenario.load(tmp_path / "plant.toml"))) == missing


def test_a_stored_run_keeps_its_circuit(stack, tmp_path):
    run(stack().with_changes({"duration_s": 2}), inputs=IDLE, out=tmp_path / "out")
    battery = circuit_of(Result.load(tmp_path / "out").scenario)
    assert battery.energy_kwh == pytest.approx(ENERGY_KWH, rel=0.002)


def test_limits_that_the_battery_cannot_have_are_refused_with_what_was_found(stack):
    with pytest.raises(InputError, match=r"(?s)outside voltage_min_v.*Stack.fmu: Pulses .* V at"):
        Assembly(stack(voltage_max_v=1000), IDLE)


def test_a_model_that_ends_early_or_is_no_circuit_is_doubted(stack):
    assert list(doubts(stack(parameters={"lowestSoc": 0.22}))) == ["battery.soc_min"]
    assert doubts(stack(parameters={"lowestSoc": 0.22}, soc_min=0.25)) == {}
    assert list(doubts(stack(parameters={"hysteresis": 20}))) == ["battery.resistance_ohm"]


@pytest.mark.parametrize(
    ("ports", "cause"),
    [
        ({"powerSetpoint": {"gain": -1}}, "its powerSetpoint should be positive"),
        ({"current": {"gain": -1}}, "its current should be positive"),
        ({"current": {"gain": 1000}}, "times voltage × current"),
        ({"soc": {"gain": 100}}, "If that is in percent"),
        ({"soc": {"gain": 1e-9, "offset": 0.5}}, "Stack.fmu"),
    ],
)
def test_a_battery_that_cannot_be_learnt_names_the_cause(stack, ports, cause):
    assert cause in doubts(stack({}, ports=ports))["battery.fmu"]


def test_parameters_by_the_roles_names_need_no_test(monkeypatch):
    monkeypatch.setattr(model, "own_equations", lambda fmu: None)  # as if another tool built it
    battery = {"fmu": FMU_FOLDER / "Battery.fmu", "parameters": {"energyCapacity": 3.6e9}}
    parts = Assembly(Scenario(battery=battery), IDLE)
    assert parts.battery.foreign.learnt is None
    assert parts.battery.foreign.assumed_limits == []
    assert parts.battery.circuit.energy_kwh == 1000


def test_it_is_learnt_once_for_all_limits_and_numbers_of_packs(stack):
    Assembly(stack(), IDLE)
    with patch.object(Replay, "play", side_effect=AssertionError):
        three = Assembly(stack(packs=3, voltage_min_v=850, initial_soc=0.3), IDLE).battery.circuit
    assert three.energy_kwh == pytest.approx(3 * ENERGY_KWH, rel=0.002)
    assert three.series_resistance_ohm(0.5) == pytest.approx(0.01, rel=0.04)


@pytest.mark.parametrize(("keys", "scale"), [({"packs": 3}, 3), ({"end_of_life": True}, 0.8)])
def test_packs_in_parallel_run_as_one_larger_pack(stack, keys, scale):
    inputs = {"demand.power": IDLE["demand.power"] + 1000}
    packs, one = (
        run(s, inputs=inputs) for s in (stack(**keys), stack(parameters={"scale": scale}))
    )
    for column in ("soc", "battery_power_kw", "battery_current_a", "battery_voltage_v"):
        assert packs.signal(column) == pytest.approx(one.signal(column), rel=1e-4)
    assert packs.summary["doubts"] == []


def test_size_takes_as_many_packs_as_the_power_needs(stack, tmp_path):
    (tmp_path / "demand.csv").write_text("time_s,power_kw\n0,5000\n90,5000\n")
    scenario = stack().with_changes({"demand.power": tmp_path / "demand.csv", "duration_s": 90})
    found = size(scenario, powers_kw=[6000], energies_kwh=[2000, 8000], jobs=1)
    assert found.table.fault[0] == "has too high a C-rate"
    assert found.recommended["energy_kwh"] == 8000
    assert f"is {8000 / ENERGY_KWH:.4g}"[:-1] in found.summary["warnings"][0]
    assert [each.partition(":")[0] for each in found.summary["doubts"]] == ["duration_s"]
    with pytest.raises(InputError, match=r"battery\.current_max_a: sizing needs the limits"):
        size(scenario.with_changes({"battery.current_max_a": None}))


def test_assess_refuses_sizes_that_the_packs_cannot_give(stack):
    prices = {"reserve_price": 20, "energy_price": 50, "price_per_kw": 1, "price_per_kwh": 1}
    sells = {"demand": None, "reserve": {"product": "fcr", "power_mw": 1}, "battery.cell": "nmc"}
    scenario = stack().with_changes(sells | {"economics": prices | {"discount_rate": 0.07}})
    with pytest.raises(InputError, match=r"battery\.fmu: its packs give at most"):
        assess(scenario, powers_kw=[4000], energies_kwh=[2000])


def test_packs_are_refused_for_the_librarys_battery():
    with pytest.raises(InputError, match=r"battery\.packs"):
        Assembly(Scenario(battery={"packs": 2}))


def test_a_first_soc_that_is_not_the_initial_one_is_named_and_no_other_key(stack):
    scenario = stack(ports={"initialSoc": {"gain": 1.25}})
    (doubt,) = run(scenario.with_changes({"duration_s": 5}), inputs=IDLE).summary["doubts"]
    assert doubt.startswith("battery.initial_soc: is 0.5, but the first SOC of Stack.fmu is 0.4")


def test_check_prints_what_it_finds(cli, fmu):
    done = cli("check", fmu, "--role", "battery")
    assert done.status == 0, done.err
    assert f"give {ENERGY_KWH:,.4g}"[:-1] in done.out
    assert "Give rated_power_kw, voltage_min_v, voltage_max_v, current_max_a" in done.out
