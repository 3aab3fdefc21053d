"""A qualification's files: its page, its figure and its JSON."""

import json
from collections.abc import Iterator
from math import isfinite
from pathlib import Path
from typing import Any

from pytestbench.report.page import (
    Block,
    Judged,
    KeyFigure,
    Picture,
    Section,
    Table,
    Verdict,
    repeat_section,
    write_page,
)
from pytestbench.report.run_page import plant_in_brief, swapped_fmus
from pytestbench.report.style import save_figure
from pytestbench.scenario.saving import commented_toml
from pytestbench.simulation.folder import SCENARIO_NAME
from pytestbench.studies.qualification import figures, words
from pytestbench.studies.qualification.folder import JSON_NAME, PAGE_NAME, PLOT_NAME, QUALIFICATION
from pytestbench.studies.qualification.qualification import Offers, Qualification


def write_qualification(found: Qualification, folder: Path) -> None:
    scenario, pictures = found.scenario, _pictures(found)
    table = Table(
        words.header(found),
        words.rows(found, Judged),
        "Powers are shares of the reserve, measured at the grid connection, and energies are "
        "seconds of the full reserve. A criterion that is only assumed decides nothing. A negative "
        "stability margin means that the Nyquist curve passes to the left of −1.",
    )
    command = f"pytestbench qualify {SCENARIO_NAME}"
    if found.afrr_step:
        command += f" --fcr-mw {found.reserve_mw:.10g} --afrr-step {found.afrr_step:.10g}"
    sections = [
        *_offers_section(found),
        Section(f"The tests of {found.reserve_mw:.3g} MW", [*words.setting(found), table]),
        *(Section(f"Responses{name and ' at '}{name}", [each]) for name, each in pictures.items()),
        Section("What is not covered", [words.not_covered(found)]),
        repeat_section(_provenance(found), command, commented_toml(scenario)),
    ]
    products = "FCR and aFRR" if found.afrr_mw else found.product.label
    with QUALIFICATION.drafting(folder) as draft:
        write_page(
            draft / PAGE_NAME,
            f"{scenario.name}: {products} qualification",
            verdict(found),
            list(_key_figures(found)),
            sections,
            subtitle=plant_in_brief(found.result),
            labels=["Simulated tests", *swapped_fmus(scenario)],
            notices=found.warnings,
        )
        save_figure(next(iter(pictures.values())).figure, draft / PLOT_NAME)
        (draft / JSON_NAME).write_text(
            json.dumps(_record(found), indent=2) + "\n", encoding="utf-8"
        )


def verdict(found: Qualification) -> Verdict:
    reservations = words.reservations(found)
    detail = " ".join([*reservations, words.answer(found)]).strip()
    if not found.passed:
        return Verdict("fail", words.headline(found), detail)
    return Verdict("note" if reservations else "pass", words.headline(found), detail)


def _key_figures(found: Qualification) -> Iterator[KeyFigure]:
    yield KeyFigure(f"{found.product.label} tested", f"{found.reserve_mw:.3g} MW", found.basis)
    if found.afrr_mw:
        up_mw, down_mw = found.afrr_mw
        steps = f"setpoint steps of ±{found.afrr_step:g}"
        yield KeyFigure("aFRR tested", f"+{up_mw:.3g} / −{down_mw:.3g} MW", steps)
    for plant, name in words.offer_names(found).items():
        offer = found.offers[plant]
        held = f"up to a dispatch of {offer.highest_dispatch_mw:.3g} MW"
        yield KeyFigure(name, f"{offer.power_mw:.3g} MW", held if "unit" in found.plants else "")


def _offers_section(found: Qualification) -> Iterator[Section]:
    if not (found.offers_by_dispatch and found.scenario.reserve):
        return
    blocks: list[Block] = []
    if len(found.offers_by_dispatch) > 1:
        caption = (
            "Each offer holds at every dispatch up to its own. Without the battery, the plant uses "
            "the best of its governor as it is, its governor tuned, and the vane controller."
        )
        alt = "The offer against the highest dispatch, with and without the battery."
        blocks.append(Picture(figures.offers_figure(found), caption, alt))
    header = ("Up to a dispatch of", "Plant", "Offer", "Conditions and limit")
    caption = "Gains are given as they are set on site, with the droop that gives the reserve."
    yield Section(
        "What can be offered", [*blocks, Table(header, list(words.offer_rows(found)), caption)]
    )


def _pictures(found: Qualification) -> dict[str, Picture]:
    caption = (
        "Every curve must stay out of the grey areas. A stable plant's Nyquist curve passes to the "
        "right of the circle; its dots are the test's periods, and its dotted end shorter ones."
    )
    alt = "Power against time in each test, and the Nyquist curve with its circle."
    return {
        load.name: Picture(
            figures.responses_figure(found, [t for t in found.trials if t.load == load]),
            caption,
            alt,
        )
        for load in dict.fromkeys(trial.load for trial in found.trials if trial.response)
    }


def _provenance(found: Qualification) -> dict[str, Any]:
    return {key: found.result.provenance[key] for key in ("fmus", "versions")}


def _record(found: Qualification) -> dict[str, Any]:
    def finite(value: float) -> float | None:
        return value if isfinite(value) else None

    def described(offers: Offers) -> dict[str, Any]:
        return {plant: {"power_mw": o.power_mw, **vars(o)} for plant, o in offers.items()}

    criteria = [
        {
            "test": criterion.test,
            "quantity": criterion.quantity,
            "unit": criterion.unit,
            "limit": finite(criterion.limit),
            "least": finite(criterion.least),
            "most": finite(criterion.most),
            "assumed": criterion.assumed,
            "measured": {plant: finite(value) for plant, value in criterion.measured.items()},
            "met_by": {plant: criterion.met_by(plant) for plant in criterion.measured},
        }
        for criterion in found.criteria
    ]
    scenario = found.scenario.model_dump(mode="json", exclude_none=True)
    of_droop = {
        "fcr_mw": found.reserve_mw,
        "afrr_mw": dict(zip(("up", "down"), found.afrr_mw, strict=False)),
    }
    return {
        "format_version": QUALIFICATION.format.version,
        "passed": found.passed,
        "passed_by": {plant: found.passed_by(plant) for plant in found.plants},
        "product": scenario.get("reserve", {}).get("product", "fcr"),
        "reserve_mw": found.reserve_mw,
        **(of_droop if found.afrr_mw else {}),
        "stability_margin": found.stability_margin,
        "loads_mw": list(dict.fromkeys(trial.load.dispatch_mw for trial in found.trials)),
        "tuned_gains": found.gains,
        "offers": described(found.offers),
        "offers_by_dispatch": list(map(described, found.offers_by_dispatch)),
        "criteria": criteria,
        "warnings": found.warnings,
        "doubts": found.doubts,
        "provenance": {"scenario": scenario, **_provenance(found)},
    }
