"""A scheduling problem, as a TOML file states it."""

from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from pytestbench.core.errors import InputError
from pytestbench.core.formats import Format
from pytestbench.core.settings import Settings
from pytestbench.scheduling.battery import Battery
from pytestbench.scheduling.curves import one_complaint
from pytestbench.scheduling.forecast import MOST_STEPS, Forecast
from pytestbench.scheduling.history import FittedIntervals, forecast_from_history, samples_of
from pytestbench.scheduling.power_envelope import Constraints, Envelope
from pytestbench.scheduling.schedule import EnforceAt, Schedule
from pytestbench.scheduling.scheduler import Scheduler, SocModel
from pytestbench.series import SeriesSource, read_series

FORMAT = Format()

_PerStep = Annotated[float | tuple[float, ...], one_complaint("a number, or a list of numbers")]
_INTERVAL_KEYS = ("power_low_kw", "power_high_kw", "energy_low_kwh", "energy_high_kwh")
_HISTORY_KEYS = ("percentiles", "active_only", "active_above_kw")


class ForecastSettings(Settings):
    """The demand: as a point forecast, as intervals, or as a history to fit intervals to."""

    power_kw: _PerStep | None = None
    """A point forecast."""
    power_low_kw: _PerStep | None = None
    """The lowest power at any instant of a step."""
    power_high_kw: _PerStep | None = None
    """The highest power at any instant of a step."""
    energy_low_kwh: _PerStep | None = None
    """The lowest energy of a whole step."""
    energy_high_kwh: _PerStep | None = None
    """The highest energy of a whole step."""
    history: SeriesSource | None = None
    """A file of past demand."""
    percentiles: tuple[float, float] = (5.0, 95.0)
    """Where the history's intervals begin and end."""
    active_only: bool = False
    """Leave the history's idle samples out of the percentiles."""
    active_above_kw: float = Field(default=1.0, ge=0)
    """The power above which a sample is active."""
    plan_kw: _PerStep = 0.0
    """A known plan, added to the forecast."""

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        missing = [key for key in _INTERVAL_KEYS if getattr(self, key) is None]
        forms = (self.power_kw is not None, len(missing) < 4, self.history is not None)
        if sum(forms) != 1:
            intervals = ", ".join(_INTERVAL_KEYS)
            raise ValueError(f"give exactly one of power_kw, history, or intervals ({intervals}).")
        if 0 < len(missing) < 4:
            raise ValueError(f"the intervals lack {', '.join(missing)}.")
        for key in _HISTORY_KEYS:
            if self.history is None and getattr(self, key) != type(self).model_fields[key].default:
                raise ValueError(f"{key} has an effect only with history. Remove it.")
        return self


class Answer(NamedTuple):
    """A problem's schedule, with what it was made from."""

    schedule: Schedule
    envelope: Envelope
    fitted: FittedIntervals | None
    notes: list[str]
    """What was repaired or assumed in reading the history."""


class ScheduleProblem(Settings):
    """One solve of the scheduler."""

    format_version: int = FORMAT.version
    """The version of this file's format."""
    step_s: float = Field(gt=0)
    """The length of a step."""
    steps: int | None = Field(default=None, ge=1, le=MOST_STEPS)
    """The horizon. It is needed only if no list gives it."""
    initial_soc: float = Field(ge=0, le=1)
    """The state of charge now."""
    constraints: Constraints = "dynamic"
    """Which power limits the scheduler knows."""
    enforce_at: EnforceAt = "both"
    """At which SOC of a step its power limits are taken."""
    converter_limit: bool = True
    """Whether `current` and `dynamic` keep the converter's rating too."""
    weights: tuple[float, ...] | None = None
    """The cost of the squared offset in each step."""
    soc_model: SocModel | None = None
    """Whether the SOC follows the efficiency or the circuit. With battery.cell, the circuit."""
    battery: Battery = Field(default_factory=Battery)
    forecast: ForecastSettings

    @model_validator(mode="before")
    @classmethod
    def _upgraded(cls, data: Any) -> Any:
        return FORMAT.upgraded(data) if isinstance(data, dict) else data

    def solve(self) -> Answer:
        scheduler = Scheduler(
            self.battery,
            step_s=self.step_s,
            steps=self._horizon_steps(),
            constraints=self.constraints,
            enforce_at=self.enforce_at,
            converter_limit=self.converter_limit,
            weights=self.weights,
            soc_model=self.soc_model,
        )
        fitted, notes = self._fit_history()
        demand = fitted.forecast(scheduler.steps) if fitted else self._stated(scheduler.steps)
        schedule = scheduler.solve(self.initial_soc, demand.plus(self.forecast.plan_kw))
        return Answer(schedule, scheduler.envelope, fitted, notes)

    def _horizon_steps(self) -> int:
        lists = {
            f"forecast.{key}": getattr(self.forecast, key)
            for key in ("power_kw", *_INTERVAL_KEYS, "plan_kw")
        } | {"weights": self.weights}
        lengths = {key: len(value) for key, value in lists.items() if isinstance(value, tuple)}
        if self.steps is not None:
            lengths["steps"] = self.steps
        if not lengths:
            raise InputError("no list gives the horizon. Set steps.")
        if len(set(lengths.values())) > 1:
            found = ", ".join(f"{length} in {key}" for key, length in lengths.items())
            raise InputError(f"the number of steps differs: {found}. Make them agree.")
        return max(lengths.values())

    def _stated(self, steps: int) -> Forecast:
        if self.forecast.power_kw is not None:
            return Forecast.point(np.full(steps, self.forecast.power_kw), step_s=self.step_s)
        bounds = tuple(getattr(self.forecast, key) for key in _INTERVAL_KEYS)
        return Forecast.intervals(
            power_kw=(bounds[0], bounds[1]),
            energy_kwh=(bounds[2], bounds[3]),
            step_s=self.step_s,
            steps=steps,
        )

    def _fit_history(self) -> tuple[FittedIntervals | None, list[str]]:
        settings = self.forecast
        if settings.history is None:
            return None, []
        series = read_series(settings.history, "power", key="forecast.history")
        fitted = forecast_from_history(
            *samples_of(series, self.step_s),
            self.step_s,
            settings.percentiles,
            active_only=settings.active_only,
            active_above_kw=settings.active_above_kw,
        )
        return fitted, series.repairs + series.assumptions
