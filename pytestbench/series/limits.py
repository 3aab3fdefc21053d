"""How much input is read. A year at 1 s is 32 million rows and about 1 GB."""

from pytestbench.core.errors import InputError

MAX_ROWS = 100_000_000
MAX_BYTES = 4_000_000_000

_CURE = "Split the data, and give only the period that you need."


def check_rows(rows: int, place: str) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{place}: goes past the limit of {MAX_ROWS:,} samples. {_CURE}")


def check_bytes(size: int, place: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{place}: goes past the limit of {MAX_BYTES / 1e9:g} GB. {_CURE}")
