"""How well the plant as a whole followed its target, and what it lacks for a full activation."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import sqrt
from typing import Any, Self

import numpy as np

from pytestbench.metrics.metric import FinishedRun, Metric, Remark, entry
from pytestbench.parts.duty.reserve import Reserve
from pytestbench.reserves.products import PRODUCTS
from pytestbench.reserves.reservoir import AllowedShift
from pytestbench.scenario.scenario import Scenario

# Assumed: a plant follows its target if the RMS error is within this share of the reserve.
FOLLOWED_WITHIN = 0.02


@dataclass(frozen=True, kw_only=True)
class Delivery(Metric):
    """The power is that at the meter, less the extra service and any allowed baseline shift."""

    table, title = "reserve", "Reserve"

    product: str = entry("Reserve product")
    power_mw: float = entry("Reserve sold", "MW", "g", featured="gain")
    relative_error: float = entry("Error from the target, RMS", "%", ".2f", featured="shortfall")
    rms_error_kw: float = entry("Error of the plant's power, RMS", "kW", ",.1f")
    max_error_kw: float = entry("Error of the plant's power at worst", "kW")
    missing_power_mw: float | None = entry("Power missing at full activation", "MW", ".3g")
    missing_energy_mwh: float | None = entry("Energy missing at full activation", "MWh", ".3g")
    failed_test: str | None = entry(
        "Criterion of the reserve's tests that is missed", optional=True
    )
    baseline_failed_test: str | None = entry("The same for the unit alone", optional=True)
    traded_kwh: float | None = entry(
        "Energy traded to shift the baseline", "kWh", ",.1f", featured="cost", optional=True
    )

    @classmethod
    def measure(cls, run: FinishedRun) -> Self | None:
        reserve, test, step_s = run.parts.duty, run.reserve_test, run.scenario.step_s
        if not isinstance(reserve, Reserve):
            return None
        keys, by = reserve.keys, reserve.called_by
        shift = AllowedShift(reserve.product.reservoir, reserve.reserve_kw, step_s)
        columns = ["hydro_power_kw"] if run.parts.hydro else ["offset_kw", by]
        squares_kw2 = max_kw = traded_kw = 0.0
        for block in run.blocks("target_power_kw", "battery_power_kw", "service_kw", *columns):
            error_kw = block["battery_power_kw"] - block["service_kw"] - block["target_power_kw"]
            if run.parts.hydro:
                error_kw += block["hydro_power_kw"]
            else:
                call = block[by] - (0 if by == "reserve_signal" else run.scenario.grid.nominal_hz)
                shift_kw = shift.of(block["offset_kw"], call)
                error_kw -= shift_kw
                traded_kw += float(np.abs(shift_kw).sum())
            squares_kw2 += float(np.square(error_kw).sum())
            max_kw = max(max_kw, float(np.abs(error_kw).max()))
        rms_kw = sqrt(squares_kw2 / run.steps)
        return cls(
            product=keys.product if isinstance(keys.product, str) else keys.product.label,
            power_mw=keys.power_mw,
            relative_error=rms_kw / reserve.reserve_kw,
            rms_error_kw=rms_kw,
            max_error_kw=max_kw,
            missing_power_mw=test.missing_mw if test else None,
            missing_energy_mwh=test.missing_mwh if test else None,
            failed_test=(test and test.failure) or None,
            baseline_failed_test=(test and test.baseline_failure) or None,
            traded_kwh=None if run.parts.hydro else traded_kw * step_s / 3600,
        )

    @classmethod
    def headline(cls, values: Mapping[str, Any]) -> str:
        texts = cls.texts(values)
        clauses = (
            f"{cls._sold(values)}; off its target by {texts['relative_error']} of that (RMS)",
            values.get("traded_kwh") and f"{texts['traded_kwh']} traded",
            values.get("failed_test") and "fails its tests",
            cls._missing(values),
        )
        return "; ".join(filter(None, clauses))

    @classmethod
    def remarks(cls, values: Mapping[str, Any], scenario: Scenario) -> Iterator[Remark]:
        error, sold = cls.texts(values)["relative_error"], cls._sold(values)
        if values["relative_error"] <= FOLLOWED_WITHIN:
            followed = f"followed its target within {error} of that (RMS)"
            yield Remark("gain", f"The plant sold {sold}, and {followed}.")
        else:
            missed = f"The plant sold {sold}, and missed its target by {error} of that (RMS)."
            yield Remark("shortfall", missed)
        if failure := values.get("failed_test"):
            yield Remark("shortfall", f"It fails the tests of this reserve: {failure}.")
        if missing := cls._missing(values):
            yield Remark("shortfall", f"For a call of the whole reserve, {missing}.")
        if values.get("baseline_failed_test"):
            yield Remark(
                "context",
                "The unit alone, as it is set, fails the tests of this reserve. "
                "The command qualify finds whether it would pass when tuned.",
            )

    @classmethod
    def _sold(cls, values: Mapping[str, Any]) -> str:
        name = values["product"]
        label = PRODUCTS[name].label if name in PRODUCTS else name
        return f"{cls.texts(values)['power_mw']} of {label}"

    @classmethod
    def _missing(cls, values: Mapping[str, Any]) -> str:
        if not (values["missing_power_mw"] or values["missing_energy_mwh"]):
            return ""
        return "{missing_power_mw} and {missing_energy_mwh} are missing".format_map(
            cls.texts(values)
        )
