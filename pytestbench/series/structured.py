"""Workbooks, JSON, Parquet and pandas."""

import json
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import IO, TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from pytestbench.core.errors import InputError
from pytestbench.core.settings import validated
from pytestbench.series.delimited import plain
from pytestbench.series.layout import HEAD_ROWS, find_layout, refuse_earlier_table
from pytestbench.series.names import RECORD_UNITS
from pytestbench.series.sheet import RowBlock, SourceSheet, check_size
from pytestbench.series.source import ATTRS, FRACTIONS, FileSource, Quantity, SeriesSource, setting

if TYPE_CHECKING:
    import pandas as pd

_BLOCK_ROWS = 1 << 16
_UNITS_IN_MEMORY = {
    "frequency": "Hz",
    "power": "kW",
    **dict.fromkeys(FRACTIONS, "pu"),
    **{quantity: next(iter(units)) for quantity, units in RECORD_UNITS.items()},
    "price": "/MWh",
}


def workbook_sheet(stream: IO[bytes], place: str, source: FileSource, key: str) -> SourceSheet:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(stream)
        wanted = (source.sheet or "").lower()
        titles = [title for title in book.sheet_names if wanted in ("", title.lower())]
        grids = {t: book.get_sheet_by_name(t).to_python(skip_empty_area=False) for t in titles}
    except CalamineError as error:
        raise InputError(f"{place}: is damaged or locked ({error}). Save it again.") from None
    sheets = {
        title: sheet
        for title, grid in grids.items()
        if (sheet := _grid_sheet(grid, f'{place}, sheet "{title}"', "workbook", source, key))
    }
    # A cover sheet may hold a number or a date, but not a table of them.
    tables = {title: sheet for title, sheet in sheets.items() if _is_table(sheet)} or sheets
    if len(tables) == 1:
        return next(iter(tables.values()))
    if titles and not tables:
        raise InputError(f"{place}: holds no rows of numbers.")
    cause = "several sheets hold numbers" if titles else f'has no sheet "{source.sheet}"'
    choices = ", ".join(f'"{title}"' for title in tables or book.sheet_names)
    raise InputError(f"{place}: {cause}. Set {setting(key, 'sheet')} to one of {choices}.")


def _is_table(sheet: SourceSheet) -> bool:
    readable = [column for column in sheet.columns if column.kind not in ("text", "missing")]
    return len(readable) > 1 and len(readable[0].sample) > 1


def _grid_sheet(
    grid: Sequence[Sequence[object]], place: str, form: str, source: FileSource, key: str
) -> SourceSheet | None:
    head = [[_text(cell) for cell in row] for row in grid[:HEAD_ROWS]]
    layout = find_layout(head)
    if layout is None:
        return None
    refuse_earlier_table(head, layout, f"{place}, row")

    def blocks() -> Iterator[RowBlock]:
        for first in range(layout.first_row, len(grid), _BLOCK_ROWS):
            rows = [[_text(cell) for cell in row] for row in grid[first : first + _BLOCK_ROWS]]
            lines = first + 1 + np.arange(len(rows))
            yield RowBlock.of_rows(lines, pa.array(rows, pa.list_(pa.string())), len(layout.names))

    return SourceSheet(place, form, layout.names, blocks(), source, key)


def _text(cell: object) -> str:
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(cell, datetime):
        return cell.isoformat()
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return "" if cell is None else plain(str(cell)).strip()


def parquet_sheet(stream: IO[bytes], place: str, source: FileSource, key: str) -> SourceSheet:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(stream, pre_buffer=False)
    check_size(place, rows=file.metadata.num_rows)

    def blocks() -> Iterator[RowBlock]:
        first = 1
        for batch in file.iter_batches(_BLOCK_ROWS, use_threads=False):
            columns = [_simple(column) for column in batch.columns]
            yield RowBlock(first + np.arange(len(batch)), columns.__getitem__)
            first += len(batch)

    names = [name.replace("__index_level_0__", "") for name in file.schema_arrow.names]
    return SourceSheet(place, "Parquet", names, blocks(), source, key)


def _simple(cells: pa.Array) -> pa.Array:
    if pa.types.is_duration(cells.type):
        return pa.array(map(_text, cells.to_pylist()), pa.string())
    if pa.types.is_large_string(cells.type) or pa.types.is_dictionary(cells.type):
        return cells.cast(pa.string())
    return cells


def pandas_sheet(
    series: "pd.Series[Any]", quantity: Quantity, place: str
) -> tuple[SourceSheet, SeriesSource]:
    """The index and the values as two columns, and the settings that stand in `series.attrs`."""
    import pandas as pd

    index = (
        series.index.to_timestamp() if isinstance(series.index, pd.PeriodIndex) else series.index
    )
    if isinstance(index, pd.TimedeltaIndex):
        index = index.total_seconds()
    if series.empty or index.dtype.kind not in "iufM":
        raise InputError(f"{place}: should have values, indexed by seconds, timedeltas or times.")
    check_size(place, rows=len(series))
    unit = _UNITS_IN_MEMORY.get(quantity)
    own = {name: value for name, value in series.attrs.items() if name in SeriesSource.model_fields}
    fixed = {"file": "-", "time_column": "index", "column": "values"}
    source = validated(SeriesSource, {"unit": unit, "time_unit": "s"} | own | fixed, place)
    source = source.model_copy(update={"file": ()})

    def blocks() -> Iterator[RowBlock]:
        for first in range(0, len(series), _BLOCK_ROWS):
            rows = slice(first, first + _BLOCK_ROWS)
            numbers = pd.to_numeric(series.iloc[rows], errors="coerce")
            if numbers.dtype.kind not in "iuf" or series.dtype.kind in "mM":
                raise InputError(f"{place}: its values should be numbers, not {series.dtype}.")
            cells = [pa.array(index[rows]), pa.array(numbers.to_numpy())]
            yield RowBlock(first + np.arange(len(numbers)), cells.__getitem__)

    names = ["index", "values"]
    sheet = SourceSheet(place, "pandas Series", names, blocks(), source, ATTRS, row_word="position")
    return sheet, source


def json_sheet(text: str, place: str, source: FileSource, key: str) -> SourceSheet:
    tables = list(_tables_in(_parsed_json(text, place)))
    longest = max((len(rows) for _, rows in tables), default=0)
    for name, rows in tables:
        if 0.8 * longest < len(rows) < longest:
            raise InputError(
                f'{place}: "{name}" has {len(rows):,} items, but another list has {longest:,}. '
                "Make them equally long."
            )
    tables = [t for n, t in enumerate(tables) if len(t[1]) == longest and t not in tables[:n]]
    if len(tables) == 1 and isinstance(tables[0][1][0], list):
        sheet = _grid_sheet([_as_list(row) for row in tables[0][1]], place, "JSON", source, key)
        if sheet:
            return sheet
    columns = [column for name, rows in tables for column in _columns_of(name, rows)]

    def blocks() -> Iterator[RowBlock]:
        for first in range(0, longest, _BLOCK_ROWS):
            cells = [_array(values[first : first + _BLOCK_ROWS]) for _, values in columns]
            yield RowBlock(first + 1 + np.arange(len(cells[0])), cells.__getitem__)

    names = [name for name, _ in columns]
    return SourceSheet(place, "JSON", names, blocks(), source, key, row_word="item")


def _parsed_json(text: str, place: str) -> Any:
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return json.loads("[" + ",\n".join(filter(str.strip, text.split("\n"))) + "]")
    except json.JSONDecodeError as error:
        raise InputError(f"{place}, line {error.lineno}: not valid JSON: {error.msg}.") from None
    except RecursionError:
        raise InputError(f"{place}: is nested too deeply to hold a table.") from None


def _tables_in(node: Any, name: str = "") -> Iterator[tuple[str, list[Any]]]:
    """Every list, under the name of its key."""
    if isinstance(node, dict) and _is_split_frame(node):
        names, rows = node["columns"], node["data"]
        yield from _tables_in(node.get("index"), "")
        yield from zip(map(str, names), map(list, zip(*rows, strict=True)), strict=True)
    elif isinstance(node, dict) and node and all(key[:1].isdigit() for key in node):
        # Values by time, or by row number as pandas writes them.
        if list(node) != [str(row) for row in range(len(node))]:
            yield "time", list(node)
        yield name, list(node.values())
    elif isinstance(node, dict):
        for child_name, child in node.items():
            yield from _tables_in(child, child_name)
    elif isinstance(node, list) and node:
        yield name, node


def _is_split_frame(node: dict[str, Any]) -> bool:
    names, rows = node.get("columns"), node.get("data")
    if not (isinstance(names, list) and isinstance(rows, list) and rows):
        return False
    return all(isinstance(row, list) and len(row) == len(names) for row in rows)


def _as_list(row: Any) -> list[Any]:
    return row if isinstance(row, list) else [row]


def _columns_of(name: str, rows: list[Any]) -> list[tuple[str, list[Any]]]:
    fields = dict.fromkeys(f for row in rows[:HEAD_ROWS] if isinstance(row, dict) for f in row)
    return [
        (field, [row.get(field) if isinstance(row, dict) else None for row in rows])
        for field in fields
    ] or [(name, rows)]


def _array(values: list[Any]) -> pa.Array:
    try:
        return pa.array(values, pa.float64())
    except (pa.ArrowException, OverflowError):
        return pa.array(map(_text, values), pa.string())
