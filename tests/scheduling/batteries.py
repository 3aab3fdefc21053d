"""Batteries to test with, and their circuit solved directly."""

import numpy as np

from pytestbench.scheduling import Battery

# Invented cell curves with the shapes of the two chemistries: a plateau between knees, and a slope.
SOC = np.linspace(0, 1, 101)
LFP_V = 3.22 + 0.1 * SOC - 0.6 * np.exp(-SOC / 0.03) + 0.02 * np.tanh((SOC - 0.7) / 0.03)
LFP_V += 0.2 * np.exp((SOC - 1) / 0.015)
NMC_V = 3.45 + 0.35 * SOC + 0.4 * SOC**3 - 0.1 * np.exp(-SOC / 0.05)
U_SHAPED_OHM = ((0, 0.16), (0.2, 0.09), (0.6, 0.07), (1, 0.11))


def lfp(**keys):
    pack = {"ocv_v": np.column_stack([SOC, LFP_V]).tolist(), "cells_in_series": 220}
    return Battery(**pack | {"voltage_min_v": 620, "voltage_max_v": 792} | keys)


def nmc(**keys):
    pack = {"ocv_v": np.column_stack([SOC, NMC_V]).tolist(), "cells_in_series": 185}
    return Battery(**pack | {"voltage_min_v": 600, "voltage_max_v": 786} | keys)


def random_battery(rng):
    """Of any size, with two to nine rows in each table and a voltage floor anywhere below."""
    scale_v = 10 ** rng.uniform(1, 3)
    ocv_v = scale_v * np.sort(rng.uniform(0.8, 1.2, rng.integers(2, 10)))
    resistance_ohm = 10 ** rng.uniform(-3, 0) * rng.uniform(1, 3, rng.integers(2, 10))
    current_max_a = rng.uniform(0.1, 0.99) * ocv_v[0] / (2 * resistance_ohm.max())

    def rows(values):
        return np.column_stack([np.linspace(0, 1, len(values)), values]).tolist()

    return Battery(
        rated_power_kw=rng.uniform(0.3, 1.5) * scale_v * current_max_a / 1000,
        soc_min=rng.uniform(0, 0.2),
        soc_max=rng.uniform(0.8, 1),
        ocv_v=rows(ocv_v),
        resistance_ohm=rows(resistance_ohm) if rng.random() < 0.6 else resistance_ohm[0],
        voltage_min_v=ocv_v[0] * rng.choice([rng.uniform(0.85, 1), rng.uniform(0.2, 0.85)]),
        voltage_max_v=ocv_v[-1] * rng.uniform(1, 1.15),
        current_max_a=current_max_a,
    )


def assert_circuit_holds(battery, soc, power_kw, tolerance=1e-9):
    """Solve p = (v_oc − R·i)·i for the current, and hold it and the voltage to their limits."""
    ocv_v, resistance_ohm = battery.open_circuit_voltage_v(soc), battery.series_resistance_ohm(soc)
    voltage_v = (ocv_v + np.sqrt(ocv_v**2 - 4000 * resistance_ohm * power_kw)) / 2
    assert voltage_v.min() >= battery.voltage_min_v * (1 - tolerance)
    assert voltage_v.max() <= battery.voltage_max_v * (1 + tolerance)
    assert np.abs(1000 * power_kw / voltage_v).max() <= battery.current_max_a * (1 + tolerance)
