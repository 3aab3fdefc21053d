"""A unit for pythonfmu3: a rigid water column under 300 m, in %, MW, bar and rpm.

In per unit, Tw·q' = 1 − h with h = (q/y)², which is integrated in closed form.
"""

import math

import numpy as np
from pythonfmu3 import Dimension, Float64, Fmi3Causality, Fmi3Slave, Fmi3Variability

STATIC_BAR, RATED_M3S, STARTING_TIME_S = 300 * 0.0981, 80, 1.5
INPUTS = {"gate_cmd": ("%", 50.0), "f_grid": ("Hz", 50.0)}
OUTPUTS = {"P_gen": "MW", "p_inlet": "bar", "Q": "m3/s", "gate_pos": "%", "n": "rpm"}


class RigidUnit(Fmi3Slave):
    def __init__(self, **keywords):
        super().__init__(**keywords)
        for name, (unit, start) in INPUTS.items():
            self.declare(name, start, "input", unit=unit)
        for name, unit in OUTPUTS.items():
            self.declare(name, 0.0, "output", unit=unit)
        self.declare("p_pipe", np.zeros(4), "output", unit="bar", dimensions=[Dimension("4")])
        self.declare("efficiency", 0.9, "parameter", variability=Fmi3Variability.fixed)

    def declare(self, name, start, causality, **attributes):
        setattr(self, name, start)
        self.register_variable(Float64(name, causality=Fmi3Causality[causality], **attributes))

    def exit_initialization_mode(self):
        self.Q = RATED_M3S * self.gate_cmd / 100
        self.do_step(0, 0)

    def do_step(self, time_s, step_s):
        opening = self.gate_cmd / 100
        before = self.Q / RATED_M3S / opening
        relaxed = math.tanh(step_s / (STARTING_TIME_S * opening))
        root_of_head = (before + relaxed) / (1 + before * relaxed)
        self.Q = RATED_M3S * opening * root_of_head
        self.p_inlet = STATIC_BAR * root_of_head**2
        self.p_pipe = np.linspace(STATIC_BAR, self.p_inlet, 5)[1:]
        self.P_gen = self.efficiency * self.Q * self.p_inlet / 10
        self.gate_pos, self.n = self.gate_cmd, 7.5 * self.f_grid
        return True
