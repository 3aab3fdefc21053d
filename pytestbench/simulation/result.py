"""The result of a run, in memory or in a folder."""

import json
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd

from pytestbench.core.arrays import FloatArray
from pytestbench.core.drafts import file_identity
from pytestbench.core.errors import InputError
from pytestbench.core.files import read_text
from pytestbench.scenario.scenario import Scenario
from pytestbench.simulation.folder import RUN, SCENARIO_NAME, SUMMARY_NAME, drafting
from pytestbench.simulation.wording import as_text
from pytestbench.traces.trace_file import (
    TRACE_NAME,
    read_signal,
    read_trace,
    write_csv,
    write_trace,
)
from pytestbench.traces.trace_file import export_csv as export_stored_csv

_ABSENT = object()


class Summary(dict[str, Any]):
    """Nested dictionaries, in which `["violations.count"]` means `["violations"]["count"]`.

    `in` and `get` understand such dotted keys too.
    """

    def __missing__(self, key: object) -> Any:
        table, dot, rest = str(key).partition(".")
        if not dot or not isinstance(inner := super().get(table), Mapping):
            raise KeyError(key)
        try:
            return Summary(inner)[rest]
        except KeyError:
            raise KeyError(key) from None

    def __contains__(self, key: object) -> bool:
        return self.get(key, _ABSENT) is not _ABSENT

    def get(self, key: Any, default: Any = None) -> Any:
        try:
            return self[key]
        except KeyError:
            return default


class Result:
    """What `run` returns: the trace and the summary of a run, and the scenario that repeats it."""

    def __init__(
        self,
        scenario: Scenario | Path,
        summary: Mapping[str, Any],
        trace: pd.DataFrame | Path,
        identity: object = None,
    ) -> None:
        self._scenario = scenario
        self.summary = Summary(summary)
        """The results by name, as nested dictionaries that also take dotted keys."""
        self._source = trace
        self._identity = identity or (file_identity(trace) if isinstance(trace, Path) else None)

    def __repr__(self) -> str:
        """The lines that the command prints, with the warnings."""
        notes = [f"Warning: {warning}" for warning in self.summary["warnings"]]
        if stop := self.summary["stop"]:
            notes.insert(0, f"The run stopped at {stop['time_s']:.10g} s. {stop['cause']}")
        return "\n".join([as_text(self.summary), *notes])

    @classmethod
    def load(cls, folder: str | Path) -> Self:
        """Open a stored run.

        Args:
            folder: A folder that `run` or `save` wrote.
        """
        folder = Path(folder).absolute()
        summary = _read_summary(folder / SUMMARY_NAME)
        if not (folder / TRACE_NAME).is_file():
            raise InputError(f"{folder}: has no {TRACE_NAME}.")
        return cls(folder / SCENARIO_NAME, summary, folder / TRACE_NAME)

    @cached_property
    def scenario(self) -> Scenario:
        """The scenario that repeats the run.

        It is read on first use, so that a result opens without the files that it names.
        """
        if isinstance(self._scenario, Scenario):
            return self._scenario
        if isinstance(self._source, Path):
            self._stored(self._source)
        return Scenario.load(self._scenario)

    @cached_property
    def trace(self) -> pd.DataFrame:
        """A table with a row for each step and a column for each signal."""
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
        """One column of the trace, without loading the others.

        Args:
            name: The name of the column, which ends in its unit.
        """
        if isinstance(self._source, Path) and "trace" not in self.__dict__:
            return read_signal(self._stored(self._source), name)
        return self.trace[name].to_numpy(dtype=float)

    def save(self, folder: str | Path) -> None:
        """Write `trace.parquet`, `summary.json` and `scenario.toml`.

        Args:
            folder: Where to write them. An earlier run in it is replaced.
        """
        with drafting(Path(folder)) as draft:
            write_trace(self.trace, draft / TRACE_NAME, self.provenance, complete=self.complete)
            write_description(draft, self.scenario, self.summary)

    def export_csv(self, path: str | Path) -> None:
        """Write the trace as CSV.

        Args:
            path: The file to write.
        """
        if isinstance(self._source, Path) and "trace" not in self.__dict__:
            export_stored_csv(self._stored(self._source), Path(path))
        else:
            write_csv(self.trace, Path(path))

    def _stored(self, path: Path) -> Path:
        if not path.exists() or file_identity(path) != self._identity:
            raise InputError(
                f"{path}: was replaced or removed after this result was opened. "
                "Give each run its own folder, or read `.trace` first."
            )
        return path


def write_description(folder: Path, scenario: Scenario, summary: Mapping[str, Any]) -> None:
    scenario.save(folder / SCENARIO_NAME)
    text = json.dumps(summary, indent=2, allow_nan=False, ensure_ascii=False)
    (folder / SUMMARY_NAME).write_text(text + "\n", encoding="utf-8")


def _read_summary(path: Path) -> dict[str, Any]:
    try:
        summary = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: not valid JSON: {error}.") from None
    if not (isinstance(summary, dict) and "format_version" in summary):
        raise InputError(f"{path}: is not the summary of a run.")
    return RUN.format.upgraded(summary, path)
