"""The governor with which a unit sells a reserve alone, as the baseline of every comparison.

A faster one would wear the unit more, and so flatter the battery. A slower one would fail the test.
"""

from math import log
from typing import Any

from pytestbench.scenario.datasheet.sheet import Sheet
from pytestbench.scenario.reserve_keys import ReserveKeys

# The governor aims this share of the reserve above the test's, for backlash and nonlinear curves.
MARGIN = 0.01


def derive_baseline(sheet: Sheet, water_starting_time_s: float, lags_s: float) -> None:
    """Derive the smallest integral gain with which the unit alone meets the product's deadline.

    The correction settles as 1 − exp(−t/τ)/(1 + K_p·e), where e is the droop and τ = (1 +
    K_p·e)/(K_i·e).
    """
    if sheet.get("reserve") is None:
        return
    if (product := sheet.table("reserve", ReserveKeys).definition).tests != "deadlines":
        return
    droop, proportional, blades_s = (
        _number(sheet.get(key))
        for key in (
            "governor.parameters.droop",
            "governor.parameters.proportionalGain",
            "unit.parameters.bladeServo.timeConstant",
        )
    )
    direct = 1 + proportional * droop
    left_s = product.deadline_s - 1.5 * water_starting_time_s - lags_s - blades_s / 2
    time_constants = -log(direct * max(1 - product.share_at_deadline - MARGIN, MARGIN))
    if droop > 0 and left_s > 0 and time_constants > 0:
        sheet.derive(
            "governor.parameters.integralGain",
            direct / droop * time_constants / left_s,
            "Integral gain",
            "1/s",
            f"just fast enough for the unit alone to pass the {product.label} test",
        )


def _number(value: Any) -> float:
    """Zero in place of a value that is absent, or that validation will refuse."""
    return float(value) if isinstance(value, int | float) and value > 0 else 0.0
