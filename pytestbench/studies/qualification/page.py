"""A qualification's figure, page and JSON."""

import json
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pytestbench.core.files import replacing
from pytestbench.core.formats import Format
from pytestbench.report.page import (
    Judged,
    KeyFigure,
    Picture,
    Section,
    Table,
    Tone,
    Verdict,
    repeat_section,
    write_page,
)
from pytestbench.report.run_page import plant_in_brief, swapped_fmus
from pytestbench.report.style import BLUE, ORANGE, panels, save_figure
from pytestbench.simulation.folder import SCENARIO_NAME
from pytestbench.simulation.scenario_file import commented_toml
from pytestbench.studies.qualification import rules, words
from pytestbench.studies.qualification.bench import PLANTS, Plant, Response

if TYPE_CHECKING:
    from pytestbench.studies.qualification.qualify import Qualification

FORMAT = Format()
PAGE_NAME, PLOT_NAME, JSON_NAME = (f"qualification.{kind}" for kind in ("html", "png", "json"))

_CLOSE_UP_S = 90.0
# The hybrid is thin and on top, so that both show where they agree.
_LOOKS: dict[Plant, dict[str, Any]] = {
    "unit": {"color": ORANGE, "linewidth": 3.2},
    "hybrid": {"color": BLUE, "linewidth": 1.3},
}
_FAILING: dict[str, Any] = {"color": "#DDDDDD", "linewidth": 0, "label": "Short of the requirement"}


def write_files(qualification: "Qualification", folder: Path) -> None:
    figure = qualification_figure(qualification)
    save_figure(figure, folder / PLOT_NAME)
    _write_page(qualification, figure, folder / PAGE_NAME)
    with replacing(folder / JSON_NAME) as draft:
        draft.write_text(json.dumps(_record(qualification), indent=2) + "\n", encoding="utf-8")


def qualification_figure(qualification: "Qualification") -> Figure:
    figure, (start, hold, stairs, afrr) = panels(2, 2, row_height_in=3.0, share_x=False)
    full = rules.FULL_PERCENT / 100
    for response in qualification.fcr:
        deadlines = {rules.FCR_HALF_S: 0.5, rules.FCR_FULL_S: full}
        due_mw = {time_s: share * qualification.fcr_mw for time_s, share in deadlines.items()}
        _draw_step(start, response, due_mw, unit_s=1)
        _draw_step(hold, response, due_mw, unit_s=60)
    for response, full_mw in zip(qualification.afrr, qualification.afrr_mw, strict=True):
        _draw_step(afrr, response, {rules.AFRR_FULL_S: full * full_mw}, unit_s=60)
    for response in qualification.stairs:
        _draw_stairs(stairs, response)

    start.set(xlabel="Time after the step (s)", xlim=(-5, _CLOSE_UP_S))
    for panel in (hold, afrr):
        panel.set_xlabel("Time after the step (min)")
    titles = ("FCR: steps of ±200 mHz", "FCR: held", "Dead band", "aFRR: steps of the setpoint")
    for panel, title in zip(figure.axes, titles, strict=True):
        panel.set_title(title, loc="left", fontsize=11)
    by_label = dict(zip(*reversed(start.get_legend_handles_labels()), strict=True))
    figure.legend(by_label.values(), by_label, loc="outside upper left", ncols=3, frameon=False)
    return figure


def _draw_step(panel: Axes, response: Response, due_mw: dict[float, float], unit_s: float) -> None:
    for plant, label in PLANTS.items():
        time = response.time_s / unit_s
        panel.plot(time, response.power_mw[plant], label=label, **_LOOKS[plant])
    edges = np.array([*due_mw, response.time_s[-1]]) / unit_s
    panel.stairs(
        response.signal.sign * np.array([*due_mw.values()]), edges, fill=True, zorder=0, **_FAILING
    )
    panel.set_ylabel("Change of power (MW)")


def _draw_stairs(panel: Axes, response: Response) -> None:
    side = -response.signal.sign
    deviation_mhz = side * (np.arange(rules.STAIRS) + rules.STAIR_EXCESS_MHZ)
    for plant in PLANTS:
        panel.plot(deviation_mhz, 100 * rules.stair_openings(response, plant), **_LOOKS[plant])
    panel.axvline(side * rules.DEAD_BAND_MHZ, color="black", linestyle="dotted", linewidth=1)
    panel.set(xlabel="Frequency deviation (mHz)", ylabel="Change of opening (% of stroke)")


def _write_page(qualification: "Qualification", figure: Figure, path: Path) -> None:
    scenario, result = qualification.scenario, qualification.fcr[0].result
    tone: Tone = "pass" if qualification.passed else "fail"
    table = Table(
        words.HEADER,
        words.rows(qualification, Judged),
        f"Shares are of the full reserve, which counts as delivered at {rules.FULL_PERCENT:g} %. "
        "The hybrid's power is the unit's and the battery's, within the battery's limits, less "
        "the scheduler's offset.",
    )
    picture = Picture(
        figure,
        "A response must stay out of the grey areas. For the dead band the frequency moves in "
        "stairs of 1 mHz, and the vanes must be moving beyond the dotted lines.",
        "Power after steps of frequency and setpoint, and opening against a small deviation of "
        "frequency, for the unit alone and the hybrid.",
    )
    repeat = repeat_section(
        _provenance(qualification), _command(qualification), commented_toml(scenario)
    )
    write_page(
        path,
        f"{scenario.name}: FCR and aFRR qualification",
        Verdict(tone, words.headline(qualification), words.advice(qualification)),
        _key_figures(qualification),
        [Section("Criteria", [table]), Section("Responses", [picture]), repeat],
        subtitle=plant_in_brief(result),
        labels=["Simulated tests", *swapped_fmus(scenario)],
        notices=qualification.warnings,
    )


def _key_figures(qualification: "Qualification") -> list[KeyFigure]:
    up_mw, down_mw = qualification.afrr_mw
    start_mw = qualification.fcr[0].result.signal("reference_power_kw")[0] / 1000
    opening, step = qualification.scenario.dispatch.mean_opening, _afrr_step(qualification)
    return [
        KeyFigure("FCR tested", f"±{qualification.fcr_mw:.3g} MW", qualification.fcr_basis),
        KeyFigure(
            "aFRR tested", f"+{up_mw:.3g} / −{down_mw:.3g} MW", f"setpoint steps of ±{step:g}"
        ),
        KeyFigure("Operating point", f"{start_mw:.4g} MW", f"at an opening of {opening:g}"),
    ]


def _afrr_step(qualification: "Qualification") -> float:
    return qualification.afrr[0].signal.setpoint_change


def _command(qualification: "Qualification") -> str:
    return (
        f"pytestbench qualify {SCENARIO_NAME} --fcr-mw {qualification.fcr_mw:.10g} "
        f"--afrr-step {_afrr_step(qualification):.10g}"
    )


def _provenance(qualification: "Qualification") -> dict[str, Any]:
    provenance = qualification.fcr[0].result.provenance
    return {key: provenance[key] for key in ("fmus", "versions")}


def _record(qualification: "Qualification") -> dict[str, Any]:
    criteria = [
        {
            "test": criterion.test,
            "quantity": criterion.quantity,
            "unit": criterion.unit,
            "limit": criterion.limit,
            "measured": {
                plant: value if isfinite(value) else None
                for plant, value in criterion.measured.items()
            },
            "met_by": {plant: criterion.met_by(plant) for plant in PLANTS},
        }
        for criterion in qualification.criteria
    ]
    scenario = qualification.scenario.model_dump(mode="json", exclude_none=True)
    return {
        "format_version": FORMAT.version,
        "passed": qualification.passed,
        "passed_by": {plant: qualification.passed_by(plant) for plant in PLANTS},
        "fcr_mw": qualification.fcr_mw,
        "afrr_mw": dict(zip(("up", "down"), qualification.afrr_mw, strict=True)),
        "criteria": criteria,
        "warnings": qualification.warnings,
        "provenance": {"scenario": scenario, **_provenance(qualification)},
    }
