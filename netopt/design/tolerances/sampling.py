"""Monte Carlo over one design's physical parts."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from netopt.arrays import Booleans, Floats
from netopt.design.parts.knobs import assign
from netopt.design.parts.offers import Purchase
from netopt.design.problem import Problem
from netopt.design.scoring.simulated import build_objective
from netopt.design.tolerances.variation import Variation, draw

_SAMPLES_AT_ONCE = 100_000
_Z = 1.959964  # for a 95% interval


@dataclass(frozen=True)
class Outcome:
    """Of many built copies of a design: how many meet every limit, and the matches' errors."""

    samples: int
    passed: int
    mean_error: float | None  # of those that have a solution; None with nothing to match
    error_95: float | None  # what 95% of those stay below
    unstable_share: float = 0  # of a few that were checked

    @property
    def fraction(self) -> float:
        return self.passed / self.samples

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's, which holds near 0 and 1 too."""
        n, p = self.samples, self.fraction
        half = _Z * math.sqrt(p * (1 - p) / n + _Z**2 / (4 * n * n))
        low, high = ((p + _Z**2 / (2 * n) + x) / (1 + _Z**2 / n) for x in (-half, half))
        return max(min(low, p), 0), min(max(high, p), 1)


class Sampler:
    """Compiled once, for any design of a problem. `near` is one of them, if there is only one."""

    def __init__(
        self,
        problem: Problem,
        near: Mapping[str, float],
        jobs: int,
        executor: Executor | None = None,
    ) -> None:
        self.variation = Variation(problem, near)
        self.objective = build_objective(self.variation.problem, executor)
        self._jobs = jobs
        self._matches = bool(problem.matches)

    def judge(self, points: Floats) -> tuple[Floats, Booleans]:
        """Each copy's error against the matches, and whether it works and meets the limits."""
        errors, breaches = self.objective.outcomes(points, self._jobs)
        return errors, (breaches == 0) & (errors < math.inf)

    def sample(
        self,
        values: Mapping[str, float],
        purchases: Sequence[Purchase],
        samples: int,
        seed: int | Sequence[int],
    ) -> Outcome:
        physicals, rng = self.variation.physicals(purchases), np.random.default_rng(seed)
        errors, passed = [], 0
        for first in range(0, samples, _SAMPLES_AT_ONCE):
            drawn = draw(physicals, rng, min(_SAMPLES_AT_ONCE, samples - first))
            error, passes = self.judge(self.variation.points(values, physicals, drawn))
            errors.append(error[error < math.inf].astype(np.float32))
            passed += int(passes.sum())
        solved = np.concatenate(errors)
        if not self._matches or not len(solved):
            return Outcome(samples, passed, None, None)
        return Outcome(
            samples, passed, float(solved.mean(dtype=float)), float(np.quantile(solved, 0.95))
        )

    def unstable_share(self, points: Floats) -> float:
        problem = self.variation.problem
        return float(np.mean([bool(problem.guards(assign(problem.knobs, x))) for x in points]))
