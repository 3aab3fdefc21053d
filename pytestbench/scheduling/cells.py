"""One cell of each chemistry, and the pack that a power and an energy make of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil, floor, sqrt
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from pytestbench.core.arrays import FloatArray
from pytestbench.scheduling.curves import Curve, CurveRows, load_curve

Chemistry = Literal["lfp", "nmc", "lto"]

PACK_VOLTAGE_V = 750.0  # assumed; it scales amperes and ohms, and no power limit
DEFAULT_DURATION_H = 1.0
LOWEST_SOC_AT_RATING = 0.1
# C-rates. No lithium-ion battery lies outside this range, so a value beyond it has a wrong unit.
POSSIBLE_RATES_PER_H = (0.01, 100.0)


@dataclass(frozen=True)
class Cell:
    """A cell's data per ampere-hour, so that the number of cells in parallel is not needed."""

    source: str
    ocv_v: CurveRows
    resistance_ohm_ah: float
    voltage_min_v: float
    voltage_max_v: float
    rate_per_h: float
    """The rated C-rate. A pack for a higher rate is given less resistance."""
    highest_rate_per_h: float
    """The highest modelled C-rate."""


# fmt: off
CELLS: dict[Chemistry, Cell] = {
    "lfp": Cell(
        "Sony US26650FTC1, after Naumann (2018), as SimSES 1.3 models it",
        ocv_v=((0, 2.6), (0.02, 2.88), (0.05, 3.05), (0.1, 3.18), (0.2, 3.25), (0.98, 3.35),
               (1, 3.5)),
        resistance_ohm_ah=0.046 * 3.0,
        voltage_min_v=2.0, voltage_max_v=3.6, rate_per_h=2.0, highest_rate_per_h=6.0,
    ),
    "nmc": Cell(
        "Samsung SDI 94 Ah, from its data sheet and field data, as SimSES 1.3 models it",
        ocv_v=((0, 3.42), (0.2, 3.59), (0.4, 3.64), (0.5, 3.69), (0.8, 3.91), (1, 4.14)),
        resistance_ohm_ah=0.65e-3 * 94,
        voltage_min_v=2.7, voltage_max_v=4.15, rate_per_h=2.0, highest_rate_per_h=6.0,
    ),
    "lto": Cell(
        "a straight line fitted to EPFL's 720 kVA battery, after Sossan et al. (2016)",
        ocv_v=((0, 2.0), (1, 2.59)),
        resistance_ohm_ah=0.072,
        voltage_min_v=1.5, voltage_max_v=2.7, rate_per_h=3.0, highest_rate_per_h=20.0,
    ),
}
# fmt: on


def pack_keys(cell: Cell, rated_power_kw: float, given: Mapping[str, Any]) -> dict[str, Any]:
    """The battery keys that are not `given`, for a pack of this cell behind that converter."""
    keys = dict(given)
    energy_kwh = keys.setdefault("energy_kwh", rated_power_kw * DEFAULT_DURATION_H)
    rate_per_h = _possible_rate_per_h(rated_power_kw, energy_kwh)
    cell_v = mean_voltage_v(load_curve("ocv_v", cell.ocv_v))
    keys.setdefault("cells_in_series", 1 if "ocv_v" in given else _in_series(cell, cell_v, given))
    ocv_v = load_curve("ocv_v", keys.setdefault("ocv_v", cell.ocv_v)).times(keys["cells_in_series"])

    pack_v = mean_voltage_v(ocv_v)
    in_series = pack_v / cell_v
    capacity_ah = 1000 * energy_kwh / pack_v
    keys.setdefault("voltage_min_v", _rounded(cell.voltage_min_v * in_series))
    keys.setdefault("voltage_max_v", _rounded(cell.voltage_max_v * in_series))
    # A cell made for more power has more electrode area for each ampere-hour.
    area_ah = capacity_ah * max(1.0, rate_per_h / cell.rate_per_h)
    keys.setdefault("resistance_ohm", _rounded(cell.resistance_ohm_ah * in_series / area_ah))

    resistance_ohm = load_curve("resistance_ohm", keys["resistance_ohm"])
    converter = given.get("converter_efficiency", 1.0), given.get("auxiliary_kw", 0.0)
    drawn_kw = float(at_terminals_kw(rated_power_kw, *converter))
    low_v, middle_v = (
        _terminal_voltage_v(float(ocv_v(soc)), float(resistance_ohm(soc)), drawn_kw)
        for soc in (LOWEST_SOC_AT_RATING, 0.5)
    )
    needed_a = max(cell.rate_per_h * capacity_ah, 1000 * drawn_kw / low_v)
    peak_power_a = ocv_v.values.min() / (2 * resistance_ohm.values.max())
    keys.setdefault("current_max_a", _rounded(min(needed_a, 0.99 * peak_power_a)))
    keys.setdefault("efficiency", _rounded(middle_v / float(ocv_v(0.5))))
    return {key: value for key, value in keys.items() if key not in given}


def at_terminals_kw(grid_kw: ArrayLike, efficiency: float, auxiliary_kw: float) -> FloatArray:
    """The power at the cells' terminals. The auxiliaries lie on the converter's grid side."""
    converted_kw = np.asarray(grid_kw, dtype=float) + auxiliary_kw
    return np.asarray(np.maximum(converted_kw / efficiency, converted_kw * efficiency))


def mean_voltage_v(ocv_v: Curve) -> float:
    """The energy from empty to full, over the charge."""
    soc = np.union1d(ocv_v.soc, [0.0, 1.0])
    return float(np.trapezoid(ocv_v(soc), soc))


def _possible_rate_per_h(rated_power_kw: float, energy_kwh: float) -> float:
    rate_per_h = rated_power_kw / energy_kwh
    if not POSSIBLE_RATES_PER_H[0] <= rate_per_h <= POSSIBLE_RATES_PER_H[1]:
        lasts = f"{1 / rate_per_h:.3g} h" if rate_per_h < 1 else f"{3600 / rate_per_h:.3g} s"
        raise ValueError(
            f"rated_power_kw ({rated_power_kw:g}) would empty energy_kwh ({energy_kwh:g}) in "
            f"{lasts}, but a battery lasts from {3600 / POSSIBLE_RATES_PER_H[1]:g} s to "
            f"{1 / POSSIBLE_RATES_PER_H[0]:g} h. Check that they are in kW and kWh."
        )
    return rate_per_h


def _in_series(cell: Cell, cell_v: float, given: Mapping[str, Any]) -> int:
    if "voltage_max_v" in given:
        return max(1, floor(float(given["voltage_max_v"]) / cell.voltage_max_v + 1e-9))
    if "voltage_min_v" in given:
        return ceil(float(given["voltage_min_v"]) / cell.voltage_min_v - 1e-9)
    return round(PACK_VOLTAGE_V / cell_v)


def _terminal_voltage_v(ocv_v: float, resistance_ohm: float, power_kw: float) -> float:
    """The larger root of p = v·(v_oc − v)/R, or the voltage of maximum power if there is none."""
    return (ocv_v + sqrt(max(ocv_v**2 - 4000 * resistance_ohm * power_kw, 0))) / 2


def _rounded(value: float) -> float:
    return float(f"{value:.5g}")
