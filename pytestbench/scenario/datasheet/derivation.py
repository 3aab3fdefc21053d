"""From a scenario with a data sheet to the ordinary keys that a run reads."""

from collections.abc import Mapping
from typing import Any

from pytestbench.core.key_paths import look_up
from pytestbench.scenario.datasheet.battery import derive_battery
from pytestbench.scenario.datasheet.kaplan import adds_to_assumed_waterway
from pytestbench.scenario.datasheet.keys import PlantKeys
from pytestbench.scenario.datasheet.regulation import derive_regulation
from pytestbench.scenario.datasheet.sheet import Sheet
from pytestbench.scenario.datasheet.unit import derive_unit


def has_data_sheet(keys: Mapping[str, Any]) -> bool:
    return any(look_up(keys, key) is not None for key in ("plant", "battery.cell"))


def derived(keys: Mapping[str, Any]) -> Sheet:
    """Apply every rule to a scenario's keys, or raise InputError if they contradict each other."""
    sheet = Sheet(keys)
    _derive_plant(sheet)
    derive_battery(sheet)
    _mark_fitted(sheet)
    return sheet


def _derive_plant(sheet: Sheet) -> None:
    if sheet.given("plant") is None:
        return
    complete = sheet
    if adds_to_assumed_waterway(sheet):  # that section is checked once it has its dimensions
        complete = Sheet({"plant": {**sheet.given("plant"), "penstock": []}})
    plant = complete.table("plant", PlantKeys)
    sheet.derive("plant.turbine", plant.turbine, "Turbine", "", "assumed")
    if plant.has_unit:
        grid_hz = 60.0 if sheet.given("grid.nominal_hz") == 60 else 50.0
        derive_regulation(sheet, derive_unit(sheet, plant, grid_hz))


def _mark_fitted(sheet: Sheet) -> None:
    """Label the values that `fit` has set.

    A mark begins with the fitted number, so it no longer applies once the key is changed.
    """
    marks = sheet.given("fitted")
    for key, mark in marks.items() if isinstance(marks, Mapping) else ():
        value = sheet.given(key)
        is_unchanged = isinstance(value, float) and str(mark).startswith(f"{value:g} ")
        if is_unchanged or isinstance(value, list | tuple):
            sheet.show(key, key.rpartition(".")[2], "")
            sheet.entries = [
                each._replace(rule=f"Fitted: {mark}") if each.key == key else each
                for each in sheet.entries
            ]
