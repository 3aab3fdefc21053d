"""A battery as a voltage source behind a resistance. Power is positive when discharging."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.core.settings import Settings, validated
from pytestbench.scheduling.cells import (
    CELLS,
    Chemistry,
    at_terminals_kw,
    mean_voltage_v,
    pack_keys,
)
from pytestbench.scheduling.curves import Curve, ResistanceSource, VoltageSource, load_curve

# A measured OCV may dip by this share (7 mV on a 3.3 V cell) before it counts as falling.
_OCV_NOISE = 0.002


class Battery(Settings):
    """The ratings and the steady-state circuit of a battery and its converter.

    With `cell`, the keys that are left out hold derived values and stay out of
    `model_fields_set`, so a copy with another power or energy derives them anew.
    """

    cell: Chemistry | None = None
    """The chemistry, "lfp", "nmc" or "lto". The power and the energy then give the circuit."""
    energy_kwh: float = Field(default=500.0, ge=1e-6, le=1e9)
    """Energy between SOC 0 and SOC 1."""
    rated_power_kw: float = Field(default=720.0, ge=1e-6, le=1e9)
    """Rating at the grid connection, in both directions."""
    efficiency: float = Field(default=0.95, ge=0.01, le=1)
    """One-way efficiency of the cells, the same for charging and discharging."""
    converter_efficiency: float = Field(default=1.0, ge=0.5, le=1)
    """One-way efficiency of the converter and the transformer."""
    auxiliary_kw: float = Field(default=0.0, ge=0, le=1e9)
    """Constant load of cooling, controls and the idle converter, which the cells supply."""
    delay_s: float = Field(default=0.0, ge=0, le=30)
    """Mean time from a setpoint to the power: lags, not a dead time, so the power starts sooner."""
    soc_min: float = Field(default=0.05, ge=0, le=1)
    """Lowest state of charge that a schedule may reach."""
    soc_max: float = Field(default=0.95, ge=0, le=1)
    """Highest state of charge that a schedule may reach."""
    ocv_v: VoltageSource = ((0.0, 662.4), (1.0, 769.3))
    """Open-circuit voltage: rows of [SOC, volts], or a file with those two columns."""
    cells_in_series: int = Field(default=1, ge=1, le=100_000)
    """Multiplies ocv_v, when that is the curve of one cell. Every other key is the pack's."""
    resistance_ohm: ResistanceSource = 0.0835
    """Series resistance: a number, rows of [SOC, ohms], or a file with those two columns."""
    voltage_min_v: float = Field(default=625.0, ge=0.001, le=1e6)
    """Lowest terminal voltage."""
    voltage_max_v: float = Field(default=790.0, ge=0.001, le=1e6)
    """Highest terminal voltage."""
    current_max_a: float = Field(default=1350.0, ge=1e-6, le=1e10)
    """Rated current, in both directions."""

    @property
    def derived(self) -> dict[str, Any]:
        """The keys that follow from `cell`, with their values. Empty without one."""
        if self.cell is None:
            return {}
        given = {key: getattr(self, key) for key in self.model_fields_set}
        return pack_keys(CELLS[self.cell], self.rated_power_kw, given)

    @property
    def capacity_ah(self) -> float:
        """The charge from SOC 0 to SOC 1."""
        return 1000 * self.energy_kwh / mean_voltage_v(self._ocv)

    @property
    def overall_efficiency(self) -> float:
        """The one-way efficiency of the cells and the converter together."""
        return self.efficiency * self.converter_efficiency

    @property
    def delayed_soc(self) -> float:
        """The largest change of SOC that can still follow from setpoints already given."""
        return self.current_max_a * self.delay_s / 3600 / self.capacity_ah

    def to_terminals_kw(self, grid_kw: ArrayLike) -> FloatArray:
        """The power of the cells that gives this power at the grid connection."""
        return at_terminals_kw(grid_kw, self.converter_efficiency, self.auxiliary_kw)

    def to_grid_kw(self, terminal_kw: ArrayLike) -> FloatArray:
        """The inverse of `to_terminals_kw`."""
        power, efficiency = np.asarray(terminal_kw, dtype=float), self.converter_efficiency
        return np.asarray(np.minimum(power * efficiency, power / efficiency) - self.auxiliary_kw)

    def open_circuit_voltage_v(self, soc: ArrayLike) -> FloatArray:
        return self._ocv(soc)

    def series_resistance_ohm(self, soc: ArrayLike) -> FloatArray:
        return self._resistance(soc)

    def source_voltages_v(self, soc: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """The lowest and the highest voltage behind the series resistance."""
        ocv_v = self._ocv(soc)
        return ocv_v, ocv_v

    def breakpoints(self) -> FloatArray:
        """The SOC knots of both tables. Voltage and resistance are linear between them."""
        return np.union1d(self._ocv.soc, self._resistance.soc)

    def operating_breakpoints(self) -> FloatArray:
        """`soc_min`, the knots between, and `soc_max`."""
        return np.unique(np.clip([0, *self.breakpoints(), 1], self.soc_min, self.soc_max))

    def terminal_power_kw(self, soc: ArrayLike, current_a: ArrayLike) -> FloatArray:
        """p = (v_oc − R·i)·i"""
        current = np.asarray(current_a, dtype=float)
        voltage_v: FloatArray = self._ocv(soc) - self._resistance(soc) * current
        return np.asarray(voltage_v * current / 1000)

    def circuit_efficiency(self, soc: ArrayLike, power_kw: ArrayLike) -> FloatArray:
        """v / v_oc when discharging and v_oc / v when charging, with p = v·(v_oc − v)/R."""
        load = 4000 * self._resistance(soc) * np.asarray(power_kw) / self._ocv(soc) ** 2
        share = (1 + np.sqrt(np.maximum(1 - load, 0))) / 2
        return np.asarray(np.minimum(share, 1 / share))

    def current_limits_a(self, soc: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """The lower and the upper current in A that keep voltage and current within their limits.

        Args:
            soc: The state of charge, from 0 to 1: a number or an array.
        """
        ocv_v, resistance_ohm = self._ocv(soc), self._resistance(soc)
        # Beyond soc_min and soc_max nothing assures that the rating is below peak power.
        floor_v = np.maximum(self.voltage_min_v, ocv_v / 2)
        return (
            np.clip((ocv_v - self.voltage_max_v) / resistance_ohm, -self.current_max_a, 0),
            np.clip((ocv_v - floor_v) / resistance_ohm, 0, self.current_max_a),
        )

    def power_limits_kw(self, soc: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """The lower and the upper power in kW that the circuit and the converter allow.

        Args:
            soc: The state of charge, from 0 to 1: a number or an array.
        """
        lower_kw, upper_kw = self.to_grid_kw(
            self.terminal_power_kw(soc, self.current_limits_a(soc))
        )
        return np.maximum(lower_kw, -self.rated_power_kw), np.minimum(upper_kw, self.rated_power_kw)

    def soc_change(self, power_kw: ArrayLike, duration_s: float) -> FloatArray:
        """ΔSOC = −([p]⁺/η − η·[p]⁻)·Δt/E, with p at the terminals"""
        power = self.to_terminals_kw(power_kw)
        drain_kw: FloatArray = np.maximum(power / self.efficiency, power * self.efficiency)
        return drain_kw * (-duration_s / 3600 / self.energy_kwh)

    def aged(self, *, capacity_factor: float = 1.0, resistance_factor: float = 1.0) -> Self:
        """The same battery after it has aged.

        Args:
            capacity_factor: The share of its energy that is left.
            resistance_factor: Its resistance, as a multiple of the new one.
        """
        if not (capacity_factor > 0 and resistance_factor > 0):
            raise InputError("capacity_factor and resistance_factor must be above zero.")
        changes = {
            "energy_kwh": self.energy_kwh * capacity_factor,
            "resistance_ohm": self.resistance_ohm * resistance_factor
            if isinstance(self.resistance_ohm, float)
            else self._resistance.times(resistance_factor).rows(),
        }
        return validated(type(self), self.model_dump() | changes, "the aged battery")

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        copy = super().model_copy(update=update, deep=deep)
        for cached in ("_ocv", "_resistance"):  # the update may have changed their source
            vars(copy).pop(cached, None)
        vars(copy).update(copy.derived)
        return copy

    @cached_property
    def _ocv(self) -> Curve:
        return load_curve("ocv_v", self.ocv_v).times(self.cells_in_series)

    @cached_property
    def _resistance(self) -> Curve:
        return load_curve("resistance_ohm", self.resistance_ohm)

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.auxiliary_kw > self.rated_power_kw / 2:
            raise ValueError(
                f"auxiliary_kw ({self.auxiliary_kw:g}) is over half of rated_power_kw "
                f"({self.rated_power_kw:g}), where about 1 % is usual. Give it in kW."
            )
        vars(self).update(self.derived)
        self._check_ordered("soc_min", "soc_max")
        self.check_circuit()
        return self

    def check_circuit(self) -> None:
        """Raise ValueError if the voltages, the resistance and the current disagree."""
        self._check_ordered("voltage_min_v", "voltage_max_v")
        self._check_ocv_table()
        self._check_ocv_within_limits()
        self._check_current_below_peak_power()

    def _check_ordered(self, low: str, high: str) -> None:
        if getattr(self, low) >= getattr(self, high):
            raise ValueError(
                f"the limits are crossed: {low} ({getattr(self, low):g}) "
                f"must be below {high} ({getattr(self, high):g})."
            )

    def _check_ocv_table(self) -> None:
        soc, ocv_v = self._ocv.soc, self._ocv.values
        if soc[0] > self.soc_min or soc[-1] < self.soc_max:
            raise ValueError(
                f"ocv_v covers SOC {soc[0]:g} to {soc[-1]:g}, but soc_min and soc_max are "
                f"{self.soc_min:g} and {self.soc_max:g}. Extend the table or narrow them."
            )
        fallen = ocv_v < np.maximum.accumulate(ocv_v) * (1 - _OCV_NOISE)
        if fallen.any():
            trough = int(fallen.argmax())
            peak = int(ocv_v[:trough].argmax())
            raise ValueError(
                f"ocv_v falls as SOC rises, from {ocv_v[peak]:g} V at SOC {soc[peak]:g} to "
                f"{ocv_v[trough]:g} V at {soc[trough]:g}. "
                "Check the rows; a table against depth of discharge needs SOC = 1 − depth."
            )

    def _check_ocv_within_limits(self) -> None:
        soc = self.operating_breakpoints()
        ocv_v = self._ocv(soc)
        outside_v = np.maximum(self.voltage_min_v - ocv_v, ocv_v - self.voltage_max_v)
        worst = int(outside_v.argmax())
        if outside_v[worst] > 1e-9:
            cure = "Widen the voltage limits, or narrow soc_min and soc_max."
            if "ocv_v" in self.derived:
                cure = f"That is {self.cells_in_series} {self.cell} cells in series. {cure}"
            elif ocv_v.max() < self.voltage_min_v / 1.5:
                cure = "If it is the curve of one cell, set cells_in_series."
            raise ValueError(
                f"ocv_v is {ocv_v[worst]:g} V at SOC {soc[worst]:g}, outside voltage_min_v to "
                f"voltage_max_v ({self.voltage_min_v:g} to {self.voltage_max_v:g} V). {cure}"
            )

    def _check_current_below_peak_power(self) -> None:
        soc = self.operating_breakpoints()
        peak_power_a = self._ocv(soc) / (2 * self._resistance(soc))
        worst = int(peak_power_a.argmin())
        if self.current_max_a > peak_power_a[worst]:
            raise ValueError(
                f"current_max_a ({self.current_max_a:g} A) is past the maximum-power point, "
                f"v_oc / 2R = {peak_power_a[worst]:g} A at SOC {soc[worst]:g}, where more current "
                "gives less power. Lower it, or check resistance_ohm."
            )
