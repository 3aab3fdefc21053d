"""Running a scenario to its result, or to as much of one as it reaches."""

from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import Any

from joblib import cpu_count
from threadpoolctl import threadpool_limits

from pytestbench.analysis.trace_file import TRACE_NAME
from pytestbench.control import VaneController
from pytestbench.core.errors import InputError, SimulationError
from pytestbench.simulation.assembly import Assembly
from pytestbench.simulation.battery_model import with_circuit_of_fmu
from pytestbench.simulation.cosimulation import BatteryRun, HybridRun
from pytestbench.simulation.folder import drafting
from pytestbench.simulation.interrupts import deferred_interrupts
from pytestbench.simulation.loop import BATTERY_ONLY_COLUMNS, HYBRID_COLUMNS
from pytestbench.simulation.recording import Progress, Recording
from pytestbench.simulation.result import FORMAT_VERSION, Result, write_description
from pytestbench.simulation.scenario import Scenario


def run(
    scenario: Scenario | str | Path = "paper",
    *,
    out: str | Path | None = None,
    controller: VaneController | None = None,
    progress: Progress | None = None,
    parallel: bool = True,
) -> Result:
    """Simulate a scenario, given as an object, a TOML file or a shipped name.

    With `out` the trace streams into that folder; otherwise it stays in memory. `controller`
    replaces the scenario's. `progress` is told the steps done so far. `parallel` lets a long run
    use a second core, and changes no result.

    Whatever stops a run after its first step is raised again, with the incomplete result as its
    attribute `result`.
    """
    scenario = Scenario.load(scenario)
    if controller is not None and scenario.battery_only:
        raise InputError("controller: a run with demand.power has no vanes to control.")
    assembly = Assembly(scenario := with_circuit_of_fmu(scenario))

    with ExitStack() as stack:
        inputs = chain.from_iterable(assembly.input_files().values())
        draft = None if out is None else stack.enter_context(drafting(Path(out), inputs))
        # The matrices are small: more threads would only spin, and take the other core.
        stack.enter_context(threadpool_limits(limits=1))
        recording, summary, stop = _simulate(assembly, draft, controller, progress, parallel)
        if draft:
            write_description(draft, scenario, summary)

    trace = recording.frame() if out is None else Path(out).absolute() / TRACE_NAME
    result = Result(scenario, summary, trace)
    if stop is None:
        return result
    stop.result = result  # type: ignore[attr-defined]
    raise stop


def _simulate(
    assembly: Assembly,
    draft: Path | None,
    controller: VaneController | None,
    progress: Progress | None,
    parallel: bool,
) -> tuple[Recording, dict[str, Any], BaseException | None]:
    scenario, plant, provenance = assembly.scenario, assembly.plant, assembly.provenance()
    with deferred_interrupts() as interruption, ExitStack() as resources:
        started = (
            HybridRun(assembly, resources, plant, controller, parallel and cpu_count() > 1)
            if plant
            else BatteryRun(assembly, resources)
        )
        columns = HYBRID_COLUMNS if plant else BATTERY_ONLY_COLUMNS
        recording = Recording(columns, draft and draft / TRACE_NAME, provenance)
        stop: BaseException | None = None
        try:
            recording.take(started.rows(), interruption, progress)
        except (Exception, KeyboardInterrupt) as error:
            stop = error
        recording.close(complete=stop is None)
        if stop and not recording.steps:
            raise stop

        simulated_s = recording.steps * scenario.step_s
        summary = {
            "format_version": FORMAT_VERSION,
            "name": scenario.name,
            "complete": stop is None,
            "stop": stop and {"time_s": simulated_s, "cause": _cause(stop)},
            "simulated_s": simulated_s,
            "synthetic": bool(assembly.inputs.synthetic),
            "synthetic_inputs": assembly.inputs.synthetic,
            **started.figures(recording.signal, complete=stop is None),
            "warnings": [*assembly.warnings(), *started.warnings],
            "provenance": provenance,
        }
    return recording, summary, stop


def _cause(stop: BaseException) -> str:
    if isinstance(stop, KeyboardInterrupt):
        return "It was interrupted."
    return str(stop) if isinstance(stop, SimulationError) else f"{type(stop).__name__}: {stop}"
