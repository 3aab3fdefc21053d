"""A result's folder, which never holds part of one run and part of another."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pytestbench.analysis.trace_file import TRACE_NAME
from pytestbench.core.drafts import draft_folder, move_files, refuse_to_replace
from pytestbench.core.errors import InputError

SUMMARY_NAME = "summary.json"
SCENARIO_NAME = "scenario.toml"
REPORT_NAME = "report.html"
CSV_NAME = "trace.csv"
PREVIOUS_NAME = "previous"

_FILES = (SUMMARY_NAME, REPORT_NAME, CSV_NAME, SCENARIO_NAME, TRACE_NAME)


@contextmanager
def drafting(folder: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a draft folder, whose files replace the result in `folder` if the block succeeds.

    Other files in `folder` stay. An incomplete result does not destroy a complete one, which
    moves to the subfolder `previous`.
    """
    with draft_folder(folder, _FILES) as draft:
        if _completeness(folder) is None:
            refuse_to_replace(folder, _FILES, "run")
        for path in inputs:
            if path.name in _FILES and path.parent.samefile(folder):
                raise InputError(f"{path}: is an input of this run. Give the run another folder.")
        yield draft
        if _completeness(folder) and not _completeness(draft):
            (folder / PREVIOUS_NAME).mkdir(exist_ok=True)
            move_files(folder, folder / PREVIOUS_NAME, _FILES)
        move_files(draft, folder, _FILES)


def _completeness(folder: Path) -> bool | None:
    """None if the folder holds no run."""
    try:
        return json.loads((folder / SUMMARY_NAME).read_bytes())["complete"] is True
    except (OSError, ValueError, KeyError, TypeError):
        return None
