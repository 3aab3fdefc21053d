"""How the head band of `paper` was chosen: by the battery's demand alone, never by violations.

It is the narrowest, to the centimetre, that keeps the demand within 720 kW on all of ten seeds.
"""

import argparse

import pandas as pd

from pytestbench import Scenario, run
from pytestbench.studies.paper.bursts import bursts

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bands_m", type=float, nargs="*", default=[3.36, 3.37])
    parser.add_argument("--seeds", type=int, default=10)
    options = parser.parse_args()

    print("band (m)  peak (kW)  bursts a day  5–95 % of power (kW)  of energy (kWh)")
    for band_m in options.bands_m:
        banded = Scenario.load("paper").with_changes({"controller.head_band_m": band_m})
        seeded = (banded.with_changes({"seed": seed}) for seed in range(options.seeds))
        days = pd.DataFrame(bursts(run(day).trace, day) for day in seeded)
        print(
            f"{band_m:8.2f}  {days.peak_kw.max():9.0f}  {days.number.mean():12.0f}  "
            f"{days.power_side_kw.mean():20.0f}  {days.energy_side_kwh.mean():15.2f}",
            flush=True,
        )
