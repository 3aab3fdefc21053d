"""Where the governor's opening is heading, from its past alone."""

# The governor's ramps flatten within a horizon, so only this share of the slope is carried on.
PERSISTENCE = 0.5


class Trend:
    """A step of the dispatch is no trend: two changes in a row must agree in sign."""

    def __init__(self) -> None:
        self._last: float | None = None
        self._change = 0.0
        self.per_step = 0.0

    def update(self, opening: float) -> None:
        change = 0.0 if self._last is None else opening - self._last
        agreed = min(change, self._change, key=abs) if change * self._change > 0 else 0.0
        self._last, self._change, self.per_step = opening, change, PERSISTENCE * agreed
