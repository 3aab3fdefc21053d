"""Calling one function on many tasks, in processes that may die, here or on a Dask cluster.

One lost process breaks a whole ProcessPoolExecutor, and its processes outlive a killed parent. So
the pool here is of threads, and each thread waits on a `Remote`, which is lost alone.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from functools import partial
from importlib.util import find_spec
from math import ceil
from numbers import Integral
from pathlib import Path
from typing import Any, TypeVar

from pytestbench.core.errors import InputError, SimulationError
from pytestbench.core.memory import with_memory
from pytestbench.core.remote import Remote

T = TypeVar("T")
R = TypeVar("R")

_WORKER_WAIT_S = 60


def cpu_count() -> int:
    """The cores that this process may use, within its affinity and a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            words = " ".join(Path("/sys/fs/cgroup", name).read_text() for name in names).split()
            quota, period = map(int, words)
            if quota > 0:
                return min(cores or 1, ceil(quota / period))
    return cores or 1


class Pool:
    """`jobs` processes, by default one a core, or the cluster whose scheduler is at `dask`.

    The functions must be importable, and their arguments and results picklable.
    """

    def __init__(self, jobs: int | None = None, dask: str | None = None) -> None:
        if jobs is not None and not (isinstance(jobs, Integral) and jobs >= 1):
            raise InputError(f"jobs should be a whole number, 1 or more, not {jobs!r}.")
        if dask is not None:
            if jobs is not None:
                raise InputError("Give jobs or dask, not both: a cluster uses all its threads.")
            if not (isinstance(dask, str) and dask.strip()):
                raise InputError(f"dask should be an address like tcp://HOST:8786, not {dask!r}.")
            if not find_spec("distributed"):
                raise InputError('Dask is not installed. Run: pip install "pytestbench[cluster]"')
        self._jobs = int(jobs or cpu_count())
        self._address = dask and dask.strip()
        self._kept: Executor | None = None

    @property
    def is_local(self) -> bool:
        return not self._address

    @contextmanager
    def kept(self) -> Iterator[None]:
        """Inside this context, successive batches of calls use the same processes."""
        with self._executor() as self._kept:
            try:
                yield
            finally:
                self._kept = None

    def _executor(self) -> AbstractContextManager[Executor]:
        if self._kept:
            return nullcontext(self._kept)
        return _cluster(self._address) if self._address else _Processes(self._jobs)

    def finished(
        self, queue: deque[tuple[T, Callable[[], R]]]
    ) -> Generator[tuple[T, Future[R]], None, None]:
        """Make the calls in `queue`, from the left, and yield each one's label and finished future.

        The caller may add to the queue meanwhile. Closing the generator stops the other calls.
        """
        if not queue:
            return
        with self._executor() as executor:
            running: dict[Future[R], T] = {}
            while queue or running:
                while queue and (self._address or len(running) < self._jobs):
                    label, call = queue.popleft()
                    call = with_memory(call)
                    work = partial(_in_own_process, call) if self._address else call
                    running[executor.submit(work)] = label
                # Without a timeout, Windows would not deliver Ctrl-C.
                for future in wait(running, 1.0, FIRST_COMPLETED).done:
                    yield running.pop(future), future

    def map(self, function: Callable[[T], R], tasks: Sequence[T]) -> Generator[R, None, None]:
        """The results in the order of the tasks. The first error is raised, and stops the rest."""
        early: dict[int, R] = {}
        calls: deque[tuple[int, Callable[[], R]]]
        calls = deque(enumerate(partial(function, task) for task in tasks))
        with closing(self.finished(calls)) as finished:
            for due in range(len(tasks)):
                while due not in early:
                    index, future = next(finished)
                    early[index] = future.result()
                yield early.pop(due)


class _Processes(ThreadPoolExecutor):
    """Lends each call a process, and keeps that for the next call unless this one fails."""

    def __init__(self, jobs: int) -> None:
        super().__init__(jobs)
        self._lending = threading.Lock()
        self._started: list[Remote] = []
        self._idle: list[Remote] = []
        self._closed = False

    def submit(self, function: Callable[..., R], /, *args: Any, **keywords: Any) -> Future[R]:
        return super().submit(self._call, partial(function, *args, **keywords))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        """Calls that are running are stopped too."""
        with self._lending:
            self._closed = True
        with ThreadPoolExecutor() as threads:  # each takes a moment to exit
            list(threads.map(lambda worker: worker.close(), self._started))
        super().shutdown(wait, cancel_futures=cancel_futures)

    def _call(self, work: Callable[[], R]) -> R:
        with self._lending:
            if self._closed:
                raise SimulationError("The work has ended.")
            if not self._idle:
                self._started.append(Remote(_Caller))
            worker = self._idle.pop() if self._idle else self._started[-1]
            worker.submit("call", work)
        try:
            result: R = worker.result()
        except BaseException:
            worker.close()  # a failed FMU may have corrupted the process
            raise
        with self._lending:
            self._idle.append(worker)
        return result


class _Caller:
    def call(self, work: Callable[[], R]) -> R:
        return work()


def _in_own_process(call: Callable[[], R]) -> R:
    """Make the call in a new process, so that a crash does not end the cluster's worker."""
    with _Processes(1) as process:
        return process.submit(call).result()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    from distributed import Client
    from distributed.comm import get_address_host

    try:
        get_address_host(address)  # a client that fails on a bad address takes a minute to end
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{address}: no Dask scheduler answers there ({error}). "
            "Give the address that it prints at its start, such as tcp://HOST:8786."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_WAIT_S)
        except TimeoutError:
            raise InputError(f"{address}: no worker joined within {_WORKER_WAIT_S} s.") from None
        executor = client.get_executor(pure=False)
        try:
            yield executor
        finally:
            executor.shutdown(wait=False)
