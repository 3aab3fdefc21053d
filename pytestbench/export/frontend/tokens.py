"""The words of a Modelica file, and a cursor that moves over them."""

import re
from pathlib import Path
from typing import NamedTuple, NoReturn

from pytestbench.export.syntax import fail

_TOKEN = re.compile(
    r"""(?P<space>\s+|//[^\n]*|/\*.*?\*/)
    |(?P<string>"[^"\\]*(?:\\.[^"\\]*)*")
    |(?P<name>[A-Za-z_][A-Za-z_0-9]*|'(?:[^'\\\n]|\\.)+')
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    |(?P<sign>:=|<=|>=|==|<>|/\*|\.[-+*/^]|.)""",
    re.DOTALL | re.VERBOSE,
)
_RESERVED = """algorithm and annotation block break class connector constant constrainedby discrete
    each else elseif elsewhen encapsulated end enumeration equation expandable extends external
    false final flow for function if import impure in initial inner input loop model not operator
    or outer output package parameter partial protected public pure record redeclare replaceable
    return stream then true type when while within"""
_KEYWORDS = frozenset(_RESERVED.split())
_ESCAPES = dict(zip("abfnrtv", "\a\b\f\n\r\t\v", strict=True))


class Token(NamedTuple):
    kind: str
    text: str
    line: int


class Tokens:
    def __init__(self, text: str, file: Path) -> None:
        self.file = file
        self._tokens: list[Token] = []
        self._position = 0
        line = 1
        for match in _TOKEN.finditer(text):
            word, kind = match[0], str(match.lastgroup)
            if kind != "space":
                self._tokens.append(Token("keyword" if word in _KEYWORDS else kind, word, line))
            line += word.count("\n")
        self._tokens += [Token("end", "", line)] * 2

    @property
    def next(self) -> Token:
        return self._tokens[self._position]

    @property
    def after_next(self) -> Token:
        return self._tokens[self._position + 1]

    def take(self) -> str:
        if self.next.kind == "end":
            self.unexpected("more")
        self._position += 1
        return self._tokens[self._position - 1].text

    def accept(self, *words: str) -> str:
        """Take the next word if it is one of these. Otherwise the result is empty."""
        return self.take() if self.next.text in words else ""

    def prefixes(self, *choices: str) -> frozenset[str]:
        """Take optional words in this order. "a b" offers one of the two."""
        return frozenset(self.accept(*choice.split()) for choice in choices) - {""}

    def expect(self, *words: str) -> None:
        for word in words:
            if not self.accept(word):
                self.unexpected(f'"{word}"')

    def name(self) -> str:
        return self.take() if self.next.kind == "name" else self.unexpected("a name")

    def string(self) -> str:
        if self.next.kind != "string":
            self.unexpected("a string")
        return re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[1]), self.take()[1:-1])

    def description(self) -> str:
        text = self.string() if self.next.kind == "string" else ""
        while text and self.accept("+"):
            text += self.string()
        return text

    def annotation(self) -> frozenset[str]:
        """Skip an annotation, if there is one, and give the names that it sets to true."""
        if not self.accept("annotation"):
            return frozenset()
        line = self.next.line
        self.expect("(")
        flags, depth = set(), 1
        while depth:
            if (self.next.text in ("", ";") and depth == 1) or self.next.kind == "end":
                fail(f"{self.file}:{line}", "syntax error: this annotation is not closed.")
            word = self.take()
            depth += (word in ("(", "[", "{")) - (word in (")", "]", "}"))
            if depth == 1 and (self.next.text, self.after_next.text) == ("=", "true"):
                flags.add(word)
        return frozenset(flags)

    def unexpected(self, wanted: str) -> NoReturn:
        found = f'"{self.next.text[:30]}"' if self.next.text else "the end of the file"
        # A missing semicolon is reported at the line of the word before it.
        culprit = self._tokens[self._position - 1] if wanted == '";"' else self.next
        fail(f"{self.file}:{culprit.line}", f"syntax error: expected {wanted}, but found {found}.")
