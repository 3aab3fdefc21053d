"""Modelica source as classes, statements and modifications: enough to see what it asks for.

Checking the grammar is left to the compiler.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from pytestbench.export.sources import SourceFile

_NAME = r"(?:[A-Za-z_]\w*|'[^']*')"
_TOKEN = re.compile(rf"{_NAME}(?:\.{_NAME})*|\d+\.?\d*(?:[eE][+-]?\d+)?|[:<>=]=|\S")
_CLASSES = {"model", "block", "class", "record", "connector", "function", "package", "type"}
_SECTIONS = {"equation", "algorithm", "public", "protected"}


class Token(NamedTuple):
    """A word, a dotted name, a sign, or an opening bracket with all that it encloses."""

    text: str
    place: str
    inside: tuple["Token", ...] = ()

    @property
    def is_name(self) -> bool:
        return bool(re.match(_NAME, self.text))


Tokens = Sequence[Token]


class Modification(NamedTuple):
    path: tuple[str, ...]  # from the declared component down to what is modified
    value: Tokens
    place: str


@dataclass
class Class:
    """A class without those that are defined in it."""

    kind: str
    name: str
    enclosing: list[str]
    is_short: bool = False  # defined as another class with modifications
    declarations: list[Tokens] = field(default_factory=list)
    equations: list[Tokens] = field(default_factory=list)
    statements: list[Tokens] = field(default_factory=list)

    @property
    def tokens(self) -> list[Token]:
        parts = (*self.declarations, *self.equations, *self.statements)
        return [token for part in parts for token in part]


def walk(tokens: Tokens) -> Iterator[Token]:
    for token in tokens:
        yield token
        yield from walk(token.inside)


def split(tokens: Tokens, separator: str) -> list[Tokens]:
    parts: list[list[Token]] = [[]]
    for token in tokens:
        if token.text == separator:
            parts.append([])
        else:
            parts[-1].append(token)
    return [part for part in parts if part]


def around(tokens: Tokens, *words: str) -> tuple[Tokens, Tokens]:
    """What stands before the first of the words, and what stands after it."""
    at = next((i for i, token in enumerate(tokens) if token.text in words), len(tokens))
    return tokens[:at], tokens[at + 1 :]


def names_used(expression: Tokens) -> Iterator[str]:
    """The dotted names whose values an expression takes, without their subscripts."""
    path = ""
    for before, token in pairwise([Token("", ""), *expression]):
        if token.is_name:
            path = f"{path}.{token.text}" if before.text == "." else token.text
            yield path
        yield from names_used(
            around(token.inside, ",")[1] if before.text == "size" else token.inside
        )


def modifications(declaration: Tokens, path: tuple[str, ...] = ()) -> Iterator[Modification]:
    """Those of a declaration or an extends-clause, at every depth."""
    for item in split(declaration, ","):
        words = {token.text for token in item}
        head, value = (item, item[:0]) if words & _CLASSES else around(item, "=", "if")
        names = [token.text for token in around(head, "(", "constrainedby")[0] if token.is_name]
        is_class = bool(words & {"extends", *_CLASSES})
        own = path if is_class else (*path, *names[-1:])
        if not is_class:
            yield Modification(own, value, item[0].place)
        for token in head:
            if token.text == "(":
                yield from modifications(token.inside, own)


def classes_used(model: str, files: Sequence[SourceFile]) -> list[Class]:
    """Every class that the model may use. Names are not looked up, so there may be more."""
    unused = [item for file in files for item in _classes(_tokens(file))]
    used: list[Class] = []
    names = set(model.split("."))
    while found := [item for item in unused if item.name in names]:
        unused = [item for item in unused if item.name not in names]
        used += found
        for item in found:
            names.update(item.enclosing, *(token.text.split(".") for token in walk(item.tokens)))
    return used


def _tokens(file: SourceFile) -> Tokens:
    """Without annotations."""
    code, line, position = file.code, 1, 0
    levels: list[list[Token]] = [[]]
    for match in _TOKEN.finditer(code):
        line, position = line + code.count("\n", position, match.start()), match.start()
        text = match[0]
        if text in (")", "]", "}") and len(levels) > 1:
            inside, outer = levels.pop(), levels[-1]
            outer[-1] = outer[-1]._replace(inside=tuple(inside))
            if len(outer) > 1 and outer[-2].text == "annotation":
                del outer[-2:]
            continue
        levels[-1].append(Token(text, f"{file.original}:{line}"))
        if text in ("(", "[", "{"):
            levels.append([])
    return levels[0]


def _classes(tokens: Tokens) -> Iterator[Class]:
    file = Class("file", "", [])
    open_classes = [(file, file.declarations)]  # each with the section that is being read
    for statement in split(tokens, ";"):
        while statement:
            (owner, section), words = open_classes[-1], [token.text for token in statement]
            start = next((i for i, word in enumerate(words) if word in _CLASSES | _SECTIONS), None)
            if words[0] == "within":
                file.enclosing, statement = "".join(words[1:]).split("."), ()
            elif words == ["end", owner.name]:
                yield open_classes.pop()[0]
                statement = ()
            elif start is None or (
                words[start] in _CLASSES and words[-1] in (words[start], "extends")
            ):
                section.append(statement)
                statement = ()
            elif words[start] in _SECTIONS:
                bodies = {"equation": owner.equations, "algorithm": owner.statements}
                open_classes[-1] = owner, bodies.get(words[start], owner.declarations)
                statement = statement[start + 1 :]
            else:
                name = start + 1 + (words[start + 1] == "extends")
                new = Class(words[start], words[name], [*owner.enclosing, owner.name])
                if "redeclare" in words[:start]:
                    section.append(statement[: name + 1])
                statement = statement[name + 1 :]
                if statement and statement[0].text == "(":  # model extends Base(...)
                    statement = statement[1:]
                if statement and statement[0].text == "=":
                    new.declarations.append([Token("extends", statement[0].place), *statement[1:]])
                    new.is_short = True
                    yield new
                    break
                open_classes.append((new, new.declarations))
