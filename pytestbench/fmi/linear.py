"""The linear model of a running FMU about its present state."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pytestbench.core.arrays import FloatArray

# The cube root of the machine's precision balances the two errors of a central difference.
_RELATIVE_STEP = 6e-6


class LinearModel(NamedTuple):
    """dx/dt = A·x + B·u and y = C·x + D·u, for deviations from the present, in the FMU's units.

    The states are in the order of `Fmu.state_names`. An array counts as its elements.
    """

    A: FloatArray
    """States by states."""
    B: FloatArray
    """States by inputs."""
    C: FloatArray
    """Outputs by states."""
    D: FloatArray
    """Outputs by inputs."""


def split_jacobian(jacobian: FloatArray, state_count: int) -> LinearModel:
    """Split ∂(derivatives, outputs)/∂(states, inputs) into its four blocks."""
    top, bottom = jacobian[:state_count], jacobian[state_count:]
    return LinearModel(
        A=top[:, :state_count],
        B=top[:, state_count:],
        C=bottom[:, :state_count],
        D=bottom[:, state_count:],
    )


def central_differences(
    function: Callable[[FloatArray], FloatArray],
    point: FloatArray,
    scales: FloatArray,
    bounds: Sequence[tuple[float, float]],
) -> list[FloatArray]:
    """The columns of the Jacobian. At a bound, the difference is one-sided."""
    columns = []
    for index, (lowest, highest) in enumerate(bounds):
        step = _RELATIVE_STEP * max(abs(point[index]), scales[index])
        below, above = point.copy(), point.copy()
        below[index] = max(point[index] - step, min(lowest, point[index]))
        above[index] = min(point[index] + step, max(highest, point[index]))
        columns.append((function(above) - function(below)) / ((above - below)[index] or np.inf))
    return columns
