"""The cases of a sweep: each checked before any runs, and known by all that decides it."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NamedTuple

from pytestbench.core.bundled import FMU_FOLDER
from pytestbench.core.errors import InputError, SimulationError
from pytestbench.core.files import sha256
from pytestbench.core.scratch import scratch_folder
from pytestbench.core.threads import one_thread
from pytestbench.engine.stored_stage import StoredStage
from pytestbench.parts.assembly import Assembly
from pytestbench.parts.battery.model import with_circuit_of_fmu
from pytestbench.parts.hydro.controllers import build_controller
from pytestbench.parts.provenance import provenance
from pytestbench.scenario.scenario import Scenario
from pytestbench.simulation.loop import Loop
from pytestbench.simulation.placement import MOST_STEPS_IN_MEMORY, hydro_side_key, stored_hydro_side
from pytestbench.simulation.result import Result
from pytestbench.simulation.runner import run_loop
from pytestbench.studies.sweeps.grid import settings_text

_PACKAGE = Path(__file__).resolve().parents[2]
_PROBLEMS_SHOWN = 10
# Cases that differ only in these have the same vane controller, which is slow to build.
_NOT_THE_CONTROLLERS = {"name", "duration_s", "seed", "dispatch", "service", "scheduler", "battery"}


class HashedFile(NamedTuple):
    key: str
    name: str
    sha256: str


class Case(NamedTuple):
    changes: dict[str, Any]
    scenario: Scenario
    files: frozenset[HashedFile]
    versions: dict[str, str]
    software: str
    """Differs if the source of pytestbench or one of the versions does."""
    fingerprint: str
    """Differs if the scenario, a file that it reads, or the software does."""
    hydro_key: str | None
    """Equal for cases that differ only in what the battery influences."""


class Outcome(NamedTuple):
    """A run's summary, or why there is none. `result` is there only if it was asked for."""

    summary: dict[str, Any] | None = None
    error: str | None = None
    result: Result | None = None
    own: Mapping[str, float] = {}
    """The values of the user's own metrics."""


def simulate(case: Case, hydro_side: StoredStage | None, keep_result: bool) -> Outcome:
    """`hydro_side` is that of a case with the same `hydro_key`."""
    streams = case.scenario.steps > MOST_STEPS_IN_MEMORY and not keep_result
    with scratch_folder() if streams else nullcontext() as out:
        result = run_loop(Loop(_assembly(case)), out=out, parallel=False, hydro_side=hydro_side)
    return Outcome(dict(result.summary), result=result if keep_result else None)


def store_hydro_side(case: Case) -> StoredStage:
    return stored_hydro_side(_assembly(case))


def _assembly(case: Case) -> Assembly:
    assembly = Assembly(case.scenario)
    if changed := case.files ^ _hashed_files(provenance(assembly)):
        key, name, _ = min(changed)
        raise InputError(
            f"{key}: {name} is not the file that the sweep began with. It has changed since, "
            "or the worker has another copy."
        )
    return assembly


def checked_cases(base: Scenario, grid: Iterable[dict[str, Any]]) -> list[Case]:
    """Raises one InputError for the problems of all cases, each with the first that has it."""
    source = _source_digest()
    built_controllers: set[str] = set()
    cases = []
    problems: dict[str, list[dict[str, Any]]] = {}
    with one_thread():
        for changes in grid:
            try:
                assembly = Assembly(with_circuit_of_fmu(base.with_changes(changes)))
                _check_controller(assembly, built_controllers)
                cases.append(_case(changes, assembly, source))
            except InputError as error:
                problems.setdefault(str(error), []).append(changes)
    if problems:
        raise InputError("\n".join(_described(problems)))
    return cases


def _hashed_files(origin: Mapping[str, Any]) -> frozenset[HashedFile]:
    fmus = {f"{role}.fmu": [file] for role, file in origin["fmus"].items()}
    listed = origin["inputs"] | fmus
    return frozenset(
        HashedFile(key, file["file"], file["sha256"]) for key in listed for file in listed[key]
    )


def _case(changes: dict[str, Any], assembly: Assembly, source: str) -> Case:
    origin = provenance(assembly)
    files = _hashed_files(origin)
    software = _digest([origin["versions"], source])
    return Case(
        changes=changes,
        scenario=assembly.scenario,
        files=files,
        versions=origin["versions"],
        software=software,
        fingerprint=_digest([origin["scenario_sha256"], sorted(files), software]),
        hydro_key=hydro_side_key(assembly),
    )


def _check_controller(assembly: Assembly, built: set[str]) -> None:
    keys = assembly.scenario.model_dump_json(exclude=_NOT_THE_CONTROLLERS)
    if assembly.hydro and keys not in built:
        try:
            build_controller(assembly.hydro.controller_setup, assembly.hydro.unit)
        except SimulationError:  # not the input's fault: the case will run, and record it
            return
        built.add(keys)


def _source_digest() -> str:
    """The version number does not follow the edits in a checkout."""
    files = [*sorted(_PACKAGE.rglob("[!.]*.py")), *sorted(FMU_FOLDER.glob("[!.]*.fmu"))]
    return _digest([sha256(file) for file in files])


def _digest(parts: list[Any]) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def _described(problems: Mapping[str, list[dict[str, Any]]]) -> Iterator[str]:
    for problem, (first, *others) in list(problems.items())[:_PROBLEMS_SHOWN]:
        more = f", and {len(others):,} more" if others else ""
        yield f"In the case {settings_text(first)}{more}:"
        yield from (f"  {line}" for line in problem.split("\n"))
    if len(problems) > _PROBLEMS_SHOWN:
        yield f"Other problems: {len(problems) - _PROBLEMS_SHOWN:,}."
    yield "No case was run."
