"""What sets the kinds of turbine apart. A new kind is one entry of `TURBINES`."""

from collections.abc import Callable
from dataclasses import dataclass

from pytestbench.scenario.datasheet.francis import SPECIFIC_SPEED_FACTOR, derive_francis
from pytestbench.scenario.datasheet.kaplan import derive_kaplan
from pytestbench.scenario.datasheet.sheet import Sheet


@dataclass(frozen=True)
class Turbine:
    fmu: str
    """A shipped unit that has the parameters of `FrancisUnit`, and possibly more."""
    elements: int
    """The number of elements in that unit's penstock, and so the most sections that it takes."""
    head_range_m: tuple[float, float]
    """Rated heads outside this range are refused, so it is wider than that of real plants."""
    rated_efficiency: float
    """Of turbine and generator together, at full opening."""
    specific_speed_factor: float
    """k in n_q = k/√H."""
    mechanical_starting_time_s: float
    design_rise: float = 0.3
    """The rise of head, as a share of the head, that a full closure is designed for."""
    shortest_closing_s: float = 5.0
    speed_spread: float = 4.0
    """A rated speed that is off the usual one by more than this factor is refused."""
    derive_own: Callable[[Sheet, float], None] | None = None
    """Derives what only this kind has, given the efficiency. What it sets takes precedence."""
    needs_penstock: bool = True
    """False if `derive_own` assumes a waterway."""


# The factors k of the reaction turbines are CANMET's (see `rules`). The Pelton's is fitted to
# Bieudron, and its needles have the typical rate of GovHydroPelton in IEC 61970-302, 0.016 of the
# stroke a second. The other values are assumed.
TURBINES = {
    "francis": Turbine(
        fmu="FrancisUnit",
        elements=20,
        head_range_m=(2.0, 1000.0),
        rated_efficiency=0.9,
        specific_speed_factor=SPECIFIC_SPEED_FACTOR,
        mechanical_starting_time_s=8.0,
        derive_own=derive_francis,
    ),
    "kaplan": Turbine(
        fmu="KaplanUnit",
        elements=4,
        head_range_m=(1.0, 100.0),
        rated_efficiency=0.9,
        specific_speed_factor=800.0,
        mechanical_starting_time_s=5.0,
        derive_own=derive_kaplan,
        needs_penstock=False,
    ),
    "pelton": Turbine(
        fmu="PeltonUnit",
        elements=20,
        head_range_m=(20.0, 2000.0),
        rated_efficiency=0.89,
        specific_speed_factor=320.0,
        mechanical_starting_time_s=6.0,
        design_rise=0.15,
        shortest_closing_s=1 / 0.016,
        speed_spread=8.0,  # the number of jets alone spans a factor of √6
    ),
}
