"""The tests of a scenario's `[reserve]`, played to its plant with and without the battery."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property
from math import inf
from typing import Literal

import numpy as np
import pandas as pd

from pytestbench.bench.stand import Stand, played, usable_battery_kw
from pytestbench.core.errors import SimulationError
from pytestbench.parts.assembly import Assembly
from pytestbench.parts.duty.reserve import Reserve
from pytestbench.parts.hydro.part import HydroPart
from pytestbench.parts.hydro.unit_alone import UnitAlone
from pytestbench.reserves.procedures import reservoir
from pytestbench.reserves.procedures.procedure import Extent, Load, Play, Procedure, Trial
from pytestbench.reserves.procedures.trial import Plant, Response, Signal, bench_step_s
from pytestbench.reserves.reservoir import AllowedShift, energy_left_kwh, power_left_kw
from pytestbench.scenario.scenario import Scenario

Gains = dict[str, float]
"""The governor's parameters that differ from the scenario's."""

_GAIN_NAMES = {"proportionalGain", "integralGain", "droop"}
_ROUNDING = 1e-3


class ReserveBench:
    """Plays the tests. As on site, the signal activates the reserve while the grid stays steady."""

    def __init__(self, scenario: Scenario, given: Mapping[str, pd.Series] | None = None) -> None:
        assert scenario.reserve
        self.stand, self.keys = Stand(scenario, given or {}), scenario.reserve
        self.product = self.keys.definition
        self.procedure = Procedure(
            self.product, self.keys.measuring_lag_s, not scenario.battery_only
        )
        self.step_s = bench_step_s(scenario.step_s, self.procedure.longest_step_s)

    @cached_property
    def parts(self) -> Assembly:
        return self.stand.parts(self.step_s, {})

    @property
    def duty(self) -> Reserve:
        assert isinstance(self.parts.duty, Reserve)
        return self.parts.duty

    @property
    def hydro(self) -> HydroPart:
        assert self.parts.hydro
        return self.parts.hydro

    @property
    def tunable_droop(self) -> float | None:
        """The droop, if the governor has the shipped governor's parameters and so can be tuned."""
        own = self.parts.hydro.parameters.governor if self.parts.hydro else {}
        return float(own["droop"]) if own.keys() >= _GAIN_NAMES else None

    def dispatch_range_mw(self, reserve_mw: float) -> tuple[float, float]:
        """The range of dispatch that leaves room for the reserve. Its ends cross if none does."""
        least_mw, greatest_mw = self.hydro.reserve_range_mw
        up, down = (sign in self.product.directions for sign in (1, -1))
        return least_mw + down * reserve_mw, greatest_mw - up * reserve_mw

    def loads(self, reserve_mw: float, highest_mw: float = inf) -> list[Load]:
        """The highest and the lowest dispatch at which the reserve is sold."""
        if not self.procedure.has_unit:
            return [Load("", 0.0)]
        low_mw, high_mw = self.keys.dispatch_range_mw or self.dispatch_range_mw(reserve_mw)
        high_mw = min(high_mw, highest_mw)
        if high_mw > low_mw * (1 + _ROUNDING):
            return [Load("high load", high_mw), Load("low load", low_mw)]
        return [Load("", min(max((high_mw + low_mw) / 2, 0.0), self.hydro.reserve_range_mw[1]))]

    def largest_reserve_mw(self, highest_mw: float) -> float:
        """The largest reserve that fits the unit's range, or that a battery alone can sustain."""
        if not self.procedure.has_unit:
            battery, soc = self.parts.battery.circuit, self.duty.soc_range[0]
            fitting_mw = reservoir.largest_reserve_mw(self.product, battery, soc)
        else:
            least_mw, greatest_mw = self.hydro.reserve_range_mw
            lowest_mw = min(highest_mw, (self.keys.dispatch_range_mw or [inf])[0])
            room_mw = {1: greatest_mw - highest_mw, -1: lowest_mw - least_mw}
            fitting_mw = max(min(room_mw[sign] for sign in self.product.directions), 0.0)
        return min(fitting_mw, self.product.largest_mw or inf)

    def trials(
        self, play: Play, reserve_mw: float, loads: Sequence[Load], extent: Extent
    ) -> Iterator[Trial]:
        """The binding trials. A battery alone also gets the tests of a limited reservoir."""
        if self.procedure.has_unit:
            yield from self.procedure.trials(play, reserve_mw, loads, extent)
            return
        product, battery, soc = self.product, self.parts.battery.circuit, self.duty.soc_range[0]
        left = np.min([self._left(sign) for sign in product.directions], axis=0).tolist()
        yield reservoir.endurance(product, loads[0], reserve_mw, reserve_mw, left)
        yield Trial(loads[0], list(reservoir.power_criteria(product, battery, soc, reserve_mw)))
        yield from self.procedure.trials(play, reserve_mw, loads, extent)
        for sign in product.directions if product.reservoir.management else ():
            lasting_s = reservoir.lasts_s(battery, soc, sign, reserve_mw)
            if lasting_s < (product.reservoir.limited_below_s or inf):
                test = reservoir.management_test(product, sign, lasting_s)
                response = play(test.signal, loads[0])
                yield Trial(loads[0], test.criteria(response, reserve_mw), response)

    def beyond_the_unit(self, reserve_mw: float, loads: Sequence[Load]) -> Iterator[Trial]:
        """The calculated endurance of the battery, for what lies beyond the unit's range."""
        if not self.procedure.has_unit:
            return
        curve = self.hydro.steady_curve
        least_mw, greatest_mw = curve.least_kw / 1000, curve.largest_kw / 1000
        for sign in self.product.directions:
            load = loads[0 if sign > 0 else -1]
            room_mw = greatest_mw - load.dispatch_mw if sign > 0 else load.dispatch_mw - least_mw
            if (beyond_mw := reserve_mw - max(room_mw, 0.0)) > _ROUNDING * reserve_mw:
                yield reservoir.endurance(
                    self.product, load, reserve_mw, beyond_mw, self._left(sign)
                )

    def in_the_loop(
        self, plant: Literal["hybrid", "controller"], reserve_mw: float, gains: Gains
    ) -> Play:
        """Play to the closed loop, measured at the meter. The "controller" has no battery."""
        changes = {f"governor.parameters.{name}": value for name, value in gains.items()}

        @cache
        def parts_for(step_s: float, load: Load, soc: float) -> Assembly:
            keys = {"reserve.power_mw": reserve_mw, "battery.initial_soc": soc, **changes}
            return self.stand.parts(step_s, keys, self.opening(load))

        def play(signal: Signal, load: Load) -> Response:
            step_s = signal.step_s(self.stand.scenario.step_s)
            resting_soc = None if plant == "hybrid" else self.duty.resting_soc or 0.5
            parts = parts_for(step_s, load, resting_soc or self._worst_soc(signal.sign))
            time_s, driver = signal.time_s(step_s), self.duty.called_by
            call, nominal_hz = signal.call(time_s), parts.scenario.grid.nominal_hz
            given = {driver: call if driver == "reserve_signal" else nominal_hz - call}
            wanted = ["battery_power_kw", "soc", "offset_kw"]
            if parts.hydro:
                wanted.append("hydro_power_kw")
            signals = played(parts, signal, given, wanted, with_battery=plant == "hybrid")
            total_kw = usable_battery_kw(parts, signals)
            if parts.hydro:
                total_kw += signals["hydro_power_kw"]
                total_kw -= total_kw[0]
            elif not signal.shows_shift:
                shift = AllowedShift(self.product.reservoir, 1000 * reserve_mw, step_s)
                total_kw -= shift.of(signals["offset_kw"], call)
            return Response(signal, time_s, {plant: total_kw / 1000})

        return play

    def alone(self, plant: Plant, reserve_mw: float, gains: Gains) -> Play:
        """Play to the unit and its governor alone, which is far quicker than the closed loop."""
        droop = self.hydro.alone.droop(self.product, 1000 * reserve_mw)

        @cache
        def unit_at(step_s: float) -> UnitAlone:
            return self.hydro.alone_with(step_s, governor=gains)

        def play(signal: Signal, load: Load) -> Response:
            step_s = signal.step_s(self.stand.scenario.step_s)
            time_s, activation = signal.time_s(step_s), self.duty.activation()
            try:
                unit = unit_at(step_s)
                power_mw = unit.response_mw(
                    droop, activation, signal.call(time_s), load.dispatch_mw
                )
            except SimulationError as error:
                raise SimulationError(f"{signal.test}: {error}") from error
            return Response(signal, time_s, {plant: power_mw})

        return play

    def opening(self, load: Load) -> float:
        if not self.parts.hydro:
            return 0.0
        return float(self.hydro.steady_curve.opening(1000 * load.dispatch_mw))

    def _left(self, sign: int) -> tuple[float, float]:
        """The battery's kW and kWh for a call of this sign."""
        if not self.stand.scenario.has_battery:
            return 0.0, 0.0
        battery, soc = self.parts.battery.circuit, self._worst_soc(sign)
        return power_left_kw(battery, soc, sign), energy_left_kwh(battery, soc, sign)

    def _worst_soc(self, sign: int) -> float:
        return self.duty.soc_range[sign < 0]


def side_by_side(*plays: Play) -> Play:
    def play(signal: Signal, load: Load) -> Response:
        responses = [each(signal, load) for each in plays]
        powers_mw = {plant: mw for each in responses for plant, mw in each.power_mw.items()}
        return replace(responses[0], power_mw=powers_mw)

    return play
