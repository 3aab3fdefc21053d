"""A model as an explicit ordinary differential equation, in CasADi expressions."""

from dataclasses import dataclass
from enum import Enum, auto

import casadi as ca

from pytestbench.export.interpreter import Check
from pytestbench.export.operations import column

TOLERANCE_NAME = "integratorTolerance"
DEFAULT_TOLERANCE = 1e-5


class Kind(Enum):
    """The kinds of variable, in the order of their value references."""

    TOLERANCE = auto()
    PARAMETER = auto()
    INPUT = auto()
    STATE = auto()
    DERIVATIVE = auto()
    ALGEBRAIC = auto()
    DEPENDENT_PARAMETER = auto()
    CONSTANT = auto()


@dataclass(frozen=True)
class OdeVariable:
    """One scalar. Its value is a symbol or an expression of time, parameters, inputs, states."""

    name: str
    kind: Kind
    value: ca.SX
    type: str = "Real"
    is_output: bool = False
    start: float | None = None
    minimum: float | None = None
    maximum: float | None = None
    nominal: float | None = None
    unit: str = ""
    display_unit: str = ""
    description: str = ""


@dataclass(frozen=True)
class Ode:
    name: str
    description: str
    time: ca.SX
    variables: list[OdeVariable]  # sorted by kind; a variable's position is its value reference
    initial_residual: ca.SX
    initial_guess: ca.SX
    state_nominals: ca.SX  # of the parameters
    switches: ca.SX  # relations outside noEvent
    checks: list[Check]
    initial_checks: list[Check]

    @property
    def identifier(self) -> str:
        """The name of the shared library."""
        return "".join(
            letter if letter.isascii() and letter.isalnum() else "_"
            for letter in self.name.rpartition(".")[2]
        )

    @property
    def outputs(self) -> list[OdeVariable]:
        return [variable for variable in self.variables if variable.is_output]

    def of(self, *kinds: Kind) -> list[OdeVariable]:
        return [variable for variable in self.variables if variable.kind in kinds]

    def values(self, *kinds: Kind) -> ca.SX:
        return column([variable.value for variable in self.of(*kinds)])
