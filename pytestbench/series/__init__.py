"""Time series and tables from files as they are published or saved, and synthetic frequency."""

from pytestbench.series.reading import read_series
from pytestbench.series.series import Series
from pytestbench.series.source import SeriesSource, TableSource
from pytestbench.series.synthetic import synthetic_frequency
from pytestbench.series.tables import read_columns, read_table

__all__ = [
    "Series",
    "SeriesSource",
    "TableSource",
    "read_columns",
    "read_series",
    "read_table",
    "synthetic_frequency",
]
