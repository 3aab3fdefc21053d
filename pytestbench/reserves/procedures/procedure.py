"""All the tests of a product, at each load, and what their outcome lets a plant offer."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from math import inf
from typing import Literal, NamedTuple

from pytestbench.reserves.procedures import deadlines, nordic, sines
from pytestbench.reserves.procedures.sines import FrequencyResponse, SineTest
from pytestbench.reserves.procedures.trial import Criterion, Plant, Response, Signal, TimedTest
from pytestbench.reserves.products import Product

# "whole" is what the rules ask. A search plays fewer cycles of the sines, and only the highest
# load, where the water's inertia is greatest: "short"; or that with no endurance either: "speed".
Extent = Literal["whole", "short", "speed"]
_BRIEF_HOLD_S = 120.0


class Load(NamedTuple):
    name: str
    dispatch_mw: float


Play = Callable[[Signal, Load], Response]


@dataclass(frozen=True, eq=False)
class Trial:
    """One signal at one load. Sines have only `curves`, and a calculation has no response."""

    load: Load
    criteria: list[Criterion]
    response: Response | None = None
    curves: dict[Plant, FrequencyResponse] = field(default_factory=dict)
    reserve_mw: float | None = None
    """The power that its criteria are about, if that is not the whole reserve."""
    missing: tuple[float, float] | None = None
    """For a calculation of the endurance: the MW and the MWh that the battery lacks."""


@dataclass(frozen=True)
class Procedure:
    product: Product
    measuring_lag_s: float = 0.0
    has_unit: bool = True

    @property
    def nordic(self) -> bool:
        return self.product.tests == "nordic"

    @property
    def longest_step_s(self) -> float:
        """The longest step that suits every binding test."""
        return (
            nordic.FINE_STEP_S if self.nordic else self._timed_tests(False)[0].signal.longest_step_s
        )

    def trials(
        self, play: Play, reserve_mw: float, loads: Sequence[Load], extent: Extent
    ) -> Iterator[Trial]:
        """Yield the binding trials one by one, so that a search can stop at a failure."""
        for load in loads if extent == "whole" else loads[:1]:
            yield from self.timed(play, reserve_mw, load, endurance=extent != "speed")
        if self.nordic:
            yield self.sines(play, reserve_mw, loads[0], short=extent != "whole")

    def timed(self, play: Play, reserve_mw: float, load: Load, endurance: bool) -> Iterator[Trial]:
        for test in self._timed_tests(endurance):
            response = play(test.signal, load)
            yield Trial(load, test.criteria(response, reserve_mw), response)

    @property
    def sine_test(self) -> SineTest | None:
        """The sines to play, or None unless the activation is linear over their amplitude."""
        if self.product.follows == "signal":
            return None
        centre_hz, reach_hz, _ = self._straight_piece
        if reach_hz < sines.AMPLITUDE_HZ * (1 - 1e-9):
            return None
        return sines.FCR_D if centre_hz else sines.FCR_N

    @property
    def _straight_piece(self) -> tuple[float, float, float]:
        """The steepest segment of the curve: its centre and half-width in Hz, and its slope."""
        (low_hz, low), (high_hz, high) = max(
            pairwise(self.product.curve),
            key=lambda ends: (ends[1][1] - ends[0][1]) / (ends[1][0] - ends[0][0]),
        )
        slope = (high - low) / (high_hz - low_hz)
        if self.product.direction == "both" and not low_hz:
            return 0.0, high_hz, slope
        return self.product.directions[0] * (low_hz + high_hz) / 2, (high_hz - low_hz) / 2, slope

    def sines(self, play: Play, reserve_mw: float, load: Load, short: bool) -> Trial:
        """For a product that is not Nordic, they give the stability margin as information."""
        assert self.sine_test
        test = self.sine_test.shortened() if short or not self.nordic else self.sine_test
        centre_hz, _, slope = self._straight_piece
        mw_per_hz = reserve_mw * slope
        fitted: dict[Plant, list[FrequencyResponse]] = {}
        # A battery alone is recharged between the periods, as it would be on site.
        for piece in [test] if self.has_unit else test.one_by_one():
            response = play(piece.signal(centre_hz), load)
            for plant, power_mw in response.power_mw.items():
                curve = FrequencyResponse.fitted(piece, response.time_s, power_mw, mw_per_hz)
                fitted.setdefault(plant, []).append(curve)
        curves = {
            plant: FrequencyResponse.joined(test, parts, self.measuring_lag_s)
            for plant, parts in fitted.items()
        }
        information = [sines.stability_criterion(curves, -inf)]
        return Trial(
            load, sines.sine_criteria(curves) if self.nordic else information, None, curves
        )

    def informative_sines(self, play: Play, reserve_mw: float, load: Load) -> list[Trial]:
        """Sines that only give a stability margin, if the product allows but lacks such a test."""
        if self.nordic or not self.sine_test:
            return []
        return [self.sines(play, reserve_mw, load, short=True)]

    def _timed_tests(self, endurance: bool) -> list[TimedTest]:
        product = self.product
        if not self.nordic:
            hold_s = product.endurance_s if endurance else min(_BRIEF_HOLD_S, product.endurance_s)
            return [deadlines.step_test(product, sign, hold_s) for sign in product.directions]
        # A battery alone shows its endurance in the test of its energy management.
        hold_s = nordic.ENDURANCE_HOLD_S if endurance and self.has_unit else nordic.HOLD_S
        if product.direction == "both":
            return [nordic.step_test(hold_s)]
        (sign,) = product.directions
        # The short one comes first, because it is where a search most often fails.
        return [nordic.fast_ramp_test(sign), nordic.ramp_test(sign, hold_s)]


def criteria_of(trials: Iterable[Trial]) -> Iterator[Criterion]:
    """The trials' criteria, each with its load in the name of its test."""
    for trial in trials:
        for each in trial.criteria:
            yield replace(each, test=", ".join(filter(None, (each.test, trial.load.name))))


def offered_share(
    trials: Iterable[Trial], plant: Plant, least_share: float
) -> tuple[float, Criterion | None]:
    """The share of the tested reserve that may be offered, and the criterion that keeps it below 1.

    It is 0 if it would be under `least_share`.
    """
    share, limit = 1.0, None
    for criterion in criteria_of(trials):
        if criterion.fails(plant):
            allowed = criterion.allowed_share[plant] if criterion.allowed_share else 0.0
            if not least_share <= allowed < 1:
                return 0.0, criterion
            if allowed < share:
                share, limit = allowed, criterion
    return share, limit
