"""Print the power that SimSES's battery management lets through, for circuits given as JSON."""

import json
import sys
from configparser import ConfigParser

import numpy as np
from simses.commons.config.simulation.battery import BatteryConfig
from simses.commons.state.technology.lithium_ion import LithiumIonState
from simses.technology.lithium_ion.battery_management_system.management_system import (
    BatteryManagementSystem,
)
from simses.technology.lithium_ion.cell.electric.properties import ElectricalCellProperties
from simses.technology.lithium_ion.cell.format.round import RoundCell
from simses.technology.lithium_ion.cell.thermal.default import DefaultThermalCellProperties
from simses.technology.lithium_ion.cell.type import CellType

CONFIG = BatteryConfig(ConfigParser())
NOMINAL_V, CAPACITY_AH = 700, 700


class Pack(CellType):
    """A whole battery as one SimSES cell."""

    def __init__(self, keys):
        self.keys = keys
        rate = keys["current_max_a"] / CAPACITY_AH
        limits = (keys["voltage_min_v"], keys["voltage_max_v"], rate, rate)
        ratings = ElectricalCellProperties(NOMINAL_V, CAPACITY_AH, *limits, 0, 1)
        body = (DefaultThermalCellProperties(), RoundCell(22, 70))
        super().__init__(NOMINAL_V, NOMINAL_V * CAPACITY_AH, 1, ratings, *body, CONFIG)

    def get_open_circuit_voltage(self, state):
        cell_v = np.interp(state.soc, *np.transpose(self.keys["ocv_v"]))
        return cell_v * self.keys["cells_in_series"]

    def get_internal_resistance(self, state):
        ohm = self.keys["resistance_ohm"]
        return np.interp(state.soc, *np.transpose(ohm)) if isinstance(ohm, list) else ohm

    def close(self):
        pass


def granted_kw(pack, soc, asked_a):
    """From rest. SimSES counts charging as positive."""
    state = LithiumIonState(0, 0)
    state.soc, state.temperature = soc, 298.15
    state.capacity = NOMINAL_V * CAPACITY_AH
    state.soe = soc * state.capacity
    state.voltage = state.voltage_open_circuit = pack.get_open_circuit_voltage(state)
    state.internal_resistance = pack.get_internal_resistance(state)
    state.current = asked_a
    BatteryManagementSystem(pack, CONFIG).update(1.0, state, asked_a * state.voltage)
    return -state.current * state.voltage / 1000


if __name__ == "__main__":
    request = json.load(sys.stdin)
    limits_kw = [
        [[granted_kw(pack, soc, asked_a) for soc in request["soc"]] for asked_a in (1e5, -1e5)]
        for pack in map(Pack, request["batteries"])
    ]
    print(json.dumps(limits_kw))
