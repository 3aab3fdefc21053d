"""What every part of the plant gives to a run."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from pytestbench.core.findings import Finding
from pytestbench.engine.sources import Source
from pytestbench.engine.system import Component
from pytestbench.fmi import Binding


@dataclass(frozen=True, kw_only=True)
class Wiring:
    """A part's signals and components, by the phase of a step. They can be run only once."""

    sources: Mapping[str, Source] = field(default_factory=dict)
    measure: Sequence[Component] = ()
    """These give the part's state at the start of the step."""
    decide: Sequence[Component] = ()
    """These give its commands."""
    advance: Sequence[Component] = ()
    """These take it to the next step."""


class Part:
    """It reads and checks what it needs when it is made, and raises InputError if it cannot."""

    bindings: tuple[Binding, ...] = ()

    def findings(self) -> Iterator[Finding]:
        """What it repaired or assumed."""
        for binding in self.bindings:
            for warning in binding.warnings:
                yield Finding(f"{binding.role.name}.fmu", "note", warning)
