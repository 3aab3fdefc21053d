"""Sorting equations into blocks, and solving the linear ones symbolically."""

from collections.abc import Sequence
from typing import NamedTuple

import casadi as ca
import numpy as np

from pytestbench.export.graph import graph_of
from pytestbench.export.operations import column
from pytestbench.export.syntax import ModelError, UnsupportedError, at, fail

_NONLINEAR = 2


class Residual(NamedTuple):
    value: ca.SX
    place: str


class EquationBlock(NamedTuple):
    """Equations that must be solved together, and for which unknowns."""

    rows: list[int]
    columns: list[int]


def blocks_of(pattern: ca.Sparsity) -> list[EquationBlock]:
    """The blocks of a square system, each after those that it needs."""
    if pattern.size1() == 0:
        return []
    count, rows, columns, row_ends, column_ends, *_ = pattern.btf()
    return [
        EquationBlock(
            rows[row_ends[i] : row_ends[i + 1]], columns[column_ends[i] : column_ends[i + 1]]
        )
        for i in range(count)
    ]


def rank(residuals: Sequence[ca.SX], unknowns: ca.SX) -> int:
    """How many of the unknowns the equations can determine, judged by which appear where."""
    if not residuals or unknowns.is_empty():
        return 0
    return int(ca.sprank(ca.jacobian_sparsity(column(residuals), unknowns)))


def first_surplus(residuals: Sequence[Residual], unknowns: ca.SX) -> Residual | None:
    """The first equation that has no unknown left to determine."""
    values = [residual.value for residual in residuals]
    if rank(values, unknowns) == len(values):
        return None
    return next(item for i, item in enumerate(residuals) if rank(values[: i + 1], unknowns) <= i)


def solve(residuals: Sequence[Residual], unknowns: ca.SX, model_place: str) -> ca.SX:
    """Each unknown as an expression free of all unknowns."""
    if len(residuals) != unknowns.numel():
        counts = f"{len(residuals)} equations, {unknowns.numel()} unknowns"
        fail(model_place, f"the model is unbalanced: {counts}.")
    if not residuals:
        return unknowns
    if surplus := first_surplus(residuals, unknowns):
        with at(surplus.place):
            raise UnsupportedError(
                "a singular or high-index model: this equation has no unknown left to determine",
                "If it ties states together, merge them or put a compliance between them.",
            )
    values = column([residual.value for residual in residuals])
    solved, solutions = [], []
    for block in blocks_of(ca.jacobian_sparsity(values, unknowns)):
        with at(residuals[min(block.rows)].place):
            solutions += ca.vertsplit(_solve_block(values[block.rows], unknowns[block.columns]))
        solved += ca.vertsplit(unknowns[block.columns])
    solutions, _ = ca.substitute_inplace(solved, solutions, [], False)
    return ca.substitute(unknowns, column(solved), column(solutions))


def _solve_block(residuals: ca.SX, unknowns: ca.SX) -> ca.SX:
    names = ", ".join(unknown.name() for unknown in ca.vertsplit(unknowns))
    if not _is_affine(residuals, unknowns):
        raise UnsupportedError(
            f"a non-linear algebraic equation or loop in {names}",
            "Solve it for its unknown by hand, or break the loop with a state.",
        )
    offset = ca.substitute(residuals, unknowns, ca.SX.zeros(unknowns.shape))
    matrix = ca.jacobian(residuals, unknowns)
    if matrix.is_constant() and ca.evalf(matrix).nnz() and _is_singular(ca.evalf(matrix)):
        raise ModelError(f"the model has singular equations in {names}.")
    return -offset / matrix if unknowns.is_scalar() else ca.solve(matrix, -offset)


def _is_singular(matrix: ca.DM) -> bool:
    return bool(np.linalg.slogdet(matrix.full()).sign == 0)


def _is_affine(residuals: ca.SX, unknowns: ca.SX) -> bool:
    """Whether the residuals are affine, by their operations: a Jacobian misses sign(z)."""
    known = [symbol for symbol in ca.symvar(residuals) if not ca.depends_on(unknowns, symbol)]
    graph = graph_of([column(known), unknowns], [residuals])
    degrees: list[int] = []
    for operation, operands, _ in graph.nodes:
        if operation == ca.OP_INPUT:
            degrees.append(operands[0])
        else:
            degrees.append(_degree(operation, [degrees[operand] for operand in operands]))
    return all(degrees[node] < _NONLINEAR for node in graph.results[0])


def _degree(operation: int, operands: list[int]) -> int:
    if operation in (ca.OP_ADD, ca.OP_SUB, ca.OP_NEG, ca.OP_TWICE):
        return max(operands)
    if operation == ca.OP_MUL:
        return min(sum(operands), _NONLINEAR)
    if operation == ca.OP_DIV and not operands[1]:
        return operands[0]
    if operation == ca.OP_IF_ELSE_ZERO and not operands[0]:
        return operands[1]
    return _NONLINEAR if any(operands) else 0
