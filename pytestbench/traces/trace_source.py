"""One form for a trace, whether it comes from a file, a table, an array or a run."""

import os
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.core.other_formats import is_mat, refuse_comtrade
from pytestbench.traces.record import holds_record, read_records
from pytestbench.traces.trace_csv import NoTraceError, read_trace_csv
from pytestbench.traces.trace_file import read_trace
from pytestbench.traces.trace_mat import read_trace_mat
from pytestbench.traces.trace_names import SECONDS, name_and_unit, time_column

_PACKED = (b"PK\x03\x04", b"\x1f\x8b")  # a workbook, a zip or a gzip


class HasTrace(Protocol):
    """A run's result. It may also have `provenance` and `complete`."""

    @property
    def trace(self) -> pd.DataFrame: ...


TraceSource = str | os.PathLike[str] | pd.DataFrame | NDArray[np.void] | HasTrace


class StoredSignal(NamedTuple):
    values: FloatArray
    unit: str
    """The unit that is declared beside the name, or an empty string."""
    heading: str


@dataclass(frozen=True)
class Trace:
    time_s: FloatArray
    signals: dict[str, StoredSignal]
    provenance: Mapping[str, Any] = field(default_factory=dict)
    complete: bool = True
    parameters: frozenset[str] = frozenset()
    """The signals that a simulator stored as never changing."""
    time_precision: float = 0.0
    """The share of each time that storing it in single precision may have lost."""

    def calling(self, names: Collection[str]) -> "Trace":
        """The trace with signals renamed to their whole heading, as `U (L1)`, if in `names`."""
        signals = {
            signal.heading if signal.heading in names else name: signal
            for name, signal in self.signals.items()
        }
        return replace(self, signals=signals)


def load_trace(source: TraceSource, place: str) -> Trace:
    """Load a trace without repairs: what is not a number becomes NaN. Errors name `place`."""
    if isinstance(source, str | os.PathLike):
        return _from_file(Path(source))
    if isinstance(source, pd.DataFrame):
        return _from_columns(_frame_columns(source), place)
    if isinstance(source, np.ndarray) and source.dtype.names:
        return _from_columns([(name, source[name]) for name in source.dtype.names], place)
    if isinstance(frame := getattr(source, "trace", None), pd.DataFrame):
        return replace(
            load_trace(frame, place),
            provenance=getattr(source, "provenance", None) or {},
            complete=getattr(source, "complete", True),
        )
    raise InputError(
        f"{place}: a {type(source).__name__} is not a trace. Give a run's result or folder, "
        "a Parquet, MAT or CSV file, a DataFrame, or a structured array."
    )


def _from_file(path: Path) -> Trace:
    if path.is_dir() or path.suffix.lower() == ".parquet" or _head(path).startswith(b"PAR1"):
        return load_trace(read_trace(path), str(path))
    refuse_comtrade(path)
    if path.suffix.lower() == ".mat" or is_mat(path):
        columns, parameters = read_trace_mat(path)
        return replace(_from_columns(columns, str(path)), parameters=parameters)
    if path.suffix.lower() == ".toml" or (_head(path).startswith(_PACKED) and holds_record(path)):
        return _from_record(path)
    try:
        return _from_columns(read_trace_csv(path), str(path))
    except NoTraceError:
        if not holds_record(path):
            raise
        return _from_record(path)


def _from_record(path: Path) -> Trace:
    """A measured record as a trace: each signal at the times of all, over their common span."""
    (record,) = read_records([path])
    record = record.shared(list(record.signals))
    time_s = np.unique(np.concatenate([each.time_s for each in record.signals.values()]))
    signals = {
        name: StoredSignal(each.at(time_s), "", name) for name, each in record.signals.items()
    }
    return Trace(time_s, signals)


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(4)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


def _frame_columns(frame: pd.DataFrame) -> list[tuple[str, np.ndarray]]:
    columns = [(str(name), column.to_numpy()) for name, column in frame.items()]
    if frame.index.name is not None and frame.index.name not in frame:
        index = str(frame.index.name)
        if time_column([index]) is not None:
            columns.append((index, frame.index.to_numpy()))
    return columns


def _from_columns(columns: list[tuple[str, np.ndarray]], place: str) -> Trace:
    headings = [heading for heading, _ in columns]
    time_place = time_column(headings)
    if time_place is None:
        raise InputError(
            f'{place}: has no time column. Name it "time" or "time_s". '
            f"The columns are: {', '.join(headings[:12]) or 'none'}."
        )
    signals: dict[str, StoredSignal] = {}
    stems = Counter(name_and_unit(heading)[0] for heading in headings)
    for heading, cells in columns[:time_place] + columns[time_place + 1 :]:
        stem, unit = name_and_unit(heading)
        if stems[stem] > 1:  # what tells two columns apart is part of their names
            stem, unit = heading.strip(), ""
        for name, values in _scalars(stem, cells):
            if name in signals:
                raise InputError(f'{place}: has two columns named "{name}". Rename one.')
            signals[name] = StoredSignal(values, unit, heading.strip() if name == stem else name)
    heading, times = columns[time_place]
    if times.dtype != np.float32:
        return Trace(_seconds(heading, times, place), signals)
    meant = times.astype(str).astype(float)  # 0.1, and not 0.10000000149
    precision = float(np.finfo(np.float32).eps)
    return Trace(_seconds(heading, meant, place), signals, time_precision=precision)


def _scalars(name: str, cells: np.ndarray) -> Iterator[tuple[str, FloatArray]]:
    """An FMI 3 array becomes name[1], name[2] and so on, row by row as in FMPy's CSV."""
    if cells.ndim == 1:
        yield name, _floats(cells)
    else:
        for number, index in enumerate(np.ndindex(cells.shape[1:]), start=1):
            yield f"{name}[{number}]", _floats(cells[:, *index])


def _floats(cells: np.ndarray) -> FloatArray:
    if cells.dtype.kind in "biuf":
        constant = cells.strides == (0,)  # a parameter, which takes no memory
        return np.asarray(cells, dtype=float, order="K" if constant else "C")
    numbers = pd.to_numeric(pd.Series(cells, dtype=object), errors="coerce")
    return numbers.to_numpy(dtype=float, na_value=np.nan)


def _seconds(heading: str, cells: np.ndarray, place: str) -> FloatArray:
    name, unit = name_and_unit(heading)
    unit = (unit or name.replace(" ", "_").partition("_")[2] or "s").lower()
    if cells.dtype.kind == "m":
        time_s = np.asarray(cells / np.timedelta64(1, "s"))
    else:
        time_s = _floats(cells) * SECONDS.get(unit, np.nan)
    time_s[np.isinf(time_s)] = np.nan
    if len(time_s) and np.isnan(time_s).all():
        raise NoTraceError(
            f'{place}: "{heading}" should hold elapsed time as numbers, in s, ms, min or h.'
        )
    if len(back := np.flatnonzero(np.diff(time_s) < 0)):
        raise InputError(
            f"{place}: time goes back from {time_s[back[0]]:.10g} s to {time_s[back[0] + 1]:.10g} s"
            f" at sample {back[0] + 2}. A trace must be in order of time."
        )
    return time_s
