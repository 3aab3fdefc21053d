"""The memory of a year at 1 s, with its frequency read from a CSV file."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
from month import seconds_and_megabytes
from pyarrow.csv import CSVWriter
from timing import Measurement

from pytestbench.series import synthetic_frequency

DAYS, DAY_S = 365, 86_400


def measure() -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "year.csv")
        schema = pa.schema({"time_s": pa.int64(), "frequency_hz": pa.float64()})
        with CSVWriter(file, schema) as writer:
            for first in range(0, DAYS * DAY_S, DAY_S):
                frequency_hz = synthetic_frequency(DAY_S, 1, seed=0, first=first)
                writer.write(pa.table([first + np.arange(DAY_S), frequency_hz], schema=schema))
        seconds, megabytes = seconds_and_megabytes(DAYS, "--set", f"grid.frequency={file}")
    detail = f"both processes; it took {seconds / 60:.0f} min"
    yield Measurement("A year at 1 s, peak memory", megabytes, "MB", at_most=500, detail=detail)
