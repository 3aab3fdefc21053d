"""Short runs held to stored traces. These show only that nothing has changed."""

import pytest

from pytestbench import Scenario, run
from pytestbench.simulation import controllers

PAPER = Scenario(duration_s=300, dispatch={"interval_s": 60})
FATIGUE = Scenario.load("fatigue").with_changes({"duration_s": 150, "dispatch.interval_s": 50})
SCENARIOS = {
    "paper": PAPER,
    "fatigue": FATIGUE,
    "fatigue-aware": FATIGUE.with_changes({"controller.battery_aware": True}),
    "fatigue-nmpc": FATIGUE.with_changes({"controller.kind": "nmpc"}),
}
SIGNALS = [
    *("vane_command", "turbine_head_m", "hydro_power_kw"),
    *("offset_kw", "battery_current_a", "battery_voltage_v", "soc"),
]


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_run_is_unchanged(reference_trace, name):
    reference_trace(run(SCENARIOS[name]), name, signals=SIGNALS)


@pytest.fixture
def held_to_paper(reference_trace, request):
    if request.config.getoption("update_references"):
        pytest.skip("a wrong plant must not become the reference")
    return lambda scenario: reference_trace(run(scenario), "paper", signals=SIGNALS)


@pytest.mark.parametrize(
    ("change", "signal"),
    [
        ({"unit.parameters.penstock.waveSpeed": 1.02 * 1100}, "turbine_head_m"),
        ({"battery.resistance_ohm": 1.05 * 0.0835}, "battery_voltage_v"),
    ],
    ids=["2 % more wave speed", "5 % more resistance"],
)
def test_a_slightly_different_plant_fails(held_to_paper, change, signal):
    with pytest.raises(AssertionError, match=f"{signal}: leaves the tube"):
        held_to_paper(PAPER.with_changes(change))


def test_a_delay_of_one_step_fails(held_to_paper, monkeypatch):
    class Delayed:
        def __init__(self, *arguments):
            self._controller, self._pending = build(*arguments), []

        def command(self, seen):
            self._pending = [*self._pending[-1:], self._controller.command(seen)]
            return self._pending[0]

    build = controllers.build_controller
    monkeypatch.setattr(controllers, "build_controller", Delayed)
    with pytest.raises(AssertionError, match="vane_command: leaves the tube"):
        held_to_paper(PAPER)
