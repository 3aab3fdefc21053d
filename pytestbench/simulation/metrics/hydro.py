"""What a run did to the penstock and the guide vanes, with and without the controller."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from pytestbench.analysis.fatigue import relative_damage
from pytestbench.analysis.vanes import Odometer
from pytestbench.core.arrays import FloatArray
from pytestbench.simulation.metrics.metric import Evidence, Metric, Remark, entry
from pytestbench.simulation.penstock import Loading
from pytestbench.simulation.scenario import Scenario

_WITHOUT = "without the controller"


def share(fraction: float) -> str:
    """Never rounded to none or to all."""
    if 0 < fraction < 0.001:
        return "under 0.1 %"
    if 0.999 < fraction < 1:
        return "over 99.9 %"
    return f"{round(100 * fraction, 1):,g} %"


@dataclass(frozen=True, kw_only=True)
class Fatigue(Metric):
    """Each figure for the whole penstock is that of its worst element."""

    table, title = "fatigue", "Fatigue"

    relative_damage: float | None = entry("Relative fatigue damage", "%", ".3g", featured="gain")
    note: str | None = entry("Note", optional=True)
    damage: float | None = entry("Damage, as a fraction of life", "", ".3g", optional=True)
    reference_damage: float | None = entry(f"Damage {_WITHOUT}", "", ".3g", optional=True)
    largest_range_mpa: float | None = entry("Largest stress range", "MPa", ",.1f", optional=True)
    reference_largest_range_mpa: float | None = entry(
        f"Largest stress range {_WITHOUT}", "MPa", ",.1f", optional=True
    )
    damage_by_element: FloatArray | None = entry("Damage", optional=True)
    reference_damage_by_element: FloatArray | None = entry(f"Damage {_WITHOUT}", optional=True)
    largest_range_mpa_by_element: FloatArray | None = entry("Stress range", "MPa", optional=True)
    reference_largest_range_mpa_by_element: FloatArray | None = entry(
        f"Stress range {_WITHOUT}", "MPa", optional=True
    )

    @classmethod
    def measure(cls, run: Evidence) -> Self:
        if not (run.assembly.plant and run.complete):
            cause = "the run is incomplete" if run.assembly.plant else "the run has no hydro unit"
            return cls(relative_damage=None, note=f"Relative damage is not defined: {cause}.")
        unit: Loading = run.findings["unit_penstock"]
        reference: Loading = run.findings["reference_penstock"]
        ratio = relative_damage(unit.damage, reference.damage)
        undefined = f"Relative damage is not defined: the plant {_WITHOUT} takes no damage."
        return cls(
            relative_damage=ratio,
            note=undefined if ratio is None else None,
            damage=unit.damage.max(),
            reference_damage=reference.damage.max(),
            largest_range_mpa=unit.largest_range_mpa.max(),
            reference_largest_range_mpa=reference.largest_range_mpa.max(),
            damage_by_element=unit.damage,
            reference_damage_by_element=reference.damage,
            largest_range_mpa_by_element=unit.largest_range_mpa,
            reference_largest_range_mpa_by_element=reference.largest_range_mpa,
        )

    @classmethod
    def headline(cls, values: Mapping[str, Any]) -> str:
        if "damage" not in values:
            return ""
        if values["relative_damage"] is None:
            return str(values["note"])
        return f"{share(values['relative_damage'])} of the damage {_WITHOUT}"

    @classmethod
    def remarks(cls, values: Mapping[str, Any], scenario: Scenario) -> Iterator[Remark]:
        if "damage" not in values:
            return
        ratio, damage = values["relative_damage"], "the penstock's fatigue damage"
        if ratio is None and values["damage"]:
            harm = f"The penstock took fatigue damage, and would have taken none {_WITHOUT}."
            yield Remark("shortfall", harm)
        elif ratio is None:
            idle = f"The penstock took no fatigue damage, and would take none {_WITHOUT}."
            yield Remark("gain", idle)
        elif ratio == 1:
            same = "The penstock took the same fatigue damage as it would without a controller."
            yield Remark("cost", same)
        elif ratio > 1:
            yield Remark("shortfall", f"The controller added {share(ratio - 1)} to {damage}.")
        else:
            removed = share(1 - ratio) if ratio else "all"
            yield Remark("gain", f"The controller removed {removed} of {damage}.")


@dataclass(frozen=True, kw_only=True)
class Hydraulics(Metric):
    """Heads above the tailwater, anywhere in the penstock or at the turbine."""

    table, title = "hydraulics", "Head"
    line = "{min_head_m} to {max_head_m}"

    min_head_m: float = entry("Lowest head", "m", ",.1f")
    max_head_m: float = entry("Highest head", "m", ",.1f")
    min_head_m_by_element: FloatArray = entry("Lowest head", "m")
    max_head_m_by_element: FloatArray = entry("Highest head", "m")

    @classmethod
    def measure(cls, run: Evidence) -> Self | None:
        loading: Loading | None = run.findings.get("unit_penstock")
        if loading is None:
            return None
        lowest_m, highest_m = run.extent("turbine_head_m")
        return cls(
            min_head_m=min(lowest_m, loading.min_head_m.min()),
            max_head_m=max(highest_m, loading.max_head_m.max()),
            min_head_m_by_element=loading.min_head_m,
            max_head_m_by_element=loading.max_head_m,
        )


@dataclass(frozen=True, kw_only=True)
class Vanes(Metric):
    table, title = "vanes", "Vanes"

    travel: float = entry("Vane travel", "strokes", ",.2f")
    reversals: int = entry("Vane reversals")
    reference_travel: float = entry(f"Vane travel {_WITHOUT}", "strokes", ",.2f")
    reference_reversals: int = entry(f"Vane reversals {_WITHOUT}")

    @classmethod
    def measure(cls, run: Evidence) -> Self | None:
        if not run.has("vane_opening"):
            return None
        unit, reference = Odometer(run.scenario.step_s), Odometer(run.scenario.step_s)
        for block in run.blocks("vane_opening", "reference_opening"):
            unit.add(block["vane_opening"])
            reference.add(block["reference_opening"])
        return cls(
            travel=unit.travel,
            reversals=unit.reversals,
            reference_travel=reference.travel,
            reference_reversals=reference.reversals,
        )


@dataclass(frozen=True, kw_only=True)
class Control(Metric):
    table, title = "controller", "Controller"

    kind: str = entry("Controller")
    battery_aware: bool = entry("Battery-aware")
    head_band_m: float | None = entry("Head band, either way", "m", ".3g")
    active_steps: int = entry("Steps at which the controller acted")
    failed_solves: int | None = entry("Failed solves")

    @classmethod
    def measure(cls, run: Evidence) -> Self | None:
        if not run.has("vane_command"):
            return None
        own, keys = run.assembly.own_controller, run.scenario.controller
        followed = "share_opening" if run.has("share_opening") else "vane_reference"
        return cls(
            kind=keys.kind if own is None else type(own).__name__,
            battery_aware=keys.battery_aware,
            head_band_m=run.findings.get("head_band_m"),
            active_steps=sum(
                int(np.count_nonzero(block["vane_command"] != block[followed]))
                for block in run.blocks("vane_command", followed)
            ),
            failed_solves=run.findings.get("failed_solves"),
        )

    @classmethod
    def in_brief(cls, values: Mapping[str, Any]) -> str:
        band = values["head_band_m"] and f"band ±{cls.texts(values)['head_band_m']}"
        words = (values["kind"], band, values["battery_aware"] and "battery-aware")
        return ", ".join(filter(None, words))

    @classmethod
    def headline(cls, values: Mapping[str, Any]) -> str:
        text = f"{cls.in_brief(values)}; acted at {values['active_steps']:,} steps"
        failed = values["failed_solves"]
        return f"{text}; {failed:,} solves failed" if failed else text
