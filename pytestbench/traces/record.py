"""A plant's measured record: named signals, each at its own times, from one file or several."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError, did_you_mean
from pytestbench.core.settings import read_toml, validated
from pytestbench.core.wording import seconds
from pytestbench.series.containers import read_sheets
from pytestbench.series.names import words
from pytestbench.series.reading import series_from
from pytestbench.series.series import Series
from pytestbench.series.source import FileSource, Quantity, SeriesSource
from pytestbench.traces.trace_file import TRACE_NAME

RecordSource = str | os.PathLike[str] | pd.DataFrame | Mapping[str, Any]


class RecordedSignal(NamedTuple):
    quantity: Quantity
    label: str
    unit: str
    headings: str
    """A regular expression for the headings that name this signal, without their unit."""


# Each signal has the name of the trace's column, where a trace has one.
SIGNALS = {
    "vane_opening": RecordedSignal(
        "opening", "Opening", "", "((guide )?vanes? |gate |needle )?opening"
    ),
    "hydro_power_kw": RecordedSignal(
        "power", "Power", "kW", "(active |hydro |unit |generator )?power"
    ),
    "discharge_m3s": RecordedSignal(
        "discharge", "Discharge", "m³/s", "(turbine )?(discharge|flow)"
    ),
    "turbine_head_m": RecordedSignal("head", "Net head", "m", "(turbine |net )?head"),
    "inlet_head_m": RecordedSignal("head", "Inlet pressure", "m", "(inlet )?pressure|inlet head"),
    "outlet_head_m": RecordedSignal("head", "Outlet pressure", "m", "outlet (pressure|head)"),
    "frequency_hz": RecordedSignal("frequency", "Frequency", "Hz", "(grid )?frequency"),
    "dispatch_setpoint": RecordedSignal("opening", "Setpoint", "", "(dispatch|opening) setpoint"),
    "vane_reference": RecordedSignal("opening", "Governor's output", "", "vane reference"),
    "battery_current_a": RecordedSignal("current", "Current", "A", "(battery )?current"),
    "battery_voltage_v": RecordedSignal("voltage", "Voltage", "V", "(battery )?voltage"),
    "soc": RecordedSignal("soc", "State of charge", "", "(battery )?soc|state of charge"),
}
_UNIT_AT_END = "( (%|pu|[kmg]?w|m|mwc|ft|bar|[km]?pa|m3 ?[sh]|l s|cfs|m?hz|[km]?[av]))?"
_FEWEST_SHARED_SAMPLES = 2


class SignalSource(SeriesSource):
    shift_s: float = 0.0
    """Added to the times, for a clock that is behind the others."""


class Samples(NamedTuple):
    time_s: FloatArray
    values: FloatArray

    def at(self, time_s: FloatArray) -> FloatArray:
        return np.interp(time_s, self.time_s, self.values)

    def held_at(self, time_s: FloatArray) -> FloatArray:
        latest = np.searchsorted(self.time_s, time_s + 1e-6, side="right") - 1
        return np.asarray(self.values[np.maximum(latest, 0)])

    @property
    def step_s(self) -> float:
        return float(np.median(np.diff(self.time_s)))


@dataclass(frozen=True)
class Record:
    """Measured signals, with no gap filled."""

    place: str
    signals: dict[str, Samples]
    files: tuple[Path, ...]
    notes: tuple[str, ...]
    """What was repaired or assumed in reading."""

    def shared(self, names: Sequence[str]) -> Self:
        """The record with only these signals, cut to their common time, which starts at zero."""
        signals = {name: self.signals[name] for name in names if name in self.signals}
        latest = max(signals, key=lambda name: signals[name].time_s[0])
        earliest = min(signals, key=lambda name: signals[name].time_s[-1])
        start_s, end_s = signals[latest].time_s[0], signals[earliest].time_s[-1]
        if end_s <= start_s:
            raise InputError(
                f"{self.place}: {latest} begins {seconds(start_s - end_s)} after {earliest} ends, "
                "so they do not overlap in time. Check the files' dates and their timezone, or "
                "set shift_s for a clock that is off."
            )
        for name, (time_s, values) in signals.items():
            kept = (time_s >= start_s) & (time_s <= end_s)
            if kept.sum() < _FEWEST_SHARED_SAMPLES:
                raise InputError(f"{self.place}: {name} has a gap wherever the others overlap.")
            signals[name] = Samples(np.round(time_s[kept] - start_s, 6), values[kept])
        return replace(self, signals=signals)


def read_records(sources: Sequence[RecordSource], nominal_hz: float | None = None) -> list[Record]:
    """Sources with different signals make one record. One that repeats a signal begins the next."""
    groups: list[tuple[list[str], dict[str, Any]]] = []
    for source in sources:
        place = str(source) if isinstance(source, str | os.PathLike) else "the record"
        if not (named := _named_sources(source)):
            raise InputError(
                f"{place}: has no column that is named like one of {', '.join(SIGNALS)}. "
                "Rename the columns, or give a TOML file that says where each signal is."
            )
        if not groups or set(named) & set(groups[-1][1]):
            groups.append(([], {}))
        groups[-1][0].append(place)
        groups[-1][1].update(named)
    return [_record(", ".join(places), named, nominal_hz) for places, named in groups]


def holds_record(path: Path) -> bool:
    try:
        return bool(_named_sources(path))
    except InputError:
        return False


def _record(place: str, sources: Mapping[str, Any], nominal_hz: float | None) -> Record:
    read = {
        name: series_from(source, SIGNALS[name].quantity, nominal_hz, name, keeps_gaps=True)
        for name, source in sources.items()
    }
    clocks = {_clock(series): name for name, series in read.items()}
    if len(clocks) > 1:
        (one, first), (other, second) = list(clocks.items())[:2]
        raise InputError(
            f"{place}: {first} has {one}, but {second} has {other}, so their times cannot be "
            "matched. Set timezone for dates without a zone, or give both the same kind of time."
        )
    signals = {
        name: Samples(
            each.time_s + each.origin_s + getattr(sources[name], "shift_s", 0), each.values
        )
        for name, each in read.items()
    }
    files = tuple(dict.fromkeys(path for each in read.values() for path in each.files))
    notes = (f"{name}: {note}" for name, each in read.items() for note in each.notes(0.0))
    return Record(place, signals, files, tuple(notes))


def _clock(series: Series) -> str:
    if series.start is None:
        return "elapsed time"
    if series.start.tzinfo:
        return "dates with a zone"
    # A clock change puts a file on UTC, while one that has none stays on local time.
    return "dates without a zone" + ("" if series._zone is UTC else " and with a clock change")


def _named_sources(source: RecordSource) -> dict[str, Any]:
    if isinstance(source, pd.DataFrame):
        table = source.set_index("time_s") if "time_s" in source else source
        if isinstance(table.index, pd.RangeIndex) and table.index.name is None:
            raise InputError("the record: has no times. Give it a column time_s, or a time index.")
        return {name: table[name] for name in SIGNALS if name in table}
    if isinstance(source, Mapping):
        return _mapped(source, "the record", None)
    path = Path(source)
    if path.suffix.lower() == ".toml":
        return _mapped(read_toml(path), str(path), path.absolute().parent)
    return _mapped({"file": path / TRACE_NAME if path.is_dir() else path}, str(path), None)


def _mapped(keys: Mapping[str, Any], place: str, folder: Path | None) -> dict[str, Any]:
    """The source of each signal. A key names a signal, or is a setting for all signals.

    A common `file` supplies every signal that its headings name.
    """
    if unknown := keys.keys() - SIGNALS.keys() - SignalSource.model_fields.keys():
        key = min(unknown)
        hint = did_you_mean(key, SIGNALS) or f" The signals are {', '.join(SIGNALS)}."
        raise InputError(f"{place}: {key} is neither a signal nor a setting of a record.{hint}")
    common = {key: value for key, value in keys.items() if key not in SIGNALS}
    found = _columns(validated(SignalSource, common, place, folder)) if "file" in common else {}
    sources: dict[str, Any] = {}
    for name in (name for name in SIGNALS if name in keys or name in found):
        own = keys.get(name, {})
        if isinstance(own, pd.Series | SeriesSource):
            sources[name] = own
            continue
        own = dict(own) if isinstance(own, Mapping) else {"file": own}
        if name in found and not {"file", "column"} & set(own):
            if len(found[name]) > 1:
                raise InputError(
                    f"{place}: columns {' and '.join(found[name])} could each be {name}. "
                    f"Rename one, or set {name}.column."
                )
            own["column"] = found[name][0]
        sources[name] = validated(SignalSource, common | own, f"{place}: {name}", folder)
    return sources


def _columns(source: SignalSource) -> dict[str, list[str]]:
    """The headings that could mean each signal. The trace's own name takes precedence."""
    settings = FileSource(sheet=source.sheet, encoding=source.encoding)
    headings = read_sheets(source.file[:1], settings, "", lambda sheet: list(sheet.names))[0]
    bare = {heading: " ".join(words(re.sub(r"[\[(].*", "", heading))) for heading in headings}
    found = {
        name: [heading for heading in headings if bare[heading] == name.replace("_", " ")]
        or [
            each
            for each in headings
            if re.fullmatch(f"({kind.headings}){_UNIT_AT_END}", bare[each])
        ]
        for name, kind in SIGNALS.items()
    }
    return {name: columns for name, columns in found.items() if columns}
