"""A battery for pythonfmu: 700 V behind 0.1 ohm, 400 kWh. It counts charging as positive, and
declares no units. Its other parameters make it wrong in one way each."""

import math

from pythonfmu import Fmi2Causality, Fmi2Slave, Fmi2Variability, Real

INPUTS = {"P_ref_kW": 0.0}
OUTPUTS = {"P_kW": 0.0, "I_dc": 0.0, "U_dc": 0.0, "SOC": 0.0}
PARAMETERS = {
    "SOC_init": 60.0,
    "resistance": 0.1,
    "chargeYield": 1.0,
    "leakPerSecond": 0.0,
    "responsePerCall": 1.0,
}


class CellStack(Fmi2Slave):
    def __init__(self, **keywords):
        super().__init__(**keywords)
        groups = {"input": INPUTS, "output": OUTPUTS, "parameter": PARAMETERS}
        for causality, starts in groups.items():
            variability = Fmi2Variability.fixed if starts is PARAMETERS else None
            for name, start in starts.items():
                setattr(self, name, start)
                self.register_variable(
                    Real(name, causality=Fmi2Causality[causality], variability=variability)
                )

    def exit_initialization_mode(self):
        self.SOC, self.P_kW = self.SOC_init, self.P_ref_kW
        self.do_step(0, 0)

    def do_step(self, time_s, step_s):
        self.P_kW += self.responsePerCall * (self.P_ref_kW - self.P_kW)
        self.U_dc = 350 + math.sqrt(350**2 + self.resistance * 1e3 * self.P_kW)
        self.I_dc = 1e3 * self.P_kW / self.U_dc
        stored_w = 700 * self.I_dc * (self.chargeYield if self.I_dc > 0 else 1)
        self.SOC += (100 * stored_w / (400 * 3.6e6) - self.leakPerSecond) * step_s
        return True
