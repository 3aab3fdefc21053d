"""What can be fitted of the waterway, and the keys of the data sheet that hold it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import hypot
from typing import Any, NamedTuple

from pytestbench.core.estimation import Estimate, Unknown
from pytestbench.scenario.datasheet import rules
from pytestbench.scenario.scenario import Scenario
from pytestbench.studies.fitting.findings import FittedValue, rounded, scalar

TANK, WAVE = "plant.surge_tank", "wave_speed_ms"
SAMPLES_A_WAVE_PERIOD = 8
# How the vanes move between two samples is unknown. In simulated records, that shifts the wave
# speed by about this share of the interval over the wave's period, however little the noise.
BETWEEN_SAMPLES_SHARE = 0.1
# As a share of the data sheet's friction. No real wall is smoother.
LEAST_FRICTION = 0.4
# As a share of the rated head. Larger local losses point to a wrong gauge or diameter.
LARGEST_LOCAL_LOSS = 0.1


class _Conduit(NamedTuple):
    """A loss above the data sheet's friction is a local loss. One below it is a smoother wall."""

    factors: dict[str, float]
    local_key: str
    friction_m: float
    other_local_m: float
    start_m: float

    def changes(self, loss_m: float) -> dict[str, float]:
        excess_m = loss_m - self.other_local_m - self.friction_m
        if excess_m >= 0:
            return {self.local_key: excess_m}
        share = 1 + excess_m / self.friction_m
        return {key: share * factor for key, factor in self.factors.items()} | {self.local_key: 0.0}

    def unknown(self, name: str, head_m: float, is_fixed: bool) -> Unknown:
        lowest_m = self.other_local_m + LEAST_FRICTION * self.friction_m
        return Unknown(
            name=name, start=self.start_m, spread=0.02 * head_m, lowest=lowest_m, is_fixed=is_fixed
        )


class WaterwayToFit:
    """The waterway's unknowns. `interval_s` is the time between the record's samples."""

    def __init__(
        self, scenario: Scenario, *, has_net_head: bool, has_head: bool, interval_s: float
    ) -> None:
        assert scenario.plant
        plant = self._plant = scenario.plant
        self._scenario, tank = scenario, plant.surge_tank
        head_m = self._head_m = float(plant.rated_head_m or 0)
        self._speeds_ms = [float(section.wave_speed_ms or 0) for section in plant.penstock]
        lengths_m = [section.length_m for section in plant.penstock]
        travel_s = sum(m / speed for m, speed in zip(lengths_m, self._speeds_ms, strict=True))
        self._longest_interval_s = 4 * travel_s / SAMPLES_A_WAVE_PERIOD
        self._wave_error_share = BETWEEN_SAMPLES_SHARE * interval_s / (4 * travel_s)
        # A derived gross head would move with a loss.
        self._pinned: dict[str, Any] = {"plant.gross_head_m": rounded(plant.gross_head_m)}
        if not scenario.is_given("plant.penstock"):
            self._pinned["plant.penstock"] = [{}]  # holds what is fitted; its size stays assumed
        self._conduits = dict(self._conduits_of_plant())
        self.surge_period_s = (
            rules.surge_period_s(tank.tunnel_length_m, tank.tunnel_diameter_m, tank.area_m2)
            if tank
            else 0.0
        )
        unknowns = [
            Unknown(
                name="gross_head_m",
                start=float(plant.gross_head_m or 0),
                spread=0.1 * head_m,
                is_fixed=not has_net_head,
            ),
            *(each.unknown(name, head_m, not has_head) for name, each in self._conduits.items()),
            Unknown(
                name=WAVE,
                start=sum(lengths_m) / travel_s,
                spread=0.15,
                is_positive=True,
                is_scanned=True,
                is_fixed=interval_s > self._longest_interval_s,
            ),
        ]
        if tank:
            area = Unknown(
                name="area_m2", start=tank.area_m2, spread=0.7, is_positive=True, is_scanned=True
            )
            throttle_m = float(tank.throttle_loss_m or 0)
            throttle = Unknown(
                name="throttle_loss_m", start=throttle_m, spread=0.05 * head_m, lowest=0
            )
            unknowns[1:1] = [area, throttle]
        self.unknowns = unknowns
        self._starts = {each.name: each.start for each in unknowns}

    def changes(self, values: Mapping[str, float]) -> dict[str, Any]:
        return self._pinned | {
            key: value
            for name in self._starts
            for key, value in self._keys(name, values[name]).items()
        }

    def values(self, found: Estimate) -> Iterator[FittedValue]:
        if error_ms := found.standard_errors.get(WAVE):
            error_ms = hypot(error_ms, self._wave_error_share * found.values[WAVE])
            found = replace(found, standard_errors=found.standard_errors | {WAVE: error_ms})
        step = "the head during a quick step of the opening"
        described = {
            "gross_head_m": ("Gross head", "m", "the net head, or the pressures on both sides"),
            "penstock_loss_m": (
                "Penstock's loss at rated discharge", "m", "the head at low and at full load"
            ),
            "tunnel_loss_m": (
                "Tunnel's loss at rated discharge", "m", f"{step} on load, until the surge dies out"
            ),
            "area_m2": ("Surge tank's area", "m²", f"{step}, for two periods of the surge"),
            "throttle_loss_m": (
                "Surge tank's throttle loss", "m", "the head during a large, quick change of load"
            ),
            WAVE: (
                "Wave speed", "m/s", f"{step}, every {self._longest_interval_s:.2g} s or faster"
            ),
        }  # fmt: skip
        for name, (label, unit, test) in described.items():
            if name in self._starts:
                changes = self._keys(name, found.values[name])
                yield scalar(
                    found,
                    name,
                    label=label,
                    unit=unit,
                    before=rounded(self._starts[name]),
                    changes={key: rounded(value) for key, value in changes.items()},
                    carried=self._pinned if name in (*self._conduits, WAVE) else {},
                    test=f"Record {test}.",
                )

    def doubts(self, found: Estimate) -> Iterator[str]:
        for name, conduit in self._conduits.items():
            local_m = found.values[name] - conduit.other_local_m - conduit.friction_m
            if local_m > LARGEST_LOCAL_LOSS * self._head_m:
                yield (
                    f"{conduit.local_key}: {local_m:.3g} m is more than bends and valves take. "
                    "Check the diameters, and where the head was measured."
                )

    def _keys(self, name: str, value: float) -> dict[str, float]:
        if name in self._conduits:
            return self._conduits[name].changes(value)
        if name == WAVE:
            return {
                f"plant.penstock.{index}.{name}": speed_ms * value / self._starts[name]
                for index, speed_ms in enumerate(self._speeds_ms)
            }
        return {f"{'plant' if name == 'gross_head_m' else TANK}.{name}": value}

    def _conduits_of_plant(self) -> Iterator[tuple[str, _Conduit]]:
        sections = {f"plant.penstock.{i}": each for i, each in enumerate(self._plant.penstock)}
        factors = {f"{key}.friction_factor": each.friction_factor for key, each in sections.items()}
        locals_m = [each.local_loss_m or 0.0 for each in sections.values()]
        yield "penstock_loss_m", self._conduit(factors, f"{[*sections][-1]}.local_loss_m", locals_m)
        if tank := self._plant.surge_tank:
            factors = {f"{TANK}.tunnel_friction_factor": tank.tunnel_friction_factor}
            locals_m = [tank.tunnel_local_loss_m or 0.0]
            yield "tunnel_loss_m", self._conduit(factors, f"{TANK}.tunnel_local_loss_m", locals_m)

    def _conduit(
        self, factors: Mapping[str, Any], local_key: str, locals_m: list[float]
    ) -> _Conduit:
        friction_m = self._needed_head_m({}) - self._needed_head_m(dict.fromkeys(factors, 0.0))
        return _Conduit(
            factors=dict(factors),
            local_key=local_key,
            friction_m=friction_m,
            other_local_m=sum(locals_m[:-1]),
            start_m=friction_m + sum(locals_m),
        )

    def _needed_head_m(self, changes: Mapping[str, float]) -> float:
        """The rated head plus the losses, which is a data sheet's default gross head."""
        plant = self._scenario.with_changes(
            {**self._pinned, "plant.gross_head_m": None, **changes}
        ).plant
        return float((plant and plant.gross_head_m) or 0)
