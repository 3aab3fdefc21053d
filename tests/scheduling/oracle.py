"""The scheduling problem solved by brute force, with none of the package's own mathematics."""

from functools import cache
from itertools import product

import numpy as np
from scipy.optimize import nnls

from pytestbench.scheduling import Battery, Forecast

# The default battery's limits from the paper's equations, as (kW, kW per unit of SOC).
UPPER = np.array([(625 * 37.4 / 83.5, 625 * 106.9 / 83.5), (742.06125, 144.315), (720, 0)])
LOWER = np.array([(790 * -127.6 / 83.5, 790 * 106.9 / 83.5), (-1046.41875, -144.315), (-720, 0)])


def true_soc(battery, soc, power_kw, step_s):
    stored_kw = np.where(power_kw > 0, power_kw / battery.efficiency, power_kw * battery.efficiency)
    return soc - np.append(0, np.cumsum(stored_kw)) * step_s / 3600 / battery.energy_kwh


def least_norm(rows, floors):
    """The shortest x with rows·x ≥ floors, or None (Lawson and Hanson's reduction to NNLS)."""
    system = np.vstack([rows.T, floors])
    target = np.eye(len(system))[-1]
    dual, distance = nnls(system, target, maxiter=1000)
    residual = system @ dual - target
    return -residual[:-1] / residual[-1] if distance > 1e-4 else None


def best_cost(battery, soc, forecast, weights):
    """The least Σ c·F² over all sign patterns on both trajectories; inf if none is feasible."""
    means_kw = (
        np.array([forecast.energy_low_kwh, forecast.energy_high_kwh]) * 3600 / forecast.step_s
    )
    choices = [
        [(-1, -1), (1, 1)] if low == high else [(-1, -1), (-1, 1), (1, 1)]
        for low, high in means_kw.T
    ]

    @cache
    def along(mean_kw, signs):
        return _constraints(battery, soc, forecast, np.array(mean_kw), np.array(signs))

    costs = [np.inf]
    for pattern in product(*choices):
        trajectories = zip(map(tuple, means_kw), zip(*pattern, strict=True), strict=True)
        parts = [along(*trajectory) for trajectory in dict.fromkeys(trajectories)]
        rows, floors = map(np.concatenate, zip(*parts, strict=True))
        scaled = least_norm(rows / np.sqrt(weights), floors / 1000)
        if scaled is not None:
            costs.append(1e6 * scaled @ scaled)
    return min(costs)


def _constraints(battery, soc, forecast, mean_kw, signs):
    """rows·F ≥ floors, along one trajectory whose power has the given signs."""
    steps = forecast.steps
    identity = np.eye(steps)
    soc_per_kw = forecast.step_s / 3600 / battery.energy_kwh
    gain = -soc_per_kw * np.tri(steps + 1, steps, -1) * battery.efficiency ** (-1.0 * signs)
    free = soc + gain @ mean_kw
    rows = [np.diag(signs), gain[1:] / soc_per_kw, -gain[1:] / soc_per_kw]
    floors = [
        -signs * mean_kw,
        (battery.soc_min - free[1:]) / soc_per_kw,
        (free[1:] - battery.soc_max) / soc_per_kw,
    ]
    for at in (slice(0, steps), slice(1, None)):
        rows += [slope * gain[at] - identity for _, slope in UPPER]
        floors += [forecast.power_high_kw - a - b * free[at] for a, b in UPPER]
        rows += [identity - slope * gain[at] for _, slope in LOWER]
        floors += [a + b * free[at] - forecast.power_low_kw for a, b in LOWER]
    return np.concatenate(rows), np.concatenate(floors)


def random_problem(rng, steps, robust):
    """A battery, its SOC and a forecast that often press on a limit, at η = 0.9."""
    battery = Battery(energy_kwh=rng.choice([150, 560]), efficiency=0.9)
    soc = rng.choice([rng.uniform(0.05, 0.95), rng.uniform(0.85, 0.95), rng.uniform(0.05, 0.15)])
    mean_kw = rng.normal(0, rng.choice([60, 400]), steps) * (rng.random(steps) < 0.8)
    swing_kw = rng.uniform(0, 600, (2, steps)) * robust
    drift_kw = swing_kw * rng.uniform(0, 0.3)
    forecast = Forecast.intervals(
        power_kw=(mean_kw - swing_kw[0], mean_kw + swing_kw[1]),
        energy_kwh=((mean_kw - drift_kw[0]) / 12, (mean_kw + drift_kw[1]) / 12),
        step_s=300,
    )
    return battery, soc, forecast
