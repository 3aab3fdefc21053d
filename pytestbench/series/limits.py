"""How much input is read. A year at 1 s is 32 million rows and about 1 GB."""

from typing import IO

from pytestbench.core.errors import InputError

MAX_ROWS = 100_000_000
MAX_BYTES = 4_000_000_000

CURE = "Split the data, and give only the period that you need."


def check_rows(rows: int, place: str) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{place}: goes past the limit of {MAX_ROWS:,} rows. {CURE}")


def check_lines(stream: IO[bytes], size: int, place: str) -> None:
    """Count the lines of a text that could have too many, which is far quicker than reading it."""
    if size > 2 * MAX_ROWS:
        lines = 0
        while piece := stream.read(1 << 22):
            lines += piece.count(b"\n")
            check_rows(lines, place)
        stream.seek(0)


def check_bytes(size: int, place: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{place}: goes past the limit of {MAX_BYTES / 1e9:g} GB. {CURE}")
