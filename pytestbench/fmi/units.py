"""Units as FMUs spell them, and the conversions between them."""

import math
import re
from typing import NamedTuple

BASE_UNITS = ("kg", "m", "s", "A", "K", "mol", "cd", "rad")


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


_PREFIXES = {"G": 1e9, "M": 1e6, "k": 1e3, "h": 1e2, "d": 0.1, "c": 1e-2, "m": 1e-3}
_PREFIXES |= dict.fromkeys("uµμ", 1e-6)
_SPELLINGS = {
    "1 - pu p.u. PU": _unit(),
    "% percent": _unit(0.01),
    "g": _unit(1e-3, kg=1),
    "m mWC mH2O": _unit(m=1),
    "ft": _unit(0.3048, m=1),
    "l L": _unit(1e-3, m=3),
    "cfs": _unit(0.3048**3, m=3, s=-1),
    "s sec": _unit(s=1),
    "min": _unit(60, s=1),
    "h hr": _unit(3600, s=1),
    "Hz": _unit(s=-1),
    "rad": _unit(rad=1),
    "deg °": _unit(math.pi / 180, rad=1),
    "rev r": _unit(math.tau, rad=1),
    "rpm RPM 1/min": _unit(math.tau / 60, rad=1, s=-1),
    "A": _unit(A=1),
    "C As": _unit(A=1, s=1),
    "Ah": _unit(3600, A=1, s=1),
    "K": _unit(K=1),
    "degC °C": _unit(1, 273.15, K=1),
    "N": _unit(kg=1, m=1, s=-2),
    "Pa": _unit(kg=1, m=-1, s=-2),
    "bar": _unit(1e5, kg=1, m=-1, s=-2),
    "J Nm Ws": _unit(kg=1, m=2, s=-2),
    "Wh": _unit(3600, kg=1, m=2, s=-2),
    "W VA": _unit(kg=1, m=2, s=-3),
    "V": _unit(kg=1, m=2, s=-3, A=-1),
    "Ohm ohm Ω": _unit(kg=1, m=2, s=-3, A=-2),
    "F": _unit(kg=-1, m=-2, s=4, A=2),
}
_SYMBOLS = {symbol: unit for symbols, unit in _SPELLINGS.items() for symbol in symbols.split()}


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
    if source.exponents != target.exponents:
        return None
    return Scaling(source.factor / target.factor, (source.offset - target.offset) / target.factor)
