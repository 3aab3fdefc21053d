"""What every part of the benchmark measures with."""

import time
from collections.abc import Callable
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
