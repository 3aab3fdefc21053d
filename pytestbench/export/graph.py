"""CasADi expressions as a plain list of operations, each after its operands."""

from collections.abc import Sequence
from typing import NamedTuple

import casadi as ca


class Node(NamedTuple):
    operation: int  # one of CasADi's OP_ codes
    operands: tuple[int, ...] = ()  # earlier nodes; for an input, its vector and its element
    number: float = 0.0  # of a constant


class Graph(NamedTuple):
    nodes: list[Node]
    results: list[list[int]]  # the node behind each element of each output


def graph_of(inputs: Sequence[ca.SX], outputs: Sequence[ca.SX]) -> Graph:
    function = ca.Function("graph", inputs, [ca.densify(output) for output in outputs])
    graph = Graph([], [[0] * output.numel() for output in outputs])
    node_in_register: dict[int, int] = {}
    for i in range(function.n_instructions()):
        operation = function.instruction_id(i)
        reads, writes = function.instruction_input(i), function.instruction_output(i)
        if operation == ca.OP_OUTPUT:
            graph.results[writes[0]][writes[1]] = node_in_register[reads[0]]
            continue
        if operation == ca.OP_CONST:
            node = Node(operation, number=function.instruction_constant(i))
        elif operation == ca.OP_INPUT:
            node = Node(operation, tuple(reads))
        else:
            node = Node(operation, tuple(node_in_register[register] for register in reads))
        node_in_register[writes[0]] = len(graph.nodes)
        graph.nodes.append(node)
    return graph
