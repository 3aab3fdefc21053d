"""The series that drive a run, from files or from memory."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from pytestbench.core.errors import InputError, did_you_mean
from pytestbench.core.findings import Finding, note
from pytestbench.core.units import parse_unit
from pytestbench.engine.sources import Source, held, times_s
from pytestbench.fmi.matching import OtherInput
from pytestbench.fmi.ports import unit_in_name
from pytestbench.fmi.roles import ROLES
from pytestbench.scenario.scenario import Scenario
from pytestbench.series import Series, SeriesSource, read_series
from pytestbench.series.source import Quantity

# Each use of the seed has its own stream, so that changing one leaves the others as they were.
DISPATCH_STREAM, SENSOR_STREAM = 1, 2

# The keys that name a series, and what it measures.
QUANTITIES: dict[str, Quantity] = {
    "grid.frequency": "frequency",
    "grid.imbalance": "power",
    "dispatch.setpoint": "opening",
    "dispatch.power": "power",
    "demand.power": "power",
    "service.power": "power",
    "reserve.test_frequency": "frequency",
    "reserve.signal": "signal",
    "scheduler.history": "power",
}
# Stands in a scenario for a series from memory, so that it cannot be repeated without that series.
FROM_MEMORY = Path("/(from memory)")


def with_series_in_memory(scenario: Scenario, given: Mapping[str, pd.Series]) -> Scenario:
    for key, series in given.items():
        if key not in QUANTITIES and not str(key).startswith(tuple(f"{r}.inputs." for r in ROLES)):
            raise InputError(
                f'inputs: "{key}" is not an input.{did_you_mean(str(key), QUANTITIES)} '
                f"The inputs are {', '.join(QUANTITIES)}, and those of an FMU, as in "
                "unit.inputs.NAME."
            )
        if not isinstance(series, pd.Series):
            raise InputError(
                f'inputs["{key}"]: should be a pandas Series, indexed by seconds or by time, '
                f"not {type(series).__name__}."
            )
    return scenario.with_changes(dict.fromkeys(given, FROM_MEMORY)) if given else scenario


class Inputs:
    """Reads each series that a part asks for, and remembers where it came from."""

    def __init__(self, scenario: Scenario, given: Mapping[str, pd.Series]) -> None:
        self._scenario, self.given = scenario, given
        self.files: dict[str, list[Path]] = {}
        self.hashes_in_memory: dict[str, str] = {}
        self.synthetic: list[str] = []
        """The keys for which a part made up a series."""
        self.findings: list[Finding] = []
        self.sources: dict[str, Source] = {"time_s": times_s(scenario.step_s)}
        """The time, and the series that the FMUs' other inputs follow."""

    def held(self, key: str) -> Source | None:
        """The value at each step, if the scenario has this series."""
        series = self.read(key)
        return None if series is None else held(series, self._scenario.step_s, self._scenario.steps)

    def read(self, key: str, *, covers_the_run: bool = True) -> Series | None:
        table, name = key.split(".")
        source: SeriesSource | None = getattr(getattr(self._scenario, table), name)
        return self._read(key, source, QUANTITIES[key], covers_the_run) if source else None

    def of_fmu(self, role: str) -> list[OtherInput]:
        """The series under `[role.inputs]`. Each becomes the signal "role.name"."""
        scenario, found = self._scenario, []
        for name, source in getattr(scenario, role).inputs.items():
            series = self._read(f"{role}.inputs.{name}", source, "other", covers_the_run=True)
            values = self.sources[f"{role}.{name}"] = held(series, scenario.step_s, scenario.steps)
            unit = series.unit or _unit_in_heading(series.column)
            found.append(OtherInput(name, unit, start=float(values(0, 1)[0])))
        return found

    def _read(
        self, key: str, source: SeriesSource, quantity: Quantity, covers_the_run: bool
    ) -> Series:
        scenario = self._scenario
        if key not in self.given and source.file[0].name == FROM_MEMORY.name:
            raise InputError(
                f"{key}: this series was passed from memory, so the scenario does not hold it. "
                f'Name a file, or pass it again with run(..., inputs={{"{key}": series}}).'
            )
        series = read_series(self.given.get(key, source), quantity, scenario.grid.nominal_hz, key)
        if covers_the_run:
            series.hold(scenario.step_s, 0, first=scenario.steps)  # refuses one that is too short
        if key in self.given:
            content = series.time_s.tobytes() + series.values.tobytes()
            self.hashes_in_memory[key] = hashlib.sha256(content).hexdigest()
        else:
            self.files[key] = list(series.files)
        self.findings += [note(key, text) for text in series.notes(scenario.step_s)]
        return series


def _unit_in_heading(heading: str) -> str:
    """Any unit in brackets at its end, or one that usually ends a name."""
    bracketed = re.search(r"[\[(]\s*([^\[\]()\d][^\[\]()]*?)\s*[\])]\s*$", heading)
    return unit_in_name(heading) or (bracketed[1] if bracketed and parse_unit(bracketed[1]) else "")
