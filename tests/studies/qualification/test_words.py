"""The words for a qualification that is written out by hand."""

from types import SimpleNamespace

import pytest

from pytestbench import Scenario
from pytestbench.reserves.procedures.procedure import Load, Trial
from pytestbench.reserves.procedures.trial import Criterion
from pytestbench.reserves.products import PRODUCTS
from pytestbench.studies.qualification.qualification import Offer, Qualification

NO_BATTERY = {"battery.rated_power_kw": 0}


def qualification(scenario, measured, **more):
    criterion = Criterion("Step", "response", "%", measured, least=95)
    summary = {"doubts": [], "demand.min_kw": -900, "demand.max_kw": 800}
    return Qualification(
        scenario=scenario,
        product=PRODUCTS["fcr"],
        reserve_mw=4,
        basis="",
        trials=[Trial(Load("", 20), [criterion])],
        warnings=[],
        doubts=[],
        result=SimpleNamespace(summary=summary, scenario=scenario),
        **more,
    )


@pytest.mark.parametrize(
    ("unit", "controlled", "headline"),
    [
        (99, 99, "passes, alone and under the vane controller."),
        (50, 99, "fails alone, but passes under the vane controller."),
        (50, 50, "fails, alone and under the vane controller."),
    ],
)
def test_a_plant_without_a_battery_is_not_called_a_hybrid(unit, controlled, headline):
    offer = Offer(tested_mw=3, share=1, limited_by="the unit's range")
    found = qualification(
        Scenario.load("kaplan").with_changes(NO_BATTERY),
        {"unit": unit, "controller": controlled, "hybrid": controlled},
        offers_by_dispatch=[{"tuned": offer, "hybrid": offer}],
    )
    text = str(found).lower()
    assert headline in text
    assert "it can offer 3 mw." in text
    for words in ("hybrid", "with the battery", "the battery adds"):
        assert words not in text


@pytest.mark.parametrize(
    ("changes", "advice"),
    [
        (NO_BATTERY, "To pass, loosen controller.head_band_m or add a battery."),
        ({"controller.kind": "wear"}, "To pass, enlarge the battery."),
    ],
)
def test_the_advice_names_only_what_the_plant_has(changes, advice):
    assert advice in str(
        qualification(Scenario().with_changes(changes), {"unit": 99, "hybrid": 50})
    )
