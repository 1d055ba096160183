"""A goal: something to read from a design, and how far each reading misses."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from netopt.arrays import Floats
from netopt.kernel.graph import Graph, Node, evaluate
from netopt.kernel.scoring import Norm, Term
from netopt.spice import Analysis

TARGET = "the target"  # an input of the graph; no part can have this name

Miss = Callable[[Node, Node], list[Node]]  # of the reading and the target, in components


@dataclass(frozen=True, eq=False)
class Goal:
    """A match is judged by the norm of its misses. A limit is met where they are not above zero."""

    name: str
    reading: Analysis | Term  # what to measure; a Term gives it in closed form in the knobs
    target: Any  # one value for each point
    miss: Miss
    unit: str
    step: float = 1  # a miss that is worth about as much as one decibel
    norm: Norm = "max"
    weight: float = 1
    is_limit: bool = False
    file: Path | None = None  # the user's, if one holds the target

    def term(self, reading: Term) -> Term:
        """The misses as a graph, given the reading as one."""
        (node,) = reading.residual
        residual = self.miss(node, node.graph.input(TARGET))
        return Term(residual, reading.doubt, {**reading.data, TARGET: self.target})

    def misses(self, readings: Any) -> Floats:
        """From (..., points) readings to (..., points, components), by the kernel's own graph."""
        graph = Graph()
        residual = self.miss(graph.input("reading"), graph.input(TARGET))
        parts = evaluate(residual, {"reading": readings, TARGET: self.target})
        return np.stack([np.broadcast_to(part, np.shape(readings)) for part in parts], axis=-1)


def upper_limit(reading: Node, limit: Node) -> list[Node]:
    return [reading - limit]


def lower_limit(reading: Node, limit: Node) -> list[Node]:
    return [limit - reading]


def through(measure: Callable[[Node], Node], miss: Miss) -> Miss:
    """The miss of some function of the reading."""
    return lambda reading, target: miss(measure(reading), target)
