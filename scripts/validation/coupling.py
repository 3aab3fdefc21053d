"""Separate hydraulics and generator FMUs against the combined unit, as the coupling tightens."""

from pathlib import Path

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.fmi import Binding, FmuSettings, bind, bind_split_unit
from pytestbench.report.style import panels, save_figure
from scripts.validation.support import run_script

STEP_S = 0.2
COUPLING_STEPS_S = (0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.002)


def manoeuvre(unit: Binding) -> FloatArray:
    """Power in MW and turbine head in m, as the vanes open by 0.2 and the grid drops 0.1 Hz."""
    with unit.start((0.7, 50)) as block:
        rows = [block.step(0.9, 49.9)[:2] for _ in range(round(10 / STEP_S))]
    return np.array(rows) / [1e6, 1]


def largest_errors() -> FloatArray:
    """Of power and of head, with a row for each of COUPLING_STEPS_S."""
    # At the default tolerance, 3 mm of integration error would hide that of the coupling.
    shipped = FmuSettings(parameters={"integratorTolerance": 1e-9})
    combined = manoeuvre(bind("unit", shipped, STEP_S))
    splits = (bind_split_unit(shipped, shipped, STEP_S, step_s) for step_s in COUPLING_STEPS_S)
    return np.array([abs(manoeuvre(split) - combined).max(axis=0) for split in splits])


def main(out: Path) -> None:
    errors = largest_errors()
    for step_s, (power_mw, head_m) in zip(COUPLING_STEPS_S, errors, strict=True):
        print(f"{step_s:5g} s: power within {power_mw:.3f} MW, head within {1000 * head_m:.2f} mm")
    figure, axes = panels(1, 2, row_height_in=2.8)
    for panel, error, label in zip(axes, errors.T, ("power (MW)", "head (m)"), strict=True):
        panel.loglog(COUPLING_STEPS_S, error, "o-")
        panel.set(xlabel="Coupling step (s)", ylabel=f"Largest error of {label}")
    save_figure(figure, out / "validation-coupling.png")


if __name__ == "__main__":
    run_script(main, __doc__)
