"""How a unit gives a reserve without a battery: through its governor."""

from bisect import bisect
from dataclasses import dataclass
from math import copysign

from pytestbench.core.arrays import FloatArray


class Lookup:
    """`numpy.interp` for one number at a time, at a tenth of its cost."""

    def __init__(self, knots: FloatArray, values: FloatArray) -> None:
        self._knots: list[float] = knots.tolist()
        self._values: list[float] = values.tolist()

    def __call__(self, at: float) -> float:
        knots, values, after = self._knots, self._values, bisect(self._knots, at)
        if not 0 < after < len(knots):
            return values[-1 if after else 0]
        along = (at - knots[after - 1]) / (knots[after] - knots[after - 1])
        return values[after - 1] + along * (values[after] - values[after - 1])


@dataclass(frozen=True)
class Droop:
    """Scales a governor's input so that its steady output equals the plant's target.

    The product and the reserve thus replace the governor's own droop line and dead band. Its
    dynamics stay, so this works with any governor FMU.
    """

    direction: int
    """1 or −1 for a reserve that goes one way, and otherwise 0."""
    reserve_kw: float
    opening_for: Lookup
    """The opening at which the unit settles at a power in kW."""
    nominal_hz: float
    hz_per_opening: float
    """The fall of frequency for which the governor adds a full stroke."""
    dead_band_hz: float

    def governor_input_hz(self, drive: float, dispatch_kw: float) -> float:
        if not drive:
            return self.nominal_hz
        beyond_full = max(abs(drive), 1.0)
        target = self.opening_for(dispatch_kw + self.reserve_kw * drive / beyond_full)
        move = beyond_full * (target - self.opening_for(dispatch_kw))
        return self.nominal_hz - self.hz_per_opening * move - copysign(self.dead_band_hz, drive)

    def limited(self, opening: float, dispatch_kw: float) -> float:
        """The governor's opening, kept from giving more of a one-way reserve than was sold."""
        if self.direction == 0:
            return opening
        sign = self.direction
        full = self.opening_for(dispatch_kw + sign * self.reserve_kw)
        return min(opening, full) if sign > 0 else max(opening, full)
