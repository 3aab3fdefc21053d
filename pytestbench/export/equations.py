"""The equations that a built FMU carries, so that a controller can predict with them."""

import json
import zipfile
import zlib
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from pytestbench.core.arrays import FloatArray
from pytestbench.core.errors import InputError, SimulationError
from pytestbench.core.formats import Format
from pytestbench.export.graph import graph_of
from pytestbench.export.newton import solve_block
from pytestbench.export.ode import Kind, Ode
from pytestbench.export.operations import column
from pytestbench.export.sorting import EquationBlock, blocks_of

# FMI 2.0 keeps "extra" for tools' own files, each under a name in reverse domain notation.
EQUATIONS_PATH = "extra/org.pytestbench/equations.json"
FORMAT = Format()
_NEEDED = {"states", "inputs", "outputs", "parameters", "state_nominals", "function"}
_MOST_BYTES = 256 * 2**20


@dataclass(frozen=True)
class Equations:
    """dx/dt = derivatives(x, u, p), in the order of `states`, `inputs` and `parameters`."""

    states: tuple[str, ...]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    parameters: dict[str, float]  # the settable ones with their defaults; a Boolean is 0 or 1
    state_nominals: FloatArray  # at the default parameters
    derivatives: ca.Function  # (x, u, p)
    output_values: ca.Function  # (x, u, p)
    initial_residual: ca.Function  # (x, u, p)
    initial_guess: ca.Function  # (u, p)

    def initial_state(self, u: ArrayLike, p: ArrayLike) -> FloatArray:
        """The state that the FMU starts in, given these inputs and parameters."""
        inputs, parameters = _vector(u, len(self.inputs)), _vector(p, len(self.parameters))
        function, blocks = self._initial_system
        state: FloatArray = self.initial_guess(inputs, parameters).full().ravel()
        residual, jacobian = np.empty(state.size), np.empty(state.size**2)
        # CasADi evaluates in place on these arrays, many times faster than by a call.
        buffer, evaluate = function.buffer()
        for position, array in enumerate((state, inputs, parameters)):
            buffer.set_arg(position, array.data)
        for position, array in enumerate((residual, jacobian)):
            buffer.set_res(position, array.data)

        def system(_state: FloatArray) -> tuple[FloatArray, FloatArray]:
            evaluate()
            return residual, jacobian.reshape(state.size, state.size).T

        for block in blocks:
            if not solve_block(system, block, state, self.state_nominals):
                names = ", ".join(self.states[index] for index in block.columns[:3])
                raise SimulationError(
                    f"The initial equations have no solution for {names} near the start values, "
                    f"with the inputs {dict(zip(self.inputs, inputs.tolist(), strict=True))}."
                )
        return state

    @cached_property
    def _initial_system(self) -> tuple[ca.Function, list[EquationBlock]]:
        symbols = self.initial_residual.sx_in()
        residual = ca.densify(self.initial_residual(*symbols))
        jacobian = ca.jacobian(residual, symbols[0])
        function = ca.Function("initial_system", symbols, [residual, ca.densify(jacobian)])
        return function, blocks_of(jacobian.sparsity())


def _vector(values: ArrayLike, size: int) -> FloatArray:
    vector = np.array(values, dtype=np.float64).ravel()
    if vector.size != size:
        raise InputError(f"Expected {size} values, not {vector.size}.")
    return vector


def serialise_equations(ode: Ode) -> bytes:
    symbols = [ode.time, *(ode.values(kind) for kind in (Kind.STATE, Kind.INPUT, Kind.PARAMETER))]
    results = [
        ode.values(Kind.DERIVATIVE),
        column([output.value for output in ode.outputs]),
        ode.initial_residual,
        ode.initial_guess,
    ]
    results = ca.cse(results)
    content = {
        "format_version": FORMAT.version,
        "states": [state.name for state in ode.of(Kind.STATE)],
        "inputs": [port.name for port in ode.of(Kind.INPUT)],
        "outputs": [port.name for port in ode.outputs],
        "parameters": {parameter.name: parameter.start for parameter in ode.of(Kind.PARAMETER)},
        "state_nominals": [state.nominal or 1.0 for state in ode.of(Kind.STATE)],
        "function": ca.Function("model", symbols, results).serialize(),
        # CasADi's own serialisation is quick to read, but other versions of CasADi may not read it.
        "operations": _as_operations(symbols, results),
    }
    return json.dumps(content, indent=1).encode()


def _as_operations(symbols: list[ca.SX], results: list[ca.SX]) -> str:
    """The expressions as text, such as "INPUT 1 0;CONST 2.0;MUL 0 1;RESULT 2".

    Operands are earlier operations, by number. An INPUT names one of time, states, inputs and
    parameters, and its element.
    """
    names = {getattr(ca, name): name[3:] for name in dir(ca) if name.startswith("OP_")}
    nodes, outputs = graph_of(symbols, results)
    steps = [(names[node.operation], *(node.operands or [node.number])) for node in nodes]
    steps += [("RESULT", *output) for output in outputs]
    return ";".join(" ".join(map(str, step)) for step in steps)


def _from_operations(content: dict[str, Any]) -> ca.Function:
    sizes = [1, *(len(content[kind]) for kind in ("states", "inputs", "parameters"))]
    symbols = [ca.SX.sym(name, size) for name, size in zip("txup", sizes, strict=True)]
    nodes: list[ca.SX] = []
    results = []
    for name, *words in map(str.split, content["operations"].split(";")):
        if name == "CONST":
            nodes.append(ca.SX(float(words[0])))
        elif name == "INPUT":
            nodes.append(symbols[int(words[0])][int(words[1])])
        elif name == "RESULT":
            results.append(column([nodes[int(word)] for word in words]))
        else:
            apply = ca.SX.unary if len(words) == 1 else ca.SX.binary
            nodes.append(apply(getattr(ca, f"OP_{name}"), *(nodes[int(word)] for word in words)))
    return ca.Function("model", symbols, results)


def _model(content: dict[str, Any], fmu_path: Path) -> ca.Function:
    with suppress(RuntimeError):
        model = ca.Function.deserialize(content["function"])
        model.sx_in()  # it may have read nothing without complaint
        return model
    with suppress(LookupError, AttributeError, ValueError, RuntimeError):
        return _from_operations(content)
    raise InputError(
        f"{fmu_path}: CasADi {ca.__version__} cannot read its equations. Rebuild the FMU with "
        '"pytestbench build MODEL --package PACKAGE", after which any CasADi can. Or install the '
        "CasADi with which it was built, most likely 3.8.2."
    )


def load_equations(fmu_path: Path) -> Equations:
    content = _read(fmu_path)
    model = _model(content, fmu_path)
    time, x, u, p = model.sx_in()
    derivatives, outputs, residual, guess = model(time, x, u, p)
    if ca.depends_on(ca.vertcat(derivatives, outputs, residual), time):
        raise InputError(f"{fmu_path}: its equations depend on time. Make that signal an input.")

    def function(name: str, result: ca.SX) -> ca.Function:
        return ca.Function(name, [x, u, p], [result], ["x", "u", "p"], [name])

    return Equations(
        states=tuple(content["states"]),
        inputs=tuple(content["inputs"]),
        outputs=tuple(content["outputs"]),
        parameters=content["parameters"],
        state_nominals=np.array(content["state_nominals"]),
        derivatives=function("derivatives", derivatives),
        output_values=function("output_values", outputs),
        initial_residual=function("initial_residual", residual),
        initial_guess=ca.Function("initial_guess", [u, p], [guess], ["u", "p"], ["x"]),
    )


def _read(fmu_path: Path) -> dict[str, Any]:
    try:
        with zipfile.ZipFile(fmu_path) as archive:
            if archive.getinfo(EQUATIONS_PATH).file_size > _MOST_BYTES:
                raise ValueError(f"its equations take more than {_MOST_BYTES >> 20} MiB")
            content = json.loads(archive.read(EQUATIONS_PATH))
    except KeyError:
        raise InputError(
            f'{fmu_path}: carries no equations. Only an FMU from "pytestbench build" does.'
        ) from None
    except (OSError, ValueError, RecursionError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{fmu_path}: cannot be read as an FMU: {error}.") from None
    place = f"{fmu_path}: the file of its equations"
    content = FORMAT.upgraded(content, place) if isinstance(content, dict) else {}
    if not content.keys() >= _NEEDED:
        raise InputError(f'{place} is damaged. Rebuild the FMU with "pytestbench build".')
    return content
