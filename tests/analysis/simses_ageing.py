"""Print the capacity that SimSES's LFP cell loses to time and to cycling, over a SOC history."""

import json
import sys
from configparser import ConfigParser
from types import SimpleNamespace

from simses.commons.config.data.battery import BatteryDataConfig
from simses.commons.config.simulation.battery import BatteryConfig
from simses.commons.cycle_detection.half_cycle_detector import HalfCycleDetector
from simses.technology.lithium_ion.degradation.calendar.lfp_sony import (
    SonyLFPCalendarDegradationModel,
)
from simses.technology.lithium_ion.degradation.cyclic.lfp_sony import SonyLFPCyclicDegradationModel

NEW_CELL = SimpleNamespace(
    get_nominal_capacity=lambda: 1.0,
    get_calendar_capacity_loss_start=lambda: 0.0,
    get_cyclic_capacity_loss_start=lambda: 0.0,
)


def losses(soc, step_s, temperature_c):
    configs = (BatteryDataConfig(None), BatteryConfig(ConfigParser()))
    run = SimpleNamespace(end=step_s * (len(soc) - 1), duration=0, loop=1, timestep=step_s)
    detector = HalfCycleDetector(soc[0], run)
    calendar = SonyLFPCalendarDegradationModel(NEW_CELL, *configs)
    cyclic = SonyLFPCyclicDegradationModel(NEW_CELL, detector, *configs)
    state = SimpleNamespace(temperature=temperature_c + 273.15, capacity=1.0, nominal_voltage=1.0)
    by_time = by_cycling = 0.0
    for step, state.soc in enumerate(soc):
        state.time = (step - 1) * step_s
        calendar.calculate_degradation(step * step_s, state)
        by_time += calendar.get_degradation()
        if detector.cycle_detected(step * step_s, state):
            cyclic.calculate_degradation(state)
            by_cycling += cyclic.get_degradation()
    return by_time, by_cycling


if __name__ == "__main__":
    print(json.dumps([losses(**duty) for duty in json.load(sys.stdin)]))
