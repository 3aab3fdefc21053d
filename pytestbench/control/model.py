"""The unit as controllers know it: the equations that its FMU was built from."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import casadi as ca
import numpy as np
from scipy.linalg import expm

from pytestbench.core.arrays import FloatArray
from pytestbench.export.equations import Equations

INPUTS = ("vaneCommand", "gridFrequency")
SCALAR_OUTPUTS = ("turbineHead", "discharge", "vaneOpening", "electricalPower")

# Rows of the output vector.
MEASURED = slice(0, 3)
OPENING = 2
POWER = 3
HEADS = slice(4, None)


@dataclass(frozen=True)
class Linearisation:
    """The unit near one equilibrium, over the vector z = (state, command, frequency, 1).

    The constant entry keeps z in absolute terms, so it stays valid from one equilibrium to the
    next. With the inputs held, dz/dt = dynamics·z and the outputs are outputs·z.
    """

    equilibrium: FloatArray
    dynamics: FloatArray
    outputs: FloatArray

    def transition(self, seconds: float) -> FloatArray:
        """The matrix that carries z forward while the inputs are held."""
        return np.asarray(expm(self.dynamics * seconds))

    @cached_property
    def steady_heads(self) -> tuple[FloatArray, FloatArray]:
        """Offset and slope of each element's steady head against the opening."""
        states = slice(0, COMMAND)
        shift = -np.linalg.solve(self.dynamics[states, states], self.dynamics[states, COMMAND])
        change = self.outputs[:, states] @ shift + self.outputs[:, COMMAND]
        here = self.outputs @ self.equilibrium
        slope_m = change[HEADS] / change[OPENING]
        return here[HEADS] - slope_m * here[OPENING], slope_m

    def surge(self) -> FloatArray:
        """Rows that give each head less its steady value at the present opening, in metres."""
        offset_m, slope_m = self.steady_heads
        rows = self.outputs[HEADS] - np.outer(slope_m, self.outputs[OPENING])
        rows[:, ONE] -= offset_m
        return np.asarray(rows)


# The last entries of z.
COMMAND, FREQUENCY, ONE = -3, -2, -1


def describes_a_unit(equations: Equations) -> bool:
    """Whether the equations have the ports of the `unit` role, by the role's own names."""
    outputs = {*SCALAR_OUTPUTS, "head[1]"}
    return set(equations.inputs) == set(INPUTS) and outputs <= set(equations.outputs)


class UnitModel:
    """dx/dt = derivatives(x, u) and y = outputs(x, u), with u = (command, frequency)."""

    def __init__(
        self, equations: Equations, parameters: Mapping[str, float], nominal_hz: float
    ) -> None:
        self.nominal_hz = nominal_hz
        self.parameters = {
            name: parameters.get(name, default) for name, default in equations.parameters.items()
        }
        self.state_nominals = np.asarray(equations.state_nominals, dtype=float)
        self._equations = equations
        self._input_order = [INPUTS.index(name) for name in equations.inputs]

        state, inputs = ca.SX.sym("x", len(equations.states)), ca.SX.sym("u", len(INPUTS))
        arguments = (state, inputs[self._input_order], list(self.parameters.values()))
        heads = [name for name in equations.outputs if name.startswith("head[")]
        heads.append("turbineHead")  # half an element beyond the last, where the surge is highest
        self.head_count = len(heads)
        rows = [equations.outputs.index(name) for name in (*SCALAR_OUTPUTS, *heads)]
        rates = ca.densify(equations.derivatives(*arguments))
        outputs = ca.densify(equations.output_values(*arguments)[rows])
        self.derivatives = ca.Function("derivatives", [state, inputs], [rates])
        self.outputs = ca.Function("outputs", [state, inputs], [outputs])

        both, point = ca.vertcat(rates, outputs), ca.vertcat(state, inputs)
        self._expansion = ca.Function("expansion", [point], [both, ca.jacobian(both, point)])

    def steady_state(self, opening: float, frequency_hz: float) -> FloatArray:
        inputs = np.array([opening, frequency_hz])[self._input_order]
        values = np.array(list(self.parameters.values()))
        return np.asarray(self._equations.initial_state(inputs, values))

    def steady_heads_m(self, opening: float) -> FloatArray:
        state = self.steady_state(opening, self.nominal_hz)
        return np.asarray(self.outputs(state, [opening, self.nominal_hz]).full()[HEADS, 0])

    def linearise(self, opening: float) -> Linearisation:
        state = self.steady_state(opening, self.nominal_hz)
        point = np.append(state, [opening, self.nominal_hz])
        value, jacobian = (matrix.full() for matrix in self._expansion(point))
        affine = np.column_stack([jacobian, value[:, 0] - jacobian @ point])
        held_inputs = np.zeros((3, point.size + 1))
        return Linearisation(
            equilibrium=np.append(point, 1.0),
            dynamics=np.vstack([affine[: state.size], held_inputs]),
            outputs=affine[state.size :],
        )
