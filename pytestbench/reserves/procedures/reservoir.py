"""What the rules ask of a battery that must hold a reserve without a unit's help."""

from collections.abc import Iterator
from functools import partial
from math import inf

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.reserves.procedures.deadlines import least_share
from pytestbench.reserves.procedures.procedure import Load, Trial
from pytestbench.reserves.procedures.trial import Criterion, Due, Response, Signal, TimedTest
from pytestbench.reserves.products import FULL, Product
from pytestbench.reserves.reservoir import AVERAGED_S, energy_left_kwh, power_left_kw
from pytestbench.scheduling import Battery

_WAY = {1: "upwards", -1: "downwards"}
_RISE_S = 30.0


def lasts_s(battery: Battery, soc: float, sign: int, power_mw: float) -> float:
    return 3.6 * energy_left_kwh(battery, soc, sign) / power_mw


def is_limited(product: Product, battery: Battery, soc: float, reserve_mw: float) -> bool:
    shortest_s = min(lasts_s(battery, soc, sign, reserve_mw) for sign in product.directions)
    return shortest_s < (product.reservoir.limited_below_s or inf)


def endurance(
    product: Product, load: Load, reserve_mw: float, held_mw: float, left: tuple[float, float]
) -> Trial:
    """The trial of a battery that must hold `held_mw` of the reserve with the kW and kWh `left`."""
    power_mw, energy_mwh, hours = left[0] / 1000, left[1] / 1000, product.endurance_s / 3600
    missing = (max(held_mw - power_mw, 0.0), max(held_mw * hours - energy_mwh, 0.0))
    percent = 100 * (reserve_mw - held_mw + min(power_mw, energy_mwh / hours)) / reserve_mw
    quantity = f"power that lasts {product.endurance_s / 60:g} min"
    criterion = Criterion("Endurance", quantity, "%", {"hybrid": percent}, least=100.0)
    return Trial(load, [criterion], missing=missing)


def power_criteria(
    product: Product, battery: Battery, soc: float, reserve_mw: float
) -> Iterator[Criterion]:
    """Nordic table 10. They are calculated from the battery's circuit, and not played."""
    if not is_limited(product, battery, soc, reserve_mw):
        return
    for sign, share in _power_needed(product):
        percent = power_left_kw(battery, soc, sign) / reserve_mw / 10
        yield Criterion(
            "Limited reservoir",
            f"power {_WAY[sign]}",
            "%",
            {"hybrid": percent},
            least=round(100 * share, 9),
            assumed="reservoir" in product.assumed,
        )


def largest_reserve_mw(product: Product, battery: Battery, soc: float) -> float:
    """The largest reserve that meets `endurance` and `power_criteria`."""
    energy_mwh = min(energy_left_kwh(battery, soc, sign) for sign in product.directions) / 1000
    power_mw = min(power_left_kw(battery, soc, sign) for sign in product.directions) / 1000
    if "reservoir" not in product.assumed:
        needed = _power_needed(product)
        limited_mw = min(power_left_kw(battery, soc, sign) / share for sign, share in needed) / 1000
        unlimited_mw = 3600 * energy_mwh / (product.reservoir.limited_below_s or inf)
        power_mw = min(power_mw, max(limited_mw, unlimited_mw))
    return min(power_mw, 3600 * energy_mwh / product.endurance_s)


def _power_needed(product: Product) -> list[tuple[int, float]]:
    rules = product.reservoir
    shares = {s: rules.power if s in product.directions else rules.opposite_power for s in (1, -1)}
    return [(sign, share) for sign, share in shares.items() if share]


def management_test(product: Product, sign: int, lasting_s: float) -> TimedTest:
    """Like tables 12 and 13: a full call until the reservoir is spent, and then none."""
    assert product.reservoir.management
    called_s = round(lasting_s + 2 * AVERAGED_S)
    due_s = product.endurance_s - product.reservoir.management.alert_below_s
    signal = Signal(
        test=f"Energy management {_WAY[sign]}",
        title="Energy management",
        sign=sign,
        duration_s=called_s + 2 * AVERAGED_S,
        longest_step_s=1.0,
        call_after_start=lambda time_s: np.where(time_s < called_s, sign * product.full_call, 0.0),
        due=(Due(_RISE_S, due_s, sign * FULL),),
        shows_shift=True,
    )
    return TimedTest(signal, partial(_management_criteria, product, called_s, due_s))


def _management_criteria(
    product: Product, called_s: float, due_s: float, response: Response, reserve_mw: float
) -> list[Criterion]:
    """Requirement 12 for a limited reservoir. The limits are the rules' own, with 5 % to spare."""
    test, time_s = response.signal.test, response.time_s

    def steepest_fall(power_mw: FloatArray) -> float:
        falls_mw = np.interp(time_s - 60, time_s, power_mw) - power_mw
        return 100 * float(falls_mw[time_s < called_s].max()) / reserve_mw

    held = least_share(
        response, reserve_mw, f"least for {due_s / 60:g} min", 100 * FULL, _RISE_S, due_s
    )
    falls = response.each(steepest_fall)
    recharging = response.each(lambda power_mw: -100 * float(power_mw[-1]) / reserve_mw)
    least = round(100 * FULL * product.reservoir.shift, 9)
    return [
        held,
        Criterion(test, "fall in a minute as it runs out", "%", falls, most=105 * 60 / AVERAGED_S),
        Criterion(test, "recharging afterwards", "%", recharging, least),
    ]
