"""Whether a battery FMU behaved like the battery that its keys describe."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pytestbench.core.findings import Finding, doubt
from pytestbench.metrics.metric import FinishedRun
from pytestbench.metrics.periods import whole_periods

WINDOW_S = 60.0  # longer than any lag between a battery's power and its SOC
POOREST_EFFICIENCY = 0.85  # unless the FMU's voltage or its circuit shows a poorer one
CAPACITY_TOLERANCE = 0.05
SOC_RESOLUTION = 0.015  # some batteries report whole per cents
VOLTAGE_MISMATCH = 0.02
POWER_RATIOS = (0.5, 2.0)
_REVERSE = (
    "Reverse the ports that count charging as positive, with gain = -1 under [battery.ports]."
)


class _Travel(NamedTuple):
    """How far the SOC moved the way that the power drove it, and how far it should have."""

    moved: float
    least: float
    most: float
    lossless: float

    @property
    def too_short(self) -> bool:
        return self.moved < self.least - CAPACITY_TOLERANCE * abs(self.least) - SOC_RESOLUTION

    @property
    def too_far(self) -> bool:
        return self.moved > self.most + CAPACITY_TOLERANCE * abs(self.most) + SOC_RESOLUTION


def conduct_doubts(run: FinishedRun) -> Iterator[Finding]:
    if late := list(_starts_at_its_soc(run)):  # its first outputs would mislead the other checks
        yield from late
        return
    yield from _soc_follows_power(run)
    yield from _power_follows_setpoint(run)
    if run.has("battery_voltage_v"):
        yield from _voltage_at_rest(run)
    if run.has("battery_voltage_v", "battery_current_a"):
        yield from _power_is_voltage_times_current(run)


def _starts_at_its_soc(run: FinishedRun) -> Iterator[Finding]:
    keys, fmu, first = run.scenario.battery, run.parts.battery.fmu, run.initial["soc"]
    name = getattr(keys.ports.get("initialSoc"), "name", None) or "initialSoc"
    is_set = "initialSoc" not in fmu.unset_defaults and name not in keys.parameters
    if is_set and abs(first - keys.initial_soc) > SOC_RESOLUTION:
        yield doubt(
            "battery.initial_soc",
            f"is {keys.initial_soc:g}, but the first SOC of {fmu.path.name} is {first:.4g}, and "
            "the first schedule starts from that. The FMU should compute its outputs as it "
            "initialises. Check too the units of the ports soc and initialSoc.",
        )


def _soc_follows_power(run: FinishedRun) -> Iterator[Finding]:
    charging, discharging = _soc_travel(run)
    both = _Travel(*np.add(charging, discharging))
    # Losses cannot make a charge go further or a discharge less far, so neither needs an allowance.
    if not (charging.too_far or discharging.too_short or both.too_far or both.too_short):
        return
    moved, lossless = both.moved, both.lossless
    name, energy_kwh = run.parts.battery.fmu.path.name, run.parts.battery.circuit.energy_kwh
    if moved < -SOC_RESOLUTION:
        yield doubt(
            "battery.ports",
            f"the state of charge of {name} rises while it discharges, so the sign "
            f"of its power is reversed. {_REVERSE}",
        )
    elif moved <= SOC_RESOLUTION or lossless == 0:
        yield doubt(
            "battery.ports.soc",
            f"the state of charge of {name} moved by {100 * moved:z.2g} %, "
            f"where its power should have moved it by {100 * lossless:.3g} %. "
            "Check the port's name and unit, and battery.energy_kwh.",
        )
    else:
        yield doubt(
            "battery.energy_kwh",
            f"is {energy_kwh:,.6g} kWh, but the state of charge of {name} "
            f"moves as if it held about {float(f'{energy_kwh * lossless / moved:.2g}'):,g} kWh. "
            "Correct the key, or map energyCapacity under [battery.ports].",
        )


def _soc_travel(run: FinishedRun) -> tuple[_Travel, _Travel]:
    """The SOC's travel over the windows of net charging, and over those of net discharging."""
    battery, step_s = run.parts.battery.circuit, run.scenario.step_s
    columns = [name for name in ("battery_power_kw", "battery_voltage_v") if run.has(name)]
    known_steps = run.steps if "soc" in run.final else run.steps - 1
    steps = max(1, min(round(WINDOW_S / step_s), known_steps))
    travel = np.zeros((2, 4))
    for block in whole_periods(run.transitions("soc", *columns), steps):
        soc, next_soc = block["soc"], block["next_soc"]
        power_kw = battery.to_terminals_kw(block["battery_power_kw"])
        ocv_v = battery.open_circuit_voltage_v(soc)
        efficiency = np.minimum(battery.circuit_efficiency(soc, power_kw), POOREST_EFFICIENCY)
        if "battery_voltage_v" in block:
            share = (block["battery_voltage_v"] / ocv_v).clip(0.5, 2)
            efficiency = np.minimum(efficiency, np.minimum(share, 1 / share))
        lossless = power_kw * step_s / 3600 / battery.energy_kwh
        lossy = lossless * np.where(power_kw > 0, 1 / efficiency, efficiency)
        # A battery that counts charge moves its SOC further where its voltage is low.
        by_charge = 1000 * battery.energy_kwh / battery.capacity_ah / ocv_v
        falls = np.array([lossless, lossy, lossless * by_charge, lossy * by_charge])
        way = np.sign(falls[0].sum(axis=1, keepdims=True))
        driven = way * falls
        each = [way * (soc - next_soc), driven.min(axis=0), driven.max(axis=0), driven[0]]
        # A SOC that has run into 0 or 1 says nothing of the capacity.
        stopped = ((next_soc <= 0) & (falls[0] >= 0)) | ((next_soc >= 1) & (falls[0] <= 0))
        travel += [np.sum(each, axis=(1, 2), where=~stopped & (way == sign)) for sign in (-1, 1)]
    return _Travel(*travel[0]), _Travel(*travel[1])


def _power_follows_setpoint(run: FinishedRun) -> Iterator[Finding]:
    agreement = size = 0.0
    for block in run.blocks("battery_power_kw", "demand_kw", "service_kw", "offset_kw"):
        asked_kw = block["demand_kw"] + block["service_kw"] + block["offset_kw"]
        agreement += float(np.sign(asked_kw) @ block["battery_power_kw"])
        size += float(np.abs(block["battery_power_kw"]).sum())
    if agreement < -0.9 * size:
        yield doubt(
            "battery.ports",
            f"{run.parts.battery.fmu.path.name} charges when it is asked to "
            f"discharge, so the sign of powerSetpoint or of power is reversed. {_REVERSE}",
        )


def _voltage_at_rest(run: FinishedRun) -> Iterator[Finding]:
    soc, voltage_v = run.initial["soc"], run.initial["battery_voltage_v"]
    expected_v = float(run.parts.battery.circuit.open_circuit_voltage_v(soc))
    if abs(voltage_v / expected_v - 1) > VOLTAGE_MISMATCH:
        yield doubt(
            "battery.ocv_v",
            f"gives {expected_v:.4g} V at SOC {soc:.3g}, where the FMU rests at "
            f"{voltage_v:.4g} V. The scheduler and the count of violations follow the keys in "
            "[battery]; make them describe this FMU.",
        )


def _power_is_voltage_times_current(run: FinishedRun) -> Iterator[Finding]:
    products_kw2 = squares_kw2 = 0.0
    for block in run.blocks("battery_power_kw", "battery_voltage_v", "battery_current_a"):
        power_kw = run.parts.battery.circuit.to_terminals_kw(block["battery_power_kw"])
        products_kw2 += float(power_kw @ (block["battery_voltage_v"] * block["battery_current_a"]))
        squares_kw2 += float(power_kw @ power_kw)
    idle_kw = 0.01 * run.scenario.battery.rated_power_kw  # a converter's standby loss
    if squares_kw2 <= run.steps * idle_kw**2:
        return
    if not POWER_RATIOS[0] <= (ratio := products_kw2 / 1000 / squares_kw2) <= POWER_RATIOS[1]:
        yield doubt(
            "battery.ports.current",
            f"voltage times current is {ratio:.3g} times the power of "
            f"{run.parts.battery.fmu.path.name}, so its violations are miscounted. "
            "Check the port's unit, and give it gain = -1 if it counts charging as positive.",
        )
