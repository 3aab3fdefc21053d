"""Fit a plant to the start and loading of a measured hour, and predict its unloading and stop.

The record is that of a 130 MW Francis unit, published with the OpenHPL library.
"""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.core.files import read_text
from pytestbench.fmi import open_fmu
from pytestbench.report.style import BLUE, GREY, VERMILION, legend_above, panels, save_figure
from scripts.validation.support import WATER_WEIGHT_NM3, Trace, built, record, run_script

RATED_POWER_W, RATED_DISCHARGE_M3S, RATED_HEAD_M = 130e6, 37.0, 371.0
METRES_PER_BAR = 1e5 / WATER_WEIGHT_NM3
RECORD_S = 3600
STANDSTILL, FITTED = slice(0, 700), slice(700, 1300)
PREDICTED = {
    "full load": slice(1300, 2430),
    "unloading and stop": slice(2430, 2650),
    "after the stop": slice(2650, RECORD_S + 1),
}
TARGET = 0.03
# The file of each signal, and the factor to SI units.
SIGNALS = {
    "opening": ("Servo_pos.txt", 0.01),
    "speed": ("Rotation.txt", math.pi / 30),
    "discharge": ("Turbine_flow.txt", 1.0),
    "power": ("Power.txt", 1.0),
    "inlet_head": ("Pressure_in.txt", METRES_PER_BAR),
    "outlet_head": ("Pressure_out.txt", METRES_PER_BAR),
}
FIRST_GUESS = {
    "surgeTank.area": 10.5,
    "surgeTank.lossCoefficient": 0.002,
    "tunnel.frictionFactor": 0.02,
    "lowerPenstock.frictionFactor": 0.02,
}


@dataclass(frozen=True)
class Errors:
    """Model less measurement, each second. Off load, those of discharge and power are NaN."""

    discharge: FloatArray
    power: FloatArray
    inlet_head_m: FloatArray

    def rms_over(self, window: slice) -> list[float]:
        parts = (self.discharge[window], self.power[window], self.inlet_head_m[window])
        known = [part[~np.isnan(part)] for part in parts]
        return [math.sqrt(np.mean(part**2)) if part.size else math.nan for part in known]


def read_signal(path: Path) -> FloatArray:
    """The values of a Modelica text table with a row for each second of the hour."""
    rows = [line.split() for line in read_text(path).splitlines() if line.strip()[:1].isdigit()]
    expected = f"{path}: should hold a time and a value for each second from 0 to {RECORD_S}."
    try:
        time_s, values = np.array(rows, dtype=float).T
    except ValueError:
        raise InputError(expected) from None
    if not np.array_equal(time_s, np.arange(RECORD_S + 1)) or not np.isfinite(values).all():
        raise InputError(expected)
    return np.asarray(values)


def read_record(folder: Path) -> Trace:
    return {name: factor * read_signal(folder / file) for name, (file, factor) in SIGNALS.items()}


def replay(plant: Path, parameters: dict[str, object], measured: Trace, end_s: int) -> Errors:
    """Drive the model with the measured opening and speed alone, from standstill until `end_s`."""
    level_m = np.mean((measured["inlet_head"] - measured["outlet_head"])[STANDSTILL])
    tailwater_m = np.mean(measured["outlet_head"][STANDSTILL])
    window = slice(FITTED.start, end_s)

    def inputs(time_s: float) -> dict[str, float]:
        second = window.start + round(time_s) + 1  # the servo reaches it by the end of the step
        return {"vaneCommand": measured["opening"][second], "speed": measured["speed"][second]}

    parameters = {"reservoir.level": level_m, **parameters}
    with open_fmu(plant, parameters=parameters, inputs=inputs(-1)) as fmu:
        names = ["discharge", "power", "turbineHead"]
        model = record(fmu, names, end_s - window.start - 1, 1, inputs)
    on_load = np.where(measured["power"][window] > 0.01 * RATED_POWER_W, 1, np.nan)
    errors = (
        on_load * (model["discharge"] - measured["discharge"][window]) / RATED_DISCHARGE_M3S,
        on_load * (model["power"] - measured["power"][window]) / RATED_POWER_W,
        model["turbineHead"] + tailwater_m - measured["inlet_head"][window],
    )
    return Errors(*(np.pad(error, (window.start, 0), constant_values=np.nan) for error in errors))


def as_parameters(unknowns: FloatArray) -> dict[str, object]:
    """Ten discharges, ten torques, and the logarithms of factors on FIRST_GUESS."""
    discharges, torques, logarithms = np.split(unknowns, [10, 20])
    waterway = np.exp(logarithms) * list(FIRST_GUESS.values())
    return {
        "turbine.dischargeTable": [0, *discharges],
        "turbine.torqueTable": [2 * torques[0] - torques[1], *torques],
        **dict(zip(FIRST_GUESS, waterway, strict=True)),
    }


def fit(plant: Path, measured: Trace) -> dict[str, object]:
    """Least squares on the errors within FITTED, each as a fraction of its rated value."""

    def residuals(unknowns: FloatArray) -> FloatArray:
        errors = replay(plant, as_parameters(unknowns), measured, FITTED.stop)
        stacked = np.r_[errors.discharge, errors.power, errors.inlet_head_m / RATED_HEAD_M]
        return np.asarray(stacked[~np.isnan(stacked)])

    linear = np.linspace(0.1, 1, 10)
    guess = np.r_[linear, linear, np.zeros(len(FIRST_GUESS))]
    # Offset, because the solver sizes its differences and its first step by the unknowns.
    solution = least_squares(lambda x: residuals(x - 1), guess + 1, diff_step=1e-3, ftol=1e-2)
    return as_parameters(solution.x - 1)


def validate(folder: Path) -> tuple[dict[str, object], dict[str, list[float]]]:
    """The fitted parameters, and the RMS errors of each phase of the record."""
    measured = read_record(folder)
    with built("Validation.RecordedPlant") as plant:
        parameters = fit(plant, {name: values[: FITTED.stop] for name, values in measured.items()})
        errors = replay(plant, parameters, measured, RECORD_S + 1)
    phases = {"start and loading (fitted)": FITTED, **PREDICTED}
    return parameters, {name: errors.rms_over(window) for name, window in phases.items()}


def draw(errors: dict[str, list[float]], path: Path) -> None:
    """Statistics alone: the record is not ours to reproduce."""
    figure, axes = panels(1, 3, share_x=False)
    labels = ("Discharge (% of rated)", "Power (% of rated)", "Inlet pressure (m)")
    columns = np.transpose(list(errors.values())) * [[100], [100], [1]]
    for panel, label, values in zip(axes, labels, columns, strict=True):
        bars = panel.barh(list(errors), np.nan_to_num(values), color=[GREY, BLUE, BLUE, BLUE])
        panel.bar_label(
            bars, ["off load" if np.isnan(v) else f"{v:.2f}" for v in values], padding=3
        )
        panel.set(xlabel=label, xlim=(0, 3.3))
        panel.tick_params(labelleft=panel is axes[0])
        panel.invert_yaxis()
    for panel in axes[:2]:
        panel.axvline(100 * TARGET, color=VERMILION, linestyle="--", label="target")
    legend_above(axes[0])
    figure.suptitle("RMS errors against the measurements published with OpenHPL", fontsize=11)
    save_figure(figure, path)


def main(folder: Path, out: Path) -> None:
    parameters, errors = validate(folder)
    for name in FIRST_GUESS:
        print(f"{name} = {parameters[name]:.3g}")
    for phase, (discharge, power, head_m) in errors.items():
        on_load = "" if math.isnan(power) else f", discharge {discharge:.2%}, power {power:.2%}"
        print(f"{phase}: RMS error of pressure {head_m:.2f} m{on_load}")
    draw(errors, out / "validation-plant-record.png")


if __name__ == "__main__":
    run_script(main, __doc__, folder="the record: Power.txt, Servo_pos.txt and the others")
