"""Replay a measured hour on a plant that is described by its data sheet alone. Nothing is fitted.

The record is that of `plant_record.py`.
"""

import argparse
import math
from pathlib import Path

import numpy as np
import pandas as pd

from pytestbench import InputError, Scenario, run
from scripts.validation import plant_record
from scripts.validation.plant_record import FITTED, PREDICTED, RECORD_S, STANDSTILL, Errors
from scripts.validation.support import Trace

DATA_SHEET = Path(__file__).with_name("recorded_plant.toml")
PHASES = {"start and loading": FITTED, **PREDICTED}


def replay(scenario: Scenario, measured: Trace) -> Errors:
    """An ordinary run, with the measured opening as its dispatch. The head is the net head."""
    inputs = {
        # The servo reaches each opening by the end of the second before it was measured.
        "dispatch.setpoint": pd.Series(np.clip(measured["opening"][1:], 0, 1)),
        "grid.frequency": pd.Series(np.full(RECORD_S, 50.0)),
    }
    alone = {"duration_s": RECORD_S, "controller.kind": "none", "scheduler.constraints": "none"}
    trace = run(scenario.with_changes(alone), inputs=inputs).trace
    model = trace.iloc[:: round(1 / scenario.step_s)]
    seen = {name: values[:RECORD_S] for name, values in measured.items()}
    on_load = np.where(seen["power"] > 0.01 * plant_record.RATED_POWER_W, 1, np.nan)
    discharge_m3s = model["discharge_m3s"].to_numpy() - seen["discharge"]
    power_w = 1000 * model["hydro_power_kw"].to_numpy() - seen["power"]
    return Errors(
        on_load * discharge_m3s / plant_record.RATED_DISCHARGE_M3S,
        on_load * power_w / plant_record.RATED_POWER_W,
        model["turbine_head_m"].to_numpy() - (seen["inlet_head"] - seen["outlet_head"]),
    )


def validate(measured: Trace, *, days_level: bool) -> dict[str, list[float]]:
    """The RMS errors of discharge, power and head in each phase of the record.

    With `days_level`, the gross head is that which the gauges read at standstill.
    """
    level_m = np.mean((measured["inlet_head"] - measured["outlet_head"])[STANDSTILL])
    changes = {"plant.gross_head_m": float(level_m) if days_level else None}
    errors = replay(Scenario.load(DATA_SHEET).with_changes(changes), measured)
    return {name: errors.rms_over(window) for name, window in PHASES.items()}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the record: Power.txt and the others")
    try:
        record = plant_record.read_record(parser.parse_args().folder)
    except InputError as error:
        parser.error(str(error))
    for title, days_level in (("Data sheet alone", False), ("With the day's gross head", True)):
        print(f"{title}, RMS errors:")
        for phase, (flow, power, head_m) in validate(record, days_level=days_level).items():
            on_load = "" if math.isnan(power) else f", discharge {flow:.1%}, power {power:.1%}"
            print(f"  {phase}: head {head_m:.1f} m{on_load}")
