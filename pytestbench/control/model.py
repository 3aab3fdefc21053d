"""The controllers' model of the unit: the equations that its FMU was built from."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import casadi as ca
import numpy as np
import scipy  # its linalg is slow to load, and is loaded on first use

from pytestbench.core.arrays import FloatArray
from pytestbench.export.equations import Equations

VANES, FREQUENCY = "vaneCommand", "gridFrequency"
MEASURED = ("turbineHead", "discharge", "vaneOpening")
POWER = "electricalPower"


@dataclass(frozen=True)
class Layout:
    """Where each named quantity stands in z = (states, inputs, 1), and among the outputs.

    The constant entry keeps z in absolute terms, so it stays valid from one equilibrium to the
    next.
    """

    state_count: int
    input_names: tuple[str, ...]
    head_names: tuple[str, ...]

    @property
    def size(self) -> int:
        return self.state_count + len(self.input_names) + 1

    @cached_property
    def states(self) -> slice:
        return slice(self.state_count)

    @property
    def inputs(self) -> slice:
        return slice(self.state_count, self.one)

    @property
    def one(self) -> int:
        return self.size - 1

    def input(self, name: str) -> int:
        return self.state_count + self.input_names.index(name)

    @property
    def output_names(self) -> tuple[str, ...]:
        return (*MEASURED, POWER, *self.head_names)

    @property
    def measured(self) -> slice:
        return slice(len(MEASURED))

    @property
    def heads(self) -> slice:
        return slice(len(self.output_names) - len(self.head_names), None)

    def output(self, name: str) -> int:
        return self.output_names.index(name)


@dataclass(frozen=True)
class Linearisation:
    """The unit near one equilibrium.

    With the inputs held, dz/dt = dynamics·z and the outputs are outputs·z.
    """

    layout: Layout
    equilibrium: FloatArray
    dynamics: FloatArray
    outputs: FloatArray

    def transition(self, seconds: float) -> FloatArray:
        """The matrix that carries z forward while the inputs are held."""
        return np.asarray(scipy.linalg.expm(self.dynamics * seconds))

    @cached_property
    def steady_heads(self) -> tuple[FloatArray, FloatArray]:
        """Offset and slope of each element's steady head against the opening."""
        layout = self.layout
        states, vanes, opening = layout.states, layout.input(VANES), layout.output("vaneOpening")
        shift = -np.linalg.solve(self.dynamics[states, states], self.dynamics[states, vanes])
        change = self.outputs[:, states] @ shift + self.outputs[:, vanes]
        here = self.outputs @ self.equilibrium
        slope_m = change[layout.heads] / change[opening]
        return here[layout.heads] - slope_m * here[opening], slope_m

    def surge(self) -> FloatArray:
        """Rows that give the dynamic heads: each head less its steady value at this opening."""
        offset_m, slope_m = self.steady_heads
        opening = self.outputs[self.layout.output("vaneOpening")]
        rows = self.outputs[self.layout.heads] - np.outer(slope_m, opening)
        rows[:, self.layout.one] -= offset_m
        return np.asarray(rows)


def describes_a_unit(equations: Equations) -> bool:
    """Whether the equations have the ports of the `unit` role, by the role's own names."""
    outputs = {*MEASURED, POWER, "head[1]"}
    return set(equations.inputs) == {VANES, FREQUENCY} and outputs <= set(equations.outputs)


class UnitModel:
    """dx/dt = derivatives(x, u) and y = outputs(x, u), in the order of `layout`.

    `others` gives the value at rest of each input besides the vanes and the frequency.
    """

    def __init__(
        self,
        equations: Equations,
        parameters: Mapping[str, float],
        nominal_hz: float,
        others: Mapping[str, float] | None = None,
    ) -> None:
        self._at_rest = {VANES: 0.0, **(others or {}), FREQUENCY: nominal_hz}
        self.parameters = {
            name: parameters.get(name, default) for name, default in equations.parameters.items()
        }
        self.rate_limit_per_s = self.parameters.get("servo.rateLimit", np.inf)
        self.state_nominals = np.asarray(equations.state_nominals, dtype=float)
        heads = [name for name in equations.outputs if name.startswith("head[")]
        heads.append("turbineHead")  # half an element beyond the last, where waves are highest
        self.layout = Layout(len(equations.states), tuple(self._at_rest), tuple(heads))
        self._equations = equations
        self._input_order = [self.layout.input_names.index(name) for name in equations.inputs]

        state, inputs = ca.SX.sym("x", len(equations.states)), ca.SX.sym("u", len(self._at_rest))
        arguments = (state, inputs[self._input_order], list(self.parameters.values()))
        rows = [equations.outputs.index(name) for name in self.layout.output_names]
        rates = ca.densify(equations.derivatives(*arguments))
        outputs = ca.densify(equations.output_values(*arguments)[rows])
        self.derivatives = ca.Function("derivatives", [state, inputs], [rates])
        self.outputs = ca.Function("outputs", [state, inputs], [outputs])

        both, point = ca.vertcat(rates, outputs), ca.vertcat(state, inputs)
        self._expansion = ca.Function("expansion", [point], [both, ca.jacobian(both, point)])

    def equilibrium(self, inputs: Mapping[str, float]) -> FloatArray:
        """z, with these inputs held and the others at rest."""
        held = np.array(list({**self._at_rest, **inputs}.values()), dtype=float)
        values = np.array(list(self.parameters.values()))
        state = self._equations.initial_state(held[self._input_order], values)
        return np.concatenate([state, held, [1.0]])

    def outputs_at(self, z: FloatArray) -> FloatArray:
        values = self.outputs(z[self.layout.states], z[self.layout.inputs])
        return np.asarray(values.full()[:, 0])

    def steady_heads_m(self, opening: float) -> FloatArray:
        return self.outputs_at(self.equilibrium({VANES: opening}))[self.layout.heads]

    def idle_states(self, opening: float) -> list[str]:
        """The states whose derivative depends on nothing near this equilibrium."""
        rows = zip(self._equations.states, self.linearise(opening).dynamics, strict=False)
        return [name for name, row in rows if not row.any()]

    def linearise(self, opening: float) -> Linearisation:
        layout, z = self.layout, self.equilibrium({VANES: opening})
        point = z[: layout.one]
        value, jacobian = (matrix.full() for matrix in self._expansion(point))
        affine = np.column_stack([jacobian, value[:, 0] - jacobian @ point])
        held = np.zeros((layout.size - layout.state_count, layout.size))
        return Linearisation(
            layout,
            equilibrium=z,
            dynamics=np.vstack([affine[layout.states], held]),
            outputs=affine[layout.state_count :],
        )
