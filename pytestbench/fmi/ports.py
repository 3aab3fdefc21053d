"""Matching a role's signals to an FMU's variables, by name and by unit."""

import re
from difflib import SequenceMatcher
from typing import Literal

from pytestbench.core.errors import InputError, did_you_mean
from pytestbench.core.units import WATER_PA_PER_M, Scaling, Unit, conversion, parse_unit, spellings
from pytestbench.fmi.roles import HEADS, RolePort
from pytestbench.fmi.settings import Port
from pytestbench.fmi.variables import Connection, Variable, Variables

Direction = Literal["input", "output"]

LIKELY_SCORE = 1.0  # a fitting unit, or a word in common
_SUGGESTIONS = 4
_UNITS_IN_NAMES = spellings(
    (
        *("W", "kW", "MW", "A", "kA", "V", "kV", "Hz", "mHz", "%", "pu", "rpm", "rad/s"),
        *("m", "m3/s", "Pa", "kPa", "MPa", "bar", "Nm", "kNm", "MNm", "Wh", "kWh", "MWh", "Ah"),
        *("degC", "°C", "degF", "°F", "ft", "cm", "mm", "cfs", "psi"),
    )
)
# What names add to a quantity without changing it, as in Idc or Pmeas.
_QUALIFIERS = "dc ac b bat batt bess ess pack term t grid g turb m meas act actual out in"


def connect(
    signal: RolePort, direction: Direction, port: Port, variables: Variables, file: str, role: str
) -> Connection:
    name = port.name or signal.name
    variable = variables.find(name)
    if variable is None:
        advice = _advice(signal, direction, name, variables, role)
        raise InputError(f'{file} has no {direction} "{name}".{advice}')
    place = f'{file}: "{name}"'
    if direction == "input" and not variable.settable_later:
        advice = _advice(signal, direction, name, variables, role)
        raise InputError(f"{place} is not an input; its causality is {variable.causality}.{advice}")
    if not variable.is_numeric:
        raise InputError(f"{place} is of type {variable.type}, not a number.")
    if variable.size != 1 and (signal is not HEADS or not variable.size):
        raise InputError(f'{place} is an array of {variable.size}. Map one, such as "{name}[1]".')
    return Connection(variable, scaling(variable, port, signal.unit, parse_unit(signal.unit), file))


def scaling(
    variable: Variable, port: Port, role_unit_name: str, role_unit: Unit | None, file: str
) -> Scaling:
    """From the variable's number to `role_unit`, or to SI if that is None."""
    by_hand = Scaling(port.gain, port.offset)
    unit_name, unit = _unit_of(variable, port, file)
    if not unit_name:
        return by_hand
    change = unit and conversion(unit, role_unit or Unit(unit.exponents))
    if change:
        return change.then(by_hand)
    if abs(port.gain) != 1:  # a mere change of sign says nothing about the unit
        return by_hand
    place = f'{file}: "{variable.name}" is in {unit_name}'
    if unit is None:
        raise InputError(f"{place}, an unknown unit. Give the port a unit or a gain.")
    gain = head_gain(unit) if role_unit_name == "m" else None
    cure = f"give the port gain = {gain:.6g} for metres of water" if gain else "give it a gain"
    raise InputError(
        f"{place}, which cannot be converted to {role_unit_name}. Map another variable, or {cure}."
    )


def head_gain(unit: Unit | None) -> float | None:
    """Metres of water in one of this unit, if it is a pressure."""
    pascal = parse_unit("Pa")
    change = unit and pascal and conversion(unit, pascal)
    return change.gain / WATER_PA_PER_M if change else None


def _unit_of(variable: Variable, port: Port, file: str) -> tuple[str, Unit | None]:
    if port.unit is None:
        return variable.unit_name, variable.unit
    declared = parse_unit(port.unit)
    if declared is None:
        raise InputError(f'"{port.unit}" is an unknown unit. Write it like kW, m3/s, rpm or %.')
    if variable.unit and conversion(variable.unit, declared) != Scaling():
        raise InputError(
            f'{file} says that "{variable.name}" is in {variable.unit_name}, not {port.unit}. '
            "Remove the port's unit; a gain can correct the FMU."
        )
    return port.unit, declared


def candidates(
    signal: RolePort, direction: Direction, variables: Variables
) -> list[tuple[float, Variable]]:
    """The ports that could carry the signal, each with a score, likeliest first."""
    wanted = parse_unit(signal.unit)
    scored = []
    for variable in variables:
        if variable.causality != direction or not variable.is_numeric:
            continue
        if (variable.size > 1) != (signal is HEADS):
            continue
        named = unit_in_name(variable.name)
        # One letter may be no unit at all: P_m is as often mechanical as in metres.
        is_doubtful = len(named) == 1 and named.isalpha() and not to_role(named, signal)
        unit = variable.unit or (None if is_doubtful else parse_unit(named))
        fits = bool(unit and wanted and conversion(unit, wanted))
        pressure = signal.unit == "m" and head_gain(unit)
        if fits or pressure or unit is None:
            scored.append((_likeness(signal, variable) + bool(fits or pressure), variable))
    return sorted(scored, key=lambda pair: -pair[0])


def unit_in_name(name: str) -> str:
    """The unit that ends a name such as P_kW, SoC_pct, speedRpm or "P [MW]"; empty if none."""
    for start in re.finditer(r"(?<=[_\[( ])|(?<=[a-z])(?=[A-Z][a-zA-Z]|[km][A-Z])", name):
        ending = name[start.end() :].rstrip("])")
        if unit := _UNITS_IN_NAMES.get(ending.lower()):
            return ending if ending in ("mW", "mNm") else unit
    return ""


def to_role(unit_name: str, signal: RolePort) -> Scaling | None:
    unit, wanted = parse_unit(unit_name), parse_unit(signal.unit)
    return conversion(unit, wanted) if unit and wanted else None


def _words(text: str) -> set[str]:
    return {word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Za-z][a-z]*", text)}


def _run_together(name: str, known: set[str]) -> set[str]:
    """The known words in parts of a name such as Pcmd, Idc or SoC, that hold nothing unknown."""
    word = "|".join(sorted({*known, *_QUALIFIERS.split()}, key=len, reverse=True))
    found: set[str] = set()
    for part in re.findall(r"[a-z]+", name.lower()):
        if parts := re.fullmatch(f"({word})({word})?({word})?", part):
            found.update(parts.groups())
    return found & known


def _likeness(signal: RolePort, variable: Variable) -> float:
    own = _words(signal.name)
    known = own | _words(signal.synonyms)
    name = variable.name
    if len(named := unit_in_name(name)) > 1:  # or the W of kW would pass for a speed
        name = re.sub(f"{re.escape(named)}$", "", name, flags=re.IGNORECASE)
    in_name = len(_words(name) & known | _run_together(name, known))
    in_description = len(_words(variable.description) & own)
    spelling = SequenceMatcher(None, signal.name.lower(), variable.name.lower()).ratio()
    return in_name + 0.5 * in_description + 0.5 * spelling


def suggestion(
    signal: RolePort,
    direction: Direction,
    variables: Variables,
    role: str,
    least_score: float = 0.0,
) -> str:
    """Sentences that name the likeliest ports for the signal, after a space; empty if none."""
    likely = [
        f"{each.name} ({each.unit_name or 'no unit'})"
        for score, each in candidates(signal, direction, variables)[:_SUGGESTIONS]
        if score >= least_score
    ]
    if not likely:
        return ""
    return f" Likely {direction}s: {', '.join(likely)}. Map one under [{role}.ports]."


def _advice(
    signal: RolePort, direction: Direction, name: str, variables: Variables, role: str
) -> str:
    ports = [each.name for each in variables if each.causality == direction]
    if name != signal.name and (hint := did_you_mean(name, ports)):
        return hint
    if likely := suggestion(signal, direction, variables, role):
        return likely
    if ports:
        return f" Its {direction}s are {listed(ports)}. Map one under [{role}.ports]."
    return f" It has no {direction}s at all."


def listed(names: list[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")
