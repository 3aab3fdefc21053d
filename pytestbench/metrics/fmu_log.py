"""What the FMUs logged during the run."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

from pytestbench.core.wording import counted
from pytestbench.engine.fmu_components import LOG_TALLY
from pytestbench.fmi.log import Message
from pytestbench.metrics.metric import FinishedRun, Metric, Remark, entry
from pytestbench.scenario.scenario import Scenario

_SHOWN_CHARACTERS = 120


@dataclass(frozen=True, kw_only=True)
class FmuLog(Metric):
    table, title = "fmu_log", "FMU log"

    warnings: int = entry("Warnings and errors that FMUs logged")
    messages: list[dict[str, Any]] = entry("Each kind of message, with its times")

    @classmethod
    def measure(cls, run: FinishedRun) -> Self | None:
        logs = (log for name, log in run.tallies.items() if name.startswith(LOG_TALLY))
        messages = sorted((each for log in logs for each in log), key=lambda each: each["first_s"])
        warnings = sum(each["times"] for each in messages if each["level"] != "info")
        return cls(warnings=warnings, messages=messages) if messages else None

    @classmethod
    def headline(cls, values: Mapping[str, Any]) -> str:
        """Warnings have lines of their own, so this one quotes the first of the others."""
        others = [each for each in values["messages"] if each["level"] == "info"]
        line = counted(values["warnings"], "warning")
        if not others:
            return line
        first = Message(*(others[0][name] for name in Message._fields))
        text = f"{others[0]['fmu']} {first}"
        text = text if len(text) <= _SHOWN_CHARACTERS else f"{text[:_SHOWN_CHARACTERS]}…"
        count = counted(sum(each["times"] for each in others), "other message")
        return f"{line} and {count}, listed under {cls.table} in the summary. {text}"

    @classmethod
    def remarks(cls, values: Mapping[str, Any], scenario: Scenario) -> Iterator[Remark]:
        if first := next((each for each in values["messages"] if each["level"] != "info"), None):
            yield Remark(
                "shortfall",
                f"The FMUs gave {counted(values['warnings'], 'warning')}, beginning with "
                f"{first['fmu']} at {first['first_s']:,.10g} s, so a model may be outside the "
                "range in which it holds.",
            )
