"""What rumoca flattens wrongly without a word, or crashes on, seen in the source alone."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from pytestbench.export.operations import OPERATIONS
from pytestbench.export.outline import (
    Class,
    Token,
    Tokens,
    around,
    modifications,
    names_used,
    split,
    walk,
)
from pytestbench.export.syntax import refuse

# rumoca drops the names of their arguments, and keeps the order.
_ORDERED_ARGUMENTS = {
    "homotopy": ["actual", "simplified"],
    "semiLinear": ["x", "positiveSlope", "negativeSlope"],
    "atan2": ["y", "x"],
    **{name: ["x", "y"] for name in ("div", "mod", "rem")},
    "linspace": ["x1", "x2", "n"],
    "smooth": ["p", "expr"],
}
_BEFORE_AN_EXPRESSION = {"if", "then", "elseif", "else", "and", "or", "not", "in", "loop"}
_REDECLARE_CURE = (
    "Redeclare in the declaration of the component that holds it: Pump p(redeclare ...)."
)


def check_source(classes: Sequence[Class]) -> None:
    redefined = {item.name for item in classes if item.kind == "function"} & OPERATIONS.keys()
    repeated = {name for name, count in Counter(item.name for item in classes).items() if count > 1}
    for owner in classes:
        for part in (*owner.declarations, *owner.equations, *owner.statements):
            _check_calls(part, redefined)
            _check_global_names(part, repeated)
        for declaration in owner.declarations:
            _check_modifications(declaration, owner)
            _check_redeclarations(declaration, classes)


def _check_calls(tokens: Tokens, redefined: set[str]) -> None:
    for before, (name, bracket) in zip([None, *tokens], pairwise(tokens), strict=False):
        is_declared = before and before.is_name and before.text not in _BEFORE_AN_EXPRESSION
        if bracket.text != "(" or is_declared:
            continue
        if name.text in redefined:
            cure = "Rename the function, or call it by its full name."
            refuse(name.place, f"{name.text}(), which is both built in and defined anew", cure)
        order = _ORDERED_ARGUMENTS.get(name.text, [])
        for expected, argument in zip(order, split(bracket.inside, ","), strict=False):
            if argument[1:2] and argument[1].text == "=" and argument[0].text != expected:
                cure = f"Give them in the order {', '.join(order)}."
                refuse(name.place, f"these named arguments of {name.text}()", cure)
    for token in tokens:
        _check_calls(token.inside, redefined)


def _check_global_names(tokens: Tokens, repeated: set[str]) -> None:
    """The leading dot is dropped, which matters only where another class has the same name."""
    for before, (dot, name) in zip([Token("", ""), *tokens], pairwise(tokens), strict=False):
        if before.text != "[" and dot.text == "." and name.text.partition(".")[0] in repeated:
            refuse(dot.place, f'the global name ".{name.text}"', "Rename the class that hides it.")
    for token in tokens:
        _check_global_names(token.inside, repeated)


def _check_modifications(declaration: Tokens, owner: Class) -> None:
    for bracket in around(declaration, "constrainedby")[1]:
        if bracket.text == "(":
            cure = "Put it on the component itself."
            refuse(bracket.place, "a modification after constrainedby", cure)
    for token in walk(declaration):
        if token.text == "break":
            refuse(token.place, "break in a modification")
    if declaration[0].text == "import":
        return
    for item in modifications(declaration):
        name = item.path[-1] if item.path else ""
        if "." in name:
            nested = name.replace(".", "(") + " ..." + ")" * name.count(".")
            refuse(item.place, f'the dotted modification "{name}"', f"Nest it: {nested}.")
        is_local_model = owner.is_short and owner.kind not in ("type", "function", "connector")
        if is_local_model and set(names_used(item.value)) - {"true", "false"}:
            construct = f'a name in the modification of the short class "{owner.name}"'
            refuse(item.place, construct, "Put the modification on its components.")


def _check_redeclarations(declaration: Tokens, classes: Sequence[Class]) -> None:
    """Only those that stand right on the class with the replaceable element are heeded."""
    if any(token.text == "redeclare" for token in declaration):
        refuse(declaration[0].place, "redeclare as an element", _REDECLARE_CURE)
    for argument in (part for group in declaration for part in split(group.inside, ",")):
        words = [token.text for token in argument]
        for token in walk([inner for outer in argument for inner in outer.inside]):
            if token.text in ("redeclare", "replaceable"):
                refuse(token.place, "redeclare within a nested modification", _REDECLARE_CURE)
        if "redeclare" not in words and "replaceable" not in words:
            continue
        head, definition = around(argument, "=")
        if "function" not in words and any(token.text == "(" for token in definition):
            cure = "Define the modified class on its own first."
            refuse(argument[0].place, "a redeclared class with modifications", cure)
        name = [token.text for token in around(head, "(", "constrainedby")[0] if token.is_name][-1]
        if declaration[0].text == "extends" and not _declares(declaration[1].text, name, classes):
            construct = f'redeclare of "{name}", which {declaration[1].text} only inherits'
            refuse(argument[0].place, construct, _REDECLARE_CURE)


def _declares(base: str, name: str, classes: Sequence[Class]) -> bool:
    base = base.rpartition(".")[2]
    return any(
        (item.name == name and item.enclosing[-1] == base)
        or (item.name == base and any(t.text == name for part in item.declarations for t in part))
        for item in classes
    )
