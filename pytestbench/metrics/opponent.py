"""The wear that the battery saves beyond what the unit could save without one."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

from pytestbench.metrics.metric import FinishedRun, Metric, Remark, entry
from pytestbench.metrics.wear import Wear
from pytestbench.parts.duty.reserve import HybridReserve
from pytestbench.scenario.scenario import Scenario


@dataclass(frozen=True, kw_only=True)
class WithoutBattery(Metric):
    """Travel and movements are those of the blades, or of the vanes in a unit without blades."""

    table, title = "opponent", "No battery"

    travel: float = entry("Travel of the best option without a battery", "strokes", ",.2f")
    movements: int = entry("Its movements")
    strokes_saved: float = entry(
        "Travel saved", "strokes", ",.2f", featured="gain", note="beyond the best without a battery"
    )
    settings: str = entry("Its settings")
    passes: bool = entry("It passes the reserve's tests")

    @classmethod
    def measure(cls, run: FinishedRun) -> Self | None:
        duty, counted = run.parts.duty, run.tallies.get("opponent_wear")
        if not (isinstance(duty, HybridReserve) and counted and run.complete):
            return None
        best, wear = duty.best_without_battery, Wear.measure(run)
        assert best and wear  # noqa: PT018
        insensitivity_mhz = 1000 * duty.product.largest_band_hz
        settings = (
            insensitivity_mhz and f"an insensitivity of ±{insensitivity_mhz:g} mHz",
            best.blade_band and f"a blade dead band {100 * best.blade_band:g} % wide",
            best.gain_factor != 1 and f"{best.gain_factor:.2g} times the integral gain",
        )
        own_travel = wear.vane_travel if wear.blade_travel is None else wear.blade_travel
        return cls(
            travel=counted[0],
            movements=counted[1],
            strokes_saved=counted[0] - own_travel,
            settings=", ".join(filter(None, settings)) or "the scenario's settings",  # type: ignore[arg-type]
            passes=best.passes,
        )

    @classmethod
    def headline(cls, values: Mapping[str, Any]) -> str:
        line = "{travel} with {settings}; this run saves {strokes_saved} beyond that"
        return line.format_map(cls.texts(values)) + ("" if values["passes"] else _FAILS)

    @classmethod
    def headline_without_battery(cls, values: Mapping[str, Any]) -> str:
        line = "at best {travel}, with {settings}"
        return line.format_map(cls.texts(values)) + ("" if values["passes"] else _FAILS)

    @classmethod
    def remarks(cls, values: Mapping[str, Any], scenario: Scenario) -> Iterator[Remark]:
        if not scenario.has_battery:
            return
        texts, fails = cls.texts(values), "" if values["passes"] else _FAILS
        alone = f"With {texts['settings']} and no battery, the travel is {texts['travel']}{fails}."
        if values["strokes_saved"] > 0:
            saved = f"The battery saves {texts['strokes_saved']} beyond that."
            yield Remark("gain", f"{alone} {saved}", in_verdict=True)
        else:
            yield Remark("shortfall", f"The battery saves no more travel than tuning does. {alone}")


_FAILS = " (that unit fails the reserve's tests)"
