"""A battery FMU that is not built on our library: what it declares, and what pulse tests show."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from pytestbench.core.errors import InputError
from pytestbench.core.units import Scaling
from pytestbench.fmi import Binding
from pytestbench.fmi.binding import SingleBinding
from pytestbench.fmi.description import describe
from pytestbench.fmi.variables import Connection
from pytestbench.parts.battery.learnt import LearntBattery, learn_battery
from pytestbench.parts.battery.model import CONVERTER, RATINGS, TABLE_KNOTS, own_tables, tables_in
from pytestbench.parts.fmus import bind_role
from pytestbench.parts.inputs import Inputs
from pytestbench.parts.learning import Failure, tested
from pytestbench.scenario.battery_keys import BatteryKeys
from pytestbench.scenario.scenario import Scenario, with_filled_keys
from pytestbench.scheduling.curves import Curve

LIMITS = ("rated_power_kw", "voltage_min_v", "voltage_max_v", "current_max_a")
_CIRCUIT = ("energy_kwh", "ocv_v", "resistance_ohm")
_TABLES = ("socTable", "ocvTable", "resistanceTable")
# With the number of packs in parallel, these grow, and the resistance falls.
_GROWING = ("energy_kwh", "rated_power_kw", "current_max_a", "auxiliary_kw")
_GROWING_PORTS = ("powerSetpoint", "power", "current")
_TEST_STEP_S = 1.0
_VOLTAGE_MARGIN = 0.05  # beyond the open-circuit curve, where the paper's limits do not fit it


def is_foreign(keys: BatteryKeys) -> bool:
    return keys.fmu is not None and own_tables(keys) is None


class ForeignBattery:
    """Raises InputError if the FMU does not fit its role."""

    def __init__(self, scenario: Scenario, inputs: Inputs) -> None:
        self._scenario, self._inputs = scenario.with_changes({}), inputs  # forgets filled keys
        self._keys = keys = self._scenario.battery
        self._given = set(self._scenario.model_dump(exclude_unset=True)["battery"])
        offered = {name: 1.0 for name, _ in RATINGS.values()} | dict.fromkeys(
            _TABLES, np.ones(TABLE_KNOTS)
        )
        fmu = bind_role("battery", scenario, inputs, offered | {"initialSoc": 0.5})
        self.name = fmu.path.name
        self._variables = describe(fmu.path).variables
        self._takes = offered.keys() - fmu.unset_defaults
        self._takes_the_cell = bool(keys.cell and "ocvTable" in self._takes)

    @classmethod
    def of(cls, scenario: Scenario, inputs: Inputs) -> Self | None:
        """None for a battery of our library, and for a faulty FMU, which `BatteryPart` reports."""
        with suppress(InputError):
            return cls(scenario, inputs) if is_foreign(scenario.battery) else None
        return None

    @property
    def ages_as_fewer_packs(self) -> bool:
        """Whether fewer packs stand in for ageing, because the FMU has no parameters for it."""
        keys = self._keys
        return (
            keys.end_of_life
            and not {"energyCapacity", "resistanceTable"} <= self._takes
            and not self._is_chosen("end_of_life_resistance")
        )

    @property
    def assumed_limits(self) -> list[str]:
        """The limits that neither the keys, nor a cell, nor the FMU's parameters give."""
        known = self._given | self._declared.keys()
        return [] if self._keys.cell else [key for key in LIMITS if key not in known]

    @property
    def lacks_its_rating(self) -> bool:
        """Whether the keys state a rated power for which the FMU has no parameter."""
        return "ratedPower" not in self._takes and "rated_power_kw" not in self.assumed_limits

    @cached_property
    def learnt(self) -> LearntBattery | Failure | None:
        """What pulse tests show of one pack. None if the keys and parameters give it all."""
        if self._takes_the_cell or not set(_CIRCUIT) - self._given - self._declared.keys():
            return None
        stated = self._declared | {key: getattr(self._keys, key) for key in self._given}
        whole = {
            name: stated[key] * to_si
            for key, (name, to_si) in RATINGS.items()
            if key in stated and key not in LIMITS
        }
        parameters = _of_one(whole, self._keys.packs) | {"initialSoc": 0.5}
        return tested(learn_battery, self._bound(parameters, self._inputs, _TEST_STEP_S))

    @cached_property
    def scenario(self) -> Scenario:
        """The scenario, with the battery keys that were left out filled in from the FMU."""
        found = self._of_all_packs(self._measured()) | self._declared
        values = {f"battery.{key}": found[key] for key in found if key not in self._given}
        if self.ages_as_fewer_packs:
            values["battery.end_of_life_resistance"] = 1 / self._keys.end_of_life_capacity
        if not isinstance(self.learnt, LearntBattery):
            return with_filled_keys(self._scenario, values)
        if "battery.ocv_v" in values:
            values |= self._stand_in_limits(self.learnt)
            if not self._scenario.is_given("scheduler.soc_model"):  # avoids the paper's efficiency
                values["scheduler.soc_model"] = "circuit"
        try:
            return with_filled_keys(self._scenario, values)
        except InputError as error:
            raise InputError(f"{error}\nbattery.fmu: of {self.name}: {self.learnt}") from None

    def bind(self, parameters: Mapping[str, Any], inputs: Inputs) -> Binding:
        """All the packs as one battery, which has these parameters."""
        keys = self._keys
        packs = keys.packs * (keys.end_of_life_capacity if self.ages_as_fewer_packs else 1)
        fmu = self._bound(_of_one(parameters, packs) if packs != 1 else parameters, inputs)

        def scaled(port: str, connection: Connection) -> Connection:
            factor = packs if port in _GROWING_PORTS else 1
            gain, offset = connection.scaling
            return connection._replace(scaling=Scaling(gain * factor, offset * factor))

        return replace(
            fmu,
            inputs=tuple(map(scaled, fmu.role.input_names, fmu.inputs)),
            outputs={port: scaled(port, each) for port, each in fmu.outputs.items()},
        )

    def _bound(
        self, parameters: Mapping[str, Any], inputs: Inputs, step_s: float | None = None
    ) -> SingleBinding:
        try:
            fmu = bind_role("battery", self._scenario, inputs, parameters, step_s)
        except InputError:  # it may have a fixed step
            fmu = bind_role("battery", self._scenario, inputs, parameters)
        assert isinstance(fmu, SingleBinding)
        return replace(fmu, unset_while_zero=("soc", "voltage"))

    def _is_chosen(self, key: str) -> bool:
        """Whether a key differs from its default, since a saved file also gives the defaults."""
        return bool(getattr(self._keys, key) != BatteryKeys.model_fields[key].default)

    @cached_property
    def _declared(self) -> dict[str, Any]:
        """The keys for which it has parameters by the role's names, from their start values."""
        if self._takes_the_cell:
            return {}
        values: dict[str, float] = {}
        for name in sorted(self._takes - self._keys.ports.keys()):
            whole = self._variables.find(name)
            assert whole
            for each in self._variables.elements(whole) if whole.shape else [whole]:
                start = self._keys.parameters.get(each.name, each.start)
                if isinstance(start, int | float):
                    values[each.name] = start * (each.unit.factor if each.unit else 1)
        found: dict[str, Any] = {
            key: values[name] / to_si
            for key, (name, to_si) in RATINGS.items()
            # A zero is a placeholder for a value that the FMU expects to be given.
            if name in values and (values[name] > 0 or key in CONVERTER)
        }
        if (tables := tables_in(values)) and np.diff(tables.soc).min() > 0:
            found["ocv_v"] = Curve(tables.soc, tables.ocv_v)
            found["resistance_ohm"] = Curve(tables.soc, tables.series_ohm)
        return self._of_all_packs(found)

    def _measured(self) -> dict[str, Any]:
        if not isinstance(learnt := self.learnt, LearntBattery):
            return {}
        found = {
            key: getattr(learnt, key) for key in (*_CIRCUIT, "converter_efficiency", "auxiliary_kw")
        }
        return {key: value for key, value in found.items() if value is not None}

    def _of_all_packs(self, found: Mapping[str, Any]) -> dict[str, Any]:
        """Scale one pack's values to all the packs, in the form that the keys take."""
        packs = self._keys.packs
        in_series = self._keys.cells_in_series if "cells_in_series" in self._given else 1
        factors = dict.fromkeys(_GROWING, packs) | {
            "resistance_ohm": 1 / packs,
            "ocv_v": 1 / in_series,
        }
        return {
            key: value.times(factors[key]).rows()
            if isinstance(value, Curve)
            else value * factors.get(key, 1)
            for key, value in found.items()
        }

    def _stand_in_limits(self, learnt: LearntBattery) -> dict[str, float]:
        """Limits to replace those of the paper's battery that are impossible for this circuit."""
        if not (learnt.ocv_v and learnt.resistance_ohm):
            return {}
        keys = self._keys
        low_v, high_v = learnt.ocv_v([keys.soc_min, keys.soc_max]).tolist()
        peak_power_a = keys.packs * low_v / (2 * float(learnt.resistance_ohm.values.max()))
        limits = {"current_max_a": min(keys.current_max_a, 0.9 * peak_power_a)}
        if not keys.voltage_min_v <= low_v <= high_v <= keys.voltage_max_v:
            limits["voltage_min_v"] = low_v * (1 - _VOLTAGE_MARGIN)
            limits["voltage_max_v"] = high_v * (1 + _VOLTAGE_MARGIN)
        return {f"battery.{key}": limits[key] for key in limits if key in self.assumed_limits}


def _of_one(parameters: Mapping[str, Any], packs: float) -> dict[str, Any]:
    """The parameters of one pack. They are rounded, so that any number of packs gives the same."""
    one = dict(parameters)
    for name in one.keys() & {RATINGS[key][0] for key in _GROWING}:
        one[name] = float(f"{one[name] / packs:.12g}")
    if "resistanceTable" in one:
        one["resistanceTable"] = [ohm * packs for ohm in one["resistanceTable"]]
    return one
