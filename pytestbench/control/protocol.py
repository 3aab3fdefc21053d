"""What a vane controller sees, and what it must answer."""

from math import inf
from typing import NamedTuple, Protocol


class Observation(NamedTuple):
    """The plant at one control instant. It holds nothing of the future."""

    time_s: float
    vane_reference: float
    """The opening y* that the governor asks for."""
    frequency_hz: float
    turbine_head_m: float
    discharge_m3s: float
    vane_opening: float
    demand_kw: float = 0.0
    """P* − P†: the power that the battery now makes up for."""
    demand_min_kw: float = -inf
    """The least demand that the battery has room for; infinite unless the run is battery-aware."""
    demand_max_kw: float = inf


class VaneController(Protocol):
    """Called once a step, in order, from time zero, when the unit is in equilibrium."""

    def command(self, seen: Observation) -> float:
        """The opening y† to hold until the next step, from 0 to 1."""
        ...
