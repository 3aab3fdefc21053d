"""Running cases on a Dask cluster, through joblib's back end."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import closing
from typing import Any

from distributed import Client
from distributed.comm import parse_address
from distributed.comm.registry import get_backend
from joblib._dask import DaskDistributedBackend

from pytestbench.core.errors import InputError
from pytestbench.studies.sweeps.cases import Case
from pytestbench.studies.sweeps.workers import Outcome, Outcomes, Workers, as_they_end

_WORKER_WAIT_S = 60


def on_cluster(cases: Sequence[Case], address: str) -> Outcomes:
    """Outcomes as they come."""
    with _connected(address) as client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_WAIT_S)
        except TimeoutError:
            raise InputError(f"{address}: no worker joined within {_WORKER_WAIT_S} s.") from None
        backend = _Backend(client=client)
        unanswered = {case.fingerprint for case in cases}
        with closing(as_they_end(_simulate, cases, -1, backend)) as outcomes:
            for outcome in filter(None, outcomes):
                unanswered.remove(outcome.fingerprint)
                yield outcome
    error = f"The cluster lost it ({', '.join(sorted(backend.losses))})."
    yield from (Outcome(fingerprint, error=error) for fingerprint in unanswered)


def _connected(address: str) -> Any:
    try:
        get_backend(parse_address(address)[0])  # a client that fails on this takes a minute to end
        return Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{address}: no Dask scheduler answers there ({error}). "
            "Give the address that it prints at its start, such as tcp://HOST:8786."
        ) from None


def _simulate(case: Case) -> Outcome:
    with closing(Workers()) as workers:
        return workers.simulate(case)


class _Backend(DaskDistributedBackend):  # type: ignore[misc]
    """Gives None for a task that the cluster gave up, where joblib would wait for ever."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.losses: set[str] = set()

    def effective_n_jobs(self, n_jobs: int) -> int:
        return 2  # with 1, joblib would keep the work on this machine

    def submit(self, func: Any, callback: Callable[[Future[Any]], None]) -> Future[Any]:
        future: Future[Any] = super().submit(func, lambda _: None)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, future: Future[Any]) -> list[Outcome | None]:
        answer = future.exception() or future.result()
        if isinstance(answer, list):
            return answer
        try:
            loss = super().retrieve_result_callback(answer)
        except Exception as error:
            loss = error
        self.losses.add(type(loss).__name__)
        return [None]
