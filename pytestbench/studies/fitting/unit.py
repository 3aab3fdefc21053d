"""The unit: its waterway and its turbine are fitted to the power, the discharge and the head."""

from collections.abc import Iterator, Mapping, Sequence
from math import inf

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.core.estimation import Unknown, estimate
from pytestbench.scenario.scenario import Scenario
from pytestbench.studies.fitting.findings import MotionlessError, Overlay, PartFit, changes_of
from pytestbench.studies.fitting.stretch import moves, require_samples
from pytestbench.studies.fitting.turbine import TurbineCurves
from pytestbench.studies.fitting.unit_replay import (
    DISCHARGE,
    FREQUENCY,
    HEAD,
    INLET,
    LEAST_TRAVEL,
    OPENING,
    OUTLET,
    PORTS,
    POWER,
    UnitReplay,
    rated_values,
)
from pytestbench.studies.fitting.waterway import WaterwayToFit
from pytestbench.traces.record import Record

_SWING = ("sine", "cosine")


def suits(record: Record) -> bool:
    return OPENING in record.signals and bool(PORTS.keys() & record.signals.keys())


def fit_unit(scenario: Scenario, records: Sequence[Record], checks: Sequence[Record]) -> PartFit:
    head_m = rated_values(scenario)[HEAD]
    used = [OPENING, FREQUENCY, OUTLET, *PORTS]
    records = [each.shared(used) for each in records]
    if not any(moves(each.signals[OPENING].values, LEAST_TRAVEL) for each in records):
        raise MotionlessError(
            f"{records[0].place}: {OPENING} shows no movement beyond its noise, so nothing of the "
            "unit can be fitted. Record a start, a stop or some steps of the opening."
        )
    fitted = [UnitReplay(scenario, each, inf if checks else None) for each in records]
    replays = [*fitted, *(UnitReplay(scenario, each.shared(used), 0.0) for each in checks)]
    require_samples([signal for each in replays for signal in each.signals])
    names = [name for name in PORTS if _openings(fitted, name) is not None]
    curves = TurbineCurves(scenario, _openings(fitted, DISCHARGE), _openings(fitted, POWER))
    waterway = WaterwayToFit(
        scenario,
        has_net_head=HEAD in names,
        has_head=HEAD in names or INLET in names,
        interval_s=min(map(_interval_s, fitted)),
    )

    def predicted(
        model: Scenario, values: Mapping[str, float], index: int, end_s: float = inf
    ) -> list[FloatArray]:
        replay = replays[index]
        swing = (values.get(f"{name} {index}", 0.0) for name in _SWING)
        outputs = replay.predicted(model, replay.lead_in(waterway.surge_period_s, *swing), end_s)
        pairs = zip(outputs, replay.signals, strict=True)
        return [output + values.get("gauge", 0.0) * (each.name == INLET) for output, each in pairs]

    def errors(values: Mapping[str, float]) -> list[FloatArray]:
        model = scenario.with_changes(waterway.changes(values) | curves.changes(values))
        found = []
        for index, replay in enumerate(fitted):
            outputs = predicted(model, values, index, replay.stretch.split_s)
            for output, signal in zip(outputs, replay.signals, strict=True):
                found.append((output - signal.values)[~signal.is_kept_back] / signal.scale)
        return [each for each in found if len(each)]

    auxiliary = _auxiliary(fitted, names, head_m, has_surge=waterway.surge_period_s > 0)
    found = estimate([*waterway.unknowns, *curves.unknowns, *auxiliary], errors)
    values = [*waterway.values(found), *curves.values(found)]
    result = scenario.with_changes(changes_of(values))
    overlays: list[Overlay] = []
    for index, replay in enumerate(replays):
        before, after = predicted(scenario, {}, index), predicted(result, found.values, index)
        overlays += map(Overlay, replay.signals, before, after)
    doubts = [*waterway.doubts(found), *curves.doubts(found)]
    gauge_m = found.values.get("gauge")
    notes = [f"{INLET} is taken to read {gauge_m:+.3g} m from the net head."] if gauge_m else []
    return PartFit("unit", values, overlays, found.has_settled, doubts, notes)


def _openings(replays: Sequence[UnitReplay], name: str) -> FloatArray | None:
    """The openings at which this signal is fitted."""
    openings = [
        replay.opening.at(signal.time_s[~signal.is_kept_back])
        for replay in replays
        for signal in replay.signals
        if signal.name == name
    ]
    return np.concatenate(openings) if openings else None


def _interval_s(replay: UnitReplay) -> float:
    """The shortest interval at which both the opening and one response to it are known."""
    steps_s = (np.diff(signal.time_s) for signal in replay.signals)
    finest_s = min((float(np.median(each)) for each in steps_s if len(each)), default=inf)
    return max(finest_s, replay.stretch.step_s)


def _auxiliary(
    fitted: Sequence[UnitReplay], names: Sequence[str], head_m: float, has_surge: bool
) -> Iterator[Unknown]:
    """The unknowns of the record itself: a gauge's height, and a surge that is under way."""
    spreads = {}
    if INLET in names:
        spreads["gauge"] = 0.1 * head_m  # its depth below the tailwater
    if has_surge:
        spreads |= {f"{name} {index}": 0.1 for index in range(len(fitted)) for name in _SWING}
    for name, spread in spreads.items():
        yield Unknown(name=name, start=0, spread=spread, is_auxiliary=True)
