"""A role is a set of ports. Any FMU that has them can fill it."""

from collections.abc import Iterable
from typing import NamedTuple

from pytestbench.core.errors import InputError, did_you_mean


class RolePort(NamedTuple):
    name: str
    unit: str
    synonyms: str = ""
    """Words that other models use for it, from which names are suggested."""
    optional: bool = False
    without: str = ""
    """What a run loses without this optional signal, if that deserves a warning."""


class Role(NamedTuple):
    name: str
    shipped: str
    inputs: tuple[RolePort, ...]
    outputs: tuple[RolePort, ...]
    parameters: tuple[str, ...]
    """The parameters that a run can set, by the shipped FMU's names. `ports` may map them."""
    has_heads: bool = False

    @property
    def input_names(self) -> tuple[str, ...]:
        return tuple(signal.name for signal in self.inputs)

    def with_inputs(self, names: Iterable[str]) -> "Role":
        """The role with these further inputs of one FMU added to its own."""
        others = (RolePort(name, "") for name in names if name not in self.input_names)
        return self._replace(inputs=(*self.inputs, *others))

    @property
    def signals(self) -> tuple[RolePort, ...]:
        return (*self.inputs, *self.outputs, *([HEADS] if self.has_heads else []))


HEADS = RolePort("head", "m", "h heads pressure", optional=True)

_VANE_COMMAND = RolePort("vaneCommand", "1", "y u gate opening gv guide ref cmd")
_GRID_FREQUENCY = RolePort("gridFrequency", "Hz", "f df freq")
_ELECTRICAL_POWER = RolePort("electricalPower", "W", "p pe pel gen el elec")
_SPEED = RolePort("speed", "rad/s", "w n omega rpm")
_TORQUE = RolePort("torque", "N.m", "t tau shaft")
_HYDRAULIC = (
    RolePort("turbineHead", "m", "h net pressure"),
    RolePort("discharge", "m3/s", "q flow vdot"),
    RolePort("vaneOpening", "1", "y gate gv guide position"),
)
_SURGE_LEVEL = RolePort("surgeLevel", "m", "z tank shaft", optional=True)
_BLADES = (
    RolePort("bladeOpening", "1", "beta runner pitch position", optional=True),
    RolePort("offCamLoss", "W", "p", optional=True),
)
_UNCOUNTED = "it is unknown whether the battery keeps its limits"
_GRID = ("nominalFrequency",)
_TURBINE = ("turbine.openingTable", "turbine.dischargeTable", "turbine.torqueTable")
_CIRCUIT = (
    *("initialSoc", "energyCapacity", "ratedPower", "voltageMin", "voltageMax", "currentMax"),
    *("socTable", "ocvTable", "resistanceTable"),
    *("converterEfficiency", "auxiliaryPower", "delayTime"),
)

ROLES = {
    role.name: role
    for role in (
        Role(
            "unit",
            "HydroUnit",
            (_VANE_COMMAND, _GRID_FREQUENCY),
            (
                _ELECTRICAL_POWER,
                *_HYDRAULIC,
                _SPEED._replace(optional=True),
                _SURGE_LEVEL,
                *_BLADES,
            ),
            (*_GRID, *_TURBINE),
            has_heads=True,
        ),
        Role(
            "hydraulics",
            "Hydraulics",
            (_VANE_COMMAND, _SPEED),
            (_TORQUE, *_HYDRAULIC, _SURGE_LEVEL, *_BLADES),
            (*_GRID, *_TURBINE),
            has_heads=True,
        ),
        Role(
            "generator", "Generator", (_TORQUE, _GRID_FREQUENCY), (_ELECTRICAL_POWER, _SPEED), _GRID
        ),
        Role(
            "governor",
            "Governor",
            (_GRID_FREQUENCY, RolePort("setpoint", "1", "ref set sp")),
            (RolePort("vaneReference", "1", "y gate opening gv guide"),),
            (*_GRID, "openingMin", "openingMax"),
        ),
        Role(
            "battery",
            "Battery",
            (RolePort("powerSetpoint", "W", "p pref pset ref set cmd"),),
            (
                RolePort("power", "W", "p"),
                RolePort("current", "A", "i", optional=True, without=_UNCOUNTED),
                RolePort("voltage", "V", "u v", optional=True, without=_UNCOUNTED),
                RolePort("soc", "1", "charge"),
            ),
            _CIRCUIT,
        ),
        Role(
            "grid",
            "Grid",
            (RolePort("addedPower", "W", "p dp gen plant"), RolePort("imbalance", "W", "load dp")),
            (_GRID_FREQUENCY,),
            (*_GRID, "kineticEnergy", "damping"),
        ),
    )
}


def role_named(name: str) -> Role:
    if name not in ROLES:
        hint = did_you_mean(name, ROLES)
        raise InputError(f'"{name}" is not a role.{hint} The roles are {", ".join(ROLES)}.')
    return ROLES[name]
