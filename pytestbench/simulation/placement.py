"""Which components run in this process, which in a worker, and which are replayed."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager

from pytestbench.core.pool import cpu_count
from pytestbench.engine.interrupts import Interruption
from pytestbench.engine.pipeline import LocalStage, StageHost
from pytestbench.engine.stored_stage import StoredStage
from pytestbench.engine.system import Component, System, inputs_of, split
from pytestbench.engine.worker_stage import WorkerStage
from pytestbench.parts.assembly import Assembly
from pytestbench.parts.loop import closed_loop
from pytestbench.scenario.scenario import Scenario

# A worker takes about as long to start as this many steps.
STEPS_WORTH_A_PROCESS = 15_000
MOST_STEPS_IN_MEMORY = 1_000_000  # about 100 MB of signals


@contextmanager
def stages_of(
    system: System,
    scenario: Scenario,
    interruption: Interruption,
    parallel: bool,
    hydro_side: StoredStage | None,
) -> Iterator[list[StageHost]]:
    """The workers are started first, so that they load while the other stages are prepared."""
    left = split_at_battery(system.components)[1] if hydro_side else system.components
    groups = placed(left, scenario.steps, parallel and not hydro_side)
    with ExitStack() as resources:
        workers = {
            place: resources.enter_context(
                closing(WorkerStage(group, scenario.step_s, interruption))
            )
            for place, (group, in_worker) in enumerate(groups)
            if in_worker
        }
        stages: list[StageHost] = [hydro_side] if hydro_side else []
        for place, (group, _) in enumerate(groups):
            stages.append(
                workers.get(place)
                or resources.enter_context(closing(LocalStage(group, interruption)))
            )
        yield stages


def placed(
    components: Sequence[Component], steps: int, parallel: bool
) -> list[tuple[Sequence[Component], bool]]:
    """Groups of components, and whether each runs in a worker.

    A long run shares its work between two cores: the controlled unit on one and all else on the
    other, or failing that, the uncontrolled unit on one. A group with an isolated FMU goes to a
    worker whole, which avoids a round trip at every step.
    """
    is_long = steps >= STEPS_WORTH_A_PROCESS

    def may_leave(group: Sequence[Component]) -> bool:
        return is_long and all(each.portable for each in group)

    def isolated(group: Sequence[Component]) -> bool:
        return may_leave(group) and any(each.timeout_s for each in group)

    if not (is_long and parallel and cpu_count() > 1):
        return [(components, isolated(components))]
    ahead, rest = split(components, "controller", "scheduler", "battery")
    controlled, behind = split_at_battery(rest)
    groups = [(ahead, may_leave(ahead)), (rest, isolated(rest))]
    if any(each.part == "unit" for each in controlled) and not any(
        each.timeout_s or not each.portable for each in components
    ):
        groups = [(ahead, False), (controlled, True), (behind, False)]
    return [group for group in groups if group[0]]


def split_at_battery(components: Sequence[Component]) -> tuple[list[Component], list[Component]]:
    """Those that the battery and its scheduler cannot influence, and the others."""
    return split(components, "scheduler", "battery")


def hydro_side_key(parts: Assembly) -> str | None:
    """Equal for runs that can share `stored_hydro_side`. None if there is nothing to share."""
    system, steps = _hydro_side(parts), parts.scenario.steps
    is_shared = any(each.part == "governor" for each in system.components)
    return StoredStage.key(system, steps) if is_shared and steps <= MOST_STEPS_IN_MEMORY else None


def stored_hydro_side(parts: Assembly) -> StoredStage:
    """Simulate all that the battery cannot influence."""
    return StoredStage.of(_hydro_side(parts), parts.scenario.steps)


def _hydro_side(parts: Assembly) -> System:
    system = closed_loop(parts)
    components, _ = split_at_battery(system.components)
    sources = {name: system.sources[name] for name in inputs_of(components)}
    return System(sources, tuple(components))
