"""The turbine's curves of discharge and torque, as departures from those of the data sheet."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.core.estimation import Estimate, Unknown
from pytestbench.engine.parameters import own_parameters
from pytestbench.fmi import bind
from pytestbench.parts.hydro.turbine_table import COLUMNS, KNOTS, TurbineTable
from pytestbench.scenario.datasheet import rules
from pytestbench.scenario.datasheet.contradictions import EFFICIENCY
from pytestbench.scenario.scenario import Scenario
from pytestbench.scheduling.identification import visited_knots
from pytestbench.studies.fitting.findings import FittedValue, rounded

SPREAD = 0.15
# Below this opening the efficiency is a ratio of two small numbers.
_LEAST_OPENING_JUDGED = 0.25


class TurbineCurves:
    """Each curve is fitted at the knots near its openings, and keeps its shape beyond them."""

    def __init__(
        self, scenario: Scenario, with_discharge: FloatArray | None, with_power: FloatArray | None
    ) -> None:
        self._scenario = scenario
        self._tables = {name: np.array(table) for name, table in self.tables(scenario).items()}
        self._openings = self._tables["turbine.openingTable"]
        self._knots = {
            name: np.setdiff1d(visited_knots(self._openings, openings), [0.0])
            for name, openings in {"discharge": with_discharge, "torque": with_power}.items()
            if openings is not None
        }
        self.unknowns = [
            Unknown(name=f"{name} {knot}", start=0, spread=SPREAD)
            for name, knots in self._knots.items()
            for knot in knots
        ]
        if with_discharge is None:  # unmeasured, but losses and waves depend on it
            self.unknowns.append(Unknown(name="discharge", start=1, spread=0.03, is_fixed=True))

    @staticmethod
    def tables(scenario: Scenario) -> dict[str, list[float]]:
        """The FMU's parameters for the curves in force."""
        given = TurbineTable(scenario.turbine.table).parameters if scenario.turbine.table else {}
        own = own_parameters(bind("unit", scenario.unit, scenario.step_s, given))
        names = (f"turbine.{column}Table" for column in COLUMNS)
        return {name: [float(own[f"{name}[{k + 1}]"]) for k in range(KNOTS)] for name in names}

    def changes(self, values: Mapping[str, float]) -> dict[str, Any]:
        return {_key(name): self._curve(name, values).tolist() for name in COLUMNS[1:]}

    def values(self, found: Estimate) -> Iterator[FittedValue]:
        for name, signal in (("discharge", "discharge"), ("torque", "power")):
            errors = {
                knot: error
                for knot in self._knots.get(name, ())
                if (error := found.standard_errors.get(f"{name} {knot}")) is not None
            }
            changes: dict[str, Any] = {_key(name): rounded(self._curve(name, found.values))}
            carried: dict[str, Any] = {}
            if self._scenario.turbine.table:  # which the parameters replace
                carried["turbine.table"] = None
                carried |= {
                    _key(each): rounded(self._curve(each, found.values)) for each in COLUMNS
                }
            ends = dict.fromkeys(f"{end(errors):.2g}" for end in (min, max) if errors)
            span = f", opening {' to '.join(ends)}" if errors else ""
            yield FittedValue(
                name=f"{name}_curve",
                label=f"Curve of {signal}{span}",
                unit="of rated",
                before=rounded(self._tables[f"turbine.{name}Table"]),
                after=changes[_key(name)],
                standard_error=max(errors.values(), default=None),
                changes=changes,
                carried=carried,
                test=f"Record the {signal} at several steady openings.",
            )

    def doubts(self, found: Estimate) -> Iterator[str]:
        discharge, torque = (self._curve(name, found.values) for name in COLUMNS[1:])
        rated = self._scenario.unit.parameters
        water_w = rules.water_power_w(rated["turbine.ratedDischarge"], rated["turbine.ratedHead"])
        judged = np.isin(self._openings, self._knots.get("torque", ()))
        judged &= self._openings >= _LEAST_OPENING_JUDGED
        efficiency = rated["turbine.ratedPower"] / water_w * torque[judged] / discharge[judged]
        if efficiency.max(initial=0) > EFFICIENCY[1]:
            opening = self._openings[judged][efficiency.argmax()]
            yield (
                f"The curves give an efficiency of {100 * efficiency.max():.3g} % at an opening of "
                f"{opening:.2g}, which no unit has. Check the meters and the gross head."
            )
        if (np.diff(discharge) <= 0).any():
            yield "The fitted discharge falls somewhere as the vanes open. Record more openings."

    def _curve(self, name: str, values: Mapping[str, float]) -> FloatArray:
        knots = self._knots.get(name, np.zeros(0))
        departures = [values[f"{name} {knot}"] for knot in knots]
        departure = np.interp(self._openings, [0, *knots], [0, *departures])
        curve = self._tables[f"turbine.{name}Table"] * values.get(name, 1.0) + departure
        return np.asarray(np.maximum(curve, 0) if name == "discharge" else curve)


def _key(name: str) -> str:
    return f"unit.parameters.turbine.{name}Table"
