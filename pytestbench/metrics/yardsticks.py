"""What the wear controller is measured against: hindsight, a low pass, and the baseline's speed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from pytestbench.analysis.vanes import behind_backlash, travel
from pytestbench.control import hindsight
from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import SimulationError
from pytestbench.engine.parameters import own_parameters
from pytestbench.metrics.hydro import odometer_of
from pytestbench.metrics.metric import FinishedRun, Metric, Remark, entry
from pytestbench.metrics.wear import MECHANISMS
from pytestbench.parts.duty.reserve import Reserve
from pytestbench.scenario.scenario import Scenario

# Hindsight needs the whole run at once, and its linear program grows faster than the run.
LONGEST_S, MOST_STEPS = 7 * 86400.0, 2_000_000
# A unit that needs under this share of the time that it is allowed is faster than it needs to be.
FAST_RESPONSE_SHARE = 0.75


@dataclass(frozen=True, kw_only=True)
class Yardsticks(Metric):
    """Each travel is that of `Wear.mechanism`, divided by its travel in the unit alone."""

    table, title = "yardsticks", "Compared"
    needs_battery = True

    hindsight_travel: float | None = entry("Least travel with hindsight", "%", ".3g", optional=True)
    low_pass_travel: float | None = entry("Travel left by a low pass", "%", ".3g", optional=True)
    low_pass_lag_s: float | None = entry("Lag of that low pass", "s", ",.1f", optional=True)
    note: str | None = entry("Note", optional=True)

    @classmethod
    def measure(cls, run: FinishedRun) -> Self | None:
        if not (
            run.scenario.uses_wear_controller
            and run.scenario.controller.yardsticks
            and run.complete
        ):
            return None
        if run.scenario.duration_s > LONGEST_S or run.steps > MOST_STEPS:
            return cls(note=f"Hindsight is for runs of up to a week and {MOST_STEPS:,} steps.")
        mechanism = Mechanism(run)
        if mechanism.unknown:
            return cls(note=f"Hindsight is not computed, because {mechanism.unknown}.")
        duty, battery = _duty(run), run.parts.battery.circuit
        try:
            least_kw = hindsight.least_travel_kw(duty, battery)
        except SimulationError as error:
            return cls(note=f"Hindsight is not known, because {error}.")
        # To be fair to the low pass, it may miss the target by as much as this run did.
        asked_kw = _whole(run, "target_power_kw") + _whole(run, "service_kw")
        error_kw = _whole(run, "hydro_power_kw") + _whole(run, "battery_power_kw") - asked_kw
        lag_s = hindsight.longest_lag_s(duty, battery, float(np.sqrt(np.mean(error_kw**2))))
        low_passed_kw = np.append(duty.unit_kw, hindsight.low_passed_kw(duty, lag_s))
        # Hindsight says where the mechanism itself must be. A low pass only drives its servomotor.
        low_passed = behind_backlash(mechanism.opening(low_passed_kw), mechanism.backlash)
        return cls(
            hindsight_travel=travel(mechanism.opening(least_kw)) / mechanism.travel_alone,
            low_pass_travel=travel(low_passed) / mechanism.travel_alone,
            low_pass_lag_s=lag_s,
        )

    @classmethod
    def headline(cls, values: Mapping[str, Any]) -> str:
        line = (
            "hindsight would leave {hindsight_travel} of the travel, "
            "and a low pass {low_pass_travel} (its lag is {low_pass_lag_s})"
        )
        return str(values.get("note") or line.format_map(cls.texts(values)))


class Mechanism:
    """The blades, or the vanes of a unit that has none, as a function of its steady power."""

    def __init__(self, run: FinishedRun) -> None:
        assert run.parts.hydro
        name = "blade" if run.has("blade_opening") else "vane"
        parameters = own_parameters(run.parts.hydro.unit)
        self._curve = run.parts.hydro.steady_curve
        self._cam = [
            [value for key, value in parameters.items() if key.startswith(f"turbine.{table}Table[")]
            if name == "blade"
            else [0.0, 1.0]
            for table in ("opening", "cam")
        ]
        self.backlash = float(parameters.get(f"{name}Linkage.backlash", 0.0))
        alone = odometer_of(run, MECHANISMS[name][1])
        self.travel_alone = alone.travel
        self.unknown = ""
        if not alone.movements:
            self.unknown = f"the {name}s of the unit alone stood still"
        elif not all(self._cam):
            self.unknown = "the unit's FMU does not show its cam"

    def opening(self, power_kw: FloatArray) -> FloatArray:
        return np.asarray(np.interp(self._curve.opening(power_kw), self._cam[0], self._cam[1]))


def _duty(run: FinishedRun) -> hindsight.SharedTarget:
    assert run.parts.hydro
    steady_kw = run.parts.hydro.steady_curve.power_kw(_whole(run, "vane_reference"))
    target_kw = _whole(run, "target_power_kw") if run.scenario.reserve else steady_kw
    total_kw = target_kw + _whole(run, "service_kw")
    return hindsight.SharedTarget(
        total_kw, run.scenario.step_s, float(steady_kw[0]), run.initial["soc"]
    )


def _whole(run: FinishedRun, column: str) -> FloatArray:
    return np.concatenate([block.copy() for block in run.values(column)])


@dataclass(frozen=True, kw_only=True)
class Baseline(Metric):
    """The wear of the unit alone grows with its governor's speed, and so does the saving."""

    table, title = "yardsticks", "Unit alone"

    reference_response_s: float | None = entry("Response time of the unit alone", "s", ",.3g")
    deadline_s: float = entry("Response time that the reserve allows", "s", "g")

    @classmethod
    def measure(cls, run: FinishedRun) -> Self | None:
        reserve, test = run.parts.duty, run.reserve_test
        if not (run.scenario.uses_wear_controller and test and isinstance(reserve, Reserve)):
            return None
        return cls(
            reference_response_s=test.unit_response_s,
            deadline_s=reserve.product.deadline_s,
        )

    @classmethod
    def headline(cls, values: Mapping[str, Any]) -> str:
        texts = cls.texts(values)
        if values["reference_response_s"] is None:
            return f"does not give the reserve, which is due after {texts['deadline_s']}"
        return "gives the reserve in {reference_response_s}, of {deadline_s} allowed".format_map(
            texts
        )

    @classmethod
    def remarks(cls, values: Mapping[str, Any], scenario: Scenario) -> Iterator[Remark]:
        response_s, fact = values["reference_response_s"], f"The unit alone {cls.headline(values)}."
        if response_s is not None and response_s < FAST_RESPONSE_SHARE * values["deadline_s"]:
            advice = "A slower governor would save part of this wear with no battery."
            yield Remark("cost", f"{fact} {advice}")
