"""Running a scenario. A run that stops early still gives the result so far."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from itertools import chain
from pathlib import Path

import pandas as pd

from pytestbench.control import VaneController
from pytestbench.core.drafts import file_identity
from pytestbench.core.threads import one_thread
from pytestbench.engine.interrupts import deferred_interrupts
from pytestbench.engine.stored_stage import StoredStage
from pytestbench.parts.assembly import Assembly
from pytestbench.parts.provenance import input_files
from pytestbench.parts.scheduler.offset import OffsetScheduler
from pytestbench.scenario.scenario import Scenario
from pytestbench.simulation.folder import drafting
from pytestbench.simulation.loop import Loop, cause_of
from pytestbench.simulation.placement import stages_of
from pytestbench.simulation.result import Result, write_description
from pytestbench.traces.trace_file import TRACE_NAME

Progress = Callable[[int], None]


def run(
    scenario: Scenario | str | Path = "paper",
    *,
    out: str | Path | None = None,
    inputs: Mapping[str, pd.Series] | None = None,
    controller: VaneController | None = None,
    scheduler: OffsetScheduler | None = None,
    progress: Progress | None = None,
    parallel: bool = True,
) -> Result:
    """Simulate a scenario in closed loop.

    Whatever stops a run after its first step is raised again, with the incomplete result as its
    attribute `result`.

    Args:
        scenario: A `Scenario`, the path of a TOML file, or the name of a shipped scenario.
        out: A folder that the trace streams into. Without one, it stays in memory.
        inputs: Series in place of input files, by key, such as "grid.frequency". Each is indexed
            by seconds or by time, and is in Hz, in kW, or a fraction of the full opening.
        controller: An object whose `command(seen)` gives the vane opening, from 0 to 1.
        scheduler: An object whose `offset_kw(seen)` gives the battery's offset for a period.
        progress: Is called with the number of steps done so far.
        parallel: Whether a long run may use a second core. It changes no result.
    """
    loop = Loop(Assembly(Scenario.load(scenario), inputs, controller, scheduler))
    return run_loop(loop, out=out, progress=progress, parallel=parallel)


def run_loop(
    loop: Loop,
    *,
    out: str | Path | None = None,
    progress: Progress | None = None,
    parallel: bool = True,
    hydro_side: StoredStage | None = None,
) -> Result:
    """`run`, for studies. `hydro_side` must be stored from parts that have the same key."""
    scenario = loop.parts.scenario
    with ExitStack() as stack:
        interruption = stack.enter_context(deferred_interrupts())
        inputs = chain.from_iterable(input_files(loop.parts).values())
        draft = None if out is None else stack.enter_context(drafting(Path(out), inputs))
        stack.enter_context(one_thread())
        with stages_of(loop.system, scenario, interruption, parallel, hydro_side) as stages:
            loop.start(stages, draft and draft / TRACE_NAME)
            stop = _record(loop, progress)
            if stop and not loop.recording.steps:
                raise stop
            account = loop.pipeline.account()
        cause = cause_of(stop) if stop else None
        summary = loop.summary(account, cause, overridden={}, broke_off=stop is not None)
        if draft and out is not None:
            write_description(draft, scenario, summary)
            # Taken before the move, after which another run's trace may be in its place.
            identity = file_identity(draft / TRACE_NAME)
            result = Result(scenario, summary, Path(out).absolute() / TRACE_NAME, identity)
        else:
            result = Result(scenario, summary, loop.recording.frame())
    if stop is None:
        return result
    stop.result = result  # type: ignore[attr-defined]
    raise stop


def _record(loop: Loop, progress: Progress | None) -> BaseException | None:
    """Record the run, and return what stopped it early, if anything did."""
    stop = None
    try:
        for batch in loop.pipeline.batches():
            loop.recording.append(batch)
            stop = batch.stop
            if progress:
                progress(loop.recording.steps)
    except (Exception, KeyboardInterrupt) as error:
        stop = error
    loop.recording.close(complete=stop is None)
    return stop
