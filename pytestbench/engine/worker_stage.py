"""A stage in a worker process."""

import mmap
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from pytestbench.core.errors import SimulationError
from pytestbench.core.remote import TICK_S, Remote, WorkerLostError
from pytestbench.core.threads import one_thread
from pytestbench.core.worker import portable
from pytestbench.engine.interrupts import Interruption
from pytestbench.engine.stage import (
    BATCH_STEPS,
    IDLE,
    MUST_STOP,
    ROWS_DONE,
    RUNNING,
    Account,
    Batch,
    Stage,
)
from pytestbench.engine.system import Component, inputs_of, outputs_of

_STATUS_BYTES = 3 * 8


class WorkerStage:
    """Its status and its rows are in a file that both processes map.

    So after a crash or a hang, the rows so far are kept, and the component to blame is known.
    """

    batches_ahead = 4

    def __init__(
        self, components: Sequence[Component], step_s: float, interruption: Interruption
    ) -> None:
        self._components, self._step_s = components, step_s
        self._inputs, self._outputs = inputs_of(components), outputs_of(components)
        self._pending = 0
        self._remote = Remote(_HostedStage, components)
        path = self._remote.folder / "stage"
        path.write_bytes(bytes(_STATUS_BYTES + 8 * BATCH_STEPS * len(self._outputs)))
        self._status, self._rows = _mapped(path)
        self._status[RUNNING] = IDLE
        interruption.notify(partial(self._status.__setitem__, MUST_STOP, 1))
        self._remote.submit("prepare")

    def start(self, initial: Mapping[str, float]) -> dict[str, float]:
        try:
            self._answer()
            self._remote.submit("start", initial)
            return dict(self._answer())
        except WorkerLostError as loss:
            raise self._blamed(loss, 0) from None

    def submit(self, batch: Batch) -> None:
        needed = {name: batch.signals[name] for name in self._inputs}
        self._remote.submit("advance", Batch(batch.first, batch.steps, needed))
        self._pending += 1

    def result(self, batch: Batch) -> Batch:
        self._pending -= 1
        try:
            added: Batch = self._answer()
        except WorkerLostError as loss:
            # Between two batches, the rows are still those of the earlier one.
            steps = 0 if self._status[RUNNING] == IDLE else self._status[ROWS_DONE]
            stop = self._blamed(loss, batch.first + steps)
            return Batch.of_rows(self._rows, self._outputs, batch.first, steps, stop)
        return added

    def account(self) -> Account:
        self._status[MUST_STOP] = 1
        with suppress(WorkerLostError):
            self._remote.submit("account")
            *_, account = (self._answer() for _ in range(self._pending + 1))
            return Account(*account)
        return Account.joined([])

    def close(self) -> None:
        self._remote.close()

    def _answer(self) -> Any:
        place, waited_s = None, 0.0

        def watch() -> None:
            nonlocal place, waited_s
            now = (self._status[ROWS_DONE], self._status[RUNNING])
            place, waited_s = now, waited_s + TICK_S if now == place else 0.0
            timeout_s = self._running and self._running.timeout_s
            if timeout_s and waited_s >= timeout_s:
                raise WorkerLostError(f"gave no answer for {timeout_s:g} s and was stopped")

        return self._remote.result(watch=watch)

    @property
    def _running(self) -> Component | None:
        index = self._status[RUNNING]
        return None if index == IDLE else self._components[index]

    def _blamed(self, loss: WorkerLostError, step: int) -> SimulationError:
        culprit = self._running
        return SimulationError(culprit.lost(step * self._step_s, loss.cause)) if culprit else loss


class _HostedStage:
    """The worker's side."""

    def __init__(self, components: Sequence[Component]) -> None:
        self._components = components
        self._stage: Stage | None = None

    def prepare(self) -> None:
        one_thread()
        status, rows = _mapped(Path(tempfile.gettempdir()) / "stage")
        self._stage = Stage(self._components, status, rows, in_worker=True)
        self.start = self._stage.start
        self.account = self._stage.account
        self._advance = self._stage.advance

    def advance(self, batch: Batch) -> Batch:
        added = self._advance(batch)
        return added._replace(stop=added.stop and portable(added.stop))

    def close(self) -> None:
        if self._stage:
            self._stage.close()


def _mapped(path: Path) -> tuple[Any, Any]:
    with path.open("r+b") as file:
        memory = memoryview(mmap.mmap(file.fileno(), 0))
    return memory[:_STATUS_BYTES].cast("q"), memory[_STATUS_BYTES:]
