"""What rumoca flattens wrongly without a word, seen by holding its result against the source."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from pytestbench.export import syntax
from pytestbench.export.outline import (
    Class,
    Modification,
    Token,
    Tokens,
    around,
    modifications,
    names_used,
    split,
    walk,
)
from pytestbench.export.syntax import Declaration, FlatModel, refuse


def screened(model: FlatModel, classes: Sequence[Class]) -> FlatModel:
    """Refuse what was mistranslated, and mark the parameters whose values were used up."""
    screen = _Screen(model, classes)
    structural = list(model.structural)
    for owner in classes:
        if owner.kind == "function":
            continue
        for expression in (*screen.declarations(owner), *screen.equations(owner)):
            structural += [
                syntax.Equation(syntax.Name(item.name), {}, expression[0].place)
                for item in screen.referred_to(expression, owner)
            ]
    return replace(model, structural=tuple(structural))


class _Screen:
    """`declarations` and `equations` refuse, and yield the expressions that shape the model."""

    def __init__(self, model: FlatModel, classes: Sequence[Class]) -> None:
        self._by_path = [
            ("." + re.sub(r"\[.*?\]", "", name), item) for name, item in model.declarations.items()
        ]
        self._class_names = {owner.name for owner in classes}
        self._constants = {
            item.path[0]
            for owner in classes
            for declaration in owner.declarations
            if any(token.text == "constant" for token in declaration)
            for item in modifications(declaration)
        }

    def referred_to(self, expression: Tokens, owner: Class) -> Iterator[Declaration]:
        """All that a name may stand for: the class's own variable, if it has one of that name."""
        places = {token.place for part in owner.declarations for token in part}
        for name in names_used(expression):
            found = self._named(name)
            yield from [item for item in found if item.place in places] or found

    def declarations(self, owner: Class) -> Iterator[Tokens]:
        for declaration in owner.declarations:
            if declaration[0].text == "import":
                continue
            is_inherited = declaration[0].text == "extends"
            for item in modifications(declaration):
                if is_inherited or len(item.path) > 1:
                    self._check_modification(item)
                if item.path[-1:] == ("fixed",):
                    yield item.value
            for part in split(declaration, ","):
                yield from (token.inside for token in around(part, "=")[0] if token.text == "[")
                # An if that no then follows makes the component conditional.
                condition = around(part[::-1], "if")[0][::-1]
                if len(condition) < len(part) and all(t.text != "then" for t in condition):
                    yield condition

    def equations(self, owner: Class) -> Iterator[Tokens]:
        heads: list[list[Token]] = []  # of the if-, for- and when-equations around this one
        for equation in owner.equations:
            while equation and equation[0].text in ("if", "for", "when", "elseif", "else"):
                if equation[0].text in ("if", "for", "when"):
                    heads.append([])
                if equation[0].text == "else":
                    equation = equation[1:]
                    continue
                head, equation = around(equation[1:], "then", "loop")
                heads[-1] += head
            if equation and equation[0].text == "end":
                del heads[-1:]
            elif len(equation) == 2 and equation[1].text == "(":
                yield from self._call(equation, [token for head in heads for token in head], owner)

    def _call(self, call: Tokens, conditions: Tokens, owner: Class) -> Iterator[Tokens]:
        name, arguments = call
        if name.text == "connect":
            yield conditions
            yield from (token.inside for token in arguments.inside)
        elif name.text != "assert":
            refuse(name.place, f"the call of {name.text}() as an equation", "Use assert().")
        elif "time" in names_used(conditions) or any(
            item.prefix not in ("parameter", "constant")
            for item in self.referred_to(conditions, owner)
        ):
            cure = "Make the condition part of the assert's own."
            refuse(name.place, "an assert in an if-equation whose condition varies", cure)

    def _check_modification(self, item: Modification) -> None:
        name, path = item.path[-1], ".".join(item.path)
        targets = self._named(path)
        if name in self._constants and all(target.prefix == "constant" for target in targets):
            refuse(item.place, f'a modification of the constant "{name}"', "Use a parameter.")
        if any("]." in target.name for target in targets):
            for function, bracket in pairwise(walk(item.value)):
                if function.text == "fill" and any(names_used(around(bracket.inside, ",")[0])):
                    cure = f"Write each {name}=..."
                    refuse(item.place, "fill() in a modification of an array of components", cure)
        members = [member for known, member in self._by_path if f".{path}." in known]
        if name in self._class_names and not members and not targets:
            cure = "Modify the components of that class instead."
            refuse(item.place, f'a modification of the class "{name}"', cure)
        _check_record(item, members)

    def _named(self, name: str) -> list[Declaration]:
        return [item for path, item in self._by_path if path.endswith(f".{name}")]


def _check_record(item: Modification, members: Sequence[Declaration]) -> None:
    """A record that is passed on may arrive as a copy of its values, which then stay put."""
    value = around(item.value, "then")[1] or item.value
    while value and value[0].text == "{":
        value = value[0].inside
    records = [token.text for token in value if token.is_name]
    if not records or any(token.text == "(" for token in value):  # a constructor is sound
        return
    for member in members:
        parts = {part for name in syntax.names_in(member.binding) for part in re.split(r"\W", name)}
        if member.binding and not parts & {record.rpartition(".")[2] for record in records}:
            name, field = item.path[-1], member.name.rpartition(".")[2]
            cure = f"Pass its members one by one: {name}({field}={records[-1]}.{field}, ...)."
            refuse(item.place, f'the record "{records[-1]}" as a modification', cure)
