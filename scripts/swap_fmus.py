"""Swap the battery and the unit, and plot what changes.

The battery becomes the shipped one with RC branches. The unit becomes one behind a surge tank,
built here from the Modelica library, which needs `pip install "pytestbench[modelica]"`.

    python scripts/swap_fmus.py
"""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

from pytestbench import InputError, Result, Scenario, run
from pytestbench.export import build_fmu

MODELICA_LIBRARY = Path(__file__).parents[1] / "modelica" / "HybridPlant"
SIGNALS = {
    "turbine_head_m": "Turbine head (m)",
    "hydro_power_kw": "Hydro power (kW)",
    "battery_power_kw": "Battery power (kW)",
    "battery_voltage_v": "Battery voltage (V)",
}


def difference_figure(shipped: Result, swapped: Result) -> Figure:
    figure = Figure(figsize=(9, 8), layout="constrained")
    axes = figure.subplots(len(SIGNALS), 2, sharex=True).ravel()
    time_min = shipped.signal("time_s") / 60
    for (name, label), both, change in zip(SIGNALS.items(), axes[::2], axes[1::2], strict=True):
        both.plot(time_min, shipped.signal(name), linewidth=0.8, label="Shipped")
        both.plot(time_min, swapped.signal(name), linewidth=0.8, label="Swapped")
        both.set_ylabel(label)
        change.plot(time_min, swapped.signal(name) - shipped.signal(name), "C2", linewidth=0.8)
    axes[0].legend()
    axes[1].set_title("Swapped less shipped", fontsize=9, loc="left")
    for panel in axes[-2:]:
        panel.set_xlabel("Time (min)")
    return figure


def main(duration_s: float, out: Path) -> None:
    scenario = Scenario(duration_s=duration_s, battery={"initial_soc": 0.5})
    unit = out / "SurgeTankUnit.fmu"
    build_fmu("HybridPlant.Plants.SurgeTankUnit", MODELICA_LIBRARY, unit)

    shipped = run(scenario)
    swapped = run(scenario.with_changes({"battery.fmu": "BatteryRC", "unit.fmu": unit}))

    for name in SIGNALS:
        change = swapped.signal(name) - shipped.signal(name)
        print(f"{name:<18} changes by {change.min():+.4g} to {change.max():+.4g}")
    difference_figure(shipped, swapped).savefig(out / "swap.png")
    print(f"Figure: {out / 'swap.png'}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Swap two FMUs, and plot what changes.")
    parser.add_argument("--duration-s", type=float, default=3600, help="simulated time")
    parser.add_argument("--out", type=Path, default=Path("out"), help="folder for the figure")
    try:
        main(**vars(parser.parse_args()))
    except InputError as error:
        parser.error(str(error))
