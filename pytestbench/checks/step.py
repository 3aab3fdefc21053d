"""Whether the step is short enough for the wear and the fatigue of a reserve."""

from collections.abc import Iterator

from pytestbench.checks.unit import LEAST_STEPS_IN_PERIOD, SHORTEST_WAVE_PERIOD_S
from pytestbench.core.findings import Finding, doubt
from pytestbench.parts.assembly import Assembly

# Measured frequency changes within seconds, and is mostly published once a second.
LONGEST_STEP_FOR_A_RESERVE_S = 2.0


def step_doubts(parts: Assembly) -> Iterator[Finding]:
    scenario, step_s = parts.scenario, parts.scenario.step_s
    if not (scenario.reserve or scenario.uses_wear_controller):
        return
    follows_signal = scenario.reserve and scenario.reserve.definition.follows == "signal"
    if step_s > LONGEST_STEP_FOR_A_RESERVE_S and not follows_signal:
        yield doubt(
            "step_s",
            f"{step_s:g} s misses much of the frequency's movement, so the wear, the fatigue and "
            "the battery's life depend on the step. Set it to 1 or less.",
        )


def step_for_fatigue_s(parts: Assembly) -> float | None:
    """A shorter step, if the unit's share moves the vanes in stairs that excite the wave."""
    scenario = parts.scenario
    period_s = parts.hydro and parts.hydro.parameters.wave_period_s
    if not (period_s and (scenario.reserve or scenario.uses_wear_controller)):
        return None
    period_s = max(period_s, SHORTEST_WAVE_PERIOD_S)
    return period_s / 4 if scenario.step_s > period_s / LEAST_STEPS_IN_PERIOD else None
