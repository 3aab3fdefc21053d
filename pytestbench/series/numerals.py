"""Numbers from cells, with either decimal mark, grouped thousands or a unit beside them."""

import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pytestbench.core.arrays import FloatArray
from pytestbench.series.names import unit_spelt


def _pattern(decimal: str) -> str:
    grouping = "[,' ]" if decimal == "." else "[.' ]"
    whole = rf"(?:[1-9]\d{{0,2}}(?:{grouping}\d{{3}})+|\d+)"
    return rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"


_PATTERNS = {decimal: _pattern(decimal) for decimal in ".,"}
_NUMBERS = {
    decimal: re.compile(rf"(?:{pattern}) ?(?P<unit>[A-Za-z%]*)", re.ASCII)
    for decimal, pattern in _PATTERNS.items()
}
# Spreadsheets and billing systems write −600 as (600) or 600-.
_BOOKED_NEGATIVE = r"^\(([\d.,' ]+)\)$|^([\d.,' ]+)-$"


def marks_that_fit(cell: str) -> str:
    """The decimal marks with which `cell` is a number: none, one, or both."""
    if cell.endswith((")", "-")):
        cell = re.sub(_BOOKED_NEGATIVE, r"-\1\2", cell)
    matches = {decimal: number.fullmatch(cell) for decimal, number in _NUMBERS.items()}
    return "".join(
        decimal
        for decimal, match in matches.items()
        if match and (not match["unit"] or unit_spelt(match["unit"]))
    )


def unit_beside(cells: Iterable[str]) -> str:
    """The unit as it is typed after most of these numbers, or an empty string."""
    matches = (_NUMBERS["."].fullmatch(cell) or _NUMBERS[","].fullmatch(cell) for cell in cells)
    units = [match["unit"] for match in matches if match]
    return max(dict.fromkeys(units), key=units.count, default="")


def proven_mark(cells: Iterable[str]) -> str:
    """The decimal mark that most cells demand, or an empty string if none demands one."""
    fits = [marks_that_fit(cell) for cell in cells]
    points, commas = fits.count("."), fits.count(",")
    return "," if commas > points else "." if points else ""


def parse_numbers(cells: pa.Array, decimal: str, unit: str = "") -> FloatArray:
    """The number in each cell, or NaN. `unit` is the one that may follow a number."""
    if not pa.types.is_string(cells.type):
        return _floats(cells)
    if decimal == "." or not _any_holds(cells, "."):
        with suppress(pa.ArrowInvalid):  # the quick way, for cells that are all plain
            return _floats(cells if decimal == "." else pc.replace_substring(cells, ",", "."))
    if pc.any(pc.or_(pc.ends_with(cells, ")"), pc.ends_with(cells, "-"))).as_py():
        cells = pc.replace_substring_regex(cells, _BOOKED_NEGATIVE, r"-\1\2")
    if unit:
        cells = pc.replace_substring_regex(cells, f" ?{unit}$", "")
    cells = pc.if_else(pc.match_substring_regex(cells, f"^{_PATTERNS[decimal]}$"), cells, None)
    for grouping in ",.' ".replace(decimal, ""):
        cells = pc.replace_substring(cells, grouping, "")
    return _floats(pc.replace_substring(cells, ",", "."))


def _any_holds(cells: pa.Array, text: str) -> bool:
    return bool(pc.any(pc.match_substring(cells, text)).as_py())


def _floats(cells: pa.Array) -> FloatArray:
    numbers = pc.cast(cells, pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    return np.where(np.isfinite(numbers), numbers, np.nan)
