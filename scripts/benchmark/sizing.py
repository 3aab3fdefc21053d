"""The whole `size` command on the shipped Kaplan unit, with its report."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from timing import Measurement, best_seconds


def measure() -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-m",
            "pytestbench",
            "size",
            "kaplan",
            "--jobs=2",
            "--out",
            folder,
        ]
        seconds = best_seconds(lambda: subprocess.run(command, check=True, capture_output=True), 1)
        runs = len(pd.read_csv(Path(folder, "table.csv")))
    detail = f"{runs} runs of 24 h, in two processes"
    yield Measurement("`pytestbench size kaplan`", seconds, "s", at_most=180, detail=detail)
