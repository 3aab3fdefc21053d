import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pytestbench.core.errors import InputError
from pytestbench.scheduling import Battery, envelope
from tests.scheduling import oracle
from tests.scheduling.batteries import U_SHAPED_OHM, assert_circuit_holds, lfp, nmc, random_battery

SOC = np.linspace(0.05, 0.95, 1801)


@pytest.mark.parametrize(
    ("constraints", "converter_limit", "rows"),
    [
        ("dynamic", True, [0, 1, 2]),
        ("dynamic", False, [0, 1]),
        ("current", True, [1, 2]),
        ("current", False, [1]),
        ("static", True, [2]),
        ("static", False, [2]),
    ],
)
def test_a_linear_battery_has_the_papers_lines(constraints, converter_limit, rows):
    limits = envelope(Battery(), constraints, converter_limit)
    assert np.array(limits.upper) == pytest.approx(oracle.UPPER[rows])
    assert np.array(limits.lower) == pytest.approx(oracle.LOWER[rows])
    assert [loss.share for loss in limits.given_up()] == [0, 0]


def test_600_kw_both_ways_is_reachable_from_40_to_60_per_cent():
    lower_kw, upper_kw = envelope(Battery()).limits_kw(SOC)
    reachable = SOC[(lower_kw <= -600) & (upper_kw >= 600)]
    assert reachable[[0, -1]] == pytest.approx([0.4, 0.6], abs=0.001)


@pytest.mark.parametrize("voltage_min_v", [1, 100, 350])
def test_a_floor_past_the_maximum_power_point_leaves_the_current_as_the_limit(voltage_min_v):
    limits = envelope(Battery(voltage_min_v=voltage_min_v), converter_limit=False)
    intercept_kw, slope_kw = oracle.UPPER[1]
    assert limits.limits_kw(SOC)[1] == pytest.approx(intercept_kw + slope_kw * SOC)


@pytest.mark.parametrize("seed", range(60))
def test_power_inside_the_envelope_keeps_the_circuit_inside_its_limits(seed):
    rng = np.random.default_rng(seed)
    battery = random_battery(rng)
    limits = envelope(battery, converter_limit=bool(seed % 2))
    soc = np.append(battery.operating_breakpoints(), rng.uniform(0, 1, 4000))
    soc = soc.clip(battery.soc_min, battery.soc_max)
    lower_kw, upper_kw = limits.limits_kw(soc)
    assert lower_kw.max() < 0 < upper_kw.min()
    inside_kw = rng.uniform(lower_kw, upper_kw)
    assert_circuit_holds(battery, soc, np.array([lower_kw, inside_kw, upper_kw]))
    if limits.converter_limit:
        assert np.array(limits.exact_limits_kw(soc)) == pytest.approx(
            np.array(battery.power_limits_kw(soc))
        )


@pytest.mark.parametrize("resistance_ohm", [0.0835, U_SHAPED_OHM])
@pytest.mark.parametrize("pack", [lfp, nmc])
def test_a_curved_battery_reports_what_its_lines_give_up(pack, resistance_ohm):
    battery = pack(resistance_ohm=resistance_ohm)
    limits = envelope(battery)
    soc = np.linspace(0.05, 0.95, 90_001)
    lines_kw = np.array(limits.limits_kw(soc))
    assert_circuit_holds(battery, soc, lines_kw)
    exact_kw = np.abs(battery.power_limits_kw(soc))
    lost_kw = exact_kw - np.abs(lines_kw)
    shares, worst_kw, _ = np.transpose(limits.given_up())
    assert shares == pytest.approx(lost_kw.sum(axis=1) / exact_kw.sum(axis=1), abs=1e-4)
    assert worst_kw == pytest.approx(lost_kw.max(axis=1), abs=0.05)
    assert 0 < shares.max() < 0.06


def test_unknown_constraints_are_refused():
    with pytest.raises(InputError, match="static, current or dynamic, not 'dpc'"):
        envelope(Battery(), "dpc")


def test_the_envelope_agrees_with_simses(tmp_path):
    batteries = [Battery(), Battery(current_max_a=800), lfp(), nmc(resistance_ohm=U_SHAPED_OHM)]
    soc = SOC[::50]
    circuits = [battery.model_dump() for battery in batteries]
    # In a process of its own, because SimSES opens log files wherever it is imported.
    printed = subprocess.run(
        [sys.executable, Path(__file__).with_name("simses_limits.py")],
        input=json.dumps({"soc": soc.tolist(), "batteries": circuits}),
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    ).stdout
    for battery, simses_kw in zip(batteries, np.array(json.loads(printed)), strict=True):
        limits = envelope(battery, converter_limit=False)
        lines_kw = np.array(limits.limits_kw(soc))
        assert np.array(limits.exact_limits_kw(soc)) == pytest.approx(simses_kw, rel=1e-9)
        assert (np.abs(lines_kw) <= np.abs(simses_kw) + 1e-6).all()
        if len(battery.ocv_v) == 2:
            assert lines_kw == pytest.approx(simses_kw, rel=1e-9)
