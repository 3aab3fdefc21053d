"""Finding the smallest battery that is enough, in some twenty runs.

A battery that is enough is taken to stay so if it grows. The search brackets
the least size along one duration (energy over power), and tries half and twice that duration only
at a size that would beat it. Then it trims the power alone, and the energy alone. Sizes are asked
for in pairs, which keeps two cores busy.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import compress
from math import ceil, floor, log10
from typing import NamedTuple

STEPS_A_DOUBLING = 8
LONGEST_DURATION_H = 16.0
# A level counts steps of size. These reach from a thousandth of the start to 512 times it.
_LEVELS = range(-10 * STEPS_A_DOUBLING, 9 * STEPS_A_DOUBLING + 1)
_FIRST_LEVELS = tuple(doublings * STEPS_A_DOUBLING for doublings in (-2, -1, 0, 1))


class Size(NamedTuple):
    power_kw: float
    energy_kwh: float

    @property
    def rate_per_h(self) -> float:
        return self.power_kw / self.energy_kwh


Line = Callable[[int], Size]
"""Sizes that grow with their level."""


@dataclass(frozen=True)
class Search:
    start: Size
    highest_rate_per_h: float
    are_enough: Callable[[Sequence[Size]], list[bool]]
    """Says whether each size is enough, and simulates those that it has not seen before."""
    measure: Callable[[Size], float]
    """The quantity to minimise. It must not fall as power or energy grows."""

    @property
    def least_power_kw(self) -> float:
        """The search goes no lower."""
        return two_digits(self.start.power_kw * _factor(_LEVELS[0]))

    def smallest(self) -> Size | None:
        duration_h = self._possible(1 / self.start.rate_per_h)
        if (best := self._first_enough(partial(self._of_duration, duration_h))) is None:
            return None
        factors = [2.0, 0.5]
        while better := self._better_duration(duration_h, factors, best):
            factor, level = better
            duration_h, factors = self._possible(duration_h * factor), [factor]
            best = self._least(partial(self._of_duration, duration_h), level)
        best = self._least(partial(self._with_less_power, best), 0)
        return self._least(partial(self._with_less_energy, best), 0)

    def cheapest(self, smallest: Size, cost: Callable[[Size], float | None]) -> Size:
        """The size that costs least a year. More energy may pay for itself by a longer life.

        `cost` is asked only about sizes that have been simulated. With more energy less power may
        do, so that is trimmed anew.
        """

        def least_costly(sizes: list[Size]) -> Size:
            enough = compress(sizes, self.are_enough(sizes))
            return min(enough, key=lambda size: cost(size) or 0.0)

        def with_energies(size: Size, factors: tuple[float, float]) -> list[Size]:
            most_kwh = max(size.power_kw * LONGEST_DURATION_H, size.energy_kwh)
            energies_kwh = (min(size.energy_kwh * factor, most_kwh) for factor in factors)
            return [size, *(self._with_less_energy(Size(size[0], kwh), 0) for kwh in energies_kwh)]

        best, is_growing = smallest, True
        while is_growing:
            sizes = with_energies(best, (2**0.5, 2))
            best = least_costly(sizes)
            is_growing = best == sizes[-1] != sizes[0]
        best = least_costly(with_energies(best, (2**-0.25, 2**0.25)))
        return least_costly([best, self._least(partial(self._with_less_power, best), 0)])

    def _first_enough(self, line: Line) -> Size | None:
        """The smallest size that is enough along a line. The first sizes also fill the figure."""
        levels: Sequence[int] = _FIRST_LEVELS
        too_small = None
        while levels[-1] in _LEVELS:
            for level, enough in zip(levels, self.are_enough([*map(line, levels)]), strict=True):
                if enough:
                    return self._least(line, level, too_small)
                too_small = level
            levels = [levels[-1] + STEPS_A_DOUBLING, levels[-1] + 2 * STEPS_A_DOUBLING]
        return None

    def _least(self, line: Line, enough: int, too_small: int | None = None) -> Size:
        """Step down in growing strides until a size is too small, and then trisect the gap."""
        stride = 1
        while enough > _LEVELS[0] and enough - 1 != too_small:
            if too_small is None:
                levels = sorted({max(enough - steps * stride, _LEVELS[0]) for steps in (1, 3)})
                stride *= 4
            else:
                third = round((enough - too_small) / 3)
                levels = sorted({too_small + third, enough - third})
            for level, is_enough in zip(levels, self.are_enough([*map(line, levels)]), strict=True):
                if is_enough:
                    enough = level
                    break
                too_small = level
        return line(enough)

    def _better_duration(
        self, duration_h: float, factors: list[float], best: Size
    ) -> tuple[float, int] | None:
        """A factor on the duration, and a level, that give less than `best` and are enough."""
        rivals = {}
        for factor in factors:
            line = partial(self._of_duration, self._possible(duration_h * factor))
            if smaller := [at for at in _LEVELS if self.measure(line(at)) < self.measure(best)]:
                rivals[factor, smaller[-1]] = line(smaller[-1])
        verdicts = self.are_enough(list(rivals.values()))
        return next((rival for rival, enough in zip(rivals, verdicts, strict=True) if enough), None)

    def _possible(self, duration_h: float) -> float:
        return min(max(duration_h, 1 / self.highest_rate_per_h), LONGEST_DURATION_H)

    def _of_duration(self, duration_h: float, level: int) -> Size:
        power_kw = two_digits(self.start.power_kw * _factor(level))
        return self._with_less_energy(Size(power_kw, power_kw * duration_h), 0)

    def _with_less_power(self, size: Size, level: int) -> Size:
        least_kw = two_digits(size.energy_kwh / LONGEST_DURATION_H)
        least_kw = min(max(least_kw, self.least_power_kw), size.power_kw)
        return size._replace(power_kw=max(two_digits(size.power_kw * _factor(level)), least_kw))

    def _with_less_energy(self, size: Size, level: int) -> Size:
        least_kwh = two_digits(size.power_kw / self.highest_rate_per_h, ceil)
        energy_kwh = two_digits(size.energy_kwh * _factor(level))
        return size._replace(energy_kwh=max(energy_kwh, least_kwh))


def two_digits(value: float, to_whole: Callable[[float], int] = round) -> float:
    """Round to two significant digits."""
    unit = 10.0 ** (floor(log10(value)) - 1)
    return float(f"{to_whole(round(value / unit, 9)) * unit:.2g}")


def _factor(level: int) -> float:
    return float(2 ** (level / STEPS_A_DOUBLING))
