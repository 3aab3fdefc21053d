"""Which file to read, and the settings that settle what the file leaves open."""

from contextlib import suppress
from datetime import datetime
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, available_timezones

from pydantic import BeforeValidator, Field, field_validator, model_validator

from pytestbench.core.errors import did_you_mean
from pytestbench.core.settings import Coefficient, Settings, UserPath
from pytestbench.core.units import parse_unit
from pytestbench.series.names import RECORD_UNITS, UNITS, unit_spelt, words
from pytestbench.series.price_units import price_unit

Quantity = Literal[
    "frequency", "opening", "power", "signal", "head", "discharge", "speed", "current", "voltage",
    "soc", "price", "other", "any",
]  # fmt: skip
# The quantities that are read as fractions, and how messages describe each.
FRACTIONS = {
    "opening": "an opening from 0 to 1",
    "signal": "a signal from −1 to 1",
    "soc": "a state of charge from 0 to 1",
}
TimeUnit = Literal["ns", "us", "ms", "s", "min", "h", "d", "spreadsheet", "hhmm", "hhmmss"]

# In place of a scenario key, this makes messages name command-line flags.
FLAGS = "--"
# In place of a scenario key, this makes messages name the `attrs` of a pandas Series.
ATTRS = "attrs"


def setting(key: str, name: str) -> str:
    """How the user spells the setting `name` of the source that stands under `key`."""
    if key == FLAGS:
        return FLAGS + name.replace("_", "-")
    if key == ATTRS:
        return f'its attrs["{name}"]'
    return f"{key}.{name}" if key else name


def _as_several(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value,)


def _as_moment(value: Any) -> float | datetime:
    with suppress(TypeError, ValueError):
        if 0 <= float(value) <= 1e13:
            return float(value)
    try:
        return datetime.fromisoformat(str(value))
    except ValueError:
        raise ValueError(
            f'should be like 2024-09-14T07:00:00, or seconds after the first row, not "{value}".'
        ) from None


# A number becomes its digits, so that `column = 2` works.
_Label = Annotated[str, Field(coerce_numbers_to_str=True)]
_Moment = Annotated[float | datetime, BeforeValidator(_as_moment)]


class FileSource(Settings):
    """What series and tables share. A bare path stands for a table with only `file`."""

    sheet: _Label | None = None
    """The sheet of a workbook, or the file in a zip archive, by name."""
    encoding: str | None = None
    """The code page of a text file, if it is neither Unicode nor Western European."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where numbers such as 1,234 leave it open."""

    @model_validator(mode="before")
    @classmethod
    def _from_bare_path(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str | PathLike | list | tuple) else value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except LookupError:
            raise ValueError(f'"{encoding}" is not an encoding, such as cp1251.') from None
        return encoding


class TableSource(FileSource):
    """A table of numbers without time."""

    file: UserPath
    """The file that holds the table."""
    columns: tuple[_Label, ...] | None = None
    """The columns to use, in order, by name or by number from 1."""


class SeriesSource(FileSource):
    """A time series in one file or several."""

    file: Annotated[tuple[UserPath, ...], BeforeValidator(_as_several)]
    """The file, or several that together cover the period."""
    column: _Label | None = None
    """The column of values, by name or by number from 1."""
    where: dict[str, Annotated[tuple[_Label, ...], BeforeValidator(_as_several)]] | None = None
    """The rows to use, by their label in other columns, as in { Tag = "BESS1.P" }."""
    unit: str | None = None
    """The unit of the values: Hz, mHz, W, kW, MW, GW, %, pu, or one such as bar or EUR/MW/h."""
    scale: Coefficient = 1.0
    """Multiplies the values (for frequency, the deviation from nominal)."""
    offset: Coefficient = 0.0
    """Added after `scale`: in Hz, in kW, or as a fraction of the full opening."""
    signed: bool | None = None
    """Whether the values are a register that has lost its sign, so that 65535 stands for −1."""
    time_column: _Label | None = None
    """The column of times, by name or by number from 1."""
    time_unit: TimeUnit | None = None
    """The unit of times that are plain numbers; `spreadsheet` counts days from 1900."""
    time_marks: Literal["start", "end"] | None = None
    """Whether a time is the start or the end of the interval for which its value holds."""
    step_s: float | None = Field(None, ge=1e-6, le=1e8)
    """The time between rows, where times are missing or too coarse to tell rows apart."""
    first_time: datetime | None = Field(None, strict=False)
    """With `step_s`, the date and time of the first row, in ISO form or as Unix time."""
    day_first: bool | None = None
    """Whether 01/02/2024 is 1 February."""
    timezone: str | None = None
    """The zone of times that state none, such as Europe/Berlin."""
    start: _Moment | None = None
    """Where to begin: a date and time, or seconds after the first row."""
    end: _Moment | None = None
    """Where to stop, likewise; a sample at this time is left out."""
    max_gap_s: float = Field(60.0, ge=0, le=1e13)
    """The longest gap that is bridged by holding the last value."""
    skip_implausible: bool = False
    """Treat impossible values as missing, instead of stopping."""
    hold_last: bool = False
    """Hold the last value for as long as the run lasts."""

    @field_validator("file")
    @classmethod
    def _some_file(cls, files: tuple[Path, ...]) -> tuple[Path, ...]:
        if not files:
            raise ValueError("name at least one file.")
        return files

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, unit: str | None) -> str | None:
        if unit is None or unit_spelt(unit) in UNITS:
            return unit and unit_spelt(unit)
        others = [name for units in RECORD_UNITS.values() for name in units]
        for other in others:
            if "".join(words(other)) == "".join(words(unit)):
                return other
        if parse_unit(unit):
            return unit
        if price_unit(unit) and "w" in unit.lower() and "/" in unit.replace("per", "/"):
            return unit
        raise ValueError(
            f"should be one of {', '.join([*UNITS, *others])}, or that of a price such as "
            f'EUR/MWh, EUR/MW/h or EUR/MW/block, not "{unit}".'
        )

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            ZoneInfo("UTC" if name is None else name)
        except (KeyError, ValueError, OSError):
            nearest = did_you_mean(str(name), available_timezones())
            raise ValueError(f'"{name}" is not a zone, such as Europe/Berlin.{nearest}') from None
        return name
