"""What the user asks of a sizing."""

from math import inf, sqrt
from typing import Annotated, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator, model_validator

from pytestbench.core.errors import InputError
from pytestbench.core.settings import Settings
from pytestbench.metrics.ageing import SHORT_LIFE_YEARS
from pytestbench.scheduling import Battery
from pytestbench.scheduling.cells import CELLS, POSSIBLE_RATES_PER_H
from pytestbench.studies.sizing.purpose import PurposeName
from pytestbench.studies.sizing.search import LONGEST_DURATION_H, Size

MOST_LISTED = 100
_MULTIPLES = (0.5, 1, 2, 4)  # of the scenario's power or energy, where only the other is listed

Listed = Annotated[tuple[PositiveFloat, ...], Field(min_length=1, max_length=MOST_LISTED)]


class Options(Settings):
    """The arguments of `size` that decide its answer."""

    purpose: PurposeName | None = None
    target: float | None = None
    powers_kw: Listed | None = None
    energies_kwh: Listed | None = None
    max_c_rate: PositiveFloat | None = None
    min_life_years: NonNegativeFloat = SHORT_LIFE_YEARS
    price_per_kw: NonNegativeFloat | None = None
    price_per_kwh: NonNegativeFloat | None = None
    years: PositiveFloat = 20.0
    end_of_life: bool = True

    @property
    def priced(self) -> bool:
        return self.price_per_kw is not None

    @property
    def listed(self) -> bool:
        return bool(self.powers_kw or self.energies_kwh)

    def listed_sizes(self, battery: Battery) -> tuple[list[Size], list[str]]:
        """Each power with each energy, and a warning if some lie outside the cell's C-rates."""
        powers_kw = self.powers_kw or [battery.rated_power_kw * times for times in _MULTIPLES]
        energies_kwh = self.energies_kwh or [battery.energy_kwh * times for times in _MULTIPLES]
        sizes = sorted({Size(power, energy) for power in powers_kw for energy in energies_kwh})
        if not battery.cell:
            return sizes, []
        lowest, highest = POSSIBLE_RATES_PER_H[0], CELLS[battery.cell].highest_rate_per_h
        possible = [size for size in sizes if lowest <= round(size.rate_per_h, 9) <= highest]
        cause = f"battery.cell: {battery.cell} cells are modelled from {lowest:g} to {highest:g} C"
        if not possible:
            raise InputError(
                f"{cause}, and none of the listed sizes lies there. "
                "Check that they are in kW and kWh, or name another cell."
            )
        left_out = (
            f"{cause}, so only {len(possible):,} of the {len(sizes):,} listed sizes were run."
        )
        return possible, [left_out] if possible != sizes else []

    def highest_rate_per_h(self, battery: Battery) -> float:
        possible = inf if self.listed else POSSIBLE_RATES_PER_H[1]
        buildable = CELLS[battery.cell].highest_rate_per_h if battery.cell else possible
        return min(self.max_c_rate or inf, buildable)

    def measure(self, size: Size) -> float:
        """What the search minimises: the price, or else √(kW·kWh), which weighs both alike."""
        if self.price_per_kw is None or self.price_per_kwh is None:
            return sqrt(size.power_kw * size.energy_kwh)
        return self.price_per_kw * size.power_kw + self.price_per_kwh * size.energy_kwh

    @field_validator("target")
    @classmethod
    def _is_a_share(cls, target: float | None) -> float | None:
        if target is not None and not 0 < target <= 1:
            raise ValueError(f"should be a fraction, such as 0.9, not {target:g}.")
        return target

    @model_validator(mode="after")
    def _has_both_prices(self) -> Self:
        prices = (self.price_per_kw, self.price_per_kwh)
        if prices.count(None) == 1 or prices == (0, 0):
            raise ValueError("Give a price per kW and a price per kWh. One of them may be 0.")
        return self

    @model_validator(mode="after")
    def _can_be_searched(self) -> Self:
        if not self.listed and (self.max_c_rate or inf) * LONGEST_DURATION_H < 1:
            raise ValueError(
                f"max_c_rate: the search ends at batteries of {LONGEST_DURATION_H:g} h. "
                "List the sizes to try."
            )
        return self
