"""Every key of a scenario. A data sheet or else `paper.PRESET` fills in some that are left out."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, PrivateAttr, model_validator

from pytestbench.analysis.fatigue import FatigueSettings
from pytestbench.core.formats import Format
from pytestbench.core.settings import Settings
from pytestbench.scenario import paper, sizes
from pytestbench.scenario.battery_keys import BatteryKeys
from pytestbench.scenario.datasheet.keys import PlantKeys
from pytestbench.scenario.economics_keys import EconomicsKeys
from pytestbench.scenario.fmu_keys import FmuKeys
from pytestbench.scenario.reserve_keys import ReserveKeys
from pytestbench.scheduling.curves import one_complaint
from pytestbench.scheduling.schedule import EnforceAt
from pytestbench.scheduling.scheduler import SocModel
from pytestbench.series import SeriesSource, TableSource

FORMAT = Format()


def _ordered(interval: tuple[float, float]) -> tuple[float, float]:
    if interval[0] > interval[1]:
        raise ValueError(f"the interval {list(interval)} is crossed. Write [lower, upper].")
    return interval


Fraction = Annotated[float, Field(ge=0, le=1)]
Percentile = Annotated[float, Field(ge=0, le=100)]
# These bounds lie far beyond real use. They keep the arithmetic finite; `checks` judge the rest.
Duration = Annotated[float, Field(ge=1e-6, le=1e13)]
Noise = Annotated[float, Field(ge=0, le=1e4)]
ExpectedNoise = Annotated[float, Field(ge=1e-9, le=1e6)]
HeadBand = Annotated[
    Annotated[float, Field(ge=1e-6, le=1e9)] | Literal["fatigue"],
    one_complaint('a positive number, from 1e-6 to 1e9, or "fatigue"'),
]
Amount = Annotated[float, Field(ge=-1e9, le=1e9)]
Interval = Annotated[tuple[Amount, Amount], AfterValidator(_ordered)]


class GridKeys(FmuKeys):
    frequency: SeriesSource | None = None
    """A file of measured frequency. Without one, the frequency is synthetic."""
    synthetic: Literal["continental", "nordic"] = "continental"
    """The grid whose statistics a synthetic frequency has: "continental" or "nordic"."""
    nominal_hz: Literal[50, 60] = 50
    """The grid's nominal frequency: 50 or 60."""
    kinetic_energy_mws: Annotated[float, Field(ge=1e-3, le=1e15)] | None = None
    """The kinetic energy of all other machines. With it, the plant moves the grid's frequency."""
    damping_mw_per_hz: Annotated[float, Field(ge=0, le=1e9)] | None = None
    """Finite grid: the power that load and other plants make up for each hertz. 0 if absent."""
    imbalance: SeriesSource | None = None
    """Finite grid: a file of power. Positive is extra load."""

    @property
    def is_finite(self) -> bool:
        return self.kinetic_energy_mws is not None or self.fmu is not None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.is_finite and self.frequency:
            raise ValueError(
                "give a frequency or a finite grid, which makes its own, but not both."
            )
        return self


class DispatchKeys(Settings):
    setpoint: SeriesSource | None = None
    """A file of the opening at nominal frequency. Without one, the dispatch is synthetic."""
    power: SeriesSource | None = None
    """A file of the unit's power at nominal frequency, in place of an opening."""
    mean_opening: Fraction = 0.72
    """Synthetic dispatch: the opening that it starts at and moves about."""
    largest_move: Fraction = 0.01
    """Synthetic dispatch: each move is a step of a random size up to this. 0 holds it still."""
    equal_moves: bool = False
    """Synthetic dispatch: every move is as large as the largest, like a raise or lower pulse."""
    interval_s: Duration = 900.0
    """Synthetic dispatch: the time between moves."""


class DemandKeys(Settings):
    power: SeriesSource | None = None
    """A file of power for the battery to supply. It replaces the hydro unit."""


class ServiceKeys(Settings):
    power: SeriesSource | None = None
    """A file with the plan of an extra service, which the scheduler knows ahead."""
    plan: Literal["auto", "paper", "none"] = "none"
    """Without a file: "paper" or "none". "auto" is the paper's, unless the scenario has
    demand.power or [reserve]."""


class TurbineKeys(Settings):
    table: TableSource | None = None
    """A file with the columns opening, discharge and torque, each as a fraction of rated."""


class ControllerKeys(Settings):
    kind: Literal["none", "lowpass", "mpc", "nmpc", "wear"] = "mpc"
    """The guide-vane controller: "none", "lowpass", "mpc", "nmpc" or "wear"."""
    head_band_m: HeadBand = "fatigue"
    """How far a head may stray, either way, from its steady value. "fatigue" derives it."""
    battery_aware: bool = False
    """Keep the battery inside its envelope, giving up head band where that is needed."""
    time_constant_s: Duration = 5.0
    """The lag of "lowpass"."""
    battery_share: Fraction = 1.0
    """For "wear": how much of the battery's power is used before the unit moves."""
    yardsticks: bool = True
    """For "wear": also compute the travel that hindsight and a low pass would leave."""
    horizon_s: Duration = 8.0
    """How far the MPC looks ahead: at least two periods of the penstock's wave."""
    surge_horizon_s: Annotated[float, Field(ge=0, le=86400)] = 0.0
    """How much further it follows a surge tank's swing: one period of it, or 0 without a tank."""
    expected_head_noise_m: ExpectedNoise = 0.5
    """Standard deviation of the noise that the MPC's filter expects on the turbine head."""
    expected_discharge_noise_m3s: ExpectedNoise = 0.5
    """The same for the discharge."""
    model: Literal["auto", "equations", "response"] = "auto"
    """What the MPC predicts with: "equations", or the FMU's step "response". "auto" takes the
    equations unless they miss another tool's unit."""
    model_parameters: dict[str, Any] = Field(default_factory=dict)
    """Parameters of the MPC's model that differ from the unit's, by their Modelica names."""

    @model_validator(mode="after")
    def _has_its_model(self) -> Self:
        if self.kind == "nmpc" and self.model == "response":
            raise ValueError('"nmpc" needs equations. With model = "response", set kind = "mpc".')
        return self

    @property
    def uses_a_model(self) -> bool:
        return self.kind in ("mpc", "nmpc") or (self.kind == "lowpass" and self.battery_aware)


class SensorKeys(Settings):
    head_noise_m: Noise = 0.0
    """Standard deviation of white noise on the turbine head that the controller sees."""
    discharge_noise_m3s: Noise = 0.0
    """The same for the discharge."""
    opening_noise: Noise = 0.0
    """The same for the vane opening."""


class SchedulerKeys(Settings):
    constraints: Literal["static", "current", "dynamic", "none"] = "dynamic"
    """The power limits that the scheduler plans within: "static", "current" or "dynamic".
    With "none" there is no scheduler, and no offset."""
    period_s: Duration = 90.0
    """The time between schedules, and the length of each of their steps."""
    horizon_steps: Annotated[int, Field(ge=1, le=2000)] = 10
    """How many periods it plans."""
    forecast: Literal["stated", "learnt"] = "stated"
    """The forecast of the demand: "stated" by the next two keys, or "learnt" from its past."""
    power_kw: Interval = (0.0, 0.0)
    """The interval in which the demand's power is expected."""
    energy_kwh: Interval | None = None
    """The same for its energy over one period. Without it, the paper's for the initial SOC."""
    history: SeriesSource | None = None
    """A file of past demand. The forecast is then learnt from it, and not from the run."""
    percentiles: Annotated[tuple[Percentile, Percentile], AfterValidator(_ordered)] = (1.0, 99.0)
    """The percentiles of past periods at which a learnt forecast's intervals begin and end."""
    soc_model: SocModel = "efficiency"
    """Whether a schedule's SOC follows the battery's one "efficiency", or its "circuit"."""
    enforce_at: EnforceAt = "both"
    """Whether the limits hold at the "start" of each period, at its "end", or at "both"."""
    converter_limit: bool = True
    """Keep the converter's rating beside the dynamic limits."""

    @property
    def learns_forecast(self) -> bool:
        """Whether the forecast is learnt from a history or from the run, and not stated."""
        return self.history is not None or self.forecast == "learnt"


class ScenarioKeys(Settings):
    _keys_of_fmus: ClassVar[tuple[str, ...]] = tuple(
        f"governor.parameters.{name}"
        for name in ("droop", "deadBand", "insensitivity", "proportionalGain", "integralGain")
    )

    format_version: int = FORMAT.version
    """The version of this file's format."""
    name: str = "plant"
    """The title of the results."""
    duration_s: Duration = 86400.0
    """Simulated time."""
    step_s: Annotated[float, Field(ge=sizes.SHORTEST_STEP_S, le=sizes.LONGEST_STEP_S)] = 1.0
    """The interval of the governor, the vane controller, the battery's setpoint and the trace."""
    coupling_step_s: Duration = 0.01
    """The interval at which separate hydraulics and generator FMUs exchange values."""
    head_interval_s: Annotated[float, Field(ge=0.001, le=1e13)] = 0.25
    """The longest interval between the samples of the heads that fatigue is counted on."""
    seed: Annotated[int, Field(ge=0, le=2**128)] = 0
    """Seeds the synthetic frequency, the synthetic dispatch and the sensors' noise."""
    record: tuple[str, ...] = ()
    """Variables of the FMUs to add to the trace, each after its role, such as "unit.speed"."""

    plant: PlantKeys | None = None
    """A data sheet, as a table [plant], from which the unit and its control are derived."""
    fitted: dict[str, str] | None = None
    """The keys that `fit` has set, each with its uncertainty. It only marks them in reports."""
    reserve: ReserveKeys | None = None
    """A frequency reserve, as a table [reserve], that the unit and the battery give together."""
    economics: EconomicsKeys | None = None
    """Prices, as a table [economics], for `assess`."""
    grid: GridKeys = GridKeys()
    dispatch: DispatchKeys = DispatchKeys()
    demand: DemandKeys = DemandKeys()
    service: ServiceKeys = ServiceKeys()
    controller: ControllerKeys = ControllerKeys()
    sensors: SensorKeys = SensorKeys()
    scheduler: SchedulerKeys = SchedulerKeys()
    battery: BatteryKeys = BatteryKeys()
    fatigue: FatigueSettings = FatigueSettings()
    turbine: TurbineKeys = TurbineKeys()
    governor: FmuKeys = FmuKeys()
    unit: FmuKeys = FmuKeys()
    hydraulics: FmuKeys = FmuKeys()
    generator: FmuKeys = FmuKeys()

    _has_battery: bool = PrivateAttr(default=True)

    @property
    def has_battery(self) -> bool:
        """False with `battery.rated_power_kw = 0`."""
        return self._has_battery

    @property
    def steps(self) -> int:
        return round(self.duration_s / self.step_s)

    @property
    def steps_per_period(self) -> int:
        return max(round(self.scheduler.period_s / self.step_s), 1)

    @property
    def energy_interval_kwh(self) -> tuple[float, float]:
        keys = self.scheduler
        return keys.energy_kwh or paper.energy_interval_kwh(self.battery.initial_soc, keys.period_s)

    @property
    def battery_only(self) -> bool:
        return self.demand.power is not None or bool(self.plant and not self.plant.has_unit)

    @property
    def uses_wear_controller(self) -> bool:
        return self.controller.kind == "wear" and not self.battery_only

    @property
    def has_scheduler(self) -> bool:
        """False also where the wear controller or a product's rules manage the state of charge."""
        replaced = self.uses_wear_controller or self.manages_energy_by_rules
        return self.has_battery and self.scheduler.constraints != "none" and not replaced

    @property
    def manages_energy_by_rules(self) -> bool:
        """Whether a battery alone is recharged as its product prescribes."""
        if not (self.reserve and self.battery_only and self.scheduler.constraints != "none"):
            return False
        prescribed = self.reserve.definition.reservoir.management is not None
        return prescribed and self.reserve.energy_management == "rules"

    @property
    def split_unit(self) -> bool:
        """Whether separate hydraulics and generator FMUs stand in for the unit."""
        return self.hydraulics != FmuKeys() or self.generator != FmuKeys()

    @model_validator(mode="before")
    @classmethod
    def _known_version(cls, keys: Any) -> Any:
        # First, because a newer file's unknown keys would hide the cause.
        return FORMAT.upgraded(keys) if isinstance(keys, dict) else keys

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        """The checks that apply whichever parts a run uses. `in_use` has the others."""
        sizes.require_whole_steps("duration_s", self.duration_s, self.step_s)
        roles = [] if self.battery_only else ["governor", "unit", "generator"]
        for role in (*roles, "grid") if self.grid.is_finite else roles:
            given_hz = getattr(self, role).parameters.get("nominalFrequency", self.grid.nominal_hz)
            if given_hz != self.grid.nominal_hz:
                raise ValueError(
                    f"{role}.parameters.nominalFrequency: set grid.nominal_hz instead."
                )
        self._check_reserve()
        if self.battery_only:
            return self
        if self.dispatch.power and self.dispatch.setpoint:
            raise ValueError("dispatch: set either power or setpoint, not both.")
        if self.split_unit and self.unit != FmuKeys():
            raise ValueError("unit: set either [unit], or [hydraulics] and [generator], not both.")
        return self

    def _check_reserve(self) -> None:
        if self.reserve is None:
            return
        if self.demand.power:
            raise ValueError(
                "reserve: set either [reserve] or demand.power, not both. For a battery that gives "
                'the reserve alone, set plant.turbine = "none".'
            )
        soc, battery = self.reserve.resting_soc, self.battery
        if (
            soc is not None
            and not self.battery_only
            and not battery.soc_min <= soc <= battery.soc_max
        ):
            raise ValueError(
                f"reserve.resting_soc: {soc:g} is outside the battery's bounds, "
                f"{battery.soc_min:g} to {battery.soc_max:g}."
            )
