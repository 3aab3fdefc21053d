"""Expressions with their names looked up. Constants are put in, and records are taken apart."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from pytestbench.export import operations, syntax
from pytestbench.export.frontend import lookup, modifiers, primitives, tree
from pytestbench.export.frontend.functions import Functions
from pytestbench.export.frontend.instances import Class, ClassInstance, Home, ModelComponent, Scope
from pytestbench.export.frontend.modifiers import Layer
from pytestbench.export.frontend.primitives import BOOLEAN, STRING, Fields
from pytestbench.export.frontend.source import Source, VariablePath, printed
from pytestbench.export.syntax import (
    Expression,
    Literal,
    ModelError,
    Name,
    Operation,
    UnsupportedError,
    at,
    refuse,
)

# Strings serve only in messages and units. This stands for one that is worked out at run time.
UNKNOWN_TEXT = Literal("...")

_ARGUMENT_NAMES = {
    "homotopy": ("actual", "simplified"),
    "semiLinear": ("x", "positiveSlope", "negativeSlope"),
    "atan2": ("y", "x"),
    **dict.fromkeys(("div", "mod", "rem"), ("x", "y")),
    "linspace": ("x1", "x2", "n"),
    "smooth": ("p", "expr"),
    "assert": ("condition", "message", "level"),
}
_TEXTS = ("String", "getInstanceName")
_NOT_TRANSLATED = {
    "initial", "terminal", "sample", "pre", "edge", "change", "reinit", "delay", "cardinality",
    "inStream", "actualStream", "spatialDistribution", "terminate", "Connections", "Clock",
    "previous", "hold", "subSample", "superSample", "interval", "rooted", "symmetric", "skew",
    "outerProduct", "promote", "pure", "matrix",
}  # fmt: skip
_BUILT_IN = {*operations.OPERATIONS, *_NOT_TRANSLATED, *_TEXTS, "der", "array", "Integer", "assert"}
_REFERENCES = (Name, syntax.Index, syntax.Member)


class Expressions:
    def __init__(
        self, source: Source, forward: Callable[[ModelComponent, Scope], Expression]
    ) -> None:
        """`forward` brings a default that the model gave to a function to where it is called."""
        self.source = source
        self.functions = Functions(self, forward)
        self.ranges: list[tuple[Operation, str]] = []  # with the place of their class
        self._open: list[ModelComponent] = []

    def resolve(self, expression: tree.Expression, scope: Scope, fields: Fields = ()) -> Expression:
        """The expression, or one member of it if it is a record."""
        match expression:
            case tree.Reference():
                return self._reference(expression, scope, fields)
            case tree.WrittenCall() if self.is_built_in(expression.function, scope):
                return self._built_in(expression, scope, fields)
            case tree.WrittenCall():
                return self.functions.call(expression, scope, fields, 0)
            case tree.WrittenComprehension(element, _, _):
                index, values, inner = self.iteration(expression, scope)
                return syntax.Comprehension(self.resolve(element, inner, fields), index, values)
            case tree.Operator("if", (condition, then, otherwise)):
                branches = [self.resolve(item, scope, fields) for item in (then, otherwise)]
                if all(map(is_text, branches)):
                    return UNKNOWN_TEXT
                return syntax.Conditional(self.resolve(condition, scope), *branches)
            case tree.Operator(":", (start, stop)):
                return self.resolve(tree.Operator(":", (start, Literal(1), stop)), scope, fields)
            case tree.Operator(":", bounds) if not fields:
                span = Operation(":", tuple(self.resolve(item, scope) for item in bounds))
                self.ranges.append((span, scope.place(getattr(scope.definition, "line", 1))))
                return span
            case tree.Operator(name, operands) if name == "{}" or not fields:
                items = tuple(self.resolve(item, scope, fields) for item in operands)
                return (
                    _of_texts(name, items) if any(map(is_text, items)) else Operation(name, items)
                )
            case Literal() if not fields:
                return expression
            case tree.Unsupported(construct, cure, line):
                refuse(scope.place(line), construct, cure)
            case tree.Results():
                raise ModelError("a list in parentheses may only take the outputs of a function.")
        raise UnsupportedError("this value of a record", "Name a record, or call its constructor.")

    def given(self, layer: Layer) -> Expression:
        """The value that a layer gives."""
        assert layer.modification.value is not None
        with at(layer.place):
            return self.resolve(layer.modification.value, layer.scope, layer.fields)

    def size(self, size: tree.Expression | None, scope: Scope) -> Expression | None:
        """One dimension of an array. rumoca is given Boolean as 2."""
        resolved = self.resolve(size, scope) if size else None
        return Literal(2) if resolved == Name(BOOLEAN) else resolved

    def iteration(
        self, loop: tree.For | tree.WrittenComprehension, scope: Scope
    ) -> tuple[str, Expression, Scope]:
        """The loop's index under a name of its own, its values, and the scope inside it."""
        index = self.source.unique(loop.index)
        values = self.resolve(loop.values or _implicit_range(loop), scope)
        if values == Name(BOOLEAN):
            values = Operation("{}", (Literal(False), Literal(True)))
        elif type(values) is Name:
            literals = [name for name in self.source.ordinals if name.startswith(f"{values.name}.")]
            values = Operation("{}", tuple(map(Name, literals))) if literals else values
        match values:
            case Literal():
                raise ModelError(f'the range of "{loop.index}" must be a vector.')
            case Operation("{}", elements):  # rumoca counts only in Integers
                element = syntax.Index(values, (Name(index),))
                counted = Operation(":", (Literal(1), Literal(1), Literal(len(elements))))
                return index, counted, scope.given(loop.index, element)
        return index, values, scope.given(loop.index, Name(index))

    def sides(
        self, equality: tree.Equality, scope: Scope
    ) -> Iterator[tuple[Expression, Expression]]:
        """An equation or an assignment, as one for each output and each member of a record."""
        left, right = equality.left, equality.right
        if not isinstance(left, tree.Results):
            for fields in primitives.field_paths(
                self._record(left, scope) or self._record(right, scope)
            ):
                yield self.resolve(left, scope, fields), self.resolve(right, scope, fields)
            return
        if not isinstance(right, tree.WrittenCall):
            raise ModelError("a list in parentheses may only take the outputs of a function.")
        for output, target in enumerate(left.targets):
            if isinstance(target, tree.Reference):
                for fields in primitives.field_paths(self._record(target, scope)):
                    result = self.functions.call(right, scope, fields, output)
                    yield self.resolve(target, scope, fields), result
            elif target:
                raise ModelError("the outputs of a function must go to variables.")

    def assertion(self, call: tree.WrittenCall, scope: Scope) -> list[Expression]:
        """A call that stands alone can do nothing but fail: it gives the arguments of an assert."""
        name = str(call.function)
        if name == "assert":
            arguments = self._arguments(call, scope)
            if len(arguments) not in (2, 3):
                raise ModelError("assert() takes a condition, a message and perhaps a level.")
        elif name == "connect":
            raise ModelError("connect() belongs in an equation section.")
        elif self.is_built_in(call.function, scope):
            raise UnsupportedError(f"the call of {name}() as an equation", "Use assert().")
        elif self.functions.is_error(call, scope):
            arguments = [Literal(False), *self._arguments(call, scope)]
        else:
            arguments = [self.functions.call(call, scope, (), None), UNKNOWN_TEXT]
        condition, message, *level = arguments
        if isinstance(message, Literal | Name) and not is_text(message):
            raise ModelError("the message of an assert must be a String.")
        self.source.messages.append(text_of(message))
        return [condition, Literal(str(len(self.source.messages) - 1)), *level]

    def is_built_in(self, name: tree.Reference, scope: Scope) -> bool:
        first = name.parts[0].name
        if first not in _BUILT_IN or (len(name.parts) > 1 and first != "Connections"):
            return False
        return first in primitives.PRIMITIVES or not lookup.as_class(lookup.find_first(name, scope))

    def constant(
        self, chain: Sequence[ModelComponent], parts: Sequence[tree.NamePart], scope: Scope
    ) -> Expression:
        """The value of the last component, which is put in place of its name."""
        last = chain[-1]
        layer = modifiers.valued(last.element.layers)
        if layer is None or last in self._open:
            fault = "is defined by itself" if layer else "has no value"
            raise ModelError(f'"{last.path.lstrip(".")}" {fault}.')
        if layer.arrays(last) != [item for item in chain[:-1] if item.dimensions]:
            raise UnsupportedError(f'the constant "{last.name}" of an array of components')
        self._open.append(last)
        try:
            value = self.given(layer)
        finally:
            self._open.pop()
        subscripts: list[Expression | None] = []
        for component, part in zip(chain, parts, strict=True):
            own = self._subscripts(component, part, scope)
            subscripts += [*own, *[None] * (len(component.dimensions) - len(own))]
        if is_text(value) or not any(subscripts):
            return value
        return syntax.Index(value, tuple(subscripts))

    def _reference(self, name: tree.Reference, scope: Scope, fields: Fields) -> Expression:
        first = name.parts[0]
        if name.parts == (tree.NamePart(first.name),) and not name.is_global:
            if first.name in scope.iterators:
                return scope.iterators[first.name]
            if first.name == "time" and not lookup.find_first(name, scope):
                if scope.definition and scope.definition.kind not in tree.MODEL_KINDS:
                    raise ModelError(f"a {scope.definition.kind} cannot use time.")
                return Name("time")
        start, parts = lookup.find_start(name, scope)
        if isinstance(start, Class):
            return self._type_or_literal(start, parts, name)
        parts = (*parts, *map(tree.NamePart, fields))
        chain = lookup.find_chain(start, parts, scope.place(name.line))
        last = chain[-1]
        if last.prototype.primitive is None:
            raise UnsupportedError(f'"{name}" as a whole', "Use its members.")
        is_own = len(parts) == len(name.parts) + len(fields) and first.name in scope.names
        is_own = is_own and not name.is_global
        home = scope.instance.home if scope.instance and is_own else Home.NOWHERE
        if last.prototype.primitive == STRING:
            is_known = home is not Home.FUNCTION and modifiers.valued(last.element.layers)
            is_plain = not any(item.dimensions for item in chain)
            return self.constant(chain, parts, scope) if is_known and is_plain else UNKNOWN_TEXT
        if home is Home.NOWHERE:
            return self.constant(chain, parts, scope)
        assert scope.instance
        if home is Home.FUNCTION:
            subscripts = self._subscripts(last, parts[-1], scope)
            local = Name(self.functions.local_name(last))
            return syntax.Index(local, subscripts) if subscripts else local
        result: Expression = VariablePath(scope.instance.path_of(first.name))
        for component, part in zip(chain, parts, strict=True):
            is_inner = component is not start and component.parent.component not in chain
            if is_inner and isinstance(result, VariablePath):  # it stands in place of an outer
                result = VariablePath(component.path)
            elif component is not start:
                result = _member(result, part.name)
            if any(part.subscripts) or (part.subscripts and component is last):
                result = syntax.Index(result, self._subscripts(component, part, scope))
        return result

    def _type_or_literal(
        self, found: Class, parts: Sequence[tree.NamePart], name: tree.Reference
    ) -> Expression:
        of = found.instance.primitive
        if of == BOOLEAN and len(parts) == 1:
            return Name(BOOLEAN)
        if not isinstance(of, tuple) or len(parts) > 2:
            raise ModelError(f'"{name}" is a class, not a value.')
        if len(parts) == 2 and parts[1].name not in of:
            raise ModelError(f'{found.definition.name} has no literal "{parts[1].name}".')
        return Name(".".join([self.source.type_name(of), *(part.name for part in parts[1:])]))

    def _subscripts(
        self, component: ModelComponent, part: tree.NamePart, scope: Scope
    ) -> tuple[Expression | None, ...]:
        if len(part.subscripts) > len(component.dimensions):
            raise ModelError(f'"{part.name}" has more subscripts than dimensions.')
        inside = scope.given("end", Name("end"))
        result = []
        for item, (size, sized_in) in zip(part.subscripts, component.dimensions, strict=False):
            subscript = self.resolve(item, inside) if item else None
            is_named = subscript and isinstance(size, tree.Reference)
            if subscript and size and is_named and self.resolve(size, sized_in) == Name(BOOLEAN):
                subscript = syntax.Conditional(subscript, Literal(2), Literal(1))
            result.append(subscript)
        return tuple(result)

    def _record(self, expression: tree.Expression, scope: Scope) -> ClassInstance | None:
        """The type of an expression, if it is a record."""
        found: ClassInstance | None = None
        if isinstance(expression, tree.WrittenCall) and not self.is_built_in(
            expression.function, scope
        ):
            found = self.functions.result_type(expression, scope)
        elif isinstance(expression, tree.Reference) and (last := self._named(expression, scope)):
            found = last.prototype
        if found and found.primitive is None and found.kind in ("model", "block"):
            raise ModelError(f"a {found.kind} cannot be one side of an equation.")
        return found if found and found.primitive is None else None

    def _named(self, name: tree.Reference, scope: Scope) -> ModelComponent | None:
        if name.parts[0].name in scope.iterators or not lookup.find_first(name, scope):
            return None
        start, parts = lookup.find_start(name, scope)
        if isinstance(start, Class):
            return None
        return lookup.find_chain(start, parts, scope.place(name.line))[-1]

    def _built_in(self, call: tree.WrittenCall, scope: Scope, fields: Fields) -> Expression:
        name = str(call.function)
        if name in _TEXTS:
            return UNKNOWN_TEXT
        if call.function.parts[0].name in _NOT_TRANSLATED or name == "assert":
            raise UnsupportedError(f"the operator {name}()")
        if fields and name not in ("fill", "array"):
            raise UnsupportedError(f"{name}() on records")
        match name, call.arguments:
            case "size", (tree.Reference() as array, Literal(int(number))):
                if size := self._declared_size(array, number, scope):
                    return size
            case "array", (tree.WrittenComprehension() as elements,):
                return self.resolve(elements, scope, fields)
            case "array", _:
                return self.resolve(tree.Operator("{}", call.arguments), scope, fields)
        arguments = self._arguments(call, scope, fields)
        if name == "Integer" and getattr(arguments[0], "name", "") in self.source.ordinals:
            return Literal(self.source.ordinals[printed(arguments[0])])
        if name == "fill" and is_text(arguments[0]):
            return UNKNOWN_TEXT
        if name == "cross":  # rumoca takes no Integers here
            arguments = [Operation("*", (Literal(1.0), item)) for item in arguments]
        if name == "der" and not all(isinstance(item, _REFERENCES) for item in arguments):
            raise UnsupportedError("der() of an expression", "Apply it to a variable.")
        return Operation(name, tuple(arguments))

    def _declared_size(self, array: tree.Reference, number: int, scope: Scope) -> Expression | None:
        """rumoca cannot tell the size of an array of components, nor of a value put in."""
        component = self._named(array, scope)
        if not component or any(part.subscripts for part in array.parts):
            return None
        is_simple = component.prototype.primitive not in (None, STRING)
        if is_simple or not 1 <= number <= len(component.dimensions):
            return None
        return self.size(*component.dimensions[number - 1])

    def _arguments(
        self, call: tree.WrittenCall, scope: Scope, fields: Fields = ()
    ) -> list[Expression]:
        """The arguments of a built-in function, in their declared order."""
        name, named = str(call.function), dict(call.named)
        arguments = list(call.arguments)
        for expected in _ARGUMENT_NAMES.get(name, ())[len(arguments) :]:
            if expected not in named:
                break
            arguments.append(named.pop(expected))
        if named or not arguments:
            raise ModelError(f"{name}() cannot take these arguments.")
        return [self.resolve(item, scope, () if i else fields) for i, item in enumerate(arguments)]


def is_text(expression: Expression) -> bool:
    return isinstance(expression, Literal) and isinstance(expression.value, str)


def text_of(expression: Expression) -> str:
    known = expression if isinstance(expression, Literal) else UNKNOWN_TEXT
    return str(known.value)


def _of_texts(operator: str, operands: Sequence[Expression]) -> Expression:
    texts = list(map(text_of, operands))
    if not all(map(is_text, operands)):
        raise ModelError(f'"{operator}" cannot join a String with a number.')
    if operator == "+":
        return Literal("".join(texts))
    if operator in ("{}", "[,]", "[;]"):
        return UNKNOWN_TEXT
    if operator not in ("==", "<>") or any(text_of(UNKNOWN_TEXT) in text for text in texts):
        raise UnsupportedError(f'"{operator}" on these Strings', "Use an enumeration.")
    return Literal((texts[0] == texts[1]) == (operator == "=="))


def _member(base: Expression, name: str) -> Expression:
    if isinstance(base, VariablePath):
        return VariablePath(f"{base.name}.{name}")
    return syntax.Member(base, name)


def _implicit_range(loop: tree.For | tree.WrittenComprehension) -> tree.Expression:
    """The dimension that the index is a subscript of. It must be the same one throughout."""
    index = tree.Reference((tree.NamePart(loop.index),))
    sizes = {
        (
            replace(name, parts=(*name.parts[:count], tree.NamePart(part))),
            subscripts.index(index) + 1,
        )
        for name in syntax.walk(loop)
        if isinstance(name, tree.Reference)
        for count, (part, subscripts) in enumerate(name.parts)
        if index in subscripts
    }
    if len(sizes) != 1:
        raise UnsupportedError("this loop without a range", f"Write for {loop.index} in ...")
    ((array, dimension),) = sizes
    size = tree.WrittenCall(
        tree.Reference((tree.NamePart("size"),), is_global=True), (array, Literal(dimension))
    )
    return tree.Operator(":", (Literal(1), size))
