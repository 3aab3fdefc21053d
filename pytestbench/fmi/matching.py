"""Checking an FMU against a role, with every problem reported at once."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from pytestbench.core.errors import InputError, did_you_mean
from pytestbench.core.units import Scaling, conversion, parse_unit
from pytestbench.fmi.binding import SingleBinding
from pytestbench.fmi.description import Description, Interface, describe, is_shipped
from pytestbench.fmi.library import require_runnable
from pytestbench.fmi.ports import (
    LIKELY_SCORE,
    Direction,
    connect,
    listed,
    scaling,
    suggestion,
    to_role,
    unit_in_name,
)
from pytestbench.fmi.roles import HEADS, Role, RolePort, role_named
from pytestbench.fmi.settings import FmuSettings, Port
from pytestbench.fmi.stepping import (
    doubts,
    fewest_parts,
    fixed_step_s,
    substep_count,
    tuned,
    whole_steps,
)
from pytestbench.fmi.values import Assignment, assignment, find
from pytestbench.fmi.variables import Connection, Variable

NO_DEFAULTS: Mapping[str, object] = MappingProxyType({})


class OtherInput(NamedTuple):
    """An input of an FMU that is none of its role's ports."""

    name: str
    unit: str
    """The unit of the values that it will be given. Empty if that is the FMU's own."""
    start: float


def bind(
    role: str,
    settings: FmuSettings,
    step_s: float,
    defaults: Mapping[str, object] = NO_DEFAULTS,
    record: Sequence[str] = (),
    others: Sequence[OtherInput] = (),
) -> SingleBinding:
    """Make every check that needs no native code; one InputError lists all the problems.

    `defaults` are parameters by the shipped FMU's names, in SI. Each is set if the FMU has a
    parameter of that name and size or `settings.ports` maps it; `settings.parameters` win.
    Those of `record` that begin with the role's name, as "unit.speed" does, become outputs.
    The `others` become inputs after the role's own, and are named likewise.
    """
    wanted = role_named(role)
    try:
        description = describe(settings.fmu or Path(wanted.shipped))
    except InputError as error:
        raise InputError(f"{role}.fmu: {error}") from None
    return _Matcher(wanted, settings, description).binding(step_s, defaults, record, others)


class _Matcher:
    def __init__(self, role: Role, settings: FmuSettings, description: Description) -> None:
        self.role = role
        self.settings = settings
        self.description = description
        self.file = description.path.name
        self.variables = description.variables.resized(settings.parameters, self.file)
        self.problems: list[str] = []
        self.warnings = list(description.warnings)
        self.unitless: list[str] = []

    def binding(
        self,
        step_s: float,
        defaults: Mapping[str, object],
        record: Sequence[str],
        others: Sequence[OtherInput],
    ) -> SingleBinding:
        role, settings = self.role, self.settings
        interface = self._interface()
        substeps = self._substeps(interface, step_s)
        self._check_port_keys(defaults)
        inputs = self._connections(role.inputs, "input")
        for other in others:
            with self._under(f"inputs.{other.name}"):
                inputs[f"{role.name}.{other.name}"] = self._other_input(other, inputs)
        recorded = self._recorded([column for column in record if column not in inputs])
        outputs = self._connections(role.outputs, "output") | dict(recorded)
        heads = self._connections((HEADS,), "output") if role.has_heads else {}
        given = self._parameters(inputs)
        inherited = self._defaults(defaults, given)
        if self.problems:
            raise InputError("\n".join(self.problems))

        assignments = list(filter(None, inherited.values()))
        for each in given:
            assignments = each.merged_into(assignments)
        self._warn_of_loose_ends(inputs, assignments)
        head = heads.get(HEADS.name) or (outputs["turbineHead"] if role.has_heads else None)
        return SingleBinding(
            role=role.with_inputs(inputs),
            other_inputs_at_start=tuple(other.start for other in others),
            step_s=step_s,
            interfaces={role.name: interface},
            parameters={each.variable.name: each.value for each in assignments},
            unset_defaults=tuple(name for name in defaults if name not in inherited),
            warnings=tuple(f"{role.name}.fmu: {warning}" for warning in self.warnings),
            head_count=head.variable.size if head else 0,
            isolated=not is_shipped(interface) if settings.isolated is None else settings.isolated,
            timeout_s=settings.timeout_s,
            inputs=tuple(inputs.values()),
            outputs=outputs,
            heads=head,
            assignments=tuple(assignments),
            substeps=substeps,
        )

    @contextmanager
    def _under(self, key: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.problems.append(f"{self.role.name}.{key}: {error}")

    def _port_key(self, name: str) -> str:
        return f"ports.{name}" if name in self.settings.ports else "fmu"

    @cached_property
    def _shipped(self) -> dict[str, Variable]:
        variables = describe(Path(self.role.shipped)).variables
        return {each.name: each for each in variables if each.causality == "parameter"}

    def _interface(self) -> Interface:
        interface = self.description.interface(None)
        with self._under("interface"):
            interface = self.description.interface(self.settings.interface)
        with self._under("fmu"):
            require_runnable(interface)
        choices = self.settings.communication_step_s, self.settings.tolerance
        self.warnings += doubts(interface, *choices)
        return tuned(interface, *choices)

    def _substeps(self, interface: Interface, step_s: float) -> int | None:
        chosen_s, internal_s = self.settings.communication_step_s, interface.internal_step_s
        if not chosen_s and (part_s := fixed_step_s(interface, None)):
            with self._under("fmu"):
                return substep_count(step_s, part_s, self.file)
            return None
        # The parts are equal throughout a run, so an FMU that cannot vary its step takes them too.
        count = fewest_parts(step_s, chosen_s) if chosen_s else None
        if internal_s and not whole_steps(step_s / (count or 1), internal_s):
            self.warnings.append(
                f"{self.file} computes in steps of {internal_s:g} s, which do not divide a step "
                f"of {step_s / (count or 1):g} s, so its outputs may lag."
            )
        return count

    def _check_port_keys(self, defaults: Mapping[str, object]) -> None:
        used = [*(signal.name for signal in self.role.signals), *defaults]
        for key, port in self.settings.ports.items():
            if key in used:
                continue
            with self._under(f"ports.{key}"):
                if key not in self.role.parameters:
                    raise InputError(self._why_no_port(key, port))
                find(self.variables, port.name or key, self.file)  # another run may set it

    def _why_no_port(self, key: str, port: Port) -> str:
        if key in self._shipped:
            return (
                "no run sets this parameter, so mapping it would do nothing. "
                f'Give "{port.name or key}" its value under [{self.role.name}.parameters].'
            )
        ports = [signal.name for signal in self.role.signals]
        hint = did_you_mean(key, [*ports, *self.role.parameters])
        if self.variables.find(key):
            hint = " The role's name goes on the left, the FMU's on the right."
        return f"the role has no such port.{hint} Its ports are {', '.join(ports)}."

    def _connections(
        self, signals: tuple[RolePort, ...], direction: Direction
    ) -> dict[str, Connection]:
        connections: dict[str, Connection] = {}
        for signal in signals:
            port = self.settings.ports.get(signal.name)
            if signal.optional and port is None and not self.variables.find(signal.name):
                self._warn_of_absence(signal)
                continue
            port = port or Port()
            with self._under(self._port_key(signal.name)):
                found = connect(signal, direction, port, self.variables, self.file, self.role.name)
                if direction == "input":
                    self._require_undriven(found.variable, connections)
                connections[signal.name] = found
                if not (found.variable.unit_name or port.unit or abs(port.gain) != 1):
                    named = unit_in_name(found.variable.name)
                    differs = to_role(named, signal) not in (None, Scaling())
                    but = f", although its name says {named}" if differs else ""
                    self.unitless.append(f"{found.variable.name} ({signal.unit}{but})")
        return connections

    def _other_input(self, other: OtherInput, inputs: Mapping[str, Connection]) -> Connection:
        variable = find(self.variables, other.name, self.file)
        if not (variable.settable_later and variable.is_numeric and variable.size == 1):
            raise InputError(
                f'{self.file}: "{other.name}" is not an input of one number, so it cannot follow a '
                f"series. A constant value goes under [{self.role.name}.parameters]."
            )
        self._require_undriven(variable, inputs)
        if not (other.unit and variable.unit):
            self.warnings.append(
                f'{self.file} is given the numbers of the series for "{other.name}" as they are, '
                f"in {variable.unit_name or other.unit or 'its own unit'}."
            )
            return Connection(variable, Scaling())
        unit = parse_unit(other.unit)
        if not (change := unit and conversion(variable.unit, unit)):
            raise InputError(
                f"the series is in {other.unit}, which cannot be converted to the "
                f'{variable.unit_name} of "{other.name}" in {self.file}.'
            )
        return Connection(variable, change)

    def _warn_of_absence(self, signal: RolePort) -> None:
        if signal.without:
            likely = suggestion(signal, "output", self.variables, self.role.name, LIKELY_SCORE)
            self.warnings.append(
                f'{self.file} has no output "{signal.name}", so {signal.without}.{likely}'
            )

    def _recorded(self, record: Sequence[str]) -> Iterator[tuple[str, Connection]]:
        """The variables to record, in the FMU's own units. An array gives each element."""
        for column in record:
            role, _, name = column.partition(".")
            if role != self.role.name:
                continue
            try:
                variable = find(self.variables, name, self.file)
                if not variable.is_numeric:
                    raise InputError(f'{self.file}: "{name}" is text, and a trace holds numbers.')
            except InputError as error:
                self.problems.append(f"record: {error}")
                continue
            for element in self.variables.elements(variable) if variable.shape else [variable]:
                yield f"{role}.{element.name}", Connection(element, Scaling())

    def _require_undriven(self, variable: Variable, inputs: Mapping[str, Connection]) -> None:
        for name, connection in inputs.items():
            if connection.variable.overlaps(variable):
                raise InputError(f'{self.file}: "{variable.name}" is already driven by {name}.')

    def _parameters(self, inputs: Mapping[str, Connection]) -> list[Assignment]:
        assignments = []
        for name, value in self.settings.parameters.items():
            with self._under(f"parameters.{name}"):
                variable = find(self.variables, name, self.file)
                self._require_undriven(variable, inputs)
                assignments.append(assignment(variable, value, self.file))
        return assignments

    def _defaults(
        self, defaults: Mapping[str, object], given: list[Assignment]
    ) -> dict[str, Assignment | None]:
        """The defaults that the FMU has a parameter for; None where the user set that one."""
        taken: dict[str, Assignment | None] = {}
        for name, value in defaults.items():
            port = self.settings.ports.get(name)
            variable = self.variables.find(name)
            shape = np.asarray(value, dtype=object).shape
            fits = variable and variable.holds_its_start and variable.shape == shape
            if port or fits:
                with self._under(self._port_key(name)):
                    taken[name] = self._default(name, value, port or Port(), given)
        return taken

    def _default(
        self, name: str, value: object, port: Port, given: list[Assignment]
    ) -> Assignment | None:
        variable = find(self.variables, port.name or name, self.file)
        if any(other.overlaps(variable) and other.size >= variable.size for other, _ in given):
            return None
        if variable.initial == "approx":
            raise InputError(
                f'{self.file}: the start value of "{variable.name}" is only a guess, which the FMU '
                "may replace. Map a parameter."
            )
        if variable.is_real and np.asarray(value).dtype.kind in "iuf":
            gain, offset = self._to_si(name, variable, port).inverse()
            value = (gain * np.asarray(value) + offset).tolist()
        return assignment(variable, value, self.file)

    def _to_si(self, name: str, variable: Variable, port: Port) -> Scaling:
        model = self._shipped.get(name)
        if model is None or model.unit is None:
            return scaling(variable, port, "SI", None, self.file)
        si_unit = model.unit._replace(factor=1.0, offset=0.0)
        return scaling(variable, port, model.unit_name, si_unit, self.file)

    def _warn_of_loose_ends(
        self, inputs: Mapping[str, Connection], assignments: list[Assignment]
    ) -> None:
        used = [each.variable for each in inputs.values()] + [each.variable for each in assignments]
        idle = [
            each.name
            for each in self.variables
            if each.causality == "input" and not any(map(each.overlaps, used))
        ]
        if idle:
            self.warnings.append(
                f"{self.file} has inputs that keep their start values: {listed(idle)}. "
                f"Others can be set under [{self.role.name}.parameters], or as files under "
                f"[{self.role.name}.inputs]."
            )
        if self.unitless:
            self.warnings.append(
                f"{self.file} declares no unit for some ports, which are taken to be in the "
                f"role's: {', '.join(self.unitless)}. Declare them under [{self.role.name}.ports]."
            )
