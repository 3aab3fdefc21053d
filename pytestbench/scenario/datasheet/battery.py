"""The battery and its scheduler, from a chemistry, a power and an energy."""

from typing import Any

from pydantic import PositiveFloat

from pytestbench.core.errors import InputError
from pytestbench.core.settings import Settings
from pytestbench.scenario.datasheet.sheet import Sheet, positive
from pytestbench.scheduling import Battery
from pytestbench.scheduling.cells import (
    CELLS,
    DEFAULT_DURATION_H,
    LOWEST_SOC_AT_RATING,
    PACK_VOLTAGE_V,
)

SHARE_OF_PLANT = 0.02
PERIOD_S = 90.0
LONGEST_HORIZON_STEPS = 10
# Over a longer horizon, a demand that may stay at the rating would span the whole SOC range.
HORIZON_SHARE_OF_DURATION = 0.25

_RATINGS = ("rated_power_kw", "energy_kwh")
# Key: its label, its unit and its rule.
_CIRCUIT = {
    "cells_in_series": ("Cells in series", "", f"for {PACK_VOLTAGE_V:g} V, or the given limit"),
    "ocv_v": ("Open-circuit voltage by SOC", "V", "of one cell: {source}"),
    "resistance_ohm": ("Battery resistance", "Ω", "the cell's, in series and in parallel"),
    "voltage_min_v": ("Lowest battery voltage", "V", "the cell's, in series"),
    "voltage_max_v": ("Highest battery voltage", "V", "the cell's, in series"),
    "current_max_a": (
        "Rated battery current",
        "A",
        f"the cells' rating, or what the rated power draws at SOC {LOWEST_SOC_AT_RATING:g}",
    ),
    "efficiency": ("Battery efficiency, one way", "", "the circuit's, at the rated power"),
}
# Key: its label, its unit and a real battery's value.
_CONVERTER = {
    "converter_efficiency": ("Converter's efficiency, one way", "", "0.97"),
    "auxiliary_kw": ("Auxiliaries", "kW", "0.5 % of the rated power"),
    "delay_s": ("Delay of the battery", "s", "0.2 s"),
}
_WHOLE_CIRCUIT = (*_RATINGS, "resistance_ohm", "voltage_min_v", "voltage_max_v", "current_max_a")


class _StatedForecast(Settings):
    model_config = Settings.model_config | {"extra": "ignore"}

    period_s: PositiveFloat
    power_kw: tuple[float, float] | None = None
    energy_kwh: tuple[float, float] | None = None


def derive_battery(sheet: Sheet) -> None:
    if not isinstance(given := sheet.given("battery") or {}, dict):
        return  # validation names the fault
    if given.get("cell") is not None or not {"fmu", "ocv_v"} & set(given):
        _derive_pack(sheet)
    elif "fmu" not in given and (missing := [key for key in _WHOLE_CIRCUIT if key not in given]):
        raise InputError(
            f"battery.ocv_v: the circuit also needs {', '.join(missing)}. "
            "Give them, or name a battery.cell to derive them from."
        )
    else:
        for key, (label, unit, _) in (_CIRCUIT | _CONVERTER).items():
            sheet.show(f"battery.{key}", label, unit)
        sheet.show("battery.rated_power_kw", "Battery power", "kW")
        sheet.show("battery.energy_kwh", "Battery energy", "kWh")
    sheet.derive("battery.initial_soc", 0.5, "Initial state of charge", "", "half full")
    if isinstance(sheet.given("scheduler") or {}, dict):
        _derive_scheduler(sheet)


def _derive_pack(sheet: Sheet) -> None:
    sheet.derive("battery.cell", "lfp", "Battery cell", "", "assumed")
    power_kw, rule = _default_power_kw(sheet)
    power_kw = sheet.derive_positive(
        "battery.rated_power_kw", power_kw, "Battery power", "kW", rule
    )
    sheet.derive_positive(
        "battery.energy_kwh", power_kw * DEFAULT_DURATION_H, "Battery energy", "kWh", "for an hour"
    )
    battery = sheet.table("battery", _Pack)
    source = CELLS[battery.cell or "lfp"].source
    for key, (label, unit, rule) in _CIRCUIT.items():
        sheet.derive(
            f"battery.{key}", getattr(battery, key), label, unit, rule.format(source=source)
        )
    sheet.note(battery.capacity_ah, "Battery capacity", "Ah", "its energy over its mean voltage")
    for key, (label, unit, usual) in _CONVERTER.items():
        rule = f"assumed ideal, which flatters the battery. About {usual} is usual"
        sheet.derive(f"battery.{key}", getattr(battery, key), label, unit, rule)
    sheet.show("battery.warranted_cycles", "Warranted cycles", "")


class _Pack(Battery):
    model_config = Battery.model_config | {"extra": "ignore"}


def _default_power_kw(sheet: Sheet) -> tuple[float, str]:
    if (energy_kwh := sheet.given("battery.energy_kwh")) is not None:
        return positive(
            "battery.energy_kwh", energy_kwh
        ) / DEFAULT_DURATION_H, "its energy over one hour"
    if (plant_mw := sheet.get("plant.rated_power_mw")) is not None:
        units = positive("plant.units", sheet.get("plant.units") or 1)
        power_kw = 1000 * SHARE_OF_PLANT * units * positive("plant.rated_power_mw", plant_mw)
        return power_kw, f"assumed: {100 * SHARE_OF_PLANT:g} % of the plant's"
    if (reserve_mw := sheet.get("reserve.power_mw")) is not None:
        return 1000 * positive("reserve.power_mw", reserve_mw), "the reserve"
    return Battery.model_fields["rated_power_kw"].default, "assumed"


def _derive_scheduler(sheet: Sheet) -> None:
    step_s = positive("step_s", sheet.get("step_s") or 1.0)
    sheet.fill("scheduler.period_s", step_s * max(1, round(PERIOD_S / step_s)))
    stated = sheet.table("scheduler", _StatedForecast)
    sheet.derive("scheduler.soc_model", "circuit", "Scheduler's SOC model", "", "from the circuit")
    _derive_forecast(sheet, stated)
    ratings: list[Any] = [sheet.get(f"battery.{key}") for key in _RATINGS]
    if None not in ratings:
        power_kw, energy_kwh = map(positive, (f"battery.{key}" for key in _RATINGS), ratings)
        steps = int(HORIZON_SHARE_OF_DURATION * 3600 * energy_kwh / power_kw / stated.period_s)
        sheet.derive(
            "scheduler.horizon_steps",
            min(max(steps, 1), LONGEST_HORIZON_STEPS),
            "Scheduler's horizon",
            "periods",
            f"a quarter of the time that the battery lasts, at most {LONGEST_HORIZON_STEPS}",
        )


def _derive_forecast(sheet: Sheet, stated: _StatedForecast) -> None:
    """A stated power interval gives the energy interval, or the reverse, at constant power."""
    has_history = sheet.given("scheduler.history") is not None
    kind = "stated" if (stated.power_kw or stated.energy_kwh) and not has_history else "learnt"
    source = "the history" if has_history else "the run's own past"
    rule = "the given intervals" if kind == "stated" else f"from {source}"
    sheet.derive("scheduler.forecast", kind, "Forecast of the demand", "", rule)
    hours = stated.period_s / 3600
    power_kw = stated.power_kw or [bound / hours for bound in stated.energy_kwh or (0.0, 0.0)]
    sheet.fill("scheduler.power_kw", power_kw)
    sheet.fill("scheduler.energy_kwh", [bound * hours for bound in power_kw])
