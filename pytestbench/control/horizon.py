"""How far, and how finely, the MPC looks ahead."""

from dataclasses import dataclass
from math import ceil

# The shipped penstock's wave takes 1 s each way, so a peak between samples is under 1 % higher.
LONGEST_SAMPLE_S = 0.125


@dataclass(frozen=True)
class Horizon:
    """The vanes move in the first half, and hold in the second while the waves play out."""

    step_s: float
    length_s: float

    @property
    def steps(self) -> int:
        return max(2, round(self.length_s / self.step_s))

    @property
    def moves(self) -> int:
        return self.steps // 2

    @property
    def samples_per_step(self) -> int:
        return ceil(self.step_s / LONGEST_SAMPLE_S)

    @property
    def sample_s(self) -> float:
        return self.step_s / self.samples_per_step
