"""Building an FMU file from Modelica source."""

import logging
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from pytestbench.core.bundled import MODELICA_LIBRARY
from pytestbench.core.errors import InputError, did_you_mean
from pytestbench.core.files import replacing
from pytestbench.export.binaries import HOST, checked_platforms, compile_binaries, host_platform
from pytestbench.export.c_model import c_sources
from pytestbench.export.description import model_description
from pytestbench.export.equations import EQUATIONS_PATH, serialise_equations
from pytestbench.export.fingerprint import fingerprint
from pytestbench.export.frontend import flatten, refuse_if_too_large
from pytestbench.export.frontend.library import Library
from pytestbench.export.lowering import lower
from pytestbench.export.openmodelica import OMC_INSTALL_HINT, build_with_openmodelica, find_omc
from pytestbench.export.syntax import FaultError, RefusalError

TOOLS = ("pytestbench", "openmodelica")
DEFAULT_TIMEOUT_S = 900.0
_LOGGER = logging.getLogger(__name__)

# File name in the shipped folder: model.
SHIPPED_MODELS = {
    f"{name}.fmu": f"HybridPlant.Plants.{name}"
    for name in (
        *("HydroUnit", "FrancisUnit", "KaplanUnit", "PeltonUnit", "Hydraulics", "Generator"),
        *("Governor", "Battery", "BatteryRC", "Grid"),
    )
}


def build_fmu(
    model: str,
    package: Path,
    out: Path,
    platforms: Sequence[str] | None = None,
    *,
    libraries: Sequence[Path] = (),
    tool: str | None = None,
    timeout_s: float = DEFAULT_TIMEOUT_S,
) -> None:
    """Build a Modelica model into an FMI 2.0 FMU. Doubts about the model are logged as warnings.

    Args:
        model: The model's full name.
        package: A package's folder, a folder of .mo files, or one file.
        out: The FMU to write.
        platforms: "host", which is the default, "all", or names such as "x86_64-windows".
        libraries: The folders or files of other packages that the model uses. Those in
            MODELICAPATH are found too.
        tool: "pytestbench" or "openmodelica". By default the first, and the second for a model
            with a construct that the first lacks.
        timeout_s: The longest time in s that OpenModelica may take.
    """
    targets = checked_platforms(platforms)
    package, out = Path(package), Path(out)
    if out.suffix.lower() != ".fmu":
        raise InputError(f"{out}: the name of an FMU must end in .fmu.")
    if not 0 < timeout_s <= 1e6:
        raise InputError(f"The timeout should be above 0 s and at most 1e6 s, not {timeout_s!r}.")
    tool = tool and tool.lower()
    if tool is not None and tool not in TOOLS:
        raise InputError(
            f'No tool "{tool}". Choose {" or ".join(TOOLS)}.{did_you_mean(tool, TOOLS)}'
        )
    paths = [Path(library) for library in libraries]

    refusal = ""
    if tool != "openmodelica":
        try:
            _export(model, package, paths, out, targets)
        except (RefusalError, FaultError) as error:
            if tool or _is_certain(error, Library(package, paths)):
                raise
            refusal = f"{error}\n"
        else:
            return
    if not (omc := find_omc()):
        lead = "OpenModelica may be able to build it, but its" if refusal else "OpenModelica's"
        raise InputError(f"{refusal}{lead} compiler omc was not found. {OMC_INSTALL_HINT}")
    if not {*targets} <= {HOST, host_platform()}:
        raise InputError(
            f"{refusal}OpenModelica builds only for this machine. Leave out --platform."
        )
    library = Library(package, paths)
    if refusal:
        _LOGGER.warning("%sBuilding it with OpenModelica instead (%s).", refusal, omc)
    else:
        refuse_if_too_large(model, library)
    build_with_openmodelica(omc, model, library, out, timeout_s)


def _is_certain(error: InputError, library: Library) -> bool:
    """Whether the error is final. A fault in a third-party library is left to omc to judge."""
    if not isinstance(error, FaultError):
        return False
    file = error.file
    return not file.is_file() or library.is_users(file) or file.is_relative_to(MODELICA_LIBRARY)


def _export(
    model: str, package: Path, libraries: Sequence[Path], out: Path, targets: Sequence[str]
) -> None:
    try:
        flat = flatten(model, package, libraries)
        ode, guid = lower(flat), fingerprint(flat)
    except RecursionError:
        raise RefusalError(
            f"{package}: {model} has an expression that is too long or too deeply nested. "
            "Split it, or write it with sum()."
        ) from None
    for warning in flat.warnings:
        _LOGGER.warning("Warning: %s", warning)
    sources = c_sources(ode, guid)
    with replacing(out) as draft:
        contents = {
            "modelDescription.xml": model_description(ode, guid),
            EQUATIONS_PATH: serialise_equations(ode),
            **{f"sources/{name}": text.encode() for name, text in sources.items()},
            **compile_binaries(sources, ode.identifier, targets),
        }
        _pack(draft, contents)


def _pack(path: Path, contents: Mapping[str, bytes]) -> None:
    """Write the zip file with no date or host in it, so that equal contents give equal bytes."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in contents.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system = 3  # Unix, whose permissions follow
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
