import numpy as np
import pytest

from pytestbench.core.errors import InputError, SimulationError
from pytestbench.scheduling import Battery, Forecast, Scheduler
from pytestbench.scheduling.program import Program, Solution
from tests.scheduling.batteries import U_SHAPED_OHM, lfp, nmc

PEAK = Forecast.point([0, 0, 600, 0, 0, 0], step_s=300)
STARVED = ("piqp", {"piqp": {"max_iter": 1}})


def motivating_example(**options):
    scheduler = Scheduler(Battery(energy_kwh=560, efficiency=1), step_s=300, steps=6, **options)
    return scheduler.solve(0.2, PEAK)


def papers_forecast(steps=10):
    return Forecast.intervals(power_kw=(-600, 600), energy_kwh=(-5.2, 4.1), step_s=90, steps=steps)


def soc_after(soc, plan_kw, periods, constraints="dynamic"):
    """Apply the first offset again and again, while the uncertain demand stays at zero."""
    battery, forecast = Battery(), papers_forecast().plus(plan_kw)
    scheduler = Scheduler(battery, step_s=90, steps=10, constraints=constraints)
    for _ in range(periods):
        soc += battery.soc_change(plan_kw + scheduler.solve(soc, forecast).offset_kw[0], 90)
    return soc


@pytest.mark.parametrize(
    ("options", "offset_kw"),
    [
        ({"constraints": "static"}, [0, 0, 0]),
        ({"enforce_at": "start"}, [-18.53, -18.53, -155.62]),
        ({"enforce_at": "both"}, [-21.52, -21.52, -202.26]),
        ({"enforce_at": "end"}, [-21.52, -21.52, -202.26]),  # the end binds when discharging
    ],
)
def test_the_motivating_example_has_its_known_answers(options, offset_kw):
    schedule = motivating_example(**options)
    assert schedule.feasible
    assert schedule.offset_kw == pytest.approx([*offset_kw, 0, 0, 0], abs=0.005)
    assert schedule.power_kw == pytest.approx(PEAK.power_high_kw + schedule.offset_kw)
    assert schedule.soc[-1] == pytest.approx(0.2 - (600 + sum(offset_kw)) / 12 / 560, abs=1e-5)


def test_only_a_large_weight_on_the_peak_buys_all_600_kw():
    schedule = motivating_example(enforce_at="start", weights=[1, 1, 1e6, 1, 1, 1])
    assert schedule.power_kw[2] == pytest.approx(600, abs=0.1)
    assert schedule.soc[2] == pytest.approx(0.4, abs=0.001)
    assert motivating_example(weights=[1, 1, 10, 1, 1, 1]).power_kw[2] < 550


def test_the_converter_rating_holds_unless_it_is_switched_off():
    forecast = Forecast.point([800], step_s=1)
    power_kw = [
        Scheduler(Battery(), step_s=1, steps=1, converter_limit=on).solve(0.9, forecast).power_kw[0]
        for on in (True, False)
    ]
    assert power_kw == pytest.approx([720, 800])


def test_charging_stops_at_the_ceiling_without_burning_energy_on_paper():
    scheduler = Scheduler(Battery(efficiency=0.9), step_s=900, steps=4, constraints="static")
    schedule = scheduler.solve(0.86, Forecast.point([-300] * 4, step_s=900))
    assert schedule.power_kw == pytest.approx([-0.09 * 500 / 0.9] * 4)  # 45 kWh in an hour


@pytest.mark.parametrize("steps", [24, 25, 960])
def test_a_long_steady_demand_is_spread_evenly(steps):
    schedule = Scheduler(Battery(), step_s=900, steps=steps, constraints="static").solve(
        0.55, Forecast.point([100] * steps, step_s=900)
    )
    assert schedule.feasible
    assert schedule.power_kw == pytest.approx([250 * 0.95 / (steps / 4)] * steps, abs=0.01)


def test_from_10_per_cent_the_dynamic_scheduler_charges_to_about_40():
    assert soc_after(0.1, 0, periods=150) == pytest.approx(0.4, abs=0.04)
    assert soc_after(0.1, 0, periods=150, constraints="static") < 0.15


@pytest.mark.parametrize("soc", [0.4, 0.95])
def test_under_a_charging_service_the_dynamic_scheduler_holds_about_60_per_cent(soc):
    assert soc_after(soc, -250, periods=150) == pytest.approx(0.6, abs=0.04)


def test_an_interval_wider_than_the_envelope_is_flagged_with_the_least_violation():
    forecast = Forecast.intervals(power_kw=(-700, 900), energy_kwh=(0, 0), step_s=90, steps=3)
    scheduler = Scheduler(Battery(), step_s=90, steps=3, constraints="static")
    schedule = scheduler.solve(0.5, forecast)
    assert not schedule.feasible
    # 1600 − 1440 kW stay outside, half on each side.
    assert schedule.offset_kw == pytest.approx([-100] * 3, abs=0.01)
    assert (schedule.violation_kw, schedule.violation_soc) == pytest.approx((80, 0), abs=0.01)


def test_a_soc_below_its_bound_is_brought_back_at_full_power():
    schedule = Scheduler(Battery(), step_s=90, steps=3).solve(0, Forecast.point([0] * 3, step_s=90))
    first_soc = 720 * 0.95 / 40 / 500
    assert schedule.power_kw[0] == pytest.approx(-720, abs=0.01)
    assert schedule.soc[1:] == pytest.approx([first_soc, 0.05, 0.05], abs=1e-5)
    assert not schedule.feasible
    assert schedule.violation_soc == pytest.approx(0.05 - first_soc, abs=1e-5)


def test_lines_are_not_trusted_below_the_soc_range():
    battery = lfp()
    forecast = Forecast.intervals(power_kw=(0, 100), energy_kwh=(0, 0), step_s=3600)
    scheduler = Scheduler(battery, step_s=3600, steps=1)
    assert battery.power_limits_kw(0)[1] == 0 < scheduler.envelope.limits_kw(0)[1]
    schedule = scheduler.solve(0, forecast)
    assert schedule.feasible
    assert schedule.offset_kw == pytest.approx([-100], abs=0.01)  # it may give nothing at first


def test_from_below_the_soc_range_the_schedule_is_still_the_optimum():
    battery = lfp()
    exact_kw = float(battery.power_limits_kw(0.02)[1])
    scheduler = Scheduler(battery, step_s=900, steps=1)
    assert exact_kw < scheduler.envelope.limits_kw(0.02)[1] - 10
    forecast = Forecast.intervals(power_kw=(0, exact_kw + 200), energy_kwh=(0, 0), step_s=900)
    schedule = scheduler.solve(0.02, forecast)
    assert schedule.feasible
    assert schedule.offset_kw == pytest.approx([-200], abs=0.01)


def test_a_curved_battery_gets_its_least_violation_at_every_soc(monkeypatch):
    monkeypatch.setattr("pytestbench.scheduling.program._DAMPED", STARVED)  # at the first attempt
    scheduler = Scheduler(nmc(resistance_ohm=U_SHAPED_OHM), step_s=90, steps=10)
    forecast = Forecast.intervals(power_kw=(-600, 600), energy_kwh=(-4.1, 5.2), step_s=90, steps=10)
    feasible = [scheduler.solve(soc, forecast.plus(50)).feasible for soc in np.linspace(0, 1, 101)]
    assert feasible.count(False) > 30


@pytest.mark.parametrize("failing", [["_DENSE"], ["_DENSE", "_SPARSE"]])
def test_the_soft_problem_stands_in_for_a_failed_hard_one(monkeypatch, failing):
    for name in failing:
        monkeypatch.setattr(f"pytestbench.scheduling.program.{name}", STARVED)
    offset_kw = motivating_example().offset_kw
    assert offset_kw == pytest.approx([-21.52, -21.52, -202.26, 0, 0, 0], abs=0.01)
    with pytest.raises(SimulationError, match="weights closer together"):
        motivating_example(weights=[1, 1, 1e4, 1, 1, 1])


def test_a_solve_does_not_depend_on_earlier_ones():
    used, forecast = Scheduler(Battery(), step_s=90, steps=10), papers_forecast()
    schedules = [(soc, used.solve(soc, forecast)) for soc in (0.1, 0.38, 0.9, 0.62, 0.1, 0.38)]
    for soc, schedule in schedules:
        fresh = Scheduler(Battery(), step_s=90, steps=10).solve(soc, forecast)
        assert schedule.offset_kw.tolist() == fresh.offset_kw.tolist()


def test_a_solver_that_fails_is_an_error(monkeypatch):
    for name in ("_DENSE", "_SPARSE", "_DAMPED"):
        monkeypatch.setattr(f"pytestbench.scheduling.program.{name}", STARVED)
    with pytest.raises(SimulationError, match=r"solver failed at SOC 0.2 \(.*iter"):
        motivating_example()


def test_a_solver_that_claims_a_wrong_answer_is_not_believed(monkeypatch):
    monkeypatch.setattr(Program, "solve", lambda *_: Solution(np.zeros(6), 0, np.zeros(6)))
    with pytest.raises(SimulationError, match="could not reach the optimum"):
        motivating_example()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"step_s": 0}, "step_s must be above zero"),
        ({"steps": 0}, "1 to 10000 steps"),
        ({"enforce_at": "middle"}, "start, end or both"),
        ({"weights": [1, 2]}, "weights has 2 values"),
        ({"weights": [1, 1, -1, 1, 1, 1]}, "zero or more"),
        ({"weights": [0] * 6}, "at least one"),
        ({"steps": 5}, "6 steps of 300 s, but the scheduler was built for 5"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        Scheduler(Battery(), **{"step_s": 300, "steps": 6} | options).solve(0.5, PEAK)


@pytest.mark.parametrize("soc", [20, float("nan")])
def test_a_soc_that_is_no_fraction_is_refused(soc):
    with pytest.raises(InputError, match="fraction"):
        Scheduler(Battery(), step_s=300, steps=6).solve(soc, PEAK)


@pytest.mark.parametrize("soc", [0.2, 0.5, 0.8])
def test_an_interval_wider_than_the_envelope_is_centred_in_it(soc):
    forecast = Forecast.intervals(power_kw=(-600, 600), energy_kwh=(0, 0), step_s=90, steps=10)
    schedule = Scheduler(Battery(current_max_a=300), step_s=90, steps=10).solve(soc, forecast)
    # The limits are ±v_oc·i − R·i², so their middle is −R·i².
    assert schedule.offset_kw == pytest.approx(-0.0835 * 300**2 / 1000, abs=0.2)
    assert schedule.violation_kw == pytest.approx(600 - 0.3 * (662.4 + 106.9 * soc), abs=0.2)
