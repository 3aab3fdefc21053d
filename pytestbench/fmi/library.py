"""From an FMU's archive to its shared library, loaded by FMPy."""

import os
import re
import threading
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path
from typing import Any

import fmpy
from fmpy import fmi2, fmi3

from pytestbench.core.errors import InputError
from pytestbench.core.files import sha256
from pytestbench.fmi.archive import open_archive
from pytestbench.fmi.compiling import compile_sources, compiler
from pytestbench.fmi.description import Interface
from pytestbench.fmi.log import WARNING

_CLASSES = {
    (2, "co-simulation"): fmi2.FMU2Slave,
    (2, "model-exchange"): fmi2.FMU2Model,
    (3, "co-simulation"): fmi3.FMU3Slave,
    (3, "model-exchange"): fmi3.FMU3Model,
}
_GET_OR_SET = re.compile(r"fmi[23][GS]et(Real|Integer|Boolean|String|Float\d+|U?Int\d+)")
_LOADING = threading.Lock()


def _library_names(interface: Interface) -> list[str]:
    """Where this platform's binary may be, the most specific place first."""
    folders = [fmpy.platform_tuple] + ([fmpy.platform] if interface.fmi_major == 2 else [])
    file = interface.identifier + fmpy.sharedLibraryExtension
    return [f"binaries/{folder}/{file}" for folder in folders]


def binary_name(interface: Interface) -> str | None:
    return next((name for name in _library_names(interface) if name in interface.binaries), None)


def platforms(interface: Interface) -> list[str]:
    libraries = (name for name in interface.binaries if name.endswith((".so", ".dll", ".dylib")))
    return sorted({name.split("/")[1] for name in libraries})


def require_runnable(interface: Interface) -> None:
    if interface.clocks:
        raise InputError(
            f"{interface.path.name} has clocks that pytestbench does not tick, so their equations "
            f"would never run: {', '.join(interface.clocks[:5])}. Export it with its clocks kept "
            "inside, or as FMI 2.0."
        )
    if binary_name(interface) or (interface.sources.files and compiler()):
        return
    expected = _library_names(interface)[-1]
    folder = expected.rpartition("/")[0]
    beside = [name for name in interface.binaries if name.startswith(f"{folder}/")]
    if beside:
        found = f"That folder holds only {', '.join(Path(name).name for name in beside)}."
    elif others := platforms(interface):
        found = f"It has binaries for {', '.join(others)}."
    else:
        found = "Its binaries folder is empty or missing."
    cure = (
        'To compile its sources, install a C compiler or "pytestbench[modelica]".'
        if interface.sources.files
        else "Export it for this platform, or with its C sources."
    )
    raise InputError(
        f"{interface.path.name} has no binary for this platform ({expected}). {found} {cure}"
    )


def unpack(interface: Interface, folder: Path) -> Path:
    """Unpack the FMU, compile it if need be, and give the path of its library."""
    binary = binary_name(interface)
    with open_archive(interface.path) as archive:
        if sha256(interface.path) != interface.sha256:
            raise InputError(f"{interface.path} has changed since it was checked. Start again.")
        foreign = {f"binaries/{name}/" for name in platforms(interface) if name not in str(binary)}
        unused = ("documentation/", *foreign, *(["sources/"] if binary else []))
        archive.unpack(folder, lambda name: not name.startswith(unused))
    (folder / "resources").mkdir(exist_ok=True)
    if binary:
        return folder / binary
    require_runnable(interface)
    library = folder / _library_names(interface)[0]
    lead = f"{interface.path.name} has no binary for this platform, and its sources do not compile"
    if errors := compile_sources(interface.sources, folder, library):
        raise InputError("\n".join([f"{lead}:", *errors]))
    return library


class _Functions:
    """A library in which a function that the exporter left out fails only when it is called."""

    def __init__(self, library: Any, interface: Interface) -> None:
        self._library = library
        self._interface = interface
        self.on_warning: Callable[[], None] = lambda: None

    def __getattr__(self, name: str) -> Any:
        """The function for FMPy, made to report a warning of a get or a set, which FMPy drops."""
        if name == "_handle":
            return self._library._handle
        function: Any = self[name]
        if _GET_OR_SET.fullmatch(name):
            function.errcheck = self._checked_status
        return function

    def __getitem__(self, name: str) -> Callable[..., int]:
        """A new function object, with no argument types set."""

        def missing(*_: object) -> int:
            raise InputError(f"{self._interface.path.name}: its binary has no function {name}.")

        for symbol in (name, f"{self._interface.identifier}_{name}"):
            if hasattr(self._library, symbol):
                return self._library[symbol]  # type: ignore[no-any-return]
        return missing

    def _checked_status(self, status: int, *_: object) -> int:
        if status == WARNING:
            self.on_warning()
        return status


def load(interface: Interface, library: Path) -> Any:
    """FMPy's object for the library, not yet instantiated."""
    base = _CLASSES[interface.fmi_major, interface.name]

    def load_functions(fmu: Any) -> None:
        fmu.dll = _Functions(fmu.dll, interface)
        base._loadFunctions(fmu)

    fmu = base.__new__(base)
    fmu._loadFunctions = lambda: load_functions(fmu)
    try:
        # FMPy enters the library's folder to load it, and stays there if that fails.
        with _LOADING, chdir(Path.cwd()):
            fmu.__init__(
                guid=interface.guid,
                modelIdentifier=interface.identifier,
                unzipDirectory=str(library.parents[2]),
                libraryPath=str(library),
            )
    except Exception as error:
        raise InputError(_load_failure(interface, library, error)) from None
    finally:
        del fmu._loadFunctions
    return fmu


def _load_failure(interface: Interface, library: Path, error: Exception) -> str:
    cause = str(error.__context__ or error).replace(f"{library.parents[2]}{os.sep}", "")
    lead = f"{interface.path.name} does not load here"
    needed = re.match(r"(\S+): cannot open shared object file", cause)
    if needed and not needed[1].endswith(f"/{library.name}"):
        return (
            f"{lead}: it needs the shared library {needed[1]}, which was not found. "
            "Install it, or add its folder to LD_LIBRARY_PATH."
        )
    return f"{lead}: {cause}. Export it again for {fmpy.platform_tuple}."
