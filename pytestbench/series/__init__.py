"""Time series and tables from files as they are published or saved, and synthetic frequency."""

from pytestbench.series.series import Series, read_series, read_table
from pytestbench.series.source import SeriesSource, TableSource
from pytestbench.series.synthetic import synthetic_frequency

__all__ = [
    "Series",
    "SeriesSource",
    "TableSource",
    "read_series",
    "read_table",
    "synthetic_frequency",
]
