"""From the numbers of a column to the unit of its quantity."""

import math
import re
from dataclasses import dataclass

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.series.names import RECORD_UNITS, UNITS, is_about, record_unit_in
from pytestbench.series.paging import paged
from pytestbench.series.price_units import price_unit
from pytestbench.series.sheet import Column, SourceSheet
from pytestbench.series.source import FLAGS, FRACTIONS, Quantity, SeriesSource

# Generators disconnect outside 47 to 52 Hz, so no grid runs further than this from nominal.
_FREQUENCY_BAND = 0.06
_LARGEST_POWER_KW = 1e8
_LARGEST_FRACTION = 1.5
# How far a position sensor may read beyond its stops.
OPENING_SLACK = 0.02
# The digits of what loggers write for "no value": nines, or the end of an integer's range.
_PLACEHOLDER = re.compile(
    "|".join(
        ["9{3,}", *(f"{2**bits - less}" for bits in (15, 16, 23, 24, 31, 32) for less in (0, 1, 2))]
    )
)


@dataclass(frozen=True)
class Converted:
    values: FloatArray
    unit: str
    plausible: tuple[float, float] = (-np.inf, np.inf)
    assumption: str = ""


def _typical(numbers: FloatArray) -> FloatArray:
    spread = numbers[np.arange(0, len(numbers), len(numbers) // 50_000 + 1)]
    finite = spread[np.isfinite(spread)]
    return finite if len(finite) else numbers[np.isfinite(numbers)]


def _largest_genuine(numbers: FloatArray) -> float:
    """The magnitude above which numbers are placeholders, such as a 9999 that dwarfs the rest."""
    sizes = np.abs(numbers)
    largest, peak = math.inf, float(np.fmax.reduce(sizes))
    while _PLACEHOLDER.fullmatch(digits := f"{peak:.12g}".replace(".", "")):
        if peak < 900 and len(digits) < 4:
            break
        below = float(sizes[sizes < peak].max(initial=0))
        # A plan may well call for 999 kW.
        bound = 2 * below if peak > 1000 else 10 * below or math.inf
        largest, peak = bound if bound < peak else largest, below
    return largest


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
    # power-grid-frequency.org publishes deviations in mHz, with dates and no header.
    bare_deviation = dated and not column.name and _deviation_unit(typical) == "mHz"
    return bare_deviation or mains_near(typical) is not None


def may_be_fractions(column: Column, numbers: FloatArray) -> bool:
    """Whether a column in per cent seems to hold fractions: a spreadsheet stores 70 % as 0.7."""
    low, high = np.fmin.reduce(numbers), np.fmax.reduce(numbers)
    offset_sensor = low < -OPENING_SLACK and high <= 0
    headed_per_cent = column.unit == "%" and not column.typed_unit
    return headed_per_cent and not offset_sensor and 0 < max(-low, high) <= _LARGEST_FRACTION


@dataclass(frozen=True)
class Conversion:
    sheet: SourceSheet
    column: Column
    source: SeriesSource
    nominal_hz: float | None

    @property
    def unit(self) -> str:
        return self.source.unit or self.column.unit

    def to(self, quantity: Quantity, numbers: FloatArray) -> Converted:
        if quantity == "frequency":
            return self._to_hz(numbers)
        if quantity in ("other", "any"):
            return Converted(self._scaled(numbers), self.unit)
        if quantity == "price":
            return self._to_megawatts(numbers)
        if quantity in RECORD_UNITS:
            return self._to_record_unit(quantity, numbers)
        largest = _largest_genuine(numbers) if quantity == "power" else math.inf
        is_fraction = quantity in FRACTIONS
        known = UNITS.get(self.unit)
        as_written = not self.source.unit and self.source.scale == 1 and not self.source.offset
        if is_fraction and as_written and may_be_fractions(self.column, numbers):
            raise InputError(
                f"{self.sheet.at(self.sheet.first_line)}: column {self.column} is in per cent, but "
                f"its values look like fractions. Set {self.sheet.setting('unit')} to pu or %."
            )
        if known and known.quantity in (quantity, "opening"):
            numbers = numbers / (1 / known.factor) if known.factor < 1 else numbers * known.factor
            largest *= known.factor
        native = (
            self.unit in ("", "pu", "%") if is_fraction else known and known.quantity == "power"
        )
        if not native and self.source.scale == 1:
            raise self._wrong_unit(quantity)
        if quantity == "power":
            ends_kw = (
                np.sort(self._scaled(np.array([-largest, largest])))
                if largest < math.inf
                else (-math.inf, math.inf)
            )
            low_kw, high_kw = np.clip(ends_kw, -_LARGEST_POWER_KW, _LARGEST_POWER_KW)
            return Converted(self._scaled(numbers), "kW", (low_kw, high_kw))
        return Converted(self._scaled(numbers), "pu", (-1.0 if quantity == "signal" else 0.0, 1.0))

    def _to_record_unit(self, quantity: Quantity, numbers: FloatArray) -> Converted:
        factors = RECORD_UNITS[quantity]
        target = next(iter(factors))
        unit = self.source.unit or record_unit_in(self.column.name, quantity) or self.unit
        if unit not in factors and self.source.scale == 1:
            raise InputError(
                f"{self.sheet.place}: column {self.column} states no unit of {quantity}. Set "
                f"{self.sheet.setting('unit')} to one of {', '.join(factors)}; or "
                f"{self.sheet.setting('scale')} to the factor that turns it into {target}."
            )
        factor, largest = factors.get(unit, 1.0), _largest_genuine(numbers)
        low, high = np.sort(self._scaled(np.array([-largest, largest]) * factor))
        return Converted(self._scaled(numbers * factor), target, (low, high))

    def _to_megawatts(self, numbers: FloatArray) -> Converted:
        """The price of a megawatt. The time that it pays for is settled once the rows are timed."""
        unit = price_unit(self.source.unit or self.column.name)
        if unit is None or (self.source.unit and "w" not in self.source.unit.lower()):
            raise InputError(
                f"{self.sheet.place}: the unit of column {self.column} is not understood as that "
                f"of a price. Set {self.sheet.setting('unit')} to one such as EUR/MWh, EUR/MW/h or "
                f"EUR/MW/block, or choose another with {self.sheet.setting('column')}."
            )
        return Converted(numbers * unit.factor, str(unit))

    def _scaled(self, values: FloatArray) -> FloatArray:
        if self.source.scale == 1 and not self.source.offset:
            return values
        return values * self.source.scale + self.source.offset

    def _wrong_unit(self, quantity: Quantity) -> InputError:
        place, setting = f"{self.sheet.place}: column {self.column}", self.sheet.setting
        if not self.unit:
            return InputError(f"{place} states no unit. Set {setting('unit')} to W, kW or MW.")
        wanted = f"the factor that turns it into {FRACTIONS.get(quantity, 'kW')}"
        if self.unit == "%":  # per cent becomes a fraction before `scale` applies
            wanted = "the power in kW that 100 % stands for"
        return InputError(
            f"{place} is in {self.unit}. Set {setting('scale')} to {wanted}, or choose another "
            f"with {setting('column')}."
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
        return Converted(paged(np.round, values, 9), "Hz", band, assumption)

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
    """The unit of a deviation, from its size: grids stray by tens of mHz. Empty if unclear."""
    size = np.percentile(np.abs(typical), 90)
    both_signs = typical.min() < 0 < typical.max()
    if size <= (0.5 if both_signs else 0.2):
        return "Hz"
    return "mHz" if 2 <= size <= (500 if both_signs else 40) else ""
