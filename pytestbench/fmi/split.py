"""A unit made of two FMUs, hydraulics and generator, that exchange torque and speed."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from pytestbench.core.errors import InputError, SimulationError
from pytestbench.fmi.binding import Binding
from pytestbench.fmi.block import RoleBlock, substeps_per_sample
from pytestbench.fmi.lending import Library
from pytestbench.fmi.log import Message
from pytestbench.fmi.matching import NO_DEFAULTS, OtherInput, bind
from pytestbench.fmi.roles import ROLES
from pytestbench.fmi.settings import FmuSettings
from pytestbench.fmi.stepping import SHORTEST_STEP_S, whole_steps

_START_ATTEMPTS = 20


def bind_split_unit(
    hydraulics: FmuSettings,
    generator: FmuSettings,
    step_s: float,
    coupling_step_s: float,
    defaults: Mapping[str, object] = NO_DEFAULTS,
    record: Sequence[str] = (),
    others: Callable[[str], Sequence[OtherInput]] = lambda role: (),
) -> Binding:
    """Like `bind("unit", ...)`. Each default goes to whichever of the two FMUs takes it."""
    parts, problems = [], []
    couplings = whole_steps(step_s, coupling_step_s) if coupling_step_s > 0 else None
    if 0 < coupling_step_s < SHORTEST_STEP_S:
        problems.append(f"coupling_step_s: should be at least {SHORTEST_STEP_S:g} s.")
    elif couplings is None:
        problems.append(
            f"coupling_step_s: {coupling_step_s:g} s does not divide the step of {step_s:g} s."
        )
    for role, settings in (("hydraulics", hydraulics), ("generator", generator)):
        try:
            part_s = step_s / (couplings or 1)
            parts.append(bind(role, settings, part_s, defaults, record, others(role)))
        except InputError as error:
            problems.append(str(error))
    if problems or couplings is None:
        raise InputError("\n".join(problems))
    water, machine = parts
    outputs = {"electricalPower": machine.outputs["electricalPower"]} | water.outputs
    del outputs["torque"]
    return _SplitBinding(
        role=ROLES["unit"].with_inputs(water.role.input_names[2:] + machine.role.input_names[2:]),
        other_inputs_at_start=water.other_inputs_at_start + machine.other_inputs_at_start,
        step_s=step_s,
        interfaces=water.interfaces | machine.interfaces,
        outputs=outputs | machine.outputs,
        parameters=machine.parameters | water.parameters,
        unset_defaults=tuple(n for n in water.unset_defaults if n in machine.unset_defaults),
        warnings=water.warnings + machine.warnings,
        head_count=water.head_count,
        # Both go in one worker, so that a step still takes one round trip.
        isolated=water.isolated or machine.isolated,
        timeout_s=max(water.timeout_s, machine.timeout_s),
        hydraulics=water,
        generator=machine,
        couplings=couplings,
    )


@dataclass(frozen=True)
class _SplitBinding(Binding):
    hydraulics: Binding
    generator: Binding
    couplings: int

    @contextmanager
    def run_here(
        self, libraries: Sequence[Library], inputs: Sequence[float], samples: int
    ) -> Iterator[RoleBlock]:
        """Restart the pair until they agree on the initial speed and torque."""
        vane_command, of_water, of_machine = self.divided(inputs)
        with self.generator.run_here(libraries[1:], (0.0, *of_machine), 1) as idling:
            speed = idling.outputs[self.speed_at]
        for _ in range(_START_ATTEMPTS):
            with (
                self.hydraulics.run_here(libraries, (vane_command, speed, *of_water), 1) as water,
                self.generator.run_here(
                    libraries[1:], (water.outputs[self.torque_at], *of_machine), 1
                ) as machine,
            ):
                if math.isclose(machine.outputs[self.speed_at], speed, rel_tol=1e-9):
                    yield _SplitBlock(self, water, machine, samples)
                    return
                speed = machine.outputs[self.speed_at]
        raise SimulationError(
            f"{self.label} failed at 0 s: the hydraulics and the generator find no common speed."
        )

    def divided(self, inputs: Sequence[float]) -> tuple[float, list[float], list[float]]:
        """The vane command; the hydraulics' other inputs; and the generator's, after the torque."""
        vane_command, frequency_hz, *others = inputs
        count = len(self.hydraulics.other_inputs_at_start)
        return vane_command, others[:count], [frequency_hz, *others[count:]]

    @property
    def torque_at(self) -> int:
        return list(self.hydraulics.outputs).index("torque")

    @property
    def speed_at(self) -> int:
        return list(self.generator.outputs).index("speed")


class _SplitBlock(RoleBlock):
    """Gauss–Seidel: the hydraulics step with the last speed, the generator with the new torque."""

    def __init__(
        self, binding: _SplitBinding, water: RoleBlock, machine: RoleBlock, samples: int
    ) -> None:
        self._divided = binding.divided
        self._water = water
        self._machine = machine
        self._torque_at = binding.torque_at
        self._speed_at = binding.speed_at
        both = [*binding.hydraulics.outputs, *binding.generator.outputs]
        self._order = [both.index(name) for name in binding.outputs]
        self._couplings = substeps_per_sample(binding.couplings, samples)
        self.heads = np.repeat(water.heads, samples, axis=0)
        self._collect()

    def step(self, *inputs: float) -> list[float]:
        vane_command, of_water, of_machine = self._divided(inputs)
        speed = self._machine.outputs[self._speed_at]
        for sample, couplings in enumerate(self._couplings):
            for _ in range(couplings):
                torque = self._water.step(vane_command, speed, *of_water)[self._torque_at]
                speed = self._machine.step(torque, *of_machine)[self._speed_at]
            self.heads[sample] = self._water.heads[0]
        return self._collect()

    def logs(self) -> dict[str, list[Message]]:
        return self._water.logs() | self._machine.logs()

    def _collect(self) -> list[float]:
        both = self._water.outputs + self._machine.outputs
        self.outputs = [both[index] for index in self._order]
        return self.outputs
