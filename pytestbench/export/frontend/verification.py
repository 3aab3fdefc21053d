"""Checking rumoca's variables against the source: each must have its outermost value."""

from collections.abc import Iterator
from dataclasses import replace

from pytestbench.export import syntax
from pytestbench.export.frontend import modifiers, paths
from pytestbench.export.frontend.instances import ModelComponent
from pytestbench.export.frontend.models import BINDING, Models, Value, Wanted
from pytestbench.export.frontend.primitives import REAL
from pytestbench.export.frontend.source import VariablePath
from pytestbench.export.operations import size_text
from pytestbench.export.symbols import Symbols
from pytestbench.export.syntax import (
    Declaration,
    Expression,
    FlatModel,
    Literal,
    ModelError,
    UnsupportedError,
    at,
)


def verified(flat: FlatModel, models: Models) -> FlatModel:
    """The model with all that the source says of its variables, or else a refusal."""
    return _Verification(flat, models).model()


class _Verification:
    def __init__(self, flat: FlatModel, models: Models) -> None:
        self._flat = flat
        self._models = models
        self._shapes = paths.shapes_of_components(flat.declarations)
        self._corrected: list[tuple[str, Expression, str]] = []  # with what rumoca gave them
        self._used_up = [
            (path, value.place)
            for value in models.structural
            for path in sorted(models.named_in(value.expression))
        ]

    def model(self) -> FlatModel:
        wanted = self._models.wanted
        carriers = {value.carrier for item in wanted.values() for value in item.values.values()}
        declarations: dict[str, Declaration] = {}
        names: dict[str, list[str]] = {}
        for name, found in self._flat.declarations.items():
            path = paths.path_of(name)
            names.setdefault(path, []).append(name)
            if path not in carriers and paths.through(path, self._models.inners) == path:
                declarations[name] = (
                    self._declaration(found, wanted[path]) if path in wanted else found
                )
        for path, item in wanted.items():
            if path not in names and _is_always_present(item.component):
                syntax.refuse(item.component.place, f'"{path}", which rumoca loses')
        used_up = [
            syntax.Equation(syntax.Name(name), {}, place)
            for path, place in self._used_up
            for name in names.get(path, ())
        ]
        model = replace(
            self._flat,
            declarations=declarations,
            structural=(*self._flat.structural, *used_up),
            warnings=tuple(
                text for path in names if path in wanted for text in wanted[path].warnings
            ),
        )

        # What rumoca gave may name a carrier, which the model no longer has.
        symbols = Symbols(replace(model, declarations={**self._flat.declarations, **declarations}))
        for name, arrived, place in self._corrected:
            with at(place):
                theirs = symbols.spread(arrived, declarations[name])
                for own, other in zip(symbols.elements(declarations[name]), theirs, strict=True):
                    if symbols.at_defaults(own - other):
                        raise _lost(f'the value of "{name}"')
        return model

    def _declaration(self, found: Declaration, wanted: Wanted) -> Declaration:
        component = wanted.component
        values = dict(self._values(found, wanted))
        binding = values.pop(BINDING, None)
        with at(component.place):
            prefix = _prefix(component, is_bound=binding is not None)
        is_final = component.prefixes & {"final", "protected"}
        descriptions = (item.element.description for item in reversed(component.element.versions))
        return replace(
            found,
            prefix=prefix,
            binding=binding,
            attributes=values,
            final=bool(is_final) or modifiers.is_final(component.element.layers),
            evaluate=component.is_evaluated,
            unit=wanted.texts.get("unit", ""),
            display_unit=wanted.texts.get("displayUnit", ""),
            description=next(filter(None, descriptions), ""),
            binding_place=wanted.values[BINDING].place if binding else component.place,
        )

    def _values(self, found: Declaration, wanted: Wanted) -> Iterator[tuple[str, Expression]]:
        for key, value in wanted.values.items():
            what = f'the {key or "value"} of "{found.name}"'
            with at(value.place):
                if key == "fixed":
                    if not found.fixed and all(found.shape):
                        raise _lost(what)
                    continue
                arrived = found.attributes.get(key) if key else found.binding
                if arrived and (passed := self._passed_on(found.name, key, value)):
                    if found.prefix == "parameter" and not key and arrived != passed:
                        self._corrected.append((found.name, arrived, value.place))
                    arrived = passed
                carrier = (
                    value.carrier
                    and self._flat.declarations[paths.beside(found.name, value.carrier)]
                )
                whole = carrier.binding if carrier else arrived
                if carrier:
                    position = self._position(found.name, value, carrier)
                    if arrived != syntax.Index(syntax.Name(carrier.name), position):
                        if key or not arrived or found.prefix != "parameter":
                            raise _lost(what)
                        self._corrected.append((found.name, arrived, value.place))
                    arrived = whole and _element(whole, position)
                given, taken = map(self._models.named_in, (value.expression, whole))
                if arrived is None or taken - given:
                    raise _lost(what)
            # A parameter that rumoca has replaced by its number can no longer be set.
            self._used_up += [(path, value.place) for path in sorted(given - taken)]
            yield key, arrived

    def _passed_on(self, name: str, key: str, value: Value) -> syntax.Name | None:
        """In `part(k=k)`, rumoca takes the value of the outer k in place of that variable."""
        if value.carrier or not isinstance(value.expression, VariablePath):
            return None
        outer = paths.beside(name, value.expression.name)
        is_namesake = paths.steps(outer)[-1][0] == (key or paths.steps(name)[-1][0])
        return syntax.Name(outer) if is_namesake and outer in self._flat.declarations else None

    def _position(self, name: str, value: Value, carrier: Declaration) -> tuple[Literal, ...]:
        """Where this variable's own part is, in a value for whole arrays of components."""
        elements = [paths.steps(paths.beside(name, array.path)) for array in value.arrays]
        sizes = tuple(
            size for element in elements for size in self._shapes[paths.array_of(element)]
        )
        if carrier.shape[: len(sizes)] != sizes:
            raise ModelError(
                f'"{value.arrays[0].name}" is {size_text(sizes)}, but its '
                f'"{paths.steps(name)[-1][0]}" is given {size_text(carrier.shape)}.'
            )
        return tuple(Literal(index) for element in elements for index in element[-1][1])


def _element(array: Expression, position: tuple[Literal, ...]) -> Expression:
    if position and isinstance(array, syntax.Operation) and array.name == "{}":
        return _element(array.arguments[int(position[0].value) - 1], position[1:])
    return syntax.Index(array, position) if position else array


def _lost(what: str) -> UnsupportedError:
    return UnsupportedError(f"{what}, which rumoca loses", "Give it in another way.")


def _is_always_present(component: ModelComponent | None) -> bool:
    if component is None:
        return True
    is_optional = component.condition or component.dimensions
    return not is_optional and _is_always_present(component.parent.component)


def _prefix(component: ModelComponent, *, is_bound: bool) -> str:
    prefixes, is_real = component.prefixes, component.prototype.primitive == REAL
    if not component.varies:
        return "constant" if "constant" in prefixes else "parameter"
    if "stream" in prefixes:
        raise UnsupportedError(f'the stream variable "{component.path}"')
    outermost = component
    while outermost.parent.component:
        outermost = outermost.parent.component
    is_public = "protected" not in outermost.prefixes
    is_port = is_public and (outermost is component or outermost.prototype.kind == "connector")
    is_input_record = is_public and "input" in outermost.prefixes
    is_input = "input" in prefixes and not is_bound and (is_port or is_input_record)
    if ("discrete" in prefixes and is_real) or (is_input and not is_real):
        cure = "Make it a Real." if is_input else "Models must be continuous."
        raise UnsupportedError(f'the discrete variable "{component.path}"', cure)
    return "input" if is_input else "output" if "output" in prefixes and is_port else ""
