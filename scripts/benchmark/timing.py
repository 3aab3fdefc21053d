"""What every part of the benchmark measures with."""

import time
from collections.abc import Callable, Sequence
from statistics import median
from typing import NamedTuple


class Measurement(NamedTuple):
    """One row of the benchmark's table, with the bound that it should meet, if any."""

    name: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None
    detail: str = ""


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of several timings: other load can only lengthen one."""
    timings_s = []
    for _ in range(repeats):
        start_s = time.perf_counter()
        work()
        timings_s.append(time.perf_counter() - start_s)
    return min(timings_s)


class Rounds:
    """Long benchmarks are interleaved, because a shared machine's speed drifts by the minute."""

    def __init__(self, works: Sequence[Callable[[], object]], count: int) -> None:
        self._times_s = [[best_seconds(work, 1) for work in works] for _ in range(count)]

    def seconds(self, work: int) -> float:
        return median(each[work] for each in self._times_s)

    def ratio(self, work: int, to: int) -> tuple[float, str]:
        """The median over the rounds, and their range in words."""
        ratios = [each[work] / each[to] for each in self._times_s]
        return median(ratios), f"{min(ratios):.2f} to {max(ratios):.2f} in {len(ratios)} rounds"
