"""Opening a file as sheets. Its format is detected from its content, not from its name."""

import gzip
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import IO, TypeVar, cast

import pyarrow as pa

from pytestbench.core.errors import InputError, did_you_mean
from pytestbench.core.other_formats import is_mat, refuse_comtrade
from pytestbench.core.wording import name_of
from pytestbench.series import structured
from pytestbench.series.delimited import delimited_sheet, text_of
from pytestbench.series.sheet import MAX_BYTES, MAX_ROWS, SPLIT_CURE, SourceSheet, check_size
from pytestbench.series.source import FLAGS, FileSource, setting

T = TypeVar("T")

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, UnicodeError, pa.ArrowException)
_NOT_DATA = re.compile(
    r"(^|/)(\.[^/]|__MACOSX|readme|licen[cs]e|thumbs\.db)|/$|\.(pdf|md|docx?|html?|png|jpg|xml)$",
    re.IGNORECASE,
)
_JSON_START = re.compile(r'\s*(\{|\[\s*([-\d\[{"\]]|null))')
_MAX_NESTING = 3


def read_sheets(
    paths: Sequence[Path], source: FileSource, key: str, read: Callable[[SourceSheet], T]
) -> list[T]:
    """The result of `read` on each sheet, which is open only during the call."""
    check_size(name_of(paths), size=sum(_size(path, key) for path in paths))
    results: list[T] = []
    for path in paths:
        refuse_comtrade(path)
        if is_mat(path):
            raise InputError(
                f"{path}: is a MAT file, which is not read as a series or a table. Save it as CSV."
            )
        try:
            with path.open("rb") as stream:
                results += map(read, _sheets(stream, path.stat().st_size, str(path), source, key))
        except PermissionError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
        except MemoryError:
            raise InputError(f"{path}: does not fit in memory. {SPLIT_CURE}") from None
        except _DAMAGE as error:
            raise InputError(f"{path}: is damaged ({error}). Fetch or save it again.") from None
    pa.default_memory_pool().release_unused()
    return results


def _size(path: Path, key: str) -> int:
    lead = f"{key}: " if key not in ("", FLAGS) else ""
    try:
        if path.is_file():
            return path.stat().st_size
        if path.exists():
            raise InputError(f"{lead}{path}: is not a file. Name the files to read.")
        nearest = did_you_mean(path.name, (other.name for other in path.parent.glob("*")))
    except OSError as error:
        raise InputError(f"{lead}{path}: cannot be read: {error.strerror}.") from None
    raise InputError(f"{lead}{path}: no such file.{nearest}")


def _sheets(
    stream: IO[bytes], size: int, place: str, source: FileSource, key: str, depth: int = 0
) -> Iterator[SourceSheet]:
    if depth > _MAX_NESTING:
        raise InputError(f"{place}: is packed too many times over. Unpack it first.")
    magic = stream.read(4)
    stream.seek(0)
    if magic.startswith(b"\x1f\x8b"):
        with gzip.open(stream) as unpacked:
            # The size that gzip records wraps round at 4 GiB, so it is measured.
            size = unpacked.seek(MAX_BYTES + 1)
            check_size(place, size=size)
            unpacked.seek(0)
            yield from _sheets(cast(IO[bytes], unpacked), size, place, source, key, depth + 1)
    elif magic in (b"PK\x03\x04", b"PK\x05\x06"):
        yield from _zipped_sheets(stream, place, source, key, depth)
    elif magic == b"\xd0\xcf\x11\xe0":  # the old Excel format
        yield structured.workbook_sheet(stream, place, source, key)
    elif magic == b"PAR1":
        yield structured.parquet_sheet(stream, place, source, key)
    else:
        _check_lines(stream, size, place)
        with text_of(stream, source.encoding) as text:
            head = text.read(1000)
            is_json = _JSON_START.match(head) or (place.lower().endswith(".json") and "{" in head)
            text.seek(0)
            if is_json:
                yield structured.json_sheet(text.read(), place, source, key)
            else:
                yield delimited_sheet(text, place, source, key)


def _check_lines(stream: IO[bytes], size: int, place: str) -> None:
    """Refuse a text with too many lines. Counting them is far quicker than parsing them."""
    if size > 2 * MAX_ROWS:
        lines = 0
        while piece := stream.read(1 << 22):
            lines += piece.count(b"\n")
            check_size(place, rows=lines)
        stream.seek(0)


def _zipped_sheets(
    stream: IO[bytes], place: str, source: FileSource, key: str, depth: int
) -> Iterator[SourceSheet]:
    with zipfile.ZipFile(stream) as archive:
        check_size(place, size=sum(member.file_size for member in archive.infolist()))
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            stream.seek(0)
            yield structured.workbook_sheet(stream, place, source, key)
            return
        names = sorted(name for name in archive.namelist() if not _NOT_DATA.search(name))
        if not names:
            raise InputError(f"{place}: holds no data file.")
        if chosen := [name for name in names if source.sheet in (name, PurePosixPath(name).name)]:
            source = source.model_copy(update={"sheet": None})
        elif source.sheet and not any(re.search(r"\.(xls.?|ods)$", n.lower()) for n in names):
            raise InputError(
                f'{place}: holds no "{source.sheet}". '
                f"Set {setting(key, 'sheet')} to one of {', '.join(names)}."
            )
        for name in chosen or names:
            try:
                member = archive.open(name)
            except RuntimeError as error:  # a password, or an unusual compression
                raise InputError(f"{place}: {error}. Unpack it first.") from None
            with member:
                size = archive.getinfo(name).file_size
                yield from _sheets(member, size, f"{place}/{name}", source, key, depth + 1)
