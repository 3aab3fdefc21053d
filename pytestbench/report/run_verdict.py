"""The top of a run's page: what the hybrid achieved, what that cost, and what fell short."""

from collections.abc import Iterator

from pytestbench.metrics import found_in
from pytestbench.metrics.metric import Kind, Remark, entries_of
from pytestbench.report.page import KeyFigure, Verdict, VerdictColumn
from pytestbench.simulation.result import Result
from pytestbench.simulation.wording import clock, duration

_ALSO_SHOWN = {"gain": "context", "shortfall": "alarm"}


def verdict(result: Result) -> Verdict:
    """Green only if nothing fell short and nothing is in doubt."""
    if stop := result.summary["stop"]:
        planned = duration(result.scenario.duration_s)
        return Verdict(
            "fail",
            f"The run stopped at {clock(stop['time_s'])}, short of its {planned}.",
            f"{stop['cause']}\nThis page covers the part that was simulated.",
        )
    if alarms := _sentences(result, "alarm"):
        return Verdict("fail", alarms[0], "\n".join(result.summary.get("doubts", ())))
    if doubts := result.summary.get("doubts"):
        text = "Do not rely on these results until the scenario is corrected."
        return Verdict("note", text, "\n".join(doubts))
    gains, shortfalls = _sentences(result, "gain"), _sentences(result, "shortfall")
    if not (shortfalls or gains):
        return Verdict("pass", "Nothing fell short.")
    if not gains:
        return Verdict("fail", shortfalls[0], " ".join(_in_verdict(result, shortfalls[1:])))
    caveats = _in_verdict(result, [*gains[1:], *_sentences(result, "context")])
    if not shortfalls:
        return Verdict("pass", gains[0], " ".join(dict.fromkeys([*caveats, *gains[1:2]])))
    first, *others = shortfalls
    but = f"But {first[0].lower()}{first[1:]}"
    return Verdict("note", gains[0], " ".join([but, *_in_verdict(result, others), *caveats]))


def outcomes(result: Result) -> list[VerdictColumn]:
    scenario = result.scenario
    subject = "battery" if scenario.battery_only else "hybrid" if scenario.has_battery else "plant"
    titles: dict[Kind, str] = {
        "gain": f"What the {subject} did",
        "cost": "What it cost",
        "shortfall": "What fell short",
    }
    return [
        VerdictColumn(
            title,
            list(_key_figures(result, kind)),
            _sentences(result, kind, _ALSO_SHOWN.get(kind, kind)) or ["Nothing."],
        )
        for kind, title in titles.items()
    ]


def _remarks(result: Result) -> Iterator[Remark]:
    for metric, values in found_in(result.summary):
        yield from metric.remarks(values, result.scenario)


def _sentences(result: Result, *kinds: str) -> list[str]:
    return [remark.sentence for remark in _remarks(result) if remark.kind in kinds]


def _in_verdict(result: Result, sentences: list[str]) -> list[str]:
    named = {remark.sentence for remark in _remarks(result) if remark.in_verdict}
    return [sentence for sentence in sentences if sentence in named]


def _key_figures(result: Result, kind: Kind) -> Iterator[KeyFigure]:
    """A figure without a value is left out, unless it might hide a shortfall."""
    for metric, values in found_in(result.summary):
        texts = metric.texts(values)
        for name, entry in entries_of(metric).items():
            applies = values.get(name) is not None or (kind == "shortfall" and name in values)
            if metric.is_about_battery or name.startswith("battery_"):
                applies &= result.scenario.has_battery
            if entry.featured == kind and applies:
                value = texts[name].replace(" ", "\N{NO-BREAK SPACE}").replace("-", "−")
                yield KeyFigure(entry.label, value, entry.note.format_map(texts))
