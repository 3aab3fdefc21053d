"""A sweep's folder: a file for each case that has ended, and the results of the whole."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from pytestbench.analysis.trace_file import TRACE_NAME, write_csv
from pytestbench.core.drafts import draft_folder, refuse_to_replace
from pytestbench.core.errors import InputError
from pytestbench.core.files import write_text
from pytestbench.simulation.folder import REPORT_NAME, SCENARIO_NAME
from pytestbench.studies.paper.folder import TABLE_NAME

FORMAT_VERSION = 1
SUMMARY_NAME = "sweep.json"
CASES_NAME = "cases"

_FILES = (TABLE_NAME, SCENARIO_NAME, REPORT_NAME, SUMMARY_NAME)


class SweepFolder:
    """Refuses a folder in which the sweep could not write, or would replace other work."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self._check_replaceable()
        # Drafting shows that both folders can be written, before any case runs.
        with draft_folder(self.path, _FILES), draft_folder(self.path / CASES_NAME, ()):
            pass

    def stored(self, fingerprint: str) -> dict[str, Any] | None:
        """The summary of an earlier run of this very case, unless it is missing or damaged."""
        match _read_json(self._case_file(fingerprint)):
            case {"format_version": version, "fingerprint": owner, "summary": dict(summary)}:
                return summary if (version, owner) == (FORMAT_VERSION, fingerprint) else None
        return None

    def store(self, fingerprint: str, summary: Mapping[str, Any]) -> None:
        entry = {"format_version": FORMAT_VERSION, "fingerprint": fingerprint, "summary": summary}
        _write(self._case_file(fingerprint), json.dumps(entry))

    def write(self, table: pd.DataFrame, summary: Mapping[str, Any], scenario_toml: str) -> None:
        """All but the page. An earlier page goes, since it would show other results."""
        _write(self.path / SUMMARY_NAME, json.dumps(summary, indent=2, default=str))
        (self.path / REPORT_NAME).unlink(missing_ok=True)
        _write(self.path / SCENARIO_NAME, scenario_toml)
        write_csv(table, self.path / TABLE_NAME)

    def _case_file(self, fingerprint: str) -> Path:
        return self.path / CASES_NAME / f"{fingerprint[:32]}.json"

    def _check_replaceable(self) -> None:
        summary = _read_json(self.path / SUMMARY_NAME)
        version = summary.get("format_version") if isinstance(summary, dict) else None
        if version not in (None, FORMAT_VERSION):
            raise InputError(
                f"{self.path / SUMMARY_NAME}: has format version {version}, and this pytestbench "
                f"reads {FORMAT_VERSION}. Upgrade it, or give the sweep another folder."
            )
        if version is None or (self.path / TRACE_NAME).exists():
            refuse_to_replace(self.path, _FILES, "sweep")


def _read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None


def _write(path: Path, text: str) -> None:
    write_text(path, text + "\n")
