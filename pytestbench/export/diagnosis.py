"""The compiler's errors, most of which carry no place, as errors that name place and cause."""

import re
from collections.abc import Iterator
from itertools import pairwise

from pytestbench.core.errors import did_you_mean
from pytestbench.export.outline import Class, Token, around, classes_used, walk
from pytestbench.export.sources import Sources
from pytestbench.export.syntax import UnsupportedError

_JUMPS = ("while", "break", "return")


def syntax_error(file: str, line: int, message: str) -> str:
    """Some messages come with a drawing of the source, whose line is then the true one."""
    drawn = re.search(r"╭─\[.*?:(\d+):", message)
    cause = re.sub(r"^EP\d+\s+× parse error: |│|╭.*", "", message, flags=re.DOTALL)
    return f"{file}:{drawn[1] if drawn else line}: syntax error: {' '.join(cause.split())}."


def compile_error(message: str, model: str, sources: Sources) -> str:
    name = model.rpartition(".")[2]
    if "resolve/parse failed" in message or name not in sources.model_names():
        hint = did_you_mean(name, set(sources.model_names()) - {name})
        return f'{sources.package}: no model "{model}". Give its full name, with packages.{hint}'
    cause = re.sub(r"^.*?(could not be compiled|failed in \w+): ", "", message.split("\n")[0])
    for file in sources.files:
        cause = cause.replace(str(file.copy), str(file.original))
    if placed := re.fullmatch(r"(.*) \[(.+:\d+):\d+\]", cause):
        return f"{placed[2]}: {placed[1]}."
    for place, error in _suspects(cause, model, sources):
        return f"{place}: {error}"
    unresolved = re.search(r"unresolved [\w ]+: '(.+?)'", cause)
    places = sources.find(rf"(?<![\w.]){re.escape(unresolved[1])}\b") if unresolved else []
    place = ", ".join(list(dict.fromkeys(places))[:3]) or sources.place_of_model(model)
    cure = " The Modelica Standard Library is not available." if "Modelica." in cause else ""
    return f"{place}: {cause.partition('; unknowns[')[0]}.{cure}"


def _suspects(cause: str, model: str, sources: Sources) -> Iterator[tuple[str, UnsupportedError]]:
    """What the compiler refuses in terms of its own insides."""
    for owner in classes_used(model, sources.files):
        is_blamed = "owner `function" in cause and re.search(rf"[`.]{owner.name}`", cause)
        for token, following in pairwise(walk(owner.tokens)):
            if is_blamed and token.text in _JUMPS:
                cure = "Use assignments, for and if."
                yield token.place, UnsupportedError(f"a {token.text} statement", cure)
            is_variable = [part.text for part in following.inside[1:]] in ([], ["["])
            if "`derivative expression`" in cause and token.text == "der" and not is_variable:
                cure = "Apply it to a variable, inside the component that declares it."
                yield token.place, UnsupportedError("der() of an expression", cure)
            if "derivative target" in cause and token.text == "der" and following.inside:
                yield from _differentiated_input(following.inside[0], owner)


def _differentiated_input(name: Token, owner: Class) -> Iterator[tuple[str, UnsupportedError]]:
    for declaration in owner.declarations:
        words = [token.text for token in around(declaration, "=")[0]]
        if name.text in words and any(word.lower().endswith("input") for word in words):
            construct = f'der() of the input "{name.text}"'
            yield name.place, UnsupportedError(construct, "Filter it first.")
