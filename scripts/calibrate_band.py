"""How the head band of `paper` was chosen: by the battery's demand alone, never by violations.

The paper forecasts ±600 kW. So the larger side of the demand's 5–95 % interval over active
samples should be about 600 kW, in some dozens of bursts a day.
"""

import argparse

import numpy as np
from joblib import Parallel, delayed

from pytestbench import Scenario, run
from pytestbench.studies.paper.bursts import Bursts, bursts


def demand_figures(band_m: float, seed: int) -> Bursts:
    scenario = Scenario(seed=seed, controller={"head_band_m": band_m})
    return bursts(run(scenario, parallel=False).trace, scenario.scheduler.power_kw)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bands_m", type=float, nargs="*", default=[1.3, 1.5, 1.7])
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()

    print("band (m)  larger side (kW)  bursts a day")
    for band_m in options.bands_m:
        days = (delayed(demand_figures)(band_m, seed) for seed in range(options.seeds))
        larger_side_kw, number, _ = np.mean(Parallel(n_jobs=-1)(days), axis=0)
        print(f"{band_m:8.2f}  {larger_side_kw:16.0f}  {number:12.0f}", flush=True)
