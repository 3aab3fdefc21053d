"""Thirty days beside one, each by the command in a process of its own."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress

import psutil
from timing import Measurement

DAYS = 30


def seconds_and_megabytes(days: int, *options: str) -> tuple[float, float]:
    """The memory is the peak of all the run's processes together, shared pages counted once."""
    with tempfile.TemporaryDirectory() as out:
        arguments = ["run", "--set", f"duration_s={days * 86400}", "--no-report", "--out", out]
        start_s, peak_bytes = time.perf_counter(), 0
        process = psutil.Popen(
            [sys.executable, "-m", "pytestbench", *arguments, *options], stdout=subprocess.DEVNULL
        )
        while process.poll() is None:
            with suppress(psutil.Error):  # one of them has just ended
                family = [each.memory_full_info() for each in (process, *process.children(True))]
                peak_bytes = max(peak_bytes, sum(getattr(m, "pss", m.rss) for m in family))
            time.sleep(0.1)
        if process.returncode:
            raise RuntimeError(f"The run of {days} days failed.")
        return time.perf_counter() - start_s, peak_bytes / 1e6


def measure() -> Iterator[Measurement]:
    (day_s, day_mb), (month_s, month_mb) = map(seconds_and_megabytes, (1, DAYS))
    detail = f"{month_s:.0f} s against {day_s:.1f} s for one, start-up included"
    yield Measurement(
        "30 days, time a day", month_s / DAYS / day_s, "×", at_most=1.1, detail=detail
    )
    detail = f"both processes; {day_mb:.0f} MB for one day"
    yield Measurement("30 days, peak memory", month_mb, "MB", at_most=500, detail=detail)
