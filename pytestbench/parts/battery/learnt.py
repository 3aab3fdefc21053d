"""A battery's energy, circuit and converter, from pulses through its FMU."""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import SimulationError
from pytestbench.fmi import Binding
from pytestbench.fmi.replay import Outputs
from pytestbench.parts.battery.pulse_test import Pulse, pulses_to_one_end
from pytestbench.scheduling.cells import mean_voltage_v
from pytestbench.scheduling.curves import Curve
from pytestbench.scheduling.identification import BatteryTest, Circuit, identify_circuit

SETTLED_S = 4.0  # the end of a pulse or a rest, whose voltages are fitted


@dataclass(frozen=True, kw_only=True)
class LearntBattery:
    """The curves are None for an FMU that does not give its current and voltage."""

    energy_kwh: float
    soc_range: tuple[float, float]
    """The range of SOC that the pulses covered."""
    ocv_v: Curve | None = None
    resistance_ohm: Curve | None = None
    """It includes the polarisation that builds up in minutes, and an allowance for its lag."""
    voltage_error: float = 0.0
    """The circuit's largest error at the end of a pulse or a rest, as a share of the voltage."""
    converter_efficiency: float = 1.0
    auxiliary_kw: float = 0.0

    def __str__(self) -> str:
        low, high = self.soc_range
        words = f"Pulses from SOC {low:.2f} to {high:.2f} give {self.energy_kwh:,.4g} kWh"
        if self.ocv_v and self.resistance_ohm:
            words += (
                f", {self.ocv_v(low):.4g} to {self.ocv_v(high):.4g} V at rest, and "
                f"{self.resistance_ohm(0.5):.3g} ohm at half charge"
            )
        if self.converter_efficiency < 1:
            words += f", behind a converter of {self.converter_efficiency:.1%}"
        if self.auxiliary_kw:
            words += f", with {self.auxiliary_kw:.3g} kW of auxiliaries"
        return f"{words}."


def learn_battery(battery: Binding) -> LearntBattery:
    """Discharge towards empty and charge towards full, which is where the voltage limits bind."""
    halves = [pulses_to_one_end(battery, sign) for sign in (1, -1)]
    gentle = [pulse for half in halves for pulse in half[:1]]
    pulses = [pulse for half in halves for pulse in half[1:]]
    if len(pulses) < 4:
        raise SimulationError(f"{battery.label} follows its setpoint over too little of its SOC.")
    socs = np.concatenate([pulse.loaded["soc"] for pulse in pulses])
    given_j = sum(abs(pulse.samples("power").sum()) for pulse in pulses) * battery.step_s
    moved = sum(abs(pulse.rested["soc"][-1] - pulse.loaded["soc"][0]) for pulse in pulses)
    found = LearntBattery(
        energy_kwh=float(given_j / moved / 3.6e6), soc_range=(float(socs.min()), float(socs.max()))
    )
    if not {"current", "voltage"} <= battery.outputs.keys():
        return found
    return _with_converter(_with_circuit(found, pulses, gentle, battery.step_s), pulses)


def _with_circuit(
    found: LearntBattery, pulses: list[Pulse], unfitted: list[Pulse], step_s: float
) -> LearntBattery:
    tests = [_settled(pulse, step_s) for pulse in (*pulses, *unfitted)]
    guess = _through_the_rests(pulses, found.energy_kwh)
    circuit = identify_circuit(tests[: len(pulses)], guess).circuit
    errors = [
        np.nanmax(np.abs(circuit.voltage_v(test, np.asarray(test.soc)) / test.voltage_v - 1))
        for test in tests
    ]
    return replace(
        found,
        energy_kwh=circuit.capacity_ah * mean_voltage_v(circuit.ocv_v) / 1000,
        ocv_v=circuit.ocv_v,
        resistance_ohm=_with_lag(circuit, pulses, step_s),
        voltage_error=float(max(errors)),
    )


def _with_lag(circuit: Circuit, pulses: list[Pulse], step_s: float) -> Curve:
    """Along a voltage limit the current falls, and RC branches keep the voltage of a larger one.

    It falls at the rate i·v_oc′/(R·C), so they add Σ Rₖτₖ·v_oc′/(R·C) to the resistance R.
    Σ Rₖτₖ is the area under the recovery after a pulse, for each ampere.
    """
    areas_ohm_s = [
        np.sum(each.rested["voltage"][-1] - each.rested["voltage"][1:])
        * step_s
        / (each.loaded["current"][-1] - each.rested["current"][-1])
        for each in pulses
    ]
    soc = circuit.ocv_v.soc
    slope_v, ohm = np.gradient(circuit.ocv_v.values, soc), circuit.resistance_ohm(soc)
    lag_ohm = max(np.median(areas_ohm_s), 0) * slope_v / (ohm * 3600 * circuit.capacity_ah)
    return Curve(soc, ohm + np.minimum(lag_ohm, ohm))


def _settled(pulse: Pulse, step_s: float) -> BatteryTest:
    """Keep only the voltages at the ends of the pulse and the rest, which one resistance fits."""
    voltage_v, loaded = pulse.samples("voltage"), len(pulse.loaded["soc"]) - 1
    index = np.arange(len(voltage_v))
    to_an_end = np.where(index < loaded, loaded, len(index)) - index
    return BatteryTest(
        time_s=index.astype(float) * step_s,
        current_a=pulse.samples("current"),
        voltage_v=np.where(to_an_end <= ceil(SETTLED_S / step_s), voltage_v, np.nan),
        soc=np.append(pulse.loaded["soc"], pulse.rested["soc"][1:-1]),
    )


def _through_the_rests(pulses: list[Pulse], energy_kwh: float) -> Circuit:
    """A first guess, whose open-circuit curve joins the rest voltages and extends linearly."""
    soc, firsts = np.unique([pulse.rested["soc"][-1] for pulse in pulses], return_index=True)

    def ends(name: str) -> FloatArray:
        return np.array([[each.rested[name][-1], each.loaded[name][-1]] for each in pulses])[
            firsts
        ].T

    (ocv_v, loaded_v), (idle_a, loaded_a) = ends("voltage"), ends("current")
    resistance_ohm = np.maximum((ocv_v - loaded_v) / (loaded_a - idle_a), 1e-9)
    if ocv_v.min() <= 0:
        raise SimulationError("Its voltage should be positive. Check the port voltage.")
    slopes = np.maximum(np.diff(ocv_v) / np.diff(soc), 0)
    empty_v = max(ocv_v[0] - slopes[0] * soc[0], ocv_v[0] / 2)
    full_v = ocv_v[-1] + slopes[-1] * (1 - soc[-1])
    inner = (soc > 0) & (soc < 1)
    curve = Curve(np.r_[0, soc[inner], 1], np.r_[empty_v, ocv_v[inner], full_v])
    capacity_ah = 1000 * energy_kwh / mean_voltage_v(curve)
    return Circuit(capacity_ah, curve, Curve(soc[inner], resistance_ohm[inner]))


def _with_converter(found: LearntBattery, pulses: list[Pulse]) -> LearntBattery:
    """While it discharges, v·i = (power + auxiliaries) / efficiency."""

    def cells_w(outputs: Outputs) -> float:
        return float(outputs["voltage"][-1] * outputs["current"][-1])

    discharges = [pulse for pulse in pulses if pulse.loaded["power"][-1] > 0]
    if not discharges:
        return found
    grid_w = np.array([[each.rested["power"][-1], each.loaded["power"][-1]] for each in discharges])
    terminals_w = np.array([[cells_w(each.rested), cells_w(each.loaded)] for each in discharges])
    efficiency = round(float(np.median(np.diff(grid_w) / np.diff(terminals_w))), 3)
    if not 0.5 <= efficiency <= 1.02:
        raise SimulationError(
            f"Its power is {efficiency:.3g} times voltage × current. Check the units of the three."
        )
    idle_w = float(np.median(terminals_w[:, 0] * efficiency - grid_w[:, 0]))
    is_notable = idle_w > 1e-4 * grid_w.max()
    return replace(
        found, converter_efficiency=min(efficiency, 1.0), auxiliary_kw=is_notable * idle_w / 1000
    )
