"""What the heads and the power will do over the horizon, as matrices."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg.blas import dasum

from pytestbench.control.horizon import Horizon
from pytestbench.control.model import POWER, VANES, Linearisation
from pytestbench.core.arrays import FloatArray


class MoveEffects:
    """What moves v = y† − y* add over the horizon:

    surge_moved·v, the dynamic head in metres, for every sample and element;
    power_moved·v, in kilowatts, at every control instant.

    The last `tail_samples` rows of the former are the turbine's, in the horizon's tail.
    With several actuators, v has all the moves of the first, then all those of the next.
    """

    def __init__(self, steps: FloatArray, tail_m: FloatArray, horizon: Horizon) -> None:
        """`steps` are step responses by sample, output and actuator: dynamic heads, then power.

        `tail_m` is the turbine's dynamic head by sample of the tail and actuator.
        """
        moved = np.dstack([_response_to_moves(each, horizon) for each in np.moveaxis(steps, 2, 0)])
        # The tail holds the first move. If it held the last, every plan would postpone its response
        # to a surge tank's swing until the end of the horizon.
        tail_moved = np.kron(tail_m, np.eye(1, horizon.moves))
        self.surge_moved = np.vstack([moved[:, :-1].reshape(-1, moved.shape[-1]), tail_moved])
        self.tail_samples = horizon.tail_samples
        self.power_moved = moved[horizon.instants, -1]
        self.power_stepped = steps[horizon.instants, -1, 0]
        """The power that one move of the first actuator adds, if it is held throughout."""

    def safe_move(self, band_m: float) -> float:
        """A move that may be made at every step, either way, and keep the heads in the band."""
        ramp = np.arange(1, self.surge_moved.shape[1] + 1)
        return float(band_m / (2 * np.abs(self.surge_moved @ ramp).max()))


class Prediction(MoveEffects):
    """With the inputs held, the dynamic heads are surge_held·z and the power is power_held·z."""

    def __init__(
        self, linearisation: Linearisation, horizon: Horizon, actuators: Sequence[str] = (VANES,)
    ) -> None:
        layout = linearisation.layout
        commands = [layout.input(name) for name in actuators]
        one_sample = linearisation.transition(horizon.sample_s)
        self.power_now = linearisation.outputs[layout.output(POWER)] / 1000
        rows = np.vstack([linearisation.surge(), self.power_now])
        samples = []
        for _ in range(horizon.samples):
            rows = rows @ one_sample
            samples.append(rows)
        held = np.array(samples)
        tail = _tail(linearisation, horizon)
        super().__init__(held[:, :, commands], tail[:, commands], horizon)
        self.surge_held = np.vstack([held[:, :-1].reshape(-1, rows.shape[1]), tail])
        self.power_held = np.ascontiguousarray(held[horizon.instants, -1])
        self._surge_modes = _bounding_modes(self.surge_held, linearisation, horizon)

    def surge_exceeds(self, z: FloatArray, band_m: float) -> bool:
        """Whether holding the inputs takes any head out of the band."""
        if dasum(self._surge_modes.dot(z)) <= band_m:
            return False
        return bool(np.abs(self.surge_held.dot(z)).max() > band_m)


def _response_to_moves(step_response: FloatArray, horizon: Horizon) -> FloatArray:
    """A move is a step up, then a step down one interval later; the last move stays."""
    starts = range(0, horizon.moves * horizon.samples_per_step, horizon.samples_per_step)
    delayed = [
        np.pad(step_response, ((start, 0), (0, 0)))[: len(step_response)] for start in starts
    ]
    return -np.diff(np.stack(delayed, axis=-1), axis=-1, append=0.0)


def _tail(linearisation: Linearisation, horizon: Horizon) -> FloatArray:
    """Rows that give the turbine's dynamic head. A surge tank moves all heads alike."""
    if not horizon.tail_samples:
        return np.empty((0, linearisation.layout.size))
    one_sample = linearisation.transition(horizon.tail_s / horizon.tail_samples)
    rows = [linearisation.surge()[-1] @ linearisation.transition(horizon.length_s)]
    for _ in range(horizon.tail_samples):
        rows.append(rows[-1] @ one_sample)
    return np.array(rows[1:])


def _bounding_modes(held: FloatArray, linearisation: Linearisation, horizon: Horizon) -> FloatArray:
    """A small matrix M with max|held·z| ≤ Σ|M·z| for every z, which avoids most full products.

    Any orthonormal basis of the predictions gives such a bound. It is tight in the basis that is
    ordered by what recent vane moves excite.
    """
    basis, coordinates = np.linalg.qr(held)
    one_step = linearisation.transition(horizon.step_s)
    kicked = np.eye(len(one_step))[linearisation.layout.input(VANES)]
    excited = []
    for _ in range(2 * horizon.steps):
        excited.append(coordinates @ kicked)
        kicked = one_step @ kicked
    rotation = np.linalg.svd(np.transpose(excited))[0]
    peaks = np.abs(basis @ rotation).max(axis=0)
    return np.asarray(peaks[:, None] * (rotation.T @ coordinates))
