"""Whether a plant qualifies for frequency containment (FCR) and restoration (aFRR)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import inf
from pathlib import Path

from pytestbench.core.errors import InputError
from pytestbench.fmi import Binding
from pytestbench.simulation.assembly import Assembly
from pytestbench.simulation.battery_model import with_circuit_of_fmu
from pytestbench.simulation.parameters import own_equations
from pytestbench.simulation.scenario import Scenario
from pytestbench.studies.qualification import rules
from pytestbench.studies.qualification.bench import PLANTS, Plant, Response, respond
from pytestbench.studies.qualification.rules import Criterion
from pytestbench.studies.qualification.words import as_text

RUNS = 6

_SIGNS = (1, -1)
_LONGEST_STEP_S = 5.0
_SMALLEST_AFRR_STEP = 0.01
_LEAST_RESERVE = 0.005  # of the unit's power: a plant that gives less does not respond

# The paper's own controller would hold back forty times what its battery can give.
DEFAULT_SCENARIO = Scenario(name="paper, battery-aware", controller={"battery_aware": True})


@dataclass(frozen=True, eq=False)
class Qualification:
    """The `criteria` with what was measured. Responses come in pairs: more power, then less."""

    scenario: Scenario
    criteria: list[Criterion]
    fcr_mw: float
    fcr_basis: str
    afrr_mw: list[float]
    fcr: list[Response]
    afrr: list[Response]
    stairs: list[Response]
    warnings: list[str]

    @property
    def passed(self) -> bool:
        return all(map(self.passed_by, PLANTS))

    def passed_by(self, plant: Plant) -> bool:
        """Whether the "unit" alone, or the "hybrid", meets every criterion."""
        return all(criterion.met_by(plant) for criterion in self.criteria)

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return as_text(self)

    def save(self, folder: str | Path) -> None:
        """Write `qualification.html`, `qualification.png` and `qualification.json`."""
        from pytestbench.studies.qualification.page import write_files  # loads Matplotlib

        write_files(self, Path(folder))


def qualify(
    scenario: Scenario | str | Path = DEFAULT_SCENARIO,
    *,
    fcr_mw: float | None = None,
    afrr_step: float = 0.1,
    progress: Callable[[int], None] | None = None,
) -> Qualification:
    """Put a scenario's plant through the tests, at the opening `dispatch.mean_opening`.

    `fcr_mw` is the reserve to qualify; by default, what the droop promises at 200 mHz.
    `afrr_step` is the change of the opening setpoint. `progress` is told the runs done so far.
    """
    scenario = Scenario.load(scenario)
    _check(scenario, fcr_mw, afrr_step)
    signals = [
        *map(rules.fcr_signal, _SIGNS),
        *(rules.afrr_signal(sign, afrr_step) for sign in _SIGNS),
        *map(rules.dead_band_signal, _SIGNS),
    ]
    responses = []
    for signal in signals:
        responses.append(respond(scenario, signal))
        if progress:
            progress(len(responses))
    fcr, afrr, stairs = responses[:2], responses[2:4], responses[4:]

    warnings = list(dict.fromkeys(_warnings(scenario, responses)))
    basis = "as given"
    if fcr_mw is None:
        fcr_mw, basis = _promised_reserve(scenario)
    if fcr_mw is None:
        fcr_mw = min(map(_settled_mw, fcr))
        warnings.append(
            "The FMUs do not state a droop and a rated power, so the FCR is judged on its speed "
            "and not on its size. Give the reserve with --fcr-mw."
        )
    afrr_mw = list(map(_settled_mw, afrr))
    criteria = [
        *(criterion for response in fcr for criterion in rules.fcr_criteria(response, fcr_mw)),
        *map(rules.dead_band_criterion, stairs, fcr),
        *map(rules.afrr_criterion, afrr, afrr_mw),
    ]
    return Qualification(scenario, criteria, fcr_mw, basis, afrr_mw, fcr, afrr, stairs, warnings)


def _check(scenario: Scenario, fcr_mw: float | None, afrr_step: float) -> None:
    if scenario.battery_only:
        raise InputError("demand.power: a battery-only scenario has no unit to qualify.")
    if scenario.step_s > _LONGEST_STEP_S:
        raise InputError(
            f"step_s: {scenario.step_s:g} s is too coarse for a deadline of {rules.FCR_HALF_S:g} s."
            f" Use {_LONGEST_STEP_S:g} s or less."
        )
    if fcr_mw is not None and not 0 < fcr_mw < inf:
        raise InputError(f"--fcr-mw: should be a power above zero, not {fcr_mw:g}.")
    if not _SMALLEST_AFRR_STEP <= afrr_step <= 0.5:
        raise InputError(
            f"--afrr-step: should be a fraction of the full opening, from {_SMALLEST_AFRR_STEP:g} "
            f"to 0.5, not {afrr_step:g}."
        )
    opening = scenario.dispatch.mean_opening
    if not (opening - afrr_step >= 0 and opening + afrr_step <= 1):
        raise InputError(
            f"dispatch.mean_opening: {opening:g} leaves no room for an aFRR step of {afrr_step:g} "
            "both ways. Move it, or give a smaller --afrr-step."
        )


def _promised_reserve(scenario: Scenario) -> tuple[float | None, str]:
    """P_rated · (Δf / f_nominal) / droop, in MW, and where that comes from."""
    no_inputs = {"grid.frequency": None, "dispatch": None, "service": None}
    one_step = scenario.with_changes({"duration_s": scenario.step_s, **no_inputs})
    plant = Assembly(with_circuit_of_fmu(one_step)).plant
    droop = plant and _library_parameter(plant.governor, "droop")
    rated_w = plant and _library_parameter(plant.unit, "turbine.ratedPower")
    if not (droop and rated_w):
        return None, "what the unit alone settles at"
    reserve_mw = rated_w / 1e6 * rules.FCR_STEP_HZ / scenario.grid.nominal_hz / droop
    return reserve_mw, f"{rated_w / 1e6:g} MW at {100 * droop:g} % droop"


def _library_parameter(binding: Binding, name: str) -> float | None:
    """Only of an FMU built here: in another tool's, the same name may mean something else."""
    equations = own_equations(binding.path)
    default = equations.parameters.get(name) if equations else None
    return None if default is None else float(binding.parameters.get(name, default))


def _settled_mw(response: Response) -> float:
    least_mw = _LEAST_RESERVE * abs(response.result.signal("reference_power_kw")).max() / 1000
    return max(rules.settled(response, response.power_mw["unit"]), float(least_mw), 1e-6)


def _warnings(scenario: Scenario, responses: list[Response]) -> Iterator[str]:
    if scenario.dispatch.setpoint or scenario.dispatch.power:
        key = "dispatch.power" if scenario.dispatch.power else "dispatch.setpoint"
        yield (
            f"{key}: is not used. The tests start from dispatch.mean_opening, "
            f"{scenario.dispatch.mean_opening:g}."
        )
    for response in responses:
        yield from response.result.summary["warnings"]
    for key, finding in (
        (
            "violations.count",
            "In {} the battery went beyond its limits; the excess is not counted.",
        ),
        ("controller.failed_solves", "In {} some of the controller's solves failed."),
    ):
        if tests := [each.signal.test for each in responses if each.result.summary[key]]:
            yield finding.format(" and ".join(tests))
