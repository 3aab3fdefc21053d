"""Stopping between two steps on Ctrl-C or a similar signal, so that the trace can be saved."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_HANGUP = getattr(signal, "SIGHUP", None)


class Interruption:
    def __init__(self) -> None:
        self.requested = False
        self._listeners: list[Callable[[], object]] = []

    def notify(self, listener: Callable[[], object]) -> None:
        """Call `listener` once an interruption has been requested."""
        self._listeners.append(listener)
        if self.requested:
            listener()

    def request(self, number: int, _: object = None) -> None:
        if self.requested and number != _HANGUP:  # a closing terminal hangs up more than once
            raise KeyboardInterrupt
        self.requested = True
        for listener in self._listeners:
            listener()


@contextmanager
def deferred_interrupts() -> Iterator[Interruption]:
    """Turn the first Ctrl-C, SIGTERM or SIGHUP into a request; a second one raises at once.

    It is not raised, because CasADi's solvers swallow a KeyboardInterrupt as a failed solve.
    """
    interruption = Interruption()
    with _stops_handled_by(interruption.request):
        yield interruption


class _Raiser:
    """A signal handler that remembers having raised."""

    raised = False

    def __call__(self, number: int, _: object = None) -> None:
        self.raised = True
        raise KeyboardInterrupt


@contextmanager
def prompt_interrupts(deliberate: type[Exception]) -> Iterator[None]:
    """Raise KeyboardInterrupt at once, also where ctypes or an import makes another error of it."""
    raiser = _Raiser()
    try:
        with _stops_handled_by(raiser):
            yield
    except Exception as error:
        if raiser.raised and not isinstance(error, deliberate):
            raise KeyboardInterrupt from error
        raise


@contextmanager
def _stops_handled_by(handler: Callable[[int, Any], object]) -> Iterator[None]:
    """Give Ctrl-C, SIGTERM and SIGHUP to `handler`, unless the program handles or ignores them."""

    def is_usual(current: object) -> bool:
        usual = (signal.SIG_DFL, signal.default_int_handler)
        return current in usual or isinstance(current, _Raiser)

    in_main_thread = threading.current_thread() is threading.main_thread()
    earlier = {
        number: signal.signal(number, handler)
        for number in (signal.SIGINT, signal.SIGTERM, _HANGUP)
        if number and in_main_thread and is_usual(signal.getsignal(number))
    }
    try:
        yield
    finally:
        for number, each in earlier.items():
            signal.signal(number, each)
