"""The unit of a price, from a heading such as `Price [€/MWh]` or `fcr_eur_per_mw_block`."""

import re
from typing import NamedTuple

from pytestbench.series.names import CURRENCIES, words

_SIGNS = {"€": " eur ", "£": " gbp ", "$": " dollar ", "¢": " ct ", "/": " per "}
_HOURS = {"min": 1 / 60, "h": 1, "hr": 1, "hour": 1, "day": 24, "week": 168, "year": 8760}
_CAPACITY = re.compile(rf"(?:\bper|\b{CURRENCIES}|\bct|\bore) (?:an? )?([km])w(h?)\b")
_PERIOD = re.compile(rf"(?:\bper|w|w and) (?:an? )?(\d+ ?)?({'|'.join(_HOURS)})s?\b(?! ahead)")


class PriceUnit(NamedTuple):
    currency: str = ""
    factor: float = 1.0
    """The factor to whole units of the currency per megawatt."""
    hours: float | None = None
    """The time that the price pays for, if that is stated."""
    per_block: bool = False
    """Whether each price pays for the time that its row lasts."""

    def __str__(self) -> str:
        """In a form that `price_unit` reads back, so with a whole number of hours or minutes."""
        if self.per_block or not self.hours:
            return f"{self.currency}/MW{'/block' if self.per_block else ''}"
        period = f"{self.hours * 60:.0f}min" if self.hours % 1 else f"{self.hours:.0f}h"
        return f"{self.currency}/MW/{period}"


def price_unit(text: str) -> PriceUnit | None:
    """The parts of a price's unit that the text states, if any; None if it is not understood."""
    text = " ".join(words(text.lower().replace("ø", "o").translate(str.maketrans(_SIGNS))))
    money = re.search(rf"\b([kt]?)({CURRENCIES})\b", text)
    currency = money[2].upper().replace("EURO", "EUR").replace("DOLLAR", "$") if money else ""
    factor = 1000.0 if money and money[1] else 1.0
    if re.search(r"\b(ct|c|cents?|eurocents?|ore|p|pence|rp) (per |[km]w)", text):
        factor = 0.01
    capacity = _CAPACITY.search(text)
    if capacity is None:
        states_other_unit = re.search(r"\b(per|[kmg]wh?)\b", text)
        return None if states_other_unit else PriceUnit(currency, factor)
    if capacity[1] == "k":
        factor *= 1000
    if capacity[2]:
        return PriceUnit(currency, factor, hours=1.0)
    if period := _PERIOD.search(text):
        return PriceUnit(currency, factor, hours=int(period[1] or 1) * _HOURS[period[2]])
    rest = text[capacity.end() :]
    if re.match(r" (per |and )?(block|period|product)\b", rest):
        return PriceUnit(currency, factor, per_block=True)
    return None if re.match(r" (per|month|yr|a)\b", rest) else PriceUnit(currency, factor)
