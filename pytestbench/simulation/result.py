"""What a run gives, in memory or in a folder."""

import json
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd

from pytestbench.analysis.trace_file import (
    TRACE_NAME,
    read_signal,
    read_trace,
    write_csv,
    write_trace,
)
from pytestbench.analysis.trace_file import export_csv as export_stored_csv
from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.core.files import read_text
from pytestbench.simulation.folder import SCENARIO_NAME, SUMMARY_NAME, drafting
from pytestbench.simulation.scenario import Scenario

FORMAT_VERSION = 1


class Summary(dict[str, Any]):
    """Nested dictionaries, in which `["violations.count"]` means `["violations"]["count"]`."""

    def __missing__(self, key: str) -> Any:
        table, dot, rest = key.partition(".")
        if not dot or not isinstance(self.get(table), Mapping):
            raise KeyError(key)
        return Summary(self[table])[rest]


class Result:
    """A run's `trace` and `summary`, with the `scenario` that repeats it."""

    def __init__(
        self, scenario: Scenario | Path, summary: Mapping[str, Any], trace: pd.DataFrame | Path
    ) -> None:
        self._scenario = scenario
        self.summary = Summary(summary)
        self._source = trace
        self._stamp = _stamp(trace) if isinstance(trace, Path) else None

    @classmethod
    def load(cls, folder: str | Path) -> Self:
        """Open a folder that `run` or `save` wrote."""
        folder = Path(folder).absolute()
        summary = _read_summary(folder / SUMMARY_NAME)
        if not (folder / TRACE_NAME).is_file():
            raise InputError(f"{folder}: has no {TRACE_NAME}.")
        return cls(folder / SCENARIO_NAME, summary, folder / TRACE_NAME)

    @cached_property
    def scenario(self) -> Scenario:
        """Read on first use, so that a result opens without the tables that its scenario names."""
        if isinstance(self._scenario, Scenario):
            return self._scenario
        if isinstance(self._source, Path):
            self._stored(self._source)
        return Scenario.load(self._scenario)

    @cached_property
    def trace(self) -> pd.DataFrame:
        """One row a step, one column a signal."""
        if isinstance(self._source, pd.DataFrame):
            return self._source
        return read_trace(self._stored(self._source)).trace

    @property
    def complete(self) -> bool:
        """Whether the run reached its end."""
        return bool(self.summary["complete"])

    @property
    def provenance(self) -> dict[str, Any]:
        """The scenario, the hashes of inputs and FMUs, and the versions of the software."""
        return dict(self.summary["provenance"])

    def signal(self, name: str) -> FloatArray:
        """One column, without loading the rest of a stored trace."""
        if isinstance(self._source, Path) and "trace" not in self.__dict__:
            return read_signal(self._stored(self._source), name)
        return self.trace[name].to_numpy(dtype=float)

    def save(self, folder: str | Path) -> None:
        """Write `trace.parquet`, `summary.json` and `scenario.toml`."""
        with drafting(Path(folder)) as draft:
            write_trace(self.trace, draft / TRACE_NAME, self.provenance, complete=self.complete)
            write_description(draft, self.scenario, self.summary)

    def export_csv(self, path: str | Path) -> None:
        """Write the trace as CSV."""
        if isinstance(self._source, Path) and "trace" not in self.__dict__:
            export_stored_csv(self._stored(self._source), Path(path))
        else:
            write_csv(self.trace, Path(path))

    def _stored(self, path: Path) -> Path:
        if not path.exists() or _stamp(path) != self._stamp:
            raise InputError(
                f"{path}: was replaced or removed after this result was opened. "
                "Give each run its own folder, or read `.trace` first."
            )
        return path


def write_description(folder: Path, scenario: Scenario, summary: Mapping[str, Any]) -> None:
    scenario.save(folder / SCENARIO_NAME)
    text = json.dumps(summary, indent=2, allow_nan=False, ensure_ascii=False)
    (folder / SUMMARY_NAME).write_text(text + "\n", encoding="utf-8")


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_ino, status.st_mtime_ns


def _read_summary(path: Path) -> dict[str, Any]:
    try:
        summary = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: not valid JSON: {error}.") from None
    version = summary.get("format_version") if isinstance(summary, dict) else None
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path}: has format version {version}, and this pytestbench reads {FORMAT_VERSION}."
        )
    return dict(summary)
