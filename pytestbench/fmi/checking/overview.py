"""What an FMU is, and whether it loads and steps on this machine."""

from collections.abc import Iterator

from pytestbench.fmi.description import Description
from pytestbench.fmi.library import binary_name, platforms
from pytestbench.fmi.ports import listed
from pytestbench.fmi.scripting import open_fmu
from pytestbench.fmi.settings import FmuSettings
from pytestbench.fmi.stepping import fixed_step_s
from pytestbench.fmi.variables import Variable

_STEPS = 10
_LONGEST_STEP_S = 1.0
_MOST_NAMES = 24
_GROUPS = {
    "Inputs": ("input",),
    "Outputs": ("output",),
    "Parameters": ("parameter", "structuralParameter"),
}


def overview(description: Description) -> Iterator[tuple[str, str]]:
    """Rows of a heading and its text."""
    interface = description.interface(None)
    yield "Model", ": ".join(filter(None, (description.model_name, description.summary)))
    yield "Made by", description.tool or "an unnamed tool"
    yield "FMI", f"{description.fmi_version}, {' and '.join(description.interfaces)}"
    sources = ["C sources"] if interface.sources.files else []
    yield "Code", ", ".join(platforms(interface) + sources) or "none"
    for heading, causalities in _GROUPS.items():
        names = [
            _with_unit(variable)
            for variable in description.variables
            if variable.causality in causalities
        ]
        yield heading, listed(names, _MOST_NAMES) or "none"
    if step_s := fixed_step_s(interface, None):
        yield "Step", f"fixed at {step_s:g} s"
    elif interface.default_step_s:
        yield "Step", f"prefers {interface.default_step_s:g} s"
    if interface.tolerance:
        yield "Tolerance", f"prefers {interface.tolerance:g}"


def _with_unit(variable: Variable) -> str:
    shape = f"[{','.join(map(str, variable.shape))}]" if variable.shape else ""
    unit = variable.unit_name or ("" if variable.is_real else variable.type)
    return f"{variable.name}{shape} ({unit})" if unit else variable.name + shape


def try_stepping(description: Description, settings: FmuSettings) -> str:
    """Take a few steps in a worker process, reading every output. Says what was done, or raises."""
    interface = description.interface(settings.interface)
    # Well short of the stop time, near which some models end the simulation by design.
    step_s = min(_LONGEST_STEP_S, (description.stop_time_s or float("inf")) / (10 * _STEPS))
    if part_s := fixed_step_s(interface, settings.communication_step_s):
        step_s = max(1, round(step_s / part_s)) * part_s
    outputs = [
        variable.name
        for variable in description.variables
        if variable.causality == "output" and variable.is_numeric
    ]
    with open_fmu(
        description.path,
        parameters=settings.parameters,
        interface=interface.name,
        communication_step_s=settings.communication_step_s,
        tolerance=settings.tolerance,
        isolated=True,
        timeout_s=settings.timeout_s,
    ) as fmu:
        for _ in range(_STEPS):
            fmu.step(step_s)
            for name in outputs:
                fmu.get(name)
    compiled = "" if binary_name(interface) else ", compiled from its sources"
    return f"It loads and steps here: {_STEPS} steps of {step_s:g} s as {interface.name}{compiled}."
