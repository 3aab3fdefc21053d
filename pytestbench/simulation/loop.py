"""The closed loop.

A row holds what is measured at its time, the commands given then, and the battery's answer to
its command. Commands hold until the next row.
"""

from collections.abc import Iterable, Iterator
from numbers import Real

from pytestbench.control.protocol import Observation, VaneController
from pytestbench.core.errors import SimulationError
from pytestbench.fmi import Block
from pytestbench.simulation.storage import STORAGE_COLUMNS, Storage
from pytestbench.simulation.wear import Wear

Row = tuple[float, ...]

BATTERY_ONLY_COLUMNS = ("time_s", *STORAGE_COLUMNS)
HYBRID_COLUMNS = (
    *("time_s", "frequency_hz", "dispatch_setpoint", "vane_reference", "vane_command"),
    *("vane_opening", "discharge_m3s", "turbine_head_m", "hydro_power_kw"),
    *("reference_opening", "reference_head_m", "reference_power_kw"),
    *STORAGE_COLUMNS,
)


def hybrid_loop(
    reference_plant: Iterable[list[float]],
    controller: VaneController,
    unit: Block,
    storage: Storage,
    wear: Wear,
    step_s: float,
) -> Iterator[Row]:
    for step, uncontrolled in enumerate(reference_plant):
        time_s = step * step_s
        frequency_hz, setpoint, vane_reference, reference_kw, ref_head_m, ref_opening = uncontrolled
        power_w, head_m, discharge_m3s, opening, _ = unit.outputs
        demand_kw = reference_kw - power_w / 1000

        room_kw = storage.schedule(step)
        measured = (frequency_hz, head_m, discharge_m3s, opening, demand_kw)
        command = controller.command(Observation(time_s, vane_reference, *measured, *room_kw))
        if command is not vane_reference:
            command = _checked(command, vane_reference)
        battery = storage.serve(demand_kw)
        unit.step(command, frequency_hz)
        wear.record(unit.heads)

        yield (
            *(time_s, frequency_hz, setpoint, vane_reference, command),
            *(opening, discharge_m3s, head_m, power_w / 1000),
            *(ref_opening, ref_head_m, reference_kw),
            *battery,
        )


def _checked(command: float, vane_reference: float) -> float:
    if not (isinstance(command, Real) and (0 <= command <= 1 or command == vane_reference)):
        raise SimulationError(
            f"controller: asked for an opening of {command!r}, not a number from 0 to 1."
        )
    return float(command)


def battery_loop(demand_kw: Iterable[float], storage: Storage, step_s: float) -> Iterator[Row]:
    for step, power_kw in enumerate(demand_kw):
        storage.schedule(step)
        yield (step * step_s, *storage.serve(power_kw))
