"""Where an FMU's native code runs: in this process, or in a worker that contains a crash."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from pytestbench.core.errors import SimulationError
from pytestbench.core.remote import Remote, WorkerLostError
from pytestbench.fmi.cosimulation import CoSimulation
from pytestbench.fmi.description import Interface
from pytestbench.fmi.exchange import ModelExchange
from pytestbench.fmi.instance import Instance
from pytestbench.fmi.lending import Library, library_of

DEFAULT_TIMEOUT_S = 60.0

_LOADED_HERE: list[str] = []
"""The GUID of each instance in this process."""


def needs_another_process(interface: Interface) -> bool:
    """Whether the FMU allows one instance per process, and this process has it."""
    return interface.once_per_process and interface.guid in _LOADED_HERE


@contextmanager
def loaded(library: Library, label: str) -> Iterator[Instance]:
    interface, fmu = library.interface, library.take()
    kind = CoSimulation if interface.name == "co-simulation" else ModelExchange
    instance = kind(interface, fmu, label)
    _LOADED_HERE.append(interface.guid)
    try:
        yield instance
    finally:
        _LOADED_HERE.remove(interface.guid)
        instance.close()
        if not instance.is_corrupt:
            instance.logging_prints(library.give_back)(fmu)


class Host:
    """Holds the libraries of some FMUs and their instances, and frees them when it is closed."""

    def __init__(self, *interfaces: Interface) -> None:
        with ExitStack() as stack:
            self.libraries = [stack.enter_context(library_of(each)) for each in interfaces]
            self.resources = stack.pop_all()

    def ready(self) -> None:
        """Returns once other tools' FMUs are unpacked and compiled. No FMU's code has run yet."""

    def close(self) -> None:
        self.resources.close()


class Isolated:
    """A host in a worker process, whose loss is reported as the failure of the FMU."""

    def __init__(
        self, label: str, timeout_s: float, factory: Callable[..., Host], *args: object
    ) -> None:
        self._label = label
        self._timeout_s = timeout_s
        self._remote = Remote(factory, *args)
        try:
            self._remote.call("ready")
        except BaseException:
            self.close()
            raise

    def call(self, time_s: float, method: str, *args: object) -> Any:
        try:
            return self._remote.call(method, *args, timeout_s=self._timeout_s)
        except WorkerLostError as loss:
            raise SimulationError(lost_message(self._label, time_s, loss.cause)) from None

    def close(self) -> None:
        self._remote.close()


def lost_message(label: str, time_s: float, cause: str) -> str:
    cure = " If it is only slow, raise timeout_s." if "no answer" in cause else ""
    return f"{label} failed at {time_s:.10g} s: its process {cause}.{cure}"
