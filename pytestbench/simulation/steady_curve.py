"""The unit's steady power against its opening, through which a dispatch in megawatts passes."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.export.equations import Equations
from pytestbench.fmi import Binding
from pytestbench.simulation.parameters import by_element, own_equations

# Straight lines between this many openings are within 0.1 % of the shipped curve's rated power.
OPENINGS = np.linspace(0.0, 1.0, 41)
# Another tool's unit has settled when its power stays within this share of its largest.
SETTLED_SHARE = 5e-4
SETTLED_FOR_S = 20.0
LONGEST_SETTLING_S = 1200.0
# A plan that asks for the rated power, rounded, is not refused.
TOLERATED_EXCESS = 0.005


@dataclass(frozen=True)
class SteadyCurve:
    """At nominal frequency. It ends where the power peaks, so that it can be read both ways."""

    openings: FloatArray
    powers_kw: FloatArray

    @classmethod
    def of(cls, unit: Binding, nominal_hz: float) -> Self:
        """From the equations that the unit's FMU carries, or else by running it."""
        equations = own_equations(unit.path)
        if equations and _has_the_roles_names(equations):
            powers_w = np.array(list(_solved_powers_w(equations, unit, nominal_hz)))
        else:
            powers_w = _settled_powers_w(unit, nominal_hz)
        rising = np.r_[True, powers_w[1:] > np.maximum.accumulate(powers_w)[:-1]]
        return cls(OPENINGS[rising], powers_w[rising] / 1000)

    @property
    def largest_kw(self) -> float:
        return float(self.powers_kw[-1])

    def power_kw(self, opening: ArrayLike) -> FloatArray:
        return np.asarray(np.interp(np.asarray(opening, float), self.openings, self.powers_kw))

    def opening(self, power_kw: ArrayLike) -> FloatArray:
        """The opening that gives this power, or comes nearest to it."""
        return np.asarray(np.interp(np.asarray(power_kw, float), self.powers_kw, self.openings))

    def setpoint(self, plan_kw: FloatArray, step_s: float) -> FloatArray:
        """The openings for `dispatch.power`, a value each step. Refuses a plan out of reach."""
        margin_kw = TOLERATED_EXCESS * self.largest_kw
        lowest_kw = min(float(self.powers_kw[0]), 0.0)
        beyond = (plan_kw > self.largest_kw + margin_kw) | (plan_kw < lowest_kw - margin_kw)
        if beyond.any():
            first = int(beyond.argmax())
            raise InputError(
                f"dispatch.power: asks for {plan_kw[first] / 1000:.4g} MW at {first * step_s:g} s, "
                f"and the unit gives 0 to {self.largest_kw / 1000:.4g} MW. Check the file's unit "
                "and sign, or set dispatch.power.unit."
            )
        return self.opening(plan_kw)


def _has_the_roles_names(equations: Equations) -> bool:
    inputs = set(equations.inputs) == {"vaneCommand", "gridFrequency"}
    return inputs and "electricalPower" in equations.outputs


def _solved_powers_w(equations: Equations, unit: Binding, nominal_hz: float) -> Iterator[float]:
    given = dict(by_element(unit.parameters))
    values = np.array([given.get(name, own) for name, own in equations.parameters.items()], float)
    row = equations.outputs.index("electricalPower")
    for opening in OPENINGS:
        ports = {"vaneCommand": opening, "gridFrequency": nominal_hz}
        inputs = np.array([ports[name] for name in equations.inputs])
        state = equations.initial_state(inputs, values)
        yield float(equations.output_values(state, inputs, values)[row])


def _settled_powers_w(unit: Binding, nominal_hz: float) -> FloatArray:
    """From full opening down, so that the first power gives the scale for the others."""
    row = [signal.name for signal in unit.role.outputs].index("electricalPower")
    window = ceil(SETTLED_FOR_S / unit.step_s)
    powers_w: list[float] = []
    with unit.start((1.0, nominal_hz)) as block:
        for opening in OPENINGS[::-1].tolist():
            for _ in range(round(LONGEST_SETTLING_S / SETTLED_FOR_S)):
                recent_w = np.array([block.step(opening, nominal_hz)[row] for _ in range(window)])
                if np.ptp(recent_w) <= SETTLED_SHARE * np.abs([*powers_w, *recent_w]).max():
                    break
            else:
                raise InputError(
                    f"{unit.label}: its power does not settle within {LONGEST_SETTLING_S:g} s at "
                    f"an opening of {opening:g}, so no opening can be found for a given power. "
                    "Give the dispatch as dispatch.setpoint."
                )
            powers_w.append(float(recent_w.mean()))
    return np.array(powers_w[::-1])
