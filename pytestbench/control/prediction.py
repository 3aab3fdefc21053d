"""What the heads and the power will do over the horizon, as matrices."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg.blas import dasum

from pytestbench.control.horizon import Horizon
from pytestbench.control.model import POWER, VANES, Linearisation
from pytestbench.core.arrays import FloatArray


class Prediction:
    """Over the horizon, with moves v = y† − y*:

    surge = surge_held·z + surge_moved·v, in metres, for every sample and element;
    power = power_held·z + power_moved·v, in kilowatts, at every control instant.

    The last `tail_samples` rows of the surge are the turbine's, in the horizon's tail.
    With several actuators, v has all the moves of the first, then all those of the next.
    """

    def __init__(
        self, linearisation: Linearisation, horizon: Horizon, actuators: Sequence[str] = (VANES,)
    ) -> None:
        layout = linearisation.layout
        commands = [layout.input(name) for name in actuators]
        one_sample = linearisation.transition(horizon.sample_s)
        self.power_now = linearisation.outputs[layout.output(POWER)] / 1000
        rows = np.vstack([linearisation.surge(), self.power_now])
        samples = []
        for _ in range(horizon.steps * horizon.samples_per_step):
            rows = rows @ one_sample
            samples.append(rows)
        held = np.array(samples)
        moved = np.dstack([_response_to_moves(held[:, :, each], horizon) for each in commands])

        instants = slice(horizon.samples_per_step - 1, None, horizon.samples_per_step)
        self.surge_held = held[:, :-1].reshape(-1, rows.shape[1])
        self.surge_moved = moved[:, :-1].reshape(-1, moved.shape[-1])
        self.tail_samples = horizon.tail_samples
        if self.tail_samples:
            tail_held, tail_moved = _tail(linearisation, horizon, commands)
            self.surge_held = np.vstack([self.surge_held, tail_held])
            self.surge_moved = np.vstack([self.surge_moved, tail_moved])
        self.power_held = np.ascontiguousarray(held[instants, -1])
        self.power_moved = moved[instants, -1]
        self._surge_modes = _bounding_modes(self.surge_held, linearisation, horizon)

    def surge_exceeds(self, z: FloatArray, band_m: float) -> bool:
        """Whether holding the inputs takes any head out of the band."""
        if dasum(self._surge_modes.dot(z)) <= band_m:
            return False
        return bool(np.abs(self.surge_held.dot(z)).max() > band_m)

    def safe_move(self, band_m: float) -> float:
        """A move that may be made at every step, either way, and keep the heads in the band."""
        ramp = np.arange(1, self.surge_moved.shape[1] + 1)
        return float(band_m / (2 * np.abs(self.surge_moved @ ramp).max()))


def _response_to_moves(step_response: FloatArray, horizon: Horizon) -> FloatArray:
    """A move is a step up, then a step down one interval later; the last move stays."""
    starts = range(0, horizon.moves * horizon.samples_per_step, horizon.samples_per_step)
    delayed = [
        np.pad(step_response, ((start, 0), (0, 0)))[: len(step_response)] for start in starts
    ]
    return -np.diff(np.stack(delayed, axis=-1), axis=-1, append=0.0)


def _tail(
    linearisation: Linearisation, horizon: Horizon, commands: Sequence[int]
) -> tuple[FloatArray, FloatArray]:
    """The turbine's surge if the first move stays. A surge tank lifts every other head alike.

    If the last move stayed, each plan would put off to its end what the swing asks of the vanes.
    """
    one_sample = linearisation.transition(horizon.tail_s / horizon.tail_samples)
    rows = [linearisation.surge()[-1] @ linearisation.transition(horizon.length_s)]
    for _ in range(horizon.tail_samples):
        rows.append(rows[-1] @ one_sample)
    held = np.array(rows[1:])
    return held, np.kron(held[:, commands], np.eye(1, horizon.moves))


def _bounding_modes(held: FloatArray, linearisation: Linearisation, horizon: Horizon) -> FloatArray:
    """A small matrix M with max|held·z| ≤ Σ|M·z| for every z, which spares most full products.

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
