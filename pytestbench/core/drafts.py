"""Replacing a set of files in a folder together, or not at all."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from pytestbench.core.errors import InputError


@contextmanager
def draft_folder(folder: Path, names: Sequence[str]) -> Iterator[Path]:
    """Yield a hidden folder inside `folder`, having checked that files so named can go there."""
    is_new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        draft = Path(tempfile.mkdtemp(prefix=".draft-", dir=folder))
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"{folder}: cannot hold the results: {cause}.") from None
    try:
        for name in names:
            if (folder / name).is_dir():
                raise InputError(f"{folder / name}: cannot be written: it is a folder.")
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        if is_new and not any(folder.iterdir()):
            folder.rmdir()


def move_files(source: Path, target: Path, names: Sequence[str]) -> None:
    """The first name goes first and comes last, so a folder that has it is whole."""
    for name in names:
        (target / name).unlink(missing_ok=True)
    for name in reversed(names):
        if (source / name).exists():
            (source / name).replace(target / name)


def refuse_to_replace(folder: Path, names: Sequence[str], work: str) -> None:
    """For a folder that holds no earlier `work`, so that these files would be someone else's."""
    for name in names:
        if (folder / name).exists():
            raise InputError(
                f"{folder / name}: is not part of an earlier {work}, and would be replaced. "
                f"Give the {work} a folder of its own."
            )
