"""The keys of `[economics]`. All money is in one currency, which is the user's."""

from numbers import Real
from typing import Annotated, Any

from pydantic import Field, ValidationInfo, field_validator

from pytestbench.core.settings import Settings
from pytestbench.series import SeriesSource

Money = Annotated[float, Field(ge=0, le=1e15)]
Price = Annotated[float, Field(ge=-1e9, le=1e9)]
Proportion = Annotated[float, Field(ge=0, le=1)]


class EconomicsKeys(Settings):
    """Only `assess` reads them, and it lists the prices that are missing."""

    reserve_price: Price | SeriesSource | None = None
    """What a megawatt of the reserve earns in an hour: a number or a file."""
    energy_price: Price | SeriesSource | None = None
    """The price of a megawatt-hour: a number or a file."""
    price_per_kw: Money | None = None
    """The battery's price for each kilowatt, installed."""
    price_per_kwh: Money | None = None
    """Its price for each kilowatt-hour, on top of that."""
    discount_rate: Annotated[float, Field(ge=0, le=0.5)] | None = None
    """The real discount rate, as a fraction such as 0.07. Prices are not inflated."""
    years: Annotated[int, Field(ge=1, le=60)] = 20
    """The years over which the options are compared."""
    overhaul_cost: Money | None = None
    """The cost of overhauling the mechanism, with lost production. If absent, wear is free."""
    overhaul_interval_years: Annotated[float, Field(ge=1, le=100)] | None = None
    """The time between overhauls while the unit alone gives the scenario's reserve."""
    overhaul_wear_share: Proportion = 0.5
    """The share of an overhaul that travel brings forward. The rest comes with age."""
    upkeep_share: Annotated[float, Field(ge=0, le=0.3)] = 0.025
    """The battery's upkeep each year, as a share of its price."""
    replacement_share: Annotated[float, Field(ge=0, le=2)] = 1.0
    """What replacing a worn battery costs, as a share of its price."""
    sold_share: Proportion = 1.0
    """The share of the hours in which the unit runs and its bid is taken."""
    headroom_share: Proportion = 1.0
    """The share of its price that energy loses if held back for headroom. 1 if it is spilled."""
    largest_offer_mw: Annotated[float, Field(ge=1e-6, le=1e5)] | None = None
    """The most reserve that the market would take."""

    @field_validator("reserve_price", "energy_price", mode="before")
    @classmethod
    def _number_or_file(cls, price: Any, info: ValidationInfo) -> Any:
        is_number = price is None or isinstance(price, Real)
        return price if is_number else SeriesSource.model_validate(price, context=info.context)

    @field_validator("discount_rate", "upkeep_share", "sold_share", mode="before")
    @classmethod
    def _not_in_per_cent(cls, share: Any) -> Any:
        if isinstance(share, int | float) and 1 < share <= 100:
            raise ValueError(f"should be a fraction. For {share:g} %, write {share / 100:g}.")
        return share
