"""Modelica unit strings, such as "kg.m2" or "m3/s", in terms of SI base units."""

import math
import re
from collections import Counter
from typing import NamedTuple

BASE_UNITS = ("kg", "m", "s", "A", "K", "mol", "cd", "rad")
_DERIVED = {
    "g": (1e-3, "kg"), "t": (1e3, "kg"), "l": (1e-3, "m3"), "L": (1e-3, "m3"),
    "min": (60, "s"), "h": (3600, "s"), "d": (86400, "s"), "Hz": (1, "1/s"),
    "deg": (math.pi / 180, "rad"), "rev": (2 * math.pi, "rad"), "rpm": (1, "rev/min"),
    "N": (1, "kg.m/s2"), "Pa": (1, "N/m2"), "bar": (1e5, "Pa"), "J": (1, "N.m"),
    "W": (1, "J/s"), "VA": (1, "W"), "var": (1, "W"), "Wh": (1, "W.h"),
    "C": (1, "A.s"), "Ah": (1, "A.h"), "V": (1, "W/A"), "Ohm": (1, "V/A"), "S": (1, "A/V"),
    "F": (1, "C/V"), "Wb": (1, "V.s"), "T": (1, "Wb/m2"), "H": (1, "Wb/A"), "%": (0.01, "1"),
}  # fmt: skip
_PREFIXES = {
    "p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "c": 1e-2, "d": 0.1,
    "h": 1e2, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12,
}  # fmt: skip


class BaseUnit(NamedTuple):
    """value in SI = factor · value + offset"""

    exponents: dict[str, int]
    factor: float = 1.0
    offset: float = 0.0


def base_unit(unit: str) -> BaseUnit | None:
    """None for a unit that is not understood."""
    if unit == "degC":
        return BaseUnit({"K": 1}, offset=273.15)
    parts = re.fullmatch(r"\(?([^/()]+)\)?(?:/(?:\(([^/()]+)\)|([^/().]+)))?", unit)
    if not parts:
        return None
    exponents: Counter[str] = Counter()
    factor = 1.0
    for product, sign in ((parts[1], 1), (parts[2] or parts[3] or "1", -1)):
        for term in product.split("."):
            if term == "1":
                continue
            power = re.fullmatch(r"([A-Za-z%]+)([+-]?\d+)?", term)
            base = _symbol(power[1]) if power else None
            if not power or not base:
                return None
            exponent = sign * int(power[2] or 1)
            factor *= base.factor**exponent
            exponents.update({name: count * exponent for name, count in base.exponents.items()})
    return BaseUnit({name: exponents[name] for name in BASE_UNITS if exponents[name]}, factor)


def _symbol(symbol: str) -> BaseUnit | None:
    for scale, name in ((1.0, symbol), (_PREFIXES.get(symbol[0]), symbol[1:])):
        if scale and name in BASE_UNITS:
            return BaseUnit({name: 1}, scale)
        if scale and name in _DERIVED and (base := base_unit(_DERIVED[name][1])):
            return BaseUnit(base.exponents, scale * _DERIVED[name][0] * base.factor)
    return None
