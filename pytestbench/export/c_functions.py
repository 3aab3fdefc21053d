"""CasADi expressions as C functions. What depends only on parameters is computed once.

CasADi's own generator would repeat that work, and call the maths library for every limiter, at
each of the millions of evaluations in a day.
"""

import math
from collections.abc import Iterable, Mapping

import casadi as ca

from pytestbench.export.graph import graph_of

_INPUTS = ("p", "t", "u", "x", "seed")
_ARGUMENTS = "const double *k, const double *t, const double *u, const double *x"
_LIBRARY_CALLS = "sqrt exp log sin cos tan asin acos atan sinh cosh tanh floor ceil fabs"
_TEMPLATES = {
    **{getattr(ca, f"OP_{name.upper()}"): name + "({0})" for name in _LIBRARY_CALLS.split()},
    ca.OP_ASSIGN: "{0}",
    ca.OP_ADD: "{0} + {1}",
    ca.OP_SUB: "{0} - {1}",
    ca.OP_MUL: "{0} * {1}",
    ca.OP_DIV: "{0} / {1}",
    ca.OP_NEG: "-{0}",
    ca.OP_SQ: "{0} * {0}",
    ca.OP_TWICE: "2.0 * {0}",
    ca.OP_INV: "1.0 / {0}",
    ca.OP_POW: "pow({0}, {1})",
    ca.OP_CONSTPOW: "pow({0}, {1})",
    ca.OP_ATAN2: "atan2({0}, {1})",
    ca.OP_COPYSIGN: "copysign({0}, {1})",
    ca.OP_LT: "{0} < {1}",
    ca.OP_LE: "{0} <= {1}",
    ca.OP_EQ: "{0} == {1}",
    ca.OP_NE: "{0} != {1}",
    ca.OP_NOT: "!{0}",
    ca.OP_AND: "{0} && {1}",
    ca.OP_OR: "{0} || {1}",
    ca.OP_IF_ELSE_ZERO: "{0} ? {1} : 0.0",
    ca.OP_SIGN: "{0} < 0 ? -1.0 : {0} > 0 ? 1.0 : {0}",
    # Both pass on a NaN in the first operand, which in a limiter is the signal.
    ca.OP_FMIN: "{1} < {0} ? {1} : {0}",
    ca.OP_FMAX: "{1} > {0} ? {1} : {0}",
}


def c_number(number: float) -> str:
    if math.isnan(number):
        return "NAN"
    text = "HUGE_VAL" if math.isinf(number) else repr(abs(float(number)))
    return f"(-{text})" if number < 0 else text


def c_function(signature: str, lines: Iterable[str]) -> str:
    return f"static void {signature}\n{{\n" + "".join(f"    {line}\n" for line in lines) + "}\n"


class CFunctions:
    """One function for each output, and `model_prepare`, which fills their array `k`."""

    def __init__(self, inputs: Mapping[str, ca.SX], outputs: Mapping[str, ca.SX]) -> None:
        shared = ca.cse(list(outputs.values()))
        self._nodes, results = graph_of([inputs[name] for name in _INPUTS], shared)
        self._results = dict(zip(outputs, results, strict=True))
        self._varies: list[bool] = []
        for operation, operands, _ in self._nodes:
            if operation == ca.OP_INPUT:
                self._varies.append(_INPUTS[operands[0]] != "p")
            else:
                self._varies.append(any(self._varies[operand] for operand in operands))
        self._prepared: dict[tuple[int, bool], int] = {}  # (node, is reciprocal): place in k

    @property
    def prepared_count(self) -> int:
        return len(self._prepared)

    def function(self, name: str, *, seeded: bool = False, reciprocals: bool = False) -> str:
        """With `reciprocals`, a division by a parameter is a product: faster, but less exact."""
        results = self._results[name]
        lines = []
        for node in self._needed(results, varying=True):
            operation, operands, _ = self._nodes[node]
            if reciprocals and operation == ca.OP_DIV and not self._varies[operands[1]]:
                text = f"{self._operand(operands[0])} * {self._slot(operands[1], reciprocal=True)}"
            else:
                text = self._expression(node, varying=True)
            lines.append(f"const double v{node} = {text};")
        lines += [f"out[{i}] = {self._operand(node)};" for i, node in enumerate(results)]
        seed = ", const double *seed" if seeded else ""
        return c_function(f"model_{name}({_ARGUMENTS}{seed}, double *out)", lines)

    def preparation(self) -> str:
        """The C function `model_prepare`. Call this after the last `function`."""
        nodes = self._needed([node for node, _ in self._prepared], varying=False)
        lines = [f"const double v{n} = {self._expression(n, varying=False)};" for n in nodes]
        for (node, reciprocal), slot in self._prepared.items():
            value = self._operand(node, varying=False)
            lines.append(f"k[{slot}] = {'1.0 / ' if reciprocal else ''}{value};")
        return c_function("model_prepare(const double *p, double *k)", lines)

    def _needed(self, results: Iterable[int], *, varying: bool) -> list[int]:
        needed, pending = set(), list(results)
        while pending:
            node = pending.pop()
            operation, operands, _ = self._nodes[node]
            if node not in needed and operation != ca.OP_CONST and self._varies[node] == varying:
                needed.add(node)
                pending += () if operation == ca.OP_INPUT else operands
        return sorted(needed)

    def _expression(self, node: int, *, varying: bool) -> str:
        operation, operands, _ = self._nodes[node]
        if operation == ca.OP_INPUT:
            return f"{_INPUTS[operands[0]]}[{operands[1]}]"
        texts = [self._operand(operand, varying=varying) for operand in operands]
        return _TEMPLATES[operation].format(*texts)

    def _operand(self, node: int, *, varying: bool = True) -> str:
        if self._nodes[node].operation == ca.OP_CONST:
            return c_number(self._nodes[node].number)
        return f"v{node}" if self._varies[node] == varying else self._slot(node)

    def _slot(self, node: int, *, reciprocal: bool = False) -> str:
        return f"k[{self._prepared.setdefault((node, reciprocal), len(self._prepared))}]"
