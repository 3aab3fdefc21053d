"""Least squares that says how well the data determine each unknown.

Each unknown has a start and a spread, which act as a Gaussian prior. Each signal is weighted by its
own error, and counts for less where that error is correlated in time, as a model's is.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import inf, sqrt

import numpy as np
import scipy  # its optimize is slow to load, and is loaded on first use
from numpy.typing import NDArray

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError, SimulationError

Errors = Callable[[Mapping[str, float]], Sequence[FloatArray]]
"""Model minus measurement for these values: one array per signal, as shares of full scale."""

# An unknown is determined if the data narrow its spread to this share.
DETERMINED_SHARE = 0.25
# As a share of full scale. No sensor is better, and a noise-free record would get infinite weight.
LEAST_NOISE = 2e-4

# These three are in units of each unknown's spread.
_DIFFERENCE = 0.005
_LONGEST_STEP = 1.5
_SCANNED = np.linspace(-2.0, 2.0, 25)
_MOST_ITERATIONS = 15
_SETTLED = 0.5  # a fall of χ² that is well within one standard error


@dataclass(frozen=True, kw_only=True)
class Unknown:
    name: str
    start: float
    spread: float
    """The standard deviation of the prior; of the logarithm, if `is_positive`."""
    is_positive: bool = False
    lowest: float = -inf
    is_fixed: bool = False
    """Whether it stays at its start. Its spread still adds to the uncertainty of the others."""
    is_auxiliary: bool = False
    """Whether it stays free even if the data do not determine it."""
    is_scanned: bool = False
    """Whether its range is scanned first. One that sets a period gives many local minima."""

    def at(self, spreads: float) -> float:
        change = spreads * self.spread
        return float(self.start * np.exp(change) if self.is_positive else self.start + change)


@dataclass(frozen=True)
class Estimate:
    values: dict[str, float]
    """The value of every unknown. One that is not determined keeps its start."""
    standard_errors: dict[str, float]
    """The standard error of each unknown that is determined."""
    has_settled: bool


def estimate(unknowns: Sequence[Unknown], errors: Errors) -> Estimate:
    """Fit all the unknowns, reset those that stay uncertain, and fit the rest again."""
    search = _GaussNewton(unknowns, errors)
    search.scan()
    has_settled = search.settle()
    if search.fix_undetermined():
        has_settled = search.settle()
    values = search.values(search.position)
    standard_errors = {
        unknown.name: error * unknown.spread * (values[unknown.name] if unknown.is_positive else 1)
        for unknown, error, free in zip(unknowns, search.uncertainty(), search.free, strict=True)
        if free
    }
    return Estimate(values, standard_errors, has_settled)


def correlation_samples(error: FloatArray) -> float:
    """The number of samples per independent one: 1 + 2·Σρ, up to the first negative ρ."""
    spectrum = np.abs(np.fft.rfft(error, 2 * len(error))) ** 2
    covariance = np.fft.irfft(spectrum)[: len(error)]
    if covariance[0] <= 0:
        return 1.0
    lags = int(np.append(covariance <= 0, True).argmax())
    return float(2 * covariance[:lags].sum() / covariance[0] - 1)


def _noise(error: FloatArray) -> float:
    """The standard deviation of white noise that carries as much information as this error."""
    return max(float(np.sqrt(np.mean(error**2))), LEAST_NOISE) * sqrt(correlation_samples(error))


class _GaussNewton:
    """Gauss-Newton steps, weighted anew after each. Positions are in spreads from the start."""

    def __init__(self, unknowns: Sequence[Unknown], errors: Errors) -> None:
        self._unknowns, self._errors = unknowns, errors
        self._lowest = np.array([(each.lowest - each.start) / each.spread for each in unknowns])
        self.free = np.array([not each.is_fixed for each in unknowns])
        self.position = np.zeros(len(unknowns))
        signals = errors(self.values(self.position))
        self._ends = np.cumsum([len(signal) for signal in signals])[:-1]
        self._error = np.concatenate(signals)
        self._slopes = self._differenced()
        self._weights = np.full(len(self._error), 1 / _noise(self._error))

    def values(self, position: FloatArray) -> dict[str, float]:
        return {each.name: each.at(x) for each, x in zip(self._unknowns, position, strict=True)}

    def scan(self) -> None:
        """Try each scanned unknown over its range, with a linearised fit of the others."""
        is_scanned = np.array([each.is_scanned for each in self._unknowns])
        for index in np.flatnonzero(is_scanned & self.free):
            others = self.free & ~is_scanned
            self._reweigh(others)
            least = inf
            for spreads in _SCANNED:
                position = self.position.copy()
                position[index] = spreads
                if (error := self._error_at(position)) is not None:
                    step = self._step(error, others)
                    cost = self._cost(error + self._slopes @ step, position + step)
                    if cost < least:
                        least, best = cost, (position, error)
            self.position, self._error = best
            self._slopes = self._differenced()

    def settle(self) -> bool:
        for _ in range(_MOST_ITERATIONS):
            self._reweigh(self.free)
            cost = self._cost(self._error, self.position)
            step = self._step(self._error, self.free)
            hoped = self._cost(self._error + self._slopes @ step, self.position + step)
            is_last = cost - hoped < _SETTLED
            step /= max(1.0, np.abs(step).max() / _LONGEST_STEP)
            for share in (1.0, 0.5, 0.2, 0.05):
                position = self.position + share * step
                error = self._error_at(position)
                if error is not None and self._cost(error, position) < cost:
                    self.position, self._error = position, error
                    break
            else:
                is_last = True
            if is_last:
                return True
            self._slopes = self._differenced()
        return False

    def fix_undetermined(self) -> bool:
        """Fix the undetermined unknowns at their start. Returns whether there were any.

        They go one at a time: of two with the same effect, fixing one determines the other.
        """
        was_free = self.free.copy()
        is_wanted = np.array([not each.is_auxiliary for each in self._unknowns])
        while (self.free & is_wanted).any():
            variance = self._variance() * is_wanted
            if variance.max() <= DETERMINED_SHARE**2:
                break
            self.free[variance.argmax()] = False
        if (self.free == was_free).all():
            return False
        self.position = self.position * self.free
        self._error = np.concatenate(self._errors(self.values(self.position)))
        return True

    def uncertainty(self) -> list[float]:
        """Standard errors in spreads, with what the fixed unknowns pass on to the free ones."""
        passed_on = self._gain() @ (self._weights[:, None] * self._slopes[:, ~self.free])
        variance = self._variance()
        variance[self.free] += (passed_on**2).sum(axis=1)
        return [float(each) for each in np.sqrt(variance)]

    def _gain(self) -> FloatArray:
        """The matrix that maps the weighted errors to the free unknowns."""
        slopes = self._weights[:, None] * self._slopes[:, self.free]
        return np.asarray(
            np.linalg.solve(slopes.T @ slopes + np.eye(slopes.shape[1]), slopes.T), float
        )

    def _variance(self) -> FloatArray:
        """The variance of each unknown, from the residual errors and the rest of the prior."""
        gain, variance = self._gain(), np.zeros(len(self.free))
        noise = np.concatenate(
            [np.full(len(each), _noise(each)) for each in np.split(self._error, self._ends)]
        )
        prior = np.eye(len(gain)) - gain @ (self._weights[:, None] * self._slopes[:, self.free])
        from_noise = ((gain * self._weights * noise) ** 2).sum(axis=1)
        variance[self.free] = from_noise + (prior**2).sum(axis=1)
        return variance

    def _reweigh(self, free: NDArray[np.bool_]) -> None:
        """Weight each signal by the error that would remain if it were fitted alone.

        With weights from the joint fit, a poorly fitted signal would count less at each step.
        """
        weights = self._weights.copy()
        for rows in np.split(np.arange(len(weights)), self._ends):
            for _ in range(2):
                self._weights = np.zeros(len(weights))
                self._weights[rows] = weights[rows]
                left = self._error + self._slopes @ self._step(self._error, free)
                weights[rows] = 1 / _noise(left[rows])
        self._weights = weights

    def _cost(self, error: FloatArray, position: FloatArray) -> float:
        return float(np.sum((self._weights * error) ** 2) + position @ position)

    def _step(self, error: FloatArray, free: NDArray[np.bool_]) -> FloatArray:
        step = np.zeros(len(free))
        if free.any():
            matrix = np.vstack([self._weights[:, None] * self._slopes[:, free], np.eye(free.sum())])
            target = -np.r_[self._weights * error, self.position[free]]
            bounds = ((self._lowest - self.position)[free], inf)
            step[free] = scipy.optimize.lsq_linear(matrix, target, bounds, method="bvls").x
        return step

    def _differenced(self) -> FloatArray:
        slopes = np.zeros((len(self._error), len(self.position)))
        for index, move in enumerate(_DIFFERENCE * np.eye(len(self.position))):
            if (error := self._error_at(self.position + move)) is not None:
                slopes[:, index] = (error - self._error) / _DIFFERENCE
        return slopes

    def _error_at(self, position: FloatArray) -> FloatArray | None:
        """The errors at a position; None if the model refuses the values or fails on them."""
        try:
            return np.concatenate(self._errors(self.values(np.maximum(position, self._lowest))))
        except (InputError, SimulationError):
            return None
