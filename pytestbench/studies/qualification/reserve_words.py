"""The qualification of a `[reserve]` in words."""

from math import floor

from pytestbench.studies.qualification import words
from pytestbench.studies.qualification.bench import Gains
from pytestbench.studies.qualification.findings import Offer, ReserveFindings
from pytestbench.studies.qualification.trial import Plant

OFFER_NAMES: dict[Plant, str] = {"tuned": "Without the battery", "hybrid": "With the battery"}

_NEVER_COVERED = "The tests are simulated, and are no application to a grid operator. "
_NORDIC_GAPS = (
    "These parts of the Nordic requirements are not covered: the endurance tests, the energy "
    "management that a limited reservoir needs (section 3.5), mode shifting, static FCR-D, several "
    "products at once, a second droop, the hour of normal operation, backlash, and the delays of "
    "measurement and converter."
)
_CONTINENTAL_GAPS = (
    "These parts of the Continental requirements are not covered: the dead band, which [reserve] "
    "sets to zero, the rules for limited reservoirs, and the measuring equipment. Qualify the "
    "scenario without [reserve] for aFRR."
)


def title(findings: ReserveFindings) -> str:
    return f"{findings.procedure.product.label} of {findings.reserve_mw:g} MW"


def headline(findings: ReserveFindings) -> str:
    if findings.doubts:
        return words.IN_DOUBT
    if "unit" not in findings.plants:
        return f"The battery {'passes' if findings.passed else 'fails'} alone."
    if findings.passed_by("unit") or "tuned" not in findings.plants:
        return words.headline(findings)
    reduced = findings.procedure.offered_share(findings.trials, "tuned", reduce=True)
    if findings.passed and 0 < reduced < 1:
        return (
            "The unit passes as a hybrid. Alone and tuned, it passes only with a reduction factor "
            f"of {floor(100 * reduced) / 100:.2f}."
        )
    return {
        (True, True): "The unit passes as a hybrid, and also alone once its governor is tuned.",
        (True, False): "The unit fails as a hybrid, but passes alone once its governor is tuned.",
        (False, True): "The unit fails alone, even when tuned, but passes as a hybrid.",
        (False, False): "The unit fails alone, even when tuned, and as a hybrid.",
    }[findings.passed_by("tuned"), findings.passed]


def answer(findings: ReserveFindings) -> str:
    """How much can be offered."""
    if findings.doubts:
        return words.DOUBT_ADVICE
    hybrid_mw = findings.offers["hybrid"].power_mw
    if "tuned" not in findings.offers:
        return f"It can offer {hybrid_mw:.3g} MW."
    unit = findings.offers["tuned"]
    sentence = (
        f"It can offer {unit.power_mw:.3g} MW without the battery, and {hybrid_mw:.3g} MW with it."
    )
    if findings.gains and unit.power_mw > findings.reserve_mw and not findings.passed_by("tuned"):
        sentence += " Alone it does better with the larger reserve, which starts from a lower load."
    return sentence


def offer_note(findings: ReserveFindings, offer: Offer) -> str:
    """The conditions on which an offer holds."""
    if not offer.power_mw:
        return "no size of reserve passes"
    notes = [f"with {gains(offer.gains)}"] if offer.gains else []
    if offer.share < 1:
        notes.append(f"set to {offer.tested_mw:g} MW, with a reduction factor of {offer.share:.2f}")
    if findings.largest_power_mw:
        loads = findings.procedure.loads(offer.tested_mw, findings.largest_power_mw)
        dispatches = " to ".join(dict.fromkeys(f"{load.dispatch_mw:.3g}" for load in loads[::-1]))
        notes.append(f"at a dispatch of {dispatches} MW")
    if offer.share == 1 and offer.tested_mw > 0.99 * findings.largest_mw:
        bound = "unit's range" if findings.largest_power_mw else "battery's endurance"
        notes.append(f"the most that the {bound} and the rules allow")
    return "; ".join(notes) or "limited by the tests"


def gains(values: Gains) -> str:
    return " and ".join(f"{name} = {value:g}" for name, value in values.items())


def tuning(findings: ReserveFindings) -> str:
    if "unit" not in findings.plants:
        return ""
    if not findings.gains:
        return (
            "The governor's FMU is not the library's PI governor, so it was not tuned. Tune it "
            "yourself before you credit the battery with the difference."
        )
    return f"The tuned unit has {gains(findings.gains)}, the best that were found for this reserve."


def loads(findings: ReserveFindings) -> str:
    if "unit" not in findings.plants:
        return ""
    each = dict.fromkeys(trial.load for trial in findings.trials)
    return f"The unit was dispatched at {' and '.join(f'{mw:.4g} MW' for _, mw in each)}."


def not_covered(findings: ReserveFindings) -> str:
    return _NEVER_COVERED + (_NORDIC_GAPS if findings.procedure.nordic else _CONTINENTAL_GAPS)


def as_text(findings: ReserveFindings) -> str:
    offers = [
        f"  {OFFER_NAMES[plant]}: {offer.power_mw:.3g} MW ({offer_note(findings, offer)})"
        for plant, offer in findings.offers.items()
    ]
    lines = [
        f"{findings.scenario.name}: {title(findings)}. {loads(findings)}".strip(),
        *words.table_lines(findings),
        tuning(findings),
        not_covered(findings),
        f"{headline(findings)} {answer(findings)}",
        *offers,
    ]
    return "\n".join(filter(None, lines))
