"""How the `[battery]` keys and the parameters of a battery FMU stand for each other."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.scheduling import Battery
from pytestbench.simulation.parameters import by_element, own_equations
from pytestbench.simulation.scenario import Scenario

TABLE_KNOTS = 101  # of Battery.fmu; an FMI 2.0 array has a fixed size

# Key: the FMU's parameter, and the key's unit in SI.
_RATINGS = {
    "energy_kwh": ("energyCapacity", 3.6e6),
    "rated_power_kw": ("ratedPower", 1e3),
    "voltage_min_v": ("voltageMin", 1.0),
    "voltage_max_v": ("voltageMax", 1.0),
    "current_max_a": ("currentMax", 1.0),
}
_KEY_OF_NUMBER = {name: key for key, (name, _) in _RATINGS.items()} | {"initialSoc": "initial_soc"}
_KEY_OF_TABLE = {"socTable": "ocv_v", "ocvTable": "ocv_v", "resistanceTable": "resistance_ohm"}
# The keys that a swapped FMU can supply, where a scenario leaves them out.
CIRCUIT_KEYS = tuple(f"battery.{key}" for key in (*_RATINGS, "ocv_v", "resistance_ohm"))


def fmu_parameters(battery: Battery, initial_soc: float) -> dict[str, Any]:
    soc = _table_knots(battery)
    return {name: getattr(battery, key) * to_si for key, (name, to_si) in _RATINGS.items()} | {
        "initialSoc": initial_soc,
        "socTable": soc.tolist(),
        "ocvTable": battery.open_circuit_voltage_v(soc).tolist(),
        "resistanceTable": battery.series_resistance_ohm(soc).tolist(),
    }


def tabulated(battery: Battery) -> Battery:
    """The circuit that the FMU's tables hold, which differs only if the keys have more knots."""
    if len(battery.breakpoints()) <= TABLE_KNOTS - 4:
        return battery
    soc = _table_knots(battery)
    return Battery(
        **battery.model_dump(include={*_RATINGS, "efficiency", "soc_min", "soc_max"}),
        ocv_v=_rows(soc, battery.open_circuit_voltage_v(soc)),
        resistance_ohm=_rows(soc, battery.series_resistance_ohm(soc)),
    )


def _table_knots(battery: Battery) -> FloatArray:
    """The battery's own knots, less those that matter least, or with the widest gaps halved."""
    fixed = [0.0, battery.soc_min, battery.soc_max, 1.0]
    soc = np.union1d(battery.breakpoints(), fixed)
    while len(soc) < TABLE_KNOTS:
        widest = np.diff(soc).argmax()
        soc = np.insert(soc, widest + 1, soc[widest : widest + 2].mean())
    while len(soc) > TABLE_KNOTS:
        curves = (battery.open_circuit_voltage_v(soc), battery.series_resistance_ohm(soc))
        bend = sum(np.abs(np.diff(np.diff(y) / np.diff(soc))) / np.ptp([*y, 0]) for y in curves)
        area = np.where(np.isin(soc[1:-1], fixed), np.inf, bend * (soc[2:] - soc[:-2]) ** 2)
        soc = np.delete(soc, area.argmin() + 1)
    return soc


def with_circuit_of_fmu(scenario: Scenario) -> Scenario:
    """Fill the battery keys that were left out from a swapped FMU built on the library's."""
    keys = scenario.battery
    if keys.fmu is None:
        _refuse_parameters(keys.parameters, _KEY_OF_NUMBER | _KEY_OF_TABLE)
        return scenario
    if (equations := own_equations(keys.fmu)) is None:
        return scenario
    _refuse_parameters(keys.parameters, _KEY_OF_NUMBER)
    given = {name: value for name, value in by_element(keys.parameters) if isinstance(value, Real)}
    own = {name: given.get(name, value) for name, value in equations.parameters.items()}
    found: dict[str, Any] = {
        key: own[name] / to_si for key, (name, to_si) in _RATINGS.items() if name in own
    }
    soc, ocv_v, series_ohm, branches_ohm = (
        np.array([value for name, value in own.items() if name.startswith(f"{table}Table[")])
        for table in ("soc", "ocv", "resistance", "branchResistance")
    )
    if soc.size and soc.size == ocv_v.size == series_ohm.size and branches_ohm.size % soc.size == 0:
        # With its capacitors charged, an RC battery is at its weakest.
        settled_ohm = series_ohm + branches_ohm.reshape(-1, soc.size).sum(axis=0)
        whole = np.union1d(soc, [0.0, 1.0])
        found["ocv_v"] = _rows(whole, np.interp(whole, soc, ocv_v))
        found["resistance_ohm"] = _rows(whole, np.interp(whole, soc, settled_ohm))
    return scenario.with_changes(
        {f"battery.{key}": found[key] for key in found if key not in keys.model_fields_set}
    )


def _refuse_parameters(parameters: Mapping[str, Any], keys: Mapping[str, str]) -> None:
    for name in parameters:
        if key := keys.get(name.partition("[")[0]):
            raise InputError(
                f"battery.parameters.{name}: the scheduler would not know of it. "
                f"Set battery.{key} instead, which reaches the FMU too."
            )


def _rows(soc: FloatArray, values: FloatArray) -> tuple[tuple[float, float], ...]:
    return tuple(zip(soc.tolist(), values.tolist(), strict=True))
