"""The closed loop, as its block diagram.

A row of the trace holds what is measured at its time, the commands given then, and the battery's
response to its command. Commands hold until the next row.
"""

from pytestbench.engine.system import System
from pytestbench.parts.assembly import Assembly
from pytestbench.parts.part import Wiring


def closed_loop(parts: Assembly, with_opponent: bool = True) -> System:
    """A new system at each call, because its components can be run only once."""
    duty = parts.duty.wiring()
    grid = parts.grid.wiring(has_unit=parts.hydro is not None)
    hydro = parts.hydro.wiring(shares=bool(duty.share)) if parts.hydro else Wiring()
    battery = parts.battery.wiring(limited=parts.duty.limits_battery)
    scheduler = parts.scheduler.wiring()
    components = (
        *grid.measure,  # the frequency
        *duty.govern,  # y*, the governor's opening
        *hydro.measure,  # P* without the controller, and P† with it
        *battery.measure,  # the state of charge
        *(duty.schedule or scheduler.decide),  # F, the offset
        *duty.demand,  # the plant's target, and the demand on the battery
        *battery.decide,  # the setpoint: demand + service + F
        *duty.share,  # the unit's share of the target
        *hydro.decide,  # y†, the controller's opening
        *hydro.advance,
        *battery.advance,
        *scheduler.advance,
        *grid.advance,
        *(parts.duty.opponent() if with_opponent else ()),
    )
    sources = dict(parts.inputs.sources)
    for part in (grid, duty, hydro, battery):
        sources |= part.sources
    return System(sources, components)


def trace_columns(parts: Assembly, system: System) -> list[str]:
    """The usual columns that the run has, and then the FMUs' own variables, which have a dot."""
    signals = system.signals
    if parts.hydro and not parts.hydro.has_surge_tank:  # its FMU may still have the port
        signals = [name for name in signals if name != "surge_level_m"]
    usual = [name for name in TRACE_COLUMNS if name in signals]
    return usual + [name for name in signals if "." in name]


# The signals that go into the trace, in the order of its columns. A run has those that exist in it.
TRACE_COLUMNS = (
    "time_s",
    "frequency_hz",
    "test_frequency_hz",
    "reserve_signal",
    "dispatch_setpoint",
    "target_power_kw",
    "vane_reference",
    "share_opening",
    "vane_command",
    "vane_opening",
    "blade_opening",
    "discharge_m3s",
    "turbine_head_m",
    "surge_level_m",
    "hydro_power_kw",
    "off_cam_loss_kw",
    "reference_opening",
    "reference_blade_opening",
    "reference_head_m",
    "reference_power_kw",
    "reference_off_cam_loss_kw",
    "demand_kw",
    "service_kw",
    "offset_kw",
    "battery_power_kw",
    "battery_current_a",
    "battery_voltage_v",
    "soc",
    "imbalance_kw",
    "added_power_kw",
)
