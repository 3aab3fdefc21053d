"""Imperfect measurements of the unit."""

import numpy as np

from pytestbench.control import Observation, VaneController
from pytestbench.simulation.inputs import SENSOR_STREAM
from pytestbench.simulation.keys import SensorKeys


class NoisySensors:
    """Puts white noise on what a controller sees of the unit."""

    def __init__(self, controller: VaneController, keys: SensorKeys, seed: int) -> None:
        self._controller = controller
        self._deviations = np.array(
            [keys.head_noise_m, keys.discharge_noise_m3s, keys.opening_noise]
        )
        self._random = np.random.default_rng([seed, SENSOR_STREAM])

    def command(self, seen: Observation) -> float:
        head_m, discharge_m3s, opening = self._random.normal(0, self._deviations).tolist()
        noisy = seen._replace(
            turbine_head_m=seen.turbine_head_m + head_m,
            discharge_m3s=seen.discharge_m3s + discharge_m3s,
            vane_opening=seen.vane_opening + opening,
        )
        return self._controller.command(noisy)
