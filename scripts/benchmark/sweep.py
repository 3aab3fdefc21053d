"""A sweep on two cores against one, with its checks and the start of its workers."""

import tempfile
from collections.abc import Iterator

from timing import Measurement, Rounds

from pytestbench import SimulationError, sweep

VARY = {"seed": range(4), "scheduler.constraints": ["static", "dynamic"]}


def measure() -> Iterator[Measurement]:
    rounds = Rounds([lambda: _sweep(jobs=1), lambda: _sweep(jobs=2)], 3)
    ratio, spread = rounds.ratio(0, to=1)
    detail = (
        f"8 cases of 24 h: {rounds.seconds(1):.0f} s against {rounds.seconds(0):.0f} s; {spread}"
    )
    yield Measurement("A sweep on two cores against one", ratio, "×", at_least=1.7, detail=detail)


def _sweep(jobs: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        errors = sweep("paper", VARY, out=folder, jobs=jobs).table["error"].dropna()
    if len(errors):
        raise SimulationError(errors.iloc[0])
