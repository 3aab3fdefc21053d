"""The frequency reserves that a plant can sell, and the share of them that its unit takes."""

from dataclasses import dataclass
from math import expm1
from typing import Literal, NamedTuple, Protocol

import numpy as np

from pytestbench.core.arrays import FloatArray

ProductName = Literal["fcr", "fcr-n", "fcr-d-up", "fcr-d-down"]

# The battery's power that the unit relies on. The rest is for the water's inertia, which makes the
# unit's power lag its opening and start in the wrong direction.
RELIED_ON = 0.8
# Recharging is this many times slower than following, so that the two do not oscillate together.
RECHARGE_SLOWNESS = 10.0
# FCR-D is timed on a ramp that goes well beyond its band.
_FAST_RAMP_HZ, _FAST_RAMP_HZ_PER_S = 0.9, 0.24


@dataclass(frozen=True)
class Product:
    """Activation is the share of the reserve that is due. It is positive for more power."""

    label: str
    idle_shortfall_hz: float
    """The shortfall of frequency below nominal at which activation is zero."""
    band_hz: float
    """The further change of frequency that activates all of the reserve."""
    directions: tuple[int, ...]
    deadline_s: float
    share_at_deadline: float
    endurance_s: float
    """How long full activation must last."""

    @property
    def symmetric(self) -> bool:
        return len(self.directions) == 2

    @property
    def least(self) -> int:
        return min(0, *self.directions)

    @property
    def most(self) -> int:
        return max(0, *self.directions)

    def activation(self, shortfall_hz: float) -> float:
        return min(max(self._linear(shortfall_hz), self.least), self.most)

    def drive(self, shortfall_hz: float) -> float:
        """The activation that a governor is told, which for FCR-D goes on rising beyond full.

        The Nordic rules limit the output of an FCR-D controller and not its input (section 3.6.2).
        """
        if self.symmetric:
            return self.activation(shortfall_hz)
        return self.directions[0] * max(self.directions[0] * self._linear(shortfall_hz), 0.0)

    def full_call_hz(self, sign: int, time_s: FloatArray) -> FloatArray:
        """The shortfall of frequency that the deadline is tested with, from time zero."""
        if self.symmetric:
            return np.where(time_s >= 0, sign * self.band_hz, 0.0)
        ramp_hz = np.clip(_FAST_RAMP_HZ_PER_S * time_s, 0, _FAST_RAMP_HZ)
        return np.asarray(self.idle_shortfall_hz + sign * ramp_hz)

    def _linear(self, shortfall_hz: float) -> float:
        return (shortfall_hz - self.idle_shortfall_hz) / self.band_hz


# FCR follows Regulation (EU) 2017/1485, with 95 % taken for all. The others follow the Nordic
# technical requirements for FCR, version 1.1. Those give FCR-N no deadline, so its own is assumed.
PRODUCTS: dict[ProductName, Product] = {
    "fcr": Product("FCR", 0.0, 0.2, (1, -1), 30.0, 0.95, 900.0),
    "fcr-n": Product("FCR-N", 0.0, 0.1, (1, -1), 60.0, 0.63, 3600.0),
    "fcr-d-up": Product("FCR-D up", 0.1, 0.4, (1,), 7.5, 0.86, 1200.0),
    "fcr-d-down": Product("FCR-D down", -0.1, 0.4, (-1,), 7.5, 0.86, 1200.0),
}


class Situation(NamedTuple):
    """What is known when the unit's share of the target is chosen."""

    target_kw: float
    """The dispatch plus the activated reserve."""
    alone_kw: float
    """The steady power at the opening that the governor would ask for without a battery."""
    hydro_kw: float
    offset_kw: float
    """The power that the scheduler wants from the battery."""
    soc: float
    lower_kw: float
    """The least power that the battery can give now."""
    upper_kw: float
    service_kw: float = 0.0
    """An extra service, which the battery gives beside the target. The limits allow for it."""


class ShareRule(Protocol):
    """Called once a step, in order, from time zero, when the unit is in equilibrium."""

    def share_kw(self, seen: Situation) -> float:
        """The steady power to set the unit to. The battery supplies the rest of the target."""
        ...


class Follower:
    """The unit follows the target through a lag, and brings the battery back to its resting SOC.

    Where that would leave the battery more than it can give, the unit moves sooner, but never
    further than its governor would have moved it without a battery.
    """

    def __init__(
        self,
        follow_time_s: float,
        step_s: float,
        energy_kwh: float,
        resting_soc: float,
        largest_recharge_kw: float,
    ) -> None:
        self._gain = -expm1(-step_s / follow_time_s)
        self._recharge_kw_per_soc = 3600 * energy_kwh / (RECHARGE_SLOWNESS * follow_time_s)
        self._resting_soc = resting_soc
        self._largest_recharge_kw = largest_recharge_kw
        self._share_kw: float | None = None

    def share_kw(self, seen: Situation) -> float:
        share_kw = seen.alone_kw if self._share_kw is None else self._share_kw
        goal_kw = seen.target_kw - seen.offset_kw + self._recharge_kw(seen.soc)
        share_kw += self._gain * (goal_kw - share_kw)
        least_kw = min(seen.target_kw - RELIED_ON * seen.upper_kw, seen.alone_kw)
        most_kw = max(seen.target_kw - RELIED_ON * seen.lower_kw, seen.alone_kw)
        self._share_kw = min(max(share_kw, least_kw), most_kw)
        return self._share_kw

    def _recharge_kw(self, soc: float) -> float:
        wanted_kw = self._recharge_kw_per_soc * (self._resting_soc - soc)
        return min(max(wanted_kw, -self._largest_recharge_kw), self._largest_recharge_kw)
