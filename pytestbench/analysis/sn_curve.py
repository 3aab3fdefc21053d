"""S-N curves: how many cycles of a stress range a weld endures."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pytestbench.core.arrays import FloatArray


@dataclass(frozen=True)
class SNCurve:
    """Straight lines in log-log axes through (stress range in MPa, cycles to failure) points.

    The lowest range is the cut-off. The line through the two highest goes on above them.
    """

    points: Sequence[tuple[float, float]]

    @classmethod
    def eurocode(cls, detail_category_mpa: float) -> "SNCurve":
        """EN 1993-1-9: the category at 2·10⁶ cycles, slope 3 to 5·10⁶, then slope 5 to 10⁸."""
        knee_mpa = detail_category_mpa * (2e6 / 5e6) ** (1 / 3)
        cut_off_mpa = knee_mpa * (5e6 / 1e8) ** (1 / 5)
        return cls(((detail_category_mpa, 2e6), (knee_mpa, 5e6), (cut_off_mpa, 1e8)))

    @property
    def cut_off_mpa(self) -> float:
        """Smaller ranges do no damage."""
        return min(self.points)[0]

    @property
    def slope(self) -> float:
        """The exponent m of N ∝ Δσ^−m at the top of the curve: 3 for Eurocode 3."""
        log_ranges, log_cycles = np.log(sorted(self.points)).T
        return float((log_cycles[-2] - log_cycles[-1]) / (log_ranges[-1] - log_ranges[-2]))

    def damage_per_cycle(self, range_mpa: FloatArray) -> FloatArray:
        """1 / N for each stress range."""
        log_ranges, log_cycles = np.log(sorted(self.points)).T
        log_range = np.log(np.maximum(range_mpa, self.cut_off_mpa))
        log_life = np.interp(log_range, log_ranges, log_cycles)
        log_life -= self.slope * np.maximum(log_range - log_ranges[-1], 0)
        return np.where(range_mpa >= self.cut_off_mpa, np.exp(-log_life), 0.0)
