"""Keeping what native code prints in a worker off the console, so that it can be logged."""

import functools
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

PRINTED_NAME = "printed.txt"
_MOST_BYTES = 1 << 16

R = TypeVar("R")


class PrintCapture:
    """Redirects this process's standard output and error to a file, permanently.

    Python's own `print` still reaches the console, except during `call`.
    """

    def __init__(self, folder: Path) -> None:
        path = folder / PRINTED_NAME
        self._file = path.open("a", encoding="utf-8", errors="replace", buffering=1)
        self._reader = os.open(path, os.O_RDONLY)
        if sys.stderr:
            console = os.dup(2)
            sys.stdout = sys.stderr = os.fdopen(console, "w", buffering=1, errors="replace")
        for descriptor in (1, 2):
            os.dup2(self._file.fileno(), descriptor)

    def call(self, function: Callable[..., R], *args: object) -> R:
        """Capture Python's prints too: an FMU may be written in Python."""
        streams = sys.stdout, sys.stderr
        sys.stdout = sys.stderr = self._file
        try:
            return function(*args)
        finally:
            sys.stdout, sys.stderr = streams

    def take(self) -> list[str]:
        """The lines printed since the last call. If there are very many, the first and the last."""
        if not (content := os.read(self._reader, _MOST_BYTES)):
            return []
        if (size := os.fstat(self._reader).st_size) > 2 * _MOST_BYTES:
            os.lseek(self._reader, size - _MOST_BYTES, os.SEEK_SET)
            content += b"\n"
        content += os.read(self._reader, _MOST_BYTES)
        self._file.truncate(0)
        os.lseek(self._reader, 0, os.SEEK_SET)
        return content.decode(errors="replace").splitlines()


@functools.cache
def capture_in(folder: Path) -> PrintCapture:
    return PrintCapture(folder)


def last_printed(folder: Path) -> list[str]:
    """The last lines that a crashed worker printed and did not log."""
    try:
        with (folder / PRINTED_NAME).open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - _MOST_BYTES))
            lines = file.read().decode(errors="replace").splitlines()
    except OSError:
        return []
    return list(dict.fromkeys(" ".join(line.split())[:300] for line in lines if line.strip()))
