"""The whole way from Modelica source to an FMU file."""

import logging
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from pytestbench.core.errors import InputError
from pytestbench.core.files import replacing
from pytestbench.export.binaries import checked_platforms, compile_binaries
from pytestbench.export.c_model import c_sources
from pytestbench.export.description import model_description
from pytestbench.export.equations import EQUATIONS_PATH, serialise_equations
from pytestbench.export.fingerprint import fingerprint
from pytestbench.export.frontend import flatten
from pytestbench.export.lowering import lower

# File name in the shipped folder: model.
SHIPPED_MODELS = {
    f"{name}.fmu": f"HybridPlant.Plants.{name}"
    for name in (
        *("HydroUnit", "FrancisUnit", "KaplanUnit", "Hydraulics", "Generator", "Governor"),
        *("Battery", "BatteryRC", "Grid"),
    )
}


def build_fmu(
    model: str,
    package: Path,
    out: Path,
    platforms: Sequence[str] | None = None,
    *,
    libraries: Sequence[Path] = (),
) -> None:
    """Build a Modelica model into an FMI 2.0 FMU. Doubts about the model are logged as warnings.

    Args:
        model: The model's full name.
        package: A package's folder, a folder of .mo files, or one file.
        out: The FMU to write.
        platforms: "host", which is the default, "all", or names such as "x86_64-windows".
        libraries: The folders or files of other packages that the model uses. Those in
            MODELICAPATH are found too.
    """
    targets = checked_platforms(platforms)
    package, out = Path(package), Path(out)
    if out.suffix.lower() != ".fmu":
        raise InputError(f"{out}: the name of an FMU must end in .fmu.")
    try:
        flat = flatten(model, package, [Path(library) for library in libraries])
        ode, guid = lower(flat), fingerprint(flat)
    except RecursionError:
        raise InputError(
            f"{package}: {model} has an expression that is too long or too deeply nested. "
            "Split it, or write it with sum()."
        ) from None
    for warning in flat.warnings:
        logging.getLogger(__name__).warning("Warning: %s", warning)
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
    """With no date or host in it, so that equal contents give equal bytes."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in contents.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system = 3  # Unix, whose permissions follow
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
