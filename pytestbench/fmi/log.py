"""An FMU's log: each kind of message once, with its times, and the most recent messages."""

import itertools
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from ctypes import byref
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

from fmpy import calloc, fmi2, free

from pytestbench.core.worker import leave_word
from pytestbench.fmi.description import Interface, describe
from pytestbench.fmi.openmodelica import without_columns

OK, WARNING, DISCARD, ERROR, FATAL = range(5)

_KEPT_KINDS = 20  # of each level, so that chatter cannot crowd out a warning
_KEPT_LAST = 3
_SHOWN_KINDS = 3
_KEPT_CHARACTERS = 1000
# Not the digits of a name, such as cell2 or head[3].
_NUMBER = re.compile(r"(?<![\w\[])[-+]?\d+\.?\d*(?:[eE][-+]?\d+)?")
_SEVERE_WORD = re.compile(r"\b(warning|error|assert(ion)?)\b", re.I)
_FMI2_ESCAPE = re.compile(r"#(?:([ribs])(\d+))?#")


class Message(NamedTuple):
    """All the messages of an FMU that differ only in their numbers."""

    level: str
    """One of "info", "warning" and "error"."""
    text: str
    """The first of them."""
    first_s: float
    """The start of the step in which the first came."""
    last_s: float
    times: int

    def __str__(self) -> str:
        again = f" ({self.times:,} times, until {self.last_s:.10g} s)" if self.times > 1 else ""
        verb = {"info": "logged", "warning": "warned", "error": "reported an error"}[self.level]
        return f"{verb} at {self.first_s:.10g} s{again}: {self.text}"


def warning_lines(file: str, messages: Sequence[Message]) -> Iterator[str]:
    """The first few kinds of an FMU's warnings and errors, and a count of the others."""
    severe = [message for message in messages if message.level != "info"]
    yield from (f"{file} {message}" for message in severe[:_SHOWN_KINDS])
    if others := severe[_SHOWN_KINDS:]:
        times, first_s = sum(message.times for message in others), others[0].first_s
        yield f"{file} gave other warnings too: {times:,} from {first_s:.10g} s on."


class Log:
    def __init__(self, interface: Interface, clock: Callable[[], float]) -> None:
        self._interface = interface
        self._clock = clock
        self._last: deque[tuple[int, str]] = deque(maxlen=4 * _KEPT_LAST)
        self._kinds: dict[str, dict[str, Message]] = {"info": {}, "warning": {}, "error": {}}
        self._printed: deque[str] = deque(maxlen=4 * _KEPT_LAST)
        self._has_warned = False
        self.count = 0

    def __str__(self) -> str:
        """The most severe of the recent messages, and then the last lines that it printed."""
        worst = max((status for status, _ in self._last), default=OK)
        texts = dict.fromkeys(text for status, text in self._last if status == worst)
        printed = list(dict.fromkeys(self._printed))
        return " ".join(list(texts)[-_KEPT_LAST:] + printed[-_KEPT_LAST:])

    @property
    def messages(self) -> list[Message]:
        """The messages, in the order in which each kind first came."""
        found = (message for kinds in self._kinds.values() for message in kinds.values())
        return sorted(found, key=lambda message: message.first_s)

    def record(self, _: object, status: int, category: bytes, message: bytes | None) -> None:
        """Record a message. The signature is that of FMI 3's logging callback."""
        text = " ".join((message or b"").decode(errors="replace").split())[:_KEPT_CHARACTERS]
        if self._interface.fmi_major == 2:
            text = _FMI2_ESCAPE.sub(self._unescaped, text)
        if text:
            self._last.append((status, text))
            self._has_warned |= status >= WARNING
            level = "info" if status == OK else "warning" if status < ERROR else "error"
            self._keep(level, text, self._clock())

    def record_printed(self, lines: Iterable[str], time_s: float) -> None:
        """Record printed lines. A line has no status, so its words decide if it is a warning."""
        for line in lines:
            if text := " ".join(without_columns(line).split())[:_KEPT_CHARACTERS]:
                is_severe = bool(_SEVERE_WORD.search(text))
                text = text.removeprefix("Warning: ")
                self._printed.append(text)
                self._has_warned |= is_severe
                self._keep("warning" if is_severe else "info", text, time_s)

    def note_warning(self) -> None:
        """Record that a call returned a warning, if the FMU has logged no reason for it."""
        if not self._has_warned:
            self._keep("warning", "It gave no reason.", self._clock())

    def _keep(self, level: str, text: str, now_s: float) -> None:
        kinds = self._kinds[level]
        kind = _NUMBER.sub("0", text)
        if kind not in kinds and len(kinds) >= _KEPT_KINDS:
            kind, text = "", f"Messages of more than {_KEPT_KINDS} kinds. The next was: {text}"
        known = kinds.get(kind) or Message(level, text, now_s, now_s, 0)
        kinds[kind] = known._replace(last_s=now_s, times=known.times + 1)
        self.count += 1
        if not known.times:  # a crash would take the log with it
            leave_word(f"{self._interface.path.name} {kinds[kind]}")

    def _unescaped(self, escape: re.Match[str]) -> str:
        """FMI 2 writes a variable as #r12#, by its type and value reference, and # as ##."""
        if not escape[1]:
            return "#"
        with suppress(ValueError):  # the file may have gone
            variables = describe(self._interface.path).variables
            return variables.name_of(escape[1], int(escape[2])) or escape[0]
        return escape[0]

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
