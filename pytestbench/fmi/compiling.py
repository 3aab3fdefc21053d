"""Building an FMU's library from the C sources that it carries."""

import os
import posixpath
import shlex
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import fmpy

_SHOWN_ERRORS = 5
_LONGEST_BUILD_S = 1800
# OpenModelica states these only in its own build files.
_OPENMODELICA_DEFINITIONS = (
    *("OMC_MINIMAL_RUNTIME=1", "OMC_FMI_RUNTIME=1"),
    *("CMINPACK_NO_DLL", "OM_HAVE_PTHREADS"),
)


class Sources(NamedTuple):
    files: tuple[str, ...] = ()
    definitions: tuple[str, ...] = ()
    include_folders: tuple[str, ...] = ()


def declared_sources(model: Any, identifier: str, entries: list[str]) -> Sources:
    """The sources that the model description lists; none unless the archive holds them all."""
    builds = sorted(model.buildConfigurations, key=lambda each: each.modelIdentifier != identifier)
    sets = builds[0].sourceFileSets if builds else []
    listed = [file.replace("\\", "/") for each in sets for file in each.sourceFiles] or ["all.c"]
    files = tuple(dict.fromkeys(map(posixpath.normpath, listed)))
    if not {f"sources/{file}" for file in files} <= set(entries):
        return Sources()
    # Sources prefix their functions for static linking, unless told not to.
    definitions = [f"FMI{model.fmiMajorVersion}_OVERRIDE_FUNCTION_PREFIX"] + [
        definition.name if definition.value is None else f"{definition.name}={definition.value}"
        for each in sets
        for definition in each.preprocessorDefinitions
        if not definition.optional
    ]
    if (model.generationTool or "").startswith("OpenModelica"):
        definitions += _OPENMODELICA_DEFINITIONS
    folders = [folder for each in sets for folder in each.includeDirectories]
    return Sources(files, tuple(definitions), tuple(folders))


def compiler() -> list[str] | None:
    if chosen := os.environ.get("CC"):
        return shlex.split(chosen, posix=os.name == "posix")
    if found := next(filter(None, map(shutil.which, ("cc", "gcc", "clang"))), None):
        return [found]
    return [sys.executable, "-m", "ziglang", "cc"] if find_spec("ziglang") else None


def compile_sources(sources: Sources, unpacked: Path, library: Path) -> list[str]:
    """Compile the library, and return the compiler's first errors if that fails."""
    library.parent.mkdir(parents=True, exist_ok=True)
    root, headers = unpacked / "sources", Path(fmpy.__file__).parent / "c-code"
    includes = [root, *(root / name for name in sources.include_folders), headers]
    command = [
        *(compiler() or []),
        *("-shared", "-fPIC", "-O2", "-w", "-o", str(library)),
        *(f"-D{definition}" for definition in sources.definitions),
        *(f"-I{include}" for include in includes),
        *(str(root / file) for file in sources.files),
        "-lm",
    ]
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=_LONGEST_BUILD_S
        )
    except subprocess.TimeoutExpired:
        return [f"{command[0]} did not finish in {_LONGEST_BUILD_S // 60} minutes."]
    except OSError as error:
        return [f"{command[0]}: {error.strerror}."]
    if not done.returncode:
        return []
    lines = done.stderr.replace(f"{unpacked}{os.sep}", "").splitlines()
    errors = [line for line in lines if "error" in line] or lines
    return errors[:_SHOWN_ERRORS] or [f"{command[0]} exited with status {done.returncode}."]
