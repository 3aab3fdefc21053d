"""A likely map from a role's ports to an FMU's variables, and the TOML that says it."""

import re
from collections.abc import Iterator, Mapping

from pytestbench.core.tables import toml_pair
from pytestbench.core.units import parse_unit
from pytestbench.fmi.description import Description
from pytestbench.fmi.ports import (
    LIKELY_SCORE,
    Direction,
    candidates,
    head_gain,
    to_role,
    unit_in_name,
)
from pytestbench.fmi.roles import Role, RolePort
from pytestbench.fmi.settings import FmuSettings, Port
from pytestbench.fmi.variables import Variable, Variables

_INITIAL_SOC = re.compile(r"(init|start)[^.]*soc[^.]*$|soc_?(0|init|start)[^.]*$", re.IGNORECASE)


def guess_ports(role: Role, given: Mapping[str, Port], variables: Variables) -> dict[str, Port]:
    """Guess a port for each signal that is not in `given` and has no namesake in the FMU."""
    names = {each.name: given.get(each.name, Port()).name for each in role.signals}
    taken = {name or signal for signal, name in names.items()}
    pairs = [
        (score, signal, variable)
        for signal in role.signals
        if not (names[signal.name] or variables.find(signal.name))
        for score, variable in candidates(signal, _direction(role, signal), variables)
    ]
    guessed: dict[str, Port] = {}
    for score, signal, variable in sorted(pairs, key=lambda pair: -pair[0]):
        if score >= LIKELY_SCORE and signal.name not in guessed and variable.name not in taken:
            chosen = given.get(signal.name, Port()).model_dump(exclude_defaults=True)
            guessed[signal.name] = _port(signal, variable).model_copy(update=chosen)
            taken.add(variable.name)
    if role.name == "battery" and "initialSoc" not in given and not variables.find("initialSoc"):
        guessed |= _initial_soc(variables)
    return guessed


def _direction(role: Role, signal: RolePort) -> Direction:
    return "input" if signal in role.inputs else "output"


def _port(signal: RolePort, variable: Variable) -> Port:
    """The port, with any unit in a name such as P_kW, and the gain from pressure to head."""
    named = "" if variable.unit_name else unit_in_name(variable.name)
    if signal.unit == "m" and (gain := head_gain(variable.unit or parse_unit(named))):
        return Port(name=variable.name, unit=named or None, gain=float(f"{gain:.6g}"))
    return Port(name=variable.name, unit=named if to_role(named, signal) else None)


def _initial_soc(variables: Variables) -> dict[str, Port]:
    for each in variables:
        settable = each.holds_its_start and each.is_real and not each.shape
        if settable and _INITIAL_SOC.search(each.name):
            looks_so = (each.start or 0) > 1 or unit_in_name(each.name) == "%"
            in_percent = looks_so and not each.unit_name
            return {"initialSoc": Port(name=each.name, unit="%" if in_percent else None)}
    return {}


def port_map_toml(
    role: Role, settings: FmuSettings, guessed: Mapping[str, Port], description: Description
) -> Iterator[str]:
    """The role's tables of a scenario, line by line."""
    keys = settings.model_dump(mode="json", exclude_defaults=True, exclude={"ports", "parameters"})
    yield f"[{role.name}]"
    yield from (toml_pair(key, value) for key, value in keys.items())
    yield f"\n[{role.name}.ports]"
    signals = {signal.name: signal for signal in role.signals}
    ports = settings.ports | dict(guessed)
    for key in {**signals, **ports}:
        port = ports.get(key, Port())
        variable = description.variables.find(port.name or key)
        if variable is None and key not in ports:
            need = "optional" if signals[key].optional else "needed"
            yield f'# {key} = ""  # {need}, and none was found'
            continue
        notes = ["guessed"] if key in guessed else []
        if variable and variable.unit_name:
            notes.append(f"in {variable.unit_name}")
        elif key in signals and not port.unit and abs(port.gain) == 1:
            notes.append(f"has no unit: taken as {signals[key].unit}")
        fields = {"name": key} | port.model_dump(exclude_defaults=True)
        line = toml_pair(key, fields if len(fields) > 1 else fields["name"])
        yield f"{line}  # {', '.join(notes)}" if notes else line
    if settings.parameters:
        yield f"\n[{role.name}.parameters]"
        yield from (toml_pair(name, value) for name, value in settings.parameters.items())
