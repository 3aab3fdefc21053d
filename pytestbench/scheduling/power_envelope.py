"""The power that a battery can give at each state of charge, as linear constraints."""

from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.scheduling.battery import Battery
from pytestbench.scheduling.concave import lines_under

Constraints = Literal["static", "current", "dynamic"]

_CHARGE, _DISCHARGE = -1, 1
_GRID_SOC = 0.0025


class Line(NamedTuple):
    """A limit of `intercept_kw + slope_kw · SOC`."""

    intercept_kw: float
    slope_kw: float


class Loss(NamedTuple):
    """What the lines give up of one exact limit, between `soc_min` and `soc_max`."""

    share: float
    """The lost share of the area between the exact limit and zero."""
    worst_kw: float
    worst_soc: float


@dataclass(frozen=True)
class Envelope:
    """Power must be at least every `lower` line and at most every `upper` line.

    The lines hold from the battery's `soc_min` to its `soc_max`.
    """

    battery: Battery
    """The battery whose limits these are."""
    constraints: Constraints
    """Which limits are included."""
    converter_limit: bool
    """Whether the converter's rating is among them."""
    lower: tuple[Line, ...]
    """The lower limits, each as `(intercept_kw, slope_kw)` of intercept + slope · SOC."""
    upper: tuple[Line, ...]
    """The upper limits, likewise."""

    def limits_kw(self, soc: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """The lower and the upper limit in kW that the lines give.

        Args:
            soc: The state of charge, from 0 to 1: a number or an array.
        """
        at = np.asarray(soc, dtype=float)[..., np.newaxis]
        lower, upper = np.array(self.lower).T, np.array(self.upper).T
        return (lower[0] + lower[1] * at).max(axis=-1), (upper[0] + upper[1] * at).min(axis=-1)

    def exact_limits_kw(self, soc: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """The true limits in kW that the lines stand for.

        Args:
            soc: The state of charge, from 0 to 1: a number or an array.
        """
        at = np.asarray(soc, dtype=float)
        lower, upper = (
            _capabilities_kw(self.battery, self.constraints, self.converter_limit, side, at)
            .min(axis=0)
            .clip(min=0)
            for side in (_CHARGE, _DISCHARGE)
        )
        return -lower, upper

    def given_up(self) -> tuple[Loss, Loss]:
        """How much of the true limits the lines give up, when charging and when discharging."""
        soc = _grid(self.battery)
        for side in (_CHARGE, _DISCHARGE):
            # The loss peaks where one limit takes over from another, which is seldom on the grid.
            each_kw = _capabilities_kw(
                self.battery, self.constraints, self.converter_limit, side, soc
            )
            soc = np.union1d(soc, _crossings(soc, each_kw))
        charge, discharge = (
            _loss(soc, np.abs(exact_kw), np.abs(lines_kw))
            for exact_kw, lines_kw in zip(
                self.exact_limits_kw(soc), self.limits_kw(soc), strict=True
            )
        )
        return charge, discharge


def envelope(
    battery: Battery, constraints: Constraints = "dynamic", converter_limit: bool = True
) -> Envelope:
    """The battery's power limits as straight lines in its state of charge.

    They are exact for a linear circuit, and otherwise on the safe side.

    Args:
        battery: The battery.
        constraints: "static" is the converter's rating alone, "current" adds the rated current, and
            "dynamic" adds the voltage limits too.
        converter_limit: If false, "current" and "dynamic" leave the converter's rating out.
    """
    if constraints not in get_args(Constraints):
        raise InputError(f"constraints should be static, current or dynamic, not {constraints!r}.")
    charge, discharge = (
        _lines(battery, constraints, converter_limit, side) for side in (_CHARGE, _DISCHARGE)
    )
    return Envelope(
        battery,
        constraints,
        converter_limit,
        lower=_distinct(0.0 - charge),
        upper=_distinct(discharge),
    )


def _distinct(lines: FloatArray) -> tuple[Line, ...]:
    return tuple(dict.fromkeys(Line(*row) for row in lines.tolist()))


def _capabilities_kw(
    battery: Battery, constraints: Constraints, converter_limit: bool, side: int, soc: FloatArray
) -> FloatArray:
    """The magnitude of power that each limit in force allows on one side, one row a limit.

    Discharging: v_min (v_oc − v_min) / R  and  v_oc i_max − R i_max².
    Charging:    v_max (v_max − v_oc) / R  and  v_oc i_max + R i_max².
    Those are at the terminals. The converter's loss and the auxiliaries take them to the grid.
    """
    rows = []
    lowest_v, highest_v = battery.source_voltages_v(soc)
    resistance_ohm, rated_a = battery.series_resistance_ohm(soc), battery.current_max_a
    by_current_kw = (lowest_v - resistance_ohm * (side * rated_a)) * rated_a / 1000
    if constraints == "dynamic":
        ocv_v = lowest_v if side == _DISCHARGE else highest_v
        limit_v = battery.voltage_min_v if side == _DISCHARGE else battery.voltage_max_v
        headroom_a = side * (ocv_v - limit_v) / resistance_ohm
        # A floor below v_oc / 2 lies past the maximum-power point, so the current binds first.
        rows.append(np.where(limit_v < ocv_v / 2, by_current_kw, limit_v * headroom_a / 1000))
    if constraints != "static":
        rows.append(by_current_kw)
    efficiency, auxiliary_kw = battery.converter_efficiency, battery.auxiliary_kw
    rows = [terminal_kw * efficiency**side - side * auxiliary_kw for terminal_kw in rows]
    if constraints == "static" or converter_limit:
        rows.append(np.full_like(soc, battery.rated_power_kw))
    return np.array(rows)


def _lines(
    battery: Battery, constraints: Constraints, converter_limit: bool, side: int
) -> FloatArray:
    """Rows of (intercept, slope) under the magnitude of one side's limit."""
    soc = _grid(battery)
    limits_kw = _capabilities_kw(battery, constraints, converter_limit, side, soc)
    slopes = (limits_kw[:, -1] - limits_kw[:, 0]) / (soc[-1] - soc[0])
    intercepts = limits_kw[:, 0] - slopes * soc[0]
    if np.allclose(intercepts[:, np.newaxis] + np.outer(slopes, soc), limits_kw, 1e-12, 1e-9):
        return np.column_stack([intercepts, slopes])
    if constraints == "dynamic":
        limits_kw[0] -= _sag_kw(limits_kw[0], battery.series_resistance_ohm(soc))
    return lines_under(soc, limits_kw.min(axis=0))


def _sag_kw(voltage_limit_kw: FloatArray, resistance_ohm: FloatArray) -> FloatArray:
    """How far the voltage limit can dip under its chords beside each node.

    Between two nodes it is a ratio of linear functions, which leaves its chord by at most
    |Δp|·|√R₁ − √R₀| / (√R₁ + √R₀). The other limits are linear there.
    """
    root = np.sqrt(resistance_ohm)
    in_cell_kw = np.pad(
        np.abs(np.diff(voltage_limit_kw) * np.diff(root)) / (root[1:] + root[:-1]), 1
    )
    return np.asarray(np.maximum(in_cell_kw[1:], in_cell_kw[:-1]))


def _grid(battery: Battery) -> FloatArray:
    """Every knot in the operating range, and enough points between them."""
    knots = np.unique(battery.operating_breakpoints().round(12))
    cells = (
        np.linspace(start, end, max(2, round((end - start) / _GRID_SOC)), endpoint=False)
        for start, end in pairwise(knots)
    )
    return np.concatenate([*cells, knots[-1:]])


def _crossings(soc: FloatArray, limits_kw: FloatArray) -> list[float]:
    """Every SOC between two nodes at which two of the limits meet."""
    found: list[float] = []
    for gap_kw in (first - second for first, second in combinations(limits_kw, 2)):
        cells = np.flatnonzero(gap_kw[:-1] * gap_kw[1:] < 0)
        found.extend(soc[cells] - gap_kw[cells] * np.diff(soc)[cells] / np.diff(gap_kw)[cells])
    return found


def _loss(soc: FloatArray, exact_kw: FloatArray, lines_kw: FloatArray) -> Loss:
    lost_kw = (exact_kw - lines_kw).round(9).clip(min=0)
    share = np.trapezoid(lost_kw, soc) / (np.trapezoid(exact_kw, soc) or 1.0)
    return Loss(float(share), float(lost_kw.max()), float(soc[lost_kw.argmax()]))
