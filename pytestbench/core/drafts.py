"""A folder of results, whose files are replaced together or not at all."""

import errno
import os
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from pytestbench.core.errors import InputError
from pytestbench.core.formats import Format, stored_json
from pytestbench.core.scratch import scratch_folder

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
PREVIOUS_NAME = "previous"

_LOCK_NAME = ".moving"
_ABANDONED_AFTER_S = 10.0  # a move takes milliseconds
_TICK_S = 0.01


class Output(NamedTuple):
    """What one kind of work writes to its folder. Other files in the folder stay."""

    work: str
    names: tuple[str, ...]
    """The first is a JSON summary. It arrives last, so a folder that has it is whole."""
    mark: str
    """A key that tells that summary from another file of the same name."""
    format: Format = Format()
    foreign: tuple[str, ...] = ()
    """Files whose presence shows that the folder now belongs to another kind of work."""

    def check(self, folder: Path, room_bytes: int = 0, inputs: Iterable[Path] = ()) -> None:
        """Refuse a folder that cannot take so many bytes, or in which other work would be lost."""
        with self._draft(folder, inputs, room_bytes):
            pass

    @contextmanager
    def drafting(
        self,
        folder: Path,
        inputs: Iterable[Path] = (),
        spares: Callable[[Path, Path], bool] = lambda folder, draft: False,
    ) -> Iterator[Path]:
        """Yield a draft folder, whose files replace those in `folder` if the block succeeds.

        None of `inputs` is replaced. If `spares(folder, draft)`, the earlier result is kept in the
        subfolder `previous`.
        """
        with self._draft(folder, inputs) as draft:
            yield draft
            with exclusive(folder):
                if spares(folder, draft):
                    (folder / PREVIOUS_NAME).mkdir(exist_ok=True)
                    self._move(folder, folder / PREVIOUS_NAME)
                self._move(draft, folder)

    @contextmanager
    def _draft(self, folder: Path, inputs: Iterable[Path], room_bytes: int = 0) -> Iterator[Path]:
        is_new = not folder.exists()
        is_ready = False
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with scratch_folder(folder) as draft:
                with tempfile.TemporaryFile(dir=draft) as trial:
                    trial.write(os.urandom(max(room_bytes, 4096)))  # zeros might be compressed
                with exclusive(folder):
                    self._refuse_other_work(folder, inputs)
                is_ready = True
                yield draft
        except OSError as error:
            if is_ready and error.errno not in NO_ROOM:
                raise
            raise _unwritable(folder, error) from None
        finally:
            if is_new:
                with suppress(OSError):  # only an empty folder goes
                    folder.rmdir()

    def _owns(self, folder: Path) -> bool:
        """Whether the folder holds an earlier result of this kind of work.

        A damaged summary is accepted if two more of the work's files stand beside it.
        """
        if any((folder / name).exists() for name in self.foreign):
            return False
        path = folder / self.names[0]
        if summary := stored_json(path):
            return self.mark in self.format.upgraded(summary, path)
        return path.exists() and sum((folder / name).exists() for name in self.names[1:]) >= 2

    def _refuse_other_work(self, folder: Path, inputs: Iterable[Path]) -> None:
        is_own = self._owns(folder)
        for path in (folder / name for name in self.names):
            if path.is_dir():
                raise InputError(f"{path}: cannot be written: it is a folder.")
            if path.exists() and not is_own:
                raise InputError(
                    f"{path}: is not part of an earlier {self.work}, and would be replaced. "
                    f"Give the {self.work} a folder of its own."
                )
        for path in inputs:
            if path.name in self.names and path.parent.samefile(folder):
                raise InputError(
                    f"{path}: is an input of this {self.work}. Give the {self.work} another folder."
                )

    def _move(self, source: Path, target: Path) -> None:
        for name in self.names:
            (target / name).unlink(missing_ok=True)
        for name in reversed(self.names):
            if (source / name).exists():
                (source / name).replace(target / name)


@contextmanager
def exclusive(folder: Path) -> Iterator[None]:
    """Keep other processes from moving results into `folder` during a brief block."""
    lock, waited_s = folder / _LOCK_NAME, 0.0
    while waited_s < _ABANDONED_AFTER_S:  # after that, its holder has been killed
        with suppress(FileExistsError):
            lock.mkdir()  # atomic on every file system, which file locks are not
            break
        time.sleep(_TICK_S)
        waited_s += _TICK_S
    try:
        yield
    finally:
        with suppress(OSError):
            lock.rmdir()


def file_identity(path: Path) -> tuple[int, int, int]:
    """Identifies a file. It stays the same when the file moves from a draft to its folder."""
    status = path.stat()
    return status.st_ino, status.st_mtime_ns, status.st_size


def _unwritable(folder: Path, error: OSError) -> InputError:
    cause = "it is a file" if folder.is_file() else error.strerror
    cure = "Free some space, or give" if error.errno in NO_ROOM else "Give"
    return InputError(f"{folder}: cannot hold the results: {cause}. {cure} another folder.")
