"""What a qualification found, as figures. `words.py` and the page put them into words."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from pytestbench.reserves.procedures.procedure import Trial, criteria_of
from pytestbench.reserves.procedures.trial import Criterion, Plant
from pytestbench.reserves.products import Product
from pytestbench.scenario.scenario import Scenario
from pytestbench.simulation.result import Result


@dataclass(frozen=True)
class Offer:
    """The largest reserve with which a plant passes all the tests."""

    tested_mw: float = 0.0
    """The reserve that the plant is set to give."""
    share: float = 0.0
    """The rules' reduction factor; 1 if the plant meets every requirement in full."""
    gains: dict[str, float] = field(default_factory=dict)
    """The governor's parameters that differ from the scenario's."""
    site_gains: dict[str, float] = field(default_factory=dict)
    """The same response as it is set on site: the `droop` that gives the reserve, and its gains."""
    means: Literal["governor", "controller", "battery"] = "governor"
    """What delivers it: the "governor" alone, the vane "controller" alone, or the "battery" too."""
    highest_dispatch_mw: float = 0.0
    """The offer holds at every dispatch up to this one."""
    limited_by: str = ""
    """The criterion that a larger reserve would miss, or the range that it would not fit."""
    stability_margin: float | None = None
    """The margin by the Nordic criterion, where that can be applied. It is negative if unstable."""

    @property
    def power_mw(self) -> float:
        """What can be offered."""
        return self.share * self.tested_mw

    @property
    def is_unstable(self) -> bool:
        """Whether the plant that makes this offer is known to have a negative stability margin."""
        return bool(self.power_mw) and (self.stability_margin or 0) < 0


Offers = dict[Plant, Offer]


@dataclass(frozen=True, eq=False, kw_only=True)
class Qualification:
    """What `qualify` found. Printing it gives its table."""

    scenario: Scenario
    """The scenario that was tested."""
    product: Product
    reserve_mw: float
    """The reserve that was tested."""
    basis: str
    """Where `reserve_mw` comes from."""
    trials: list[Trial]
    warnings: list[str]
    """The warnings of the runs."""
    doubts: list[str]
    """The warnings that put the simulated plant itself in doubt. With one, nothing passes."""
    result: Result
    """One of the runs, for its provenance."""
    gains: dict[str, float] = field(default_factory=dict)
    """The gains of the "tuned" unit; empty if there is none."""
    passes_only_if_unstable: bool = False
    """Whether the unit alone would meet the rules with gains that cannot be recommended."""
    offers_by_dispatch: list[Offers] = field(default_factory=list)
    """Pairs like `offers`, each up to its own `highest_dispatch_mw`, from the lowest."""
    afrr_mw: list[float] = field(default_factory=list)
    """Without `[reserve]`: what a step of the setpoint gives, upwards and downwards."""
    afrr_step: float | None = None

    @property
    def criteria(self) -> list[Criterion]:
        """Each with its `test`, `quantity`, `unit`, `limit`, whether that is only `assumed`, and
        what was `measured` of each plant."""
        return [
            each
            for each in criteria_of(self.trials)
            if self.scenario.reserve or each.test != "Sines"
        ]

    @property
    def offers(self) -> Offers:
        """The best offers at any dispatch: "tuned" without a battery, and "hybrid" with it."""
        pairs = self.offers_by_dispatch[::-1]
        plants = pairs[0] if pairs else ()
        return {p: max((pair[p] for pair in pairs), key=lambda o: o.power_mw) for p in plants}

    @property
    def plants(self) -> list[Plant]:
        return max((list(each.measured) for each in self.criteria), key=len)

    @property
    def passed(self) -> bool:
        """The verdict: with `[reserve]` that of the hybrid, and otherwise that of both plants."""
        return self.passed_by("hybrid") and bool(self.scenario.reserve or self.passed_by("unit"))

    def passed_by(self, plant: Plant) -> bool:
        """Whether a plant meets every criterion that is not only assumed.

        Args:
            plant: The "unit" alone, the "tuned" unit, the unit under the hybrid's vane
                "controller" with no battery, or the "hybrid".
        """
        judged = plant in self.plants and not self.doubts
        return judged and not any(criterion.fails(plant) for criterion in self.criteria)

    def stability_of(self, plant: Plant) -> float | None:
        curves = (trial.curves[plant] for trial in self.trials if plant in trial.curves)
        return min((curve.stability_margin for curve in curves), default=None)

    @property
    def stability_margin(self) -> float | None:
        """The margin of the unit alone, by the Nordic criterion. It is negative if unstable."""
        return self.stability_of("unit")

    @property
    def fcr_mw(self) -> float:
        return self.reserve_mw

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        from pytestbench.studies.qualification.words import as_text

        return as_text(self)

    def save(self, folder: str | Path) -> None:
        """Write `qualification.html`, `qualification.png` and `qualification.json`.

        Args:
            folder: The folder to write them to.
        """
        from pytestbench.studies.qualification.page import write_qualification  # loads Matplotlib

        write_qualification(self, Path(folder))
