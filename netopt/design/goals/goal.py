"""What every kind of goal provides."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from netopt.kernel.graph import Node, evaluate
from netopt.kernel.scoring import Norm, Term


@dataclass(frozen=True)
class Measure:
    """How a goal's misses become its share of the error."""

    norm: Norm
    weight: float
    unit: str
    size: float  # of the numbers that are compared, by which to judge rounding

    def error(self, residual: Sequence[Node], inputs: Mapping[str, Any]) -> float:
        """The unweighted error by NumPy, from the same residual as the kernel compiles."""
        squares = sum(np.square(part) for part in evaluate(residual, inputs))
        return math.sqrt(np.mean(squares) if self.norm == "rms" else np.max(squares))


class Goal(Protocol):
    @property
    def measure(self) -> Measure: ...

    @property
    def file(self) -> Path | None:
        """The user's file that holds the target, if one does."""

    def term(self) -> Term:
        """The miss at each point, as a graph in the knobs."""

    def error(self, values: Mapping[str, float]) -> float:
        """The unweighted error of one design, without the kernel."""
