"""Penstock fatigue: hoop stress, rainflow counting and Miner's sum, element by element."""

from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, ValidationError, field_validator, model_validator
from pydantic import ValidatorFunctionWrapHandler as Handler

from pytestbench.analysis.cycles import count_cycles
from pytestbench.analysis.sn_curve import SNCurve
from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.core.settings import Settings
from pytestbench.core.units import WATER_PA_PER_M

_WATER_MPA_PER_M = WATER_PA_PER_M / 1e6
_ROUNDING_MPA = 1e-5  # the solvers' noise in a penstock at rest stays below this
_BATCH = 65_536  # samples gathered before counting, so that short blocks cost no more than long

Length = Annotated[float, Field(ge=1e-6, le=1e7)]
PerElement = Length | tuple[Length, ...]
StressOrCycles = Annotated[float, Field(ge=1e-3, le=1e15)]


class FatigueSettings(Settings):
    """The penstock's wall, and what it endures."""

    diameter_m: PerElement = 5.0
    """Inner diameter: one number, or one per element from the reservoir down."""
    wall_m: PerElement = 0.05
    """Wall thickness: one number, or one per element from the reservoir down."""
    detail_category_mpa: Annotated[float, Field(ge=1e-3, le=1e4)] = 56.0
    """Eurocode 3 category of the welds. The fatigue limit is 0.405 of it: 22.7 MPa for 56."""
    sn_points: tuple[tuple[StressOrCycles, StressOrCycles], ...] | None = None
    """Your own S-N curve, which replaces the category: [stress range in MPa, cycles] pairs.
    The lowest range is the fatigue limit."""

    @field_validator("diameter_m", "wall_m", mode="wrap")
    @classmethod
    def _one_message(cls, value: Any, handler: Handler) -> Any:
        try:
            if lengths_m := handler(value):
                return lengths_m
        except ValidationError:  # pydantic would complain once for each form
            pass
        raise ValueError(f"should be a positive number, or a list of them, not {value!r}.")

    @field_validator("sn_points")
    @classmethod
    def _falling_curve(cls, points: Any) -> Any:
        if points is None:
            return None
        if len(points) < 2:
            raise ValueError("give at least two [stress range in MPa, cycles] pairs.")
        for low, high in pairwise(sorted(points)):
            if high[0] == low[0] or high[1] >= low[1]:
                raise ValueError(
                    f"a higher stress range must have fewer cycles: see {list(low)} and "
                    f"{list(high)}. Leave out a flat end; the lowest range is the fatigue limit."
                )
        if max(points)[0] > 1e4:  # far beyond the strength of any steel
            raise ValueError(
                f"{max(points)[0]:g} is no stress range in MPa. "
                "Write each pair as [stress range in MPa, cycles]."
            )
        return points

    @model_validator(mode="after")
    def _thin_wall(self) -> Self:
        diameter_m, wall_m = np.asarray(self.diameter_m), np.asarray(self.wall_m)
        if diameter_m.ndim and wall_m.ndim and diameter_m.size != wall_m.size:
            raise ValueError(
                f"diameter_m has {diameter_m.size} values and wall_m has {wall_m.size}. "
                "Give one number, or one per element."
            )
        if np.any(wall_m > diameter_m / 10):
            raise ValueError(
                "wall_m is more than a tenth of diameter_m, too thick for the thin-wall hoop "
                "stress. Both are in metres."
            )
        return self

    @property
    def curve(self) -> SNCurve:
        if self.sn_points:
            return SNCurve(self.sn_points)
        return SNCurve.eurocode(self.detail_category_mpa)

    @property
    def limit_mpa(self) -> float:
        """The stress range below which a cycle does no damage."""
        return self.curve.cut_off_mpa

    @property
    def bearable_head_range_m(self) -> float:
        """The peak-to-peak head that takes the weakest element to the fatigue limit."""
        return self.limit_mpa / float(np.max(self._hoop_mpa_per_m()))

    def stress_mpa_per_m(self, elements: int) -> FloatArray:
        """Hoop stress per metre of head in each element."""
        for key, value in (("diameter_m", self.diameter_m), ("wall_m", self.wall_m)):
            if isinstance(value, tuple) and len(value) != elements:
                raise InputError(
                    f"fatigue.{key}: has {len(value)} values, but the penstock has {elements} "
                    "elements. Give one number, or one per element."
                )
        return np.full(elements, self._hoop_mpa_per_m())

    def _hoop_mpa_per_m(self) -> FloatArray:
        """σ / h = ρ·g·D / 2e"""
        return np.asarray(_WATER_MPA_PER_M / 2 * np.divide(self.diameter_m, self.wall_m))


class FatigueCounter:
    """Damage along the penstock, from heads that arrive in blocks of any length.

    Args:
        settings: The wall and its S-N curve.
        elements: The number of places along the penstock at which the head is known.
    """

    def __init__(self, settings: FatigueSettings, elements: int) -> None:
        self._curve = settings.curve
        self._slope = self._curve.slope
        self._stress_mpa_per_m = settings.stress_mpa_per_m(elements)
        self._settled_damage = np.zeros(elements)
        self._settled_load = np.zeros(elements)
        self._residues_mpa: list[FloatArray] = [np.empty(0)] * elements
        self._waiting_mpa: list[FloatArray] = []
        self._waiting_samples = 0

    def add(self, heads_m: ArrayLike) -> None:
        """Count the next block of heads.

        Args:
            heads_m: Heads in m, with a row for each sample and a column for each element.
        """
        block_m = np.asarray(heads_m, dtype=float)
        elements = len(self._residues_mpa)
        if block_m.ndim != 2 or block_m.shape[1] != elements:
            raise InputError(f"heads_m: should be samples × {elements}, not {block_m.shape}.")
        if not np.isfinite(block_m).all():
            raise InputError("heads_m: fatigue cannot be counted on NaN or infinite heads.")

        self._waiting_mpa.append(np.multiply(block_m.T, self._stress_mpa_per_m[:, None], order="C"))
        self._waiting_samples += len(block_m)
        if self._waiting_samples >= _BATCH:
            self._count_waiting()

    def damage(self) -> FloatArray:
        """Miner's sum Σ n / N of each element so far; cycles still open count as halves."""
        self._count_waiting()
        open_damage = [
            0.5 * self._curve.damage_per_cycle(np.abs(np.diff(residue_mpa))).sum()
            for residue_mpa in self._residues_mpa
        ]
        return np.asarray(self._settled_damage + open_damage)

    def equivalent_range_mpa(self, cycles: float) -> FloatArray:
        """The one range that would do each element's damage in so many cycles, with no cut-off.

        It is (Σ n·Δσ^m / cycles)^(1/m), where m is the slope at the top of the S-N curve.
        """
        self._count_waiting()
        open_load = [0.5 * self._load(np.abs(np.diff(mpa))).sum() for mpa in self._residues_mpa]
        mean_load = (self._settled_load + open_load) / cycles
        return np.asarray(self._curve.cut_off_mpa * mean_load ** (1 / self._slope))

    def largest_range_mpa(self) -> FloatArray:
        """The largest stress range of each element so far, even if below the fatigue limit."""
        self._count_waiting()
        return np.array([np.ptp(mpa) if len(mpa) else 0.0 for mpa in self._residues_mpa])

    def _count_waiting(self) -> None:
        blocks_mpa, self._waiting_mpa, self._waiting_samples = self._waiting_mpa, [], 0
        for element, residue_mpa in enumerate(self._residues_mpa):
            series_mpa = np.concatenate([residue_mpa, *(block[element] for block in blocks_mpa)])
            ranges_mpa, counts, self._residues_mpa[element] = count_cycles(series_mpa, gate=0)
            self._settled_load[element] += counts @ self._load(ranges_mpa)
            if (harmful := ranges_mpa >= self._curve.cut_off_mpa).any():
                damages = self._curve.damage_per_cycle(ranges_mpa[harmful])
                self._settled_damage[element] += counts[harmful] @ damages

    def _load(self, ranges_mpa: FloatArray) -> FloatArray:
        """Δσ^m, in units of the fatigue limit, so that a steep curve does not overflow."""
        return np.asarray((ranges_mpa / self._curve.cut_off_mpa) ** self._slope)


def relative_damage(controlled: ArrayLike, uncontrolled: ArrayLike) -> float | None:
    """The ratio of the worst elements' damage. None if there is no uncontrolled damage."""
    worst_uncontrolled = float(np.max(np.asarray(uncontrolled), initial=0.0))
    if worst_uncontrolled == 0:
        return None
    return float(np.max(np.asarray(controlled))) / worst_uncontrolled


def relative_load(controlled_mpa: ArrayLike, uncontrolled_mpa: ArrayLike) -> float:
    """The ratio of the worst elements' damage-equivalent ranges. It is 1 if both are at rest."""
    controlled, uncontrolled = (
        float(np.max(np.asarray(ranges_mpa, dtype=float), initial=_ROUNDING_MPA))
        for ranges_mpa in (controlled_mpa, uncontrolled_mpa)
    )
    return controlled / uncontrolled
