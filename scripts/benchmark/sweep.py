"""Sweeps, with their checks and the start of their workers."""

import tempfile
from collections.abc import Iterator

from timing import Measurement, Rounds

from pytestbench import Scenario, SimulationError, run, sweep
from pytestbench.studies.sweeps.grid import Vary

DAYS = {"seed": range(8)}
SOCS = [0.1, 0.2, 0.3, 0.4, 0.6, 0.7, 0.8, 0.9]


def measure() -> Iterator[Measurement]:
    works = [
        lambda: _sweep(DAYS, jobs=1),
        lambda: _sweep(DAYS, jobs=2),
        _whole_runs,
        lambda: _sweep({"battery.initial_soc": SOCS}, jobs=1),
    ]
    rounds = Rounds(works, 3)

    def compared(work: int, to: int) -> tuple[float, str]:
        ratio, spread = rounds.ratio(work, to)
        times = f"{rounds.seconds(work):.0f} s against {rounds.seconds(to):.0f} s"
        return ratio, f"8 cases of 24 h: {times}; {spread}"

    ratio, detail = compared(0, to=1)
    yield Measurement("A sweep on one core against two", ratio, "×", at_least=1.7, detail=detail)
    ratio, detail = compared(3, to=2)
    name = "A sweep over a battery key against a whole run for each case, on one core"
    yield Measurement(name, ratio, "×", at_most=0.6, detail=detail)


def _sweep(vary: Vary, jobs: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        errors = sweep(Scenario(), vary, out=folder, jobs=jobs).table["error"].dropna()
    if len(errors):
        raise SimulationError(errors.iloc[0])


def _whole_runs() -> None:
    for soc in SOCS:
        run(Scenario(battery={"initial_soc": soc}), parallel=False)
