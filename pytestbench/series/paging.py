"""Columns that are too long for memory: a year at 1 s takes 250 MB for each.

Such a column lies in a temporary file, and is worked on a page at a time. It is a NumPy array all
the same, so an operation that knows nothing of pages gives the right result, and only costs memory.
"""

import mmap
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial, wraps
from itertools import count
from typing import IO, Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from pytestbench.core.errors import InputError

PAGE_ROWS = 1 << 18

Array = NDArray[Any]
FunctionT = TypeVar("FunctionT", bound=Callable[..., Array])


class _LongArray(np.ndarray[Any, Any]):
    """An array in a mapped file, whose arithmetic, reductions and selections go page by page."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        out = options.pop("out", ())
        by_pages = self.ndim == 1 and ufunc.nout == 1 and options.get("where", True) is True
        if by_pages and method == "__call__" and out:
            for *page, out_page in _pages(*inputs, *out):
                ufunc(*page, out=out_page, **options)
            return out[0]
        if by_pages and method == "__call__":
            return paged(partial(ufunc, **options), *inputs)
        if by_pages and method == "reduce" and not out:
            return ufunc.reduce([ufunc.reduce(*p, **options) for p in _pages(*inputs)], **options)
        options = {name: _plain(option) for name, option in options.items()}
        return getattr(ufunc, method)(
            *map(_plain, inputs), **options, **({"out": tuple(map(_plain, out))} if out else {})
        )

    def __getitem__(self, which: Any) -> Any:
        if not isinstance(which, np.ndarray) or which.ndim != 1:
            return super().__getitem__(which)
        if which.dtype == bool:
            return paged(lambda page, kept: page[kept], self, which)
        return paged(self._rows, which)

    def _rows(self, rows: NDArray[np.intp]) -> Array:
        taken, page_of_row = np.empty(len(rows), self.dtype), rows // PAGE_ROWS
        for page in np.unique(page_of_row):
            within = page_of_row == page
            taken[within] = np.asarray(self)[rows[within]]
            release(self)
        return taken


def _plain(item: Any) -> Any:
    return np.asarray(item) if isinstance(item, _LongArray) else item


def _pages(*items: Any) -> Iterator[list[Any]]:
    """Each page of the arrays among `items`. A scalar is repeated with every page."""
    arrays = [item for item in items if np.ndim(item)]
    for first in range(0, max(1, *map(len, arrays)), PAGE_ROWS):
        yield [
            np.asarray(item)[first : first + PAGE_ROWS] if np.ndim(item) else item for item in items
        ]
        release(*arrays)


def release(*arrays: Array) -> None:
    """Release the memory that reading these mapped arrays took. Windows does so by itself."""
    for array in arrays:
        base: Any = array
        while isinstance(base, np.ndarray):
            base = base.base
        if isinstance(base, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
            base.madvise(mmap.MADV_DONTNEED)


class Pages:
    """Columns that grow together: in memory up to one page, and then in temporary files."""

    def __init__(self) -> None:
        self.rows = 0
        self._waiting: list[list[Array]] = []
        self._files: list[IO[bytes]] = []

    def append(self, *columns: Array) -> None:
        for page in _pages(*columns):
            self._waiting.append(page)
            self.rows += len(page[0])
            if self.rows > PAGE_ROWS:
                self._write()

    def _write(self) -> None:
        with _on_disk():
            while len(self._files) < len(self._waiting[0]):
                self._files.append(tempfile.TemporaryFile())  # noqa: SIM115 (`whole` closes it)
            for page in self._waiting:
                for file, column in zip(self._files, page, strict=True):
                    file.write(np.ascontiguousarray(column).data)
                    file.flush()
        self._waiting = [[column[:0].copy() for column in self._waiting[0]]]  # keeps their types

    def whole(self) -> list[Array]:
        """The columns, once the last rows are in."""
        columns = [np.concatenate(pieces) for pieces in zip(*self._waiting, strict=True)]
        self._waiting = []
        for place, file in enumerate(self._files):
            with _on_disk(), file:
                mapped = mmap.mmap(file.fileno(), 0)
            columns[place] = _LongArray(self.rows, columns[place].dtype, mapped)
        return columns

    def __del__(self) -> None:
        for file in self._files:
            with suppress(OSError):  # the disk may be full
                file.close()


@contextmanager
def _on_disk() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{tempfile.gettempdir()}: cannot hold a long series while it is read: "
            f"{error.strerror}. Make room there, or set TMPDIR to another folder."
        ) from None


def chained(pieces: Iterable[Array]) -> Array:
    """As `np.concatenate`, for pieces of one type."""
    pages = Pages()
    for piece in pieces:
        pages.append(piece)
    return pages.whole()[0]


def paged(function: Callable[..., Array], *items: Any) -> Array:
    """Apply `function` to each page of the arrays among `items`, and join the results."""
    if max(map(np.size, items)) <= PAGE_ROWS:
        return function(*map(_plain, items))
    return chained(function(*page) for page in _pages(*items))


def pagewise(function: FunctionT) -> FunctionT:
    """Make a function work page by page. It must treat each row independently."""
    return cast(FunctionT, wraps(function)(partial(paged, function)))


def sorting_order(keys: NDArray[np.int64]) -> NDArray[np.int64]:
    """As a stable `np.argsort`, for about a page of neighbouring keys at a time."""
    every = max(1, PAGE_ROWS // 1024)
    bounds = np.unique(np.sort(keys[np.arange(0, len(keys), every)])[:: PAGE_ROWS // every])

    spans = [(page.min(), page.max()) for (page,) in _pages(keys)]

    def between(low: int, high: int) -> NDArray[np.intp]:
        found = [np.empty(0, np.intp)]
        for first, (least, most) in zip(count(0, PAGE_ROWS), spans):
            if least < high and most >= low:
                page = keys[first : first + PAGE_ROWS]
                found.append(first + np.flatnonzero((page >= low) & (page < high)))
        rows = np.concatenate(found)
        return rows[np.argsort(keys[rows], kind="stable")]

    return chained(map(between, [keys.min(), *bounds[1:]], [*bounds[1:], keys.max() + 1]))
