"""What a fit hands back."""

from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from math import isfinite
from typing import Any

from netopt.design.explanation import Explanation
from netopt.design.problem import Problem
from netopt.design.verdict import Limit
from netopt.search.tree import Branch

FORMAT = 1


@dataclass(frozen=True)
class Design:
    """Values for the parts that may change, in SI units, and their error by a pivoted solve
    or by ngspice."""

    values: dict[str, float]
    error: float
    equivalents: list[dict[str, float]]  # other values that give the same response
    limits: list[Limit]

    @property
    def meets_limits(self) -> bool:
        return all(limit.met for limit in self.limits)


@dataclass(frozen=True)
class Verification:
    largest_difference: float  # at any point, between ngspice and the model that was searched
    unit: str
    ngspice_error: float


@dataclass(frozen=True)
class Result:
    designs: list[Design]  # best first
    explanation: Explanation  # of the best
    start: Design  # the netlist's own values
    evaluations: int
    seconds: float
    seed: int
    proven_optimal: bool
    interrupted: bool  # by Ctrl-C: the designs are the best found until then
    tree: tuple[Branch, ...]  # the clusters of mode seeking, where that was the method
    _problem: Problem = field(repr=False, compare=False)
    verification: Verification | None = None

    @property
    def best(self) -> Design:
        return self.designs[0]

    def to_dict(self) -> dict[str, Any]:
        """The document that `fit --json` prints and result.json holds."""
        start_error = self.start.error if isfinite(self.start.error) else None
        return {
            "format": FORMAT,
            "version": version("netopt"),
            "designs": [asdict(design) for design in self.designs],
            "explanation": asdict(self.explanation),
            "start": {"values": self.start.values, "error": start_error},
            "tree": [asdict(branch) for branch in self.tree],
            "evaluations": self.evaluations,
            "seconds": self.seconds,
            "seed": self.seed,
            "proven_optimal": self.proven_optimal,
            "interrupted": self.interrupted,
            "verification": self.verification and asdict(self.verification),
        }
