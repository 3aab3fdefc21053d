"""Where top-level classes are found. A file is read only when a class in it is needed."""

import itertools
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from pytestbench.core.bundled import MODELICA_LIBRARY
from pytestbench.core.errors import InputError
from pytestbench.core.files import read_text
from pytestbench.export.frontend import tree
from pytestbench.export.frontend.parse_classes import parse
from pytestbench.export.syntax import fail

PACKAGE_FILE = "package.mo"
_CLASS_NAME = re.compile(
    r"\b(?:package|model|block|class|record|connector|type|function)\s+(?=(\w+))"
)
_WITHIN = re.compile(r"(?:\s|//[^\n]*+|/\*.*?\*/)*+within\s+([\w.]+)", re.S)
_PREDEFINED = """
type Real end Real; type Integer end Integer; type Boolean end Boolean; type String end String;
type StateSelect = enumeration(never, avoid, default, prefer, always);
type AssertionLevel = enumeration(warning, error);
partial class ExternalObject end ExternalObject;
"""
PREDEFINED = {item.name: item for item in parse(_PREDEFINED, Path("predefined"))[1]}


class Library:
    """Looks in the user's package, the libraries, MODELICAPATH and the shipped library, in turn."""

    def __init__(self, package: Path, libraries: Sequence[Path]) -> None:
        self._files: dict[Path, tuple[list[str], list[tree.ClassDefinition]]] = {}
        self.package = self._root(package)
        given = [self._root(path) for path in libraries]
        listed = [
            Path(item) for item in os.environ.get("MODELICAPATH", "").split(os.pathsep) if item
        ]
        self._roots = [self.package, *given, *listed, MODELICA_LIBRARY]
        # The Standard Library needs ModelicaServices and Complex, which are stored beside it.
        self._roots += [
            root.resolve().parent for root in (*given, *listed) if (root / PACKAGE_FILE).is_file()
        ]

    def is_users(self, file: Path) -> bool:
        return file.is_relative_to(self.package)

    def find(self, name: str) -> tree.ClassDefinition | None:
        """The top-level class of that name."""
        for file in self.files_that_may_define(name):
            if found := self._top_level(file).get(name):
                return found
        return None

    def files_that_may_define(self, name: str) -> Iterator[Path]:
        """The candidate files, in search order. A loose file need not be named after its class."""
        definition = re.compile(rf"\bend\s+{re.escape(name)}\s*;|\w\s+{re.escape(name)}\s*=")
        loose = (file for file in self._loose_files() if definition.search(read_text(file)))
        own, *others = (_candidates(root, name) for root in self._roots)
        return itertools.chain(own, loose, *others)

    def top_level_names(self) -> set[str]:
        """All that `find` may find, and some more. Nothing is parsed."""
        files, names = self._loose_files(), set()
        for root in self._roots:
            if root.is_file() or (root / PACKAGE_FILE).is_file():
                files += _candidates(root, "")
            else:
                names |= {re.split("[ -]", name)[0] for name in _contents(root)}
        return names | {name for file in files for name in _CLASS_NAME.findall(read_text(file))}

    def own_classes(self) -> list[tree.ClassDefinition]:
        """The top-level classes of the user's package."""
        files = self._loose_files() or _candidates(self.package, "")
        return [item for file in files for item in self._top_level(file).values()]

    def stored(self, file: Path, name: str) -> tree.ClassDefinition:
        """The class that a package keeps in a file of its own."""
        for item in self._read(file)[1]:
            if item.name == name:
                return item
        return fail(f"{file}:1", f'a file of this name must define the class "{name}".')

    def _loose_files(self) -> list[Path]:
        is_loose = self.package.is_dir() and not (self.package / PACKAGE_FILE).is_file()
        return list(_contents(self.package).values()) if is_loose else []

    def _root(self, path: Path) -> Path:
        """The file or folder itself, or the top-level package that it is a part of."""
        if not path.exists():
            raise InputError(f"{path}: no such file or folder.")
        path = path.parent if path.name == PACKAGE_FILE else path
        file = path / PACKAGE_FILE if path.is_dir() else path
        if not file.is_file():
            if _contents(path):
                return path
        elif file.suffix.lower() == ".mo":
            clause = _WITHIN.match(read_text(file))
            within = clause[1].split(".") if clause else []
            top = Path(os.path.normpath(path.joinpath(*[".."] * len(within))))
            return top if within and (top / PACKAGE_FILE).is_file() else path
        raise InputError(f"{path}: expected a .mo file, or a folder that holds some.")

    def _top_level(self, file: Path) -> dict[str, tree.ClassDefinition]:
        within, classes = self._read(file)
        for name in reversed(within):  # a file taken out of its package
            classes = [
                tree.ClassDefinition(name, "package", frozenset(), file, 1, elements=[*classes])
            ]
        return {item.name: item for item in classes}

    def _read(self, file: Path) -> tuple[list[str], list[tree.ClassDefinition]]:
        if file not in self._files:
            self._files[file] = parse(read_text(file), file)
            if file.name == PACKAGE_FILE:
                for package in self._files[file][1][:1]:
                    package.stored = _contents(file.parent)
        return self._files[file]


def _contents(folder: Path) -> dict[str, Path]:
    """The files of the classes in a folder, by the names of the classes."""
    files = {path.stem: path for path in folder.glob("*.mo") if path.name != PACKAGE_FILE}
    files |= {path.parent.name: path for path in folder.glob(f"*/{PACKAGE_FILE}")}
    return {name: files[name] for name in sorted(files) if not name.startswith(".")}


def _candidates(root: Path, name: str) -> Iterator[Path]:
    """The files of a root that may define a top-level class. "Modelica 4.1.0" names a version."""
    if root.is_file() or (root / PACKAGE_FILE).is_file():
        yield root if root.is_file() else root / PACKAGE_FILE
        return
    files = _contents(root)
    versions = [key for key in files if re.match(rf"{re.escape(name)}[ -]\d", key)]
    if name not in files and len(versions) > 1:
        raise InputError(f"{root}: holds {' and '.join(versions)}. Choose one with --library.")
    yield from (files[key] for key in ([name] if name in files else versions))
