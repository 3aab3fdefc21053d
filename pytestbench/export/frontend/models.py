"""The text of a model: one class for each component, with no inheritance left in it.

A variable is given its outermost value alone, so rumoca has no modifications to merge.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from pytestbench.export import syntax
from pytestbench.export.frontend import lookup, modifiers, paths, primitives, rules
from pytestbench.export.frontend.equations import EquationWriter
from pytestbench.export.frontend.expressions import Expressions, is_text, text_of
from pytestbench.export.frontend.instances import ClassInstance, Home, ModelComponent, Scope
from pytestbench.export.frontend.modifiers import Layer
from pytestbench.export.frontend.size import Census, check_ranges
from pytestbench.export.frontend.source import Source, SourceLine, VariablePath, bracketed, printed
from pytestbench.export.syntax import Expression, ModelError, UnsupportedError, at

BINDING = ""  # in place of the name of an attribute
_PASSED_ON = ("start", "min", "max", "nominal", "fixed")
_TEXTS = ("quantity", "unit", "displayUnit")


@dataclass
class Value:
    """What the source gives to a variable or to one of its attributes."""

    expression: Expression
    place: str
    arrays: Sequence[ModelComponent] = ()  # of components, over which the value is spread
    carrier: str = ""  # the variable that holds the whole array, from which each takes its own


@dataclass
class Wanted:
    """A variable as the source declares and modifies it."""

    component: ModelComponent
    values: dict[str, Value] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)  # unit and the like
    warnings: list[str] = field(default_factory=list)


@dataclass
class _Modification:
    arguments: dict[str, _Modification] = field(default_factory=dict)
    value: SourceLine | None = None

    def lines(self) -> Iterator[SourceLine]:
        for position, (name, argument) in enumerate(self.arguments.items()):
            yield from [SourceLine(f"{',' if position else '('} {name}"), *argument.lines()]
        yield from [SourceLine(")")] if self.arguments else []
        yield from [self.value] if self.value else []


@dataclass
class _Declaration:
    head: SourceLine
    modification: _Modification = field(default_factory=_Modification)
    tail: str = ""


class Models:
    def __init__(self, root: ClassInstance) -> None:
        self.source = Source()
        self.expressions = Expressions(self.source, self._forwarded)
        self.wanted: dict[str, Wanted] = {}  # by their paths, as are all that follow
        self.instances: dict[str, ClassInstance] = {}
        self.inners: dict[str, str] = {}  # what each outer component stands for
        self.structural: list[Value] = []  # what rumoca evaluates to shape the model
        self._names: dict[str, str] = {}
        self._declarations: dict[str, dict[str, _Declaration]] = {}
        self._parametric: list[tuple[Value, str, set[str]]] = []
        self._census = Census()
        self._add(root)
        bound = {path: item for path, item in self.wanted.items() if BINDING in item.values}
        values = {path: item.values[BINDING].expression for path, item in bound.items()}
        self._census.check(values)
        bodies = {
            path: list(EquationWriter(instance, self.expressions).lines())
            for path, instance in self.instances.items()
        }
        check_ranges(self.expressions.ranges, values)
        self._check_variability()
        self.source.model = self._name(root)
        for path, instance in self.instances.items():
            self.source.lines += self._class(instance, bodies[path])

    def named_in(self, expression: object) -> set[str]:
        """The paths of the variables whose values an expression takes."""
        names = {paths.through(name, self.inners) for name in paths.named_in(expression)}
        return names & self.wanted.keys()

    def _class(self, instance: ClassInstance, body: list[SourceLine]) -> Iterator[SourceLine]:
        # rumoca does not count a partial model's equations, which lack the connections as yet.
        name = self._name(instance)
        yield SourceLine(f"{'' if instance.component else 'partial '}model {name}")
        for item in self._declarations[instance.path].values():
            for line in (item.head, *item.modification.lines(), SourceLine(f"{item.tail};")):
                yield line._replace(place=line.place or item.head.place)
        yield from [*body, SourceLine(f"end {name};")]

    def _name(self, instance: ClassInstance) -> str:
        if instance.path not in self._names:
            self._names[instance.path] = self.source.unique(instance.of.definition.name)
        return self._names[instance.path]

    def _add(self, instance: ClassInstance) -> None:
        self.instances[instance.path] = instance
        self._declarations[instance.path] = {}
        for component in instance.components():
            with at(component.place):
                if component.prototype.primitive != primitives.STRING:
                    self._component(component)

    def _component(self, component: ModelComponent) -> None:
        parent, prefixes = component.parent, component.element.prefixes
        actual = component
        if "outer" in prefixes:
            actual = lookup.find_component(parent, component.name, component.place, inside=True)
            if "inner" in prefixes:
                raise UnsupportedError(f'"{component.name}", which is both inner and outer')
            self.inners[component.path] = actual.path
        sizes = [self.expressions.size(*size) for size in component.dimensions]
        self._census.add(component.path, sizes, component.place)
        for size in filter(None, sizes):
            self._shapes(size, component.place, f'the size of "{component.name}"')
        head = " ".join([*(prefixes & {"inner", "outer"}), self._type(actual), component.name])
        declaration = _Declaration(
            SourceLine(head + bracketed(sizes, parent.path), component.place)
        )
        self._declarations[parent.path][component.name] = declaration
        if component.condition:
            condition = self.expressions.resolve(*component.condition)
            self._shapes(condition, component.place, f'the condition of "{component.name}"')
            declaration.tail = f"if {printed(condition, parent.path)}"
        if actual is not component:
            return
        if component.prototype.primitive is None:
            self._add(component.prototype)
            return
        if component.is_evaluated or "constant" in component.prefixes:
            declaration.tail += " annotation(Evaluate=true)"
        self._variable(component)

    def _type(self, component: ModelComponent) -> str:
        of = component.prototype.primitive
        if of is None:
            return self._name(component.prototype)
        return ("" if component.varies else "parameter ") + self.source.type_name(of)

    def _variable(self, component: ModelComponent) -> None:
        wanted = self.wanted[component.path] = Wanted(component)
        layers = dict(rules.attributes(component))
        for name, layer in layers.items():
            if name in _PASSED_ON:
                self._give(wanted, name, layer)
            elif name in _TEXTS:
                text = self.expressions.given(layer)
                if isinstance(text, syntax.Literal) and not is_text(text):
                    syntax.fail(layer.place, f"the attribute {name} must be a String.")
                if "..." not in text_of(text):
                    wanted.texts[name] = text_of(text)
        binding = modifiers.valued(component.element.layers)
        is_parameter = "parameter" in component.prefixes
        if not binding and is_parameter and "start" in layers and not component.dimensions:
            binding = layers["start"]
            wanted.warnings.append(
                f'{component.place}: the parameter "{component.path}" has no value, '
                "so it takes its start value."
            )
        if binding:
            self._give(wanted, BINDING, binding)

    def _give(self, wanted: Wanted, attribute: str, layer: Layer) -> None:
        """Write a value as a modification, in the class that knows the names in it."""
        component = wanted.component
        value = Value(self.expressions.given(layer), layer.place, layer.arrays(component))
        wanted.values[attribute] = value
        what = f'the {attribute or "value"} of "{component.name}"'
        if attribute == "fixed":
            self._shapes(value.expression, layer.place, what)
        elif attribute or not component.varies:
            is_constant = not attribute and "constant" in component.prefixes
            allowed = {"constant"} if is_constant else {"constant", "parameter"}
            self._parametric.append((value, what, allowed))
        if value.arrays and rules.is_scalar(layer):
            value.arrays = ()
            wanted.warnings.append(
                f'{layer.place}: one value is given to all of "{component.path}". Write "each".'
            )
        host = value.arrays[0].parent if value.arrays else component.parent
        if any(isinstance(node, VariablePath) for node in syntax.walk(value.expression)):
            host = layer.scope.instance or host
        with at(layer.place):
            text = printed(value.expression, host.path)
            if value.arrays and attribute != "fixed":
                carrier = self._carrier(component, value, host, is_attribute=bool(attribute))
                # rumoca cannot take a size or a condition from a carrier.
                if (
                    attribute
                    or component.varies
                    or component.prototype.primitive == primitives.REAL
                ):
                    host, text = value.arrays[0].parent, carrier
            steps = _steps(host, component, value.arrays)
        if attribute:
            is_whole = not component.dimensions or component in layer.passed
            steps.append(attribute if is_whole else f"each {attribute}")
        is_needed = attribute == "fixed" or component.prototype.primitive != primitives.REAL
        line = SourceLine(f"= {text}", layer.place, None if is_needed else self.source.number())
        self._modify(host, steps, line)

    def _carrier(
        self, component: ModelComponent, value: Value, host: ClassInstance, *, is_attribute: bool
    ) -> str:
        """Add a variable that holds the value: rumoca splits an array only if it has a name."""
        of, holder = self._type(component), value.arrays[0].parent
        of = f"parameter {of}" if is_attribute and component.varies else of
        rank = sum(len(item.dimensions) for item in (*value.arrays, component))
        name = self._helper(component.name, of, rank, holder, value, host)
        value.carrier = holder.path_of(name)
        return name

    def _helper(
        self,
        stem: str,
        of: str,
        rank: int,
        holder: ClassInstance,
        value: Value,
        host: ClassInstance,
    ) -> str:
        """Add a variable to `holder`, with a value that is written in `host`, and give its name."""
        name, around = self.source.unique(stem), holder.component
        head = SourceLine(f"{of} {name}{bracketed([None] * rank)}", value.place)
        self._declarations[holder.path][name] = _Declaration(head)
        steps = [name]
        if around and holder is not host:
            steps = [*_steps(host, around, ()), f"each {name}" if around.dimensions else name]
        self._modify(
            host, steps, SourceLine(f"= {printed(value.expression, host.path)}", value.place)
        )
        return name

    def _modify(self, host: ClassInstance, steps: list[str], value: SourceLine) -> None:
        modification = self._declarations[host.path][steps[0]].modification
        for step in steps[1:]:
            modification = modification.arguments.setdefault(step, _Modification())
        modification.value = value

    def _forwarded(self, local: ModelComponent, scope: Scope) -> Expression:
        """A function's default that names the model's variables, as a variable of the caller."""
        layer, caller = modifiers.valued(local.element.layers), scope.instance
        assert layer
        value, host = self.expressions.given(layer), layer.scope.instance
        if caller is host:
            return value
        if not (host and caller and caller.component and caller.home is Home.MODEL):
            raise UnsupportedError(f'a value from the model for the input "{local.name}"')
        given = Value(value, layer.place)
        name = self._helper(
            local.name, self._type(local), len(local.dimensions), caller, given, host
        )
        return VariablePath(caller.path_of(name))

    def _shapes(self, expression: Expression, place: str, what: str) -> None:
        self.structural.append(Value(expression, place))
        self._parametric.append((self.structural[-1], what, {"constant", "parameter"}))

    def _check_variability(self) -> None:
        for value, what, allowed in self._parametric:
            faults = sorted(
                name
                for name in self.named_in(value.expression)
                if not self.wanted[name].component.prefixes & allowed
            )
            faults += ["time"] if syntax.Name("time") in syntax.walk(value.expression) else []
            if faults:
                kind = "a parameter" if "parameter" in allowed else "a constant"
                with at(value.place):
                    raise ModelError(f'{what} depends on "{faults[0]}", which is not {kind}.')


def _steps(
    host: ClassInstance, component: ModelComponent, arrays: Sequence[ModelComponent]
) -> list[str]:
    """The names from a class down to a component. Only the `arrays` take a value apart."""
    if component.parent is host:
        return [component.name]
    holder = component.parent.component
    if holder is None:
        raise UnsupportedError(f'a value for "{component.path}" from a class beside it')
    is_each = holder.dimensions and holder not in arrays
    return [*_steps(host, holder, arrays), f"each {component.name}" if is_each else component.name]
