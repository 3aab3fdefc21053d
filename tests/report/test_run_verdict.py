import pytest

from pytestbench import Result, Scenario, run
from pytestbench.report.events import worst_event
from pytestbench.report.run_verdict import outcomes, verdict


def battery_run(folder, demand_kw, **battery):
    """With no offset, so that the battery is asked for the demand alone."""
    rows = "".join(f"{second},{power}\n" for second, power in enumerate(demand_kw))
    (folder / "demand.csv").write_text(f"time_s,power_kw\n{rows}")
    return run(
        Scenario(
            duration_s=len(demand_kw),
            demand={"power": folder / "demand.csv"},
            scheduler={"power_kw": (0, 0), "energy_kwh": (0, 0)},
            battery=battery,
        )
    )


def test_the_worst_event_is_the_largest_violation_and_not_the_largest_power(tmp_path):
    # At 20 % the battery gives 440 kW and 704 A, but takes its whole rating.
    result = battery_run(tmp_path, [0, 450, 0, -700, 0, 500, 0], initial_soc=0.2)
    assert verdict(result).tone == "fail"
    assert "2 times" in verdict(result).text
    event = worst_event(result)
    assert event.step == 5
    ocv_v = 662.4 + 106.9 * 0.2
    current_a = (ocv_v - (ocv_v**2 - 4 * 0.0835 * 500e3) ** 0.5) / (2 * 0.0835)
    assert f"{current_a - 704:.0f}." in event.description


def test_a_shortfall_within_the_limits_is_no_pass(tmp_path):
    result = battery_run(tmp_path, [0, 90, -130, 0], initial_soc=0.5, rated_power_kw=100)
    assert verdict(result).tone == "note"
    assert "by up to 30 kW" in verdict(result).detail
    assert worst_event(result).step == 2


def test_leaving_the_soc_bounds_is_no_pass(tmp_path):
    result = battery_run(tmp_path, [200] * 5, initial_soc=0.06, energy_kwh=5)
    assert verdict(result).tone == "note"
    assert "left its bounds" in verdict(result).detail


def test_a_demand_that_is_served_passes(tmp_path):
    result = battery_run(tmp_path, [0, 90, -130, 0], initial_soc=0.5)
    assert verdict(result).tone == "pass"
    assert "130 kW" in worst_event(result).description


@pytest.mark.parametrize(
    ("damage", "reference", "tone", "words"),
    [
        (1, 4, "pass", "removed 75 %"),
        (1e-6, 1, "pass", "removed over 99.9 %"),
        (0, 1, "pass", "removed all"),
        (1, 1, "pass", "the same"),
        (3, 2, "note", "added 50 %"),
        (1, 0, "note", "would have taken none"),
        (0, 0, "pass", "no fatigue damage"),
    ],
)
def test_the_verdict_says_what_became_of_the_damage(damaging_run, damage, reference, tone, words):
    fatigue = {
        "damage": damage,
        "reference_damage": reference,
        "relative_damage": damage / reference if reference else None,
    }
    served = {"violations": {"count": 0}, "tracking": {"max_kw": 0}, "fatigue": fatigue}
    result = Result(damaging_run.scenario, damaging_run.summary | served, damaging_run.trace)
    assert verdict(result).tone == tone
    achieved, _, short = outcomes(result)
    assert words in " ".join((achieved if tone == "pass" else short).sentences)


def test_the_verdict_leads_with_what_was_achieved_and_does_not_hide_a_violation(damaging_run):
    said = verdict(damaging_run)
    assert (said.tone, said.text[:22]) == ("note", "The controller removed")
    assert said.detail.startswith("But the battery went beyond its current limits")
