"""Lending an FMU's loaded library to one instance at a time."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from pytestbench.core.scratch import scratch_folder
from pytestbench.fmi.description import Interface
from pytestbench.fmi.library import load, unpack

MOST_KEPT = 16
# Each change to this list is one atomic call. A lock could deadlock, because the garbage collector
# may close an FMU in the thread that holds it.
_idle: list[tuple[tuple[str, str], Any]] = []


class Library(Protocol):
    @property
    def interface(self) -> Interface: ...

    def take(self) -> Any:
        """FMPy's object for the library, with no instance."""

    def give_back(self, fmu: Any) -> None:
        """Return what `take` gave, after its instance has been freed."""


@contextmanager
def library_of(interface: Interface) -> Iterator[Library]:
    # Windows cannot delete the file of a library that stays loaded.
    if interface.is_ours and sys.platform != "win32":
        yield _Kept(interface)
        return
    with scratch_folder() as folder:
        yield _Private(interface, unpack(interface, folder.resolve()))


@dataclass(frozen=True)
class _Private:
    """A copy that is loaded anew for each instance, so that no two share its globals."""

    interface: Interface
    path: Path

    def take(self) -> Any:
        return load(self.interface, self.path)

    def give_back(self, fmu: Any) -> None:
        fmu.freeLibrary()


@dataclass(frozen=True)
class _Kept:
    """Our own FMUs have no globals and read no files, so their libraries stay loaded.

    A study starts thousands of instances, and loading takes longer than most of them run.
    """

    interface: Interface

    def take(self) -> Any:
        for key, fmu in _idle.copy():
            if key == self._key:
                with suppress(ValueError):  # it has just been taken or unloaded
                    _idle.remove((key, fmu))
                    return fmu
        with scratch_folder() as folder:
            return load(self.interface, unpack(self.interface, folder.resolve()))

    def give_back(self, fmu: Any) -> None:
        _idle.append((self._key, fmu))
        if len(_idle) > MOST_KEPT:
            _idle.pop(0)[1].freeLibrary()

    @property
    def _key(self) -> tuple[str, str]:
        return self.interface.sha256, self.interface.name
