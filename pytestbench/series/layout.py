"""Finding the table among the first rows of a file: its separator, header and first row."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from pytestbench.core.errors import InputError
from pytestbench.series.names import is_about, is_time_name, unit_in, unit_spelt
from pytestbench.series.numerals import marks_that_fit
from pytestbench.series.stamps import stamp_kind

# A space stands for any run of white space.
SEPARATORS = ("\t", ";", ",", "|", " ")
HEAD_ROWS = 400
_HEAD_CHARACTERS = 200_000

_MISSING = re.compile(r"|-+|[-+]?(nan|inf|infinity)|n/?a|null|none|#.*[!?]|#n/?[av]", re.IGNORECASE)
# A table of a Modelica CombiTimeTable is declared in the line above it.
_DECLARATION = re.compile(r"(double|float) ?\w+ ?\( ?\d+\W+\d+ ?\)")
SECOND_TABLE = "a second table begins here. Keep one table in the file, or in the sheet."

Cells = Sequence[str]


@dataclass(frozen=True)
class TextLayout:
    names: tuple[str, ...]
    """The name of each column. All are empty if there is no header."""
    first_row: int
    """The index of the first row of data, counted from 0."""


@lru_cache(maxsize=8192)
def cell_kind(cell: str) -> str:
    """One of "number", "date", "clock", "stamp", "text" and "missing"."""
    if _MISSING.fullmatch(cell):
        return "missing"
    return "number" if marks_that_fit(cell) else stamp_kind(cell) or "text"


def column_kind(cells: Sequence[str]) -> str:
    """The kind of most cells. Midnight is often written as a bare date."""
    counts = Counter(map(cell_kind, cells))
    del counts["missing"]
    if counts["stamp"]:
        counts["stamp"] += counts.pop("date", 0)
    counts["text"] -= 1  # an even split goes to the readable cells
    kind, count = counts.most_common(1)[0]
    return kind if count > 0 else "missing"


def _is_value(cell: str) -> bool:
    return cell_kind(cell) not in ("text", "missing")


def split_line(line: str, separator: str) -> list[str]:
    if separator == " ":
        # A unit in brackets belongs to the name before it.
        line = re.sub(r"(?<=[^\W\d]) (?=[\[(])", "", " ".join(line.lstrip("#").split()))
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:  # a cell of absurd length
        return []
    if "(" in line or "[" in line:
        cells = _whole_names(cells, separator)
    return [cell.strip() for cell in cells]


def _whole_names(cells: list[str], separator: str) -> list[str]:
    """Rejoin names that were split inside brackets: some tools leave a[1,2] unquoted."""
    names: list[str] = []
    depth = 0
    for cell in cells:
        names.append(names.pop() + separator + cell if depth > 0 else cell)
        depth = sum(map(names[-1].count, "[(")) - sum(map(names[-1].count, "])"))
    return cells if depth > 0 or any(_is_value(name.strip()) for name in names) else names


def head_lines(text: str) -> list[str]:
    """The lines in which the table is looked for: fewer, if they are very long."""
    count = HEAD_ROWS
    if len(text) > _HEAD_CHARACTERS:
        count = min(count, max(8, text.count("\n", 0, _HEAD_CHARACTERS)))
    return text.split("\n", count)[:count]


def sniff(lines: Sequence[str], place: str) -> tuple[str, TextLayout | None]:
    """The separator and the layout of a text. A header that does not fit its rows is refused."""
    separator = _find_separator(lines)
    rows = [split_line(line, separator) for line in lines]
    layout = find_layout(rows, separator)
    if layout:
        refuse_earlier_table(rows, layout, f"{place}, line")
    if layout and any(layout.names):
        layout = _without_spare_names(rows, layout, place)
    elif layout:
        _refuse_unmatched_header(rows, layout, separator, place)
    return separator, layout


def heads_table(row: Cells) -> bool:
    """Whether a row is the header of a series, or declares a table."""
    names = [cell for cell in row if cell]
    named = len(names) > 1 and not any(map(_is_value, names)) and any(map(_is_heading, names))
    return named or _DECLARATION.match(" ".join(row)) is not None


def _is_heading(name: str) -> bool:
    return is_time_name(name) or (unit_in(name) != "" and name.endswith((")", "]")))


def refuse_earlier_table(rows: Sequence[Cells], layout: TextLayout, place: str) -> None:
    """Refuse a smaller table above the one that was found, since it would go unread."""
    above = [row for row in rows[: layout.first_row] if any(row)]
    for header, first, second in zip(above, above[1:], above[2:], strict=False):
        if heads_table(header) and all(sum(map(_is_value, row)) > 1 for row in (first, second)):
            raise InputError(f"{place} {layout.first_row + 1}: {SECOND_TABLE}")


def _without_spare_names(rows: Sequence[Cells], layout: TextLayout, place: str) -> TextLayout:
    """Refuse a header with more names than the rows have cells, unless they are harmless.

    Such a name may be half of one that holds the separator, which would shift the columns.
    """
    body = [row for row in rows[layout.first_row :] if any(map(_is_value, row))]
    header = next(row for row in reversed(rows[: layout.first_row]) if any(row))
    # Where the header ends with a separator, so may each row.
    cells = max(len(row) - (not header[-1] and not row[-1]) for row in body)
    spare = layout.names[cells:]
    # OpenModelica appends its count of rows, and a column for remarks is often left empty.
    if not all(re.fullmatch(r"|\w+=\d+", name) or is_about(name, "remark") for name in spare):
        raise InputError(
            f"{place}, line {rows.index(body[0]) + 1}: has {cells} cells under "
            f"{len(layout.names)} column names. Put quotes around a name that holds the "
            "separator, or delete the name of a column that is not there."
        )
    return TextLayout(
        layout.names[:cells] if "=" in "".join(spare) else layout.names, layout.first_row
    )


def _refuse_unmatched_header(
    rows: list[list[str]], layout: TextLayout, separator: str, place: str
) -> None:
    """Refuse a header that was not recognised because it has another width than its rows.

    Otherwise decimal commas would split numbers in two, or the header's units would be lost.
    """
    above = next((row for row in reversed(rows[: layout.first_row]) if any(row)), [])
    if separator == "," and all(cell_kind(cell) == "text" for cell in above if cell):
        cure = "If its numbers have decimal commas, put semicolons between the cells; otherwise"
        cure += " name every column."
    elif separator == " " and any(unit_in(cell) for cell in above if cell.endswith((")", "]"))):
        cure = "Put tabs, commas or semicolons between the cells."
    else:
        return
    if filled_width(above) > 1:
        widths = [filled_width(row) for row in rows]
        line = widths.index(len(layout.names), layout.first_row) + 1
        raise InputError(
            f"{place}, line {line}: has {len(layout.names)} cells under "
            f"{filled_width(above)} column names. {cure}"
        )


def _find_separator(lines: Sequence[str]) -> str:
    """The separator that leaves the most text readable as numbers, dates and times."""
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE)):
        return declared[1]

    def merit(separator: str) -> tuple[int, bool, bool]:
        rows = [split_line(line, separator) for line in lines]
        values = [cell for row in rows for cell in row if _is_value(cell)]
        layout = find_layout(rows, separator)
        if layout is None or _splits_decimals(rows[layout.first_row :], layout, separator):
            return 0, False, False
        body = "".join(cell for row in rows[layout.first_row :] for cell in row if _is_value(cell))
        readable = round(20 * _digits(body) / _digits("".join(lines[layout.first_row :])))
        return readable, any(layout.names) and len(layout.names) > 1, len(values) > len(rows)

    merits = {separator: merit(separator) for separator in SEPARATORS}
    # Spaces would also make numbers of the pieces of a date that is not understood.
    if any(headed and readable for readable, headed, _ in list(merits.values())[:-1]):
        del merits[" "]
    return max(merits, key=merits.__getitem__)


def _digits(text: str) -> int:
    return sum(map(text.count, "0123456789"))


def _splits_decimals(body: Sequence[Cells], layout: TextLayout, separator: str) -> bool:
    """Whether the separator would cut a single column of numbers such as 50,012 in two."""
    if separator != "," or len(layout.names) != 2 or any(layout.names):
        return False
    pairs = [row for row in body if len(row) == 2 and all(c.lstrip("-").isdigit() for c in row)]
    wholes = [row[0] for row in pairs]
    return len(pairs) > len(body) / 2 and len(set(wholes)) <= 0.8 * len(wholes)


def filled_width(row: Cells) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)


def find_layout(rows: Sequence[Cells], separator: str = "") -> TextLayout | None:
    """The header and the first row of the largest table; None if there is no table."""
    patterns = [tuple(i for i, cell in enumerate(row) if _is_value(cell)) for row in rows]
    # Each row votes for its pattern of numeric cells. The votes are weighted by width, so that a
    # long preamble of "label, value" cannot outvote a short table.
    votes = Counter(filter(None, patterns))
    if not votes:
        return None
    value_columns = max(votes, key=lambda pattern: votes[pattern] * len(pattern) ** 2)
    typical = [index for index, pattern in enumerate(patterns) if pattern == value_columns]
    width = Counter(filled_width(rows[index]) for index in typical).most_common(1)[0][0]
    # A number that every row repeats, such as the version of a format, may stand in the header too.
    first = rows[typical[0]]
    repeated = {i: first[i] for i in value_columns if all(rows[n][i] == first[i] for n in typical)}
    for index in reversed(range(typical[0])):
        named = tuple(i for i in value_columns if repeated.get(i) not in rows[index][i : i + 1])
        if _DECLARATION.match(" ".join(rows[index])):
            return TextLayout(("",) * width, index + 1)
        # Spaces split any sentence, so there a header needs one word for each column.
        if _is_header(rows[index], named if len(named) > 1 else value_columns) and (
            separator != " " or len(rows[index]) == width
        ):
            return _headed_layout(rows, index, value_columns, width)
    first_row = typical[0]
    while first_row and set(patterns[first_row - 1]) & set(value_columns):
        first_row -= 1
    return TextLayout(("",) * width, first_row)


def _is_header(row: Cells, value_columns: tuple[int, ...]) -> bool:
    if _is_units(row, value_columns):
        return True
    if len(row) <= value_columns[-1]:
        return False
    if row[value_columns[0]].lower() in ("time", "time_s", "t"):  # other names may be numbers
        return True
    # An index that pandas wrote has no name.
    named = value_columns[1:] if len(value_columns) > 1 and not row[0] else value_columns
    return all(cell_kind(row[index]) == "text" for index in named)


def _is_units(row: Cells, value_columns: tuple[int, ...]) -> bool:
    cells = [row[index] for index in value_columns if index < len(row)]
    return (
        len(cells) == len(value_columns)
        and not any(_is_value(cell) for cell in cells if cell != "1")
        and any(unit_spelt(cell) or re.fullmatch(r"[\[(].*[\])]|unit", cell) for cell in cells)
    )


def _headed_layout(
    rows: Sequence[Cells], index: int, value_columns: tuple[int, ...], width: int
) -> TextLayout:
    names = list(rows[index])
    if index and _is_units(names, value_columns) and _is_header(rows[index - 1], value_columns):
        units = [unit.strip("[]()-") for unit in names] + [""] * len(rows[index - 1])
        names = [
            f"{n} ({u})" if n and u else n for n, u in zip(rows[index - 1], units, strict=False)
        ]
    names[0] = names[0].lstrip("# ")
    width = max(width, filled_width(names))
    # Dashes under the names are a rule, or the units of quantities that have none.
    ruled = re.fullmatch(r"[-=]+", "".join(rows[index + 1])) is not None
    return TextLayout((*names, *[""] * width)[:width], index + 1 + ruled)
