"""From a call to the activation of a reserve, through the bands that its provider has set."""

from itertools import pairwise

from pytestbench.reserves.products import Product


class Activation:
    """Call `drive` once a step, in order, since the insensitivity has a memory.

    The curve is steepened to make up for both bands, so that a full call still activates it all.
    """

    def __init__(
        self, product: Product, dead_band_hz: float = 0.0, insensitivity_hz: float = 0.0
    ) -> None:
        self._dead_band, self._insensitivity = dead_band_hz, insensitivity_hz
        self._steeper = product.full_call / (product.full_call - dead_band_hz - insensitivity_hz)
        self._directions, self._segments = product.directions, list(pairwise(product.curve))
        # The Nordic rules limit the output of an FCR-D controller and not its input (3.6.2).
        self._goes_beyond_full = product.tests == "nordic" and product.direction != "both"
        self._held_call: float | None = None

    def drive(self, call: float) -> float:
        """The activation that a governor is given, which for FCR-D goes on rising beyond 1."""
        if self._insensitivity:
            last = call if self._held_call is None else self._held_call
            call = min(max(last, call - self._insensitivity), call + self._insensitivity)
            self._held_call = call
        sign = 1 if call > 0 else -1
        size = (sign * call - self._dead_band) * self._steeper
        if sign not in self._directions or size <= self._segments[0][0][0]:
            return 0.0
        for (start, low), (end, high) in self._segments:
            share = low + (high - low) * (size - start) / (end - start)
            if size <= end:
                return sign * share
        return sign * (share if self._goes_beyond_full else 1.0)
