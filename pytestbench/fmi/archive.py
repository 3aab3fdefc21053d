"""Reading an FMU's zip file safely, since it may come from anywhere."""

import re
import shutil
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.parsers import expat

from pytestbench.core.errors import InputError
from pytestbench.core.files import decode_text

MODEL_DESCRIPTION = "modelDescription.xml"
BUILD_DESCRIPTION = "sources/buildDescription.xml"

_MAX_ENTRIES = 100_000
_MAX_BYTES = 4 * 2**30
_MAX_XML_BYTES = 256 * 2**20
# Code and tables shrink some tenfold; only filler shrinks a hundredfold.
_MAX_COMPRESSION = 100
_HARMLESS_BYTES = 100 * 2**20


class Archive:
    """The files of an FMU, by their names with forward slashes."""

    def __init__(self, path: Path, content: zipfile.ZipFile) -> None:
        self.path = path
        self._content = content
        self._refuse_absurd_size()
        self.entries = {
            name: entry
            for entry in content.infolist()
            if (name := self._safe_name(entry)) and not name.endswith("/")
        }
        if MODEL_DESCRIPTION not in self.entries:
            nested = [name for name in self.entries if name.endswith(f"/{MODEL_DESCRIPTION}")]
            cure = f" It has {nested[0]}: zip the folder's content instead." if nested else ""
            raise InputError(f"{path} is not an FMU: it has no {MODEL_DESCRIPTION}.{cure}")

    def xml(self, name: str) -> bytes:
        """A well-formed document that declares no entities."""
        if self.entries[name].file_size > _MAX_XML_BYTES:
            raise InputError(f"{self.path}: {name} is over {_MAX_XML_BYTES >> 20} MiB: refused.")
        content = self._content.read(self.entries[name])
        if self._xml_fault(name, content) is None:
            return content
        # An editor may have saved it in another encoding than the one it declares.
        content = re.sub(r"^\s*<\?xml[^>]*\?>", "", decode_text(content)).encode()
        if fault := self._xml_fault(name, content):
            raise InputError(f"{self.path}: {name} is not well-formed XML: {fault}.")
        return content

    def head_of(self, pattern: str) -> bytes | None:
        """The first megabyte of the first file whose name matches, if there is one."""
        for name, entry in self.entries.items():
            if re.fullmatch(pattern, name):
                with self._content.open(entry) as file:
                    return file.read(2**20)
        return None

    def unpack(self, folder: Path, wanted: Callable[[str], bool]) -> None:
        for name in filter(wanted, self.entries):
            entry, target = self.entries[name], folder / name
            target.parent.mkdir(parents=True, exist_ok=True)
            with self._content.open(entry) as source, target.open("wb") as copy:
                shutil.copyfileobj(source, copy)
            if entry.external_attr >> 16 & 0o100:  # some FMUs start a program that they carry
                target.chmod(0o700)

    def _safe_name(self, entry: zipfile.ZipInfo) -> str:
        name = entry.filename.replace("\\", "/")
        if name.startswith("/") or re.search(r"(^|/)([A-Za-z]:|\.\.[. ]*(/|$))", name):
            raise InputError(f'{self.path}: its entry "{name}" points outside the FMU: refused.')
        if entry.flag_bits & 1:
            raise InputError(f"{self.path} is protected by a password. Zip it without one.")
        return name.removeprefix("./")

    def _refuse_absurd_size(self) -> None:
        entries = self._content.infolist()
        size = sum(entry.file_size for entry in entries)
        plausible = max(_HARMLESS_BYTES, _MAX_COMPRESSION * self.path.stat().st_size)
        if size > min(_MAX_BYTES, plausible) or len(entries) > _MAX_ENTRIES:
            raise InputError(
                f"{self.path} would unpack to {size >> 20:,} MiB in {len(entries):,} files, "
                "an absurd size for it: refused."
            )

    def _xml_fault(self, name: str, content: bytes) -> str | None:
        def refuse(*_: object) -> None:
            raise InputError(f"{self.path}: {name} declares XML entities or a DTD: refused.")

        parser = expat.ParserCreate()
        parser.StartDoctypeDeclHandler = refuse
        try:
            parser.Parse(content, True)
        except InputError:
            raise
        except (expat.ExpatError, ValueError, LookupError) as error:
            return str(error)
        return None


@contextmanager
def open_archive(path: Path) -> Iterator[Archive]:
    require_file(path)
    try:
        if not zipfile.is_zipfile(path):
            raise InputError(f"{path} is not an FMU: {_what_it_is(path)}")
        with zipfile.ZipFile(path) as content:
            yield Archive(path, content)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeError) as error:
        raise InputError(f"{path} is a damaged zip file: {error}. Copy it again.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be unpacked: {error.strerror or error}.") from None


def require_file(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the zipped .fmu file.")
    if not path.is_file():
        raise InputError(f"{path}: no such file.")


def _what_it_is(path: Path) -> str:
    with path.open("rb") as file:
        head = file.read(64)
    if head.startswith(b"version https://git-lfs"):
        return 'it is a Git LFS pointer, not a zip file. Run "git lfs pull".'
    if head.startswith(b"PK"):
        return "it is a zip file that was cut short. Copy it again."
    return "it is not a zip file." if head else "it is empty, not a zip file."
