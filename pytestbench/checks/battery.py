"""Whether a scenario's battery, forecast and service fit each other, judged before the run."""

from collections.abc import Iterator

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.core.findings import Finding, doubt, note
from pytestbench.engine.sources import extent
from pytestbench.parts.assembly import Assembly
from pytestbench.parts.battery.model import CONVERTER, own_tables, takes_circuit_keys
from pytestbench.scenario.battery_keys import IDEAL, BatteryKeys
from pytestbench.scenario.scenario import Scenario
from pytestbench.scheduling import Battery, Envelope, Forecast
from pytestbench.scheduling.cells import CELLS

LEAST_SHARE_OF_RATING = 0.9
EFFICIENCY_MISMATCH = 0.03
NOTABLE_SOC_ERROR = 0.0005  # in one period
CURVE_MISMATCH = 0.01


def battery_doubts(parts: Assembly) -> Iterator[Finding]:
    if not parts.scenario.has_battery:
        return
    service_kw = np.array(extent(parts.battery.service_kw, parts.scenario.steps))
    yield from _rating(parts.scenario.battery)
    yield from _keys_reach_the_fmu(parts)
    yield from _unused_keys(parts)
    yield from _unused_ageing_keys(parts.scenario.battery)
    yield from _service_fits(parts, service_kw)
    if parts.scheduler.plans:
        yield from _forecast_fits(parts)
        yield from _history_is_past(parts)
        yield from _efficiency(parts, service_kw)


def _rating(battery: Battery) -> Iterator[Finding]:
    rating_kw, soc = battery.rated_power_kw, _operating_soc(battery)
    most_kw = np.abs(battery.power_limits_kw(soc)).max(axis=1)
    if most_kw.min() < LEAST_SHARE_OF_RATING * rating_kw:
        cure = (
            "Check the keys of the circuit that you gave beside battery.cell."
            if battery.cell
            else "Name a battery.cell, whose circuit grows with the rating, or change "
            "battery.current_max_a and battery.resistance_ohm too."
        )
        yield doubt(
            "battery.rated_power_kw",
            f"is {rating_kw:,.6g} kW, but at no state of charge can the "
            f"circuit give more than {most_kw[1]:,.4g} kW or take more than {most_kw[0]:,.4g} kW. "
            f"{cure}",
        )
    rate_per_h = rating_kw / battery.energy_kwh
    if battery.cell and rate_per_h > (most := CELLS[battery.cell].highest_rate_per_h) * (1 + 1e-9):
        yield doubt(
            "battery.energy_kwh",
            f"{rating_kw:,.6g} kW from {battery.energy_kwh:,.6g} kWh is "
            f"{rate_per_h:.3g} C, but {battery.cell} cells are modelled only up to {most:g} C. "
            f"Give at least {rating_kw / most:,.6g} kWh, or leave the key out.",
        )


def _keys_reach_the_fmu(parts: Assembly) -> Iterator[Finding]:
    keys, name = parts.scenario.battery, parts.battery.fmu.path.name
    if keys.fmu is None:
        return
    for key, (parameter, _) in CONVERTER.items():
        is_stated = (
            parts.scenario.is_given(f"battery.{key}") and getattr(keys, key) != IDEAL[key][0]
        )
        if is_stated and parameter in parts.battery.fmu.unset_defaults:
            yield note(
                f"battery.{key}",
                f"reaches only the scheduler, because {name} has no parameter {parameter}. "
                "Map it under [battery.ports], unless the FMU has that effect already.",
            )
    if (own := own_tables(keys)) is None:
        foreign, unset = parts.battery.foreign, set(parts.battery.fmu.unset_defaults)
        stays_new = foreign and not foreign.ages_as_fewer_packs
        if keys.end_of_life and stays_new and {"energyCapacity", "resistanceTable"} & unset:
            yield doubt(
                "battery.end_of_life",
                f"ages the scheduler's battery, but cannot age {name}. "
                "Leave out battery.end_of_life_resistance, or else give the aged values under "
                "[battery] and [battery.parameters].",
            )
    elif not takes_circuit_keys(keys, own):
        for key, stated, values, table in (
            ("ocv_v", keys.open_circuit_voltage_v, own.ocv_v, "ocvTable"),
            ("resistance_ohm", keys.series_resistance_ohm, own.settled_ohm, "resistanceTable"),
        ):
            if not np.allclose(stated(own.soc), values, rtol=CURVE_MISMATCH):
                yield doubt(
                    f"battery.{key}",
                    f"has no effect on {name}, which keeps its own tables. "
                    f"Leave it out and set battery.parameters.{table}, or name a battery.cell.",
                )


def _unused_keys(parts: Assembly) -> Iterator[Finding]:
    scenario, keys = parts.scenario, parts.scenario.scheduler
    learnt = keys.learns_forecast
    for key in ("power_kw", "energy_kwh") if learnt else ("percentiles",):
        # A data sheet fills the intervals with zeros, which come back in a result's provenance.
        is_default = getattr(keys, key) in (getattr(Scenario().scheduler, key), (0, 0))
        if not is_default and scenario.is_given(f"scheduler.{key}"):
            other = "scheduler.history" if keys.history else "scheduler.forecast"
            yield doubt(
                f"scheduler.{key}",
                f"has no effect on a forecast that is "
                f"{'learnt' if learnt else 'stated'}. Leave it out, or change {other}.",
            )


def _unused_ageing_keys(keys: BatteryKeys) -> Iterator[Finding]:
    for key in ("temperature_c", "warranted_cycles"):
        if not keys.cell and getattr(keys, key) != BatteryKeys.model_fields[key].default:
            yield doubt(
                f"battery.{key}",
                "decides only the battery's life, which needs its chemistry. "
                "Name a battery.cell, or leave the key out.",
            )


def _service_fits(parts: Assembly, service_kw: FloatArray) -> Iterator[Finding]:
    scenario, most_kw = parts.scenario, np.abs(service_kw).max()
    if most_kw <= (rating_kw := scenario.battery.rated_power_kw) * (1 + 1e-9):
        return
    asks = f"asks for {most_kw:,.6g} kW of a battery that is rated at {rating_kw:,.6g} kW"
    if scenario.service.power:
        yield doubt(
            "service.power", f"{asks}. Check the file's unit, or raise battery.rated_power_kw."
        )
    else:
        yield doubt("service.plan", f'the paper\'s extra service {asks}. Set it to "none".')


def _forecast_fits(parts: Assembly) -> Iterator[Finding]:
    """Only a stated forecast can be a mistake, since a learnt one follows the demand."""
    keys, battery = parts.scenario.scheduler, parts.scenario.battery
    if keys.learns_forecast:
        return
    cure = 'State the forecast for this battery, or set scheduler.forecast = "learnt".'
    assert keys.constraints != "none"
    limits = Envelope(battery, keys.constraints, keys.converter_limit, (), ())
    lower_kw, upper_kw = limits.exact_limits_kw(_operating_soc(battery))
    low_kw, high_kw = keys.power_kw
    if low_kw < lower_kw.min() * (1 + 1e-9) or high_kw > upper_kw.max() * (1 + 1e-9):
        yield doubt(
            "scheduler.power_kw",
            f"the forecast of {low_kw:,.6g} to {high_kw:,.6g} kW is beyond "
            f"this battery, whose limits are at best {lower_kw.min():,.4g} to "
            f"{upper_kw.max():,.4g} kW. {cure}",
        )
    low_kwh, high_kwh = parts.scenario.energy_interval_kwh
    span_kwh = keys.horizon_steps * (high_kwh - low_kwh)
    if span_kwh > (usable_kwh := battery.energy_kwh * (battery.soc_max - battery.soc_min)):
        yield doubt(
            "scheduler.energy_kwh",
            f"the forecast of {low_kwh:.4g} to {high_kwh:.4g} kWh a period "
            f"spans {span_kwh:,.4g} kWh over scheduler.horizon_steps, but the battery holds "
            f"{usable_kwh:,.4g} kWh between its bounds. {cure}",
        )


def _history_is_past(parts: Assembly) -> Iterator[Finding]:
    scenario, hashes = parts.scenario, parts.inputs.hashes_in_memory
    history = hashes.get("scheduler.history", scenario.scheduler.history)
    if history and history == hashes.get("demand.power", scenario.demand.power):
        yield doubt(
            "scheduler.history",
            "is the run's own demand.power, so the forecast has seen the future. Give an earlier "
            'record, or leave it out and set scheduler.forecast = "learnt".',
        )


def _efficiency(parts: Assembly, service_kw: FloatArray) -> Iterator[Finding]:
    """Compare the scheduler's efficiency with the circuit's, at the expected mean powers."""
    keys, battery = parts.scenario.scheduler, parts.battery.circuit
    if keys.soc_model == "circuit":
        return
    if isinstance(demand := parts.scheduler.forecast, Forecast):
        service_kw = service_kw + np.array([demand.mean_low_kw[0], demand.mean_high_kw[0]])
    soc = _operating_soc(battery)
    power_kw = np.clip(service_kw[:, np.newaxis], *battery.power_limits_kw(soc))
    efficiency = battery.circuit_efficiency(soc, power_kw)
    mismatch = np.abs(efficiency - battery.efficiency)
    soc_error = mismatch * np.abs(power_kw) * keys.period_s / 3600 / battery.energy_kwh
    soc_error[mismatch <= EFFICIENCY_MISMATCH] = 0
    if soc_error.flat[worst := soc_error.argmax()] > NOTABLE_SOC_ERROR:
        yield doubt(
            "battery.efficiency",
            f"the scheduler assumes {100 * battery.efficiency:.0f} %, but at "
            f"{abs(power_kw.flat[worst]):,.4g} kW the circuit has "
            f"{100 * efficiency.flat[worst]:.0f} %, so a feasible schedule may break a limit. "
            'Set scheduler.soc_model = "circuit".',
        )


def _operating_soc(battery: Battery) -> FloatArray:
    even = np.linspace(battery.soc_min, battery.soc_max, 91)
    return np.union1d(even, battery.operating_breakpoints())
