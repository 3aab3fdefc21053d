"""modelDescription.xml, as FMI 2.0 defines it."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import casadi as ca

from pytestbench.core.units import BASE_UNITS, Scaling, conversion, parse_unit
from pytestbench.export.c_model import MAIN_FILE
from pytestbench.export.ode import Kind, Ode, OdeVariable
from pytestbench.export.operations import column

_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
# Causality, variability and initial.
_ROLES = {
    Kind.TOLERANCE: ("parameter", "fixed", "exact"),
    Kind.PARAMETER: ("parameter", "fixed", "exact"),
    Kind.INPUT: ("input", "continuous", None),
    Kind.STATE: ("local", "continuous", "calculated"),
    Kind.DERIVATIVE: ("local", "continuous", "calculated"),
    Kind.ALGEBRAIC: ("local", "continuous", "calculated"),
    Kind.DEPENDENT_PARAMETER: ("calculatedParameter", "fixed", "calculated"),
    Kind.CONSTANT: ("local", "constant", "exact"),
}
_CAPABILITIES = {
    "canNotUseMemoryManagementFunctions": "true",
    "canGetAndSetFMUstate": "true",
    "canSerializeFMUstate": "true",
    "providesDirectionalDerivative": "true",
}


def model_description(ode: Ode, guid: str) -> bytes:
    root = Element(
        "fmiModelDescription",
        _given(
            fmiVersion="2.0",
            modelName=ode.name,
            guid=guid,
            description=ode.description,
            generationTool="pytestbench",
            variableNamingConvention="structured",
            numberOfEventIndicators=ode.switches.numel(),
        ),
    )
    for interface in ("ModelExchange", "CoSimulation"):
        element = SubElement(root, interface, {"modelIdentifier": ode.identifier} | _CAPABILITIES)
        SubElement(SubElement(element, "SourceFiles"), "File", name=MAIN_FILE)
    element.set("canHandleVariableCommunicationStepSize", "true")
    _add_units(root, ode)
    categories = SubElement(root, "LogCategories")
    for category in ("logStatusWarning", "logStatusError"):
        SubElement(categories, "Category", name=category)
    variables = SubElement(root, "ModelVariables")
    for reference, variable in enumerate(ode.variables):
        _add_variable(variables, variable, reference, len(ode.of(Kind.STATE)))
    _add_structure(SubElement(root, "ModelStructure"), ode)
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="UTF-8", xml_declaration=True))


def _given(**attributes: object) -> dict[str, str]:
    return {
        name: _NOT_XML.sub(" ", str(value))
        for name, value in attributes.items()
        if value not in (None, "")
    }


def _add_units(root: Element, ode: Ode) -> None:
    units = sorted({variable.unit for variable in ode.variables} - {""})
    if not units:
        return
    definitions = SubElement(root, "UnitDefinitions")
    for unit in units:
        element = SubElement(definitions, "Unit", name=unit)
        if base := parse_unit(unit):
            powers = zip(BASE_UNITS, base.exponents, strict=True)
            exponents = {name: power or None for name, power in powers}
            factor = None if base.factor == 1 else base.factor
            scale = _given(factor=factor, offset=base.offset or None)
            SubElement(element, "BaseUnit", _given(**exponents) | scale)
        shown = {item.display_unit: _display(item) for item in ode.variables if item.unit == unit}
        for name in sorted(shown):
            if change := shown[name]:
                scale = _given(name=name, factor=change.gain, offset=change.offset or None)
                SubElement(element, "DisplayUnit", scale)


def _display(variable: OdeVariable) -> Scaling | None:
    """The conversion to the variable's display unit, if that differs and is known."""
    unit, shown = parse_unit(variable.unit), parse_unit(variable.display_unit)
    return conversion(unit, shown) if unit and shown and unit != shown else None


def _add_variable(parent: Element, variable: OdeVariable, reference: int, state_count: int) -> None:
    causality, variability, initial = _ROLES[variable.kind]
    is_discrete = variability == "continuous" and variable.type != "Real"
    element = SubElement(
        parent,
        "ScalarVariable",
        _given(
            name=variable.name,
            valueReference=reference,
            description=variable.description,
            causality="output" if variable.is_output else causality,
            variability="discrete" if is_discrete else variability,
            initial=initial,
        ),
    )
    if variable.type == "Real":
        is_derivative = variable.kind is Kind.DERIVATIVE
        attributes = _given(
            unit=variable.unit,
            displayUnit=_display(variable) and variable.display_unit,
            min=variable.minimum,
            max=variable.maximum,
            nominal=variable.nominal,
            start=variable.start,
            derivative=reference - state_count + 1 if is_derivative else None,
        )
    elif variable.start is None:
        attributes = {}
    elif variable.type == "Boolean":
        attributes = {"start": "true" if variable.start else "false"}
    else:
        attributes = {"start": str(round(variable.start))}
    SubElement(element, variable.type, attributes)


def _add_structure(structure: Element, ode: Ode) -> None:
    index = {variable.name: position for position, variable in enumerate(ode.variables, 1)}
    knowns = ode.of(Kind.INPUT, Kind.STATE)
    for tag, unknowns in (("Outputs", ode.outputs), ("Derivatives", ode.of(Kind.DERIVATIVE))):
        if not unknowns:
            continue
        values = column([unknown.value for unknown in unknowns])
        pattern = ca.jacobian_sparsity(values, ode.values(Kind.INPUT, Kind.STATE))
        dependencies: list[list[str]] = [[] for _ in unknowns]
        for row, col in zip(*pattern.get_triplet(), strict=True):
            dependencies[row].append(str(index[knowns[col].name]))
        parent = SubElement(structure, tag)
        for unknown, needs in zip(unknowns, dependencies, strict=True):
            SubElement(
                parent, "Unknown", _given(index=index[unknown.name]), dependencies=" ".join(needs)
            )
    calculated = ode.outputs + ode.of(Kind.STATE, Kind.DERIVATIVE, Kind.DEPENDENT_PARAMETER)
    if calculated:
        parent = SubElement(structure, "InitialUnknowns")
        for position in sorted({index[variable.name] for variable in calculated}):
            SubElement(parent, "Unknown", index=str(position))
