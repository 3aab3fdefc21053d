"""Converting between the `[battery]` keys and the parameters of a battery FMU."""

from collections.abc import Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.core.settings import validated
from pytestbench.engine.parameters import by_element, own_equations
from pytestbench.parts.inputs import Inputs
from pytestbench.scenario.battery_keys import BatteryKeys
from pytestbench.scenario.scenario import Scenario, filled_keys
from pytestbench.scheduling import Battery
from pytestbench.scheduling.curves import Curve
from pytestbench.scheduling.polarisation import Branch, polarised

TABLE_KNOTS = 101  # of Battery.fmu; an FMI 2.0 array has a fixed size

# Key: the FMU's parameter, and the key's unit in SI.
CONVERTER = {
    "converter_efficiency": ("converterEfficiency", 1.0),
    "auxiliary_kw": ("auxiliaryPower", 1e3),
    "delay_s": ("delayTime", 1.0),
}
RATINGS = {
    "energy_kwh": ("energyCapacity", 3.6e6),
    "rated_power_kw": ("ratedPower", 1e3),
    "voltage_min_v": ("voltageMin", 1.0),
    "voltage_max_v": ("voltageMax", 1.0),
    "current_max_a": ("currentMax", 1.0),
    **CONVERTER,
}
_KEY_OF_NUMBER = {name: key for key, (name, _) in RATINGS.items()} | {"initialSoc": "initial_soc"}
_KEY_OF_TABLE = {"socTable": "ocv_v", "ocvTable": "ocv_v", "resistanceTable": "resistance_ohm"}
_KEY_OF_BRANCH = {"branchResistanceTable": "resistance_ohm"}


class BatteryModel(NamedTuple):
    """One battery, as the controllers' circuit and as the parameters of its FMU."""

    circuit: Battery
    parameters: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Tables:
    """The circuit of an FMU built on the library's battery. Branches have a row each."""

    soc: FloatArray
    ocv_v: FloatArray
    series_ohm: FloatArray
    branch_ohm: FloatArray
    branch_f: FloatArray

    @property
    def settled_ohm(self) -> FloatArray:
        return np.asarray(self.series_ohm + self.branch_ohm.sum(axis=0))

    def with_resistance(self, settled_ohm: FloatArray) -> Self:
        """Each resistance keeps its share of the whole, and each branch its time constant."""
        factor = settled_ohm / self.settled_ohm
        return replace(
            self,
            series_ohm=self.series_ohm * factor,
            branch_ohm=self.branch_ohm * factor,
            branch_f=self.branch_f / factor,
        )

    def rows(self, values: FloatArray) -> tuple[tuple[float, float], ...]:
        """From SOC 0 to 1, held beyond the table's ends as the FMU holds it."""
        whole = np.union1d(self.soc, [0.0, 1.0])
        return Curve(whole, np.interp(whole, self.soc, values)).rows()

    def parameters(self) -> dict[str, Any]:
        tables = {
            "socTable": self.soc,
            "ocvTable": self.ocv_v,
            "resistanceTable": self.series_ohm,
            "branchResistanceTable": self.branch_ohm,
            "branchCapacitanceTable": self.branch_f,
        }
        return {name: table.tolist() for name, table in tables.items() if table.size}


def battery_model(scenario: Scenario) -> BatteryModel:
    """The battery that a run uses: at its age, and with no more knots than its FMU holds."""
    keys = scenario.battery
    own = own_tables(keys)
    battery = _new_battery(keys, own)
    resistance_factor = keys.end_of_life_resistance if keys.end_of_life else 1.0
    if keys.end_of_life:
        battery = battery.aged(
            capacity_factor=keys.end_of_life_capacity, resistance_factor=resistance_factor
        )
    if own is None or takes_circuit_keys(keys, own):
        tables = _tables_for(battery, own)
        if len(battery.breakpoints()) > len(tables.soc) - 4:
            battery = _with_tables(battery, tables, tables.settled_ohm)
    else:
        tables = own.with_resistance(own.settled_ohm * resistance_factor)
    if tables.branch_ohm.size and scenario.scheduler.soc_model == "circuit":
        branches = [
            Branch(Curve(tables.soc, ohm), Curve(tables.soc, farad))
            for ohm, farad in zip(tables.branch_ohm, tables.branch_f, strict=True)
        ]
        battery = polarised(_with_tables(battery, tables, tables.series_ohm), branches)
    ratings = {name: getattr(battery, key) * to_si for key, (name, to_si) in RATINGS.items()}
    return BatteryModel(battery, ratings | {"initialSoc": keys.initial_soc} | tables.parameters())


def circuit_of(scenario: Scenario) -> Battery:
    """The battery's circuit, as every controller and metric should use it."""
    from pytestbench.parts.battery.foreign import ForeignBattery, is_foreign  # which imports this

    if not filled_keys(scenario) and is_foreign(scenario.battery):
        # A stored run that states its circuit opens without its FMU.
        with suppress(InputError) if scenario.is_given("battery.ocv_v") else nullcontext():
            scenario = ForeignBattery(scenario, Inputs(scenario, {})).scenario
    return battery_model(scenario).circuit


def takes_circuit_keys(keys: BatteryKeys, own: Tables) -> bool:
    """Whether `ocv_v` and `resistance_ohm` reach an FMU that has these tables of its own."""
    return keys.cell is not None or (len(own.soc) == TABLE_KNOTS and not own.branch_ohm.size)


def lacks_circuit(keys: BatteryKeys, own: Tables | None) -> bool:
    """Whether the paper's voltages stand in, as neither a swapped FMU nor the keys give any."""
    return bool(keys.fmu and own is None and not (keys.cell or "ocv_v" in keys.model_fields_set))


def _new_battery(keys: BatteryKeys, own: Tables | None) -> Battery:
    try:
        return validated(Battery, keys.model_dump(include=set(Battery.model_fields)), "battery")
    except InputError:
        if not lacks_circuit(keys, own) or keys.voltage_min_v >= keys.voltage_max_v:
            raise
        raise InputError(
            f"battery.ocv_v: {Path(str(keys.fmu)).name} could not be learnt, and the "
            "paper's circuit does not fit the limits that you gave. Give battery.ocv_v and "
            "battery.resistance_ohm too, or name a battery.cell. `check --role battery` says why."
        ) from None


def _with_tables(battery: Battery, tables: Tables, resistance_ohm: FloatArray) -> Battery:
    curves = {"ocv_v": tables.rows(tables.ocv_v), "resistance_ohm": tables.rows(resistance_ohm)}
    return validated(Battery, battery.model_dump() | curves | {"cells_in_series": 1}, "battery")


def _tables_for(battery: Battery, own: Tables | None) -> Tables:
    """The battery's circuit in tables of the FMU's size, divided among any branches."""
    soc = _table_knots(battery, len(own.soc) if own else TABLE_KNOTS)
    ocv_v, resistance_ohm = battery.open_circuit_voltage_v(soc), battery.series_resistance_ohm(soc)
    if own is None or not own.branch_ohm.size:
        none = np.empty((0, len(soc)))
        return Tables(soc, ocv_v, resistance_ohm, none, none)
    middle = np.full(len(soc), np.abs(own.soc - 0.5).argmin())
    shares = (own.series_ohm[middle], own.branch_ohm[:, middle], own.branch_f[:, middle])
    return Tables(soc, ocv_v, *shares).with_resistance(resistance_ohm)


def _table_knots(battery: Battery, count: int) -> FloatArray:
    """The battery's own knots, less those that matter least, or with the widest gaps halved."""
    if count >= TABLE_KNOTS:
        fixed = [0.0, battery.soc_min, battery.soc_max, 1.0]
        soc = np.union1d(battery.breakpoints(), fixed)
    else:  # too few to spend any beyond the SOC bounds
        fixed, soc = [], battery.operating_breakpoints()
    while len(soc) < count:
        widest = np.diff(soc).argmax()
        soc = np.insert(soc, widest + 1, soc[widest : widest + 2].mean())
    while len(soc) > count:
        curves = (battery.open_circuit_voltage_v(soc), battery.series_resistance_ohm(soc))
        bend = sum(np.abs(np.diff(np.diff(y) / np.diff(soc))) / np.ptp([*y, 0]) for y in curves)
        area = np.where(np.isin(soc[1:-1], fixed), np.inf, bend * (soc[2:] - soc[:-2]) ** 2)
        soc = np.delete(soc, area.argmin() + 1)
    return soc


def with_circuit_of_fmu(scenario: Scenario) -> Scenario:
    """Fill the battery keys that were left out from a swapped FMU built on the library's."""
    keys = scenario.battery
    if keys.packs != 1 and (keys.fmu is None or own_tables(keys)):
        raise InputError(
            "battery.packs: is for an FMU that is not built on the library's battery. "
            "Leave it out, and give the whole battery's power and energy."
        )
    if keys.fmu is None:
        _refuse_parameters(keys.parameters, _KEY_OF_NUMBER | _KEY_OF_TABLE)
        return scenario
    if not (own := _own_parameters(keys)):
        return scenario
    if keys.cell is not None:
        _refuse_parameters(keys.parameters, _KEY_OF_NUMBER | _KEY_OF_TABLE | _KEY_OF_BRANCH)
        return scenario
    _refuse_parameters(keys.parameters, _KEY_OF_NUMBER)
    if (tables := tables_in(own)) is None:
        return scenario
    found: dict[str, Any] = {
        key: own[name] / to_si for key, (name, to_si) in RATINGS.items() if name in own
    }
    found["ocv_v"] = tables.rows(tables.ocv_v)
    found["resistance_ohm"] = tables.rows(tables.settled_ohm)
    return scenario.with_changes(
        {f"battery.{key}": found[key] for key in found if key not in keys.model_fields_set}
    )


def own_tables(keys: BatteryKeys) -> Tables | None:
    """None for the default FMU, and for one that is not built on the library's battery."""
    return tables_in(_own_parameters(keys))


def _own_parameters(keys: BatteryKeys) -> dict[str, Any]:
    if keys.fmu is None or (equations := own_equations(keys.fmu)) is None:
        return {}
    given = {name: value for name, value in by_element(keys.parameters) if isinstance(value, Real)}
    return {name: given.get(name, value) for name, value in equations.parameters.items()}


def tables_in(parameters: Mapping[str, Any]) -> Tables | None:
    soc, ocv_v, series_ohm, branch_ohm, branch_f = (
        np.array([value for name, value in parameters.items() if name.startswith(f"{table}Table[")])
        for table in ("soc", "ocv", "resistance", "branchResistance", "branchCapacitance")
    )
    if not (1 < soc.size == ocv_v.size == series_ohm.size):
        return None
    if branch_ohm.size % soc.size or branch_ohm.size != branch_f.size:
        return None
    branches = (table.reshape(-1, soc.size) for table in (branch_ohm, branch_f))
    return Tables(soc, ocv_v, series_ohm, *branches)


def _refuse_parameters(parameters: Mapping[str, Any], keys: Mapping[str, str]) -> None:
    for name in parameters:
        if key := keys.get(name.partition("[")[0]):
            raise InputError(
                f"battery.parameters.{name}: the scheduler would not know of it. "
                f"Set battery.{key} instead, which reaches the FMU too."
            )
