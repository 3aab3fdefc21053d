"""The governor's gains with which the unit alone does best in the tests, and stays stable.

The search runs on a linear model: the PI law in closed form, and the unit's own step response.
The FMUs then test its answer, and the model is corrected by the difference.
"""

from collections.abc import Iterable
from functools import cache, partial
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import optimize, signal

from pytestbench.bench.reserve_bench import Gains, ReserveBench
from pytestbench.core.arrays import FloatArray
from pytestbench.fmi.replay import replay
from pytestbench.reserves.procedures.procedure import Load, Play, Trial, offered_share
from pytestbench.reserves.procedures.trial import Response, Signal

# Gains are searched as the logarithms of Kp·droop and Ki·droop, which alone shape the response.
_BOUNDS = np.log([[0.005, 3.0], [0.002, 3.0]])
_GRID_POINTS = 6
_CORRECTIONS = 3
_LEAST_IMPROVEMENT = 0.005  # of the score, for a further correction to be worth its runs
_SAFETY_MARGIN = 0.015  # as a share of each limit, for what the short tests miss
_LEAST_STABILITY = 0.05  # where the rules ask for none
_ENOUGH_SHARE = 1.03  # beyond this, stability is worth more than speed
_HOPELESS = 0.75  # of the least share; the linear model is never that far off
_PROBING_MOVE, _PROBED_FOR_S = 0.01, 600.0


class Tuned(NamedTuple):
    gains: Gains
    """Empty if none of the gains that were tried is stable."""
    trials: list[Trial]
    """The short tests, as the FMUs answered them."""


class _Margins(NamedTuple):
    shares: FloatArray
    """The share that may be offered, by each criterion that can be met by offering less."""
    others: FloatArray
    """The margin of each other criterion, as a share of its limit."""
    stability: FloatArray

    @classmethod
    def of(cls, trials: Iterable[Trial]) -> "_Margins":
        trials = list(trials)
        criteria = [each for trial in trials for each in trial.criteria if each.binding]
        curves = trials[-1].curves
        return cls(
            np.array([each.allowed_share["tuned"] for each in criteria if each.allowed_share]),
            np.array(
                [c.margin("tuned") / (c.limit or 100) for c in criteria if not c.allowed_share]
            ),
            np.array([curves["tuned"].stability_margin if curves else 1.0]),
        )

    def plus(self, other: "_Margins", sign: int = 1) -> "_Margins":
        return _Margins(*(mine + sign * its for mine, its in zip(self, other, strict=True)))

    def score(self, least_share: float, stable: bool) -> float:
        """Where no gains pass, those that come nearest in every criterion score best."""
        missed = (_SAFETY_MARGIN - self.others).clip(min=0).sum()
        missed += stable * 5 * max(_LEAST_STABILITY - self.stability[0], 0)
        speed = min(self.shares.min(), _ENOUGH_SHARE) - (least_share - self.shares).clip(0).sum()
        return float(speed - 10 * missed + 0.01 * np.tanh(self.stability[0]))


class Tuner:
    """Finds gains. Each search starts from the last answer, which was for a similar reserve."""

    def __init__(self, bench: ReserveBench, stable: bool = True) -> None:
        self._bench, self._stable = bench, stable
        self._point: FloatArray | None = None
        self.best = cache(self._best)

    def _best(self, reserve_mw: float, load: Load) -> Tuned:
        """The gains that let the unit offer the most of `reserve_mw`."""
        bench, least = self._bench, self._bench.product.least_share
        model = _LinearModel(bench, reserve_mw, load, self._stable)
        point = self._point = model.best(self._point)
        hopeless = model.margins(point).shares.min() < _HOPELESS * least
        tried: list[tuple[bool, float, float, Tuned]] = []
        for _ in range(_CORRECTIONS):
            gains = self._gains_at(point)
            trials = _trials(bench, bench.alone("tuned", reserve_mw, gains), reserve_mw, load)
            margins, (share, _) = _Margins.of(trials), offered_share(trials, "tuned", least)
            stable = bool(margins.stability[0] >= 0) or not self._stable
            tried.append((stable, share, model.score(margins), Tuned(gains, trials)))
            has_room = margins.others.min(initial=1) > _SAFETY_MARGIN / 2
            if hopeless or (stable and share == 1 and has_room):
                break
            error = margins.plus(model.margins(point), -1)
            point = model.best(point, error)
            expected = model.margins(point).plus(error)
            if model.score(expected) - model.score(margins) < _LEAST_IMPROVEMENT:
                break
        stable, *_, tuned = max(tried, key=lambda each: each[:3])
        if stable:
            return tuned
        return Tuned({}, _trials(bench, bench.alone("tuned", reserve_mw, {}), reserve_mw, load))

    def _gains_at(self, point: FloatArray) -> Gains:
        droop = self._bench.tunable_droop
        assert droop
        proportional, integral = (float(f"{gain:.3g}") for gain in np.exp(point) / droop)
        return {"proportionalGain": proportional, "integralGain": integral}


def _trials(bench: ReserveBench, play: Play, reserve_mw: float, load: Load) -> list[Trial]:
    return [
        *bench.procedure.trials(play, reserve_mw, [load], "speed"),
        *bench.procedure.informative_sines(play, reserve_mw, load),
    ]


class _LinearModel:
    def __init__(self, bench: ReserveBench, reserve_mw: float, load: Load, stable: bool) -> None:
        self.score = partial(_Margins.score, least_share=bench.product.least_share, stable=stable)
        self._bench, self._reserve_mw, self._load = bench, reserve_mw, load
        self._drives: dict[str, tuple[FloatArray, FloatArray]] = {}
        self._impulse = cache(self._impulse_response)

    def margins(self, point: FloatArray) -> _Margins:
        proportional, integral = np.exp(point)

        def play(test: Signal, load: Load) -> Response:
            step_s = test.step_s(self._bench.stand.scenario.step_s)
            if test.test not in self._drives:
                time_s, activation = test.time_s(step_s), self._bench.duty.activation()
                drives = map(activation.drive, test.call(time_s).tolist())
                self._drives[test.test] = time_s, np.array(list(drives))
            time_s, drive = self._drives[test.test]
            # The PI law with droop, by the trapezoidal rule.
            half = integral * step_s / 2
            numerator = [proportional + half, half - proportional]
            denominator = [1 + proportional + half, half - 1 - proportional]
            move = signal.lfilter(numerator, denominator, drive - drive[0])
            opening = (drive[0] + move).clip(-1, 1)
            shape = signal.fftconvolve(opening - drive[0], self._impulse(step_s))
            return Response(test, time_s, {"tuned": self._reserve_mw * shape[: len(time_s)]})

        return _Margins.of(_trials(self._bench, play, self._reserve_mw, self._load))

    def best(self, start: FloatArray | None, error: _Margins | None = None) -> FloatArray:
        def cost(point: FloatArray) -> float:
            margins = self.margins(point)
            return -self.score(margins.plus(error) if error else margins)

        if start is None:
            grid = product(*(np.linspace(low, high, _GRID_POINTS) for low, high in _BOUNDS))
            start = min(map(np.array, grid), key=cost)
        inward = np.where(start > _BOUNDS.mean(axis=1), -0.4, 0.4)
        simplex = start + np.vstack([np.zeros(2), np.diag(inward)])
        options = {"initial_simplex": simplex, "xatol": 0.02, "fatol": 0.002, "maxfev": 70}
        found = optimize.minimize(
            cost, start, method="Nelder-Mead", bounds=_BOUNDS, options=options
        )
        return np.asarray(found.x)

    def _impulse_response(self, step_s: float) -> FloatArray:
        """The impulse response from opening to power, at half the reserve. It sums to 1."""
        unit = self._bench.hydro.alone_with(step_s)
        middle_mw = (
            self._load.dispatch_mw + self._reserve_mw * sum(self._bench.product.directions) / 2
        )
        start = max(float(unit.curve.opening(1000 * middle_mw)), _PROBING_MOVE)
        openings = np.full(round(_PROBED_FOR_S / step_s), start - _PROBING_MOVE)
        outputs = replay(unit.unit, (start, unit.nominal_hz), openings, unit.nominal_hz)
        powers_w = outputs["electricalPower"]
        settled_w = 1000 * np.diff(unit.curve.power_kw([start, start - _PROBING_MOVE]))
        response = np.diff(powers_w, prepend=powers_w[0]) / settled_w
        response[-1] += 1 - response.sum()  # what is left of a surge
        return np.asarray(response)
