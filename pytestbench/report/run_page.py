"""The page of one run."""

from collections.abc import Iterator
from pathlib import Path

from pytestbench.core.wording import counted
from pytestbench.fmi import ROLES
from pytestbench.metrics.hydro import Control
from pytestbench.report.events import worst_event
from pytestbench.report.page import (
    Block,
    Picture,
    Section,
    Table,
    repeat_section,
    synthetic_labels,
    write_page,
)
from pytestbench.report.plant_sections import heads_section, output_section, values_section
from pytestbench.report.run_figures import (
    ALONE,
    damage_figure,
    event_figure,
    operating_points_figure,
    overview_figure,
    own_look,
)
from pytestbench.report.run_verdict import outcomes, verdict
from pytestbench.report.wear_section import wear_section
from pytestbench.scenario.saving import commented_toml
from pytestbench.scenario.scenario import Scenario
from pytestbench.simulation.folder import SCENARIO_NAME
from pytestbench.simulation.result import Result
from pytestbench.simulation.wording import duration


def write_report(result: Result, path: str | Path) -> None:
    """Write a run as one HTML file that needs no other.

    Args:
        result: The run.
        path: The file to write.
    """
    sections = (
        wear_section(result),
        _overview(result),
        output_section(result),
        _close_up(result) if result.scenario.has_battery else None,
        _battery(result) if result.scenario.has_battery else None,
        heads_section(result),
        None if result.scenario.battery_only else _penstock(result),
        values_section(result),
        _repeat(result),
    )
    write_page(
        path,
        result.summary["name"],
        verdict(result),
        [],
        [section for section in sections if section],
        subtitle=f"{duration(result.summary['simulated_s'])} · {plant_in_brief(result)}",
        labels=list(_labels(result)),
        notices=list(_notices(result)),
        outcomes=outcomes(result),
    )


def swapped_fmus(scenario: Scenario) -> list[str]:
    """A label for each role whose FMU the scenario chooses."""
    chosen = {role: getattr(scenario, role).fmu for role in ROLES}
    return [
        f"{role.capitalize()}: {fmu.name}"
        for role, fmu in chosen.items()
        if fmu and scenario.is_given(f"{role}.fmu")
    ]


def plant_in_brief(result: Result) -> str:
    summary, battery = result.summary, result.scenario.battery
    parts = []
    ratings = {entry["label"]: entry["value"] for entry in summary.get("data_sheet", ())}
    if "Rated power" in ratings and "Rated head" in ratings:
        count = ratings.get("Number of units", 1)
        units = "unit: " if count == 1 else f"{count:g} units: each "
        parts.append(f"{units}{ratings['Rated power']:.4g} MW at {ratings['Rated head']:.4g} m")
    if controller := summary.get("controller"):
        parts.append(f"controller: {Control.in_brief(controller)}")
    if not result.scenario.has_battery:
        return " · ".join([*parts, "no battery"])
    role = "limits" if result.scenario.uses_wear_controller else "scheduler"
    parts.append(f"{role}: {summary['scheduler.constraints']}")
    parts.append(f"battery: {battery.rated_power_kw:,.0f} kW, {battery.energy_kwh:,.0f} kWh")
    return " · ".join(parts)


def _labels(result: Result) -> Iterator[str]:
    if not result.complete:
        yield "Incomplete"
    yield from synthetic_labels(result.summary)
    if result.scenario.battery_only:
        yield "Battery only"
    yield from swapped_fmus(result.scenario)


def _notices(result: Result) -> Iterator[str]:
    in_verdict = result.summary.get("doubts", ()) if result.complete else ()
    yield from (warning for warning in result.summary["warnings"] if warning not in in_verdict)
    if failed := result.summary.get("controller", {}).get("failed_solves"):
        yield f"controller: {counted(failed, 'solve')} failed, and a fallback set the vanes."


def _overview(result: Result) -> Section:
    shown = "Demand" if result.scenario.battery_only else "Frequency, hydro power, turbine head"
    caption = (
        "Lines keep the lowest and the highest sample of every short stretch, so no peak is lost."
    )
    if result.scenario.has_battery:
        shown += ", battery power and state of charge"
        caption += " The shaded band is the power that the battery can give at its state of charge."
    picture = Picture(overview_figure(result), caption, f"{shown} over the whole run.")
    return Section("The run at a glance", [picture])


def _close_up(result: Result) -> Section:
    event = worst_event(result)
    origin = "" if result.scenario.battery_only else " (the power that the unit does not give)"
    beside = "state of charge" if result.summary["violations.count"] is None else "current"
    picture = Picture(
        event_figure(result, event),
        f"Every step is drawn. The battery is asked for the demand{origin}, plus the extra "
        "service and the scheduler's offset.",
        f"The battery's power and {beside} in the seconds around the event.",
    )
    return Section("The worst event", [event.description, picture])


def _battery(result: Result) -> Section:
    scheduler = result.summary["scheduler"]
    short = f"{scheduler['infeasible']:,}" if scheduler["infeasible"] else "none"
    crosses = (
        "Violations are unknown, so none is marked."
        if result.summary["violations.count"] is None
        else "A cross is a step in which the FMU's own voltage or current was beyond its limit; "
        "steps in a row are one violation."
    )
    schedules = (
        f"The scheduler ({scheduler['constraints']}) made "
        f"{counted(scheduler['schedules'], 'schedule')}; {short} fell short of the forecast."
    )
    blocks: list[Block] = [
        schedules if scheduler["schedules"] else "The run has no schedule, and so no offset.",
        Picture(
            operating_points_figure(result),
            f"The envelope is that of the scenario's battery keys. {crosses}",
            "The battery's power against its state of charge, on the envelope of its limits.",
        ),
    ]
    return Section("The battery on its envelope", blocks)


def _penstock(result: Result) -> Section:
    fatigue, vanes = result.summary["fatigue"], result.summary["vanes"]
    rows = [
        ("Vane travel (full strokes)", "{:,.2f}", vanes, "travel"),
        ("Vane reversals", "{:,}", vanes, "reversals"),
    ]
    blocks: list[Block] = [] if "damage" in fatigue else [fatigue["note"]]
    if "equivalent_range_mpa" in fatigue:
        label = "Damage-equivalent range, for one cycle a second (MPa)"
        rows.insert(0, (label, "{:.3g}", fatigue, "equivalent_range_mpa"))
    if "damage" in fatigue:
        rows[:0] = [
            ("Largest stress range (MPa)", "{:,.1f}", fatigue, "largest_range_mpa"),
            ("Damage of the worst element (fraction of life)", "{:.3g}", fatigue, "damage"),
        ]
        caption = (
            f"Stress cycles smaller than the fatigue limit, {result.scenario.fatigue.limit_mpa:.3g}"
            " MPa, do no damage. Damage is Miner's sum over the run; at 1 an element's life is "
            "used up."
        )
        alt = "Stress range and damage of each penstock element, beside the unit alone."
        blocks.append(Picture(damage_figure(result), caption, alt))
    cells = [
        (name, form.format(figures[key]), form.format(figures[f"reference_{key}"]))
        for name, form, figures, key in rows
    ]
    blocks.append(Table(("Wear", own_look(result)["label"], ALONE["label"]), cells))
    return Section("Damage along the penstock" if "damage" in fatigue else "The vanes", blocks)


def _repeat(result: Result) -> Section:
    scenario = result.scenario
    own = [
        f"{name}={kind}(...)"
        for name, kind, keyed in (
            ("controller", result.summary.get("controller.kind"), scenario.controller.kind),
            ("scheduler", result.summary["scheduler.constraints"], scenario.scheduler.constraints),
        )
        if kind and kind != keyed
    ]
    command = f"pytestbench run {SCENARIO_NAME}"
    if own:
        command = f'pytestbench.run("{SCENARIO_NAME}", {", ".join(own)})  # your own class'
    return repeat_section(result.provenance, command, commented_toml(scenario))
