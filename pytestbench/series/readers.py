"""The two ways in. What they need loads on first use, since many runs read no file."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pytestbench.core.arrays import FloatArray
from pytestbench.core.settings import validated
from pytestbench.series.series import Series
from pytestbench.series.source import Quantity, SeriesSource, TableSource

if TYPE_CHECKING:
    import pandas as pd
    from typing_extensions import TypeIs


def read_series(
    source: "SeriesSource | Path | str | pd.Series[Any]",
    quantity: Quantity = "any",
    nominal_hz: float | None = None,
    key: str = "",
) -> Series:
    """Read frequency in Hz, an opening as a fraction, or power in kW.

    A pandas Series is indexed by seconds, timedeltas or times, and is in those units already.
    With "any", frequency is recognised and converted, and other values stay as they are written.
    `key` is the scenario key of `source`, which messages use to name the setting that helps.
    """
    from pytestbench.series.reading import series_from

    if not isinstance(source, SeriesSource) and not _is_pandas(source):
        source = validated(SeriesSource, {"file": source})
    return series_from(source, quantity, nominal_hz, key)


def _is_pandas(source: object) -> "TypeIs[pd.Series[Any]]":
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(source, pandas.Series)


def read_table(
    source: TableSource | Path | str, columns: int | Sequence[str] | None = None, key: str = ""
) -> FloatArray:
    """The numbers of a table, row by row. %, mV, kV and mΩ become fractions, V and Ω.

    `columns` is how many are needed, or a word for each: where the header has those words, they
    give the order. Otherwise the order is the file's, with a state of charge first.
    """
    from pytestbench.series.tables import table_from

    if not isinstance(source, TableSource):
        source = validated(TableSource, {"file": source})
    return table_from(source, columns, key)
