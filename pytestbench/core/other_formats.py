"""Recognising common formats that are not read, so that an error can name them."""

import re
from pathlib import Path

from pytestbench.core.errors import InputError

# The second line of a COMTRADE configuration counts the channels: in all, analogue and digital.
_COMTRADE = re.compile(rb"(?im)^\s*\d+\s*,\s*\d+\s*A\s*,\s*\d+\s*D\s*$")
_HEAD_BYTES = 512


def refuse_comtrade(path: Path) -> None:
    """Refuse a COMTRADE record. Its data file may look like a table, but holds raw counts."""
    configurations = [path]
    if path.suffix.lower() == ".dat":
        configurations += [path.with_suffix(".cfg"), path.with_suffix(".CFG")]
    if any(_COMTRADE.search(_head(file)) for file in configurations):
        raise InputError(
            f"{path}: is a COMTRADE record, which is not read. Export its channels as CSV."
        )


def is_mat(path: Path) -> bool:
    """Whether this is a MAT file. Version 4 has no signature, but results begin with Aclass."""
    head = _head(path)
    named = path.suffix.lower() == ".mat" and b"\0" in head[:20]
    return (
        named or head[20:26] == b"Aclass" or re.match(rb"MATLAB [\d.]+ MAT-file", head) is not None
    )


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES)
    except OSError:  # whoever reads the file reports that
        return b""
