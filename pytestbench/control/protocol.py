"""What a vane controller observes, and what it must return."""

from math import inf
from typing import NamedTuple, Protocol


class Observation(NamedTuple):
    """The plant at one control instant. It holds nothing of the future."""

    time_s: float
    """The time since the start of the run."""
    vane_reference: float
    """The opening y* that the governor asks for."""
    frequency_hz: float
    """The grid's frequency."""
    turbine_head_m: float
    """The head at the turbine, with the noise of `[sensors]`."""
    discharge_m3s: float
    """The turbine's discharge, likewise."""
    vane_opening: float
    """The opening that the vanes have, from 0 to 1, likewise."""
    demand_kw: float = 0.0
    """P* − P†: the power that the battery now makes up for."""
    demand_min_kw: float = -inf
    """The least demand that the battery has room for; infinite unless the run is battery-aware."""
    demand_max_kw: float = inf
    """The greatest demand that it has room for."""

    @property
    def signals(self) -> dict[str, float]:
        """Every signal that is known at this point of the step, by name, such as "soc"."""
        return self._asdict()


class VaneController(Protocol):
    """Called once a step, in order, from time zero, when the unit is in equilibrium."""

    def command(self, seen: Observation) -> float:
        """The opening y† to hold until the next step, from 0 to 1.

        Args:
            seen: The plant now.
        """
        ...
