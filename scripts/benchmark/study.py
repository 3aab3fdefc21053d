"""How long the paper's whole study takes, with its figures and its page."""

import tempfile
from collections.abc import Iterator

from timing import Measurement, best_seconds

from pytestbench import study
from pytestbench.core.pool import cpu_count


def measure() -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as folder:
        seconds = best_seconds(lambda: study("paper", out=folder, jobs=2), repeats=1)
    detail = f"27 cases of 24 h, on {min(2, cpu_count())} cores"
    yield Measurement("The paper's study", seconds, "s", at_most=120, detail=detail)
