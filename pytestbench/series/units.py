"""From the numbers of a column to Hz, kW or a fraction."""

from dataclasses import dataclass

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.series.names import UNITS, is_about
from pytestbench.series.sheet import Column, Sheet
from pytestbench.series.source import FLAGS, Quantity, SeriesSource

# Generators disconnect outside 47 to 52 Hz, so no grid runs further than this from nominal.
_FREQUENCY_BAND = 0.06
_LARGEST_POWER_KW = 1e8
_LARGEST_FRACTION = 1.5
# What loggers write for "no value". They are implausible if they dwarf every other value.
_PLACEHOLDERS = (9999, 99999, 999999)


@dataclass(frozen=True)
class Converted:
    values: FloatArray
    unit: str
    plausible: tuple[float, float] = (-np.inf, np.inf)
    assumption: str = ""


def _typical(numbers: FloatArray) -> FloatArray:
    spread = numbers[:: len(numbers) // 50_000 + 1]
    finite = spread[np.isfinite(spread)]
    return finite if len(finite) else numbers[np.isfinite(numbers)]


def mains_near(numbers: FloatArray) -> float | None:
    """50 or 60, if most numbers lie close to it. Zeros are how loggers mark an outage."""
    numbers = numbers[numbers != 0]
    for mains_hz in (50.0, 60.0):
        if np.sum(np.abs(numbers / mains_hz - 1) <= _FREQUENCY_BAND) > len(numbers) / 2:
            return mains_hz
    return None


def looks_like_frequency(numbers: FloatArray, column: Column, unit: str, dated: bool) -> bool:
    if unit in ("Hz", "mHz") or is_about(column.name, "frequency"):
        return True
    if unit or not (not column.name or is_about(column.name, "value")):
        return False
    typical = _typical(numbers)
    # Dated and unnamed is how power-grid-frequency.org gives deviations in mHz.
    bare_deviation = dated and not column.name and _deviation_unit(typical) == "mHz"
    return bare_deviation or mains_near(typical) is not None


def may_be_fractions(column: Column, numbers: FloatArray) -> bool:
    """A spreadsheet stores the cell that it shows as 70 % as 0.7, whatever its heading says."""
    headed_per_cent = column.unit == "%" and not column.typed_unit
    return headed_per_cent and 0 < np.nanmax(np.abs(numbers)) <= _LARGEST_FRACTION


@dataclass(frozen=True)
class Conversion:
    sheet: Sheet
    column: Column
    source: SeriesSource
    nominal_hz: float | None

    @property
    def unit(self) -> str:
        return self.source.unit or self.column.unit

    def to(self, quantity: Quantity, numbers: FloatArray) -> Converted:
        if quantity == "frequency":
            return self._to_hz(numbers)
        if quantity == "any":
            return Converted(self._scaled(numbers), self.unit)
        placeholders = np.isin(np.abs(numbers), _PLACEHOLDERS)
        known = UNITS.get(self.unit)
        as_written = not self.source.unit and self.source.scale == 1 and not self.source.offset
        if quantity == "opening" and as_written and may_be_fractions(self.column, numbers):
            raise InputError(
                f"{self.sheet.at(self.sheet.first_line)}: column {self.column} is in per cent, but "
                f"its values look like fractions. Set {self.sheet.setting('unit')} to pu or %."
            )
        if known and known.quantity in (quantity, "opening"):
            numbers = numbers / (1 / known.factor) if known.factor < 1 else numbers * known.factor
        native = known.quantity == quantity if known else quantity == "opening" and not self.unit
        if not native and self.source.scale == 1:
            raise self._wrong_unit(quantity)
        if quantity == "power":
            power_kw = self._scaled(numbers)
            limit_kw = _LARGEST_POWER_KW
            if placeholders.any():
                limit_kw = 10 * np.nanmax(np.abs(power_kw[~placeholders]), initial=0) or limit_kw
            return Converted(power_kw, "kW", (-limit_kw, limit_kw))
        return Converted(self._scaled(numbers), "pu", (0.0, 1.0))

    def _scaled(self, values: FloatArray) -> FloatArray:
        return values * self.source.scale + self.source.offset

    def _wrong_unit(self, quantity: Quantity) -> InputError:
        place, setting = f"{self.sheet.place}: column {self.column}", self.sheet.setting
        if not self.unit:
            return InputError(f"{place} states no unit. Set {setting('unit')} to W, kW or MW.")
        target = "kW" if quantity == "power" else "an opening from 0 to 1"
        return InputError(
            f"{place} is in {self.unit}. Set {setting('scale')} to the factor that turns it into "
            f"{target}, or choose another with {setting('column')}."
        )

    def _to_hz(self, numbers: FloatArray) -> Converted:
        typical = _typical(numbers)
        unit = self.unit or self._frequency_unit(typical)
        assumed = [] if self.unit or (unit == "Hz" and mains_near(typical)) else [f"in {unit}"]
        nominal_hz = self.nominal_hz or 50.0
        per_hz = {"Hz": 1.0, "mHz": 1e3, "pu": 1 / nominal_hz, "%": 100 / nominal_hz}.get(unit)
        if per_hz is None:
            raise self._not_frequency(f"is in {unit}")
        values = numbers / per_hz
        if mains_hz := mains_near(typical / per_hz):
            nominal_hz = self._matching_nominal_hz(mains_hz)
        elif np.median(np.abs(typical)) / per_hz < _FREQUENCY_BAND * nominal_hz:
            if not typical.any() and not is_about(self.column.name, "deviation"):
                raise self._not_frequency("holds only zeros")
            values += nominal_hz
            assumed.insert(0, f"deviations from {nominal_hz:g} Hz")
        if self.source.scale != 1 or self.source.offset:
            values = nominal_hz + self._scaled(values - nominal_hz)
        band = (nominal_hz * (1 - _FREQUENCY_BAND), nominal_hz * (1 + _FREQUENCY_BAND))
        assumption = f"The values are taken to be {', '.join(assumed)}." if assumed else ""
        return Converted(values.round(9), "Hz", band, assumption)

    def _frequency_unit(self, typical: FloatArray) -> str:
        if mains_near(typical):
            return "Hz"
        if mains_near(typical / 1e3):
            return "mHz"
        name = self.column.name
        topics = ("frequency", "deviation", "value")
        if self.source.column or not name or any(is_about(name, topic) for topic in topics):
            if np.median(np.abs(typical - 1)) < 0.01 and np.ptp(typical) < 0.5:
                return "pu"
            if unit := _deviation_unit(typical):
                return unit
        raise self._not_frequency(f"has values around {np.median(typical):g} and states no unit")

    def _matching_nominal_hz(self, mains_hz: float) -> float:
        if self.nominal_hz and abs(self.nominal_hz - mains_hz) > 1:
            name = "--nominal-hz" if self.sheet.key == FLAGS else "grid.nominal_hz"
            raise InputError(
                f"{self.sheet.place}: is from a {mains_hz:g} Hz grid, but {name} is "
                f"{self.nominal_hz:g}. Set {name} to {mains_hz:g}."
            )
        return mains_hz

    def _not_frequency(self, cause: str) -> InputError:
        return InputError(
            f"{self.sheet.at(self.sheet.first_line)}: column {self.column} {cause}, so it is not "
            f"clearly a grid frequency. Choose another with {self.sheet.setting('column')}, "
            f"or set {self.sheet.setting('unit')} to Hz or mHz."
        )


def _deviation_unit(typical: FloatArray) -> str:
    """Grids stray by tens of mHz, so a deviation's size tells its unit; empty if it does not."""
    size = np.percentile(np.abs(typical), 90)
    both_signs = typical.min() < 0 < typical.max()
    if size <= (0.5 if both_signs else 0.2):
        return "Hz"
    return "mHz" if 2 <= size <= (500 if both_signs else 40) else ""
