"""The keys of `[plant]`. Each that is left out is derived."""

from itertools import pairwise
from math import inf
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from pytestbench.core.errors import did_you_mean
from pytestbench.core.settings import Settings
from pytestbench.scenario.datasheet.turbines import TURBINES

# These bounds only keep the rules finite. A size in a wrong unit passes them, so that
# `contradictions` can say which figures it conflicts with.
Dimension = Annotated[float, Field(ge=0.0001, le=1e7)]
FrictionFactor = Annotated[float, Field(ge=0, le=0.5)]
HeadLoss = Annotated[float, Field(ge=0, le=2000)]
Level = Annotated[float, Field(ge=-100, le=3000)]

# Real kinds of turbine that are not modelled. They are refused as such, not as misspellings.
_UNSUPPORTED = (
    *("pump", "reversible", "turgo", "crossflow", "banki", "ossberger", "propeller", "bulb"),
    *("straflo", "deriaz", "diagonal", "screw", "archimedes"),
)


class PenstockSection(Settings):
    length_m: Dimension
    """Length along the pipe."""
    diameter_m: Dimension
    """Inner diameter."""
    wall_m: Dimension | None = None
    """Thickness of the steel wall."""
    wave_speed_ms: Annotated[float, Field(ge=100, le=1500)] | None = None
    """Speed of pressure waves."""
    friction_factor: FrictionFactor | None = None
    """Darcy-Weisbach factor."""
    local_loss_m: HeadLoss | None = None
    """Head lost in its bends and valves at rated discharge, beyond the friction."""
    shared: bool = False
    """Whether this section carries the water of all the units."""


class SurgeTank(Settings):
    tunnel_length_m: Dimension
    """Length of the tunnel from the reservoir to the tank."""
    tunnel_diameter_m: Dimension
    """Inner diameter of the tunnel."""
    area_m2: Dimension
    """Area of the water's surface in the tank."""
    tunnel_friction_factor: FrictionFactor | None = None
    """Darcy-Weisbach factor of the tunnel."""
    tunnel_local_loss_m: HeadLoss | None = None
    """Head lost in the intake and the bends at rated discharge, beyond the friction."""
    throttle_loss_m: HeadLoss | None = None
    """Head lost at the tank's entrance when the rated discharge of all units passes through it."""
    top_m: Level | None = None
    """Level above the tailwater at which the tank overflows."""
    bottom_m: Level | None = None
    """Level above the tailwater at which the tank lets air into the waterway."""

    @model_validator(mode="after")
    def _top_above_bottom(self) -> Self:
        if self.top_m is not None and self.bottom_m is not None and self.top_m <= self.bottom_m:
            raise ValueError(
                f"top_m ({self.top_m:g}) must be above bottom_m ({self.bottom_m:g}). Give both as "
                "levels above the tailwater."
            )
        return self


class PlantKeys(Settings):
    turbine: Literal["francis", "kaplan", "pelton", "none"] = "francis"
    """The kind of turbine: "francis", "kaplan" or "pelton"; or "none" for a battery alone."""
    units: Annotated[int, Field(ge=1, le=50)] = 1
    """The number of equal units, which move together. The ratings are those of one."""
    rated_power_mw: Annotated[float, Field(ge=0.001, le=1e10)] | None = None
    """Electrical power of one unit at full opening and rated head."""
    min_power_mw: Annotated[float, Field(ge=0, le=2000)] | None = None
    """The least power at which one unit may run."""
    max_power_mw: Annotated[float, Field(ge=0.001, le=2000)] | None = None
    """The greatest power at which one unit may run."""
    rated_head_m: Dimension | None = None
    """Net head at rated power."""
    rated_discharge_m3s: Dimension | None = None
    """Discharge at rated power."""
    rated_speed_rpm: Dimension | None = None
    """Speed of the shaft at the grid's nominal frequency."""
    gross_head_m: Dimension | None = None
    """Level of the reservoir above the tailwater, or above a Pelton unit's nozzles."""
    inertia_kgm2: Annotated[float, Field(ge=0.0001, le=1e12)] | None = None
    """Moment of inertia of rotor, shaft and runner: a quarter of GD²."""
    closing_time_s: Annotated[float, Field(ge=0.01, le=1e7)] | None = None
    """Time for a full stroke of the guide vanes or the needles at their fastest, either way."""
    casing_starting_time_s: Annotated[float, Field(ge=0, le=5)] | None = None
    """Water starting time of the spiral case and the draft tube, at the rated point."""
    francis_curves: Literal["by-head", "fixed"] | None = None
    """A Francis turbine's curves: those for its head, or the 230 MW unit's whatever the head."""
    blade_dead_band: Annotated[float, Field(ge=0, le=0.2)] | None = None
    """Whole width of the dead band of a Kaplan unit's blades, as a share of their stroke."""
    steel_yield_mpa: Annotated[float, Field(ge=100, le=1500)] | None = None
    """Yield strength of the penstock's steel."""
    penstock: tuple[PenstockSection, ...] = ()
    """The sections of the penstock, from the top."""
    surge_tank: SurgeTank | None = None
    """A surge tank at the top of the penstock, with the tunnel that leads to it."""

    @property
    def has_unit(self) -> bool:
        return self.turbine != "none"

    @property
    def power_range_kw(self) -> tuple[float, float]:
        """The least and the greatest power of all units together: by default, 0 and the rated."""
        greatest_mw = self.max_power_mw or self.rated_power_mw or inf
        return 1000 * self.units * (self.min_power_mw or 0.0), 1000 * self.units * greatest_mw

    @property
    def has_power_limits(self) -> bool:
        """Whether a limit was given. Only then is a run's dispatch held to `power_range_kw`."""
        return self.min_power_mw is not None or self.max_power_mw is not None

    @field_validator("turbine", mode="before")
    @classmethod
    def _known_turbine(cls, name: Any) -> Any:
        if isinstance(name, str) and name not in (kinds := (*TURBINES, "none")):
            listed = ", ".join(f'"{kind}"' for kind in kinds)
            letters = "".join(filter(str.isalpha, name.lower()))
            if any(kind in letters for kind in _UNSUPPORTED):
                raise ValueError(
                    f'"{name}" is a kind of turbine that is not supported. Those that are: '
                    f"{listed}. Another kind needs a model of its own, as unit.fmu."
                )
            raise ValueError(f'should be one of {listed}, not "{name}".{did_you_mean(name, kinds)}')
        return name

    @field_validator("penstock", mode="before")
    @classmethod
    def _list_of_sections(cls, sections: Any) -> Any:
        if not isinstance(sections, list | tuple):
            raise ValueError("write each section under [[plant.penstock]], with double brackets.")
        return sections

    @field_validator("penstock")
    @classmethod
    def _shared_sections_first(
        cls, sections: tuple[PenstockSection, ...]
    ) -> tuple[PenstockSection, ...]:
        for number, (upper, lower) in enumerate(pairwise(sections), start=1):
            if lower.shared and not upper.shared:
                raise ValueError(
                    f"section {number + 1} is shared, but section {number} above it is not. List "
                    "the sections from the top, with the shared ones first."
                )
        return sections

    @model_validator(mode="after")
    def _complete(self) -> Self:
        needed = ["rated_power_mw", "rated_head_m"]
        if self.has_unit and TURBINES[self.turbine].needs_penstock:
            needed.append("penstock")
        if self.has_unit and (missing := [key for key in needed if not getattr(self, key)]):
            raise ValueError(
                f"lacks {' and '.join(missing)}. A data sheet needs rated_power_mw, rated_head_m "
                "and, unless it is a Kaplan unit, a [[plant.penstock]] with its length_m and "
                "diameter_m."
            )
        return self

    @model_validator(mode="after")
    def _keys_fit_the_turbine(self) -> Self:
        for key, kind in (("blade_dead_band", "kaplan"), ("francis_curves", "francis")):
            if getattr(self, key) and self.turbine != kind:
                raise ValueError(f'{key} needs turbine = "{kind}", not "{self.turbine}".')
        return self
