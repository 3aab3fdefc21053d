"""How long the battery would last if it repeated this run's duty."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

from pytestbench.analysis.ageing import (
    DAYS_A_YEAR,
    SocHistory,
    beyond_the_fit,
    data_sheet_cycles,
    life,
    warranted,
)
from pytestbench.analysis.ageing_models import MODELS
from pytestbench.analysis.first_charge import first_move, without_first_charge
from pytestbench.metrics.metric import FinishedRun, Metric, Remark, entry
from pytestbench.parts.duty.reserve import Reserve
from pytestbench.scenario.scenario import Scenario

LONGEST_CREDIBLE_YEARS = 25.0
SHORT_LIFE_YEARS = 5.0  # assumed
MOSTLY_CALENDAR = 0.8
NOTABLE_MOVE = 0.005
_LEFT_OUT = "leaves out a one-way move of {first_move} towards the resting SOC"


@dataclass(frozen=True, kw_only=True)
class Ageing(Metric):
    table, title = "ageing", "Life"
    needs_battery = True

    life_years: float = entry(
        "Battery life", "years", ",.1f", featured="cost", note="this run, {repeats} times over"
    )
    calendar_share: float = entry("Share of the ageing that is due to time", "%")
    full_cycles_per_day: float = entry("Full cycles a day", "", ",.2f")
    repeats: float = entry("Times that this run fits into the life")
    model: str = entry("Ageing model")
    model_cycles: float = entry("Cycles of 80 % depth that the model's cell lasts")
    is_warranted: bool = entry("Those cycles are the maker's figure")
    beyond_fit: str = entry("How the duty lies outside the ageing model's tests")
    """Empty if it lies inside them."""
    first_move: float | None = entry("Move to the resting SOC, left out", "%", ".1f", optional=True)

    @classmethod
    def measure(cls, run: FinishedRun) -> Self | None:
        if (keys := run.scenario.battery).cell is None:
            return None
        model, duty = MODELS[keys.cell], SocHistory(run.scenario.step_s)
        resting_soc = run.parts.duty.resting_soc if isinstance(run.parts.duty, Reserve) else None
        for soc in without_first_charge(run.states("soc"), resting_soc):
            duty.add(soc)
        if not duty.days:
            return None
        if keys.warranted_cycles:
            model = warranted(model, keys.warranted_cycles, keys.end_of_life_capacity)
        found = life(model, duty, keys.temperature_c, keys.end_of_life_capacity)
        moved = 0.0
        if resting_soc is not None:
            moved = first_move(run.initial["soc"], run.extent("soc"), resting_soc)
        return cls(
            life_years=found.years,
            calendar_share=found.calendar_share,
            full_cycles_per_day=duty.full_cycles / duty.days,
            repeats=found.years * DAYS_A_YEAR / duty.days,
            model=model.source,
            model_cycles=keys.warranted_cycles or float(f"{data_sheet_cycles(model):.2g}"),
            is_warranted=keys.warranted_cycles is not None,
            beyond_fit="; ".join(beyond_the_fit(model, duty, keys.temperature_c)),
            first_move=moved if moved >= NOTABLE_MOVE else None,
        )

    @classmethod
    def texts(cls, values: Mapping[str, Any]) -> dict[str, str]:
        texts = super().texts(values)
        if values["life_years"] > LONGEST_CREDIBLE_YEARS:  # a model may predict centuries
            texts["life_years"] = f"over {LONGEST_CREDIBLE_YEARS:g} years"
            repeats = values["repeats"] * LONGEST_CREDIBLE_YEARS / values["life_years"]
            texts["repeats"] = f"at least {repeats:,.0f}"
        return texts

    @classmethod
    def headline(cls, values: Mapping[str, Any]) -> str:
        line = "{life_years} at {full_cycles_per_day} cycles a day, or this run {repeats} times"
        if values.get("first_move"):
            line += f"; {_LEFT_OUT}"
        if values["beyond_fit"]:
            line += "; outside the model's tests: {beyond_fit}"
        return line.format_map(cls.texts(values))

    @classmethod
    def remarks(cls, values: Mapping[str, Any], scenario: Scenario) -> Iterator[Remark]:
        capacity = f"{100 * scenario.battery.end_of_life_capacity:g} %"
        lasts = (
            f"After {cls.texts(values)['life_years']} the battery has {capacity} of its capacity."
        )
        yield Remark("cost", f"{lasts} {cls.caveats(values)}")
        if values["life_years"] < SHORT_LIFE_YEARS:
            years = f"{values['life_years']:.2g} years"
            yield Remark(
                "shortfall", f"At this duty the battery lasts only {years}.", in_verdict=True
            )

    @classmethod
    def caveats(cls, values: Mapping[str, Any]) -> str:
        """Sentences that say how far the life can be trusted."""
        text = f"That life extrapolates this run's duty {cls.texts(values)['repeats']} times over."
        if values["calendar_share"] < MOSTLY_CALENDAR:
            text += (
                f" It is that of a cell that lasts {cls.texts(values)['model_cycles']} cycles of "
                "80 % depth"
            )
            is_warranted = values.get("is_warranted")  # a stored run may lack it
            text += ", as warranted." if is_warranted else ": set battery.warranted_cycles."
        if values.get("first_move"):
            text += f" It {_LEFT_OUT.format_map(cls.texts(values))}, which is made only once."
        if values["beyond_fit"]:
            text += (
                f" The duty lies outside the tests of {values['model']}: {values['beyond_fit']}."
            )
        if values["life_years"] > LONGEST_CREDIBLE_YEARS:
            text += " No ageing test has lasted nearly so long, and other parts may fail first."
        return text
