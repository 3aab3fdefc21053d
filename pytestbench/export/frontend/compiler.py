"""Flattening by rumoca. No other module calls it or knows the shape of its output."""

import bisect
import importlib.metadata
import importlib.util
import itertools
import json
import os
import re
import subprocess
import sys
from collections.abc import Sequence
from typing import Any

from pytestbench.core.errors import InputError
from pytestbench.export import syntax
from pytestbench.export.frontend.source import Source, SourceLine, as_written
from pytestbench.export.limits import MOST_VARIABLES, TooLargeError
from pytestbench.export.syntax import Expression, Statement, UnsupportedError, at, fail

# Its flat form has no schema version, so another release could be misread silently.
RUMOCA_VERSION = "0.10.2"
INSTALL_HINT = 'Install the "modelica" extra: pip install "pytestbench[modelica]".'

_OPERATORS = {
    "Add": "+", "Sub": "-", "Mul": "*", "Div": "/", "Exp": "^",
    "AddElem": "+", "SubElem": "-", "MulElem": ".*", "DivElem": "/", "ExpElem": ".^",
    "Lt": "<", "Le": "<=", "Gt": ">", "Ge": ">=", "Eq": "==", "Neq": "<>",
    "And": "and", "Or": "or", "Not": "not",
    "Minus": "unary -", "DotMinus": "unary -", "Plus": "unary +", "DotPlus": "unary +",
    "Array": "{}", "Horizontal": "[,]", "Vertical": "[;]",
}  # fmt: skip
# rumoca runs in a process of its own, since it may crash.
_PROGRAM = """
import json, sys, rumoca
try:
    model = rumoca.Session().loads(sys.stdin.buffer.read().decode(), model=sys.argv[1])
    result = model.to_dict("flat")
except BaseException as error:  # a panic of Rust's is no Exception
    result = str(error) if isinstance(error, rumoca.RumocaError) else ""
print(json.dumps(result))
"""
_CRASH = "cannot translate this: it makes rumoca, the Modelica front end, crash."
# Any other error may be a gap in rumoca.
_FAULT_OF_THE_MODEL = r"do not match|type mismatch|must have as many|out of bounds"
# Only a loop or an array of absurd size takes this long: a detailed plant takes a second.
_LONGEST_S = 30
# rumoca's internal error messages, reworded in Modelica's terms.
_REWORDED = {
    r"shape mismatch|inconsistent automatic-vect": "the sizes of the arrays here do not match",
    r"if-equation.*(mismatched|branch has)": (
        "each branch of this if-equation must have as many equations, unless its conditions are "
        "Boolean expressions of parameters"
    ),
    r"for-equation range|comprehension domain|compact range": (
        "cannot translate this range. Write it as a:b or a:step:b, with Integer parameters"
    ),
    r"runtime operator `(\w+)`": r"cannot translate the operator \1() here",
    r"(?:dimensions for '|dimension for )([^':]+)": r'cannot work out the size of "\1". State it',
    r"unresolved \w+ reference:? [`'](.+?)[`']": r'"\1" is absent, or cannot be used here',
    r"(?:invalid operation|semantic owner `.*?`|equation form): (.*)": r"\1",
}


def compiled(source: Source, place: str) -> syntax.FlatModel:
    """The flat model without its connections. `place` is that of the model as a whole."""
    if not importlib.util.find_spec("rumoca"):
        raise InputError(f"Building an FMU needs the rumoca compiler. {INSTALL_HINT}")
    if (version := importlib.metadata.version("rumoca")) != RUMOCA_VERSION:
        raise InputError(f"Needs rumoca {RUMOCA_VERSION}, not {version}. {INSTALL_HINT}")
    result = _run(source.lines, source.model)
    if isinstance(result, str):
        culprit, cause = _culprit(result, source) or place, _cause(result)
        if re.search(_FAULT_OF_THE_MODEL, cause):
            fail(culprit, cause)
        raise syntax.RefusalError(f"{culprit}: {cause}")
    return _Reader(result, source, place).model()


def _run(lines: Sequence[SourceLine], model: str) -> dict[str, Any] | str:
    """The flat form, or else the error, which is empty after a crash."""
    text = "\n".join(line.text for line in lines).encode()
    command = [sys.executable, "-P", "-c", _PROGRAM, model]
    # It needs no library, and would read all of each.
    environment = {key: value for key, value in os.environ.items() if key != "MODELICAPATH"}
    try:
        done = subprocess.run(
            command, input=text, env=environment, capture_output=True, timeout=_LONGEST_S
        )
    except subprocess.TimeoutExpired:
        raise TooLargeError(
            f"{as_written(model)}: its arrays and loops were not expanded in {_LONGEST_S} s. Check "
            f"their sizes: the limit is {MOST_VARIABLES:,} variables."
        ) from None
    result: dict[str, Any] | str = "" if done.returncode else json.loads(done.stdout)
    return result


def _culprit(error: str, source: Source) -> str:
    """The place of an error. Most name no line, and are then located by bisecting the source."""
    if placed := re.search(r"input\.mo:(\d+):", error):
        return source.lines[int(placed[1]) - 1].place
    places = {line.group: line.place for line in reversed(source.lines) if line.group}
    groups = sorted(places)

    def fails_up_to(last: int) -> bool:
        result = _run([line for line in source.lines if (line.group or 0) <= last], source.model)
        return isinstance(result, str) and _cause(result) == _cause(error)

    count = bisect.bisect_left([0, *groups], True, key=fails_up_to)
    return places[groups[count - 1]] if 0 < count <= len(groups) else ""


def _cause(error: str) -> str:
    if not error:
        return _CRASH
    cause = re.sub(r"^.*?(could not be compiled|failed in \w+): ", "", error.split("\n")[0])
    cause = as_written(re.sub(r" \[input\.mo.*", "", cause))
    for pattern, plain in _REWORDED.items():
        if match := re.search(pattern, cause):
            return f"{match.expand(plain)}."
    return f"{cause}."


def _tagged(node: Any) -> tuple[str, Any]:
    """The variant and the content of a serialised Rust enum."""
    return next(iter(node.items())) if isinstance(node, dict) else (node, None)


def _first_span(node: Any) -> Any:
    if isinstance(node, dict) and (span := node.get("source_span") or node.get("span")):
        return span
    children = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    return next(filter(None, map(_first_span, children)), None)


class _Reader:
    def __init__(self, flat: dict[str, Any], source: Source, place: str) -> None:
        self._flat = flat
        self._source = source
        self._model_place = place
        self._ends = list(itertools.accumulate(len(x.text.encode()) + 1 for x in source.lines))

    def model(self) -> syntax.FlatModel:
        flat = self._flat
        return syntax.FlatModel(
            name="",
            description="",
            declarations={
                name: self._declaration(name, node) for name, node in flat["variables"].items()
            },
            equations=self._equations(flat["equations"], flat["structured_equations"]),
            initial_equations=self._equations(
                flat["initial_equations"], flat["initial_structured_equations"]
            ),
            assertions=tuple(map(self._assertion, flat["assert_equations"])),
            initial_assertions=tuple(map(self._assertion, flat["initial_assert_equations"])),
            functions={
                name: self._function(name, node) for name, node in sorted(flat["functions"].items())
            },
            structural=tuple(
                syntax.Equation(syntax.Name(name), {}, self._place(selection))
                for selection in flat.get("parameter_branch_selections", [])
                for candidates in selection["references"]
                for name in [name for name in candidates if name in flat["variables"]][:1]
            ),
            place=self._model_place,
        )

    def _place(self, node: Any) -> str:
        span = _first_span(node)
        line = span and self._source.lines[bisect.bisect(self._ends, span["start"])]
        return str(line.place) if line and line.place else self._model_place

    def _type(self, name: str) -> str:
        type_id = self._flat["variables"][name]["type_id"]
        canonical = self._flat["effective_types"][str(type_id)]["canonical_type"]
        names = {number: name.title() for name, number in self._flat["predefined_types"].items()}
        if type_id in self._flat["enumeration_types"]:
            return "Integer"
        return str(names.get(canonical, self._flat["variable_type_names"][name]))

    def _declaration(self, name: str, node: dict[str, Any]) -> syntax.Declaration:
        place = self._place(node)
        with at(place):
            return syntax.Declaration(
                name=name,
                type=self._type(name),
                prefix="parameter" if _tagged(node["variability"])[0] == "Parameter" else "",
                shape=tuple(node["dims"]),
                binding=node["binding"] and self._expression(node["binding"]),
                attributes={
                    key: self._expression(node[key])
                    for key in ("start", "min", "max", "nominal")
                    if node[key]
                },
                fixed=tuple(node["fixed"] or ()),
                place=place,
                binding_place=place,
            )

    def _equations(self, rows: list[Any], loops: list[Any]) -> tuple[syntax.Equation, ...]:
        residuals: list[tuple[Any, dict[str, int]]] = [(row["residual"], {}) for row in rows]
        for loop in loops:
            if loop.get("interiors_materialized", True):
                continue
            # The inner rows of such a loop are placeholders: only its template is true.
            first = loop["first_equation_index"]
            body = (loop.get("template") or {}).get("body", [])
            if len(body) != loop["equations_per_point"]:
                with at(self._place(rows[first])):
                    raise UnsupportedError("this for-equation", "Write it as an array equation.")
            ranges = {
                index["display_name"]: range(
                    index["lower"], index["upper"] + (1 if index["step"] > 0 else -1), index["step"]
                )
                for index in loop["domain"]["binders"]
            }
            points = itertools.product(*ranges.values())
            for row, (point, residual) in enumerate(itertools.product(points, body), first):
                residuals[row] = residual, dict(zip(ranges, point, strict=True))
        equations = []
        for row, (residual, indices) in zip(rows, residuals, strict=True):
            place = self._place(row)
            with at(place):
                equations.append(syntax.Equation(self._expression(residual), indices, place))
        return tuple(equations)

    def _assertion(self, node: dict[str, Any]) -> syntax.Assertion:
        place = self._place(node)
        with at(place):
            level = node.get("level") and self._expression(node["level"])
            condition = self._expression(node["condition"])
        number = int(_tagged(node["message"]["Literal"]["value"])[1])
        return syntax.Assertion(condition, self._source.messages[number], level, place)

    def _function(self, name: str, node: dict[str, Any]) -> syntax.Function:
        place = self._place(node)
        with at(place):
            inputs, outputs, protected = (
                tuple(map(self._local, node[part])) for part in ("inputs", "outputs", "locals")
            )
        return syntax.Function(inputs, outputs, protected, self._statements(node["body"]), place)

    def _local(self, node: dict[str, Any]) -> syntax.Local:
        default = node.get("default") and self._expression(node["default"])
        return syntax.Local(node["name"], self._subscripts(node["shape_expr"]), default)

    def _statements(self, nodes: list[Any] | None) -> tuple[Statement, ...]:
        statements: list[Statement] = []
        for node in nodes or ():
            with at(self._place(node)):
                statements += self._statement(*_tagged(node))
        return tuple(statements)

    def _statement(self, kind: str, node: Any) -> tuple[Statement, ...]:
        if kind == "Assert":
            return (self._assertion(node),)
        if kind == "Assignment":
            (target,) = node["comp"]["parts"]
            subscripts, value = self._subscripts(target["subs"]), self._expression(node["value"])
            return (syntax.AssignmentStatement(target["ident"], subscripts, value),)
        if kind == "For":
            body = self._statements(node["equations"])
            for index in reversed(node["indices"]):
                body = (syntax.ForLoop(index["ident"], self._expression(index["range"]), body),)
            return body
        if kind == "If":
            body = self._statements(node["else_block"])
            for block in reversed(node["cond_blocks"]):
                then = self._statements(block["stmts"])
                body = (syntax.IfStatement(self._expression(block["cond"]), then, body),)
            return body
        raise UnsupportedError(f"a {kind.lower()} statement", "Use assignments, for and if.")

    def _subscripts(self, nodes: list[Any]) -> tuple[Expression | None, ...]:
        return tuple(
            None
            if kind == "Colon"
            else syntax.Literal(node["value"])
            if kind == "Index"
            else self._expression(node["expr"])
            for kind, node in map(_tagged, nodes)
        )

    def _expression(self, tagged: Any) -> Expression:
        kind, node = _tagged(tagged)
        read = self._expression
        match kind:
            case "Literal":
                return syntax.Literal(_tagged(node["value"])[1])
            case "VarRef" | "Index":
                base = read(node["base"]) if kind == "Index" else self._named(node["name"]["name"])
                subscripts = self._subscripts(node["subscripts"])
                return syntax.Index(base, subscripts) if subscripts else base
            case "FieldAccess":
                return syntax.Member(read(node["base"]), node["field"])
            case "Unary" | "Binary":
                operands = tuple(read(node[side]) for side in ("lhs", "rhs") if side in node)
                return syntax.Operation(_OPERATORS.get(node["op"], node["op"]), operands)
            case "Array":
                elements = tuple(map(read, node["elements"]))
                return syntax.Operation(_OPERATORS[node["kind"]], elements)
            case "Range":
                step = read(node["step"]) if node.get("step") else syntax.Literal(1)
                return syntax.Operation(":", (read(node["start"]), step, read(node["end"])))
            case "BuiltinCall":
                name = node["function"][0].lower() + node["function"][1:]
                return syntax.Operation(name, tuple(map(read, node["args"])))
            case "FunctionCall":
                name = node["name"]["name"]
                call = syntax.Call(name, tuple(map(read, node["args"])))
                return self._source.refusals.get(name, call)
            case "If":
                result = read(node["else_branch"])
                for condition, then in reversed(node["branches"]):
                    result = syntax.Conditional(read(condition), read(then), result)
                return result
            case "ArrayComprehension" if not node.get("filter"):
                result = read(node["expr"])
                for index in node["indices"]:  # the last index is the outermost dimension
                    result = syntax.Comprehension(result, index["name"], read(index["range"]))
                return result
        raise UnsupportedError(f"an expression of the kind {kind}")

    def _named(self, name: str) -> Expression:
        ordinal = self._source.ordinals.get(name)
        return syntax.Literal(ordinal) if ordinal else syntax.Name(name)
