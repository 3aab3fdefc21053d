"""Classes with their inherited elements and modifications (specification, chapters 5 and 7).

Each element is made on first use, so only what the model uses is ever read or refused.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from pathlib import Path

from pytestbench.core.errors import InputError, did_you_mean
from pytestbench.export.frontend import lookup, modifiers, rules, tree
from pytestbench.export.frontend.library import PREDEFINED, Library
from pytestbench.export.frontend.modifiers import Element, Layer, Written
from pytestbench.export.frontend.primitives import PRIMITIVES, Primitive, attribute_names
from pytestbench.export.syntax import Expression, fail, refuse

MAX_NESTING = 60


class Home(Enum):
    """What becomes of the variables of an instance."""

    MODEL = auto()  # variables of the flat model
    FUNCTION = auto()  # local variables
    NOWHERE = auto()  # replaced by their values: a package's constants, a record constructor


@dataclass(frozen=True, eq=False)
class Scope:
    """The text of one class, as a part of an instance. The top scope has neither."""

    library: Library
    definition: tree.ClassDefinition | None = None
    instance: ClassInstance | None = None
    enclosing: Scope | None = None
    file: Path = Path()  # in which its lines are
    blame: str = ""  # the user's line that brought this class in
    names: dict[str, None] = field(default_factory=dict)  # its elements, in their order
    top_level: dict[str, Class | None] = field(default_factory=dict)
    iterators: dict[str, Expression] = field(default_factory=dict)  # and what they stand for

    def place(self, line: int) -> str:
        here = f"{self.file}:{line}"
        is_foreign = self.blame and not self.library.is_users(self.file)
        return f"{self.blame}: in {here}" if is_foreign else here

    def given(self, iterator: str, value: Expression) -> Scope:
        return replace(self, iterators=self.iterators | {iterator: value})

    def blame_for(self, line: int) -> str:
        return self.place(line) if self.library.is_users(self.file) else self.blame

    def top_class(self, name: str) -> Class | None:
        if self.enclosing:
            return self.enclosing.top_class(name)
        if name not in self.top_level:
            self.top_level[name] = None
            if found := PREDEFINED.get(name) or self.library.find(name):
                original = Written(found, replace(self, file=found.file))
                element = modifiers.modified(original, found.prefixes, [])
                self.top_level[name] = Class(element, f".{name}")
        return self.top_level[name]


class Class:
    def __init__(self, element: Element, path: str) -> None:
        assert isinstance(element.versions[-1].element, tree.ClassDefinition)
        self.element = element
        self.path = path
        self.definition = element.versions[-1].element
        self.enclosing = element.versions[-1].scope
        self.prefixes = element.prefixes
        self._instance: ClassInstance | None = None

    @property
    def instance(self) -> ClassInstance:
        """The class on its own, in which its constants and classes are looked up."""
        if self._instance is None:
            home = Home.FUNCTION if self.definition.kind == "function" else Home.NOWHERE
            self._instance = ClassInstance(self, self.path, home)
            self._instance.expand([])  # which may look for its bases in this very instance
        return self._instance

    def version(self, count: int) -> Class:
        """The class as it was after that many declarations, without what modifies it outside."""
        versions = self.element.versions[:count]
        latest = versions[-1]
        own = modifiers.written(latest.element.modification, latest.scope)
        return Class(Element(versions, latest.element.prefixes, own), self.path)


class ModelComponent:
    def __init__(self, element: Element, parent: ClassInstance) -> None:
        latest = element.versions[-1]
        assert isinstance(latest.element, tree.ComponentDefinition)
        self.element = element
        self.parent = parent
        self.definition = latest.element
        self.scope = latest.scope
        self.place = latest.place
        self.name = latest.element.name
        self.path = parent.path_of(self.name)

    @cached_property
    def prototype(self) -> ClassInstance:
        """The component if it is a scalar, and the pattern of its elements otherwise."""
        if self.path.count(".") > MAX_NESTING:
            fail(self.place, f'"{self.name}" contains itself, without end.')
        of = lookup.find_class(self.definition.type, self.scope)
        blame = self.scope.blame_for(self.definition.line)
        instance = ClassInstance(of, self.path, self.parent.home, self, blame)
        instance.expand(
            [replace(item, passed=(*item.passed, self)) for item in self.element.layers]
        )
        rules.check_component(self, instance)
        return instance

    @cached_property
    def prefixes(self) -> frozenset[str]:
        """The component's prefixes, with those of its class and of the record that it is in."""
        holder = self.parent.component
        passed = holder.prefixes & rules.PASSED_DOWN if holder else frozenset()
        return self.element.prefixes | self.prototype.prefixes | passed

    @property
    def dimensions(self) -> list[tuple[tree.Expression | None, Scope]]:
        for version in reversed(self.element.versions):
            assert isinstance(version.element, tree.ComponentDefinition)
            if own := [(size, version.scope) for size in version.element.dimensions]:
                break
        return own + self.prototype.dimensions

    @property
    def condition(self) -> tuple[tree.Expression, Scope] | None:
        original = self.element.versions[0]
        assert isinstance(original.element, tree.ComponentDefinition)
        return (original.element.condition, original.scope) if original.element.condition else None

    @property
    def varies(self) -> bool:
        return not self.prefixes & {"parameter", "constant"}

    @property
    def is_evaluated(self) -> bool:
        holder = self.parent.component
        return "Evaluate" in self.definition.flags or bool(holder and holder.is_evaluated)

    @property
    def is_settled(self) -> bool:
        """Whether its value is beyond the reach of its record's constructor."""
        return bool(self.element.prefixes & {"final", "constant"} and self.element.layers)


@dataclass(frozen=True)
class _Entry:
    """An element before it is needed. A class in a file of its own has not even been read."""

    source: tree.ComponentDefinition | tree.ClassDefinition | Path
    scope: Scope
    layers: Sequence[Layer]
    is_protected: bool


class ClassInstance:
    def __init__(
        self,
        of: Class,
        path: str,
        home: Home,
        component: ModelComponent | None = None,
        blame: str = "",
    ) -> None:
        self.of = of
        self.path = path
        self.home = home
        self.component = component
        self.kind = of.definition.kind
        self.scopes: list[Scope] = []  # of its bases, and then its own
        self.names: dict[str, None] = {}
        self.primitive: Primitive | None = None  # if it is a Real or the like, and not a structure
        self.attributes: list[Layer] = []  # of a primitive
        self.prefixes: frozenset[str] = frozenset()  # input or output, from a short class
        self.dimensions: list[tuple[tree.Expression | None, Scope]] = []
        self.is_partial = False
        self._blame = blame
        self._entries: dict[str, _Entry] = {}
        self._members: dict[str, ModelComponent | Class] = {}

    def path_of(self, name: str) -> str:
        return f"{self.path}.{name}" if self.path else name

    def expand(self, layers: list[Layer]) -> None:
        self.is_partial = "partial" in self.of.prefixes
        self._inherit(self.of, [], layers, (), self._blame, is_protected=False)
        rules.check_visibility(self, layers)

    def components(self) -> Iterator[ModelComponent]:
        for name in self.names:
            if isinstance(self._entries[name].source, tree.ComponentDefinition):
                member = self.member(name)
                assert isinstance(member, ModelComponent)
                yield member

    def sections(self, heading: str) -> list[tuple[tuple[tree.Statement, ...], Scope]]:
        return [
            (body, scope)
            for scope in self.scopes
            if scope.definition
            for body in scope.definition.sections.get(heading, ())
        ]

    def is_protected(self, name: str) -> bool:
        return name in self._entries and self._entries[name].is_protected

    def member(self, name: str) -> ModelComponent | Class:
        if name not in self._members:
            entry = self._entries[name]
            source, scope = entry.source, entry.scope
            if isinstance(source, Path):
                scope = replace(scope, file=source)
                source = scope.library.stored(source, name)
            is_component = isinstance(source, tree.ComponentDefinition)
            takes_value = is_component and not source.prefixes & {"final", "constant"}
            element = modifiers.modified(
                Written(source, scope),
                source.prefixes | ({"protected"} if entry.is_protected else set()),
                modifiers.narrowed(entry.layers, name, takes_value=takes_value),
            )
            member = (
                ModelComponent(element, self)
                if is_component
                else Class(element, self.path_of(name))
            )
            self._members[name] = member
            rules.check_replaceable(member)
        return self._members[name]

    def _inherit(
        self,
        of: Class,
        outer: list[Layer],
        new: list[Layer],
        heirs: tuple[tree.ClassDefinition, ...],
        blame: str,
        *,
        is_protected: bool,
    ) -> dict[str, None]:
        """Add the elements of a class. The `new` layers must all find theirs among them."""
        definition = of.definition
        scope = Scope(of.enclosing.library, definition, self, of.enclosing, definition.file, blame)
        if any(definition is heir for heir in heirs):
            fail(scope.place(definition.line), f"{definition.name} extends itself.")
        if not heirs:
            self.names = scope.names
        new = new + of.element.layers
        layers = outer + new
        if definition.literals is not None or definition is PRIMITIVES.get(definition.name):
            self.primitive = definition.name if definition.literals is None else definition.literals
            self.attributes = layers
        self._declare(scope, layers, is_protected=is_protected)
        redeclared = [
            layer
            for element in definition.elements
            if not isinstance(element, tree.Extends) and "redeclare" in element.prefixes
            for layer in modifiers.written(_as_modification(element), scope)
        ]
        bases = {
            id(clause): lookup.find_base(clause, of, scope)
            for clause in definition.elements
            if isinstance(clause, tree.Extends)
        }
        # Arguments go by the order written. Other elements keep the order that rumoca gives them,
        # and so an FMU its value references: a class after its base, but a base before its own.
        takes_arguments = self.kind in ("function", "record")
        order = dict(scope.names) if heirs and not takes_arguments else {}
        for element in definition.elements:
            if not isinstance(element, tree.Extends):
                if takes_arguments:
                    order[element.name] = None
                continue
            base = bases[id(element)]
            self.prefixes = rules.with_causality(self.prefixes, element.prefixes, scope)
            self.dimensions += [(size, of.enclosing) for size in element.dimensions]
            self.is_partial |= "partial" in base.prefixes and all(
                heir.is_short for heir in (*heirs, definition)
            )
            inherited = self._inherit(
                base,
                layers + redeclared,
                modifiers.written(element.modification, scope),
                (*heirs, definition),
                scope.blame_for(element.modification.line or definition.line),
                is_protected=is_protected or "protected" in element.prefixes,
            )
            order |= inherited
            scope.names.update(inherited)
        modifiers.check_targets(redeclared, scope.names, f"What {definition.name} extends")
        order |= scope.names
        scope.names.clear()
        scope.names.update(order)
        names = scope.names if self.primitive is None else attribute_names(self.primitive)
        modifiers.check_targets(new, names, definition.name)
        if not any(other.definition is definition for other in self.scopes):
            self.scopes.append(scope)
        rules.check_class(scope)
        return scope.names

    def _declare(self, scope: Scope, layers: list[Layer], *, is_protected: bool) -> None:
        assert scope.definition
        for name, file in scope.definition.stored.items():
            self._entries[name] = _Entry(file, scope, layers, is_protected)
            scope.names[name] = None
        for element in scope.definition.elements:
            if isinstance(element, tree.Extends) or "redeclare" in element.prefixes:
                continue
            name = element.name
            entry = _Entry(element, scope, layers, is_protected or "protected" in element.prefixes)
            first = self._entries.setdefault(name, entry)
            if name in scope.names or (first is not entry and not _alike(first, entry, name)):
                message = (
                    f'"{name}" is declared twice, here and in {first.scope.place(_line(first))}.'
                )
                fail(scope.place(element.line), message)
            scope.names[name] = None


def find_model(name: str, library: Library) -> ClassInstance:
    """The model of that full name."""
    first, *rest = name.split(".")
    found: ModelComponent | Class | None = Scope(library).top_class(first)
    known = [] if found else [item.name for item in library.own_classes()]
    missing = first
    for part in rest:
        owner, found = found, None
        if isinstance(owner, Class):
            known, missing = list(owner.instance.names), part
            found = owner.instance.member(part) if part in known else None
    if not isinstance(found, Class) or found.definition.kind not in tree.MODEL_KINDS:
        hint = "" if found else did_you_mean(missing, known)
        raise InputError(
            f'{library.package}: no model "{name}". Give its full name, with packages.{hint}'
        )
    root = ClassInstance(found, "", Home.MODEL)
    root.expand([])
    if root.is_partial:
        place = root.scopes[-1].place(found.definition.line)
        fail(place, f"{name} is a partial model. Build one that extends it.")
    return root


def _as_modification(element: tree.ComponentDefinition | tree.ClassDefinition) -> tree.Modification:
    """A redeclaration as an element acts like one in the extends-clause."""
    argument = tree.Modification(
        element.name, prefixes=element.prefixes, redeclared=element, line=element.line
    )
    return tree.Modification(arguments=(argument,), line=element.line)


def _line(entry: _Entry) -> int:
    return 1 if isinstance(entry.source, Path) else entry.source.line


def _alike(first: _Entry, second: _Entry, name: str) -> bool:
    """An element may be inherited twice if it is written and modified in the same way."""
    one, other = (
        [layer.modification for layer in modifiers.narrowed(entry.layers, name)]
        for entry in (first, second)
    )
    if one != other:
        return False
    match first.source, second.source:
        case tree.ComponentDefinition() as kept, tree.ComponentDefinition() as repeated if (
            kept.type != repeated.type
            and kept.type.parts[-1] == repeated.type.parts[-1]
            and kept == replace(repeated, type=kept.type)
        ):
            # Two spellings may name one type. Two outer elements stand for one inner in any case.
            if "outer" not in kept.prefixes:
                construct = f'"{name}", which is inherited with two spellings of its type'
                refuse(second.scope.place(repeated.line), construct, "Spell it one way.")
            return True
    return first.source == second.source
