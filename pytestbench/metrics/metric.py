"""What a metric is: a dataclass whose fields have a label and a unit.

The summary, the sweep's table, the console and the report all derive from these declarations.
"""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from itertools import chain
from typing import Any, ClassVar, Literal, NamedTuple, Self, get_type_hints

import numpy as np

from pytestbench.bench.own_test import OwnTest
from pytestbench.core.arrays import FloatArray
from pytestbench.core.findings import Finding
from pytestbench.engine.recording import Recording
from pytestbench.parts.assembly import Assembly
from pytestbench.scenario.scenario import Scenario

# What the hybrid achieved, what that cost, and what fell short: the order of a report's first page.
Kind = Literal["gain", "cost", "shortfall"]


class Entry(NamedTuple):
    """One entry of the summary."""

    label: str
    unit: str = ""
    """With "%", the value is a fraction."""
    form: str = ",.0f"
    featured: Kind | None = None
    """Where it stands among the key figures at the top of the report, if it does."""
    optional: bool = False
    """Left out of the summary where it is None."""
    note: str = ""
    """The text under a key figure. In it, {name} stands for that entry with its unit."""
    type: Any = float

    def text(self, value: Any) -> str:
        if value is None:
            return "unknown"
        if isinstance(value, bool | str):
            return ("no", "yes")[value] if isinstance(value, bool) else value
        number = format(100 * value if self.unit == "%" else value, f"z{self.form}")
        return f"{number} {self.unit}".strip()


def entry(
    label: str,
    unit: str = "",
    form: str = ",.0f",
    *,
    featured: Kind | None = None,
    optional: bool = False,
    note: str = "",
) -> Any:
    """Declare a field of a metric. `form` is a format specification."""
    metadata = {"entry": Entry(label, unit, form, featured, optional, note)}
    return field(default=None, metadata=metadata) if optional else field(metadata=metadata)


class Remark(NamedTuple):
    kind: Kind | Literal["context", "alarm"]
    """A "context" is neutral, but shown with the gains. An "alarm" is a shortfall shown first."""
    sentence: str
    in_verdict: bool = False
    """Whether the verdict repeats it even if another remark comes first."""


@dataclass(frozen=True)
class FinishedRun:
    """A run that has ended, as metrics see it."""

    parts: Assembly
    recording: Recording
    initial: Mapping[str, float]
    """The signals before the first step."""
    final: Mapping[str, float]
    """The states after the last step, such as the SOC. Empty if the run broke off."""
    tallies: Mapping[str, Any]
    """What the components counted. After a crash, some are missing."""
    complete: bool
    reserve_test: OwnTest | None
    overridden: Mapping[str, int]
    """For each signal that a script replaced, the number of steps at which it did."""

    @property
    def scenario(self) -> Scenario:
        return self.parts.scenario

    @property
    def steps(self) -> int:
        return self.recording.steps

    def has(self, *columns: str) -> bool:
        return set(columns) <= set(self.recording.columns)

    def blocks(self, *columns: str) -> Iterator[dict[str, FloatArray]]:
        """The trace, a part at a time, so that a run of any length fits in memory."""
        return self.recording.blocks(columns)

    def values(self, column: str) -> Iterator[FloatArray]:
        """A value for each step. For a state, use `states`, or the last step is left out."""
        return (block[column] for block in self.blocks(column))

    def states(self, column: str) -> Iterator[FloatArray]:
        """The values at the start of each step, and then that at the end of the last one."""
        yield from self.values(column)
        if column in self.final:
            yield np.array([self.final[column]])

    def transitions(self, state: str, *others: str) -> Iterator[dict[str, FloatArray]]:
        """`blocks` of the steps whose end is known, with the state by then as "next_<state>"."""
        left = dict.fromkeys((state, *others), np.empty(0))
        end = (
            [{name: np.array([self.final[state]]) for name in left}] if state in self.final else []
        )
        for block in chain(self.blocks(state, *others), end):
            rows = {name: np.concatenate([left[name], block[name]]) for name in left}
            left = {name: values[-1:] for name, values in rows.items()}
            starts = {name: values[:-1] for name, values in rows.items()}
            yield starts | {f"next_{state}": rows[state][1:]}

    def last(self, column: str) -> float:
        """The latest value that is known."""
        if column in self.final:
            return self.final[column]
        return float(deque(self.values(column), maxlen=1)[0][-1])

    def extent(self, column: str) -> tuple[float, float]:
        ends = np.array([(values.min(), values.max()) for values in self.states(column)])
        return float(ends.min()), float(ends.max())


@dataclass(frozen=True, kw_only=True)
class Metric:
    table: ClassVar[str]
    """Its table in the summary. Several metrics may share one."""
    title: ClassVar[str]
    needs_battery: ClassVar[bool] = False
    is_about_battery: ClassVar[bool] = False
    """With no battery it keeps its table in the summary, but has no line in the console."""
    line: ClassVar[str] = ""
    """Its line in the console, in which {name} stands for that entry with its unit."""

    @classmethod
    def measure(cls, run: FinishedRun) -> Self | None:
        """None if it does not apply to this run."""
        raise NotImplementedError

    def doubts(self, run: FinishedRun) -> Iterator[Finding]:
        """Reasons to distrust the run. Each names the key and the remedy."""
        yield from ()

    # Wording starts from the summary's table, so that it also serves a stored run.

    @classmethod
    def headline(cls, values: Mapping[str, Any]) -> str:
        return cls.line.format_map(cls.texts(values))

    @classmethod
    def headline_without_battery(cls, values: Mapping[str, Any]) -> str:
        return "" if cls.is_about_battery else cls.headline(values)

    @classmethod
    def remarks(cls, values: Mapping[str, Any], scenario: Scenario) -> Iterator[Remark]:
        """Sentences for the first page of the report. A shortfall rules out a green verdict."""
        yield from ()

    @classmethod
    def texts(cls, values: Mapping[str, Any]) -> dict[str, str]:
        return {
            name: each.text(values.get(name))
            for name, each in entries_of(cls).items()
            if "." not in name and not isinstance(values.get(name), list)
        }

    def as_table(self) -> dict[str, Any]:
        return _plain(self)


def entries_of(declared: type) -> dict[str, Entry]:
    """By dotted name. A nested dataclass's labels continue the label of its field."""
    found, types = {}, get_type_hints(declared)
    for each in fields(declared):
        own, kind = each.metadata["entry"], types[each.name]
        if isinstance(kind, type) and is_dataclass(kind):
            for name, inner in entries_of(kind).items():
                found[f"{each.name}.{name}"] = inner._replace(label=f"{own.label}: {inner.label}")
        else:
            found[each.name] = own._replace(type=kind)
    return found


def _plain(instance: Any) -> dict[str, Any]:
    table = {}
    for each in fields(instance):
        value = getattr(instance, each.name)
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if value is not None or not each.metadata["entry"].optional:
            table[each.name] = _plain(value) if is_dataclass(value) else value
    return table
