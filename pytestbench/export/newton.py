"""Initial equations solved in Python, block by block, as runtime/initialisation.c does in C."""

from collections.abc import Callable

import numpy as np

from pytestbench.core.arrays import FloatArray
from pytestbench.export.sorting import EquationBlock

# The residuals and their Jacobian at a state.
System = Callable[[FloatArray], tuple[FloatArray, FloatArray]]

_MAX_ITERATIONS = 200
_CONVERGED = 1e-11
_ROUNDING_FLOOR = 1e-8
_DAMPINGS = 0.5 ** np.arange(40)
_NUDGES = (0.0, 1e-3, -1e-3, 0.1, -0.1, 1.0, -1.0)


def solve_block(
    system: System, block: EquationBlock, state: FloatArray, nominals: FloatArray
) -> bool:
    """Move the block's unknowns in `state` to a root, from nearby guesses if the first fails."""
    guess = state[block.columns]
    for nudge in _NUDGES:
        state[block.columns] = guess + nudge * nominals[block.columns]
        with np.errstate(all="ignore"):
            if _damped_newton(system, block, state, nominals[block.columns]):
                return True
    return False


def _damped_newton(
    system: System, block: EquationBlock, state: FloatArray, nominals: FloatArray
) -> bool:
    """Newton's method. A step must shrink the next correction, a test that is free of units."""
    rows, columns = block
    residual, jacobian = system(state)
    for _ in range(_MAX_ITERATIONS):
        if not residual[rows].any():
            return True
        matrix = jacobian[rows][:, columns]
        if not np.isfinite(matrix).all():
            return False
        try:
            inverse = np.linalg.inv(matrix)
        except np.linalg.LinAlgError:
            return False
        start, correction = state[columns], inverse @ residual[rows]
        scale = np.maximum(np.abs(start), nominals)
        size = np.abs(correction / scale).max()
        if size < _CONVERGED:
            state[columns] = start - correction
            return True
        for damping in _DAMPINGS:
            state[columns] = start - damping * correction
            residual, jacobian = system(state)
            if np.abs(inverse @ residual[rows] / scale).max() <= (1 - damping / 4) * size:
                break
        else:
            return bool(size < _ROUNDING_FLOOR)
    return False
