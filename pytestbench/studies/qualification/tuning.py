"""The governor's gains with which the unit alone does best in the tests.

The search runs on a linear stand-in: the PI law in closed form, and the unit's own step response.
The FMUs then judge its answer, and the stand-in is corrected by what it got wrong.
"""

from collections.abc import Iterable
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import optimize, signal

from pytestbench.core.arrays import FloatArray
from pytestbench.studies.qualification.bench import Gains, ReserveBench
from pytestbench.studies.qualification.procedure import Load, Trial
from pytestbench.studies.qualification.trial import Response, Signal

# Gains are searched as the logarithms of Kp·droop and Ki·droop, which alone shape the response.
_BOUNDS = np.log([[0.005, 3.0], [0.002, 3.0]])
_GRID_POINTS = 7
_CORRECTIONS = 3
_SPARE = 0.015  # of each limit, for what the short tests miss
_ENOUGH_SHARE = 1.03  # beyond this, stability is worth more than speed
_HOPELESS = 0.75  # of the least share: no error of the stand-in is that large


class Tuned(NamedTuple):
    gains: Gains
    share: float
    """The share of the tested reserve that may be offered, by the short tests."""


class _Standing(NamedTuple):
    shares: FloatArray
    """What each criterion that can be met by offering less allows."""
    margins: FloatArray
    """Of the other criteria, over their limits."""
    stability: FloatArray

    @classmethod
    def of(cls, trials: Iterable[Trial]) -> "_Standing":
        trials = list(trials)
        criteria = [each for trial in trials for each in trial.criteria if each.binding]
        return cls(
            np.array([each.allowed_share["tuned"] for each in criteria if each.allowed_share]),
            np.array([c.margin("tuned") / c.limit for c in criteria if not c.allowed_share]),
            np.array([trials[-1].curves["tuned"].stability_margin]),
        )

    def plus(self, other: "_Standing", sign: int = 1) -> "_Standing":
        return _Standing(*(mine + sign * its for mine, its in zip(self, other, strict=True)))

    def score(self, least_share: float) -> float:
        """Where no gains pass, those that come nearest in every criterion score best."""
        missed = (_SPARE - self.margins).clip(min=0).sum()
        speed = min(self.shares.min(), _ENOUGH_SHARE) - (least_share - self.shares).clip(0).sum()
        return float(speed - 10 * missed + 0.01 * np.tanh(self.stability[0]))


def tune(bench: ReserveBench, reserve_mw: float) -> Tuned:
    """The gains that let the unit offer the most of `reserve_mw`; none if they cannot be set."""
    procedure, least = bench.procedure, bench.procedure.least_share

    def judged(gains: Gains) -> tuple[Tuned, _Standing]:
        play = bench.alone(reserve_mw, gains)
        trials = list(procedure.trials(play, reserve_mw, bench.largest_power_mw, short=True))
        share = procedure.offered_share(trials, "tuned", reduce=True)
        return Tuned(gains, share), _Standing.of(trials)

    if not (droop := bench.tunable_droop):
        return judged({})[0]

    def gains_at(point: FloatArray) -> Gains:
        proportional, integral = (float(f"{gain:.3g}") for gain in np.exp(point) / droop)
        return {"proportionalGain": proportional, "integralGain": integral}

    stand_in = _StandIn(bench, reserve_mw)
    point = stand_in.best()
    if stand_in.standing(point).shares.min() < _HOPELESS * least:
        return Tuned(gains_at(point), 0.0)
    tried: list[tuple[float, float, Tuned]] = []
    for _ in range(_CORRECTIONS):
        tuned, standing = judged(gains_at(point))
        tried.append((tuned.share, standing.score(least), tuned))
        error = standing.plus(stand_in.standing(point), -1)
        point = stand_in.best(point, error)
        gain = stand_in.standing(point).plus(error).score(least) - standing.score(least)
        if gain < 0.005 or (tuned.share == 1 and standing.margins.min(initial=1) > _SPARE / 2):
            break
    return max(tried, key=lambda each: each[:2])[2]


class _StandIn:
    def __init__(self, bench: ReserveBench, reserve_mw: float) -> None:
        self._bench, self._procedure, self._reserve_mw = bench, bench.procedure, reserve_mw
        self._drives: dict[tuple[str, Load], FloatArray] = {}
        self._impulse = cache(bench.impulse_response)

    def standing(self, point: FloatArray) -> _Standing:
        proportional, integral = np.exp(point)
        step_s, sold = self._bench.step_s, self._procedure.product
        governor = signal.bilinear(
            [proportional, integral], [1 + proportional, integral], 1 / step_s
        )

        def play(test: Signal, load: Load) -> Response:
            time_s = test.time_s(step_s)
            if (test.test, load) not in self._drives:
                shortfalls_hz = (-test.deviation_hz(time_s)).tolist()
                self._drives[test.test, load] = np.array(list(map(sold.drive, shortfalls_hz)))
            drive = self._drives[test.test, load]
            activation = (drive[0] + signal.lfilter(*governor, drive - drive[0])).clip(-1, 1)
            middle_mw = load.dispatch_mw + self._reserve_mw * sum(sold.directions) / 2
            shape = signal.fftconvolve(activation - drive[0], self._impulse(middle_mw))
            return Response(test, time_s, {"tuned": self._reserve_mw * shape[: len(time_s)]})

        largest_mw = self._bench.largest_power_mw
        return _Standing.of(self._procedure.trials(play, self._reserve_mw, largest_mw, short=True))

    def best(self, start: FloatArray | None = None, error: _Standing | None = None) -> FloatArray:
        def cost(point: FloatArray) -> float:
            standing = self.standing(point)
            return -(standing.plus(error) if error else standing).score(self._procedure.least_share)

        if start is None:
            grid = product(*(np.linspace(low, high, _GRID_POINTS) for low, high in _BOUNDS))
            start = min(map(np.array, grid), key=cost)
        inward = np.where(start > _BOUNDS.mean(axis=1), -0.4, 0.4)
        simplex = start + np.vstack([np.zeros(2), np.diag(inward)])
        options = {"initial_simplex": simplex, "xatol": 0.01, "fatol": 0.001, "maxfev": 90}
        found = optimize.minimize(
            cost, start, method="Nelder-Mead", bounds=_BOUNDS, options=options
        )
        return np.asarray(found.x)
