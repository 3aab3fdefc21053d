"""Units as Modelica, FMUs and the headings of files spell them, and conversions between them."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

BASE_UNITS = ("kg", "m", "s", "A", "K", "mol", "cd", "rad")
WATER_PA_PER_M = 1000 * 9.81  # ρ·g


class Unit(NamedTuple):
    """value in SI = factor · value + offset. The angle counts as a dimension: Hz is not rad/s."""

    exponents: tuple[int, ...]
    factor: float = 1.0
    offset: float = 0.0


class Scaling(NamedTuple):
    """y = gain · x + offset."""

    gain: float = 1.0
    offset: float = 0.0

    def inverse(self) -> "Scaling":
        return Scaling(1 / self.gain, -self.offset / self.gain)

    def then(self, other: "Scaling") -> "Scaling":
        return Scaling(other.gain * self.gain, other.gain * self.offset + other.offset)


def _unit(factor: float = 1.0, offset: float = 0.0, **exponents: int) -> Unit:
    return Unit(tuple(exponents.get(base, 0) for base in BASE_UNITS), factor, offset)


_PREFIXES = {"T": 1e12, "G": 1e9, "M": 1e6, "k": 1e3, "h": 1e2, "d": 0.1, "c": 1e-2, "m": 1e-3}
_PREFIXES |= {**dict.fromkeys("uµμ", 1e-6), "n": 1e-9, "p": 1e-12}
_SPELLINGS = {
    "1 - pu p.u. PU": _unit(),
    "% percent pct": _unit(0.01),
    "g": _unit(1e-3, kg=1),
    "t": _unit(1e3, kg=1),
    "m mWC mH2O": _unit(m=1),
    "ft": _unit(0.3048, m=1),
    "l L": _unit(1e-3, m=3),
    "cfs": _unit(0.3048**3, m=3, s=-1),
    "s sec": _unit(s=1),
    "min": _unit(60.0, s=1),
    "h hr": _unit(3600.0, s=1),
    "d": _unit(86400.0, s=1),
    "Hz": _unit(s=-1),
    "rad": _unit(rad=1),
    "deg °": _unit(math.pi / 180, rad=1),
    "rev r": _unit(math.tau, rad=1),
    "rpm RPM": _unit(math.tau / 60, rad=1, s=-1),
    "A": _unit(A=1),
    "C As": _unit(A=1, s=1),
    "Ah": _unit(3600.0, A=1, s=1),
    "K": _unit(K=1),
    "degC °C": _unit(1.0, 273.15, K=1),
    "degF °F": _unit(5 / 9, 459.67 * 5 / 9, K=1),
    "mol": _unit(mol=1),
    "cd": _unit(cd=1),
    "N": _unit(kg=1, m=1, s=-2),
    "Pa": _unit(kg=1, m=-1, s=-2),
    "bar": _unit(1e5, kg=1, m=-1, s=-2),
    "psi": _unit(6894.757293168, kg=1, m=-1, s=-2),
    "J Nm Ws": _unit(kg=1, m=2, s=-2),
    "Wh": _unit(3600.0, kg=1, m=2, s=-2),
    "W VA var": _unit(kg=1, m=2, s=-3),
    "V": _unit(kg=1, m=2, s=-3, A=-1),
    "Ohm ohm Ω": _unit(kg=1, m=2, s=-3, A=-2),
    "S": _unit(kg=-1, m=-2, s=3, A=2),
    "F": _unit(kg=-1, m=-2, s=4, A=2),
    "Wb": _unit(kg=1, m=2, s=-2, A=-1),
    "T": _unit(kg=1, s=-2, A=-1),
    "H": _unit(kg=1, m=2, s=-2, A=-2),
}
_SYMBOLS = {symbol: unit for symbols, unit in _SPELLINGS.items() for symbol in symbols.split()}
_PER_MINUTE = _unit(1 / 60, s=-1)
# What people write in headings and names besides the symbol itself, in lower case.
_WORDS = {
    "Hz": "hertz",
    "mHz": "millihertz",
    "W": "watt watts",
    "kW": "kilowatt kilowatts",
    "MW": "megawatt megawatts",
    "%": "percent pct prozent",
    "pu": "p.u. p.u fraction mw/mw kw/kw",
    "ohm": "ω ohms",
    "mohm": "mω milliohm",
    "m3/s": "m3s m3_s",
    "rad/s": "rads rad_s",
    "ns": "nanos nanoseconds",
    "us": "μs micros microseconds",
    "ms": "millis milliseconds msec",
    "s": "sec secs second seconds sekunden",
    "min": "minute minutes minuten",
    "h": "hr hour hours stunde stunden",
    "d": "day days",
}


def parse_unit(text: str) -> Unit | None:
    """Reads Modelica's "m3/s" and "N.m", Simulink's "m^3/s" and "N*m"; None if it cannot."""
    text = text.strip().replace("²", "2").replace("³", "3").replace("**", "^")
    if text in _SYMBOLS:
        return _SYMBOLS[text]
    exponents, factor = [0] * len(BASE_UNITS), 1.0
    for position, product in enumerate(text.split("/")):
        for term in re.split(r"[.*·\s]+", product.strip("() ")):
            match = re.fullmatch(r"(1$|[^\d^+-]+)\^?([+-]?\d)?", term)
            if not match or (unit := _prefixed(match[1])) is None:
                return None
            power = int(match[2] or 1) * (-1 if position else 1)
            exponents = [a + power * b for a, b in zip(exponents, unit.exponents, strict=True)]
            factor *= unit.factor**power
    return Unit(tuple(exponents), factor)


def _prefixed(symbol: str) -> Unit | None:
    if symbol in _SYMBOLS:
        return _SYMBOLS[symbol]
    if symbol[0] in _PREFIXES and (unit := _SYMBOLS.get(symbol[1:])):
        return Unit(unit.exponents, _PREFIXES[symbol[0]] * unit.factor)
    return None


def conversion(source: Unit, target: Unit) -> Scaling | None:
    """From a value in `source` to one in `target`; None if they measure different things."""
    rpm = _SYMBOLS["rpm"]
    # 1/min is a plain rate, but it is also how many tools write the revolutions of a shaft.
    if rpm.exponents in (source.exponents, target.exponents):
        source, target = (rpm if unit == _PER_MINUTE else unit for unit in (source, target))
    if source.exponents != target.exponents:
        return None
    return Scaling(source.factor / target.factor, (source.offset - target.offset) / target.factor)


def factor(source: str, target: str) -> float:
    """How many of `target` make one `source`, for two known units of one quantity."""
    one, other = parse_unit(source), parse_unit(target)
    if not (change := one and other and conversion(one, other)):
        raise ValueError(f"{source} cannot be converted to {target}.")
    return change.gain


def spellings(units: Iterable[str]) -> dict[str, str]:
    """Each lower-case way to write one of these units in a heading or a name, with its symbol.

    The caller names the units that it expects, because case alone tells mW from MW.
    """
    return {word: unit for unit in units for word in (unit.lower(), *_WORDS.get(unit, "").split())}
