"""Leaving the one-off move from the initial SOC to the resting SOC out of a battery's duty."""

from collections.abc import Iterable, Iterator

import numpy as np

from pytestbench.core.arrays import FloatArray


def without_first_charge(
    blocks: Iterable[FloatArray], resting_soc: float | None
) -> Iterator[FloatArray]:
    """The SOC as if it had started at rest: each value plus the part of the move still ahead."""
    sign, nearest = 0.0, -np.inf
    for soc in blocks:
        if resting_soc is None:
            yield soc
            continue
        sign = sign or (1.0 if soc[0] <= resting_soc else -1.0)
        covered = np.maximum.accumulate(np.maximum(sign * soc, nearest))
        nearest = covered[-1]
        yield soc + sign * (sign * resting_soc - covered).clip(min=0)


def first_move(initial_soc: float, extent: tuple[float, float], resting_soc: float) -> float:
    """How much SOC `without_first_charge` leaves out, given the lowest and the highest SOC."""
    return abs(float(np.clip(resting_soc, *extent)) - initial_soc)
