"""Which battery does this plant need?

Sweeps the battery's power and energy under the battery-aware controller, draws the damage removed
against size, and names the smallest battery that meets a target. Exits 1 if none does.
"""

import argparse
import sys
from math import inf
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from pytestbench import InputError, Scenario, SimulationError, sweep
from pytestbench.cli.progress import progress_bar
from pytestbench.cli.scenario_options import chosen_scenario
from pytestbench.report.style import GREY, panels, save_figure
from pytestbench.studies.sweeps.words import case_numbers, failures

POWER, ENERGY = "battery.rated_power_kw", "battery.energy_kwh"
# The default sizes, as multiples of the scenario's battery.
POWER_MULTIPLES = (1, 10, 20, 30, 40, 50, 60)
ENERGY_MULTIPLES = (0.25, 1, 4, 16)


def power_keys(scenario: Scenario, power_kw: float) -> dict[str, Any]:
    """More strings in parallel: the same voltages, more current, less resistance."""
    battery = scenario.battery
    strings = power_kw / battery.rated_power_kw
    soc = battery.breakpoints()
    resistance_ohm = battery.series_resistance_ohm(soc) / strings
    return {
        POWER: power_kw,
        "battery.current_max_a": battery.current_max_a * strings,
        "battery.resistance_ohm": resistance_ohm[0]
        if isinstance(battery.resistance_ohm, float)
        else list(zip(soc, resistance_ohm, strict=True)),
        # The scheduler keeps the same share of every battery ready.
        "scheduler.power_kw": [bound * strings for bound in scenario.scheduler.power_kw],
    }


def energy_keys(scenario: Scenario, energy_kwh: float) -> dict[str, Any]:
    battery, interval = scenario.battery, scenario.energy_interval_kwh
    return {
        ENERGY: energy_kwh,
        "scheduler.energy_kwh": [bound * energy_kwh / battery.energy_kwh for bound in interval],
    }


def size_grid(scenario: Scenario, powers_kw: list[float], energies_kwh: list[float]) -> dict:
    axes = (
        [power_keys(scenario, power_kw) for power_kw in sorted(set(powers_kw))],
        [energy_keys(scenario, energy_kwh) for energy_kwh in sorted(set(energies_kwh))],
    )
    return {tuple(axis[0]): [tuple(point.values()) for point in axis] for axis in axes}


def smallest(table: pd.DataFrame, target: float, max_c_rate: float = inf) -> pd.Series | None:
    """Of the batteries that meet the target within their limits: least power, then least energy."""
    fit = table[
        (table["fatigue.relative_damage"] <= 1 - target + 1e-12)
        & table["violations.count"].eq(0).fillna(False)
        & (table[POWER] <= max_c_rate * table[ENERGY])
    ]
    return None if fit.empty else fit.sort_values([POWER, ENERGY]).iloc[0]


def removed_percent(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each power, a column for each energy."""
    return 100 * (1 - table.pivot(index=POWER, columns=ENERGY, values="fatigue.relative_damage"))


def sizing_figure(table: pd.DataFrame, target: float, best: pd.Series | None) -> Figure:
    figure, (panel,) = panels(row_height_in=3.8)
    for place, (energy_kwh, removed) in enumerate(removed_percent(table).items()):
        style = {"marker": "osD^v"[place % 5], "fillstyle": "none", "linewidth": 1.2}
        panel.plot(removed.index / 1000, removed, label=f"{energy_kwh:,g} kWh", **style)
    panel.axhline(100 * target, color=GREY, linestyle="--", linewidth=1, label="Target")
    if best is not None:
        point = best[POWER] / 1000, 100 * (1 - best["fatigue.relative_damage"])
        panel.plot(*point, "k*", markersize=13, label="Smallest that meets it")
    panel.set(xlabel="Rated power (MW)", ylabel="Damage removed (%)", xlim=(0, None))
    panel.set_ylim(min(0, panel.get_ylim()[0]), 103)
    panel.legend(loc="lower right", frameon=False)
    return figure


def sizeable(scenario: Scenario) -> Scenario:
    if scenario.battery_only or scenario.controller.kind == "none":
        raise InputError("Sizing needs a hydro unit and a vane controller, to remove damage.")
    if scenario.battery.fmu or scenario.battery.parameters:
        raise InputError(
            "battery.fmu, battery.parameters: would not grow with the battery. "
            "Remove them, and describe the pack with the other keys of [battery]."
        )
    return scenario.with_changes({"controller.battery_aware": True})


def size(options: argparse.Namespace) -> int:
    if not 0 < options.target <= 1:
        raise InputError(f"--target: should be a fraction, such as 0.9, not {options.target:g}.")
    scenario = sizeable(chosen_scenario(options.scenario, options.set))
    battery = scenario.battery
    vary = size_grid(
        scenario,
        options.power_kw or [battery.rated_power_kw * times for times in POWER_MULTIPLES],
        options.energy_kwh or [battery.energy_kwh * times for times in ENERGY_MULTIPLES],
    )
    where = {"out": options.out, "jobs": options.jobs, "dask": options.dask}
    with progress_bar("Sizing", 1000) as bar:
        done = sweep(scenario, vary, **where, progress=lambda share: bar(round(1000 * share)))
    table, figure_path = done.table, options.out / "sizing.png"
    figure_path.unlink(missing_ok=True)
    for warning in done.summary["warnings"]:
        print(f"Warning: {warning}", file=sys.stderr)
    for error, numbers in failures(table).items():
        print(f"Failed, {case_numbers(numbers)}: {error}", file=sys.stderr)
    if done.summary["failed"] == len(table):
        raise SimulationError("No battery could be simulated.")
    if table["fatigue.relative_damage"].isna().all():
        raise InputError(f"{scenario.name}: the penstock takes no damage, so none can be removed.")

    best = smallest(table, options.target, options.max_c_rate)
    save_figure(sizing_figure(table, options.target, best), figure_path)
    removed = removed_percent(table).rename(index="{:,g} kW".format, columns="{:,g} kWh".format)
    print("Damage removed (%)")
    print(removed.rename_axis(index=None, columns=None).round(1).to_string(na_rep="failed"))
    print(answer(best, options.target))
    print(f"Results: {options.out} (open {figure_path})")
    return 3 if done.summary["failed"] else int(best is None)


def answer(best: pd.Series | None, target: float) -> str:
    goal = f"removes {100 * target:g} % of the damage"
    if best is None:
        return f"None of these batteries {goal} within its limits."
    return (
        f"The smallest that {goal}: {best[POWER]:,g} kW and {best[ENERGY]:,g} kWh "
        f"({best[POWER] / best[ENERGY]:.3g} C).\n"
        f"It removes {100 * (1 - best['fatigue.relative_damage']):.1f} %, "
        f"with a tracking error of {best['tracking.rms_kw']:,.0f} kW RMS."
    )


def positive(text: str) -> float:
    if not 0 < float(text) < inf:
        raise argparse.ArgumentTypeError(f"should be above zero, not {text}")
    return float(text)


def positives(text: str) -> list[float]:
    return [positive(item) for item in text.split(",")]


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("scenario", nargs="?", default="fatigue", help="a TOML file or a shipped name")
    add("--set", action="append", metavar="KEY=VALUE", help="change a scenario key")
    add("--target", type=float, default=0.9, help="the share of the damage to remove (0.9)")
    add("--power-kw", type=positives, metavar="A,B,C", help="rated powers to try")
    add("--energy-kwh", type=positives, metavar="A,B,C", help="energies to try")
    add("--max-c-rate", type=positive, default=inf, help="the most kW for each kWh in the answer")
    add("--out", type=Path, default=Path("sizing"), metavar="DIR", help="the sweep's folder")
    add("--jobs", type=int, metavar="N", help="processes to use; one a core if absent")
    add("--dask", metavar="ADDRESS", help="run on this Dask scheduler's cluster")
    try:
        return size(parser.parse_args(arguments))
    except (InputError, SimulationError) as error:
        print(error, file=sys.stderr)
        return 2 if isinstance(error, InputError) else 3
    except KeyboardInterrupt:
        print("Interrupted. Run it again to go on.", file=sys.stderr)
        return 130


if __name__ == "__main__":
    sys.exit(main())
