"""From a complex graph to a real program whose cost follows the variables alone.

Whatever does not depend on a variable is evaluated once, here, into a table with one row for
each point. The rest is split into real and imaginary parts, and parts that are zero vanish.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from netopt.arrays import Floats
from netopt.kernel.graph import Graph, Node, dependants, evaluate, schedule

Pair = tuple[Node, Node]  # real and imaginary part


@dataclass(frozen=True)
class Program:
    """Real outputs, to be computed for many designs at each row of a table."""

    outputs: tuple[Node, ...]
    variables: tuple[str, ...]  # the inputs that a design sets
    columns: tuple[str, ...]  # the inputs that the table sets
    table: Floats  # (points, columns)


def realise(outputs: Sequence[Node], variables: Sequence[str], data: Mapping[str, Any]) -> Program:
    """Specialise real-valued `outputs` to `data`: an array over the points for each other input."""
    nodes = schedule(outputs)
    varying = dependants(nodes, variables)
    used = [*outputs, *(a for node in nodes if node in varying for a in node.arguments)]
    fixed = [node for node in dict.fromkeys(used) if node not in varying]

    real = _RealGraph(points=max(map(np.size, data.values()), default=1))
    for node, value in zip(fixed, evaluate(fixed, data), strict=True):
        real.tabulate(node, value)
    for node in nodes:
        if node in varying:
            real.split(node)
    return real.program([real.pairs[output][0] for output in outputs], variables)


class _RealGraph:
    def __init__(self, points: int) -> None:
        self.graph = Graph()
        self.points = points
        self.pairs: dict[Node, Pair] = {}
        self.norms: dict[Node, Node] = {}
        self.columns: dict[str, Floats] = {}

    def tabulate(self, node: Node, value: Any) -> None:
        value = np.broadcast_to(value, self.points)
        self.pairs[node] = self._column(value.real), self._column(value.imag)
        with np.errstate(over="ignore"):
            self.norms[node] = self._column(np.abs(value) ** 2)

    def split(self, node: Node) -> None:
        pairs = [self.pairs[argument] for argument in node.arguments]
        norms = [self.norms[argument] for argument in node.arguments]
        zero = self.graph.zero
        if node.operation == "input":
            pair = self.graph.input(node.payload), zero
        elif node.operation in ("norm", "real", "imag"):
            pair = (
                {"norm": norms[0], "real": pairs[0][0], "imag": pairs[0][1]}[node.operation],
                zero,
            )
        elif all(imaginary is zero for _, imaginary in pairs):
            pair = self.graph.apply(node.operation, *(real for real, _ in pairs)), zero
        else:
            pair = _complex(node.operation, *pairs)
        self.pairs[node] = pair
        # A gain needs only the norms of a product's factors, and never the complex product.
        if node.operation in ("*", "/"):
            self.norms[node] = self.graph.apply(node.operation, *norms)
        else:
            self.norms[node] = norms[0] if node.operation == "neg" else _norm(pair)

    def program(self, outputs: Sequence[Node], variables: Sequence[str]) -> Program:
        names = [node.payload for node in schedule(outputs) if node.payload in self.columns]
        table = np.array([self.columns[name] for name in names]).reshape(-1, self.points)
        return Program(tuple(outputs), tuple(variables), tuple(names), table.T.copy())

    def _column(self, values: Floats) -> Node:
        if np.all(values == values[0]):
            return self.graph.constant(float(values[0]))
        name = f"column {len(self.columns)}"
        self.columns[name] = values.astype(float)
        return self.graph.input(name)


def _norm(z: Pair) -> Node:
    return z[0] * z[0] + z[1] * z[1]


def _complex(operation: str, z: Pair, *others: Pair) -> Pair:
    (a, b), (c, d) = z, others[0] if others else z
    zero = a.graph.zero
    match operation:
        case "+" | "-":
            return a.apply(operation, c), b.apply(operation, d)
        case "neg":
            return -a, -b
        case "*":
            return a * c - b * d, a * d + b * c
        case "/" if d is zero:
            return _complex("*", z, (1 / c, zero))
        case "/" if c is zero:
            return _complex("*", z, (zero, -1 / d))
        case "/":
            scale = 1 / _norm((c, d))
            return _complex("*", z, (c * scale, -d * scale))
        case "abs":
            return _norm(z).apply("sqrt"), zero
        case "exp":
            return a.apply("exp") * b.apply("cos"), a.apply("exp") * b.apply("sin")
        case "ln":
            return _norm(z).apply("ln") * 0.5, b.apply("atan2", a)
        case "pow":
            return _complex("exp", _complex("*", _complex("ln", z), (c, d)))
        case "sqrt":
            return _complex("pow", z, (a.graph.constant(0.5), zero))
    raise ValueError(f"'{operation}' takes only real arguments")
