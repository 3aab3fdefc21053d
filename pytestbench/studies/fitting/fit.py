"""Fitting a scenario to records, and judging the result on what was kept back."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pytestbench import __version__
from pytestbench.core.drafts import Output
from pytestbench.core.errors import InputError
from pytestbench.core.files import sha256
from pytestbench.core.tables import toml_pair
from pytestbench.core.threads import one_thread
from pytestbench.scenario.saving import given_toml
from pytestbench.scenario.scenario import Scenario
from pytestbench.simulation.folder import REPORT_NAME, SCENARIO_NAME
from pytestbench.studies.fitting import battery, governor, unit, words
from pytestbench.studies.fitting.findings import MotionlessError, PartFit, rms
from pytestbench.traces.record import SIGNALS, Record, RecordSource, read_records
from pytestbench.traces.trace_file import TRACE_NAME

SUMMARY_NAME = "fit.json"
FIT = Output("fit", (SUMMARY_NAME, SCENARIO_NAME, REPORT_NAME), "errors", foreign=(TRACE_NAME,))
# The data kept back confirm the model only if its error is below this share of their variation.
TESTED_SHARE = 0.5

_PARTS = (
    (unit.suits, unit.fit_unit),
    (governor.suits, governor.fit_governor),
    (battery.suits, battery.fit_battery),
)


@dataclass(frozen=True, eq=False)
class Fit:
    """What `fit` found. Printing it gives its tables."""

    scenario: Scenario
    """The scenario with the fitted values."""
    summary: dict[str, Any]
    """The content of `fit.json`: the `verdict`, `values`, `errors`, `doubts` and `warnings`."""

    @property
    def passed(self) -> bool:
        """Whether the model follows what was kept back, and nothing is in doubt."""
        return bool(self.summary["verdict"] == "good")

    def __str__(self) -> str:
        return words.as_text(self.summary)


def fit(
    scenario: Scenario | str | Path,
    record: RecordSource | Sequence[RecordSource],
    *,
    check: RecordSource | Sequence[RecordSource] = (),
    out: str | Path | None = None,
    report: bool = True,
    progress: Callable[[float], None] | None = None,
) -> Fit:
    """Fit the unit, the governor and the battery, as far as the record determines them.

    Args:
        scenario: A `Scenario`, the path of a TOML file, or the name of a shipped scenario.
        record: A file, a run's folder, a DataFrame, or a dictionary of each signal's source; or a
            list of these.
        check: Records on which to judge the fit. By default, the last third of each is kept back.
        out: The folder for `scenario.toml`, `fit.json` and `report.html`.
        report: Whether to write `report.html`.
        progress: Is called with the share of the work that is done.
    """
    given = Scenario.load(scenario)
    records, checks = (
        read_records(_listed(each), given.grid.nominal_hz) for each in (record, check)
    )
    folder = None if out is None else Path(out)
    if folder:
        paths = [] if isinstance(scenario, Scenario) else [Path(scenario)]
        FIT.check(folder, inputs=filter(Path.is_file, paths))
    warnings = [note for each in (*records, *checks) for note in each.notes]
    with one_thread():
        parts = list(_fitted_parts(given, records, checks, warnings, progress or (lambda _: None)))
    fitted = _with_values(given, parts)
    files = [path for each in (*records, *checks) for path in each.files]
    summary = _summary(parts, warnings, files)
    if folder:
        with FIT.drafting(folder) as draft:
            (draft / SCENARIO_NAME).write_text(_as_toml(fitted), encoding="utf-8")
            (draft / SUMMARY_NAME).write_text(json.dumps(summary, indent=1) + "\n")
            if report:
                from pytestbench.studies.fitting.page import write_fit  # loads Matplotlib

                write_fit(draft / REPORT_NAME, fitted.name, parts, summary, _as_toml(fitted))
    return Fit(fitted, summary)


def _listed(sources: RecordSource | Sequence[RecordSource]) -> list[Any]:
    return list(sources) if isinstance(sources, list | tuple) else [sources]


def _fitted_parts(
    scenario: Scenario,
    records: Sequence[Record],
    checks: Sequence[Record],
    warnings: list[str],
    progress: Callable[[float], None],
) -> Iterator[PartFit]:
    """Fit each part. One that does not move is skipped with a warning, unless none moves."""
    for each in (*records, *checks):
        if not any(suits(each) for suits, _ in _PARTS):
            raise InputError(f"{each.place}: has {', '.join(each.signals)}. {words.NEEDED}")
    suited = [(suits, fit_part) for suits, fit_part in _PARTS if any(map(suits, records))]
    motionless = []
    for done, (suits, fit_part) in enumerate(suited, start=1):
        try:
            yield fit_part(scenario, list(filter(suits, records)), list(filter(suits, checks)))
        except MotionlessError as error:
            motionless.append(str(error))
        progress(done / len(suited))
    if len(motionless) == len(suited):
        raise InputError("\n".join(motionless) or f"There is no record. {words.NEEDED}")
    warnings += motionless


def _with_values(scenario: Scenario, parts: Sequence[PartFit]) -> Scenario:
    changes = {key: value for part in parts for key, value in part.changes.items()}
    marks = dict(scenario.fitted or {})
    for value in (value for part in parts for value in part.values):
        marks |= words.marks(value)
    return scenario.with_changes(changes | {"fitted": marks or None})


def _as_toml(scenario: Scenario) -> str:
    marks = (toml_pair(key, mark) + "\n" for key, mark in (scenario.fitted or {}).items())
    table = "\n[fitted]\n" + "".join(marks) if scenario.fitted else ""
    return given_toml(scenario.with_changes({"fitted": None})) + table


def _summary(
    parts: Sequence[PartFit], warnings: list[str], files: Sequence[Path]
) -> dict[str, Any]:
    errors = [row for part in parts for row in _errors(part)]
    doubts = [doubt for part in parts for doubt in _doubts(part, errors)]
    is_poor = any(row["kept_back"] > row["tolerance"] for row in errors)
    return {
        "format_version": FIT.format.version,
        "verdict": "poor" if is_poor else "doubtful" if doubts else "good",
        "errors": errors,
        "values": [
            {
                "part": part.part,
                "name": value.name,
                "label": value.label,
                "unit": value.unit,
                "before": value.before,
                "value": value.before if value.uncertainty is None else value.after,
                "uncertainty": value.uncertainty,
                "keys": [] if value.uncertainty is None else list(value.changes),
                "test": value.test if value.uncertainty is None else None,
            }
            for part in parts
            for value in part.values
        ],
        "doubts": doubts,
        "warnings": [*doubts, *warnings, *(note for part in parts for note in part.notes)],
        "provenance": {
            "inputs": {
                "record": [
                    {"file": path.name, "sha256": sha256(path)} for path in dict.fromkeys(files)
                ]
            },
            "versions": {"pytestbench": __version__},
        },
    }


def _errors(part: PartFit) -> Iterator[dict[str, Any]]:
    """RMS errors in the signal's unit: all but `fitted_part` are of what was kept back."""
    for name in dict.fromkeys(each.measured.name for each in part.overlays):
        own = [each for each in part.overlays if each.measured.name == name]
        kept = np.concatenate([each.measured.is_kept_back for each in own])
        measured = np.concatenate([each.measured.values for each in own])
        before = np.concatenate([each.before for each in own]) - measured
        after = np.concatenate([each.after for each in own]) - measured
        if kept.any():
            yield {
                "part": part.part,
                "signal": name,
                "unit": SIGNALS[name].unit,
                "rated": own[0].measured.scale,
                "before": rms(before[kept]),
                "fitted_part": rms(after[~kept]) if not kept.all() else None,
                "kept_back": rms(after[kept]),
                "variation": float(np.std(measured[kept])),
                "tolerance": own[0].measured.tolerance * own[0].measured.scale,
            }


def _doubts(part: PartFit, errors: Sequence[dict[str, Any]]) -> Iterator[str]:
    yield from part.doubts
    if not part.has_settled:
        yield f"The fit of the {part.part} did not settle, so its uncertainties do not hold."
    if not part.changes:
        yield f"The record determines no value of the {part.part}."
    own = [row for row in errors if row["part"] == part.part]
    judged = {row["signal"] for row in own}
    for name in dict.fromkeys(each.measured.name for each in part.overlays):
        if name not in judged:
            yield f"What was kept back has no sample of {name} on which to judge the fit."
    if not any(row["kept_back"] < TESTED_SHARE * row["variation"] for row in own):
        yield (
            f"What was kept back does not confirm the {part.part}: the model explains little of "
            "what moves there. Give a record with more movement, or a second one to check on."
        )
