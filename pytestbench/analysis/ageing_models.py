"""Published models of a cell's loss of capacity, as a share of what it had when new.

Each is k·tᵖ for the time in days, plus k·Nᵖ for the equivalent full cycles. A function's
constants are those of the paper that it is named after; Bank's are NREL's fit in BLAST-Lite.

- Naumann, M. et al. (2018). Analysis and modeling of calendar aging of a commercial
  LiFePO4/graphite cell. J. Energy Storage 17, 153–169. doi:10.1016/j.est.2018.01.019
- Naumann, M., Spingler, F. and Jossen, A. (2020). Analysis and modeling of cycle aging of a
  commercial LiFePO4/graphite cell. J. Power Sources 451, 227666. doi:10.1016/j.jpowsour.2019.227666
- Schmalstieg, J., Käbitz, S., Ecker, M. and Sauer, D. U. (2014). A holistic aging model for
  Li(NiMnCo)O2 based 18650 lithium-ion batteries. J. Power Sources 257, 325–334.
  doi:10.1016/j.jpowsour.2014.02.012
- Bank, T. et al. (2020). Extensive aging analysis of high-power lithium titanate oxide batteries:
  Impact of the passive electrode effect. J. Power Sources 473, 228566.
  doi:10.1016/j.jpowsour.2020.228566
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pytestbench.core.arrays import FloatArray

_GAS_CONSTANT = 8.3144598  # J/(mol·K)


@dataclass(frozen=True)
class AgeingModel:
    source: str
    calendar: Callable[[FloatArray, float], FloatArray]
    """k, from the SOC and the temperature in K."""
    calendar_exponent: float
    cycle: Callable[[FloatArray, float, float, float], FloatArray]
    """k, from a cycle's depth, the C-rate in 1/h, the mean SOC and the temperature in K."""
    cycle_exponent: float
    fitted_rates_per_h: tuple[float, float]
    """The highest C-rates of the cycling tests, when charging and when discharging."""
    fitted_temperature_c: tuple[float, float]


def _naumann_calendar(soc: FloatArray, temperature_k: float) -> FloatArray:
    arrhenius = np.exp(-17126 / _GAS_CONSTANT * (1 / temperature_k - 1 / 298.15))
    return np.asarray(
        1.2571e-5 * np.sqrt(86400) * arrhenius * (2.8575 * (soc - 0.5) ** 3 + 0.60225)
    )


def _naumann_cycle(depth: FloatArray, rate_per_h: float, _soc: float, _k: float) -> FloatArray:
    return (0.063 * rate_per_h + 0.0971) * (4.0253 * (depth - 0.6) ** 3 + 1.0923) / 100


def _sanyo_voltage_v(soc: FloatArray | float) -> FloatArray:
    """The open-circuit voltage of the cell that Schmalstieg tested, whose model is in volts."""
    return np.asarray(np.interp(soc, (0, 0.1, 0.25, 0.5, 1), (3.33, 3.49, 3.61, 3.70, 4.16)))


def _schmalstieg_calendar(soc: FloatArray, temperature_k: float) -> FloatArray:
    return np.asarray((7.543 * _sanyo_voltage_v(soc) - 23.75) * 1e6 * np.exp(-6976 / temperature_k))


def _schmalstieg_cycle(depth: FloatArray, _rate: float, soc: float, _k: float) -> FloatArray:
    per_root_ah = 7.348e-3 * (_sanyo_voltage_v(soc) - 3.667) ** 2 + 7.6e-4 + 4.081e-3 * depth
    return np.asarray(per_root_ah * np.sqrt(2 * 2.15))  # a full cycle passes 2.15 Ah twice


def _bank_calendar(soc: FloatArray, temperature_k: float) -> FloatArray:
    """The loss term only. The fit also has a capacity gain of similar size, which is left out."""
    return np.asarray(7.86e10 * np.exp((3.94 * soc - 35.8) * 318.15 / temperature_k))


def _bank_cycle(
    depth: FloatArray, rate_per_h: float, _soc: float, temperature_k: float
) -> FloatArray:
    arrhenius = np.exp(-8.33 * 318.15 / temperature_k)
    return np.asarray((1.29 + 7.83e-5 * rate_per_h + 4.02 * depth**3) * arrhenius)


MODELS = {
    "lfp": AgeingModel(
        source="Naumann et al. (2018, 2020)",
        calendar=_naumann_calendar,
        calendar_exponent=0.5,
        cycle=_naumann_cycle,
        cycle_exponent=0.5,
        fitted_rates_per_h=(1.0, 2.0),
        fitted_temperature_c=(20.0, 40.0),
    ),
    "nmc": AgeingModel(
        source="Schmalstieg et al. (2014)",
        calendar=_schmalstieg_calendar,
        calendar_exponent=0.75,
        cycle=_schmalstieg_cycle,
        cycle_exponent=0.5,
        fitted_rates_per_h=(1.0, 1.0),
        fitted_temperature_c=(20.0, 40.0),
    ),
    "lto": AgeingModel(
        source="NREL's fit to Bank et al. (2020)",
        calendar=_bank_calendar,
        calendar_exponent=0.553,  # BLAST-Lite has −0.553, with which a loss would shrink with time
        cycle=_bank_cycle,
        cycle_exponent=0.526,
        fitted_rates_per_h=(10.0, 10.0),
        fitted_temperature_c=(30.0, 60.0),
    ),
}
