"""`pytestbench schedule`"""

import json
import sys
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from pytestbench.scheduling import Schedule
    from pytestbench.scheduling.problem import Answer

_JSON_FORMAT_VERSION = 1


def command(
    problem: Annotated[Path, typer.Argument(help="The problem, in TOML.", metavar="PROBLEM.toml")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, not a table.")] = False,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the schedule in this .png, .svg or .pdf file.")
    ] = None,
) -> None:
    """Find the least offset that lets a battery meet a forecast.

    If no offset can, it gives the least violation and says so.
    """
    from pytestbench.core.errors import InputError
    from pytestbench.core.settings import load_settings
    from pytestbench.scheduling.problem import ScheduleProblem

    settings = load_settings(ScheduleProblem, problem)
    try:
        answer = settings.solve()
    except InputError as error:
        raise InputError(f"{problem}: {error}") from None
    if plot is not None:
        from pytestbench.report.schedule_figures import schedule_figure
        from pytestbench.report.style import save_figure

        save_figure(schedule_figure(answer.schedule, answer.envelope), plot)
    if as_json:
        print(json.dumps(_as_data(answer)))
        if not answer.schedule.feasible:
            print(_verdict(answer.schedule), file=sys.stderr)
    else:
        print(*_table(answer.schedule), "", *_remarks(answer), _verdict(answer.schedule), sep="\n")


def _as_data(answer: "Answer") -> dict[str, Any]:
    schedule = {
        name: value.tolist() if hasattr(value, "tolist") else value
        for name, value in vars(answer.schedule).items()
    }
    charge, discharge = answer.envelope.given_up()
    envelope = {
        "lower": [line._asdict() for line in answer.envelope.lower],
        "upper": [line._asdict() for line in answer.envelope.upper],
        "given_up": {"charge": charge._asdict(), "discharge": discharge._asdict()},
    }
    history = asdict(answer.fitted) | {"notes": answer.notes} if answer.fitted else None
    return {
        "format_version": _JSON_FORMAT_VERSION,
        **schedule,
        "envelope": envelope,
        "history": history,
    }


def _table(schedule: "Schedule") -> Iterator[str]:
    columns = {"offset kW": schedule.offset_kw, "power kW": schedule.power_kw}
    if schedule.has_intervals:
        columns |= {"low kW": schedule.power_low_kw, "high kW": schedule.power_high_kw}
    columns["end SOC %"] = 100 * schedule.soc[1:]
    if schedule.has_intervals:
        columns |= {"low %": 100 * schedule.soc_low[1:], "high %": 100 * schedule.soc_high[1:]}
    yield f"{'start s':>8}" + "".join(f"{name:>10}" for name in columns)
    for step, row in enumerate(zip(*columns.values(), strict=True)):
        yield f"{step * schedule.step_s:8.10g}" + "".join(f" {value:z9.2f}" for value in row)


def _remarks(answer: "Answer") -> Iterator[str]:
    yield from answer.notes
    if fitted := answer.fitted:
        for name, (low, high), unit, coverage in (
            ("Power", fitted.power_kw, "kW", fitted.power_coverage),
            ("Energy", fitted.energy_kwh, "kWh a step", fitted.energy_coverage),
        ):
            covered = "none to check" if coverage is None else f"{100 * coverage:.1f} % inside"
            interval = f"{low:z.2f} to {high:z.2f} {unit}"
            yield f"{name} from history: {interval}. Held-out data: {covered}."
    for side, loss in zip(("charging", "discharging"), answer.envelope.given_up(), strict=True):
        if loss.worst_kw >= 0.05:
            yield (
                f"The envelope gives up {100 * loss.share:.1f} % of the {side} power, "
                f"at most {loss.worst_kw:.1f} kW at {100 * loss.worst_soc:.0f} % SOC."
            )


def _verdict(schedule: "Schedule") -> str:
    if schedule.feasible:
        return "Feasible: the forecast stays within the power limits and the SOC bounds."
    return (
        "Not feasible; this is the least violation. The forecast exceeds the power limits by up to "
        f"{schedule.violation_kw:.1f} kW and the SOC bounds by up to "
        f"{100 * schedule.violation_soc:.2f} points."
    )
