"""What a fit hands back."""

from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from math import isfinite
from typing import Any

from netopt.design.explanation import Explanation
from netopt.design.offers import Purchase
from netopt.design.problem import Problem
from netopt.quantity import format_quantity
from netopt.search.tree import Branch

FORMAT = 1


@dataclass(frozen=True)
class Limit:
    name: str
    met: bool
    margin: float  # in `unit`, at the worst point; negative if the limit is not met
    unit: str
    frequency_hz: float | None  # of that point

    def __str__(self) -> str:
        plain = self.unit in ("dB", "°", "%")
        size = f"{abs(self.margin):.3g}{' ' * (self.unit == 'dB')}{self.unit}"
        size = size if plain else format_quantity(abs(self.margin), self.unit, 3)
        place = f" at {format_quantity(self.frequency_hz, 'Hz')}" if self.frequency_hz else ""
        outcome = f"met with {size} to spare" if self.met else f"missed by {size}"
        return f"{self.name}: {outcome}{place}"


@dataclass(frozen=True)
class Design:
    """Values for the parts that may change, in SI units, and their error by a pivoted solve
    or by ngspice."""

    values: dict[str, float]
    error: float
    equivalents: list[dict[str, float]]  # other values that give the same response
    limits: list[Limit]
    parts: list[Purchase]
    level_db: float | None  # how far the response lies above a target whose level is free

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
    targets: list[str]  # how each curve file was read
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
            "targets": self.targets,
            "tree": [asdict(branch) for branch in self.tree],
            "evaluations": self.evaluations,
            "seconds": self.seconds,
            "seed": self.seed,
            "proven_optimal": self.proven_optimal,
            "interrupted": self.interrupted,
            "verification": self.verification and asdict(self.verification),
        }
