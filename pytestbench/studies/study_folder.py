"""A study's folder, which never holds part of one study and part of another."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pytestbench.analysis.trace_file import TRACE_NAME
from pytestbench.core.errors import InputError
from pytestbench.simulation.folder import REPORT_NAME, SCENARIO_NAME

SUMMARY_NAME = "study.json"
TABLE_NAME = "table.csv"
FIGURE_NAMES = {
    figure: f"study-{figure}.png"
    for figure in ("example", "ocv", "envelope", "inputs", "histograms", "offsets", "currents")
}

# The summary goes first and comes last, so a folder that has one is whole.
_FILES = (SUMMARY_NAME, TABLE_NAME, SCENARIO_NAME, REPORT_NAME, *FIGURE_NAMES.values())


@contextmanager
def drafting(folder: Path) -> Iterator[Path]:
    """Yield a draft folder, whose files replace the study in `folder` if the block succeeds."""
    is_new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        draft = Path(tempfile.mkdtemp(prefix=".draft-", dir=folder))
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"{folder}: cannot hold the study: {cause}.") from None
    try:
        _check_replaceable(folder)
        yield draft
        for name in _FILES:
            (folder / name).unlink(missing_ok=True)
        for name in reversed(_FILES):
            if (draft / name).exists():
                (draft / name).replace(folder / name)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        if is_new and not any(folder.iterdir()):
            folder.rmdir()


def _check_replaceable(folder: Path) -> None:
    is_study = (folder / SUMMARY_NAME).exists() and not (folder / TRACE_NAME).exists()
    for path in (folder / name for name in _FILES):
        if path.is_dir():
            raise InputError(f"{path}: cannot be written: it is a folder.")
        if path.exists() and not is_study:
            raise InputError(
                f"{path}: is not part of an earlier study, and would be replaced. "
                "Give the study a folder of its own."
            )
