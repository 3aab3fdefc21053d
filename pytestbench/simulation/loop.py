"""A scenario's closed loop. `run` drives it to its end, and `Simulation` step by step."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pytestbench.bench.own_test import OwnTest, own_test
from pytestbench.checks import findings_before_run
from pytestbench.core.errors import InputError, SimulationError
from pytestbench.core.findings import doubt, note, summary_entries
from pytestbench.core.wording import counted
from pytestbench.engine.pipeline import Pipeline, StageHost
from pytestbench.engine.recording import Recording
from pytestbench.engine.stage import Account
from pytestbench.metrics import FinishedRun, measured
from pytestbench.parts.assembly import Assembly
from pytestbench.parts.loop import closed_loop, trace_columns
from pytestbench.parts.provenance import provenance
from pytestbench.simulation.folder import RUN
from pytestbench.simulation.main_values import data_sheet


class Loop:
    """Making it runs every check that needs no trace, and the tests of a reserve if asked."""

    pipeline: Pipeline
    recording: Recording

    def __init__(self, parts: Assembly, tests_reserve: bool = True) -> None:
        self.parts = parts
        self.system = closed_loop(parts, with_opponent=tests_reserve)
        self.findings = findings_before_run(parts)
        self._provenance = provenance(parts)
        self._reserve_test: OwnTest | None = None
        if tests_reserve and parts.scenario.reserve:
            try:
                self._reserve_test = own_test(parts)
                self.findings += self._reserve_test.findings(parts.scenario)
            except (InputError, SimulationError) as error:
                self.findings.append(doubt("reserve", f"its tests could not be played. {error}"))

    def start(self, stages: Sequence[StageHost], trace_path: Path | None = None) -> None:
        """The stages hold the system's components between them."""
        self.pipeline = Pipeline(self.system.sources, stages, self.parts.scenario.steps)
        columns = trace_columns(self.parts, self.system)
        self.recording = Recording(columns, trace_path, self._provenance)

    def summary(
        self,
        account: Account,
        stop_cause: str | None,
        overridden: Mapping[str, int],
        *,
        broke_off: bool,
    ) -> dict[str, Any]:
        """The summary of the steps so far. `stop_cause` is None if the run is complete.

        If the run `broke_off`, its parts may have gone on beyond the last row, or not reached it.
        """
        parts = self.parts
        final = {name: value for name, value in account.final.items() if name not in overridden}
        run = FinishedRun(
            parts=parts,
            recording=self.recording,
            initial=self.pipeline.initial,
            final={} if broke_off else final,
            tallies=account.tallies,
            complete=stop_cause is None,
            overridden=overridden,
            reserve_test=self._reserve_test,
        )
        tables, doubts = measured(run) if run.steps else ({}, [])
        replaced = [
            note(
                name,
                f"was replaced at {counted(steps, 'step')}, which the scenario does not show.",
            )
            for name, steps in overridden.items()
        ]
        simulated_s = run.steps * parts.scenario.step_s
        return {
            "format_version": RUN.format.version,
            "name": parts.scenario.name,
            "complete": run.complete,
            "stop": None if run.complete else {"time_s": simulated_s, "cause": stop_cause},
            "simulated_s": simulated_s,
            "synthetic": bool(parts.inputs.synthetic),
            "synthetic_inputs": parts.inputs.synthetic,
            **tables,
            "data_sheet": data_sheet(parts),
            **summary_entries([*self.findings, *replaced, *account.findings, *doubts]),
            "provenance": self._provenance,
        }


def cause_of(stop: BaseException) -> str:
    if isinstance(stop, KeyboardInterrupt):
        return "It was interrupted."
    return str(stop) if isinstance(stop, SimulationError) else f"{type(stop).__name__}: {stop}"
