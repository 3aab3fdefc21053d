"""A sweep on two cores against one, with its checks and the start of its workers."""

import tempfile
from collections.abc import Iterator

from joblib import cpu_count
from timing import Measurement, best_seconds

from pytestbench import SimulationError, sweep

VARY = {"seed": range(4), "scheduler.constraints": ["static", "dynamic"]}


def measure() -> Iterator[Measurement]:
    one_s, two_s = (best_seconds(lambda jobs=jobs: _sweep(jobs), repeats=1) for jobs in (1, 2))
    detail = f"8 cases of 24 h: {one_s:.1f} s against {two_s:.1f} s, with {cpu_count()} cores"
    yield Measurement(
        "A sweep on two cores against one", one_s / two_s, "×", at_least=1.7, detail=detail
    )


def _sweep(jobs: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        errors = sweep("paper", VARY, out=folder, jobs=jobs).table["error"].dropna()
    if len(errors):
        raise SimulationError(errors.iloc[0])
