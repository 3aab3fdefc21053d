"""A reserve product is data: what activates it, how fast it is due, and how long it must last."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pytestbench.core.settings import Settings

Share = Annotated[float, Field(ge=0, le=1)]
Seconds = Annotated[float, Field(ge=0.1, le=4 * 3600)]
Deviation = Annotated[float, Field(ge=0, le=5)]


class Management(Settings):
    """Thresholds on the time for which the battery could still give full activation."""

    recharge_below_s: Seconds
    recharge_until_s: Seconds
    alert_below_s: Seconds
    alert_until_s: Seconds

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.recharge_until_s < self.recharge_below_s or self.alert_until_s < self.alert_below_s:
            raise ValueError("each …_until_s must be at least its …_below_s.")
        return self


class Reservoir(Settings):
    """The rules for a battery that gives the reserve alone. Powers are shares of the reserve."""

    limited_below_s: Seconds | None = None
    """The rules on power bind a battery that lasts less than this. By default they bind all."""
    power: Annotated[float, Field(ge=1, le=3)] = 1.0
    """The power that it must be able to give in each direction of the reserve."""
    opposite_power: Share = 0.0
    """The power that it must be able to give against a one-way reserve."""
    shift: Share = 0.0
    """How far it may shift its baseline to recharge."""
    normal_band_hz: Deviation | None = None
    """The shift is allowed only within this of the nominal frequency. By default it always is."""
    management: Management | None = None
    """The thresholds of the Nordic energy management, if it is prescribed."""


class Product(Settings):
    """A call is the shortfall of frequency in Hz, or the operator's signal from −1 to 1.

    Activation is the share of the reserve that is due. Both are positive for more power.
    """

    label: Annotated[str, Field(min_length=1, max_length=60)]
    """Its name on a page."""
    follows: Literal["frequency", "signal"] = "frequency"
    """What activates it."""
    direction: Literal["up", "down", "both"] = "both"
    """Whether it gives more power, less, or both."""
    curve: Annotated[tuple[tuple[Deviation, Share], ...], Field(min_length=2, max_length=20)]
    """Rows of [size of the call, activation], from an activation of 0 to one of 1."""
    deadlines: Annotated[tuple[tuple[Seconds, Share], ...], Field(min_length=1, max_length=10)]
    """Rows of [seconds, least share of the reserve] after a full call, joined by straight lines."""
    start_s: Seconds | None = None
    """The response must have begun by then."""
    endurance_s: Seconds
    """How long full activation must last."""
    largest_band_hz: Annotated[float, Field(ge=0, le=0.1)] = 0.0
    """The most dead band and insensitivity, together, that a provider may add."""
    least_share: Annotated[float, Field(ge=0.5, le=1)] = 1.0
    """A plant that misses a requirement may offer less than was tested, down to this share."""
    largest_mw: Annotated[float, Field(ge=0.001, le=1e5)] | None = None
    """The most that one plant may offer."""
    tests: Literal["deadlines", "nordic"] = "deadlines"
    """Steps that are judged by the deadlines, or the Nordic sequences and sines."""
    assumed: tuple[Literal["start", "rise", "reservoir"], ...] = ()
    """The rules that could not be confirmed. They are shown, and decide nothing."""
    reservoir: Reservoir = Reservoir()

    @property
    def directions(self) -> tuple[int, ...]:
        return {"up": (1,), "down": (-1,), "both": (1, -1)}[self.direction]

    @property
    def idle_call(self) -> float:
        """The size of the call at which activation begins."""
        return self.curve[0][0]

    @property
    def full_call(self) -> float:
        return self.curve[-1][0]

    @property
    def deadline_s(self) -> float:
        """The last deadline."""
        return self.deadlines[-1][0]

    @property
    def share_at_deadline(self) -> float:
        return self.deadlines[-1][1]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key, rows in (("curve", self.curve), ("deadlines", self.deadlines)):
            for before, after in pairwise(rows):
                if after[0] <= before[0] or after[1] < before[1]:
                    raise ValueError(
                        f"{key} must rise, but the row {list(after)} follows {list(before)}."
                    )
        if (self.curve[0][1], self.curve[-1][1]) != (0, 1):
            raise ValueError("curve must begin at an activation of 0 and end at 1.")
        if self.follows == "signal" and (self.full_call > 1 or self.largest_band_hz):
            raise ValueError("a signal ends at 1, so its curve must too, and it has no band in Hz.")
        if self.largest_band_hz >= self.full_call - self.idle_call:
            raise ValueError(f"largest_band_hz must be under the curve's {self.full_call:g} Hz.")
        if self.start_s and self.start_s > self.deadlines[0][0]:
            raise ValueError(f"start_s is after the deadline of {self.deadlines[0][0]:g} s.")
        if not self.share_at_deadline:
            raise ValueError("deadlines must ask for a share above 0.")
        rules = self.reservoir
        if rules.management and not (rules.shift and rules.normal_band_hz):
            raise ValueError("reservoir.management needs reservoir.shift and normal_band_hz.")
        nordic_curve = _FCR_N_CURVE if self.direction == "both" else _FCR_D_CURVE
        if self.tests == "nordic" and (self.follows, self.curve) != ("frequency", nordic_curve):
            raise ValueError('tests = "nordic" are only for the curves of FCR-N and FCR-D.')
        return self


_FCR_N_CURVE, _FCR_D_CURVE = ((0.0, 0.0), (0.1, 1.0)), ((0.1, 0.0), (0.5, 1.0))
# A response that settles exponentially never reaches all of its final value.
FULL = 0.95


def _fcr_d(direction: Literal["up", "down"]) -> Product:
    return Product(
        label=f"FCR-D {direction}",
        direction=direction,
        curve=_FCR_D_CURVE,
        deadlines=((7.5, 0.86),),
        endurance_s=1200,
        least_share=0.75,
        largest_mw=70,
        tests="nordic",
        reservoir=Reservoir(
            limited_below_s=7200,
            opposite_power=0.2,
            shift=0.2,
            normal_band_hz=0.1,
            management=Management(
                recharge_below_s=1200, recharge_until_s=1200, alert_below_s=300, alert_until_s=600
            ),
        ),
    )


# FCR and aFRR follow Regulation (EU) 2017/1485, Articles 154 and 158. The others follow the Nordic
# technical requirements for FCR, version 1.1, whose tables 10 and 11 give the reservoirs' rules.
PRODUCTS = {
    "fcr": Product(
        label="FCR",
        curve=((0, 0), (0.2, 1)),
        deadlines=((15, 0.5), (30, FULL)),
        start_s=2,
        endurance_s=900,
        largest_band_hz=0.01,
        assumed=("start", "rise", "reservoir"),
        reservoir=Reservoir(limited_below_s=7200, power=1.25, shift=0.25, normal_band_hz=0.05),
    ),
    "fcr-n": Product(
        label="FCR-N",
        curve=_FCR_N_CURVE,
        deadlines=((60, 0.63),),  # the rules have none: this only times the unit alone
        endurance_s=3600,
        least_share=0.9,
        largest_mw=70,
        tests="nordic",
        reservoir=Reservoir(
            limited_below_s=7200,
            power=1.34,
            shift=0.34,
            normal_band_hz=0.1,
            management=Management(
                recharge_below_s=1800, recharge_until_s=3450, alert_below_s=300, alert_until_s=600
            ),
        ),
    ),
    "fcr-d-up": _fcr_d("up"),
    "fcr-d-down": _fcr_d("down"),
    "afrr": Product(
        label="aFRR",
        follows="signal",
        curve=((0, 0), (1, 1)),
        deadlines=((300, FULL),),
        start_s=30,
        endurance_s=3600,  # assumed
    ),
}
