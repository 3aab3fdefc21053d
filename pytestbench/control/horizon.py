"""How far, and how finely, the MPC looks ahead."""

from dataclasses import dataclass
from math import ceil

# The shipped penstock's wave takes 1 s each way, so a peak between samples is under 1 % higher.
LONGEST_SAMPLE_S = 0.125
# With this many samples in a period of a surge tank, a peak between them is under 1 % higher too.
TAIL_SAMPLES = 24


@dataclass(frozen=True)
class Horizon:
    """The vanes move in the first half, and hold in the second while the waves decay.

    For `tail_s` more they stay where they are, while a surge tank swings.
    """

    step_s: float
    length_s: float
    tail_s: float = 0.0

    @property
    def tail_samples(self) -> int:
        return TAIL_SAMPLES if self.tail_s else 0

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

    @property
    def samples(self) -> int:
        return self.steps * self.samples_per_step

    @property
    def instants(self) -> slice:
        """The samples at which a step ends."""
        return slice(self.samples_per_step - 1, None, self.samples_per_step)
