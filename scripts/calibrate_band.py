"""How the head band of `paper` was chosen: by the battery's demand alone, never by violations.

The paper forecasts ±600 kW. So the larger side of the demand's 5–95 % interval over active
samples should be about 600 kW, in some dozens of bursts a day.
"""

import argparse

import numpy as np
from joblib import Parallel, delayed

from pytestbench import Scenario, run

ACTIVE_ABOVE_KW = 1.0
QUIET_BETWEEN_BURSTS_S = 30.0


def demand_figures(band_m, seed):
    scenario = Scenario(seed=seed, controller={"head_band_m": band_m})
    trace = run(scenario, parallel=False).trace
    active = trace[trace.demand_kw.abs() > ACTIVE_ABOVE_KW]
    larger_side_kw = active.demand_kw.quantile([0.05, 0.95]).abs().max()
    bursts = (np.diff(active.time_s, prepend=-np.inf) > QUIET_BETWEEN_BURSTS_S).sum()
    return larger_side_kw, bursts


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bands_m", type=float, nargs="*", default=[1.3, 1.5, 1.7])
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()

    print("band (m)  larger side (kW)  bursts a day")
    for band_m in options.bands_m:
        days = (delayed(demand_figures)(band_m, seed) for seed in range(options.seeds))
        larger_side_kw, bursts = np.mean(Parallel(n_jobs=-1)(days), axis=0)
        print(f"{band_m:8.2f}  {larger_side_kw:16.0f}  {bursts:12.0f}", flush=True)
