"""The last things that an FMU said, kept to explain a failure."""

import itertools
from collections import deque
from contextlib import suppress
from ctypes import byref
from typing import Any
from weakref import WeakValueDictionary

from fmpy import calloc, fmi2, free

_KEPT_MESSAGES = 3
_KEPT_CHARACTERS = 1000


class Log:
    def __init__(self) -> None:
        self._messages: deque[tuple[int, str]] = deque(maxlen=4 * _KEPT_MESSAGES)

    def __str__(self) -> str:
        """The gravest of the recent messages."""
        gravest = max((status for status, _ in self._messages), default=0)
        texts = dict.fromkeys(text for status, text in self._messages if status == gravest)
        return " ".join(list(texts)[-_KEPT_MESSAGES:])

    def record(self, _: object, status: int, category: bytes, message: bytes | None) -> None:
        """Has the signature of FMI 3's callback."""
        if text := " ".join((message or b"").decode(errors="replace").split()):
            self._messages.append((status, text[:_KEPT_CHARACTERS]))

    def fmi2_callbacks(self) -> Any:
        key = next(_KEYS)
        _LOGS[key] = self
        callbacks = fmi2.fmi2CallbackFunctions(
            logger=_DISPATCH, allocateMemory=_ALLOCATE, freeMemory=_FREE, componentEnvironment=key
        )
        with suppress(OSError):  # FMPy lacks its printf formatter on some platforms
            from fmpy.logging import addLoggerProxy

            addLoggerProxy(byref(callbacks))
        return callbacks


def _dispatch(key: int | None, name: bytes, status: int, category: bytes, message: bytes) -> None:
    """FMPy's formatter keeps one logger for the whole process, so all FMI 2 instances share it."""
    if log := _LOGS.get(key or 0):
        log.record(key, status, category, message)
    else:
        fmi2.printLogMessage(key, name, status, category, message)


_KEYS = itertools.count(1)
_LOGS: WeakValueDictionary[int, Log] = WeakValueDictionary()
_DISPATCH = fmi2.fmi2CallbackLoggerTYPE(_dispatch)
_ALLOCATE = fmi2.fmi2CallbackAllocateMemoryTYPE(calloc)
_FREE = fmi2.fmi2CallbackFreeMemoryTYPE(free)
