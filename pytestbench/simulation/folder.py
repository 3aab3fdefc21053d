"""A result's folder, which never holds part of one run and part of another."""

import json
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pytestbench.analysis.trace_file import TRACE_NAME
from pytestbench.core.errors import InputError

SUMMARY_NAME = "summary.json"
SCENARIO_NAME = "scenario.toml"
REPORT_NAME = "report.html"
CSV_NAME = "trace.csv"
PREVIOUS_NAME = "previous"

# The summary goes first and comes last, so a folder that has one is whole.
_FILES = (SUMMARY_NAME, REPORT_NAME, CSV_NAME, SCENARIO_NAME, TRACE_NAME)


@contextmanager
def drafting(folder: Path) -> Iterator[Path]:
    """Yield a draft folder, whose files replace the result in `folder` if the block succeeds.

    Other files in `folder` stay. An incomplete result does not destroy a complete one, which
    moves to the subfolder `previous`.
    """
    is_new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        draft = Path(tempfile.mkdtemp(prefix=".draft-", dir=folder))
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"{folder}: cannot hold the results: {cause}.") from None
    try:
        for name in _FILES:
            if (folder / name).is_dir():
                raise InputError(f"{folder / name}: cannot be written: it is a folder.")
        yield draft
        if _is_complete(folder) and not _is_complete(draft):
            (folder / PREVIOUS_NAME).mkdir(exist_ok=True)
            _move_result(folder, folder / PREVIOUS_NAME)
        _move_result(draft, folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        if is_new and not any(folder.iterdir()):
            folder.rmdir()


def _is_complete(folder: Path) -> bool:
    try:
        return json.loads((folder / SUMMARY_NAME).read_bytes())["complete"] is True
    except (OSError, ValueError, KeyError, TypeError):
        return False


def _move_result(source: Path, target: Path) -> None:
    for name in _FILES:
        (target / name).unlink(missing_ok=True)
    for name in reversed(_FILES):
        if (source / name).exists():
            (source / name).replace(target / name)
