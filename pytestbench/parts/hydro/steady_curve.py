"""The unit's steady power against its opening, through which a dispatch in megawatts passes."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.core.memory import remembered_by_content
from pytestbench.engine.parameters import by_element, own_equations
from pytestbench.export.equations import Equations
from pytestbench.fmi import Binding
from pytestbench.fmi.replay import Replay, replaying
from pytestbench.series import Series

# Straight lines between this many openings are within 0.1 % of the shipped curve's rated power.
OPENINGS = np.linspace(0.0, 1.0, 41)
RETRACED = range(16, 37, 5)  # the indices of OPENINGS that are also approached from below
# Another tool's unit has settled when its mean power stays within this share of its largest.
SETTLED_SHARE = 5e-4
SETTLING_CHECK_S = 30.0
LONGEST_SETTLING_S = 3600.0
# A plan that asks for the rated power, rounded, is not refused.
TOLERATED_EXCESS = 0.005
# A plan in megawatts that was read as kilowatts stays below this share of the unit's power.
SMALLEST_PLAN = 0.0015


@dataclass(frozen=True)
class SteadyCurve:
    """At nominal frequency. It ends where the power peaks, so that it can be read both ways."""

    openings: FloatArray
    powers_kw: FloatArray

    @classmethod
    @remembered_by_content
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

    @property
    def least_kw(self) -> float:
        """Zero, unless the curve starts above it."""
        return max(float(self.powers_kw[0]), 0.0)

    def within(self, least_kw: float, greatest_kw: float) -> Self:
        """The part of the curve between two powers. A least power of zero cuts nothing off."""
        powers_kw = np.unique(self.powers_kw.clip(least_kw or -np.inf, greatest_kw))
        return type(self)(self.opening(powers_kw), powers_kw)

    def power_kw(self, opening: ArrayLike) -> FloatArray:
        return np.asarray(np.interp(np.asarray(opening, float), self.openings, self.powers_kw))

    def opening(self, power_kw: ArrayLike) -> FloatArray:
        """The opening that gives this power, or comes nearest to it."""
        return np.asarray(np.interp(np.asarray(power_kw, float), self.powers_kw, self.openings))

    def check(self, plan: Series, duration_s: float) -> None:
        """Refuse a plan for `dispatch.power` that the unit cannot follow within `duration_s`."""
        plan_kw = plan.values[: np.searchsorted(plan.time_s, duration_s)]
        margin_kw = TOLERATED_EXCESS * self.largest_kw
        lowest_kw = self.least_kw if self.openings[0] else min(float(self.powers_kw[0]), 0.0)
        beyond = (plan_kw > self.largest_kw + margin_kw) | (plan_kw < lowest_kw - margin_kw)
        if beyond.any():
            first = int(beyond.argmax())
            asked = f"{plan_kw[first] / 1000:.4g} MW at {plan.time_s[first]:g} s"
        elif 0 < plan.values.max() < SMALLEST_PLAN * self.largest_kw:
            asked = f"at most {plan.values.max():.4g} kW"
        else:
            return
        raise InputError(
            f"dispatch.power: asks for {asked}, and the plant gives {self.least_kw / 1000:.4g} to "
            f"{self.largest_kw / 1000:.4g} MW. Check the plan's sign and its unit. A file's unit "
            "is set by dispatch.power.unit, and a pandas Series is in kW."
        )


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
    """From full opening down, so that the first power gives the scale for the others.

    Some openings are then reached from below, to find the middle of any backlash.
    """
    falling_w = np.zeros(len(OPENINGS))
    with replaying(unit, (1.0, nominal_hz)) as running:

        def settled_w(place: int) -> float:
            scale_w = float(np.abs(falling_w).max())
            return _settled_w(unit, running, float(OPENINGS[place]), nominal_hz, scale_w)

        for place in reversed(range(len(OPENINGS))):
            falling_w[place] = settled_w(place)
        gaps_w = {place: falling_w[place] - settled_w(place) for place in RETRACED}
    slopes_w = np.gradient(falling_w, OPENINGS)
    widths = [gap_w / slopes_w[place] for place, gap_w in gaps_w.items() if slopes_w[place] > 0]
    falling_w[:-1] -= slopes_w[:-1] * np.median(widths or [0.0]) / 2  # the last was the start
    return falling_w


def _settled_w(
    unit: Binding, running: Replay, opening: float, nominal_hz: float, scale_w: float
) -> float:
    steps = 6 * ceil(SETTLING_CHECK_S / unit.step_s / 6)
    seen_w: list[float] = []
    while len(seen_w) * unit.step_s < max(LONGEST_SETTLING_S, 3 * steps * unit.step_s):
        outputs = running.play(np.full(steps, opening), nominal_hz)
        seen_w += outputs["electricalPower"][1:].tolist()
        # Means over ever longer times average out an oscillation that friction hardly damps.
        means_w = np.reshape(seen_w, (6, -1))[3:].mean(axis=1)
        if np.ptp(means_w) <= SETTLED_SHARE * np.abs([scale_w, *means_w]).max():
            return float(means_w.mean())
    raise InputError(
        f"{unit.label}: its power does not settle within {LONGEST_SETTLING_S:g} s at an opening "
        f"of {opening:g}, so no opening can be found for a given power. Give the dispatch as "
        "dispatch.setpoint."
    )
