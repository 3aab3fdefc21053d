"""The days on which a battery is judged: the given ones, or typical and hard ones from many."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.core.files import replacing, sha256
from pytestbench.core.scratch import scratch_folder
from pytestbench.core.settings import validated
from pytestbench.core.wording import counted
from pytestbench.parts.inputs import QUANTITIES
from pytestbench.reserves.products import Product
from pytestbench.scenario.scenario import Scenario
from pytestbench.series import Series, SeriesSource, read_series

DAY_S = 86_400.0
MOST_DAYS, TYPICAL_DAYS = 7, 4
_WHOLE = 0.99  # a file may lack its last minutes
_COLUMNS = {"frequency": "frequency_hz", "signal": "signal", "power": "power_kw"}
_HARDEST = ("the most movement", "the largest swing of energy", "the largest call")

DayFiles = Sequence[str | Path]


class DutyDay(NamedTuple):
    name: str
    changes: dict[str, Any]
    """The keys that make a scenario run this day."""
    weight: float = 1.0
    """The number of days that it stands for."""
    why: str = "given"


@dataclass(frozen=True)
class Days:
    days: list[DutyDay]
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    files: list[dict[str, str]] = field(default_factory=list)

    def mean(self, values: Iterable[float]) -> float:
        """The weighted mean of one value for each day."""
        return float(np.average(list(values), weights=[day.weight for day in self.days]))

    def life_years(self, lives: Sequence[float]) -> float:
        """The life under the whole duty, from the life under each day: their harmonic mean."""
        return 1 / self.mean(1 / life for life in lives)

    def described(self) -> list[dict[str, Any]]:
        return [{"name": day.name, "weight": day.weight, "why": day.why} for day in self.days]


class _Piece(NamedTuple):
    source: int
    name: str
    start_s: float
    length_s: float
    activity: float
    hardness: tuple[float, float, float]


@contextmanager
def duty_days(scenario: Scenario, files: DayFiles, folder: Path | None) -> Iterator[Days]:
    """The days to simulate. Each is written to its own file, so that no run reads a long one."""
    if isinstance(files, str | Path):
        files = [files]
    key = _driving_key(scenario)
    own: SeriesSource | None = attrgetter(key)(scenario)
    if not files:
        yield Days([DutyDay("the scenario's own", {})], doubts=list(_short(scenario.duration_s)))
        return
    settings = own.model_dump(exclude_unset=True, exclude={"start", "end"}) if own else {}
    sources = [validated(SeriesSource, settings | {"file": file}, "--day") for file in files]

    def read(source: int) -> Series:
        return read_series(sources[source], QUANTITIES[key], scenario.grid.nominal_hz, key)

    pieces: list[_Piece] = []
    notes: list[str] = []
    for source in range(len(sources)):
        series = read(source)
        pieces += _pieces(source, series, scenario)
        notes += [f"{series.files[0].name}: {note}" for note in series.repairs]
    with ExitStack() as stack:
        place = folder / "days" if folder else stack.enter_context(scratch_folder())
        place.mkdir(parents=True, exist_ok=True)
        days, loaded = [], len(sources) - 1
        for number, (piece, weight, why) in enumerate(_chosen(pieces), start=1):
            if piece.source != loaded:
                series, loaded = read(piece.source), piece.source
            file = _written(series, piece, place / f"day-{number}.parquet")
            duration_s = scenario.step_s * max(int(round(piece.length_s / scenario.step_s, 6)), 1)
            changes = {
                key: {"file": file, "hold_last": True, "max_gap_s": DAY_S},
                "duration_s": duration_s,
            }
            days.append(DutyDay(piece.name, changes, weight, why))
        del series
        if len(days) < len(pieces):
            notes.append(
                f"Of {counted(len(pieces), 'day')}, {len(days)} were simulated: those with "
                f"{', '.join(_HARDEST[:-1])} and {_HARDEST[-1]}, and the middle day of each of "
                f"{TYPICAL_DAYS} equal groups of the others by their mean call."
            )
        hashed = [{"file": each.file[0].name, "sha256": sha256(each.file[0])} for each in sources]
        yield Days(days, notes, list(_short(sum(piece.length_s for piece in pieces))), hashed)


def _driving_key(scenario: Scenario) -> str:
    if scenario.demand.power:
        return "demand.power"
    follows_signal = scenario.reserve and scenario.reserve.definition.follows == "signal"
    return "reserve.signal" if follows_signal else "grid.frequency"


def _short(duration_s: float) -> Iterator[str]:
    if duration_s < _WHOLE * DAY_S:
        yield (
            f"duration_s: the duty lasts only {duration_s / 3600:.3g} h. The battery's life "
            "can differ by half from one whole day to another, so give several with --day."
        )


def _pieces(source: int, series: Series, scenario: Scenario) -> Iterator[_Piece]:
    """A file's days. Under two days it stays whole; a longer one loses an unfinished last day."""
    count, name = int(series.duration_s / DAY_S + 1 - _WHOLE), series.files[0].name
    if series.duration_s < scenario.step_s:
        raise InputError(f"--day: {name} lasts less than one step of {scenario.step_s:g} s.")
    for day in range(max(count, 1)):
        length_s = min(DAY_S, series.duration_s - day * DAY_S) if count > 1 else series.duration_s
        values = series.hold(1.0, max(int(length_s), 1), round(day * DAY_S))
        call = scenario.grid.nominal_hz - values if series.quantity == "frequency" else values
        if scenario.reserve:
            call = _activating(call, scenario.reserve.definition)
        hardness = (np.abs(np.diff(call)).sum(), np.ptp(np.cumsum(call)), np.abs(call).max())
        label = f"{name}, day {day + 1}" if count > 1 else name
        yield _Piece(source, label, day * DAY_S, length_s, float(np.abs(call).mean()), hardness)


def _activating(call: FloatArray, product: Product) -> FloatArray:
    """The part of a call that lies beyond the product's idle band, in a direction that it has."""
    beyond_idle = np.sign(call) * (np.abs(call) - product.idle_call).clip(min=0)
    return np.where(np.isin(np.sign(call), product.directions), beyond_idle, 0.0)


def _chosen(pieces: list[_Piece]) -> list[tuple[_Piece, float, str]]:
    """The days to simulate, in the files' order, each with its weight and the reason for it."""
    if len(pieces) <= MOST_DAYS:
        return [(piece, piece.length_s / DAY_S, "given") for piece in pieces]
    reasons: dict[_Piece, list[str]] = {}
    for measure, reason in enumerate(_HARDEST):
        hardest = pieces[int(np.argmax([piece.hardness[measure] for piece in pieces]))]
        reasons.setdefault(hardest, []).append(reason)
    chosen = [(piece, 1.0, " and ".join(why)) for piece, why in reasons.items()]
    others = sorted((p for p in pieces if p not in reasons), key=lambda piece: piece.activity)
    for group in np.array_split(np.arange(len(others)), TYPICAL_DAYS):
        chosen.append((others[group[len(group) // 2]], float(len(group)), "typical"))
    return sorted(chosen, key=lambda each: (each[0].source, each[0].start_s))


def _written(series: Series, piece: _Piece, path: Path) -> Path:
    first, end = np.searchsorted(
        series.time_s, [piece.start_s, piece.start_s + piece.length_s], "right"
    )
    rows = slice(max(first - 1, 0), end)
    time_s = (series.time_s[rows] - piece.start_s).clip(min=0)
    table = pd.DataFrame({"time_s": time_s, _COLUMNS[series.quantity]: series.values[rows]})
    with replacing(path) as draft:
        table.to_parquet(draft)
    return path
