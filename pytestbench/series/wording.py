"""How messages spell counts, durations and files."""

from collections.abc import Sequence
from pathlib import Path


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def seconds(duration_s: float) -> str:
    return f"{duration_s:,.6f}".rstrip("0").rstrip(".") + " s"


def name_of(paths: Sequence[Path]) -> str:
    return str(paths[0]) + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
