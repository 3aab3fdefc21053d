"""The program of a `Remote`'s process, and the messages that pass between the two."""

import gc
import os
import pickle
import shutil
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import IO, Any

from pytestbench.core.errors import InputError, SimulationError
from pytestbench.core.printing import PrintCapture, capture_in

GREETING = b"pytestbench worker\n"
GOODBYE = b""
_LENGTH_BYTES = 8
_TICK_S = 0.1
LAST_WORDS_NAME = "last-words.txt"
_folder: Path | None = None


def pickled(message: object) -> bytes:
    return pickle.dumps(message, pickle.HIGHEST_PROTOCOL)


def send(pipe: IO[bytes], content: bytes) -> None:
    try:
        pipe.write(len(content).to_bytes(_LENGTH_BYTES) + content)
        pipe.flush()
    except (OSError, ValueError):  # a broken pipe shows when receiving
        return


def receive(pipe: IO[bytes]) -> bytes | None:
    """The next pickle, or None once the other side has gone."""
    length = int.from_bytes(pipe.read(_LENGTH_BYTES))
    content = pipe.read(length)
    return content if length and len(content) == length else None


def prepare_own_process() -> None:
    """Settings that shorten the start of a process of our own. Call it before NumPy is loaded."""
    gc.set_threshold(50_000)  # by default, collections take a fifth of the time to import
    # Our matrices are small, and idle threads of OpenBLAS spin on the cores that a run needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def leave_word(line: str) -> None:
    """In a worker, keep a line that the parent quotes if the worker is lost."""
    if _folder:
        with suppress(OSError), (_folder / LAST_WORDS_NAME).open("a", encoding="utf-8") as file:
            print(line, file=file)


def print_capture() -> PrintCapture | None:
    """In a worker, keep native code's prints off the console from now on."""
    return capture_in(_folder) if _folder else None


def serve(parent_id: int, folder: str, modules: tuple[str, ...]) -> None:
    """The worker's main function. It imports `modules` before it waits for its first request."""
    global _folder
    _folder = Path(folder)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_die_with, args=(parent_id, folder), daemon=True).start()
    requests, replies = _take_standard_streams()
    hosted: Any = None
    failure = None
    prepare_own_process()
    try:
        for module in modules:
            import_module(module)
        factory, args = pickle.loads(receive(requests) or b"")
        hosted = factory(*args)
    except Exception as error:
        failure = pickled((False, portable(error)))
    try:
        while (request := receive(requests)) is not None:
            send(replies, failure or _reply(hosted, request))
        if hasattr(hosted, "close"):
            hosted.close()
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        gc.freeze()  # the parent waits for the exit, most of which would be collecting garbage


def _reply(hosted: object, request: bytes) -> bytes:
    try:
        method, args = pickle.loads(request)
        return pickled((True, getattr(hosted, method)(*args)))
    except Exception as error:
        return pickled((False, portable(error)))


def _take_standard_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Move the pipes out of reach of hosted code, whose prints then go to standard error."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(2 if sys.stderr else nothing, 1)
    replies.write(GREETING)
    replies.flush()
    return requests, replies


def portable(error: BaseException) -> BaseException:
    """The error in a form that survives pickling, with its traceback if it is unexpected."""
    trace = "".join(traceback.format_exception(error))
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(trace)
    if not isinstance(error, InputError | SimulationError):
        error.add_note(f"In the worker process:\n{trace}")
    return error


def _die_with(parent_id: int, folder: str) -> None:
    if sys.platform == "win32":
        import _winapi

        with suppress(OSError):
            parent = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent_id)
            _winapi.WaitForSingleObject(parent, _winapi.INFINITE)
    else:
        while os.getppid() == parent_id:
            time.sleep(_TICK_S)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)
