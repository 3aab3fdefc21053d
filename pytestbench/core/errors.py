"""The two ways in which work can fail."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """The user's input cannot be used. The message names the place, the cause and the cure."""


class SimulationError(RuntimeError):
    """A model or a solver failed on input that had passed its checks."""


@contextmanager
def all_problems() -> Iterator[Callable[[], AbstractContextManager[None]]]:
    """Yield `attempt`. The InputErrors of all `with attempt():` are raised as one at the end."""
    problems: list[str] = []

    @contextmanager
    def attempt() -> Iterator[None]:
        try:
            yield
        except InputError as error:
            problems.append(str(error))

    yield attempt
    if problems:
        raise InputError("\n".join(problems))


def did_you_mean(word: str, candidates: Iterable[str]) -> str:
    """A sentence, with a leading space, that names the nearest candidate; empty if none is near."""
    by_lower_case = {candidate.lower(): candidate for candidate in candidates}
    nearest = get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.5)
    return f' Did you mean "{by_lower_case[nearest[0]]}"?' if nearest else ""
