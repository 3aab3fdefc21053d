"""Which key the user meant by one that is unknown."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher

from pytestbench.core.errors import did_you_mean

_UNIT = re.compile(
    r"(_([kmg]?(w|wh|ws|va|v|a|hz|pa|ohm|m|s)|cm|m2|m3s|kgm2|rpm|bar|[hck]|sec|pu|pct|percent)"
    r"(_per_[a-z]+)?)$"
)


def hint_for_key(key: str, known: Iterable[str]) -> str:
    """A "Did you mean" sentence with a leading space, or an empty string.

    The same name comes first, in any unit and any table, and then a similar spelling.
    """
    known, (table, name) = list(known), _table_and_name(key)

    def nearness(other: str) -> tuple[bool, bool, bool, float]:
        its_table, its_name = _table_and_name(other)
        is_inside = its_table.startswith(f"{table}.")
        likeness = SequenceMatcher(None, key, other).ratio()
        return its_table == table, is_inside, its_name == name, likeness

    if namesakes := [each for each in known if _stem(each) == _stem(key)]:
        return f' Did you mean "{max(namesakes, key=nearness)}"?'
    return did_you_mean(key, known)


def _table_and_name(key: str) -> tuple[str, str]:
    table, _, name = re.sub(r"\.\d+(?=\.)", "", key.lower()).rpartition(".")
    return table, name


def _stem(key: str) -> str:
    """The key's name without its unit, so that `dead_band_mhz` matches `deadBand`."""
    return _UNIT.sub("", _table_and_name(key)[1]).replace("_", "")
