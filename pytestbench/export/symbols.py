"""The value of every declared name: a symbol, an expression of the parameters, or a number."""

import itertools
import math

import casadi as ca

from pytestbench.export import operations, syntax
from pytestbench.export.interpreter import EvaluationScope, Interpreter
from pytestbench.export.ode import Kind
from pytestbench.export.operations import Value, column, scalars
from pytestbench.export.syntax import Declaration, Expression, UnsupportedError, at


def element_names(declaration: Declaration) -> list[str]:
    if not declaration.shape:
        return [declaration.name]
    operations.limited(math.prod(declaration.shape))
    indices = itertools.product(*(range(1, size + 1) for size in declaration.shape))
    return [f"{declaration.name}[{','.join(map(str, index))}]" for index in indices]


def is_parameter(declaration: Declaration) -> bool:
    return declaration.prefix in ("parameter", "constant")


class Symbols:
    """Values are made on first use, so that a parameter may be bound to a later one."""

    def __init__(self, model: syntax.FlatModel) -> None:
        self._model = model
        self._values: dict[str, Value] = {}
        self._open: set[str] = set()
        self._varying = {"time"}
        self._frozen = _frozen_parameters(model)
        self.time = ca.SX.sym("time")
        self.defaults: dict[str, float] = {}  # of the settable parameters' elements
        self.interpreter = Interpreter(model.functions, self.value, self.varies)

    def elements(self, declaration: Declaration) -> list[ca.SX]:
        return scalars(self.value(declaration.name))

    def parameter_kind(self, declaration: Declaration) -> Kind:
        if self.defaults.keys() & element_names(declaration):
            return Kind.PARAMETER
        is_constant = column(self.elements(declaration)).is_constant()
        return Kind.CONSTANT if is_constant else Kind.DEPENDENT_PARAMETER

    def varies(self, expression: ca.SX) -> bool:
        return any(symbol.name() in self._varying for symbol in ca.symvar(expression))

    def at_defaults(self, expression: ca.SX) -> float:
        symbols = ca.symvar(expression)
        defaults = [ca.SX(self.defaults[symbol.name()]) for symbol in symbols]
        return float(ca.evalf(ca.substitute(expression, column(symbols), column(defaults))))

    def spread(self, expression: Expression, declaration: Declaration) -> list[ca.SX]:
        """One value for each element, from an array or from what `each` gave to all."""
        value = self.interpreter.value(
            expression, EvaluationScope(where=f" in the value of {declaration.name}")
        )
        elements, count = scalars(value), math.prod(declaration.shape)
        sizes = operations.shape(value)
        if count and sizes != declaration.shape[len(declaration.shape) - len(sizes) :]:
            raise UnsupportedError(f'a value of the wrong size for "{declaration.name}"')
        return elements * (count // len(elements)) if count else []

    def value(self, name: str) -> Value | None:
        declaration = self._model.declarations.get(name)
        if declaration is None:
            return self.time if name == "time" else None
        if name not in self._values:
            with at(declaration.place):
                if name in self._open:
                    raise syntax.ModelError(f'"{name}" is defined by itself.')
                self._open.add(name)
                elements = self._declare(declaration)
            self._values[name] = operations.reshaped(elements, declaration.shape)
        return self._values[name]

    def _declare(self, declaration: Declaration) -> list[ca.SX]:
        names = element_names(declaration)
        if not is_parameter(declaration) or not names:
            self._varying.update(names)
            return [ca.SX.sym(name) for name in names]
        if declaration.binding is None or False in declaration.fixed:
            raise UnsupportedError(
                f'the parameter "{declaration.name}", which has no value or has fixed=false',
                "Bind it to a value.",
            )
        with at(declaration.binding_place):
            bound = self.spread(declaration.binding, declaration)
        if self.varies(column(bound)):
            raise UnsupportedError(f'the parameter "{declaration.name}", whose value varies')
        if declaration.final or declaration.name in self._frozen or ca.symvar(column(bound)):
            return bound
        self.defaults.update(zip(names, map(float, bound), strict=True))
        return [ca.SX.sym(name) for name in names]


def _frozen_parameters(model: syntax.FlatModel) -> set[str]:
    """The parameters that are fixed at build time, with all that they depend on.

    A Real is never frozen unasked: its user would expect to be able to set it.
    """
    frozen: set[str] = set()

    def freeze(name: str, *, asked: bool) -> None:
        declaration = model.declarations.get(name.rpartition("[")[0] if name[-1] == "]" else name)
        if declaration is None or declaration.name in frozen or not is_parameter(declaration):
            return
        sources = syntax.names_in(declaration.binding) & model.declarations.keys()
        if declaration.type == "Real" and not (asked or declaration.final or sources):
            raise UnsupportedError(
                f'a structure or an Integer that depends on the Real parameter "{name}"',
                "Use an if-expression, or fix the parameter with annotation(Evaluate=true).",
            )
        frozen.add(declaration.name)
        for source in sorted(syntax.names_in(declaration.binding)):
            freeze(source, asked=asked)

    for item in model.declarations.values():
        if item.prefix == "constant" or (item.evaluate and not item.final):
            freeze(item.name, asked=True)
    for item in model.declarations.values():
        if item.type == "Integer":
            with at(item.place):
                freeze(item.name, asked=False)
    for use in model.structural:
        with at(use.place):
            for name in syntax.names_in(use.residual):
                freeze(name, asked=False)
    return frozen
