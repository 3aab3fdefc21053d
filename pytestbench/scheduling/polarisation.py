"""A battery with RC branches, whose voltage depends on its past current.

The total resistance is not a safe stand-in for them: a slow branch keeps the voltage that an
earlier, larger current gave it. This bounds that voltage over every history within the limits.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pytestbench.core.arrays import FloatArray
from pytestbench.scheduling.battery import Battery
from pytestbench.scheduling.curves import Curve, CurveRows
from pytestbench.scheduling.power_envelope import Envelope

_SOC_STEPS = 200
_CURRENT_STEPS = 200


class Branch(NamedTuple):
    resistance_ohm: Curve
    capacitance_f: Curve


class PolarisedBattery(Battery):
    """`resistance_ohm` is the series resistance alone. Make one with `polarised`."""

    lowest_source_v: CurveRows
    highest_source_v: CurveRows

    def source_voltages_v(self, soc: ArrayLike) -> tuple[FloatArray, FloatArray]:
        lowest, highest = self._sources
        return lowest(soc), highest(soc)

    def breakpoints(self) -> FloatArray:
        return self._sources[0].soc

    def power_limits_kw(self, soc: ArrayLike) -> tuple[FloatArray, FloatArray]:
        return Envelope(self, "dynamic", True, (), ()).exact_limits_kw(soc)

    @cached_property
    def _sources(self) -> list[Curve]:
        return [Curve(*np.array(rows).T) for rows in (self.lowest_source_v, self.highest_source_v)]


def polarised(series: Battery, branches: list[Branch]) -> PolarisedBattery:
    """The battery that has these branches behind the series resistance of `series`."""
    soc = np.union1d(np.linspace(0, 1, _SOC_STEPS + 1).round(9), series.breakpoints().round(9))
    ocv_v = series.open_circuit_voltage_v(soc)
    sag_v = _largest_polarisation_v(series, branches, soc[::-1], side=1)[::-1]
    swell_v = _largest_polarisation_v(series, branches, soc, side=-1)
    return PolarisedBattery(
        **series.model_dump(include=set(Battery.model_fields)),
        lowest_source_v=Curve(soc, ocv_v - sag_v).rows(),
        highest_source_v=Curve(soc, ocv_v + swell_v).rows(),
    )


def _largest_polarisation_v(
    battery: Battery, branches: list[Branch], socs: FloatArray, side: int
) -> FloatArray:
    """The largest voltage of the branches at each SOC, after running at the limit up to it.

    The largest current is the worst history, since it leaves the least time to relax. Each stride
    of SOC is taken at the current that is allowed at its end, which keeps the recursion stable.
    """
    limit_v = battery.voltage_min_v if side > 0 else battery.voltage_max_v
    trial_a = np.linspace(0, battery.current_max_a, _CURRENT_STEPS + 1).clip(min=1e-9)
    branches_ohm = np.transpose([branch.resistance_ohm(socs) for branch in branches])
    times_s = branches_ohm * np.transpose([branch.capacitance_f(socs) for branch in branches])
    charges_as = 3600 * battery.capacity_ah * np.abs(np.diff(socs, prepend=socs[0]))
    rated_kw = abs(battery.to_terminals_kw(side * battery.rated_power_kw))
    carried_v = np.zeros(len(branches))
    largest_v = []
    for soc, branch_ohm, time_s, charge_as in zip(
        socs, branches_ohm, times_s, charges_as, strict=True
    ):
        settled_v = np.outer(trial_a, branch_ohm)
        memory = np.exp(-charge_as / np.outer(trial_a, time_s))
        branch_v = settled_v + (carried_v - settled_v).clip(min=0) * memory
        drop_v = branch_v.sum(axis=1) + battery.series_resistance_ohm(soc) * trial_a
        voltage_v = battery.open_circuit_voltage_v(soc) - side * drop_v
        power_kw = np.maximum.accumulate(voltage_v * trial_a / 1000)
        current_a = min(
            np.interp(0, side * (limit_v - voltage_v), trial_a),
            np.interp(rated_kw, power_kw, trial_a),
        )
        carried_v = np.array([np.interp(current_a, trial_a, each_v) for each_v in branch_v.T])
        largest_v.append(carried_v.sum())
    return np.array(largest_v)
