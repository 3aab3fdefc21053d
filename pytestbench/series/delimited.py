"""Delimited text, read a piece at a time so that a large file needs little memory."""

import codecs
import io
import re
import unicodedata
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pytestbench.core.errors import InputError
from pytestbench.core.files import marked_encoding
from pytestbench.series.layout import HEAD_ROWS, TextLayout, head_lines, sniff, split_line
from pytestbench.series.sheet import RowBlock, SourceSheet
from pytestbench.series.source import FileSource

PIECE_CHARACTERS = 1 << 20
_MOST_LINE_BREAKS = 5
_OPEN_TEXT = re.compile(r'(^|[,;\t|])"[^\W\d][^"]*$')
_SEPARATOR_NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}


def text_of(stream: IO[bytes], encoding: str | None) -> io.TextIOWrapper:
    """The stream as text with LF line ends."""
    head = stream.read(1 << 16)
    stream.seek(0)
    if not encoding:
        encoding = marked_encoding(head)
        try:
            codecs.getincrementaldecoder(encoding)().decode(head)
        except UnicodeDecodeError:
            encoding = "cp1252" if encoding == "utf-8" else encoding
    return io.TextIOWrapper(stream, encoding, errors="replace")


def plain(text: str) -> str:
    """The text with ordinary digits, spaces and signs in place of typographic ones."""
    if text.isascii():
        return text
    text = unicodedata.normalize("NFKC", text)
    for fancy, ordinary in (("−", "-"), ("–", "-"), ("’", "'"), ("\ufeff", ""), ("\u200b", "")):
        text = text.replace(fancy, ordinary)
    return re.sub(r"(?<=\d) ?[€£](?!/)|[€£] ?(?=-?\d)", "", text)


def delimited_sheet(
    text: io.TextIOWrapper, place: str, source: FileSource, key: str
) -> SourceSheet:
    head = text.read(1000)
    if len(re.findall(r"[\0-\x08\x0e-\x19]", head)) > len(head) / 25:
        raise InputError(
            f"{place}: is not text, xlsx, JSON, Parquet, zip or gzip. Unpack it, or save it as CSV."
        )
    text.seek(0)
    pieces = _pieces(text)
    if head.startswith("#1\n"):  # a Modelica table, any of whose lines may end in a comment
        pieces = (re.sub(r"(?<=\d)[ \t]*#.*", "", piece) for piece in pieces)
    first = next(pieces, "")
    if not first.strip():
        raise InputError(f"{place}: is empty.")
    if re.match(r"\s*<(!doctype|html|\?xml)", first, re.IGNORECASE):
        raise InputError(f"{place}: is a web page or XML, not a table. Fetch or save it as CSV.")
    separator, layout = sniff(head_lines(first), place)
    if layout is None:
        raise InputError(f"{place}: holds no rows of numbers in its first {HEAD_ROWS} lines.")
    body = first.split("\n", layout.first_row)[-1]
    blocks = _blocks(chain([body], pieces), separator, layout)
    form = f"{text.encoding} text, separated by {_SEPARATOR_NAMES.get(separator, separator)}"
    return SourceSheet(place, form, layout.names, blocks, source, key, separator, "line")


def _pieces(text: io.TextIOWrapper) -> Iterator[str]:
    while piece := text.read(PIECE_CHARACTERS):
        piece = plain(piece + text.readline(PIECE_CHARACTERS)).removesuffix("\n").replace("\0", "")
        yield _unwrapped(piece) if '"' in piece else piece


def _lines(piece: str) -> pa.Array:
    return pc.split_pattern(pa.array([piece], pa.string()), "\n").values


def _unwrapped(piece: str) -> str:
    """Join each quoted cell that spans a few lines. Blank lines keep the line numbers right."""
    unbalanced = np.flatnonzero(pc.count_substring(_lines(piece), '"').to_numpy() % 2).tolist()
    if not unbalanced:
        return piece
    lines = piece.split("\n")
    for first, last in pairwise(unbalanced):
        if last - first <= _MOST_LINE_BREAKS and _OPEN_TEXT.search(lines[first]):
            lines[first : last + 1] = [" ".join(lines[first : last + 1]), *[""] * (last - first)]
    return "\n".join(lines)


def _blocks(pieces: Iterator[str], separator: str, layout: TextLayout) -> Iterator[RowBlock]:
    next_line = layout.first_row + 1
    for piece in pieces:
        rows = _rows(piece, separator)
        yield RowBlock.of_rows(next_line + np.arange(len(rows)), rows, len(layout.names))
        next_line += len(rows)


def _rows(piece: str, separator: str) -> pa.ListArray:
    if '"' not in piece:
        if separator == " ":
            return pc.utf8_split_whitespace(pc.utf8_trim_whitespace(_lines(piece)))
        return pc.split_pattern(_lines(piece), separator)
    content = np.frombuffer(f"{piece}\n".encode(), np.uint8).copy()
    quoted = np.logical_xor.accumulate(content == ord('"'))
    stray_quote = quoted[content == ord("\n")].any()  # it must not swallow other lines
    if stray_quote or separator == " " or not separator.isascii():
        cells = [split_line(line, separator) for line in piece.split("\n")]
        return pa.array(cells, pa.list_(pa.string()))
    content[(content == ord(separator)) & ~quoted] = 0  # `_pieces` has removed every other NUL
    return pc.split_pattern(_lines(content[:-1].tobytes().decode()), "\0")
