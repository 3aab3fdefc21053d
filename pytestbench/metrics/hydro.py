"""What a run did to the penstock and the guide vanes, against the unit alone."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from pytestbench.analysis.ageing import DAYS_A_YEAR
from pytestbench.analysis.fatigue import relative_damage, relative_load
from pytestbench.analysis.vanes import Odometer
from pytestbench.checks.data_sheet import surge_level_doubts
from pytestbench.checks.step import step_for_fatigue_s
from pytestbench.checks.swapped import start_doubts
from pytestbench.checks.unit import port_doubts
from pytestbench.core.arrays import FloatArray
from pytestbench.core.findings import Finding, doubt
from pytestbench.metrics.metric import FinishedRun, Metric, Remark, entry
from pytestbench.parts.hydro.penstock import Loading
from pytestbench.scenario.scenario import Scenario

_ALONE = "in the unit alone"
_EQUIVALENT = "Damage-equivalent stress range"
_NOTABLE_CHANGE = 0.005
# The vapour pressure of cold water, relative to the atmosphere at sea level.
VAPOUR_HEAD_M = -10.1


def share(fraction: float) -> str:
    """A fraction as a percentage, which is never rounded to 0 or to 100."""
    if 0 < fraction < 0.001:
        return "under 0.1 %"
    if 0.999 < fraction < 1:
        return "over 99.9 %"
    return f"{round(100 * fraction, 1):,g} %"


def cause_of_change(scenario: Scenario) -> str:
    """The subject of a sentence on how the run differs from the unit alone."""
    if scenario.controller.kind != "none":
        return "The controller"
    return "The hybrid" if scenario.has_battery else "The plant"


def _too_coarse(step_s: float) -> str:
    return (
        "the vanes move in stairs that excite the penstock's wave, so the fatigue depends on the "
        f"step. Use one of {step_s:.2g} s or less."
    )


@dataclass(frozen=True, kw_only=True)
class Fatigue(Metric):
    """Each figure for the whole penstock is that of its worst element."""

    table, title = "fatigue", "Fatigue"

    relative_damage: float | None = entry(
        "Relative fatigue damage", "%", ".3g", featured="gain", note=f"of that {_ALONE}"
    )
    relative_load: float | None = entry(
        "Relative fatigue load", "%", ".3g", featured="gain", note=f"of that {_ALONE}"
    )
    note: str | None = entry("Note", optional=True)
    needs_step_s: float | None = entry(
        "Step below which it no longer changes", "s", ".2g", optional=True
    )
    damage: float | None = entry("Damage, as a fraction of life", "", ".3g", optional=True)
    reference_damage: float | None = entry(f"Damage {_ALONE}", "", ".3g", optional=True)
    largest_range_mpa: float | None = entry("Largest stress range", "MPa", ",.1f", optional=True)
    reference_largest_range_mpa: float | None = entry(
        f"Largest stress range {_ALONE}", "MPa", ",.1f", optional=True
    )
    equivalent_range_mpa: float | None = entry(_EQUIVALENT, "MPa", ".3g", optional=True)
    reference_equivalent_range_mpa: float | None = entry(
        f"{_EQUIVALENT} {_ALONE}", "MPa", ".3g", optional=True
    )
    damage_by_element: FloatArray | None = entry("Damage", optional=True)
    reference_damage_by_element: FloatArray | None = entry(f"Damage {_ALONE}", optional=True)
    largest_range_mpa_by_element: FloatArray | None = entry("Stress range", "MPa", optional=True)
    reference_largest_range_mpa_by_element: FloatArray | None = entry(
        f"Stress range {_ALONE}", "MPa", optional=True
    )

    @classmethod
    def measure(cls, run: FinishedRun) -> Self:
        if not (run.parts.hydro and run.complete):
            cause = "the run is incomplete" if run.parts.hydro else "the run has no hydro unit"
            note = f"Relative damage is not defined: {cause}."
            return cls(relative_damage=None, relative_load=None, note=note)
        if not run.scenario.counts_fatigue:
            note = "Fatigue is not counted: the data sheet has no penstock."
            return cls(relative_damage=None, relative_load=None, note=note)
        unit: Loading = run.tallies["unit_penstock"]
        reference: Loading = run.tallies["reference_penstock"]
        ratio = relative_damage(unit.damage, reference.damage)
        undefined = "Relative damage is not defined: the unit alone takes no damage."
        return cls(
            relative_damage=ratio,
            relative_load=relative_load(unit.equivalent_range_mpa, reference.equivalent_range_mpa),
            equivalent_range_mpa=unit.equivalent_range_mpa.max(),
            reference_equivalent_range_mpa=reference.equivalent_range_mpa.max(),
            needs_step_s=step_for_fatigue_s(run.parts),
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

    def doubts(self, run: FinishedRun) -> Iterator[Finding]:
        has_mpc = run.tallies.get("head_band_m") is not None
        if has_mpc and (self.damage or 0) > (self.reference_damage or 0) * (1 + 1e-6):
            yield doubt(
                "controller.kind",
                f"the MPC is there to spare the penstock, but its damage is {self.damage:.4g}, "
                f"against {self.reference_damage:.4g} {_ALONE}. The MPC may lack room: try a "
                "larger battery, or a narrower controller.head_band_m.",
            )
        if self.needs_step_s and (self.damage or self.reference_damage):
            yield doubt("step_s", _too_coarse(self.needs_step_s))

    @classmethod
    def headline(cls, values: Mapping[str, Any]) -> str:
        if "damage" not in values:
            return ""
        load, damage = values.get("relative_load"), values["relative_damage"]
        if damage is not None:
            outcome = f"{share(damage)} of the damage"
        elif values["damage"]:
            outcome = "damage, where there would be none"
        else:
            outcome = "no damage, as the stress is below the fatigue limit"
        line = outcome if load is None else f"{share(load)} of the load {_ALONE}; {outcome}"
        return f"{line}; the load depends on the step" if "needs_step_s" in values else line

    @classmethod
    def remarks(cls, values: Mapping[str, Any], scenario: Scenario) -> Iterator[Remark]:
        if "damage" not in values:
            return
        if step_s := values.get("needs_step_s"):
            yield Remark("context", f"The fatigue load is uncertain: {_too_coarse(step_s)}")
        ratio, damage = values["relative_damage"], "the penstock's fatigue damage"
        load = values.get("relative_load", 1.0)  # a stored run may lack it
        cause = cause_of_change(scenario)
        if ratio is not None and ratio > 1 + _NOTABLE_CHANGE:
            yield Remark("shortfall", f"{cause} added {share(ratio - 1)} to {damage}.")
        elif ratio is not None and ratio < 1 - _NOTABLE_CHANGE:
            removed = share(1 - ratio) if ratio else "all"
            yield Remark("gain", f"{cause} removed {removed} of {damage}.")
        elif ratio is not None:
            yield Remark("context", f"The penstock took the same fatigue damage as {_ALONE}.")
        elif values["damage"]:
            harm = "The penstock took fatigue damage, where that of the unit alone took none."
            yield Remark("shortfall", harm)
        else:
            if abs(load - 1) > _NOTABLE_CHANGE:
                verb = "lowered" if load < 1 else "raised"
                change = f"{verb} the fatigue load on the penstock by {share(abs(load - 1))}"
                yield Remark("gain" if load < 1 else "cost", f"{cause} {change}.")
            yield Remark(
                "context",
                f"The stress stays below the fatigue limit of {scenario.fatigue.limit_mpa:.3g} "
                "MPa, so the penstock takes no fatigue damage, here or in the unit alone.",
            )
        if values["reference_damage"]:
            years = scenario.duration_s / values["reference_damage"] / (DAYS_A_YEAR * 86400)
            yield Remark(
                "context",
                "Under this duty, the penstock of the unit alone would use up its "
                f"fatigue life in about {float(f'{years:.2g}'):,.10g} years.",
                in_verdict=True,
            )


@dataclass(frozen=True, kw_only=True)
class Hydraulics(Metric):
    """Heads above the tailwater, anywhere in the penstock or at the turbine."""

    table, title = "hydraulics", "Head"
    line = "{min_head_m} to {max_head_m}"

    min_head_m: float = entry("Lowest head", "m", ",.1f")
    max_head_m: float = entry("Highest head", "m", ",.1f")
    min_head_m_by_element: FloatArray = entry("Lowest head", "m")
    max_head_m_by_element: FloatArray = entry("Highest head", "m")
    reference_min_head_m_by_element: FloatArray = entry(f"Lowest head {_ALONE}", "m")
    reference_max_head_m_by_element: FloatArray = entry(f"Highest head {_ALONE}", "m")
    distance_m_by_element: FloatArray | None = entry("Distance from the top", "m", optional=True)

    @classmethod
    def measure(cls, run: FinishedRun) -> Self | None:
        loading, reference = (run.tallies.get(f"{unit}_penstock") for unit in ("unit", "reference"))
        if not (run.parts.hydro and loading and reference):
            return None
        lowest_m, highest_m = run.extent("turbine_head_m")
        return cls(
            min_head_m=min(lowest_m, loading.min_head_m.min()),
            max_head_m=max(highest_m, loading.max_head_m.max()),
            min_head_m_by_element=loading.min_head_m,
            max_head_m_by_element=loading.max_head_m,
            reference_min_head_m_by_element=reference.min_head_m,
            reference_max_head_m_by_element=reference.max_head_m,
            distance_m_by_element=run.parts.hydro.parameters.distances_m(len(loading.min_head_m)),
        )

    def doubts(self, run: FinishedRun) -> Iterator[Finding]:
        reference_m = min(run.extent("reference_head_m")[0], *self.reference_min_head_m_by_element)
        for lowest_m, where in ((self.min_head_m, ""), (reference_m, f" {_ALONE}")):
            if lowest_m < VAPOUR_HEAD_M:
                key = "plant.closing_time_s" if run.scenario.plant else "servo.rateLimit"
                yield doubt(
                    key,
                    f"the head falls to {lowest_m:.0f} m{where}, below the vapour pressure. "
                    "The water would cavitate, which the model leaves out, so the rest of the run "
                    "is not valid. Move the vanes more slowly.",
                )
                break
        yield from port_doubts(run.parts, run.initial)
        yield from start_doubts(run.parts, run.initial)
        if run.has("surge_level_m"):
            yield from surge_level_doubts(run.scenario, *run.extent("surge_level_m"))


def odometer_of(run: FinishedRun, column: str) -> Odometer:
    odometer = Odometer(run.scenario.step_s)
    for opening in run.states(column):
        odometer.add(opening)
    return odometer


@dataclass(frozen=True, kw_only=True)
class Vanes(Metric):
    table, title = "vanes", "Vanes"

    travel: float = entry("Vane travel", "strokes", ",.2f")
    reversals: int = entry("Vane reversals")
    reference_travel: float = entry(f"Vane travel {_ALONE}", "strokes", ",.2f")
    reference_reversals: int = entry(f"Vane reversals {_ALONE}")

    @classmethod
    def measure(cls, run: FinishedRun) -> Self | None:
        if not run.has("vane_opening"):
            return None
        unit, reference = odometer_of(run, "vane_opening"), odometer_of(run, "reference_opening")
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
    def measure(cls, run: FinishedRun) -> Self | None:
        if not run.parts.hydro:
            return None
        own, keys = run.parts.hydro.own_controller, run.scenario.controller
        followed = "share_opening" if run.has("share_opening") else "vane_reference"
        return cls(
            kind=keys.kind if own is None else type(own).__name__,
            battery_aware=keys.battery_aware,
            head_band_m=run.tallies.get("head_band_m"),
            active_steps=sum(
                int(np.count_nonzero(block["vane_command"] != block[followed]))
                for block in run.blocks("vane_command", followed)
            ),
            failed_solves=run.tallies.get("failed_solves"),
        )

    @classmethod
    def in_brief(cls, values: Mapping[str, Any]) -> str:
        band = values["head_band_m"] and f"band ±{cls.texts(values)['head_band_m']}"
        words = (values["kind"], band, values["battery_aware"] and "battery-aware")
        return ", ".join(filter(None, words))

    @classmethod
    def headline(cls, values: Mapping[str, Any]) -> str:
        if values["kind"] in ("none", "wear"):  # "wear" acts on the unit's share, not on the vanes
            return cls.in_brief(values)
        text = f"{cls.in_brief(values)}; acted at {values['active_steps']:,} steps"
        failed = values["failed_solves"]
        return f"{text}; {failed:,} solves failed" if failed else text
