"""Lines that several commands print."""

import sys
from collections.abc import Iterable
from pathlib import Path


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def print_results(folder: Path, has_report: bool) -> None:
    from pytestbench.simulation.folder import REPORT_NAME

    print(f"Results: {folder}" + (f" (open {folder / REPORT_NAME})" if has_report else ""))
