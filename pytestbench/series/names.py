"""What the name of a column says about its content."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from pytestbench.core.units import WATER_PA_PER_M, factor, spellings


class SeriesUnit(NamedTuple):
    quantity: str
    factor: float
    """The factor to Hz, kW or a fraction."""


UNITS = {
    **{unit: SeriesUnit("frequency", factor(unit, "Hz")) for unit in ("Hz", "mHz")},
    **{unit: SeriesUnit("power", factor(unit, "kW")) for unit in ("W", "kW", "MW", "GW")},
    **{unit: SeriesUnit("opening", factor(unit, "1")) for unit in ("%", "pu")},
}
_METRES_PER_PASCAL = 1 / WATER_PA_PER_M
# The other quantities of a plant's record, with the factor from each unit to the first one. These
# units are looked for only when their quantity is asked for, since the m of `p_m` is not a metre.
RECORD_UNITS = {
    "head": {
        **{unit: factor(unit, "m") for unit in ("m", "mWC", "mH2O", "ft")},
        **{unit: factor(unit, "Pa") * _METRES_PER_PASCAL for unit in ("bar", "Pa", "kPa", "MPa")},
    },
    "discharge": {unit: factor(unit, "m3/s") for unit in ("m3/s", "m3/h", "l/s", "cfs")},
    "current": {"A": 1.0, "mA": 1e-3, "kA": 1e3},
    "voltage": {"V": 1.0, "mV": 1e-3, "kV": 1e3},
    "speed": {unit: factor(unit, "rpm") for unit in ("rpm", "1/min", "rad/s")},
}
CURRENCIES = "(?:euro?|gbp|usd|dollar|chf|sek|nok|dkk|pln|czk|aud|nzd|cad)"
SECONDS_PER = {unit: factor(unit, "s") for unit in ("ns", "us", "ms", "s", "min", "h", "d")}

# These are recognised only so that a column in one of them is not taken for another quantity.
_OTHER_UNITS = (
    "Wh", "kWh", "MWh", "GWh", "V", "mV", "kV", "ohm", "mohm", "kvar", "Mvar", "rpm", "bar", "deg",
)  # fmt: skip
_SPELLINGS = spellings((*UNITS, *SECONDS_PER, *_OTHER_UNITS))
_RATE = re.compile(r"(?<![^\W_])(m\^?[3³]|ft3|rad|l|m(?=/)|1(?=/))[/_](s|min|h)\b")
_INVALIDITY = r"invalid\w*|ungultig\w*|bad|error|fault|fehler|questionable|suspect|missing"
_VALIDITY = r"\w*valid(ity)?|\w*gultig\w*|ok|good|" + _INVALIDITY
_TOPICS = {
    "time": r"t|time\w*|date\w*|datum|dtm|ts|\w*zeit|zeitstempel|temps|heure|tid|unix\w*|epoch"
    r"|elapsed|seconds?|minutes?|hours?|sekunden?|minuten|stunden?|hhmm(ss)?|hourending",
    "date": r"date|datum|day|tag|jour",
    "start": r"start\w*|begin\w*|from|von|debut",
    "end": r"(hour|interval|period|time)?end(e|ed|ing|time|date|zeit)?|until|to|bis|fin|he",
    "utc": r"utc|gmt",
    "index": r"index|id|row|no|nr|unnamed",
    "frequency": r"f|df|\w*fre[qkc]\w*|taajuus",
    "nominal": r"nom|nominal|rated|ref|reference|target|set|setpoint|sp|f(set|ref|nom)"
    r"|soll\w*|nenn\w*",
    "deviation": r"df|dev|deviation|delta|abweichung|ecart",
    "opening": r"y|opening|setpoint|dispatch|vanes?|gate|servo|sollwert|ouverture",
    "power": r"p|power|demand|service|\w*leistung|puissance",
    "signal": r"signal|setpoint|activation|agc|afrr|regd|rega",
    "head": r"h|head|pressure|level|fallhohe|druck|chute",
    "discharge": r"q|discharge|flow|durchfluss|debit",
    "current": r"i|current|strom|courant",
    "voltage": r"u|v|voltage|spannung|tension",
    "speed": r"n|speed|rotation|drehzahl|vitesse",
    "price": rf"\w*(prices?|preise?|pris)|prix|{CURRENCIES}",
    "value": r"values?|data|wert|valeur",
    "soc": r"soc|charge",
    "tag": r"tag|tagname|name|id|series|signal|sensor|channel|point|variable|parameter|metric|item"
    r"|field|measurement|table|device|meter|asset|unit|plant|site|station|source|key|code|no"
    r"|kanal|messstelle|messpunkt",
    "quality": r"qual|quality|qualitat|qualite|gute|qc|qf|flags?|" + _VALIDITY,
    "validity": _VALIDITY,
    "status": r"status|state|mode|zustand|etat|code",
    "invalidity": "not|" + _INVALIDITY,
    "unit": r"units?|uom|einheit|unite",
    "remark": r"(note|comment|remark|bemerkung|kommentar|remarque)\w*",
    "weekday": r"mon?|tue?|wed?|thu?|fri?|sat?|sun?|di|mi|do|so|\w+day|\w+tag|mittwoch",
}
CALENDAR_PARTS = {
    "year": "year yr yy yyyy jahr annee",
    "month": "month mo mon monat mois",
    "day": "day days dd dy tag jour",
    "hour": "hour hourending he hr hh h stunde heure",
    "minute": "minute min mi mm mn",
    "second": "second sec ss s sekunde seconde",
}


def words(name: str) -> list[str]:
    """The lower-case words of a name, without accents: `gridFréquence_Hz` has three."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+|%", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain).lower())


@lru_cache(maxsize=4096)
def is_about(name: str, topic: str) -> bool:
    return any(re.fullmatch(_TOPICS[topic], word) for word in words(name))


def is_only_about(name: str, topic: str) -> bool:
    """Whether every word is on the topic: `Tag name` is for "tag", but `Unit power` is not."""
    return bool(words(name)) and all(re.fullmatch(_TOPICS[topic], word) for word in words(name))


def calendar_part(name: str) -> str:
    """The key of CALENDAR_PARTS that the whole name spells, or an empty string."""
    if name == "MM":  # as in YYYY MM DD hh mm
        return "month"
    bare = " ".join(word for word in words(name) if word not in ("utc", "gmt", "ending"))
    return next((part for part, names in CALENDAR_PARTS.items() if bare in names.split()), "")


def is_time_name(name: str) -> bool:
    """Whether the name is that of a time column: `day` is, but `day_ahead` is not."""
    return is_about(name, "time") or name == "HE" or calendar_part(name) in ("year", "month", "day")


def marks_end(name: str) -> bool:
    """Whether a name says that its times are the ends of intervals.

    `Hour ending` and `Valid to` do, but not `From - to` or `Time relative to trigger`.
    """
    last = "".join(words(re.sub(r"[\[(].*|(?i:utc|gmt)", "", name))[-1:])
    says_end = any(
        is_about(word, "end") and ("end" in word or word in ("fin", last)) for word in words(name)
    )
    return says_end and not is_about(name, "start")


def record_unit_in(name: str, quantity: str) -> str:
    """The unit of one of RECORD_UNITS that stands in brackets in a name, or ends it."""
    known = {"".join(words(unit)): unit for unit in RECORD_UNITS.get(quantity, ())}
    spelt = [words(text) for text in re.findall(r"[\[(]([^\])]*)", name)]
    spelt += [words(name)[-count:] for count in (3, 2, 1)]
    return next(filter(None, (known.get("".join(parts), "") for parts in spelt)), "")


def unit_spelt(text: str) -> str:
    """The unit that `text` spells in any letter case, or an empty string."""
    text = text.strip("[]() ").replace(" ", "")
    return text if text == "mW" else _SPELLINGS.get(text.lower(), "")


def is_value_unit(text: str) -> bool:
    """Whether `text` spells a unit other than of time. An "h" or a "day" may be a mere word."""
    return unit_spelt(text) not in ("", *SECONDS_PER)


def factor_between(unit: str, target: str) -> float:
    """How many of `target` make one `unit`; 0 unless both are units of one quantity."""
    if unit in UNITS and target in UNITS and UNITS[unit].quantity == UNITS[target].quantity:
        return factor(unit, target)
    return factor(unit, target) if unit in SECONDS_PER and target in SECONDS_PER else 0.0


def unit_in(name: str) -> str:
    """The unit that a name states, as in `P [MW]`, `power_kw` or `MW net`, or an empty string."""
    if ratio := re.search(r"([a-z%]+)/([a-z]+)", name.lower()):
        above, below = unit_spelt(ratio[1]), unit_spelt(ratio[2])
        if above and below:
            return "pu" if above == below else f"{above}/{below}"
    if rate := _RATE.search(name.lower()):
        return f"{rate[1]}/{rate[2]}"  # and not a time in s
    parts = words(re.sub(r"(?<![^\W_])([kKmMG])[ _](?=W|w\b|Hz|hz|V)", r"\1", name))
    spelt = [*re.findall(r"[\[(]([^\])]*)", name), *re.findall(r"mW$", name), *parts[-1:]]
    # Amid a name, single letters and words of time ("15 min mean") mean something else.
    spelt += [word for word in parts if word != "w" and unit_spelt(word) in UNITS]
    return next(filter(None, map(unit_spelt, spelt)), "")


def is_called(name: str, wanted: str) -> bool:
    """Whether `wanted` is this name, but for case, punctuation or a unit left off."""
    parts = words(name)
    forms = [parts, words(re.sub(r"[\[(].*", "", name))]
    if parts and unit_spelt(parts[-1]):
        forms.append(parts[:-1])
    return any("".join(words(wanted)) == "".join(form) for form in forms if form)
