"""Calls of functions and of record constructors, and the text of the functions that are called.

A function is written once for each output that is used, with its records taken apart.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from pytestbench.core.errors import InputError, did_you_mean
from pytestbench.export import syntax
from pytestbench.export.frontend import lookup, modifiers, primitives, tree
from pytestbench.export.frontend.instances import Class, ClassInstance, Home, ModelComponent, Scope
from pytestbench.export.frontend.primitives import STRING, Fields
from pytestbench.export.frontend.source import SourceLine, bracketed, grouped, printed
from pytestbench.export.syntax import (
    Expression,
    Literal,
    ModelError,
    Name,
    Operation,
    UnsupportedError,
    at,
    fail,
    refuse,
)

if TYPE_CHECKING:
    from pytestbench.export.frontend.expressions import Expressions


class Functions:
    def __init__(
        self, expressions: Expressions, forward: Callable[[ModelComponent, Scope], Expression]
    ) -> None:
        self._expressions = expressions
        self._source = expressions.source
        self._forward = forward
        self._names: dict[tuple[ClassInstance, ModelComponent | None], str] = {}
        self._locals: dict[ModelComponent, str] = {}

    def call(
        self, call: tree.WrittenCall, scope: Scope, fields: Fields, output: int | None
    ) -> Expression:
        """One output of a call. With none, the result is true, once its asserts have passed."""
        callee = lookup.find_class(call.function, scope, is_called=True)
        if callee.definition.kind == "record":
            return self._constructed(callee, call, scope, fields)
        function, place = callee.instance, scope.place(call.function.line)
        if function.kind != "function" or function.is_partial:
            raise ModelError(f"{call.function} is not a function, or it is partial.")
        result = None
        if output is not None:
            outputs = _declared(function, "output")
            if output >= len(outputs):
                raise ModelError(f"{call.function}() has only {len(outputs)} outputs.")
            result = _member(outputs[output], fields, place)
            if result.prototype.primitive == STRING:
                return Literal("...")
        arguments = tuple(self._arguments(call, function, scope))
        return syntax.Call(self._written(function, result, place), arguments)

    def result_type(self, call: tree.WrittenCall, scope: Scope) -> ClassInstance | None:
        callee = lookup.find_class(call.function, scope, is_called=True).instance
        if callee.kind == "record":
            return callee
        return next((item.prototype for item in _declared(callee, "output")), None)

    def is_error(self, call: tree.WrittenCall, scope: Scope) -> bool:
        """Whether this calls the Standard Library's error function, which always fails."""
        callee = lookup.find_class(call.function, scope, is_called=True)
        return callee.path == ".Modelica.Utilities.Streams.error"

    def local_name(self, component: ModelComponent) -> str:
        holder = component.parent.component
        if holder and holder.dimensions:
            raise UnsupportedError("an array of records in a function", "Pass its members.")
        if component not in self._locals:
            self._locals[component] = self._source.unique(component.name)
        return self._locals[component]

    def _arguments(
        self, call: tree.WrittenCall, function: ClassInstance, scope: Scope
    ) -> Iterator[Expression]:
        inputs = _declared(function, "input")
        given, by_name = _matched(call, inputs), False
        for item in inputs:
            for fields, local in _primitives(item):
                layer = modifiers.valued(local.element.layers)
                if item.name in given:
                    value = self._expressions.resolve(given[item.name], scope, fields)
                elif layer is None:
                    raise ModelError(f'{call.function}() needs its input "{item.name}".')
                elif self._default(local) is None:
                    value = self._forward(local, scope)
                else:
                    by_name = True
                    continue
                yield Operation("=", (Name(self.local_name(local)), value)) if by_name else value

    def _default(self, local: ModelComponent) -> Expression | None:
        """The value in the function's text, which cannot name a variable of the model."""
        layer = modifiers.valued(local.element.layers)
        value = self._expressions.given(layer) if layer else None
        is_from_model = layer and layer.scope.instance and layer.scope.instance.home is Home.MODEL
        return None if is_from_model and syntax.names_in(value) else value

    def _constructed(
        self, record: Class, call: tree.WrittenCall, scope: Scope, fields: Fields
    ) -> Expression:
        """A constructor is an instance of the record that is modified by the arguments."""
        if not fields:
            raise UnsupportedError(f"the record {call.function}() as a whole", "Use its members.")
        if "operator" in record.prefixes:
            raise UnsupportedError(f"the operator record {call.function}", "Use a plain record.")
        line = call.function.line
        inputs = [item for item in record.instance.components() if not item.is_settled]
        arguments = tuple(
            tree.Modification(name, value=value, line=line)
            for name, value in _matched(call, inputs).items()
        )
        instance = ClassInstance(record, record.path, Home.NOWHERE, blame=scope.blame_for(line))
        instance.expand(modifiers.written(tree.Modification(arguments=arguments), scope))
        parts, place = [*map(tree.NamePart, fields)], scope.place(line)
        first = lookup.find_component(instance, fields[0], place)
        return self._expressions.constant(lookup.find_chain(first, parts, place), parts, scope)

    def _written(
        self, function: ClassInstance, result: ModelComponent | None, called_at: str
    ) -> str:
        """The name of the function that gives this result."""
        if (function, result) in self._names:
            return self._names[function, result]
        definition = function.of.definition
        if any(scope.definition and scope.definition.is_external for scope in function.scopes):
            refuse(called_at, f'the external function "{function.path.lstrip(".")}"')
        name = self._names[function, result] = self._source.unique(definition.name)
        try:
            lines = [
                SourceLine(f"function {name}", function.scopes[-1].place(definition.line)),
                *self._declarations(function, result),
                SourceLine("algorithm"),
                *self._body(function),
                SourceLine(f"end {name};"),
            ]
        except InputError as error:
            del self._names[function, result]
            if function.scopes[-1].library.is_users(definition.file):
                raise
            raise type(error)(f"{called_at}: in {error}") from None
        self._source.lines += lines
        return name

    def _declarations(
        self, function: ClassInstance, result: ModelComponent | None
    ) -> list[SourceLine]:
        public = [] if result else [SourceLine("output Boolean passed = true;")]
        protected = [SourceLine("protected")]
        for item in function.components():
            for _, local in _primitives(item):
                assert local.prototype.primitive is not None
                with at(local.place):
                    sizes = bracketed([self._expressions.size(*size) for size in local.dimensions])
                    default = self._default(local)
                    is_input = "input" in item.prefixes
                    if not (is_input or default) and modifiers.valued(local.element.layers):
                        raise UnsupportedError(f'a value from the model for "{local.name}"')
                    prefix = "input" if is_input else "output" if local is result else ""
                    of = self._source.type_name(local.prototype.primitive)
                    value = f" = {printed(default)}" if default else ""
                    line = SourceLine(
                        f"{prefix} {of} {self.local_name(local)}{sizes}{value};", local.place
                    )
                (public if prefix else protected).append(line)
        return public + protected

    def _body(self, function: ClassInstance) -> Iterator[SourceLine]:
        bodies = function.sections("algorithm")
        if len(bodies) > 1:
            definition = function.of.definition
            place = function.scopes[-1].place(definition.line)
            fail(place, f"the function {definition.name} has more than one algorithm section.")
        for body, scope in bodies:
            for statement in body:
                yield from grouped(self._statements([statement], scope), self._source.number())

    def _statements(self, body: Sequence[tree.Statement], scope: Scope) -> Iterator[SourceLine]:
        for statement in body:
            place = scope.place(statement.line)
            with at(place):
                match statement:
                    case tree.Equality():
                        yield from (
                            SourceLine(text, place) for text in self._assigned(statement, scope)
                        )
                    case tree.Invocation(call):
                        arguments = tuple(self._expressions.assertion(call, scope))
                        yield SourceLine(f"{printed(Operation('assert', arguments))};", place)
                    case tree.If(condition, then, otherwise):
                        test = printed(self._expressions.resolve(condition, scope))
                        yield from [
                            SourceLine(f"if {test} then", place),
                            *self._statements(then, scope),
                        ]
                        yield from [SourceLine("else"), *self._statements(otherwise, scope)]
                        yield SourceLine("end if;")
                    case tree.For(body=inside):
                        index, values, inner = self._expressions.iteration(statement, scope)
                        yield SourceLine(f"for {index} in {printed(values)} loop", place)
                        yield from [*self._statements(inside, inner), SourceLine("end for;")]
                    case tree.Unsupported(construct, cure):
                        raise UnsupportedError(construct, cure)

    def _assigned(self, statement: tree.Equality, scope: Scope) -> Iterator[str]:
        assert scope.instance
        writable = {
            Name(self.local_name(local))
            for item in scope.instance.components()
            if not item.prefixes & {"input", "constant", "parameter"}
            for _, local in _primitives(item)
        }
        assigned: set[str] = set()
        for target, value in self._expressions.sides(statement, scope):
            if target == Literal("..."):
                continue
            name = target.base if isinstance(target, syntax.Index) else target
            if name not in writable:
                raise ModelError("only an output or a protected variable can be assigned.")
            if assigned & syntax.names_in((value, target)):
                raise UnsupportedError("an assignment to several variables that it also reads")
            assigned |= syntax.names_in(name)
            yield f"{printed(target)} := {printed(value)};"


def _declared(function: ClassInstance, causality: str) -> list[ModelComponent]:
    return [item for item in function.components() if causality in item.prefixes]


def _member(component: ModelComponent, fields: Fields, place: str) -> ModelComponent:
    parts = [*map(tree.NamePart, (component.name, *fields))]
    member = lookup.find_chain(component, parts, place)[-1]
    if member.prototype.primitive is None:
        raise UnsupportedError(f'the record "{member.name}" as a whole', "Use its members.")
    return member


def _primitives(component: ModelComponent) -> Iterator[tuple[Fields, ModelComponent]]:
    """The component, or its members if it is a record. Strings are left out."""
    for fields in primitives.field_paths(component.prototype):
        member = _member(component, fields, component.place)
        if member.prototype.primitive != STRING:
            yield fields, member


def _matched(
    call: tree.WrittenCall, inputs: Sequence[ModelComponent]
) -> dict[str, tree.Expression]:
    """The arguments by the names of the inputs."""
    names = [item.name for item in inputs]
    if len(call.arguments) > len(names):
        raise ModelError(f"{call.function}() takes at most {len(names)} arguments.")
    given = dict(zip(names, call.arguments, strict=False))
    for name, value in call.named:
        if name not in names:
            raise ModelError(f'{call.function}() has no input "{name}".{did_you_mean(name, names)}')
        if name in given:
            raise ModelError(f'the input "{name}" of {call.function}() is given twice.')
        given[name] = value
    return given
