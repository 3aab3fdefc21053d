"""The series that drive a run, one value a step, read and checked before it starts."""

from pathlib import Path
from typing import Literal

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.series import Series, SeriesSource, read_series, synthetic_frequency
from pytestbench.simulation import paper
from pytestbench.simulation.keys import DispatchKeys
from pytestbench.simulation.scenario import Scenario

# Each use of the seed has its own stream, so that changing one leaves the others as they were.
DISPATCH_STREAM, SENSOR_STREAM = 1, 2


class Inputs:
    """A battery-only run has `demand_kw`; a hybrid run has `frequency_hz` and `setpoint`."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.files: dict[str, list[Path]] = {}
        self.synthetic: list[str] = []
        self.notes: list[str] = []
        if scenario.demand.power:
            self.demand_kw = self._from_file("demand.power", scenario.demand.power, "power")
        else:
            self.frequency_hz = self._frequency_hz()
            self.setpoint = self._setpoint()
        self.service_kw = self._service_kw()

    def _frequency_hz(self) -> FloatArray:
        scenario, grid = self._scenario, self._scenario.grid
        if grid.frequency:
            return self._from_file("grid.frequency", grid.frequency, "frequency")
        self.synthetic.append("grid.frequency")
        return synthetic_frequency(scenario.steps, scenario.step_s, scenario.seed, grid.nominal_hz)

    def _setpoint(self) -> FloatArray:
        scenario, dispatch = self._scenario, self._scenario.dispatch
        if dispatch.setpoint:
            return self._from_file("dispatch.setpoint", dispatch.setpoint, "opening")
        self.synthetic.append("dispatch.setpoint")
        time_s = np.arange(scenario.steps, dtype=float) * scenario.step_s
        return synthetic_dispatch(dispatch, time_s, scenario.seed)

    def _service_kw(self) -> FloatArray:
        """The plan, in whole periods, reaching a horizon beyond the last schedule."""
        scenario, service = self._scenario, self._scenario.service
        periods = -(-scenario.steps // scenario.steps_per_period) + scenario.scheduler.horizon_steps
        steps = periods * scenario.steps_per_period
        if service.power:
            series = self._read("service.power", service.power, "power")
            known = min(steps, max(scenario.steps, int(series.duration_s / scenario.step_s)))
            return np.pad(series.hold(scenario.step_s, known), (0, steps - known), mode="edge")
        if service.plan == "paper" or (service.plan == "auto" and not scenario.battery_only):
            return paper.service_kw(
                np.arange(steps, dtype=float) * scenario.step_s, scenario.battery.initial_soc
            )
        return np.zeros(steps)

    def _from_file(
        self, key: str, source: SeriesSource, quantity: Literal["frequency", "opening", "power"]
    ) -> FloatArray:
        return self._read(key, source, quantity).hold(self._scenario.step_s, self._scenario.steps)

    def _read(
        self, key: str, source: SeriesSource, quantity: Literal["frequency", "opening", "power"]
    ) -> Series:
        series = read_series(source, quantity, self._scenario.grid.nominal_hz, key)
        self.files[key] = list(series.files)
        self.notes += [f"{key}: {note}" for note in (*series.assumptions, *series.repairs)]
        return series


def synthetic_dispatch(keys: DispatchKeys, time_s: FloatArray, seed: int) -> FloatArray:
    """Steps of uniformly random size, each towards the mean opening."""
    interval = (time_s // keys.interval_s).astype(int)
    draws = np.random.default_rng([seed, DISPATCH_STREAM]).uniform(-1, 1, interval[-1])
    levels = [keys.mean_opening]
    for draw in draws.tolist():
        direction = np.sign(keys.mean_opening - levels[-1]) or np.sign(draw)
        levels.append(levels[-1] + direction * abs(draw) * keys.largest_move)
    return np.asarray(np.clip(levels, 0, 1)[interval])
