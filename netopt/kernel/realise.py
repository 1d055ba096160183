"""From a complex graph to a real program whose cost follows the variables alone.

Whatever does not depend on a variable is evaluated once, here, into a table with one row for
each point. The rest is split into real and imaginary parts, and parts that are zero vanish.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from netopt.arrays import Floats
from netopt.kernel.graph import OPERATIONS, Graph, Node, dependants, evaluate, schedule

Pair = tuple[Node, Node]  # real and imaginary part


Column = tuple[Node, Callable[[Any], Any]]  # a fixed node, and the real number to take from it


@dataclass(frozen=True)
class Program:
    """Real outputs, to be computed for many designs at each of some points."""

    outputs: tuple[Node, ...]
    variables: tuple[str, ...]  # the inputs that a design sets
    columns: Mapping[str, Column]  # the inputs that a table sets
    points: int

    def tabulate(self, data: Mapping[str, Any]) -> Floats:
        """The table, as (points, columns)."""
        table = np.empty((self.points, len(self.columns)))
        values = evaluate([node for node, _ in self.columns.values()], data)
        with np.errstate(all="ignore"):
            for column, (_, part), value in zip(
                table.T, self.columns.values(), values, strict=True
            ):
                column[:] = part(value)
        return table


def realise(
    outputs: Sequence[Node],
    variables: Sequence[str],
    data: Mapping[str, Any],
    changing: Iterable[str] = (),
) -> Program:
    """Specialise real-valued `outputs` to `data`: an array over the points for each other input.
    The program also suits other values of the data that are named as `changing`."""
    nodes = schedule(outputs)
    varying, unsettled = dependants(nodes, variables), dependants(nodes, changing)
    used = [*outputs, *(a for node in nodes if node in varying for a in node.arguments)]
    fixed = [node for node in dict.fromkeys(used) if node not in varying]

    real = _RealGraph()
    for node, value in zip(fixed, evaluate(fixed, data), strict=True):
        real.tabulate(node, value, node not in unsettled)
    for node in nodes:
        if node in varying:
            real.split(node)
    results = tuple(real.pairs[output][0] for output in outputs)
    columns = {
        n.payload: real.columns[n.payload] for n in schedule(results) if n.payload in real.columns
    }
    return Program(results, tuple(variables), columns, max(map(np.size, data.values()), default=1))


class _RealGraph:
    def __init__(self) -> None:
        self.graph = Graph()
        self.pairs: dict[Node, Pair] = {}
        self.norms: dict[Node, Node] = {}
        self.columns: dict[str, Column] = {}

    def tabulate(self, node: Node, value: Any, is_settled: bool) -> None:
        def column(part: Callable[[Any], Any]) -> Node:
            with np.errstate(all="ignore"):
                numbers = np.ravel(part(value))
            if is_settled and np.all(numbers == numbers[0]):
                return self.graph.constant(float(numbers[0]))
            self.columns[name := f"column {len(self.columns)}"] = node, part
            return self.graph.input(name)

        imaginary = column(np.imag) if np.iscomplexobj(value) else self.graph.zero
        self.pairs[node], self.norms[node] = (
            (column(np.real), imaginary),
            column(OPERATIONS["norm"]),
        )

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
