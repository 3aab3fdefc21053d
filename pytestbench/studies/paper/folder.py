"""A study's folder, which never holds part of one study and part of another."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pytestbench.analysis.trace_file import TRACE_NAME
from pytestbench.core.drafts import draft_folder, move_files, refuse_to_replace
from pytestbench.simulation.folder import REPORT_NAME, SCENARIO_NAME

SUMMARY_NAME = "study.json"
TABLE_NAME = "table.csv"
FIGURE_NAMES = {
    figure: f"study-{figure}.png"
    for figure in ("example", "ocv", "envelope", "inputs", "histograms", "offsets", "currents")
}

_FILES = (SUMMARY_NAME, TABLE_NAME, SCENARIO_NAME, REPORT_NAME, *FIGURE_NAMES.values())


@contextmanager
def drafting(folder: Path) -> Iterator[Path]:
    """Yield a draft folder, whose files replace the study in `folder` if the block succeeds."""
    with draft_folder(folder, _FILES) as draft:
        if (folder / TRACE_NAME).exists() or not (folder / SUMMARY_NAME).exists():
            refuse_to_replace(folder, _FILES, "study")
        yield draft
        move_files(draft, folder, _FILES)
