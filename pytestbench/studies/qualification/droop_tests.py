"""The qualification of a scenario without `[reserve]`: FCR by its governor's droop, and aFRR."""

from collections.abc import Callable
from dataclasses import replace
from math import inf

import numpy as np

from pytestbench.bench.stand import Stand, played, usable_battery_kw
from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.parts.hydro.part import HydroPart
from pytestbench.parts.hydro.unit_alone import governed_power_kw
from pytestbench.reserves.procedures import dead_band, deadlines, wording
from pytestbench.reserves.procedures.procedure import Load, Procedure, Trial, offered_share
from pytestbench.reserves.procedures.trial import Due, Plant, Response, Signal
from pytestbench.reserves.products import FULL, PRODUCTS
from pytestbench.reserves.reservoir import AllowedShift
from pytestbench.scenario.scenario import Scenario
from pytestbench.studies.qualification.full_run import doubts_of, full_run, warnings_of
from pytestbench.studies.qualification.qualification import Offer, Offers, Qualification

FCR, AFRR = PRODUCTS["fcr"], PRODUCTS["afrr"]
_SIGNS = (1, -1)
_LONGEST_STEP_S = 5.0
_SMALLEST_AFRR_STEP = 0.01
_LEAST_RESERVE = 0.005  # of the unit's power: a plant that gives less does not respond
_SIGNALS = (
    *("hydro_power_kw", "battery_power_kw", "soc", "offset_kw", "vane_opening"),
    *("reference_power_kw", "reference_opening"),
)


def droop_qualification(
    scenario: Scenario, fcr_mw: float | None, afrr_step: float, progress: Callable[[int], None]
) -> Qualification:
    """The arguments are those of `qualify`."""
    _check(scenario, afrr_step)
    stand, opening = Stand(scenario, {}), scenario.dispatch.mean_opening
    steps = [deadlines.step_test(FCR, sign, FCR.endurance_s).signal for sign in _SIGNS]
    signals = [
        *(replace(signal, longest_step_s=_LONGEST_STEP_S) for signal in steps),
        *(_setpoint_signal(sign, afrr_step) for sign in _SIGNS),
        *map(dead_band.dead_band_signal, _SIGNS),
    ]
    result = full_run(stand, signals[0], opening)
    responses = []
    for signal in signals:
        responses.append(respond(stand, signal, opening))
        progress(len(responses))
    fcr, afrr, stairs = responses[:2], responses[2:4], responses[4:]
    load = Load("", float(result.signal("reference_power_kw")[0]) / 1000)

    def settled_mw(response: Response) -> float:
        least_mw = _LEAST_RESERVE * abs(load.dispatch_mw)
        return max(response.each(response.settled)["unit"], least_mw, 1e-6)

    warnings = [
        f"dispatch.{key}: is not used. The tests start from dispatch.mean_opening, {opening:g}."
        for key in ("setpoint", "power")
        if getattr(scenario.dispatch, key)
    ] + warnings_of(result, signals[0].test)
    hydro = stand.parts(scenario.step_s, {}).hydro
    assert hydro
    basis = "as given"
    if fcr_mw is None:
        fcr_mw, basis = _promised_reserve(hydro, scenario.grid.nominal_hz)
    if fcr_mw is None:
        fcr_mw = min(map(settled_mw, fcr))
        warnings.append(
            "The FMUs do not state a droop and a rated power, so the FCR is judged on its speed "
            "and not on its size. Give the reserve with --fcr-mw."
        )
    timed = [(each, deadlines.step_criteria(FCR, each, fcr_mw)) for each in fcr]
    of_fcr = [
        *(Trial(load, [c for c in criteria if not c.assumed], each) for each, criteria in timed),
        *(
            Trial(load, [dead_band.dead_band_criterion(each, step)], each)
            for each, step in zip(stairs, fcr, strict=True)
        ),
    ]
    trials = [
        *of_fcr,
        *(_afrr_trial(load, each, settled_mw(each)) for each in afrr),
        *(Trial(load, [c for c in criteria if c.assumed]) for _, criteria in timed),
        *_sines(hydro, stand, load, opening, max(map(settled_mw, fcr))),
    ]
    found = Qualification(
        scenario=scenario,
        product=FCR,
        reserve_mw=fcr_mw,
        basis=basis,
        trials=trials,
        warnings=warnings,
        doubts=doubts_of(result),
        result=result,
        afrr_mw=list(map(settled_mw, afrr)),
        afrr_step=afrr_step,
    )
    return replace(found, offers_by_dispatch=[_offers(found, of_fcr)])


def respond(stand: Stand, signal: Signal, opening: float) -> Response:
    """The response to a signal in the grid's frequency. The run's reference is the unit alone."""
    step_s = signal.step_s(stand.scenario.step_s)
    parts, time_s = stand.parts(step_s, {}, opening), signal.time_s(step_s)
    given = {
        "frequency_hz": parts.scenario.grid.nominal_hz - signal.call(time_s),
        "dispatch_setpoint": opening + (time_s >= 0) * signal.setpoint_change,
    }
    found, rest = played(parts, signal, given, _SIGNALS), np.count_nonzero(time_s < 0) - 1
    settled_kw = abs(found["reference_power_kw"][-1] - found["reference_power_kw"][rest])
    shift = AllowedShift(FCR.reservoir, settled_kw, step_s)
    shift_kw = shift.of(found["offset_kw"], signal.call(time_s))
    powers_kw: dict[Plant, FloatArray] = {
        "unit": found["reference_power_kw"],
        "hybrid": found["hydro_power_kw"] + usable_battery_kw(parts, found) - shift_kw,
    }
    openings: dict[Plant, FloatArray] = {
        "unit": found["reference_opening"],
        "hybrid": found["vane_opening"],
    }
    return Response(
        signal,
        time_s,
        {plant: (kw - kw[rest]) / 1000 for plant, kw in powers_kw.items()},
        {plant: each - each[rest] for plant, each in openings.items()},
    )


def _setpoint_signal(sign: int, opening_step: float) -> Signal:
    return Signal(
        test=f"aFRR {'up' if sign > 0 else 'down'}",
        title="aFRR: steps of the setpoint",
        sign=sign,
        duration_s=2 * AFRR.deadline_s,
        longest_step_s=_LONGEST_STEP_S,
        setpoint_change=sign * opening_step,
        due=(Due(AFRR.deadline_s, 2 * AFRR.deadline_s, sign * FULL),),
    )


def _afrr_trial(load: Load, response: Response, full_mw: float) -> Trial:
    quantity = f"least from {AFRR.deadline_s / 60:g} min on"
    criterion = deadlines.least_share(response, full_mw, quantity, 100 * FULL, AFRR.deadline_s, inf)
    return Trial(load, [criterion], response, reserve_mw=full_mw)


def _offers(found: Qualification, trials: list[Trial]) -> Offers:
    """The offers at the scenario's droop: a plant that gives less than tested may offer that."""

    def offer(plant: Plant) -> Offer:
        share, limit = offered_share(trials, plant, least_share=_LEAST_RESERVE)
        return Offer(
            tested_mw=found.reserve_mw,
            share=share,
            highest_dispatch_mw=trials[0].load.dispatch_mw,
            limited_by=wording.missed(limit, plant) if limit else "the droop",
            stability_margin=found.stability_margin,
        )

    unit = offer("unit")  # the battery only makes up for the controller, so it adds nothing
    return {"tuned": unit, "hybrid": unit}


def _check(scenario: Scenario, afrr_step: float) -> None:
    if scenario.battery_only:
        raise InputError(
            "demand.power: a battery-only scenario has no unit to qualify. To qualify the battery, "
            'give it a [reserve] and plant.turbine = "none" instead.'
        )
    if scenario.step_s > _LONGEST_STEP_S:
        raise InputError(
            f"step_s: {scenario.step_s:g} s is too coarse for a deadline of "
            f"{FCR.deadlines[0][0]:g} s. Use {_LONGEST_STEP_S:g} s or less."
        )
    if not _SMALLEST_AFRR_STEP <= afrr_step <= 0.5:
        raise InputError(
            f"--afrr-step: should be a fraction of the full opening, from {_SMALLEST_AFRR_STEP:g} "
            f"to 0.5, not {afrr_step:g}."
        )
    opening = scenario.dispatch.mean_opening
    if not (opening - afrr_step >= 0 and opening + afrr_step <= 1):
        raise InputError(
            f"dispatch.mean_opening: {opening:g} leaves no room for an aFRR step of {afrr_step:g} "
            "both ways. Move it, or give a smaller --afrr-step."
        )


def _promised_reserve(hydro: HydroPart, nominal_hz: float) -> tuple[float | None, str]:
    """P_rated · (Δf / f_nominal) / droop, in MW, and where that comes from.

    Only FMUs built here are read, since in another tool's the same names may mean something else.
    """
    unit = hydro.parameters
    droop, rated_w = unit.governor.get("droop"), unit.get("turbine.ratedPower")
    if not (droop and rated_w):
        return None, "what the unit alone settles at"
    rated_mw = rated_w / 1e6 * (unit.get("units") or 1)
    reserve_mw = rated_mw * FCR.full_call / nominal_hz / droop
    return reserve_mw, f"{rated_mw:g} MW at {100 * droop:g} % droop"


def _sines(
    hydro: HydroPart, stand: Stand, load: Load, opening: float, settled_mw: float
) -> list[Trial]:
    """Sines for the unit's stability margin, unless the FMUs cannot take so short a step."""

    def play(signal: Signal, _: Load) -> Response:
        unit = hydro.alone_with(signal.step_s(stand.scenario.step_s))
        time_s = signal.time_s(unit.unit.step_s)
        input_hz = unit.nominal_hz - signal.call(time_s)
        power_kw = governed_power_kw(unit.governor, unit.unit, unit.nominal_hz, input_hz, opening)
        return Response(signal, time_s, {"unit": power_kw / 1000})

    try:
        return [Procedure(FCR).sines(play, settled_mw, load, short=True)]
    except InputError:
        return []
