"""A record on the steps of a replay: what drives the model, what is fitted, what is kept back."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, inf

import numpy as np
from numpy.typing import NDArray
from scipy.fft import dct, idct

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError
from pytestbench.core.wording import seconds
from pytestbench.studies.fitting.findings import Measured
from pytestbench.traces.record import Record, Samples

FITTED_SHARE = 2 / 3
FEWEST_SAMPLES = 20
SHORTEST_STEP_S, LONGEST_STEP_S = 0.05, 60.0
LONGEST_RECORD_S = 86_400.0
# A finer or longer record is replayed in longer steps, which bounds the time that a fit takes.
MOST_STEPS = 20_000
_GAP_IN_STEPS = 5
_SMOOTHED_LINES = 31
_LONGEST_RECOVERY_S = 120.0


@dataclass(frozen=True)
class Stretch:
    record: Record
    step_s: float
    split_s: float
    """The samples from this time on are kept back."""
    blind_s: FloatArray
    """The start and end of each span in which the model's input is not known."""

    @property
    def end_s(self) -> float:
        return max(float(each.time_s[-1]) for each in self.record.signals.values())

    def steps_s(self, end_s: float = inf) -> FloatArray:
        return self.step_s * np.arange(
            ceil(min(end_s, self.end_s) / self.step_s) + 2, dtype=np.float64
        )

    def measured(
        self,
        name: str,
        scale: float,
        tolerance: float,
        samples: Samples | None = None,
        usable: NDArray[np.bool_] | bool = True,
    ) -> Measured:
        time_s, values = samples or self.record.signals[name]
        begun, ended = (np.searchsorted(np.sort(edge), time_s) for edge in self.blind_s.T)
        kept = np.flatnonzero(usable & (begun == ended))
        kept = kept[:: len(kept) // MOST_STEPS + 1]
        return Measured(
            name=name,
            place=self.record.place,
            time_s=time_s[kept],
            values=values[kept],
            is_kept_back=time_s[kept] >= self.split_s,
            scale=scale,
            tolerance=tolerance,
        )


def stretch_of(
    record: Record, inputs: Sequence[str], split_s: float, change_over_gap: Sequence[float]
) -> Stretch:
    """Samples in a gap are left out if the input changes by more than `change_over_gap`."""
    drivers = [record.signals[name] for name in inputs]
    span_s = float(drivers[0].time_s[-1])
    if span_s > LONGEST_RECORD_S:
        raise InputError(
            f"{record.place}: lasts {span_s / 3600:.3g} h, and the limit for a unit is "
            f"{LONGEST_RECORD_S / 3600:g} h. Choose hours in which it moves, with start and end."
        )
    step_s = min(each.step_s for each in drivers)
    step_s *= ceil(max(SHORTEST_STEP_S, span_s / MOST_STEPS) / step_s - 1e-9)
    blind_s = []
    for samples, change in zip(drivers, change_over_gap, strict=True):
        gaps = gaps_in(samples) & (np.abs(np.diff(samples.values)) > change)
        start_s, end_s = samples.time_s[:-1][gaps], samples.time_s[1:][gaps]
        blind_s.append(np.c_[start_s, end_s + np.minimum(end_s - start_s, _LONGEST_RECOVERY_S)])
    return Stretch(record, min(step_s, LONGEST_STEP_S), split_s, np.concatenate(blind_s))


def gaps_in(samples: Samples) -> NDArray[np.bool_]:
    """Whether each interval between two samples is a gap."""
    return np.diff(samples.time_s) > _GAP_IN_STEPS * samples.step_s


def split_time_s(time_s: FloatArray, running: NDArray[np.bool_], movement: FloatArray) -> float:
    """The time by which two thirds have passed, of running time and movement weighted alike."""
    amounts = (np.cumsum(np.diff(time_s, append=time_s[-1]) * running), np.cumsum(movement))
    shares = [amount / amount[-1] for amount in amounts if amount[-1] > 0]
    progress = np.mean(shares, axis=0) if shares else np.linspace(0, 1, len(time_s))
    return float(time_s[np.searchsorted(progress, FITTED_SHARE)])


def travel(values: FloatArray) -> FloatArray:
    """The change at each sample over a hundredth of the record, or 0 where it is only noise."""
    lag = max(len(values) // 100, 1)
    change = np.abs(np.r_[np.zeros(lag), values[lag:] - values[:-lag]])
    return np.asarray(change * (change > 4 * noise(values)))


def noise(values: FloatArray) -> float:
    """The standard deviation of white noise, from the median of the second differences."""
    return float(np.median(np.abs(np.diff(values, 2))) / 1.652) if len(values) > 2 else 0.0


def denoised(samples: Samples) -> Samples:
    """Wiener's filter, for samples at an even step.

    Noise in the opening would excite the model's pressure waves, and so bias the fit.
    """
    is_even = np.mean(np.abs(np.diff(samples.time_s) / samples.step_s - 1) < 0.25) > 0.9
    if not is_even or len(samples.values) < 4 * _SMOOTHED_LINES:
        return samples
    spectrum = dct(samples.values, norm="ortho")
    lines = max(_SMOOTHED_LINES, len(spectrum) // 40)
    power = np.convolve(np.pad(spectrum**2, lines // 2, "reflect"), np.ones(lines) / lines, "valid")
    floor = min(noise(samples.values) ** 2, float(np.mean(spectrum[-len(spectrum) // 4 :] ** 2)))
    gain = 1 - floor / np.maximum(power[: len(spectrum)], floor) if floor else 1.0
    return Samples(samples.time_s, idct(gain * spectrum, norm="ortho"))


def moves(values: FloatArray, least: float) -> bool:
    return bool(np.ptp(values) >= least and np.std(values) > 1.5 * noise(values))


def require_samples(measured: Sequence[Measured]) -> None:
    """Refuse a signal that has too few samples to fit, counted over all the records."""
    for name in dict.fromkeys(each.name for each in measured):
        own = [each for each in measured if each.name == name]
        count = sum(int((~each.is_kept_back).sum()) for each in own)
        if count < FEWEST_SAMPLES:
            span_s = max(
                (float(np.ptp(each.time_s)) for each in own if len(each.time_s)), default=0
            )
            raise InputError(
                f"{own[0].place}: {name} has {count} samples to fit, in {seconds(span_s)} on load "
                f"that overlap with the other signals. Give at least {FEWEST_SAMPLES}."
            )
