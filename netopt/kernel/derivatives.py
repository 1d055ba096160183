"""Exact derivatives of a graph, as more nodes of the same graph."""

from collections.abc import Sequence

from netopt.kernel.graph import Node, dependants, schedule


def gradient(output: Node, inputs: Sequence[str]) -> list[Node]:
    """The derivative of `output` by each named input.

    Reverse accumulation: all of them together cost a small multiple of the output itself.
    Complex nodes may use only operations that are analytic.
    """
    graph = output.graph
    nodes = schedule([output])
    varying = dependants(nodes, inputs)
    adjoints = {output: graph.one}
    for node in reversed(nodes):
        if node in varying and node.arguments and node in adjoints:
            for argument, share in zip(node.arguments, _shares(node, adjoints[node]), strict=True):
                if argument in varying:
                    adjoints[argument] = adjoints.get(argument, graph.zero) + share
    return [adjoints.get(graph.input(name), graph.zero) for name in inputs]


def _shares(node: Node, adjoint: Node) -> tuple[Node, ...]:
    """The adjoint times the node's partial derivative by each of its arguments."""
    zero = node.graph.zero
    a, b = node.arguments[0], node.arguments[-1]
    match node.operation:
        case "+":
            return adjoint, adjoint
        case "-":
            return adjoint, -adjoint
        case "*":
            return adjoint * b, adjoint * a
        case "/":
            share = adjoint * (1 / b)
            return share, -share * node
        case "pow":
            return adjoint * b * a.apply("pow", b - 1), adjoint * node * a.apply("ln")
        case "atan2":
            share = adjoint / (a * a + b * b)
            return share * b, -share * a
        case "min" | "max":
            first = node.apply("==", a)
            return first.apply("if", adjoint, zero), first.apply("if", zero, adjoint)
        case "if":
            return zero, a.apply("if", adjoint, zero), a.apply("if", zero, adjoint)
        case "<" | "<=" | "==":
            return zero, zero
    return (adjoint * _slope(node, a),)


def _slope(node: Node, a: Node) -> Node:
    """The derivative of a function of one argument."""
    match node.operation:
        case "neg":
            return -node.graph.one
        case "sqrt":
            return 0.5 / node
        case "exp":
            return node
        case "ln":
            return 1 / a
        case "abs":
            return a.apply("<", 0).apply("if", -1, 1)
        case "sin":
            return a.apply("cos")
        case "cos":
            return -a.apply("sin")
        case "atan":
            return 1 / (a * a + 1)
        case "floor":
            return node.graph.zero
    raise ValueError(f"'{node.operation}' has no complex derivative; realise the graph first")
