"""Symbolic execution of Modelica expressions and functions, which leaves CasADi scalars."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import casadi as ca

from pytestbench.export import operations, syntax
from pytestbench.export.operations import Value, scalars
from pytestbench.export.syntax import Expression, UnsupportedError, at

_MAX_CALL_DEPTH = 40
_WARNING_LEVEL = 1  # AssertionLevel.warning
# The operations that can make a NaN of finite numbers.
_PARTIAL = {ca.OP_DIV, ca.OP_SQRT, ca.OP_LOG, ca.OP_POW, ca.OP_CONSTPOW, ca.OP_ASIN, ca.OP_ACOS}


@dataclass(frozen=True)
class Check:
    """An assertion: `holds` is 1 while all is well."""

    holds: ca.SX
    message: str
    is_warning: bool = False


@dataclass(frozen=True)
class EvaluationScope:
    """Where an expression stands: the local names, and the condition under which it is reached."""

    names: dict[str, Value] = field(default_factory=dict)
    reached: ca.SX = field(default_factory=lambda: ca.SX(1))
    events: bool = True
    depth: int = 0
    where: str = ""  # for messages, such as " in the value of y"

    def given(self, condition: ca.SX) -> "EvaluationScope":
        return replace(self, names=dict(self.names), reached=ca.logic_and(self.reached, condition))


class Interpreter:
    """Evaluates expressions, and collects the derivatives, relations and assertions it meets."""

    def __init__(
        self,
        functions: Mapping[str, syntax.Function],
        look_up: Callable[[str], Value | None],
        varies: Callable[[ca.SX], bool],
    ) -> None:
        self._functions = functions
        self._look_up = look_up
        self._varies = varies
        self.derivatives: dict[str, ca.SX] = {}
        self.switches: list[ca.SX] = []
        self.checks: list[Check] = []

    def value(self, expression: Expression, scope: EvaluationScope) -> Value:
        match expression:
            case syntax.Literal(str()):
                raise UnsupportedError("a String outside the message of an assert")
            case syntax.Literal(number):
                return ca.SX(float(number))
            case syntax.Name(name):
                return scope.names[name] if name in scope.names else self._variable(name)
            case syntax.Member():
                return self._members(self._paths(expression, scope))
            case syntax.Index(base, subscripts):
                array = self.value(base, scope)
                return operations.subscripted(array, self._subscripts(subscripts, scope))
            case syntax.Operation():
                return self._operation(expression, scope)
            case syntax.Call():
                return self._call(expression, scope)
            case syntax.Conditional():
                return self._conditional(expression, scope)
            case syntax.Refusal(message):
                raise syntax.RefusalError(message)
            case syntax.Comprehension(element, index, values):
                return [
                    self.value(element, replace(scope, names=scope.names | {index: item}))
                    for item in self.value(values, scope)
                ]

    def check(self, assertion: syntax.Assertion, scope: EvaluationScope) -> None:
        with at(assertion.place):
            holds = self.value(assertion.condition, replace(scope, events=False))
            level = assertion.level and operations.integer(self.value(assertion.level, scope))
        holds = ca.logic_or(ca.logic_not(scope.reached), holds)
        self.checks.append(Check(holds, assertion.message, level == _WARNING_LEVEL))

    def _variable(self, name: str) -> Value:
        value = self._look_up(name)
        if value is not None:
            return value
        if element := re.fullmatch(r"(.+)\[([\d, ]+)\]", name):
            indices = [ca.SX(int(index)) for index in element[2].split(",")]
            return operations.subscripted(self._variable(element[1]), indices)
        raise UnsupportedError(f'the reference to "{name}"', "Name a Real, Integer or Boolean.")

    def _paths(self, expression: Expression, scope: EvaluationScope) -> Value:
        """The flat names that a reference such as `cell[i].port.v` stands for."""
        match expression:
            case syntax.Name(name):
                return name
            case syntax.Member(base, name):
                return operations.elementwise("{}.{}".format, self._paths(base, scope), name)
            case syntax.Index(base, subscripts) if None not in subscripts:
                indices = self._subscripts(subscripts, scope)
                if len(indices) == 1 or not any(isinstance(index, list) for index in indices):
                    return operations.elementwise(_indexed, self._paths(base, scope), *indices)
        raise UnsupportedError("this access to a member of a record or of an array of components")

    def _members(self, paths: Value) -> Value:
        return operations.elementwise(self._variable, paths)

    def _subscripts(
        self, items: Sequence[Expression | None], scope: EvaluationScope
    ) -> list[Value | None]:
        return [item and self.value(item, scope) for item in items]

    def _operation(self, operation: syntax.Operation, scope: EvaluationScope) -> Value:
        name = operation.name
        if name != "der" and name not in operations.OPERATIONS:
            raise UnsupportedError(f"the operator {name}()")
        if name == "noEvent":
            scope = replace(scope, events=False)
        arguments: list[Value] = []
        for argument in operation.arguments:
            # In x > 0 and log(x) > 1, the first operand guards the second.
            if name in ("and", "or") and arguments and not operations.shape(arguments[0]):
                scope = scope.given(arguments[0] if name == "and" else ca.logic_not(arguments[0]))
            arguments.append(self.value(argument, scope))
        if name == "der":
            return operations.elementwise(self._derivative, *arguments)
        result = operations.OPERATIONS[name](*arguments)
        if name in operations.RELATIONS:
            self._require_numbers(name, scalars(arguments), scope)
        elif name in ("min", "max"):  # they pass on a NaN in their first operand only
            self._require_numbers(name, scalars(arguments)[1:], scope)
        if scope.events and name in operations.RELATIONS:
            self.switches += filter(self._varies, scalars(result))
        if (
            scope.events
            and name in operations.STAIRCASES
            and any(map(self._varies, scalars(result)))
        ):
            raise UnsupportedError(f"the events of {name}()", "Put it inside noEvent().")
        return result

    def _require_numbers(
        self, name: str, operands: Sequence[ca.SX], scope: EvaluationScope
    ) -> None:
        """Assert that no operand is NaN. The comparison would merely be false, and hide that."""
        for operand in filter(_may_hide_nan, operands):
            is_number = ca.logic_or(operand < math.inf, operand > 0)
            message = f'An operand of "{name}" is not a number{scope.where}.'
            self.checks.append(Check(ca.logic_or(ca.logic_not(scope.reached), is_number), message))

    def _derivative(self, variable: ca.SX) -> ca.SX:
        if not self._varies(variable):
            return ca.SX(0)
        if not variable.is_symbolic():
            raise UnsupportedError("der() of an expression", "Apply it to a variable.")
        return self.derivatives.setdefault(variable.name(), ca.SX.sym(f"der({variable.name()})"))

    def _conditional(self, conditional: syntax.Conditional, scope: EvaluationScope) -> Value:
        condition = self.value(conditional.condition, scope)
        if condition.is_constant():
            return self.value(
                conditional.then if float(condition) else conditional.otherwise, scope
            )
        then = self.value(conditional.then, scope.given(condition))
        otherwise = self.value(conditional.otherwise, scope.given(ca.logic_not(condition)))
        return operations.select(condition, then, otherwise)

    def _call(self, call: syntax.Call, scope: EvaluationScope) -> Value:
        function = self._functions.get(call.function)
        if not function or not function.outputs or len(call.arguments) > len(function.inputs):
            raise UnsupportedError(f"the call of {call.function}()")
        if scope.depth > _MAX_CALL_DEPTH:
            raise UnsupportedError(f"the recursion of {call.function}()", "Write a for-loop.")
        return self._apply(function, [self.value(item, scope) for item in call.arguments], scope)

    def _apply(
        self, function: syntax.Function, arguments: list[Value], caller: EvaluationScope
    ) -> Value:
        pairs = list(zip(function.inputs, arguments, strict=False))
        extra = [len(operations.shape(value)) > len(local.shape) for local, value in pairs]
        if any(extra):  # called on an array where it takes a scalar: apply it to each element
            return [
                self._apply(
                    function,
                    [
                        value[i] if many else value
                        for value, many in zip(arguments, extra, strict=True)
                    ],
                    caller,
                )
                for i in range(len(arguments[extra.index(True)]))
            ]
        names = {local.name: value for local, value in pairs}
        scope = replace(caller, names=names, events=False, depth=caller.depth + 1)
        with at(function.place):
            self._declare([*function.inputs, *function.outputs, *function.protected], scope)
            self._run(function.body, scope)
        return names[function.outputs[0].name]

    def _declare(self, variables: list[syntax.Local], scope: EvaluationScope) -> None:
        """Give each its default, or NaN until assigned. A default may use a later variable."""
        pending = [local for local in variables if local.name not in scope.names]
        while pending:
            waiting = {local.name for local in pending}
            local = next(
                (item for item in pending if not waiting & syntax.names_in(item)), pending[0]
            )
            pending.remove(local)
            if local.default:
                scope.names[local.name] = self.value(local.default, scope)
                continue
            sizes = self._subscripts(local.shape, scope)
            lengths = [0 if size is None else operations.integer(size) for size in sizes]
            scope.names[local.name] = operations.filled(ca.SX(math.nan), lengths)

    def _run(self, body: Sequence[syntax.Statement], scope: EvaluationScope) -> None:
        for statement in body:
            match statement:
                case syntax.AssignmentStatement(name, subscripts, value):
                    scope.names[name] = operations.assigned(
                        scope.names[name],
                        self._subscripts(subscripts, scope),
                        self.value(value, scope),
                    )
                case syntax.ForLoop():
                    self._loop(statement, scope)
                case syntax.IfStatement():
                    self._branch(statement, scope)
                case syntax.Assertion():
                    self.check(statement, scope)

    def _loop(self, loop: syntax.ForLoop, scope: EvaluationScope) -> None:
        hidden = scope.names.get(loop.index)
        for item in self.value(loop.values, scope):
            scope.names[loop.index] = item
            self._run(loop.body, scope)
        scope.names.pop(loop.index, None)
        if hidden is not None:
            scope.names[loop.index] = hidden

    def _branch(self, branch: syntax.IfStatement, scope: EvaluationScope) -> None:
        condition = self.value(branch.condition, scope)
        if condition.is_constant():
            self._run(branch.then if float(condition) else branch.otherwise, scope)
            return
        then, otherwise = scope.given(condition), scope.given(ca.logic_not(condition))
        self._run(branch.then, then)
        self._run(branch.otherwise, otherwise)
        for name in scope.names:
            if then.names[name] is not otherwise.names[name]:
                scope.names[name] = operations.select(
                    condition, then.names[name], otherwise.names[name]
                )


def _may_hide_nan(operand: ca.SX) -> bool:
    """Whether a domain error could make this operand NaN. Variables are checked elsewhere."""
    if operand.is_constant():
        return math.isnan(float(operand))
    if operand.is_symbolic():
        return False
    function = ca.Function("operand", ca.symvar(operand), [operand])
    return any(function.instruction_id(i) in _PARTIAL for i in range(function.n_instructions()))


def _indexed(path: str, *indices: ca.SX) -> str:
    return f"{path}[{','.join(str(operations.integer(index)) for index in indices)}]"
