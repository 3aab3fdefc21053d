"""A cache of slow results, which is kept in this process and handed to its workers."""

import hashlib
import io
import pickle
from collections.abc import Callable, Mapping
from functools import lru_cache, partial, wraps
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")

_MOST_KEPT = 256
_kept: dict[str, Any] = {}


def remembered(key: str, compute: Callable[[], R]) -> R:
    """The cached result, or else `compute()`. It must be picklable, and decided by `key`."""
    result: R = _kept.pop(key) if key in _kept else compute()
    _keep({key: result})
    return result


def remembered_by_content(function: Callable[P, R]) -> Callable[P, R]:
    """Cache a function by the content of its arguments. A bound FMU includes its file's hash."""

    @wraps(function)
    def recall(*arguments: P.args, **keywords: P.kwargs) -> R:
        key = content_key((function.__module__, function.__qualname__, arguments, keywords))
        return remembered(key, lambda: function(*arguments, **keywords))

    return recall


def cached_by_content(most_kept: int) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Like `lru_cache`, for arguments such as arrays. Other processes do not get its results."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        @lru_cache(most_kept)
        def results(key: str) -> list[R]:
            return []

        @wraps(function)
        def recall(*arguments: P.args, **keywords: P.kwargs) -> R:
            if not (found := results(content_key((arguments, keywords)))):
                found.append(function(*arguments, **keywords))
            return found[0]

        return recall

    return decorate


def content_key(value: object) -> str:
    """A hash that is equal for values that pickle alike."""
    pickler = pickle.Pickler(content := io.BytesIO())
    pickler.fast = True  # no references to earlier objects, so that equal values pickle alike
    pickler.dump(value)
    return hashlib.sha256(content.getbuffer()).hexdigest()


def with_memory(call: Callable[[], R]) -> Callable[[], R]:
    """Wrap a call for another process, so that it starts with this process's cache."""
    return partial(_recalling, dict(_kept), call) if _kept else call


def _recalling(kept: Mapping[str, Any], call: Callable[[], R]) -> R:
    _keep(kept)
    return call()


def _keep(results: Mapping[str, Any]) -> None:
    _kept.update(results)
    for key in list(_kept)[:-_MOST_KEPT]:
        del _kept[key]
