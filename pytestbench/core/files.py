"""Reading text however it was saved, and writing files whole or not at all."""

import codecs
import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pytestbench.core.errors import InputError
from pytestbench.core.scratch import scratch_folder

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_AS_WESTERN = "pytestbench.western"
_LARGEST_TEXT = 4_000_000_000


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Decode only the invalid bytes as cp1252, so that one does not garble the rest."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_AS_WESTERN, _as_western)


def decode_text(content: bytes) -> str:
    """Text with LF line ends, from UTF-8, UTF-16, UTF-32 or a Western code page."""
    encoding = marked_encoding(content)
    text = content.decode(encoding, _AS_WESTERN if encoding.startswith("utf-8") else "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def is_legacy(content: bytes) -> bool:
    """Whether `decode_text` has to guess a code page."""
    in_utf8 = content.decode(errors="ignore").encode() == content
    return marked_encoding(content).startswith("utf-8") and not in_utf8


def marked_encoding(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:200]
    if head.count(0) > len(head) / 4:  # UTF-16 with no mark: every other byte of ASCII is zero
        return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    return "utf-8"


def read_bytes(path: Path, limit: int = _LARGEST_TEXT) -> bytes:
    """The content of a file of at most `limit` bytes. A pipe is read no further than that."""
    content = bytearray()
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            while size <= limit and (piece := file.read(1 << 20)):
                content += piece
                size = max(size, len(content))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if size > limit:
        raise InputError(
            f"{path}: is larger than the limit of {limit / 1e6:,g} MB. Check that it is the right "
            "file."
        )
    return bytes(content)


def read_text(path: Path) -> str:
    return decode_text(read_bytes(path))


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft path, which replaces `path` only if the block succeeds."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.is_dir():
            raise InputError(f"{path}: cannot be written: it is a folder.")
        with scratch_folder(path.parent) as folder:
            draft = folder / path.name
            draft.touch()
            yield draft
            draft.replace(path)
    except OSError as error:  # most often, a spreadsheet has the file open
        raise InputError(f"{path}: cannot be written: {error.strerror or error}.") from None


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")
