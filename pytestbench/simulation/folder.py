"""A result's folder, which never holds part of one run and part of another."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pytestbench.analysis.trace_file import TRACE_NAME
from pytestbench.core.drafts import draft_folder, move_files, refuse_to_replace

SUMMARY_NAME = "summary.json"
SCENARIO_NAME = "scenario.toml"
REPORT_NAME = "report.html"
CSV_NAME = "trace.csv"
PREVIOUS_NAME = "previous"

_FILES = (SUMMARY_NAME, REPORT_NAME, CSV_NAME, SCENARIO_NAME, TRACE_NAME)


@contextmanager
def drafting(folder: Path) -> Iterator[Path]:
    """Yield a draft folder, whose files replace the result in `folder` if the block succeeds.

    Other files in `folder` stay. An incomplete result does not destroy a complete one, which
    moves to the subfolder `previous`.
    """
    with draft_folder(folder, _FILES) as draft:
        if not (folder / SUMMARY_NAME).exists():
            refuse_to_replace(folder, [SCENARIO_NAME], "run")
        yield draft
        if _is_complete(folder) and not _is_complete(draft):
            (folder / PREVIOUS_NAME).mkdir(exist_ok=True)
            move_files(folder, folder / PREVIOUS_NAME, _FILES)
        move_files(draft, folder, _FILES)


def _is_complete(folder: Path) -> bool:
    try:
        return json.loads((folder / SUMMARY_NAME).read_bytes())["complete"] is True
    except (OSError, ValueError, KeyError, TypeError):
        return False
