"""How far and how often the blades and vanes moved, against the unit alone, and at what cost."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from pytestbench.metrics.hydro import cause_of_change, odometer_of, share
from pytestbench.metrics.metric import FinishedRun, Metric, Remark, entry
from pytestbench.scenario.scenario import Scenario

_ALONE = "of the unit alone"
# For each mechanism, the columns of the unit and of the unit alone.
MECHANISMS = {
    "blade": ("blade_opening", "reference_blade_opening"),
    "vane": ("vane_opening", "reference_opening"),
}


@dataclass(frozen=True, kw_only=True)
class Wear(Metric):
    """`relative_travel` is that of the blades, or of the vanes in a unit that has none."""

    table, title = "wear", "Wear"

    mechanism: str = entry("Mechanism that wear is judged by")
    relative_travel: float | None = entry("Travel left", "%", ".3g", featured="gain")
    relative_movements: float | None = entry("Movements left", "%", ".3g", featured="gain")
    blade_travel: float | None = entry("Blade travel", "strokes", ",.2f", optional=True)
    reference_blade_travel: float | None = entry(
        f"Blade travel {_ALONE}", "strokes", ",.2f", optional=True
    )
    blade_movements: int | None = entry("Blade movements", optional=True)
    reference_blade_movements: int | None = entry(f"Blade movements {_ALONE}", optional=True)
    vane_travel: float = entry("Vane travel", "strokes", ",.2f")
    reference_vane_travel: float = entry(f"Vane travel {_ALONE}", "strokes", ",.2f")
    vane_movements: int = entry("Vane movements")
    reference_vane_movements: int = entry(f"Vane movements {_ALONE}")

    @classmethod
    def measure(cls, run: FinishedRun) -> Self | None:
        if not is_about_wear(run):
            return None
        entries: dict[str, Any] = {}
        for mechanism, columns in MECHANISMS.items():
            for side, column in zip(("", "reference_"), columns, strict=True):
                if run.has(column):
                    odometer = odometer_of(run, column)
                    entries[f"{side}{mechanism}_travel"] = odometer.travel
                    entries[f"{side}{mechanism}_movements"] = odometer.movements
        judged = "blade" if "blade_travel" in entries else "vane"
        for count in ("travel", "movements"):
            # Without a movement, what travel there is comes from the solver's noise.
            entries[f"relative_{count}"] = (
                entries[f"{judged}_{count}"] / entries[f"reference_{judged}_{count}"]
                if entries[f"reference_{judged}_movements"]
                else None
            )
        return cls(mechanism=judged, **entries)

    @classmethod
    def headline(cls, values: Mapping[str, Any]) -> str:
        return "; ".join(
            f"{mechanism}s {_counts(values, mechanism)}"
            for mechanism in MECHANISMS
            if f"{mechanism}_travel" in values
        )

    @classmethod
    def remarks(cls, values: Mapping[str, Any], scenario: Scenario) -> Iterator[Remark]:
        mechanism, ratio = values["mechanism"], values["relative_travel"]
        moves, alone = (values[f"{side}{mechanism}_movements"] for side in ("", "reference_"))
        counted = f"They moved {moves:,} times, against {alone:,} times in the unit alone."
        if ratio is None:
            still = (
                f"The {mechanism}s of the unit alone stood still, so there was no wear to spare."
            )
            yield Remark("shortfall", counted) if moves else Remark("cost", still)
        elif ratio < 1:
            cause = "The battery" if scenario.has_battery else cause_of_change(scenario)
            spared = share(1 - ratio) if ratio else "all"
            sentence = f"{cause} spared the {mechanism}s {spared} of their travel."
            yield Remark("gain", f"{sentence} {counted}")
        elif ratio > 1:
            sentence = (
                f"The {mechanism}s travelled {share(ratio - 1)} further than in the unit alone."
            )
            yield Remark("shortfall", f"{sentence} {counted}")


def is_about_wear(run: FinishedRun) -> bool:
    return run.has("blade_opening") or run.scenario.uses_wear_controller


def _counts(values: Mapping[str, Any], mechanism: str) -> str:
    travel, moves, alone_travel, alone_moves = (
        values[f"{side}{mechanism}_{count}"]
        for side in ("", "reference_")
        for count in ("travel", "movements")
    )
    left = "at rest in the unit alone"
    if alone_moves:
        left = f"{share(travel / alone_travel)} of the travel"
    return f"{left}, {moves:,} movements against {alone_moves:,}"


@dataclass(frozen=True, kw_only=True)
class Losses(Metric):
    table, title = "losses", "Losses"

    battery_kwh: float = entry("Energy lost in the battery", "kWh", ",.1f", featured="cost")
    off_cam_kwh: float | None = entry("Energy lost off the cam", "kWh", ",.2f", optional=True)
    reference_off_cam_kwh: float | None = entry(
        "Energy lost off the cam by the unit alone", "kWh", ",.2f", optional=True
    )

    @classmethod
    def measure(cls, run: FinishedRun) -> Self | None:
        if not (is_about_wear(run) or run.scenario.reserve):
            return None
        off_cam = {
            f"{side}off_cam_kwh": _energy_kwh(run, column)
            for side in ("", "reference_")
            if run.has(column := f"{side}off_cam_loss_kw")
        }
        return cls(battery_kwh=_battery_loss_kwh(run), **off_cam)

    @classmethod
    def headline(cls, values: Mapping[str, Any]) -> str:
        in_battery = f"{cls.texts(values)['battery_kwh']} in the battery"
        return "; ".join(filter(None, (in_battery, cls.headline_without_battery(values))))

    @classmethod
    def headline_without_battery(cls, values: Mapping[str, Any]) -> str:
        line = "{off_cam_kwh} off the cam, against {reference_off_cam_kwh} alone"
        return line.format_map(cls.texts(values)) if "off_cam_kwh" in values else ""

    @classmethod
    def remarks(cls, values: Mapping[str, Any], scenario: Scenario) -> Iterator[Remark]:
        sentence = "The battery turned {battery_kwh} into heat." if scenario.has_battery else ""
        if "off_cam_kwh" in values:
            sentence += (
                " Off its cam the turbine lost {off_cam_kwh}, and would have lost "
                "{reference_off_cam_kwh} alone."
            )
        if sentence:
            yield Remark("cost", sentence.lstrip().format_map(cls.texts(values)))


def _energy_kwh(run: FinishedRun, column: str) -> float:
    """By the trapezoidal rule, for a power that is measured at the start of each step."""
    ends_kw = (block[column] + block[f"next_{column}"] for block in run.transitions(column))
    return sum(float(kw.sum()) for kw in ends_kw) / 2 * run.scenario.step_s / 3600


def _battery_loss_kwh(run: FinishedRun) -> float:
    """The energy drawn from the cells, less the energy delivered to the grid."""
    battery, soc = run.parts.battery.circuit, np.linspace(run.last("soc"), run.initial["soc"], 1001)
    drawn_kwh = battery.capacity_ah * np.trapezoid(battery.open_circuit_voltage_v(soc), soc) / 1000
    blocks = run.transitions("soc", "battery_power_kw")
    given_kw = sum(float(block["battery_power_kw"].sum()) for block in blocks)
    return float(drawn_kwh - given_kw * run.scenario.step_s / 3600)
