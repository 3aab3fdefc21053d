"""A qualification in words, for the terminal and for its page."""

from collections.abc import Callable, Iterator
from math import floor
from typing import TypeVar

from pytestbench.bench.own_test import SCHEDULER_ADVICE
from pytestbench.core.wording import aligned
from pytestbench.reserves.procedures import wording
from pytestbench.reserves.procedures.procedure import offered_share
from pytestbench.reserves.procedures.sines import LEAST_DISTANCE
from pytestbench.reserves.procedures.trial import Criterion, Plant
from pytestbench.studies.qualification.qualification import Offer, Offers, Qualification

Cell = TypeVar("Cell")

PLANTS: dict[Plant, str] = {
    "unit": "Unit alone",
    "tuned": "Unit, tuned",
    "controller": "Controller, no battery",
    "hybrid": "Hybrid",
}
_LOOSENED = {"lowpass": "time_constant_s", "mpc": "head_band_m", "nmpc": "head_band_m"}
UNTESTED_GAINS = (
    "This product allows no sine test, so the tuned gains may be unstable. Check them before use."
)
_NORDIC_GAPS = (
    "Not covered are static FCR-D, several products at once, a second droop, and the hour of "
    "normal operation. Mode shifting is left out, and would let the unit alone offer more FCR-D."
)


def plant_names(found: Qualification) -> dict[Plant, str]:
    if found.plants == ["hybrid"]:
        return {"hybrid": "Battery alone"}
    names = {plant: name for plant, name in PLANTS.items() if plant in found.plants}
    if not found.scenario.has_battery:  # the "hybrid" is then the same plant as the "controller"
        names.pop("controller", None)
        names["hybrid"] = PLANTS["controller"]
    return names


def offer_names(found: Qualification) -> dict[Plant, str]:
    """The offers that are shown, with their labels."""
    names: dict[Plant, str] = {"tuned": "Without a battery"}
    if found.scenario.has_battery:
        names = {"tuned": "Without the battery", "hybrid": "With the battery"}
    return {plant: name for plant, name in names.items() if plant in found.offers}


def title(found: Qualification) -> str:
    sold = f"{found.product.label} of {found.reserve_mw:.3g} MW"
    if not found.afrr_mw:
        return sold
    up_mw, down_mw = found.afrr_mw
    return f"{sold} ({found.basis}); aFRR of {up_mw:.3g} MW up, {down_mw:.3g} MW down"


def header(found: Qualification) -> tuple[str, ...]:
    return ("Test", "Criterion", "Required", *plant_names(found).values())


def rows(found: Qualification, judged: Callable[[str, bool], Cell]) -> list[tuple[str | Cell, ...]]:
    """The table's rows. `judged` makes the cell of a binding figure from its text and verdict."""

    def cell(criterion: Criterion, plant: Plant) -> str | Cell:
        if plant not in criterion.measured:
            return "–"
        text = wording.measured(criterion, plant)
        return judged(text, criterion.met_by(plant)) if criterion.binding else text

    return [
        (
            each.test,
            f"{each.quantity} (assumed)" if each.assumed else each.quantity,
            wording.required(each),
            *(cell(each, plant) for plant in plant_names(found)),
        )
        for each in found.criteria
    ]


def headline(found: Qualification) -> str:
    if found.doubts:
        return "The plant cannot pass, because its simulation is in doubt."
    if "unit" not in found.plants:
        return f"The battery {'passes' if found.passed else 'fails'} alone."
    has_battery, passes = found.scenario.has_battery, found.passed_by("hybrid")
    equipped = "as a hybrid" if has_battery else "under the vane controller"
    if found.passed_by("unit"):
        if passes:
            return f"The unit passes, alone and {equipped}."
        return f"The unit passes alone, but fails {equipped}."
    way = _way_without_battery(found)
    if way and passes and has_battery:
        return f"The unit passes as a hybrid, but needs no battery: it also passes {way}."
    if way and passes:
        return f"The unit passes {equipped}, and also {way}."
    if way:
        return f"The unit fails {equipped}, but passes with no battery {way}."
    tuned = " even when tuned," if found.gains else ""
    if passes:
        return f"The unit fails alone,{tuned} but passes {equipped}."
    if tuned:
        return f"The unit fails alone,{tuned} and {equipped}."
    return f"The unit fails, alone and {equipped}."


def _way_without_battery(found: Qualification) -> str:
    if found.passed_by("tuned"):
        return "once its governor is tuned"
    if found.passed_by("controller") and found.scenario.has_battery:
        return "under the vane controller alone"
    if "tuned" in found.plants:
        share, _ = offered_share(found.trials, "tuned", found.product.least_share)
        if share:
            return f"when tuned, with a reduction factor of {floor(100 * share) / 100:.2f}"
    return ""


def reservations(found: Qualification) -> list[str]:
    """What is wrong although the rules accept it. With any of these, the verdict is not green."""
    judged: Plant = "hybrid" if found.scenario.reserve else "unit"
    margin, found_wrong = found.stability_of(judged), []
    if margin is not None and margin < 0 and found.product.tests != "nordic":
        found_wrong.append(
            f"The stability margin is {_signed(margin)}: a weak grid would oscillate if all its "
            f"reserve came from such plants. The rules of {found.product.label} do not test that."
        )
    elif _unstable_without_battery(found):
        found_wrong.append(
            "Without the battery it passes with gains that would make a weak grid oscillate. The "
            f"rules of {found.product.label} do not test that."
        )
    if found.gains and found.stability_of("tuned") is None:
        found_wrong.append(UNTESTED_GAINS)
    if found.result.summary.get("violations.count"):
        found_wrong.append("The battery went beyond its voltage or current limits.")
    if set(found.result.summary["doubts"]) - set(found.doubts):
        found_wrong.append("The battery's rating is in doubt: see the warnings.")
    if found.reserve_mw > (found.product.largest_mw or found.reserve_mw):
        found_wrong.append("The reserve is more than the rules take from one plant.")
    return found_wrong


def _unstable_without_battery(found: Qualification) -> bool:
    """Whether the unit passes as it is set, or makes an offer, with a negative margin."""
    offers = (offer for pair in found.offers_by_dispatch for offer in pair.values())
    as_it_is = Offer(
        tested_mw=found.reserve_mw,
        share=float(found.passed_by("unit")),
        stability_margin=found.stability_margin,
    )
    return any(offer.is_unstable for offer in (as_it_is, *offers))


def answer(found: Qualification) -> str:
    """How much can be offered, or where to look for the cause of a failure."""
    if found.doubts:
        return "Correct what the warnings name, and qualify it again."
    if not found.scenario.reserve:
        return _advice(found)
    if not (offers := found.offers):
        return ""
    if "tuned" not in offers:
        cause = f" {SCHEDULER_ADVICE}" if found.scenario.has_scheduler and not found.passed else ""
        return f"It can offer {offers['hybrid'].power_mw:.3g} MW.{cause}"
    highest = found.offers_by_dispatch[-1]
    at_best, at_highest = (_powers(each, found.scenario.has_battery) for each in (offers, highest))
    sentence = f"At its best dispatch it can offer {at_best}."
    if at_highest != at_best:
        dispatch_mw = highest["tuned"].highest_dispatch_mw
        sentence += f" At every dispatch up to {dispatch_mw:.3g} MW, it can offer {at_highest}."
    return " ".join([sentence, *(_causes(found) if found.scenario.has_battery else ())])


def _powers(offers: Offers, has_battery: bool) -> str:
    alone_mw, hybrid_mw = offers["tuned"].power_mw, offers["hybrid"].power_mw
    if not has_battery:
        return f"{alone_mw:.3g} MW"
    return f"{alone_mw:.3g} MW without the battery, and {hybrid_mw:.3g} MW with it"


def _causes(found: Qualification) -> Iterator[str]:
    """The cause of the difference between the offers, or of the hybrid's failure."""
    if found.passes_only_if_unstable and not _way_without_battery(found):
        yield (
            "The rules would also accept the unit alone with faster gains. Those are unstable and "
            "not recommended. The battery's advantage depends on ruling them out."
        )
    governed = found.offers_by_dispatch[-1]["tuned"]
    if not found.passed and governed.means == "governor" and governed.tested_mw >= found.reserve_mw:
        kind = found.scenario.controller.kind
        if found.gains and kind == "none":
            yield "The hybrid fails with the scenario's gains, and needs the tuned ones."
        else:
            cause = "wear controller" if kind == "wear" else f'controller ("{kind}") or its gains'
            yield (
                f"The hybrid fails because of the {cause}. The offer with the battery is that with "
                "the governor in control."
            )


def _advice(found: Qualification) -> str:
    if found.passed:
        return ""
    if not found.passed_by("unit"):
        return (
            "Look at the governor's gains, droop and dead band, and at the room that "
            "dispatch.mean_opening leaves the vanes. With [reserve], the battery makes up for a "
            "slow unit."
        )
    keys, summary = found.scenario.controller, found.result.summary
    held_mw = max(-summary["demand.min_kw"], summary["demand.max_kw"]) / 1000
    battery, cure = "there is no battery", "add a battery"
    if found.scenario.has_battery:
        rating_mw = found.result.scenario.battery.rated_power_kw / 1000
        battery, cure = f"the battery is rated {rating_mw:.3g} MW", "enlarge the battery"
    if key := _LOOSENED.get(keys.kind):
        cure = f"loosen controller.{key} or {cure}"
        if found.scenario.has_battery and not keys.battery_aware:
            cure = f"set controller.battery_aware, {cure}"
    return f"The vane controller holds back up to {held_mw:.3g} MW, and {battery}. To pass, {cure}."


def conditions(offer: Offer, plant: Plant) -> str:
    """The conditions on which an offer holds, and what limits it."""
    if not offer.power_mw:
        return f"no size passes: {offer.limited_by}"
    notes = []
    if plant == "hybrid" and offer.means != "battery":
        notes.append("the battery adds nothing, and stays idle")
    if offer.means == "controller":
        notes.append("by the vane controller")
    if offer.share < 1:
        notes.append(
            f"set to {offer.tested_mw:.3g} MW, with a reduction factor of {offer.share:.2f}"
        )
    if offer.gains:
        notes.append(f"set {gains_on_site(offer)}")
    if offer.is_unstable:
        notes.append(f"unstable, with a margin of {_signed(offer.stability_margin or 0)}")
    return "; ".join([*notes, f"limit: {offer.limited_by}"])


def offer_rows(found: Qualification) -> Iterator[tuple[str, str, str, str]]:
    has_unit = "unit" in found.plants
    for pair in found.offers_by_dispatch:
        for plant, name in offer_names(found).items():
            offer = pair[plant]
            dispatch = f"{offer.highest_dispatch_mw:.3g} MW" if has_unit else "–"
            power = f"{offer.power_mw:.3g} MW"
            yield dispatch, name, power, conditions(offer, plant)


def gains(values: dict[str, float]) -> str:
    return ", ".join(f"{name} = {value:g}" for name, value in values.items())


def gains_on_site(offer: Offer) -> str:
    return gains(offer.site_gains or offer.gains)


def setting(found: Qualification) -> Iterator[str]:
    """Sentences on how the tests were set up."""
    if "unit" not in found.plants:
        return
    loads_mw = dict.fromkeys(trial.load.dispatch_mw for trial in found.trials)
    yield f"The unit was dispatched at {' and '.join(f'{mw:.4g} MW' for mw in loads_mw)}."
    scenario = found.scenario
    if scenario.reserve and scenario.uses_wear_controller and scenario.has_battery:
        yield (
            "The wear controller can leave the battery at its SOC bound, so the tests start there "
            'and the battery adds nothing. With controller.kind = "none" it keeps its charge.'
        )
    if not scenario.reserve:
        yield f"The unit's stability margin is {stability(found.stability_margin)}."
    elif found.gains:
        yield f"The tuned unit has {gains(found.gains)}, at the scenario's droop."
    else:
        yield (
            "The governor was not tuned, because it is not the library's or no stable gains were "
            "found. Tune it yourself before you credit the battery with any difference."
        )


def stability(margin: float | None) -> str:
    """The margin in words, judged by the Nordic criterion, which these tests do not apply."""
    if margin is None:
        return "unknown (the FMUs cannot take a step that is short enough for the sines)"
    verdict = "unstable" if margin < 0 else "too little" if margin < LEAST_DISTANCE else "enough"
    return f"{_signed(margin)} ({verdict}: the Nordic criterion asks for {LEAST_DISTANCE:.2f})"


def not_covered(found: Qualification) -> str:
    simulated = "The tests are simulated, and do not replace a grid operator's prequalification."
    nordic = _NORDIC_GAPS if found.product.tests == "nordic" else ""
    ideal = found.scenario.battery.ideal_caveat if found.scenario.has_battery else ""
    return " ".join(filter(None, (simulated, nordic, ideal)))


def _signed(number: float) -> str:
    return f"{number:.2f}".replace("-", "−")


def as_text(found: Qualification) -> str:
    cells = rows(found, lambda text, met: f"{text} {'pass' if met else 'FAIL'}")
    lines = [
        f"{found.scenario.name}: {title(found)}",
        *(f"  {line}" for line in aligned([header(found), *cells], text_columns=2)),
        *setting(found),
        not_covered(found),
        *(
            f"  {'' if dispatch == '–' else f'Up to {dispatch}. '}{name}: {power} ({note})"
            for dispatch, name, power, note in offer_rows(found)
            if found.scenario.reserve
        ),
        headline(found),
        *reservations(found),
        answer(found),
    ]
    return "\n".join(filter(None, lines))
