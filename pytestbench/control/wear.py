"""The wear controller: the unit stands still for as long as the battery can follow the target."""

from pytestbench.control.reserve import Situation
from pytestbench.scheduling import Battery

# The battery is never asked for a power that would take it to a SOC bound in less than this time.
# The unit then takes over slowly enough for its water to follow.
HANDOVER_S = 120.0


class StandStill:
    """Leaves the unit where it is, and moves it only by what the battery cannot give.

    `battery_share` is the part of the battery's power limits that is used before the unit moves.
    """

    def __init__(self, battery: Battery, battery_share: float, step_s: float) -> None:
        self._battery_share = battery_share
        self._soc_min, self._soc_max = battery.soc_min, battery.soc_max
        self._kw_per_soc = 3600 * battery.energy_kwh / max(HANDOVER_S, 4 * step_s)
        self._share_kw: float | None = None

    def share_kw(self, seen: Situation) -> float:
        spare_soc, missing_soc = max(seen.soc - self._soc_min, 0), max(self._soc_max - seen.soc, 0)
        upper_kw = min(self._battery_share * seen.upper_kw, self._kw_per_soc * spare_soc)
        lower_kw = max(self._battery_share * seen.lower_kw, -self._kw_per_soc * missing_soc)
        share_kw = seen.alone_kw if self._share_kw is None else self._share_kw
        self._share_kw = min(max(share_kw, seen.target_kw - upper_kw), seen.target_kw - lower_kw)
        return self._share_kw
