"""Running cases in processes that may die.

One lost process breaks all of joblib's own pool, with every case in it. So joblib runs threads
here, and each thread waits on a process that is lost alone.
"""

import threading
import warnings
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import Any, NamedTuple

from joblib import Parallel, delayed

from pytestbench.core.errors import InputError, SimulationError
from pytestbench.core.remote import Remote
from pytestbench.simulation.runner import run
from pytestbench.studies.sweeps.cases import Case, hashed_files


class Outcome(NamedTuple):
    """A run's summary, or why there is none."""

    fingerprint: str
    summary: dict[str, Any] | None = None
    error: str | None = None


Outcomes = Generator[Outcome, None, None]


def on_this_machine(cases: Sequence[Case], jobs: int) -> Outcomes:
    """Outcomes as they come. Closing the generator stops the cases that are running."""
    with closing(Workers()) as workers:
        yield from as_they_end(workers.simulate, cases, min(jobs, len(cases)), "threading")


def as_they_end(simulate: Any, cases: Sequence[Case], jobs: int, backend: Any) -> Outcomes:
    parallel = Parallel(
        jobs, backend, return_as="generator_unordered", batch_size=1, pre_dispatch="all"
    )
    outcomes = parallel(delayed(simulate)(case) for case in cases)
    try:
        for outcome in outcomes:  # noqa: UP028 (`yield from` would close it before the filter)
            yield outcome
    finally:
        with warnings.catch_warnings():  # joblib warns of the tasks that an early end cancels
            warnings.filterwarnings("ignore", category=UserWarning, module="joblib")
            outcomes.close()


class Workers:
    """Lends each caller a process of its own, and keeps it for the next unless its case fails."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._started: set[Remote] = set()
        self._idle: list[Remote] = []
        self._closed = False

    def simulate(self, case: Case) -> Outcome:
        worker = None
        try:
            worker = self._borrow()
            worker.submit("summary", case)
            summary = worker.result()
        except Exception as error:
            if worker:
                worker.close()  # a failed FMU may have left it unsound
            expected = isinstance(error, InputError | SimulationError)
            cause = str(error) if expected else f"{type(error).__name__}: {error}"
            return Outcome(case.fingerprint, error=cause)
        with self._lock:
            self._idle.append(worker)
        return Outcome(case.fingerprint, summary)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        with ThreadPoolExecutor() as threads:  # each takes a moment to exit
            list(threads.map(lambda worker: worker.close(), self._started))

    def _borrow(self) -> Remote:
        with self._lock:
            if self._closed:
                raise SimulationError("The sweep has ended.")
            worker = self._idle.pop() if self._idle else Remote(_Simulator)
            self._started.add(worker)
            return worker


class _Simulator:
    def summary(self, case: Case) -> dict[str, Any]:
        result = run(case.scenario, parallel=False)
        if changed := case.files ^ hashed_files(result.provenance):
            key, name, _ = min(changed)
            raise InputError(
                f"{key}: {name} is not the file that the sweep began with. It has changed since, "
                "or the worker has another copy."
            )
        return dict(result.summary)
