"""Whether a governor's parameters were given in the units that its FMU takes."""

from collections.abc import Iterator
from typing import NamedTuple

from pytestbench.core.findings import Finding, doubt
from pytestbench.parts.assembly import Assembly


class LargestValue(NamedTuple):
    """A number above `value` was probably meant in the `mistaken` unit."""

    value: float
    unit: str
    mistaken: str
    per_unit: float
    """How many of the mistaken unit make one of the right unit."""


# Assumed, and well above usual settings. The rate limit is checked against the servo's.
LARGEST = {
    "droop": LargestValue(0.25, unit="a fraction", mistaken="%", per_unit=100),
    "deadBand": LargestValue(0.9, unit="in Hz", mistaken="mHz", per_unit=1000),
    "insensitivity": LargestValue(0.2, unit="in Hz", mistaken="mHz", per_unit=1000),
    "openingMin": LargestValue(1.0, unit="a fraction", mistaken="%", per_unit=100),
    "openingMax": LargestValue(1.0, unit="a fraction", mistaken="%", per_unit=100),
    "proportionalGain": LargestValue(50.0, unit="per unit", mistaken="%", per_unit=100),
    "integralGain": LargestValue(100.0, unit="per unit and second", mistaken="%/s", per_unit=100),
    "outputTime": LargestValue(10.0, unit="in seconds", mistaken="ms", per_unit=1000),
}
LEAST_DROOP = 0.0025  # the largest, divided by a hundred once too often


def governor_doubts(parts: Assembly) -> Iterator[Finding]:
    if parts.hydro is None:
        return
    for name, largest in LARGEST.items():
        key, value = f"governor.parameters.{name}", parts.hydro.parameters.governor.get(name, 0)
        if value > largest.value and parts.scenario.is_given(key):
            yield doubt(
                key,
                f"is {largest.unit}, so {value:g} means {value * largest.per_unit:,g} "
                f"{largest.mistaken}, far above what governors are set to. For {value:g} "
                f"{largest.mistaken}, write {value / largest.per_unit:g}.",
            )
    key, droop = "governor.parameters.droop", parts.hydro.parameters.governor.get("droop", 0)
    if 0 < droop < LEAST_DROOP and parts.scenario.is_given(key):
        yield doubt(
            key,
            f"is a fraction, so {droop:g} means {100 * droop:g} %, far below what governors are "
            f"set to. For {1e4 * droop:g} %, write {100 * droop:g}.",
        )
