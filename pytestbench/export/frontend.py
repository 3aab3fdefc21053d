"""Parsing and flattening by rumoca. No other module calls it or knows the shape of its output."""

import itertools
import re
import tempfile
from pathlib import Path
from types import ModuleType
from typing import Any

from pytestbench.core.errors import InputError
from pytestbench.export import syntax
from pytestbench.export.diagnosis import compile_error, syntax_error
from pytestbench.export.flat_pitfalls import screened
from pytestbench.export.outline import classes_used
from pytestbench.export.source_pitfalls import check_source
from pytestbench.export.sources import Sources
from pytestbench.export.syntax import Expression, Statement, UnsupportedError, at, refuse

# Its flat form has no schema version, so another release could be misread without a sign.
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
_REFUSED_SECTIONS = {
    "when_chains": ("a when-equation", "Models must be continuous."),
    "algorithms": ("an algorithm section", "Write equations, or move it into a function."),
    "initial_algorithms": ("an initial algorithm section", "Write initial equations."),
}


def flatten(model: str, package: Path) -> syntax.FlatModel:
    rumoca = _import_rumoca()
    with tempfile.TemporaryDirectory() as folder:
        sources = Sources(package, Path(folder).resolve())
        classes = classes_used(model, sources.files)
        check_source(classes)
        try:
            session = rumoca.Session(roots=[str(root) for root in sources.roots])
            flat = session.load(str(_entry(sources, model, Path(folder))), model=model).to_dict(
                "flat"
            )
        except rumoca.RumocaError as error:
            raise InputError(_explain(rumoca, str(error), model, sources)) from None
        except BaseException as error:
            if type(error).__name__ != "PanicException":  # Rust's, which cannot be imported
                raise
            message = f"rumoca fails on this model: {str(error).partition(', span:')[0]}"
            raise InputError(compile_error(message, model, sources)) from None
    return screened(_Reader(flat, model, sources).model(), classes)


def _entry(sources: Sources, model: str, folder: Path) -> Path:
    """The file to start from: rumoca reads only those roots whose classes this one mentions."""
    names = {name for file in sources.files for name in re.findall(r"\bend\s+(\w+)", file.code)}
    entry = folder / "entry" / "Entry.mo"
    entry.parent.mkdir()
    entry.write_text(f"// {model} {' '.join(sorted(names))}\n", encoding="utf-8")
    return entry


def _import_rumoca() -> ModuleType:
    try:
        import rumoca
    except ImportError:
        raise InputError(f"Building an FMU needs the rumoca compiler. {INSTALL_HINT}") from None
    if rumoca.version() != RUMOCA_VERSION:
        raise InputError(f"Needs rumoca {RUMOCA_VERSION}, not {rumoca.version()}. {INSTALL_HINT}")
    module: ModuleType = rumoca
    return module


def _explain(rumoca: ModuleType, message: str, model: str, sources: Sources) -> str:
    for file in sources.files:
        for finding in rumoca.validate_source(file.text):
            if finding.rule == "syntax-error":
                return syntax_error(str(file.original), finding.line, finding.message)
    return compile_error(message, model, sources)


def _source_id(path: Path) -> int:
    """rumoca identifies a file by the 64-bit FNV-1a hash of its path."""
    digest = 0xCBF29CE484222325
    for byte in path.as_posix().encode():
        digest = (digest ^ byte) * 0x100000001B3 % 2**64
    return digest


def _tagged(node: Any) -> tuple[str, Any]:
    """The variant and the content of a serialised Rust enum."""
    return next(iter(node.items())) if isinstance(node, dict) else (node, None)


def _first_span(node: Any) -> Any:
    if isinstance(node, dict) and (span := node.get("source_span") or node.get("span")):
        return span
    children = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    return next(filter(None, map(_first_span, children)), None)


class _Reader:
    def __init__(self, flat: dict[str, Any], name: str, sources: Sources) -> None:
        self._flat = flat
        self._name = name
        self._files = {_source_id(file.copy): file for file in sources.files}
        self._model_place = sources.place_of_model(name)
        self._called: dict[str, int] = {}

    def model(self) -> syntax.FlatModel:
        flat = self._flat
        if flat["is_partial"]:
            refuse(self._model_place, "a partial model", "Build one that extends it.")
        for section, (construct, cure) in _REFUSED_SECTIONS.items():
            if flat[section]:
                refuse(self._place(flat[section]), construct, cure)
        return syntax.FlatModel(
            name=self._name,
            description=flat["model_description"] or "",
            declarations={
                name: self._declaration(name, node)
                for name, node in flat["variables"].items()
                if self._type(name) != "String"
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
        file = span and self._files.get(span["source"])
        return str(file.place(span["start"])) if file else self._model_place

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
                prefix=self._prefix(name, node),
                shape=tuple(node["dims"]),
                binding=node["binding"] and self._expression(node["binding"]),
                attributes={
                    key: self._expression(node[key])
                    for key in ("start", "min", "max", "nominal")
                    if node[key]
                },
                fixed=tuple(node["fixed"] or ()),
                final=bool(self._flat["variable_final_flags"].get(name) or node["is_protected"]),
                evaluate=node["evaluate"],
                unit=node["unit"] or "",
                description=node["description"] or "",
                place=place,
            )

    def _prefix(self, name: str, node: dict[str, Any]) -> str:
        variability, causality = _tagged(node["variability"])[0], _tagged(node["causality"])[0]
        if variability in ("Parameter", "Constant"):
            return variability.lower()
        if variability == "Discrete" or self._type(name) != "Real":
            raise UnsupportedError(f'the discrete variable "{name}"', "Only Reals may vary.")
        if node["stream"]:
            raise UnsupportedError(f'the stream variable "{name}"')
        root = re.split(r"[.\[]", name)[0]
        is_port = "." not in name or root in self._flat["top_level_connectors"]
        if causality == "Input" and not node["binding"]:
            return "input" if is_port or root in self._flat["top_level_input_components"] else ""
        return "output" if causality == "Output" and is_port and not node["is_protected"] else ""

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
        return syntax.Assertion(condition, self._message(node["message"]), level, place)

    def _message(self, node: Any) -> str:
        """The fixed text of a message; parts that are worked out at run time become dots."""
        kind, content = _tagged(node)
        if kind == "Binary":
            return self._message(content["lhs"]) + self._message(content["rhs"])
        return str(_tagged(content["value"])[1]) if kind == "Literal" else "..."

    def _function(self, name: str, node: dict[str, Any]) -> syntax.Function:
        place = self._place(node)
        with at(place):
            if node.get("external"):
                raise UnsupportedError(f'the external function "{name}"')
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
            target, *members = node["comp"]["parts"]
            if members:
                raise UnsupportedError("an assignment to a record's member")
            subscripts, value = self._subscripts(target["subs"]), self._expression(node["value"])
            return (syntax.Assignment(target["ident"], subscripts, value),)
        if kind == "For":
            body = self._statements(node["equations"])
            for index in reversed(node["indices"]):
                body = (syntax.Loop(index["ident"], self._expression(index["range"]), body),)
            return body
        if kind == "If":
            body = self._statements(node["else_block"])
            for block in reversed(node["cond_blocks"]):
                then = self._statements(block["stmts"])
                body = (syntax.Branch(self._expression(block["cond"]), then, body),)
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
            case "FunctionCall" if not node["is_constructor"]:
                return syntax.Call(self._callee(node["name"]), tuple(map(read, node["args"])))
            case "FunctionCall":
                raise UnsupportedError(f'the record constructor "{node["name"]["name"]}"')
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

    def _callee(self, reference: dict[str, Any]) -> str:
        """Functions are stored by the name in the call, so one may have overwritten another."""
        name, parts = str(reference["name"]), (reference.get("component_ref") or {}).get("parts")
        definition = parts and parts[-1].get("def_id")
        if definition and self._called.setdefault(name, definition) != definition:
            raise UnsupportedError(
                f"two different functions that are both called as {name}()",
                "Rename one, or call them by their full names.",
            )
        return name

    def _named(self, name: str) -> Expression:
        ordinal = self._flat["enum_literal_ordinals"].get(name)
        is_literal = ordinal is not None and name not in self._flat["variables"]
        return syntax.Literal(ordinal) if is_literal else syntax.Name(name)
