"""The unit that wears least without a battery, and still gives the reserve.

It uses all the insensitivity that the rules allow, the widest dead band on its blades with which it
passes, and the slowest governor that passes.
"""

from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from typing import Any

import numpy as np

from pytestbench.analysis.vanes import Odometer
from pytestbench.core.memory import remembered_by_content
from pytestbench.engine.fmu_components import FmuInLoop
from pytestbench.engine.system import Component, Formula
from pytestbench.parts.hydro.part import HydroPart
from pytestbench.parts.hydro.unit_alone import UnitAlone
from pytestbench.reserves.activation import Activation
from pytestbench.reserves.droop import Droop
from pytestbench.reserves.procedures.procedure import Load, Procedure, offered_share
from pytestbench.reserves.procedures.trial import Response, Signal, bench_step_s
from pytestbench.reserves.products import Product
from pytestbench.scenario.reserve_keys import ReserveKeys

# Assumed: no owner sets a wider band on the blades than 2 % of their stroke.
BLADE_BANDS = (0.02, 0.01, 0.005, 0.0)
_BLADE_BAND = "bladeServo.deadBand"
# The integral gain is searched in steps of 19 %, from a sixteenth to four times the scenario's.
_GAIN_STEP, _LEAST_STEPS, _MOST_STEPS = 2**0.25, -16, 8
_BLOCK_STEPS = 16_384


@dataclass(frozen=True)
class Opponent:
    alone: UnitAlone
    blade_band: float | None
    """None if the unit has no such parameter."""
    gain_factor: float
    passes: bool

    def components(self, product: Product, droop: Droop) -> list[Component]:
        """Components that run it, and tally the travel and movements of its blades or vanes."""
        remark = " (in the best option without a battery)"
        governor = FmuInLoop("opponent's governor", self.alone.governor, remark=remark)
        unit = FmuInLoop("opponent", self.alone.unit, remark=remark)
        port = "bladeOpening" if "bladeOpening" in self.alone.unit.outputs else "vaneOpening"
        return [
            Formula(_activation(product).drive, "opponent_drive"),
            Formula(droop.governor_input_hz, "opponent_input_hz", drive="opponent_drive"),
            governor.step(gridFrequency="opponent_input_hz", setpoint="dispatch_setpoint"),
            governor.read(vaneReference="opponent_governor_opening"),
            Formula(droop.limited, "opponent_command", opening="opponent_governor_opening"),
            unit.read(**{port: "opponent_opening"}),
            unit.step(vaneCommand="opponent_command", gridFrequency="frequency_hz"),
            _Wear(self.alone.unit.step_s),
        ]


def best_opponent(
    hydro: HydroPart, keys: ReserveKeys, droop: Droop, dispatch_mw: float
) -> Opponent:
    """Search the settings. If none passes, take the widest bands and the scenario's gains."""
    procedure = Procedure(keys.definition, keys.measuring_lag_s)
    own_band = hydro.parameters.get(_BLADE_BAND)
    own_gain = hydro.parameters.governor.get("integralGain")
    bands = [None] if own_band is None else [max(band, own_band) for band in BLADE_BANDS]

    run_step_s = hydro.unit.step_s
    test_step_s = bench_step_s(run_step_s, procedure.longest_step_s)

    def alone(step_s: float, band: float | None, steps: int) -> UnitAlone:
        governor = {"integralGain": _GAIN_STEP**steps * own_gain} if own_gain and steps else {}
        return hydro.alone_with(step_s, governor=governor, unit={_BLADE_BAND: band} if band else {})

    def passes(band: float | None, steps: int) -> bool:
        return _passes(alone(test_step_s, band, steps), procedure, droop, dispatch_mw)

    def slowest_passing(band: float | None) -> int | None:
        """The Nordic tests take long and leave little choice of gains, so they get no search."""
        is_searched, passes_with = own_gain and not procedure.nordic, partial(passes, band)
        if passes_with(0):
            slower = range(-1, _LEAST_STEPS - 1, -1) if is_searched else ()
            return min(takewhile(passes_with, slower), default=0)
        if is_searched and passes_with(_MOST_STEPS):
            return next(filter(passes_with, range(1, _MOST_STEPS + 1)))
        return None

    for band in dict.fromkeys(bands):
        if (steps := slowest_passing(band)) is not None:
            return Opponent(alone(run_step_s, band, steps), band, _GAIN_STEP**steps, passes=True)
    return Opponent(alone(run_step_s, bands[0], 0), bands[0], 1.0, passes=False)


def _activation(product: Product) -> Activation:
    return Activation(product, insensitivity_hz=product.largest_band_hz)


@remembered_by_content
def _passes(alone: UnitAlone, procedure: Procedure, droop: Droop, dispatch_mw: float) -> bool:
    def play(signal: Signal, load: Load) -> Response:
        time_s, activation = signal.time_s(alone.unit.step_s), _activation(procedure.product)
        power_mw = alone.response_mw(droop, activation, signal.call(time_s), load.dispatch_mw)
        return Response(signal, time_s, {"unit": power_mw})

    trials = procedure.trials(play, droop.reserve_kw / 1000, [Load("", dispatch_mw)], "speed")
    return offered_share(trials, "unit", least_share=1)[0] == 1


class _Wear(Component):
    part = "opponent"
    only_tallies = True

    def __init__(self, step_s: float) -> None:
        self._odometer = Odometer(step_s)
        self._openings: list[float] = []

    def step(self, opponent_opening: float) -> None:
        self._openings.append(opponent_opening)
        if len(self._openings) == _BLOCK_STEPS:
            self._count()

    def tallies(self) -> dict[str, Any]:
        self._count()
        return {"opponent_wear": (self._odometer.travel, self._odometer.movements)}

    def _count(self) -> None:
        if self._openings:
            self._odometer.add(np.array(self._openings))
            self._openings.clear()
