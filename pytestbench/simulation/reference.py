"""The plant without a vane controller, which gives y* and P*.

Nothing in the closed loop acts on it, so a long run computes it ahead in a second process.
"""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pytestbench.analysis.fatigue import FatigueSettings
from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import SimulationError
from pytestbench.core.remote import Remote
from pytestbench.simulation.plant import HydroPlant
from pytestbench.simulation.wear import Wear

BLOCK_STEPS = 900
BLOCKS_AHEAD = 2


class ReferenceBlock(NamedTuple):
    """Rows of frequency, setpoint, y*, P*, turbine head and opening; and why they end early."""

    rows: FloatArray
    failure: str | None


class ReferencePlant:
    def __init__(
        self, plant: HydroPlant, fatigue: FatigueSettings, frequency_hz: float, setpoint: float
    ) -> None:
        with ExitStack() as stack:
            self._governor = stack.enter_context(plant.governor.start([frequency_hz, setpoint]))
            self._unit = stack.enter_context(plant.start_unit(self.opening(), frequency_hz))
            self._wear = Wear(fatigue, self._unit.heads)
            self._stack = stack.pop_all()

    def opening(self) -> float:
        return self._governor.outputs[0]

    def advance(self, inputs: FloatArray) -> ReferenceBlock:
        governor, unit, wear = self._governor, self._unit, self._wear
        rows, failure = [], None
        try:
            for frequency_hz, setpoint in inputs.tolist():
                power_w, head_m, _, opening, _ = unit.outputs
                (reference,) = governor.step(frequency_hz, setpoint)
                rows.append((frequency_hz, setpoint, reference, power_w / 1000, head_m, opening))
                unit.step(reference, frequency_hz)
                wear.record(unit.heads)
        except SimulationError as error:
            failure = str(error)
        return ReferenceBlock(np.array(rows), failure)

    def wear(self) -> dict[str, list[float]]:
        return self._wear.by_element()

    def close(self) -> None:
        self._stack.close()


class Reference:
    """Hands out the reference plant's rows one step at a time."""

    def __init__(
        self,
        plant: HydroPlant,
        fatigue: FatigueSettings,
        frequency_hz: FloatArray,
        setpoint: FloatArray,
        ahead: bool,
    ) -> None:
        host = Remote if ahead else _InProcess
        self._host = host(ReferencePlant, plant, fatigue, frequency_hz[0], setpoint[0])
        self._blocks = (
            np.column_stack(
                [series[start : start + BLOCK_STEPS] for series in (frequency_hz, setpoint)]
            )
            for start in range(0, len(frequency_hz), BLOCK_STEPS)
        )

    def initial_opening(self) -> float:
        self._host.submit("opening")
        return float(self._host.result())

    def rows(self) -> Iterator[list[float]]:
        pending = sum(self._request_block() for _ in range(BLOCKS_AHEAD))
        while pending:
            block: ReferenceBlock = self._host.result()
            pending += self._request_block() - 1
            yield from block.rows.tolist()
            if block.failure:
                raise SimulationError(f"{block.failure} (in the plant without the controller)")

    def wear(self) -> dict[str, list[float]]:
        self._host.submit("wear")
        return dict(self._host.result())

    def close(self) -> None:
        self._host.close()

    def _request_block(self) -> bool:
        inputs = next(self._blocks, None)
        if inputs is not None:
            self._host.submit("advance", inputs)
        return inputs is not None


class _InProcess:
    """`Remote`'s interface without the process: a call runs when its result is asked for."""

    def __init__(self, factory: Callable[..., Any], *arguments: Any) -> None:
        self._hosted = factory(*arguments)
        self._calls: deque[Callable[[], Any]] = deque()

    def submit(self, method: str, *arguments: Any) -> None:
        self._calls.append(partial(getattr(self._hosted, method), *arguments))

    def result(self) -> Any:
        return self._calls.popleft()()

    def close(self) -> None:
        self._hosted.close()
