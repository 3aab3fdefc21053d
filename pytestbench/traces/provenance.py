"""What went into a run, and how that differs between two runs."""

import json
from collections.abc import Iterator, Mapping
from pathlib import PureWindowsPath
from typing import Any

from pytestbench.core.tables import dotted


def portable(value: Any) -> Any:
    """The value with absolute paths cut to their file names. Hashes tell the files apart."""
    if isinstance(value, Mapping):
        return {key: portable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [portable(item) for item in value]
    if isinstance(value, str) and (path := PureWindowsPath(value)).root:  # either system's form
        return path.name
    return value


def changes(result: Mapping[str, Any], reference: Mapping[str, Any]) -> list[str]:
    """A line for each scenario key, FMU, input file and version that differs."""
    now, was = portable(result), portable(reference)
    lines = list(_changed("scenario", *(dotted(side.get("scenario") or {}) for side in (now, was))))
    if not (now.get("scenario") and was.get("scenario")):
        hashes = [{"hash": side.get("scenario_sha256")} for side in (now, was)]
        lines += _changed("scenario", *hashes)
    for section, label in (("fmus", "FMU"), ("inputs", "input")):
        lines += _changed_files(label, now.get(section) or {}, was.get(section) or {})
    lines += _changed("version of", now.get("versions") or {}, was.get("versions") or {})
    return lines


def _changed(label: str, now: Mapping[str, Any], was: Mapping[str, Any]) -> Iterator[str]:
    for key in sorted({*now, *was}):
        if now.get(key) != was.get(key):
            yield f"{label} {key}: was {_shown(was.get(key))}, is {_shown(now.get(key))}"


def _changed_files(label: str, now: Mapping[str, Any], was: Mapping[str, Any]) -> Iterator[str]:
    for key in sorted({*now, *was}):
        new, old = _files(now.get(key)), _files(was.get(key))
        if [file["sha256"] for file in new] != [file["sha256"] for file in old]:
            yield f"{label} {key}: was {_named(old)}, is {_named(new)}"


def _files(entry: Any) -> list[Mapping[str, str]]:
    return [entry] if isinstance(entry, Mapping) else list(entry or [])


def _named(files: list[Mapping[str, str]]) -> str:
    return ", ".join(f"{file['file']} ({file['sha256'][:10]})" for file in files) or "none"


def _shown(value: Any) -> str:
    return "not set" if value is None else json.dumps(value, ensure_ascii=False, default=str)
