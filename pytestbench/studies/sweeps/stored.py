"""The finished cases, one file each, from which a sweep resumes."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pytestbench.core.errors import InputError
from pytestbench.core.files import write_text
from pytestbench.core.formats import Format, stored_json
from pytestbench.core.wording import counted
from pytestbench.studies.sweeps.cases import Case

_FORMAT = Format()


class StoredCases:
    def __init__(self, sweep_folder: Path) -> None:
        self._folder = sweep_folder.absolute() / "cases"

    def summary(self, case: Case) -> dict[str, Any] | None:
        """The summary of an earlier run of this case, unless it is missing or damaged."""
        entry = _entry(self._file(case))
        summary = entry.get("summary") if entry.get("fingerprint") == case.fingerprint else None
        return summary if isinstance(summary, dict) else None

    def store(self, case: Case, summary: Mapping[str, Any]) -> None:
        entry = {
            "format_version": _FORMAT.version,
            "fingerprint": case.fingerprint,
            "software": case.software,
            "summary": summary,
        }
        write_text(self._file(case), json.dumps(entry) + "\n")

    def why_not_reused(self, missing: Sequence[Case]) -> list[str]:
        """A warning if the folder's cases come from other software, which the user cannot see."""
        sources = [_entry(path).get("software") for path in self._folder.glob("*.json")]
        if not missing or not sources or missing[0].software in sources:
            return []
        return [
            f"The folder holds {counted(len(sources), 'case')} from another version of pytestbench "
            "or of its libraries, whose results may differ. Every case was run again."
        ]

    def _file(self, case: Case) -> Path:
        return self._folder / f"{case.fingerprint[:32]}.json"


def _entry(path: Path) -> dict[str, Any]:
    try:
        return _FORMAT.upgraded(stored_json(path))
    except InputError:
        return {}
