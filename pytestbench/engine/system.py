"""Components that are wired by the names of their signals.

A signal is a number at each step. Its name ends in its unit. It has one origin: a source, which
is known before the run, or a component.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from inspect import signature
from typing import Any

from pytestbench.core.errors import did_you_mean
from pytestbench.core.findings import Finding
from pytestbench.engine.sources import Source


class Component:
    """One block of the diagram. Until `prepare` it must be picklable, as it may run elsewhere.

    `step` is called with the values of `inputs`. It returns the value of its one output, or a
    sequence with the values of all its outputs.
    """

    part: str
    """The name of the part that it belongs to. The components of a part may share state."""
    outputs: tuple[str, ...] = ()
    period_steps = 1
    """It runs once in this many steps, and its outputs are held in between."""
    step: Callable[..., Any]
    only_tallies = False
    """True if no signal depends on it."""
    portable = True
    """False if it holds an object of the user's, which must stay in the user's process."""
    timeout_s: float | None = None
    """For code that may crash or hang, and so must run outside the user's process."""

    @property
    def inputs(self) -> tuple[str, ...]:
        """By default, the signals that are named like the arguments of `step`."""
        return tuple(signature(self.step).parameters)

    def connect(self, known: Sequence[str]) -> None:
        """Receive the signals that exist at its place in the loop, before `inputs` is read."""

    def prepare(self, resources: ExitStack, in_worker: bool) -> None:
        """Do the slow work that needs no signal."""

    def start(self, initial: Mapping[str, float]) -> Mapping[str, float]:
        """Take the signals known at time zero, and give those of its own that are known."""
        return {}

    def final(self) -> Mapping[str, float]:
        """Those of its signals that are states, after the last step. No row holds them."""
        return {}

    def tallies(self) -> dict[str, Any]:
        """Totals that it kept during the run, for the metrics."""
        return {}

    def findings(self) -> Iterable[Finding]:
        """What the user should be told after the run."""
        return ()

    def explain(self, cause: str) -> str:
        """The message for a failure of this component."""
        return cause

    def lost(self, time_s: float, cause: str) -> str:
        """The message for a crash or a hang of the worker process while it ran."""
        return f"{self.part} failed at {time_s:.10g} s: its process {cause}."


class Formula(Component):
    """A function that gives the signal of its own name from the signals of its arguments.

    A keyword wires the argument of that name to another signal.
    """

    def __init__(
        self, function: Callable[..., float], output: str | None = None, **wiring: str
    ) -> None:
        self.part = output or function.__name__
        self.outputs = (self.part,)
        self.step = function
        self._wiring = wiring

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(self._wiring.get(name, name) for name in super().inputs)

    def start(self, initial: Mapping[str, float]) -> Mapping[str, float]:
        if not initial.keys() >= set(self.inputs):
            return {}
        return {self.part: self.step(*(initial[name] for name in self.inputs))}


class Recurrence(Formula):
    """A formula with a memory, which must not be called before the first step."""

    def start(self, initial: Mapping[str, float]) -> Mapping[str, float]:
        return {}


@dataclass(frozen=True)
class System:
    """Each step, the components run in order.

    Each reads only sources and the outputs of earlier components, so there is no algebraic loop.
    Feedback passes through the state of a part, which is read early and stepped late.
    """

    sources: Mapping[str, Source]
    components: tuple[Component, ...]

    def __post_init__(self) -> None:
        known = list(self.sources)
        for component in self.components:
            component.connect(tuple(known))
            for name in component.inputs:
                if name not in known:
                    raise ValueError(
                        f'{component.part} reads "{name}", which no source or earlier component '
                        f"gives.{did_you_mean(name, known)}"
                    )
            for name in component.outputs:
                if name in known:
                    raise ValueError(f'{component.part} gives "{name}", which already exists.')
                known.append(name)

    @property
    def signals(self) -> list[str]:
        return [*self.sources, *outputs_of(self.components)]

    def reduced_to(self, signals: Iterable[str], given: Mapping[str, Source]) -> "System":
        """The parts that these signals need, when `given` replaces the origin of some signals."""
        left = [
            each
            for each in self.components
            if not (each.only_tallies or given.keys() & set(each.outputs))
        ]
        needed, parts = set(signals), set[str]()
        while new := {each.part for each in left if needed.intersection(each.outputs)} - parts:
            parts |= new
            needed.update(name for each in left if each.part in new for name in each.inputs)
        return System({**self.sources, **given}, tuple(c for c in left if c.part in parts))


def outputs_of(components: Sequence[Component]) -> list[str]:
    return [name for each in components for name in each.outputs]


def inputs_of(components: Sequence[Component]) -> list[str]:
    """The signals that they need from elsewhere."""
    needed = dict.fromkeys(name for each in components for name in each.inputs)
    return [name for name in needed if name not in outputs_of(components)]


def split(components: Iterable[Component], *parts: str) -> tuple[list[Component], list[Component]]:
    """The components that these parts cannot influence, and all the others."""
    components = list(components)
    influenced = set(parts)
    while True:
        signals = {name for each in components if each.part in influenced for name in each.outputs}
        readers = {each.part for each in components if signals.intersection(each.inputs)}
        if readers <= influenced:
            break
        influenced |= readers
    return (
        [each for each in components if each.part not in influenced],
        [each for each in components if each.part in influenced],
    )
