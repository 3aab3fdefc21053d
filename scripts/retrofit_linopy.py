"""Add a battery's dynamic power constraints to someone else's optimisation model.

The model is ordinary price arbitrage in linopy. With constant power limits it plans power that
the battery cannot give; `add_envelope` is all that it takes to mend that.

    pip install linopy highspy
    python scripts/retrofit_linopy.py
"""

import linopy
import numpy as np
import pandas as pd

from pytestbench.scheduling import Battery, envelope

STEP_H = 0.25
PRICE_PER_KWH = [0.08, 0.02, 0.03, 0.07, 0.09, 0.30, 0.26, 0.10]


def add_envelope(model: linopy.Model, battery: Battery) -> None:
    """The retrofit: a_j + b_j·SOC ≤ power ≤ a_k + b_k·SOC, at both ends of every step."""
    limits = envelope(battery, "dynamic")
    power = model.variables["power"]
    for soc in (model.variables["soc_start"], model.variables["soc_end"]):
        for intercept_kw, slope_kw in limits.upper:
            model.add_constraints(power - slope_kw * soc <= intercept_kw)
        for intercept_kw, slope_kw in limits.lower:
            model.add_constraints(power - slope_kw * soc >= intercept_kw)


def arbitrage_model(battery: Battery) -> linopy.Model:
    """Buy low and sell high with a lossless store, which starts and ends at 20 %."""
    price = pd.Series(PRICE_PER_KWH).rename_axis("step")
    model = linopy.Model()
    rating_kw, bounds = battery.rated_power_kw, (battery.soc_min, battery.soc_max)
    power = model.add_variables(-rating_kw, rating_kw, coords=[price.index], name="power")
    start = model.add_variables(*bounds, coords=[price.index], name="soc_start")
    end = model.add_variables(*bounds, coords=[price.index], name="soc_end")
    model.add_constraints(end - start + power * (STEP_H / battery.energy_kwh) == 0)
    model.add_constraints(start - end.roll(step=1) == 0)
    model.add_constraints(start.isel(step=0) == 0.2)
    model.add_objective((power * (price * STEP_H)).sum(), sense="max")
    return model


def report(name: str, model: linopy.Model, battery: Battery) -> None:
    model.solve(solver_name="highs", output_flag=False)
    plan = model.solution
    power_kw = plan["power"].to_numpy()
    lower_kw, upper_kw = battery.power_limits_kw([plan["soc_start"], plan["soc_end"]])
    excess_kw = np.max([power_kw - upper_kw, lower_kw - power_kw], initial=0)
    print(f"{name}: revenue {model.objective.value:.2f}, {excess_kw:.1f} kW beyond the circuit")


def main() -> None:
    battery = Battery()
    model = arbitrage_model(battery)
    report("Constant limits", model, battery)
    add_envelope(model, battery)
    report("With the envelope", model, battery)


if __name__ == "__main__":
    main()
