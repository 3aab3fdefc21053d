"""The frequency of a finite grid."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

from pytestbench.core.findings import Finding, doubt
from pytestbench.engine.parameters import own_parameters
from pytestbench.metrics.metric import FinishedRun, Metric, Remark, entry
from pytestbench.parts.grid import FiniteGrid
from pytestbench.scenario.scenario import Scenario

LARGEST_ERROR = 0.1  # of the largest deviation
NEGLIGIBLE_HZ = 0.001
# A share of the nominal frequency. In Europe, units must run indefinitely only from 49 to 51 Hz.
LARGEST_DEVIATION = 0.02


@dataclass(frozen=True, kw_only=True)
class Frequency(Metric):
    table, title = "grid", "Frequency"
    line = "{min_frequency_hz} to {max_frequency_hz}"

    min_frequency_hz: float = entry("Lowest frequency", "Hz", ".3f")
    max_frequency_hz: float = entry("Highest frequency", "Hz", ".3f")

    @classmethod
    def measure(cls, run: FinishedRun) -> Self | None:
        if not isinstance(run.parts.grid, FiniteGrid):
            return None
        lowest_hz, highest_hz = run.extent("frequency_hz")
        return cls(min_frequency_hz=lowest_hz, max_frequency_hz=highest_hz)

    @classmethod
    def remarks(cls, values: Mapping[str, Any], scenario: Scenario) -> Iterator[Remark]:
        nominal_hz = scenario.grid.nominal_hz
        ends_hz = (values["min_frequency_hz"], values["max_frequency_hz"])
        worst_hz = max(ends_hz, key=lambda hz: abs(hz - nominal_hz))
        if abs(worst_hz - nominal_hz) > LARGEST_DEVIATION * nominal_hz:
            yield Remark(
                "alarm",
                f"The grid's frequency reached {worst_hz:.1f} Hz, where protection would shed load "
                "or trip generators. The plant did not hold this grid.",
            )

    def doubts(self, run: FinishedRun) -> Iterator[Finding]:
        """The plant and the grid exchange values once a step, so each sees the other late.

        A response ΔP that comes half a step late moves the frequency by ΔP·step / 2M, where
        M = 2·E_k / f_0.
        """
        assert isinstance(run.parts.grid, FiniteGrid)
        scenario, own = run.scenario, own_parameters(run.parts.grid.fmu)
        energy_mws = scenario.grid.kinetic_energy_mws or own.get("kineticEnergy", 0) / 1e6
        if not energy_mws:
            return
        nominal_hz = scenario.grid.nominal_hz
        deviation_hz = max(nominal_hz - self.min_frequency_hz, self.max_frequency_hz - nominal_hz)
        response_mw = max(map(abs, run.extent("added_power_kw"))) / 1000
        response_mw += own.get("damping", 0) / 1e6 * deviation_hz
        error_hz = response_mw * scenario.step_s * nominal_hz / (4 * energy_mws)
        if error_hz > (allowed_hz := max(LARGEST_ERROR * deviation_hz, NEGLIGIBLE_HZ)):
            yield doubt(
                "step_s",
                f"{scenario.step_s:g} s is too long for the inertia of a grid with "
                f"grid.kinetic_energy_mws = {energy_mws:g}. The plant and the grid see each other "
                f"late, which can move the frequency by {1000 * error_hz:,.0f} mHz. Use a step of "
                f"{scenario.step_s * allowed_hz / error_hz / 2:.1g} s or less.",
            )
