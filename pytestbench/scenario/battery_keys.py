"""The keys of a scenario's `[battery]`."""

from pydantic import Field

from pytestbench.scenario.fmu_keys import FmuKeys
from pytestbench.scheduling import Battery

# For each key: its ideal default, and the effect that this default leaves out.
IDEAL = {
    "converter_efficiency": (1.0, "converter loss"),
    "auxiliary_kw": (0.0, "auxiliaries"),
    "delay_s": (0.0, "delay"),
}

# The keys that a swapped FMU can supply, where a scenario leaves them out.
CIRCUIT_KEYS = tuple(
    f"battery.{key}"
    for key in (
        *("energy_kwh", "ocv_v", "resistance_ohm", *IDEAL),
        *("rated_power_kw", "voltage_min_v", "voltage_max_v", "current_max_a"),
    )
)


class BatteryKeys(Battery, FmuKeys):
    initial_soc: float = Field(default=0.5, ge=0, le=1)
    """State of charge at time zero."""
    packs: float = Field(default=1.0, ge=1e-6, le=1e9)
    """How many copies of another tool's FMU run in parallel. The other keys are their total."""
    end_of_life: bool = False
    """Run the battery as it will be at the end of its life, in the FMU and in the scheduler."""
    end_of_life_capacity: float = Field(default=0.8, ge=0.5, lt=1)
    """The share of its capacity that is left when its life ends."""
    end_of_life_resistance: float = Field(default=1.5, ge=1, le=5)
    """Its resistance by then, as a multiple of the new one."""
    warranted_cycles: float | None = Field(default=None, ge=100, le=1e6)
    """The maker's cycles of 80 % depth, at 1 C and 25 °C, until `end_of_life_capacity`."""
    temperature_c: float = Field(default=25.0, ge=-30, le=80)
    """The cells' mean temperature. It decides their life, and does not change the circuit."""

    @property
    def ideal_caveat(self) -> str:
        """A sentence on the losses and the delay that were left out, or none."""
        if str(self.fmu or "Battery").removesuffix(".fmu") not in ("Battery", "BatteryRC"):
            return ""
        left_out = {
            key: word for key, (ideal, word) in IDEAL.items() if getattr(self, key) == ideal
        }
        if not left_out:
            return ""
        keys = ", ".join(f"battery.{key}" for key in left_out)
        words = ", no ".join(left_out.values())
        return f"The battery is taken to have no {words}, which flatters it. Set {keys}."

    def check_circuit(self) -> None:
        # A swapped FMU may bring its own voltages, so the run checks once it has read them.
        if self.fmu is None or self.cell or "ocv_v" in self.model_fields_set:
            super().check_circuit()
