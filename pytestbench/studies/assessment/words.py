"""An assessment in words, for the terminal and for its page."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pytestbench.core.wording import aligned
from pytestbench.studies.assessment.money import Option
from pytestbench.studies.assessment.options import AS_IT_IS, Survey
from pytestbench.studies.qualification.words import UNTESTED_GAINS

Entries = Mapping[str, Any]

LEFT_OUT = (
    "Left out are tax, financing, inflation, a change of prices over the years, the plant's own "
    "effect on prices, selling several products at once, payments for activated energy, penalties, "
    "the cost of qualifying and of retuning, the battery's residual value, and the wear from "
    "changes of dispatch. The plant runs at its mean dispatch, or lower where that pays. Each "
    "battery is judged at the end of its life."
)
_ASSUMED = {
    "sold_share": "the reserve can be sold in {:.0%} of the hours",
    "headroom_share": "energy that a lower load holds back loses {:.0%} of its price",
    "upkeep_share": "upkeep is {:.1%} of the battery's price a year",
    "replacement_share": "a replacement costs {:.0%} of that price",
    "overhaul_wear_share": "actuator travel causes {:.0%} of the cost of an overhaul",
    "years": "the project lasts {} years",
}


def number(value: float) -> str:
    """A sum of money to three significant digits, as no price is known more closely."""
    return f"{float(f'{value:.3g}'):z,.0f}".replace("-", "−")


def amount(value: float, summary: Entries) -> str:
    return f"{summary['currency']} {number(value)}".strip()


def row_of(summary: Entries, key: str) -> Entries:
    rows: list[Entries] = summary["options"]
    return next(row for row in rows if row["option"] == summary[key])


def battery_text(row: Entries) -> str:
    return f"{row['rated_power_kw']:,.10g} kW and {row['energy_kwh']:,.10g} kWh"


def recommendation(summary: Entries) -> str:
    chosen, battery = summary["recommended"], row_of(summary, "best_battery")
    worth = amount(abs(battery["added_npv"]), summary)
    if chosen["rated_power_kw"]:
        return (
            f"Buy a battery of {battery_text(chosen)}: it adds {worth} in present value to the "
            "best that the plant can do without one."
        )
    return (
        f"Do not buy a battery: the best one, of {battery_text(battery)}, loses {worth} in present "
        "value."
    )


def reasons(summary: Entries) -> Iterator[str]:
    chosen, turns = summary["recommended"], summary["break_even"]
    if chosen["irr"] is not None and chosen["payback_years"] is not None:
        yield (
            f"It returns {100 * chosen['irr']:.0f} % a year, and pays back in "
            f"{chosen['payback_years']:.1f} years."
        )
    if not chosen["rated_power_kw"] and chosen["option"] != AS_IT_IS and chosen["offer_mw"]:
        yield f"Without one, the plant can offer {offers(chosen, summary)}."
    prices = []
    if turns["reserve_price"]:
        prices.append(f"at a reserve price of {_price(turns['reserve_price'])} per MW and hour")
    if turns["price_per_kw"] or turns["price_per_kwh"]:
        per_kw, per_kwh = _price(turns["price_per_kw"]), _price(turns["price_per_kwh"])
        prices.append(f"at battery prices of {per_kw} per kW and {per_kwh} per kWh")
    if prices:
        yield (
            f"The answer turns {', or '.join(prices)}. "
            "The best battery may then be of another size."
        )
    else:
        yield "No price of reserve or of batteries changes the answer."


def _price(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"


def misgivings(summary: Entries) -> Iterator[str]:
    """Reasons to distrust the recommendation. With any of them, the verdict is not green."""
    if summary["doubts"]:
        yield "The warnings put this answer in doubt."
    buys = bool(summary["recommended"]["rated_power_kw"])
    if others := [str(y["year"]) for y in summary["by_price_year"] if (y["added_npv"] > 0) != buys]:
        yield f"At the prices of {' or '.join(others)} the answer is the opposite."
    turning = [
        each["assumption"].lower()
        for each in summary["sensitivities"]
        if any((lead > 0) != buys for lead in each["leads"])
    ]
    if turning:
        yield f"The answer changes within the range that was tried for: {', '.join(turning)}."
    yield from summary["cautions"]


def cautions(
    survey: Survey, options: Sequence[Option], chosen: Option, battery: Option
) -> Iterator[str]:
    """What the simulations say against the recommended option."""
    offers = survey.offers_of(chosen)
    if any(offer.is_unstable for offer in offers):
        yield (
            "The recommended plant passes the rules, but would make a weak grid oscillate. Ask the "
            "operator before you count on its offer."
        )
    if any(offer.gains and offer.stability_margin is None for offer in offers):
        yield UNTESTED_GAINS
    if chosen is not battery:
        return
    product = survey.scenario.reserve and survey.scenario.reserve.definition
    if product and product.tests == "nordic" and product.direction != "both" and survey.dispatch_mw:
        yield "Mode shifting is not modelled. With it, the unit alone might sell much of this."
    by_day = (run["ageing.beyond_fit"] for run in survey.runs_of(battery))
    if beyond := next(filter(None, by_day), None):
        yield f"The battery's life is uncertain, as the duty is outside the ageing tests: {beyond}."
    if ideal := survey.scenario.battery.ideal_caveat:
        yield ideal
    powers_kw = [option.rated_power_kw for option in options if option.rated_power_kw]
    if len(powers_kw) > 1 and battery.rated_power_kw == max(powers_kw):
        yield "No battery with more power was tried, so a larger one may be better."


def assumed(summary: Entries) -> str:
    clauses = [
        _ASSUMED[key].format(value).replace("%", " %") for key, value in summary["assumed"].items()
    ]
    if not summary["values_wear"]:
        clauses.append("wear costs nothing, as no overhaul_cost is given")
    return f"Assumed, unless set under [economics]: {'; '.join(clauses)}." if clauses else ""


def table_rows(summary: Entries) -> Iterator[list[str]]:
    """The header, and a row for each option."""
    yield ["Option", "Added NPV", "NPV", "IRR", "Payback", "Mean sold", "Travel", "Life", "Offer"]
    for row in summary["options"]:
        yield [
            row["option"] + " (recommended)" * row["recommended"],
            number(row["added_npv"]),
            number(row["npv"]),
            "–" if row["irr"] is None else f"{100 * row['irr']:.0f} %",
            "–" if row["payback_years"] is None else f"{row['payback_years']:.1f} years",
            f"{row['mean_offer_mw']:.3g} MW",
            "–" if row["relative_travel"] is None else f"{100 * row['relative_travel']:.0f} %",
            life(row),
            offers(row, summary),
        ]


def offers(row: Entries, summary: Entries) -> str:
    """The offer at the plant's own dispatch, and that at a lower load if it is ever sold."""
    own = f"{row['own_dispatch_offer_mw']:.3g} MW"
    if row["dispatch_mw"] == summary["dispatch_mw"]:
        return own
    return f"{own}, or {row['offer_mw']:.3g} MW at a load of {row['dispatch_mw']:.3g} MW"


def life(row: Entries) -> str:
    if not row["life_years"]:
        return "–"
    ends = dict.fromkeys(f"{row[f'{end}_life_years']:.2g}" for end in ("shortest", "longest"))
    return f"{row['life_years']:.2g} years" + f" ({' to '.join(ends)})" * (len(ends) > 1)


def year_rows(summary: Entries) -> Iterator[list[str]]:
    yield ["Prices of", "Best option", "Reserve", "Energy", "Added NPV of the best battery"]
    for year in summary["by_price_year"]:
        yield [
            str(year["year"]),
            year["recommended"],
            f"{year['mean_reserve_price']:,.3g}",
            f"{year['mean_energy_price']:,.3g}",
            number(year["added_npv"]),
        ]


def as_text(summary: Entries) -> str:
    lines = [
        f"{summary['name']}: {summary['product']} over {summary['years']} years, at "
        f"{100 * summary['discount_rate']:g} %",
        *(f"  {line}" for line in aligned(list(table_rows(summary)), text_columns=1)),
        *(f"  {row['option']}: {row['remark']}" for row in summary["options"] if row["remark"]),
    ]
    if len(summary["by_price_year"]) > 1:
        lines += (f"  {line}" for line in aligned(list(year_rows(summary)), text_columns=2))
    sentences = (assumed(summary), recommendation(summary), *reasons(summary), *misgivings(summary))
    return "\n".join([*lines, *filter(None, sentences)])
