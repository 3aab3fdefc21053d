"""Does a feasible schedule keep the battery within its limits, in closed loop?

Draws batteries, two in three with a converter's loss, auxiliaries and a delay, and forecasts and
services. It plays demands that stay inside the forecast and at its extremes. Only runs in which
every schedule was feasible count. Exits 1 if one of those breaks a limit or a SOC bound while the
scheduler follows the circuit.
"""

import sys
from typing import Any

import numpy as np
import pandas as pd

from pytestbench import Scenario, run

DRAWS = 200
PERIODS, PERIOD_S = 40, 90


def draw(rng: np.random.Generator) -> tuple[Scenario, dict[str, pd.Series]]:
    power_kw = 10 ** rng.uniform(0.7, 5)
    battery: dict[str, Any] = {
        "cell": str(rng.choice(["lfp", "nmc", "lto"])),
        "rated_power_kw": power_kw,
        "energy_kwh": power_kw / rng.uniform(0.5, 6),
        "end_of_life": bool(rng.integers(2)),
        "fmu": rng.choice([None, "BatteryRC"]),
    }
    if rng.random() < 0.2:
        power_kw, battery = 720.0, {"fmu": "BatteryRC"}
    battery["initial_soc"] = rng.uniform(0.1, 0.9)
    peak_kw = rng.uniform(0, 0.6) * power_kw
    mean_kw = rng.uniform(0, 0.3) * peak_kw
    scheduler = {
        "power_kw": [-peak_kw, peak_kw],
        "energy_kwh": [sign * mean_kw * PERIOD_S / 3600 for sign in (-1, 1)],
        "horizon_steps": int(rng.integers(1, 11)),
    }
    way = rng.choice([-1, 1])
    # Each period has the extreme energy, with as much of it as can be at the extreme power.
    high_s = int(PERIOD_S * (1 + mean_kw / peak_kw) / 2)
    period_kw = way * np.where(np.arange(PERIOD_S) < high_s, peak_kw, -peak_kw)
    demand_kw = np.concatenate([np.roll(period_kw, rng.integers(90)) for _ in range(PERIODS)])
    service_kw = np.repeat(way * power_kw * rng.uniform(-0.3, 1, PERIODS // 5), 5 * PERIOD_S)
    if rng.random() < 2 / 3:
        battery["converter_efficiency"] = rng.uniform(0.9, 0.99)
        battery["auxiliary_kw"] = rng.uniform(0, 0.03) * power_kw
        battery["delay_s"] = 10 ** rng.uniform(-1.3, 0.5)
    scenario = Scenario(duration_s=PERIODS * PERIOD_S, battery=battery, scheduler=scheduler)
    return scenario, {"demand.power": pd.Series(demand_kw), "service.power": pd.Series(service_kw)}


def broken_promises(soc_model: str) -> int:
    promised = broken = 0
    for seed in range(DRAWS):
        scenario, inputs = draw(np.random.default_rng(seed))
        scenario = scenario.with_changes({"scheduler.soc_model": soc_model})
        summary = run(scenario, inputs=inputs).summary
        if summary["scheduler.infeasible"] == 0 and summary["scheduler.coverage"] == 1:
            promised += 1
            broken += bool(summary["violations.count"] or summary["battery.outside_soc_bounds_s"])
    print(f"{soc_model}: {broken} of {promised} runs with only feasible schedules broke a limit.")
    if not promised:
        sys.exit("No run had only feasible schedules, so nothing was tested.")
    return broken


if __name__ == "__main__":
    broken_promises("efficiency")
    sys.exit(bool(broken_promises("circuit")))
