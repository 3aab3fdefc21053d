"""What an FMU says of itself. Nothing here runs its code."""

import io
import math
import zipfile
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

from fmpy import read_model_description

from pytestbench.core.bundled import FMU_FOLDER
from pytestbench.core.errors import InputError, did_you_mean
from pytestbench.core.files import sha256
from pytestbench.core.units import BASE_UNITS, Unit, parse_unit
from pytestbench.fmi import openmodelica
from pytestbench.fmi.archive import (
    BUILD_DESCRIPTION,
    MODEL_DESCRIPTION,
    Archive,
    open_archive,
    require_file,
)
from pytestbench.fmi.compiling import Sources, declared_sources
from pytestbench.fmi.variables import Variable, Variables

InterfaceName = Literal["co-simulation", "model-exchange"]

_STATUS_CATEGORIES = ("logStatusWarning", "logStatusDiscard", "logStatusError", "logStatusFatal")


@dataclass(frozen=True)
class Interface:
    """All that it takes to load an FMU in one of the ways that it offers."""

    path: Path
    sha256: str
    name: InterfaceName
    fmi_major: int
    guid: str
    identifier: str
    binaries: tuple[str, ...]
    sources: Sources
    state_count: int
    indicator_count: int
    clocks: tuple[str, ...]
    """The clocks that the importer would have to tick or to follow."""
    default_step_s: float | None
    internal_step_s: float | None
    step_may_vary: bool
    answers_at_once: bool
    """Whether its outputs may be read right after an input was set."""
    may_keep_history: bool
    """Whether it may store its values at each step of our solver, as a delay does."""
    once_per_process: bool
    needs_tool: bool
    log_categories: tuple[str, ...] | None
    """What to ask it to log: all if empty, and nothing if None."""
    tolerance: float | None
    """Its solver's tolerance: the one that it prefers, unless `stepping.tuned` changed it."""
    can_save: bool
    has_directional_derivatives: bool
    is_ours: bool
    """Whether our own exporter made it."""
    longest_step_s: float = math.inf
    """A longer step is made in parts."""
    flaw: str = ""
    """What is known to make it inexact in this interface."""
    ignores_tolerance: bool = False


@dataclass(frozen=True)
class Description:
    path: Path
    model_name: str
    summary: str
    fmi_version: str
    tool: str
    stop_time_s: float | None
    interfaces: dict[InterfaceName, Interface]
    variables: Variables
    states: tuple[tuple[str, str], ...]
    """The name of each continuous state and of its derivative, in the FMU's order."""
    warnings: tuple[str, ...]

    def interface(self, name: InterfaceName | None) -> Interface:
        """The named interface; by default Co-Simulation, unless that has a known flaw."""
        if name is None:
            return next(iter(self.interfaces.values()))
        if name not in self.interfaces:
            offered = " and ".join(f'"{offer}"' for offer in self.interfaces)
            raise InputError(f'{self.path.name} has no "{name}" interface, only {offered}.')
        return self.interfaces[name]


def is_bare_name(path: Path) -> bool:
    return str(path) == path.stem != ""


def locate(path: Path) -> Path:
    """The file itself, or the shipped FMU that a bare name such as "Battery" stands for."""
    shipped = {file.stem: file for file in sorted(FMU_FOLDER.glob("*.fmu"))}
    if is_bare_name(path) and path.name in shipped:
        return shipped[path.name]
    if is_bare_name(path) and not path.exists():
        hint = did_you_mean(path.name, shipped) or f" These are: {', '.join(shipped)}."
        raise InputError(f'"{path}" is neither a file nor a shipped FMU.{hint}')
    if not path.exists():
        hint = did_you_mean(path.name, (file.name for file in path.parent.glob("*.fmu")))
        if not hint and path.stem in shipped:
            hint = f' For the shipped FMU write just "{path.stem}".'
        raise InputError(f"{path}: no such file.{hint}")
    return path.absolute()


def is_shipped(interface: Interface) -> bool:
    if interface.path.parent == FMU_FOLDER:
        return True
    return any(sha256(file) == interface.sha256 for file in FMU_FOLDER.glob("*.fmu"))


def describe(path: Path) -> Description:
    path = locate(path)
    require_file(path)
    try:
        digest = sha256(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    return _describe(path, digest)


@lru_cache(maxsize=16)
def _describe(path: Path, digest: str) -> Description:
    with open_archive(path) as archive:
        model, warnings = _read_model(archive)
        return _described(archive, digest, model, warnings)


def _described(archive: Archive, digest: str, model: Any, warnings: tuple[str, ...]) -> Description:
    path, names = archive.path, list(archive.entries)
    if model.fmiMajorVersion == 1:
        raise InputError(f"{path} is FMI 1.0. Export it again as FMI 2.0 or 3.0.")
    offers: dict[InterfaceName, Any] = {
        "co-simulation": model.coSimulation,
        "model-exchange": model.modelExchange,
    }
    try:
        units = {unit.name: _defined_unit(unit.baseUnit) for unit in model.unitDefinitions}
        variables = Variables(_variable(each, model, units) for each in model.modelVariables)
        interfaces = {
            name: _interface(path, digest, name, offer, model, names)
            for name, offer in offers.items()
            if offer
        }
    except ValueError as error:
        raise InputError(f"{path}: {MODEL_DESCRIPTION} cannot be read: {error}.") from None
    if not interfaces:
        raise InputError(
            f"{path} offers neither Co-Simulation nor Model Exchange. Export it as one of them."
        )
    if (model.generationTool or "").startswith("OpenModelica"):
        interfaces = openmodelica.corrected(interfaces, model, archive)
    derivatives = _derivatives(model)
    return Description(
        path=path,
        model_name=model.modelName or path.stem,
        summary=model.description or "",
        fmi_version=model.fmiVersion,
        tool=model.generationTool or "",
        stop_time_s=_positive(getattr(model.defaultExperiment, "stopTime", None)),
        interfaces=interfaces,
        variables=variables,
        states=tuple((each.derivative.name, each.name) for each in derivatives if each.derivative),
        warnings=warnings,
    )


def _derivatives(model: Any) -> list[Any]:
    """The distinct derivatives. OpenModelica may list one twice, and then refuses that count."""
    return list(dict.fromkeys(each.variable for each in model.derivatives))


def _read_model(archive: Archive) -> tuple[Any, tuple[str, ...]]:
    """FMPy's model description, from the checked XML alone, and what its validation found."""
    checked = io.BytesIO()
    with zipfile.ZipFile(checked, "w") as copy:
        for name in {MODEL_DESCRIPTION, BUILD_DESCRIPTION} & archive.entries.keys():
            copy.writestr(name, archive.xml(name))
    try:
        return read_model_description(checked), ()
    except Exception as error:  # FMPy raises the bare class
        problems = getattr(error, "problems", None) or [" ".join(str(error).split())]
    try:
        model = read_model_description(checked, validate=False)
    except Exception as error:
        cause = error if type(error) is Exception else problems[0]
        raise InputError(f"{archive.path}: {MODEL_DESCRIPTION} cannot be read: {cause}") from None
    more = f" (and {len(problems) - 1} more)" if len(problems) > 1 else ""
    lead = f"{archive.path.name} fails FMPy's validation, as many working FMUs do"
    return model, (f"{lead}: {problems[0]}{more}",)


def _interface(
    path: Path, digest: str, name: InterfaceName, offer: Any, model: Any, names: list[str]
) -> Interface:
    if not (offer.modelIdentifier or "").replace("-", "_").replace(".", "_").isidentifier():
        raise ValueError(f"the modelIdentifier {offer.modelIdentifier!r} is not a plain name")
    # Under Model Exchange an FMU ticks its output clocks itself, in events that we handle.
    served = ("input", "output") if name == "co-simulation" else ("input",)
    clocks = (each for each in model.modelVariables if each.type == "Clock")
    is_ours = model.generationTool == "pytestbench"
    return Interface(
        path=path,
        sha256=digest,
        name=name,
        fmi_major=model.fmiMajorVersion,
        guid=model.guid or "",
        identifier=offer.modelIdentifier,
        binaries=tuple(entry for entry in names if entry.startswith("binaries/")),
        sources=declared_sources(model, offer.modelIdentifier, names),
        state_count=len(_derivatives(model)),
        indicator_count=model.numberOfEventIndicators,
        clocks=tuple(each.name for each in clocks if each.causality in served),
        default_step_s=_positive(getattr(model.defaultExperiment, "stepSize", None)),
        internal_step_s=_positive(getattr(offer, "fixedInternalStepSize", None)),
        step_may_vary=getattr(offer, "canHandleVariableCommunicationStepSize", True),
        # The standard forbids it in Co-Simulation, but our own runtime defines it.
        answers_at_once=name == "model-exchange" or is_ours,
        may_keep_history=not is_ours,
        can_save=offer.canGetAndSetFMUstate,
        has_directional_derivatives=offer.providesDirectionalDerivative,
        is_ours=is_ours,
        once_per_process=offer.canBeInstantiatedOnlyOncePerProcess,
        needs_tool=offer.needsExecutionTool,
        log_categories=_log_categories(model),
        tolerance=_positive(getattr(model.defaultExperiment, "tolerance", None)),
    )


def _log_categories(model: Any) -> tuple[str, ...] | None:
    """The log categories to turn on: with none, errors may be silent, and all are too many."""
    if (model.generationTool or "").startswith("PythonFMU"):  # its exceptions have no category
        return ()
    declared = (category.name for category in model.logCategories)
    return tuple(name for name in declared if name in _STATUS_CATEGORIES) or None


def _number(text: str | None) -> float | None:
    try:
        return float(text or "")
    except ValueError:
        return None


def _positive(text: str | None) -> float | None:
    number = _number(text)
    return number if number and 0 < number < math.inf else None


def _defined_unit(base: Any) -> Unit | None:
    if base is None or not base.factor:
        return None
    return Unit(tuple(getattr(base, name) for name in BASE_UNITS), base.factor, base.offset)


def _variable(declared: Any, model: Any, units: dict[str, Unit | None]) -> Variable:
    def attribute(name: str) -> Any:
        return getattr(declared, name) or getattr(declared.declaredType, name, None)

    enumeration = "Integer" if model.fmiMajorVersion == 2 else "Int64"
    unit_name = attribute("unit") or ""
    return Variable(
        name=declared.name,
        references=(declared.valueReference,),
        type=enumeration if declared.type == "Enumeration" else declared.type,
        causality=declared.causality,
        variability=declared.variability,
        initial=declared.initial or "calculated",
        description=declared.description or "",
        unit_name=unit_name,
        # The name comes first: exporters disagree on whether an angle is a dimension.
        unit=(parse_unit(unit_name) or units.get(unit_name)) if unit_name else None,
        minimum=float(attribute("min") or -math.inf),
        maximum=float(attribute("max") or math.inf),
        start=_number(declared.start),
        shape=declared.shape,
        sized_by=tuple(each.variable and each.variable.name for each in declared.dimensions),
    )
