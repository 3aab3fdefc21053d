"""Reading a month of frequency at 1 s, beside pandas.read_csv; and the memory for a year."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from month import seconds_and_megabytes
from timing import Measurement, best_seconds

from pytestbench.series import read_series, synthetic_frequency

DAYS = 31
DAY_S = 86_400


def _write(
    path: Path, days: int, header: str, date_format: str, separator: str, decimal: str
) -> None:
    clocks = [f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in range(DAY_S)]
    values = [f"{hz:.3f}".replace(".", decimal) for hz in synthetic_frequency(DAY_S, 1.0, seed=0)]
    day = [f"{clock}{separator}{value}\n" for clock, value in zip(clocks, values, strict=True)]
    with path.open("w", encoding="ascii") as file:
        file.write(header + "\n")
        for date in pd.date_range("2024-07-01", periods=days).strftime(date_format):
            file.write(date + date.join(day))


def _pandas_iso(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, parse_dates=["dtm"], date_format="ISO8601")


def _pandas_german(path: Path) -> pd.DataFrame:
    frame = pd.read_csv(path, sep=";", decimal=",")
    stamps = pd.to_datetime(frame["DATE"], format="%d.%m.%Y") + pd.to_timedelta(frame["TIME"])
    return frame.assign(dtm=stamps, f=frame["FREQUENCY_[HZ]"])


_LAYOUTS = (
    ("ISO times", ("dtm,f", "%Y-%m-%d ", ",", "."), _pandas_iso),
    ("German layout", ("DATE;TIME;FREQUENCY_[HZ]", "%d.%m.%Y;", ";", ","), _pandas_german),
)


def measure() -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "month.csv"
        for name, layout, with_pandas in _LAYOUTS:
            _write(path, DAYS, *layout)
            series = read_series(path, "frequency")
            np.testing.assert_allclose(series.values, with_pandas(path)["f"], rtol=1e-12)
            ours_s = best_seconds(lambda: read_series(path, "frequency"))
            theirs_s = best_seconds(lambda read=with_pandas: read(path), repeats=2)
            yield Measurement(
                f"Reading a month at 1 s ({len(series.values):,} rows), {name}",
                ours_s,
                "s",
                at_most=5,
                detail=f"{ours_s / theirs_s:.2f} × the {theirs_s:.1f} s that pandas.read_csv "
                "takes when it is told the layout",
            )
        _write(path, 365, *_LAYOUTS[0][1])
        run_s, peak_mb = seconds_and_megabytes(1, "--set", f"grid.frequency={path}")
        yield Measurement(
            "A day's run on a file of a year at 1 s, peak memory",
            peak_mb,
            "MB",
            at_most=500,
            detail=f"both processes; {run_s:.0f} s, reading included",
        )
