"""Stopping between two steps on Ctrl-C, so that the trace so far can be saved."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any


@dataclass
class Interruption:
    requested: bool = False


@contextmanager
def deferred_interrupts() -> Iterator[Interruption]:
    """Turn the first Ctrl-C or SIGTERM into a flag; a second one raises at once.

    A flag, because CasADi's solvers swallow a KeyboardInterrupt and report a failed solve.
    """
    interruption = Interruption()

    def request(*_: object) -> None:
        if interruption.requested:
            raise KeyboardInterrupt
        interruption.requested = True

    defaults: dict[int, Any] = {
        signal.SIGINT: signal.default_int_handler,
        signal.SIGTERM: signal.SIG_DFL,
    }
    in_main_thread = threading.current_thread() is threading.main_thread()
    # A handler that the program has set is its own business.
    taken = [n for n in defaults if in_main_thread and signal.getsignal(n) == defaults[n]]
    for number in taken:
        signal.signal(number, request)
    try:
        yield interruption
    finally:
        for number in taken:
            signal.signal(number, defaults[number])
