"""A clean working copy of Modelica sources, and the way back to the user's files."""

import re
from dataclasses import dataclass
from pathlib import Path

from pytestbench.core.bundled import MODELICA_LIBRARY
from pytestbench.core.errors import InputError
from pytestbench.core.files import read_text

_COMMENT_OR_STRING = re.compile(r'//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\])*"', re.DOTALL)
_CLASS = r"\b(?:model|block|class)\s+"


@dataclass(frozen=True)
class SourceFile:
    original: Path
    copy: Path
    text: str

    @property
    def code(self) -> str:
        """The text without comments and strings, line for line."""
        return _COMMENT_OR_STRING.sub(lambda match: " " + "\n" * match[0].count("\n"), self.text)

    def place(self, byte_offset: int) -> str:
        line = self.text.encode().count(b"\n", 0, byte_offset) + 1
        return f"{self.original}:{line}"


class Sources:
    """The user's package as UTF-8 in `folder`, with the shipped library if it refers to that."""

    def __init__(self, package: Path, folder: Path) -> None:
        self.package = package
        self.files: list[SourceFile] = []
        self.roots: list[Path] = []
        self._add(package, folder / "user")
        library = MODELICA_LIBRARY.name
        if self.find(rf"\b{library}\b") and not self.find(rf"\bpackage\s+{library}\b"):
            self._add(MODELICA_LIBRARY, folder / "library")

    def find(self, pattern: str) -> list[str]:
        """Every place, as file:line, where the code matches a regular expression."""
        places = []
        for file in self.files:
            code = file.code
            for match in re.finditer(pattern, code):
                line = code.count("\n", 0, match.start()) + 1
                places.append(f"{file.original}:{line}")
        return places

    def model_names(self) -> list[str]:
        return [name for file in self.files for name in re.findall(_CLASS + r"(\w+)", file.code)]

    def place_of_model(self, model: str) -> str:
        places = self.find(_CLASS + re.escape(model.rpartition(".")[2]) + r"\b")
        return places[0] if len(places) == 1 else str(self.package)

    def _add(self, package: Path, folder: Path) -> None:
        if not package.exists():
            raise InputError(f"{package}: no such file or folder.")
        if package.name == "package.mo":
            package = package.parent
        root = folder / package.resolve().name
        paths = _modelica_files(package) if package.is_dir() else [package]
        if not paths or paths[0].suffix.lower() != ".mo":
            raise InputError(f"{package}: expected a .mo file, or a folder that holds some.")
        for path in paths:
            copy = (root / path.relative_to(package)).with_suffix(".mo")
            copy.parent.mkdir(parents=True, exist_ok=True)
            text = read_text(path)
            copy.write_bytes(text.encode())
            self.files.append(SourceFile(path, copy, text))
        self.roots.append(root if package.is_dir() else copy)


def _modelica_files(folder: Path) -> list[Path]:
    """The folder's own files, package.mo first, then those of the packages in it."""
    files = [path for path in folder.glob("*.mo") if not path.name.startswith(".")]
    files.sort(key=lambda path: (path.name != "package.mo", path.name))
    for child in sorted(folder.glob("*/package.mo")):
        files += _modelica_files(child.parent)
    return files
